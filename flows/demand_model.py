"""The pipeline for load that is modelled from temperature."""

from ..etl.transforms import hourly
from ..etl.transforms.demand import from_temperature as demand_model
from ..etl.transforms.demand.load import LOAD_ZONES
from ..etl.transforms.demand.load_zones import StatedTimeZones
from ..schema.errors import InputError, located
from ..schema.notices import Notice
from ..schema.study.period import Period
from ..schema.study.sections.demand import DemandModel
from ..schema.study.study import Study
from ..sql.parquet_file import ParquetFile
from ..sql.preview import Preview
from ..sql.selection import IMPORTED
from .engine.steps import step
from .reading import Reading
from .weather import Weather
from .zone_totals import ZoneTotals

_PLACE = "demand.from_temperature"


def _fitted_on(study: Study, settings: DemandModel) -> str:
    return IMPORTED if settings.temperature else settings.weather or next(iter(study.weather))


def check_demand_model(reading: Reading, preview: Preview) -> None:
    study, inputs = reading.study, reading.inputs
    if not (study.demand and (settings := study.demand.from_temperature)):
        return
    with located(_PLACE):
        if (fitted_on := _fitted_on(study, settings)) not in preview.modelled_demand:
            raise InputError(f"weather.{fitted_on} has no temperature. Name another source as its `weather`.")
        table = inputs.observed.get(f"{_PLACE}.temperature")
        if (load := inputs.load) and (table or not settings.temperature):
            zones = sorted({load.parents[zone] for zone in load.zones})
            demand_model.require_overlap(zones, load.parts, table or study.weather_period(fitted_on))


def model_demand(reading: Reading, sources: list[Weather], totals: ZoneTotals) -> list[tuple[str, Period, ParquetFile]]:
    """The zones' load in each year of each weather source."""
    study, inputs, runner = reading.study, reading.inputs, reading.runner
    if not (study.demand and (settings := study.demand.from_temperature) and (load := inputs.load)):
        return []
    temperatures: dict[str, list[tuple[Period, ParquetFile]]] = {}
    for weather in sources:
        if any(column.name == "temperature_c" for column in weather.columns):
            temperatures[weather.name] = _zone_temperatures(reading, weather, totals, load.parents)
        else:
            runner.remarks.append(
                (_PLACE, Notice("demand_model", f"weather.{weather.name} has no temperature, so it gives no demand."))
            )
    periods = {weather.name: weather.period for weather in sources}
    if settings.temperature:
        temperatures[IMPORTED] = [(study.period, file) for file in inputs.observed[f"{_PLACE}.temperature"]]
        periods[IMPORTED] = study.period
        if len(temperatures) > 1:
            runner.remarks.append(
                (
                    _PLACE,
                    Notice(
                        "demand_model", "It is fitted on the table, so a weather source's bias passes into its load."
                    ),
                )
            )
    fitted_on = _fitted_on(study, settings)
    wholes = sorted({load.parents[zone] for zone in load.zones})
    fit = step(
        _PLACE,
        "",
        demand_model.fit_demand,
        _PLACE,
        settings,
        load.parts,
        [file for _, file in temperatures[fitted_on]],
        {whole: [zone for zone, parent in load.parents.items() if parent == whole] for whole in wholes},
        inputs.zone_sets[LOAD_ZONES].areas,
        inputs.country_areas,
        StatedTimeZones(study.demand.time_zones, study.demand.load.time_zone),
        study.demand.load.total_twh,
    )
    models = runner.one("Demand model", fit).fact("models", list[demand_model.ZoneModel])
    steps = {}
    for name, parts in temperatures.items():
        for year in periods[name].years():
            near = [
                file
                for span, file in parts
                if span.hours.start <= year.hours.stop and year.hours.start <= span.hours.stop
            ]
            seed = settings.seed if settings.noise else None
            steps[name, year] = step(
                f"{_PLACE} under {name}", year.first.year, demand_model.predict_demand, name, year, models, near, seed
            )
    return [(*key, result[demand_model.PREDICTED]) for key, result in runner.run("Modelled demand", steps).items()]


def _zone_temperatures(
    reading: Reading, weather: Weather, totals: ZoneTotals, parents: dict[str, str]
) -> list[tuple[Period, ParquetFile]]:
    runner, zones = reading.runner, reading.inputs.zone_sets[LOAD_ZONES].fitted
    weigh = [
        step(_PLACE, tile, demand_model.weigh_cells, tile, keys, zones, weather.grid, weather.cells)
        for tile, keys in totals.pixel_keys.items()
    ]
    amounts = [result[demand_model.AMOUNTS] for result in runner.each("People by weather cell", weigh)]
    weights = runner.one("Weights", step(_PLACE, "", demand_model.choose_cell_weights, amounts, parents))
    steps = {
        month: step(
            _PLACE, f"{month.first:%Y-%m}", demand_model.average_temperature, month, file, weights[demand_model.WEIGHTS]
        )
        for month, file in weather.months.items()
    }
    return [(month, result[hourly.SERIES]) for month, result in runner.run("Temperature of the zones", steps).items()]
