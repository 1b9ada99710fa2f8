"""Load that is modelled from temperature."""

from collections.abc import Iterable

from ....etl.transforms.demand import from_temperature
from ....etl.transforms.demand.load_zones import StatedTimeZones
from ....schema.errors import InputError, located
from ....schema.study.period import Period
from ....schema.study.sections.demand import DemandModel
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.preview import Preview
from ....sql.selection import IMPORTED
from ...engine.context import BuildContext
from ..geography.proxies import MeasuredProxies
from ..weather.hourly import Weather
from .load import Load

_STUDY_KEY = "demand.from_temperature"
ModelledLoad = dict[tuple[str, Period], ParquetFile]
"""The zones' load for each weather source and year."""


def read_temperatures(context: BuildContext, settings: DemandModel | None) -> list[ParquetFile]:
    if not (source := settings and settings.temperature):
        return []
    results = context.at(f"{_STUDY_KEY}.temperature").ingest(source, from_temperature.ingest_temperature, source)
    return [result[intermediate.HOURLY_SERIES] for result in results]


def check_load_model(settings: DemandModel, load: Load | None, table: list[ParquetFile], preview: Preview) -> None:
    with located(_STUDY_KEY):
        if (fitted_on := _fitted_on(settings, preview.study.weather)) not in preview.modelled_demand:
            raise InputError(f"weather.{fitted_on} has no temperature. Name another source as its `weather`.")
        if load and (table or not settings.temperature):
            temperatures = table or preview.study.weather_period(fitted_on)
            from_temperature.require_overlap(load.zones_with_series, load.parts, temperatures)


def model_load(
    context: BuildContext, load: Load | None, table: list[ParquetFile], sources: list[Weather], proxies: MeasuredProxies
) -> ModelledLoad:
    """`table` holds the temperatures that the study gives itself, if it does."""
    if not (load and (settings := load.settings.from_temperature)):
        return {}
    context, temperatures = context.at(_STUDY_KEY), {}
    for weather in sources:
        if any(column.name == "temperature_c" for column in weather.columns):
            temperatures[weather.name] = _zone_temperatures(context, weather, load, proxies)
        else:
            context.notify("demand_model", f"weather.{weather.name} has no temperature, so it gives no demand.")
    periods = {weather.name: weather.period for weather in sources}
    if table:
        if temperatures:
            context.notify(
                "demand_model", "It is fitted on the table, so a weather source's bias passes into its load."
            )
        temperatures[IMPORTED], periods[IMPORTED] = [(load.period, file) for file in table], load.period
    members = {
        whole: [zone for zone, parent in load.parents.items() if parent == whole] for whole in load.zones_with_series
    }
    fit = context.run(
        "Demand model", from_temperature.fit_demand, _STUDY_KEY, settings, load.parts,
        temperature=[file for _, file in temperatures[_fitted_on(settings, periods)]], members=members,
        areas=load.zone_set.areas, countries=load.country_areas, total_twh=load.settings.load.total_twh,
        time_zones=StatedTimeZones(load.settings.time_zones, load.settings.load.time_zone),
    )  # fmt: skip
    models, seed = fit.fact("models", list[from_temperature.ZoneModel]), settings.seed if settings.noise else None
    steps = {}
    for name, parts in temperatures.items():
        for year in periods[name].years():
            near = [
                file
                for span, file in parts
                if span.hours.start <= year.hours.stop and year.hours.start <= span.hours.stop
            ]
            steps[name, year] = context.at(f"{_STUDY_KEY} under {name}").step(
                year.first.year, from_temperature.predict_demand, name, year, models, near, seed
            )
    return {key: one[intermediate.MODELLED_LOAD] for key, one in context.run_by_key("Modelled demand", steps).items()}


def _fitted_on(settings: DemandModel, weather_sources: Iterable[str]) -> str:
    return IMPORTED if settings.temperature else settings.weather or next(iter(weather_sources))


def _zone_temperatures(
    context: BuildContext, weather: Weather, load: Load, proxies: MeasuredProxies
) -> list[tuple[Period, ParquetFile]]:
    weigh = [
        context.step(tile, from_temperature.weigh_cells, tile, file, load.zone_set.fitted, weather.grid, weather.cells)
        for tile, file in proxies.by_pixel.items()
    ]
    amounts = [result[intermediate.CELL_POPULATION] for result in context.run_all("People by weather cell", weigh)]
    weights = context.run("Weights", from_temperature.choose_cell_weights, amounts, load.parents)[
        intermediate.CELL_WEIGHT
    ]
    steps = {
        month: context.step(month.month_name, from_temperature.average_temperature, month, file, weights)
        for month, file in weather.months.items()
    }
    results = context.run_by_key("Temperature of the zones", steps)
    return [(month, result[intermediate.ZONE_TEMPERATURE]) for month, result in results.items()]
