"""Regional series that are fitted to observed ones, or compared with them."""

from collections.abc import Mapping

from ....etl.transforms.regions import regression, validation
from ....schema.errors import InputError, located
from ....schema.tables import main
from ....sql.parquet_file import ParquetFile
from ....sql.preview import Preview, refuse_unserved
from ....sql.selection import IMPORTED
from ...engine.context import BuildContext
from ..inputs.reading import Inputs
from ..renewables.calibration import targets_from_statistics


def check_regression(name: str, inputs: Inputs, preview: Preview) -> None:
    study, settings = inputs.study, inputs.study.regressions[name]
    weather = settings.weather or next(iter(study.weather))
    with located(f"regressions.{name}"):
        lacking = [key for key in settings.technologies if not preview.has_series(key, weather)]
        refuse_unserved([key for key in lacking if key in preview.unserved], "remove it from `technologies`")
        if lacking == settings.technologies:
            raise InputError(f"weather.{weather} gives no series for {lacking[0]}. Choose another source.")
        if (regions := inputs.regions[preview.region_set(settings.region_set)]) and preview.countries is not None:
            period, countries = study.weather_period(weather), inputs.geography.country_areas
            regression.checked_references(settings, period, regions, countries, inputs.references[name])


def check_validation(name: str, observed: list[ParquetFile], preview: Preview) -> None:
    study, settings = preview.study, preview.study.validations[name]
    technology = settings.technology or ""
    if settings.series == "demand":
        sources = [IMPORTED] if study.demand else []
    elif settings.series == "modelled_demand":
        sources = preview.modelled_demand
    else:
        sources = preview.series.get(technology, [])
    if observed:
        periods = [study.period if source == IMPORTED else study.weather_period(source) for source in sources]
        regions = preview.region_sets[preview.region_set(settings.region_set)].regions
        with located(f"validations.{name}"):
            refuse_unserved([key for key in preview.unserved if key == technology], "remove the validation")
            if settings.table == main.FLEET_CAPACITY_FACTOR.name and not preview.may_have_plants([technology]):
                raise InputError(
                    f"there are no existing plants of {technology}. Add `plants` or `statistics` with some."
                )
            validation.require_observations(settings, periods, observed, regions)


def compare_with_observations(context: BuildContext, inputs: Inputs, regions: Mapping[str, ParquetFile]) -> None:
    study, only_set, steps, files_of = inputs.study, next(iter(regions)), [], context.runner.files_of
    periods = {name: study.weather_period(name) for name in study.weather} | {IMPORTED: study.period}
    for name, settings in study.regressions.items():
        context, region_set = context.at(f"regressions.{name}"), settings.region_set or only_set
        weather, kind = settings.weather or next(iter(study.weather)), study.sited[settings.technologies[0]].kind
        statistics = inputs.fleet.statistics if settings.full_load_hours == "statistics" else None
        fit = context.step(
            "", regression.fit_regression, name, settings, weather, periods[weather],
            files=files_of([main.QUANTILE_SITE, main.QUANTILE_CAPACITY_FACTOR], [region_set]),
            regions=regions[region_set], countries=inputs.geography.country_areas, reference=inputs.references[name],
            statistics=targets_from_statistics(context, statistics, kind),
        )  # fmt: skip
        steps.append(fit)
    for name, entry in study.validations.items():
        context, files = (
            context.at(f"validations.{name}"),
            files_of(validation.SOURCE_TABLES, [entry.region_set or only_set]),
        )
        steps.append(context.step("", validation.validate, name, entry, periods, inputs.observed[name], files))
    context.run_all("Regressions and validations", steps)
