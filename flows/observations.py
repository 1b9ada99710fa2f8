"""The pipeline for tables of observations, and for the regressions and validations that use them."""

from ..etl.transforms import hourly
from ..etl.transforms.demand import from_temperature as demand_model
from ..etl.transforms.demand import load as demand
from ..etl.transforms.regions import regression, validation
from ..etl.transforms.renewables import imported
from ..etl.transforms.weather import stations
from ..schema.errors import InputError, located
from ..schema.study.sections.demand import PowerSeries
from ..schema.study.sections.technologies import ImportedSeries
from ..schema.study.sections.weather import Stations
from ..schema.study.sources import SeriesSource
from ..schema.study.study import Study
from ..schema.tables import main
from ..sql.preview import Preview, refuse_unserved
from ..sql.selection import IMPORTED
from .calibration import targets_from_statistics
from .engine.steps import step
from .reading import Reading


def observed_sources(study: Study) -> dict[str, SeriesSource | Stations]:
    model = study.demand.from_temperature if study.demand else None
    sources: dict[str, SeriesSource | Stations | None] = {
        "demand.from_temperature.temperature": model.temperature if model else None,
        **{f"weather.{name}.stations": source.stations for name, source in study.weather.items()},
        **{f"regressions.{name}.reference": entry.reference for name, entry in study.regressions.items()},
        **{f"validations.{name}.observed": entry.observed for name, entry in study.validations.items()},
    }
    return {place: source for place, source in sources.items() if source}


def read_observed(reading: Reading, place: str) -> None:
    source, period = observed_sources(reading.study)[place], reading.study.period
    if isinstance(source, Stations):
        results = reading.ingest(place, source, stations.ingest_stations, source)
    elif isinstance(source, ImportedSeries):
        results = reading.ingest(place, source, imported.ingest_factors, source, source.numbered_year(period))
    elif isinstance(source, PowerSeries):
        results = reading.ingest(place, source, demand.ingest_power_series, source, source.numbered_year(period))
    else:
        results = reading.ingest(place, source, demand_model.ingest_temperature, source)
    kept = stations.RECORDS if isinstance(source, Stations) else hourly.SERIES
    reading.inputs.observed[place] = [result[kept] for result in results]


def check_regression(reading: Reading, preview: Preview, name: str) -> None:
    study, inputs, place = reading.study, reading.inputs, f"regressions.{name}"
    settings = study.regressions[name]
    weather = settings.weather or next(iter(study.weather))
    with located(place):
        lacking = [key for key in settings.technologies if not preview.has_series(key, weather)]
        refuse_unserved([key for key in lacking if key in preview.unserved], "remove it from `technologies`")
        if lacking == settings.technologies:
            raise InputError(f"weather.{weather} gives no series for {lacking[0]}. Choose another source.")
        regions = inputs.regions.get(preview.region_set(settings.region_set))
        if regions and preview.countries is not None:
            reference, period = inputs.observed.get(f"{place}.reference", []), study.weather_period(weather)
            regression.checked_references(settings, period, regions, inputs.country_areas, reference)


def check_validation(reading: Reading, preview: Preview, name: str) -> None:
    study, place = reading.study, f"validations.{name}"
    settings = study.validations[name]
    if settings.series == "demand":
        sources = [IMPORTED] if study.demand else []
    elif settings.series == "modelled_demand":
        sources = preview.modelled_demand
    else:
        sources = preview.series.get(settings.technology or "", [])
    if settings.table == main.FLEET_CAPACITY_FACTOR.name and not (study.plants or study.statistics):
        sources = []
    if observed := reading.inputs.observed.get(f"{place}.observed"):
        periods = [study.period if source == IMPORTED else study.weather_period(source) for source in sources]
        regions = preview.region_sets[preview.region_set(settings.region_set)].regions
        with located(place):
            refuse_unserved([key for key in preview.unserved if key == settings.technology], "remove the validation")
            validation.require_observations(settings, periods, observed, regions)


def compare_with_observations(reading: Reading) -> None:
    study, inputs, runner = reading.study, reading.inputs, reading.runner
    only_set, steps = next(iter(study.region_sets)), []
    for name, settings in study.regressions.items():
        place, region_set = f"regressions.{name}", settings.region_set or only_set
        weather, kind = settings.weather or next(iter(study.weather)), study.sited[settings.technologies[0]].kind
        steps.append(
            step(
                place,
                "",
                regression.fit_regression,
                name,
                settings,
                weather,
                study.weather_period(weather),
                runner.files_of([main.QUANTILE_SITE, main.QUANTILE_CAPACITY_FACTOR], [region_set]),
                inputs.regions[region_set],
                inputs.country_areas,
                inputs.observed.get(f"{place}.reference", []),
                targets_from_statistics(reading, place, kind) if settings.full_load_hours == "statistics" else [],
            )
        )
    periods = {name: study.weather_period(name) for name in study.weather} | {IMPORTED: study.period}
    for name, entry in study.validations.items():
        place, files = f"validations.{name}", runner.files_of(validation.SOURCE_TABLES, [entry.region_set or only_set])
        steps.append(
            step(place, "", validation.validate, name, entry, periods, inputs.observed[f"{place}.observed"], files)
        )
    runner.each("Regressions and validations", steps)
