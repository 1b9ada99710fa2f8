"""The transmission lines that reach into the scope, and their rating in each weather cell."""

from dataclasses import dataclass

from ...etl.readers.assumptions.dictionaries import Dictionaries
from ...etl.transforms.grid import lines, ratings
from ...etl.transforms.weather.wind_height import heights_m
from ...models.grid.lines import Electrics
from ...schema.errors import InputError, listing
from ...schema.study.period import Period
from ...schema.study.sections.supply import GridSource
from ...schema.tables import intermediate
from ...sql.parquet_file import ParquetFile
from ...sql.step_output import StepResult
from ..engine.context import BuildContext
from .geography.scope import Scope
from .weather.hourly import Weather
from .weather.sources import WeatherPlan

_NEEDS = "wind, temperature and global irradiance"


@dataclass(frozen=True)
class CellRatings:
    """Of one weather source."""

    cells: ParquetFile
    routes: ParquetFile
    """Those of the lines to rate."""
    months: dict[Period, ParquetFile]


def read_grid(
    context: BuildContext, source: GridSource, dictionaries: Dictionaries, scope: Scope | None
) -> StepResult | None:
    context, source = context.at("grid"), source.model_copy(update={"line_rating": None})
    read = context.run(
        "Reading grid", lines.ingest_grid, context.files(source), source, Electrics(**dictionaries.electrics)
    )
    listed = read[intermediate.LISTED_LINE]
    return context.run("Lines", lines.select_lines, listed, scope.file) if scope else None


def check_line_rating(context: BuildContext, source: GridSource | None, weather: list[WeatherPlan]) -> None:
    if not (source and (settings := source.line_rating)):
        return
    context = context.at("grid.line_rating")
    lacking = [plan.name for plan in weather if not _can_rate(plan)]
    if len(lacking) == len(weather):
        raise InputError(f"{context.study_key}: it needs a source under `weather` with {_NEEDS}. Add one.")
    if not ratings.static_ampacity_a(settings):
        raise InputError(
            f"{context.study_key}: in the static conditions a line carries nothing. Raise conductor_limit_c."
        )
    if lacking:
        context.notify("no_weather", f"There are no ratings from {listing(lacking)}: they need {_NEEDS}.")
    text = (
        f"Overhead AC lines are rated by CIGRE TB 601 for {settings.conductor_limit_c:g} °C, at their worst cell "
        f"along their routes, with the wind at {settings.conductor_height_m:g} m and {settings.wind_angle_deg:g}° to "
        f"the line. The factor is 1 at {settings.static_air_c:g} °C, {settings.static_wind_ms:g} m/s across the line "
        f"and {settings.static_irradiance_wm2:g} W/m², and at most {settings.max_factor:g}."
    )
    context.notify("line_rating_assumed", text)


def rate_cells(
    context: BuildContext, source: GridSource | None, weather: list[Weather], routes: ParquetFile | None
) -> dict[str, CellRatings]:
    if not (source and routes and (settings := source.line_rating)):
        return {}
    context, found = context.at("grid.line_rating"), {}
    for one in filter(_can_rate, weather):
        steps = {
            month: context.step(month.month_name, ratings.rate_cells, one.in_month(month), settings)
            for month in one.months
        }
        rated = context.run_by_key(f"Line rating from {one.name}", steps)
        months = {month: result[intermediate.CELL_RATING] for month, result in rated.items()}
        found[one.name] = CellRatings(one.cells, routes, months)
    return found


def _can_rate(weather: Weather | WeatherPlan) -> bool:
    return heights_m(weather.columns).keys() >= set(ratings.NEEDS)
