"""The pipeline for one weather source."""

from dataclasses import dataclass, field, replace

from ..etl.readers.source_file import SourceFile
from ..etl.transforms.descriptions import describe_weather
from ..etl.transforms.renewables.conversion import Physics
from ..etl.transforms.weather import cells, headers, hours, ingest, means, months
from ..etl.transforms.weather.adjustments import Adjustments
from ..etl.transforms.weather.wind_height import WindAtHeight
from ..models.geography.pixel_grid import Bounds
from ..models.weather.weather_grid import WeatherGrid
from ..schema.errors import InputError, located
from ..schema.notices import Notice
from ..schema.study.period import Period
from ..schema.study.study import Study
from ..schema.tables import core
from ..sql.parquet_file import ParquetFile
from .engine.runner import Runner
from .engine.steps import Step, step


@dataclass(frozen=True)
class ScannedSource:
    name: str
    files: list[SourceFile]
    headers: list[headers.Header]
    columns: list[hours.Column]
    is_daily: bool

    @property
    def place(self) -> str:
        return f"weather.{self.name}"


@dataclass(frozen=True)
class WeatherPlan:
    source: ScannedSource
    grid: WeatherGrid


@dataclass(frozen=True)
class Weather:
    name: str
    period: Period
    grid: WeatherGrid
    columns: list[hours.Column]
    chunks: list[months.StoredChunk]
    complete: str
    cells: ParquetFile
    repair_outliers: bool
    months: dict[Period, ParquetFile] = field(default_factory=dict)


def scan_headers(runner: Runner, name: str, files: list[SourceFile]) -> list[headers.Header]:
    steps = [step(f"weather.{name}", file.name, headers.scan_weather, file) for file in files]
    return [
        header
        for scan in runner.each(f"Opening {name}", steps)
        for header in scan.fact("headers", list[headers.Header])
    ]


def scan_source(runner: Runner, study: Study, name: str, files: list[SourceFile]) -> ScannedSource:
    place, found = f"weather.{name}", scan_headers(runner, name, files)
    with located(place):
        headers.require_variables(found)
        is_daily = headers.are_daily(found)
        columns = hours.choose_columns(
            [stamps for header in found for stamps in header.variables], study.weather_period(name)
        )
    for column in (column for column in columns if column.variables[0] in hours.EXTREMES):
        taken = " and ".join(variable.removesuffix("_c") for variable in column.variables)
        runner.remarks.append(
            (
                place,
                Notice("weather_method", f"There is no daily mean temperature, so the day's {taken} stands for it."),
            )
        )
    return ScannedSource(name, files, found, columns, is_daily)


def plan_weather(
    runner: Runner, study: Study, source: ScannedSource, scope: ParquetFile, bounds: Bounds
) -> WeatherPlan:
    """The source's grid, once its headers show that it covers the scope."""
    with located(source.place):
        plan = WeatherPlan(source, headers.common_grid(source.headers, bounds))
    complete = cells.complete_cells(headers.extents(source.headers, plan.grid), source.columns, plan.grid)
    served = {
        entry.surface
        for entry in study.sited.values()
        if not entry.series and not Physics.of(entry).lacking(source.columns)
    }
    trial = _cell_choice(study, plan, scope, complete, sorted(served))
    runner.one("Weather cells", trial)
    del runner.done[trial.fingerprint]  # the values may show that fewer cells have data than the headers promise
    return plan


def ingest_source(runner: Runner, study: Study, plan: WeatherPlan, scope: ParquetFile, served: list[str]) -> Weather:
    """The source without its months."""
    source, grid = plan.source, plan.grid
    name, place, period = source.name, source.place, study.weather_period(source.name)
    ingested = runner.each(
        f"Reading {name}", [step(place, file.name, ingest.ingest_weather, file, grid) for file in source.files]
    )
    chunks = [
        months.StoredChunk(chunk, result[chunk.name])
        for result in ingested
        for chunk in result.fact("chunks", list[ingest.Chunk])
    ]
    with located(place):
        columns = hours.choose_columns([stamps for one in chunks for stamps in one.chunk.variables], period)
        if True in (sums := {result.facts["since_midnight"] for result in ingested}):
            if False in sums:
                raise InputError(
                    "some files sum radiation from midnight, as ERA5-Land does, and some do not. Make two sources."
                )
            runner.remarks.append(
                (
                    place,
                    Notice(
                        "weather_method",
                        "Radiation is summed from midnight, as in ERA5-Land, and was turned into hourly means.",
                    ),
                )
            )
            columns = [
                replace(column, timing="since_midnight") if column.name.endswith("_wm2") else column
                for column in columns
            ]
            hours.require_hours(columns, [stamps for one in chunks for stamps in one.chunk.variables], period)
    reach = {pair for result in ingested for pair in result.facts["reach"].items()}
    complete = cells.complete_cells(
        [(variable, ingest.unpacked(mask, grid)) for variable, mask in reach], columns, grid
    )
    chosen = runner.one("Weather cells", _cell_choice(study, plan, scope, complete, served))[core.WEATHER_CELL]
    runner.one("Weather", step(place, "", describe_weather, name, period, columns))
    return Weather(name, period, grid, columns, chunks, complete, chosen, study.weather[name].repair_outliers)


