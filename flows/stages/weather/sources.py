"""What a weather source's headers show, before its values are read."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import shapely

from ....etl.readers.source_file import SourceFile
from ....etl.readers.weather.table import TableOptions, is_table
from ....etl.technologies.wind import Wind
from ....etl.transforms.geography.scope import bounds_text
from ....etl.transforms.renewables.conversion import lacking_variables
from ....etl.transforms.weather import cells, headers, hours, stations
from ....etl.transforms.weather.headers import Header
from ....models.weather.weather_grid import WeatherGrid
from ....schema.errors import InputError, listing, located
from ....schema.study.period import OpenPeriod, Period
from ....schema.study.sections.technologies import SitedTechnology
from ....schema.study.sections.weather import Stations, WeatherSource
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile
from ...engine.context import BuildContext
from ...engine.steps import Step
from ..geography.scope import Scope


@dataclass(frozen=True)
class WeatherPlan:
    name: str
    settings: WeatherSource
    period: Period
    files: list[SourceFile]
    headers: list[headers.Header]
    columns: list[hours.Column]
    is_daily: bool
    grid: WeatherGrid
    stations: list[ParquetFile] | None
    """The records that correct its irradiance."""
    hubs_m: list[float]
    """Those by which a table's two heights of wind are chosen."""

    @property
    def study_key(self) -> str:
        return f"weather.{self.name}"

    @property
    def stamps(self) -> list[hours.Stamps]:
        return all_stamps(self.headers)

    @property
    def runoff_headers(self) -> list[Header]:
        return _of_runoff(self.headers)

    def table(self, file: SourceFile) -> TableOptions | None:
        return _table_options(file, self.settings, self.period)

    def has_runoff(self, period: Period) -> bool:
        return hours.covers(all_stamps(self.runoff_headers), period)

    def cell_choice(self, context: BuildContext, scope: Scope, complete: str, surfaces: list[str]) -> Step:
        return context.step(
            "", cells.choose_cells, self.name, self.grid, complete, scope.file,
            served=surfaces or ["land"], per_degree=scope.per_degree, extent=headers.extent_text(self.headers),
        )  # fmt: skip


def all_stamps(found: list[headers.Header]) -> list[hours.Stamps]:
    return [stamps for header in found for stamps in header.variables]


def _of_runoff(found: list[headers.Header]) -> list[headers.Header]:
    return [replace(header, variables=header.runoff) for header in found if header.runoff]


def _table_options(file: SourceFile, settings: WeatherSource, period: Period) -> TableOptions | None:
    return TableOptions(settings, period) if is_table(file, settings) else None


def scan_headers(context: BuildContext, name: str, settings: WeatherSource, period: Period) -> list[headers.Header]:
    tables = {file: _table_options(file, settings, period) for file in context.files(settings)}
    if settings.table_keys and not any(tables.values()):
        raise InputError(f"{context.study_key}: {listing(settings.table_keys)} is only for tables. Remove it.")
    steps = (context.step(file.name, headers.scan_weather, file, table) for file, table in tables.items())
    scans = context.run_all(f"Opening {name}", steps)
    found = [header for scan in scans for header in scan.fact("headers", list[headers.Header])]
    with located(context.study_key):
        headers.require_variables(found)
    return found


def plan_weather(
    context: BuildContext,
    name: str,
    settings: WeatherSource,
    study_period: OpenPeriod,
    scope: Scope | None,
    technologies: Collection[SitedTechnology],
) -> WeatherPlan | None:
    """The source's columns and grid, once its headers show that it covers the period and the scope."""
    context, period = context.at(f"weather.{name}"), (settings.period or study_period).closed
    records = context.below("stations").attempt(_read_stations, settings.stations) if settings.stations else None
    found, files = scan_headers(context, name, settings, period), context.files(settings)
    hubs_m = _hubs_m(technologies) if found[0].is_point else []
    with _advising_fetch(settings), located(context.study_key):
        is_daily, columns = headers.are_daily(found), hours.choose_columns(all_stamps(found), period, hubs_m)
        if not scope:
            return None
        grid = headers.common_grid(found if columns else _of_runoff(found) or found, scope.bounds)
    for column in (column for column in columns if column.variables[0] in hours.EXTREMES):
        taken = " and ".join(variable.removesuffix("_c") for variable in column.variables)
        context.notify("weather_method", f"There is no daily mean temperature, so the day's {taken} stands for it.")
    if found[0].is_point and not shapely.dwithin(shapely.box(*scope.bounds), shapely.Point(grid.west, grid.south), 1):
        text = f"It is for [{grid.west:g}, {grid.south:g}], but the scope has {bounds_text(scope.bounds)}."
        context.notify("weather_table_doubtful", text)
    if found[0].is_point:
        _report_heights(context, hours.wind_heights_m(all_stamps(found)), hubs_m)
    plan = WeatherPlan(name, settings, period, files, found, columns, is_daily, grid, records, hubs_m)
    if not columns and plan.runoff_headers:
        return plan
    served = {
        entry.surface for entry in technologies if not entry.series and not lacking_variables(entry.physics(), columns)
    }
    complete = cells.complete_cells(headers.extents(found, grid), columns, grid)
    # The values may show that fewer cells have data than the headers promise.
    with _advising_fetch(settings):
        context.runner.try_out("Weather cells", plan.cell_choice(context, scope, complete, sorted(served)))
    return plan


def _hubs_m(technologies: Collection[SitedTechnology]) -> list[float]:
    winds = [entry for entry in technologies if isinstance(entry, Wind) and not entry.series]
    return sorted({hub for one in winds for hub in (one.hub_height_m, one.fleet and one.fleet.hub_height_m) if hub})


def _report_heights(context: BuildContext, heights_m: list[int], hubs_m: list[float]) -> None:
    """A source keeps wind at two heights, which may not be the best two for each of several hubs."""
    if len(heights_m) <= 2:
        return
    upper, lower = kept = hours.heights_round(heights_m, hubs_m)
    text = f"Of wind at {len(heights_m)} heights, that at {lower} and {upper} m is used."
    if apart := [f"{hub:g}" for hub in hubs_m if hub not in kept and hours.heights_round(heights_m, [hub]) != kept]:
        text += f" Others are nearer to hubs at {listing(apart)} m. To use those, add a source with its own `columns`."
    context.notify("wind_heights_left_out" if apart else "weather_method", text)


@contextmanager
def _advising_fetch(settings: WeatherSource) -> Iterator[None]:
    """Weather that is cut to the study follows its period and, unless it has its own `area`, its scope."""
    try:
        yield
    except InputError as error:
        if not (cut := [one for one in settings.fetch if one.locked and one.locked.area]):
            raise
        run = "Run `wattshed fetch`"
        widen = "Widen `area` and run `wattshed fetch`" if all(one.area for one in cut) else run
        raise InputError(
            *(one.replace(hours.ADD_FILES, run).replace(cells.ADD_AREA, widen) for one in error.problems)
        ) from error


def _read_stations(context: BuildContext, source: Stations) -> list[ParquetFile]:
    return [result[intermediate.STATION_RECORD] for result in context.ingest(source, stations.ingest_stations, source)]
