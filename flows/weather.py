"""The pipeline for one weather source."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..etl.readers.source_file import SourceFile
from ..etl.transforms.descriptions import describe_weather
from ..etl.transforms.weather import cells, headers, hours, ingest, months
from ..models.arrays import Mask
from ..models.grid import Bounds
from ..models.weather_grid import WeatherGrid
from ..schema.errors import located
from ..schema.study.period import Period
from ..schema.study.study import Study
from ..schema.tables import core
from ..sql.stored import Stored
from .runner import Runner
from .steps import Step, step


@dataclass(frozen=True)
class ScannedSource:
    name: str
    files: list[SourceFile]
    headers: list[headers.Header]
    columns: list[hours.Column]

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
    grid: WeatherGrid
    columns: list[hours.Column]
    cells: Stored
    months: dict[Period, Stored]
    description: Stored


def scan_source(runner: Runner, study: Study, name: str, files: list[SourceFile]) -> ScannedSource:
    place = f"weather.{name}"
    scans = runner.each(f"Opening {name}", [step(place, file.name, headers.scan_weather, file) for file in files])
    found = [header for scan in scans for header in scan.fact("headers", list[headers.Header])]
    with located(place):
        headers.require_variables(found)
        columns = hours.choose_columns(
            [stamps for header in found for stamps in header.variables], study.weather_period(name)
        )
    return ScannedSource(name, files, found, columns)


def plan_weather(runner: Runner, study: Study, source: ScannedSource, scope: Stored, bounds: Bounds) -> WeatherPlan:
    """The source's grid, once its headers show that it covers the scope."""
    with located(source.place):
        plan = WeatherPlan(source, headers.common_grid(source.headers, bounds))
    trial = _cell_choice(study, plan, scope, headers.extents(source.headers, plan.grid), source.columns)
    runner.one("Weather cells", trial)
    del runner.done[trial.fingerprint]  # the values may show that fewer cells have data than the headers promise
    return plan


def build_weather(runner: Runner, study: Study, plan: WeatherPlan, scope: Stored) -> Weather:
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
    reach = {pair for result in ingested for pair in result.facts["reach"].items()}
    masks = [(variable, ingest.unpacked(mask, grid)) for variable, mask in reach]
    chosen = runner.one("Weather cells", _cell_choice(study, plan, scope, masks, columns))[core.WEATHER_CELL]
    assembled = runner.run(
        f"Hourly weather from {name}",
        {
            month: step(
                place, f"{month.first:%Y-%m}", months.assemble_weather,
                name, month, grid, chosen, columns, months.chunks_for(month, columns, chunks),
            )
            for month in period.months()
        },
    )  # fmt: skip
    description = runner.one("Weather", step(place, "", describe_weather, name, period, columns))[core.WEATHER_SOURCE]
    return Weather(
        name, grid, columns, chosen, {month: result[core.WEATHER] for month, result in assembled.items()}, description
    )


def _cell_choice(
    study: Study, plan: WeatherPlan, scope: Stored, reach: Iterable[tuple[str, Mask]], columns: list[hours.Column]
) -> Step:
    source = plan.source
    complete = cells.complete_cells(reach, columns, plan.grid)
    extent = headers.extent_text(source.headers)
    return step(
        source.place,
        "",
        cells.choose_cells,
        source.name,
        plan.grid,
        complete,
        scope,
        ["land"],
        study.per_degree,
        extent,
    )