def assemble_source(runner: Runner, weather: Weather, adjustments: Adjustments) -> Weather:
    name, columns, repairs = weather.name, weather.columns, _repairs(runner, weather, weather.period)
    steps = {
        month: step(
            f"weather.{name}", f"{month.first:%Y-%m}", months.assemble_weather,
            name, month, weather.grid, weather.cells, columns, months.chunks_for(month, columns, weather.chunks),
            repairs.get(month.first.year), adjustments,
        )
        for month in weather.period.months()
    }  # fmt: skip
    assembled = {
        month: result[core.WEATHER] for month, result in runner.run(f"Hourly weather from {name}", steps).items()
    }
    if adjustments.diffuse_model:
        columns = [*columns, hours.Column("direct_wm2", [], "hour_starting")]
    return replace(weather, columns=columns, months=assembled)


def long_run_mean(runner: Runner, weather: Weather, period: Period, height_m: float | None) -> ParquetFile:
    """Each cell's mean over a period: of the wind at a height, or else of global irradiance."""
    average = step(
        f"weather.{weather.name}",
        "",
        means.average_resource,
        monthly_sums(runner, weather, period, height_m),
        len(period.hours),
    )
    return runner.one("Long-run mean", average)[means.MEANS]


def monthly_sums(runner: Runner, weather: Weather, period: Period, height_m: float | None) -> list[ParquetFile]:
    place = f"weather.{weather.name}"
    names = WindAtHeight(weather.columns, height_m, lambda _: None).variables if height_m else ["ghi_wm2"]
    columns, repairs = means.self_contained(weather.columns, names), _repairs(runner, weather, period)
    with located(place):
        hours.require_hours(columns, [stamps for one in weather.chunks for stamps in one.chunk.variables], period)
    steps = [
        step(
            place, f"{month.first:%Y-%m}", means.sum_resource, month, weather.grid, weather.cells, columns,
            months.chunks_for(month, columns, weather.chunks), repairs.get(month.first.year), height_m,
        )
        for month in period.months()
    ]  # fmt: skip
    return [result[means.SUMS] for result in runner.each(f"Reference period of {weather.name}", steps)]


def _repairs(runner: Runner, weather: Weather, period: Period) -> dict[int, ParquetFile]:
    """Outliers are judged year by year, so that a new year changes no old one."""
    place, columns = f"weather.{weather.name}", means.self_contained(weather.columns, ["wind_ms", "ghi_wm2"])
    if not (weather.repair_outliers and columns):
        return {}
    sums = runner.run(
        f"Yearly means of {weather.name}",
        {
            month: step(
                place,
                f"{month.first:%Y-%m}",
                means.sum_columns,
                month,
                weather.grid,
                weather.complete,
                columns,
                months.chunks_for(month, columns, weather.chunks),
            )
            for month in period.months()
        },
    )
    steps = {
        year: step(
            place,
            year,
            means.find_outliers,
            year,
            weather.grid,
            [result[means.SUMS] for month, result in sums.items() if month.first.year == year],
        )
        for year in range(period.first.year, period.last.year + 1)
    }
    return {year: result[means.REPAIRS] for year, result in runner.run("Outliers", steps).items()}


def _cell_choice(study: Study, plan: WeatherPlan, scope: ParquetFile, complete: str, served: list[str]) -> Step:
    source, extent = plan.source, headers.extent_text(plan.source.headers)
    return step(
        source.place,
        "",
        cells.choose_cells,
        source.name,
        plan.grid,
        complete,
        scope,
        served or ["land"],
        study.per_degree,
        extent,
    )
