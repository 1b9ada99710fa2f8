"""Reads one weather source's values, and assembles them month by month."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from ....etl.transforms.descriptions import describe_weather
from ....etl.transforms.renewables.conversion import WeatherMonth
from ....etl.transforms.weather import cells, hours, ingest, means, months
from ....etl.transforms.weather.adjustments import Adjustments
from ....etl.transforms.weather.wind_height import WindAtHeight, heights_m
from ....models.weather.weather_grid import WeatherGrid
from ....schema.errors import InputError, located
from ....schema.study.period import Period
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ...engine.context import BuildContext
from ..geography.scope import Scope
from .sources import WeatherPlan


@dataclass(frozen=True)
class Weather:
    name: str
    period: Period
    grid: WeatherGrid
    columns: list[hours.Column]
    chunks: list[months.StoredChunk]
    complete: str
    """Which cells of the grid have every variable."""
    cells: ParquetFile
    outlier_threshold: float | None
    """None if outliers are not repaired."""
    months: dict[Period, ParquetFile] = field(default_factory=dict)

    @property
    def study_key(self) -> str:
        return f"weather.{self.name}"

    def in_month(self, month: Period) -> WeatherMonth:
        return WeatherMonth(month, self.grid, self.columns, self.months[month])


def ingest_source(context: BuildContext, plan: WeatherPlan, scope: Scope, surfaces: list[str]) -> Weather:
    """The source without its months. Its cells must serve the `surfaces`."""
    name, grid, period = plan.name, plan.grid, plan.period
    steps = [context.step(file.name, ingest.ingest_weather, file, grid, plan.table(file)) for file in plan.files]
    ingested = context.run_all(f"Reading {name}", steps)
    chunks = [
        months.StoredChunk(chunk, result.partition(intermediate.WEATHER_CHUNK, chunk.partition))
        for result in ingested
        for chunk in result.fact("chunks", list[ingest.Chunk])
    ]
    with located(context.study_key):
        columns = hours.choose_columns(_stamps(chunks), period, plan.hubs_m)
        if True in (sums := {result.facts["since_midnight"] for result in ingested}):
            if False in sums:
                raise InputError(
                    "some files sum radiation from midnight, as ERA5-Land does, and some do not. Make two sources."
                )
            text = "Radiation is summed from midnight, as in ERA5-Land, and was turned into hourly means."
            context.notify("weather_method", text)
            columns = [replace(one, timing="since_midnight") if one.name.endswith("_wm2") else one for one in columns]
            hours.require_hours(columns, _stamps(chunks), period)
    reach = {pair for result in ingested for pair in result.facts["reach"].items()}
    complete = cells.complete_cells([(name, ingest.unpacked(mask, grid)) for name, mask in reach], columns, grid)
    [chosen] = context.run_all("Weather cells", [plan.cell_choice(context, scope, complete, surfaces)])
    context.run("Weather", describe_weather, name, period, columns)
    threshold = plan.settings.outlier_threshold if plan.settings.repair_outliers else None
    return Weather(name, period, grid, columns, chunks, complete, chosen[core.WEATHER_CELL], threshold)


def assemble_source(context: BuildContext, weather: Weather, adjustments: Adjustments) -> Weather:
    columns, repairs = weather.columns, _repairs(context, weather, weather.period)
    steps = {
        month: context.step(
            month.month_name, months.assemble_weather, weather.name, month, weather.grid, weather.cells,
            columns=columns, chunks=months.chunks_for(month, columns, weather.chunks),
            repairs=repairs.get(month.first.year), adjustments=adjustments,
        )
        for month in weather.period.months()
    }  # fmt: skip
    assembled = context.run_by_key(f"Hourly weather from {weather.name}", steps)
    if adjustments.diffuse_model:
        columns = [*columns, hours.Column("direct_wm2", [], "hour_starting")]
    return replace(weather, columns=columns, months={month: one[core.WEATHER] for month, one in assembled.items()})


def long_run_mean(context: BuildContext, weather: Weather, period: Period, height_m: float | None) -> ParquetFile:
    """Each cell's mean over a period: of the wind at a height, or else of global irradiance."""
    sums, context = monthly_sums(context, weather, period, height_m), context.at(weather.study_key)
    return context.run("Long-run mean", means.average_resource, sums, len(period.hours))[intermediate.RESOURCE_MEAN]


def monthly_sums(context: BuildContext, weather: Weather, period: Period, height_m: float | None) -> list[ParquetFile]:
    context = context.at(weather.study_key)
    names = WindAtHeight(heights_m(weather.columns), height_m, lambda _: None).variables if height_m else ["ghi_wm2"]
    columns, repairs = means.self_contained(weather.columns, names), _repairs(context, weather, period)
    with located(context.study_key):
        hours.require_hours(columns, _stamps(weather.chunks), period)
    steps = [
        context.step(
            month.month_name, means.sum_resource, month, weather.grid, weather.cells, columns=columns,
            chunks=months.chunks_for(month, columns, weather.chunks), repairs=repairs.get(month.first.year),
            height_m=height_m,
        )
        for month in period.months()
    ]  # fmt: skip
    return [
        result[intermediate.RESOURCE_SUM] for result in context.run_all(f"Reference period of {weather.name}", steps)
    ]


def _stamps(chunks: list[months.StoredChunk]) -> list[hours.Stamps]:
    return [stamps for one in chunks for stamps in one.chunk.variables]


def _repairs(context: BuildContext, weather: Weather, period: Period) -> dict[int, ParquetFile]:
    """Outliers are judged year by year, so that a new year changes no old one."""
    columns, grid = means.self_contained(weather.columns, ["wind_ms", "ghi_wm2"]), weather.grid
    if not (weather.outlier_threshold and columns):
        return {}
    monthly, by_year = {}, defaultdict(list)
    for month in period.months():
        chunks = months.chunks_for(month, columns, weather.chunks)
        monthly[month] = context.step(
            month.month_name, means.sum_columns, month, grid, weather.complete, columns, chunks
        )
    for month, result in context.run_by_key(f"Yearly means of {weather.name}", monthly).items():
        by_year[month.first.year].append(result[intermediate.WEATHER_SUM])
    steps = {
        year: context.step(year, means.find_outliers, year, grid, sums, weather.outlier_threshold)
        for year, sums in by_year.items()
    }
    return {year: result[intermediate.OUTLIER_RATIO] for year, result in context.run_by_key("Outliers", steps).items()}
