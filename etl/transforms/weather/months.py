"""Assembles one month of core.weather from the ingested files: hourly means, each stamped with the hour's start."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ....models.arrays import Floats, Integers
from ....models.series.gaps import DAY
from ....models.weather.weather_grid import WeatherGrid
from ....schema.errors import InputError
from ....schema.notices import Notice
from ....schema.study.period import Period, hour_text
from ....schema.tables import core
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.weather.variables import packing_error, plausible_range
from .adjustments import Adjustments
from .hours import Column, Stamps
from .ingest import Chunk
from .sunlight import implausible_sunlight

_GROUP_VALUES = 200_000
_BAND_VALUES = 1_500_000
_JUDGED_BY = {"wind_ms": "wind_ms", "wind_low_ms": "wind_ms", "ghi_wm2": "ghi_wm2", "direct_wm2": "ghi_wm2"}


@dataclass(frozen=True)
class StoredChunk:
    chunk: Chunk
    file: ParquetFile


def chunks_for(month: Period, columns: Sequence[Column], chunks: Sequence[StoredChunk]) -> list[StoredChunk]:
    """The chunks that the month is made from, final values first."""
    hours = month.hours
    near = [
        one
        for one in chunks
        if hours.start - 2 * DAY < one.chunk.start + one.chunk.count and one.chunk.start < hours.stop + 2 * DAY
    ]
    sources = np.concatenate([column.source_hours(_held(near), hours) for column in columns])
    last = sources.max() + any(column.timing != "hour_starting" for column in columns)
    needed = [one for one in near if one.chunk.start <= last and one.chunk.start + one.chunk.count > sources.min()]
    return sorted(needed, key=lambda one: (one.chunk.preliminary, one.chunk.start, one.file.sha256))


def assemble_weather(
    out: StepOutput,
    weather: str,
    month: Period,
    grid: WeatherGrid,
    cells: ParquetFile,
    *,
    columns: list[Column],
    chunks: list[StoredChunk],
    repairs: ParquetFile | None,
    adjustments: Adjustments,
) -> None:
    hours = np.array(month.hours)
    for column in columns:
        if len(filled := hours[column.source_hours(_held(chunks), month.hours) != hours]):
            text = (
                f"{len(filled)} h of {column} from {hour_text(filled[0])}, at the edge of the period, "
                "were copied from the neighbouring day or hour."
            )
            out.notice(Notice("weather_edge_filled", text, len(filled), "h"))
    out.write(core.WEATHER)
    for band, values in hourly_bands(month, grid, cells.array("cell"), columns, chunks, repairs):
        for notice in implausible_sunlight(values, grid.centres(band), times(month)):
            out.notice(notice)
        adjustments.apply(values, band, grid, times(month))
        rows: dict[str, Any] = dict.fromkeys(core.WEATHER.columns.keys())
        rows |= {name: hourly.ravel() for name, hourly in values.items()}
        rows |= {"weather": weather, "cell": np.repeat(band, len(hours)), "time_utc": np.tile(times(month), len(band))}
        out.write(core.WEATHER, rows, max(_GROUP_VALUES // len(hours), 1) * len(hours))


def hourly_bands(
    month: Period,
    grid: WeatherGrid,
    cells: Integers,
    columns: list[Column],
    chunks: list[StoredChunk],
    repairs: ParquetFile | None,
) -> Iterator[tuple[Integers, dict[str, Floats]]]:
    """Some rows of cells at a time, with each column as cells × hours."""
    hours = np.array(month.hours)
    sources = {column.name: column.source_hours(_held(chunks), month.hours) for column in columns}
    first = min(int(source.min()) for source in sources.values())
    stamps = range(first, max(int(source.max()) for source in sources.values()) + 2)
    bands = cells // grid.columns // max(_BAND_VALUES // (grid.columns * len(hours)), 1)
    ratios = repairs.frame() if repairs else None
    for band in np.split(cells, np.flatnonzero(np.diff(bands)) + 1):
        stamped = _stamped_values(band, stamps, grid, columns, chunks)
        values = {column.name: _hourly(column, stamped, sources[column.name] - first, first) for column in columns}
        for column in columns:
            hourly = values[column.name]
            if ratios is not None and (judged_by := _JUDGED_BY.get(column.name, "")) in ratios.columns:
                hourly /= ratios[judged_by].to_numpy()[band, None].astype(np.float32)
            _check(column, hourly, grid.centres(band), hours)
            if column.name != "temperature_c":
                np.maximum(hourly, 0, out=hourly)  # packing leaves a little below zero
        yield band, values


def times(period: Period) -> NDArray[np.datetime64]:
    return np.array(period.hours).astype("datetime64[h]").astype("datetime64[us]")


def weather_blocks(file: ParquetFile, hours: int, names: Sequence[str]) -> Iterator[tuple[Integers, dict[str, Floats]]]:
    """A month of core.weather in blocks of cells, with each variable as cells × hours."""
    with pq.ParquetFile(file.path) as reader:
        for group in range(reader.num_row_groups):
            table = reader.read_row_group(group, ["cell", *names], use_threads=False)
            yield table["cell"].to_numpy()[::hours], {name: table[name].to_numpy().reshape(-1, hours) for name in names}


def _held(chunks: Sequence[StoredChunk]) -> list[Stamps]:
    return [stamps for one in chunks for stamps in one.chunk.variables]


def _stamped_values(
    cells: Integers, stamps: range, grid: WeatherGrid, columns: list[Column], chunks: list[StoredChunk]
) -> dict[str, Floats]:
    """Cells × stamps of each variable. Files may overlap if they agree."""
    names = [variable for column in columns for variable in column.variables]
    values: dict[str, Floats] = {name: np.full((len(cells), len(stamps)), np.nan, np.float32) for name in names}
    pasted: dict[str, list[Chunk]] = {name: [] for name in names}
    for one in chunks:
        chunk = one.chunk
        cell_rows, cell_columns = np.divmod(cells, grid.columns)
        mine = np.flatnonzero(np.isin(cell_rows, chunk.rows) & np.isin(cell_columns, chunk.columns))
        rows = np.unique(cell_rows[mine])
        held = [entry.variable for entry in chunk.variables if entry.variable in values]
        start, end = max(chunk.start, stamps.start), min(chunk.start + chunk.count, stamps.stop)
        if not (len(rows) and held and start < end):
            continue
        with pq.ParquetFile(one.file.path) as reader:
            table = reader.read_row_groups(np.searchsorted(chunk.rows, rows).tolist(), held, use_threads=False)
        positions = np.searchsorted(rows, cell_rows[mine]) * len(chunk.columns)
        positions += np.searchsorted(chunk.columns, cell_columns[mine])
        for name in held:
            new = table[name].to_numpy().reshape(-1, chunk.count)[positions, start - chunk.start : end - chunk.start]
            target = values[name][mine, start - stamps.start : end - stamps.start]
            rivals = [other for other in pasted[name] if other.start < end and other.start + other.count > start]
            if (
                rivals
                and chunk.preliminary == rivals[-1].preliminary
                and (np.abs(new - target) > packing_error(name)).any()
            ):
                hour = start + int(np.argwhere(np.abs(new - target) > packing_error(name))[0, 1])
                raise InputError(
                    f"{rivals[-1].source} and {chunk.source} give different values of {name} for {hour_text(hour)}. "
                    "Remove the outdated file."
                )
            merged = np.where(np.isnan(target), new, target) if rivals else new
            values[name][mine, start - stamps.start : end - stamps.start] = merged
            pasted[name].append(chunk)
    return values


def _hourly(column: Column, stamped: dict[str, Floats], starts: Integers, first: int) -> Floats:
    """Means over the hours that start at these positions among the stamps."""
    paired = np.hypot if column.height_m else lambda highest, lowest: (highest + lowest) / 2
    options = [
        paired(*(stamped[name] for name in names)) if len(names) == 2 else stamped[names[0]]
        for names in column.alternatives
    ]
    values = options[0] if len(options) == 1 else np.where(np.isnan(options[0]), options[1], options[0])
    at_start, at_end = values[:, :-1], values[:, 1:]
    if column.timing == "instant":
        means = (at_start + at_end) / 2
        np.copyto(means, at_start, where=np.isnan(at_end))
    elif column.timing == "since_midnight":
        means = at_end - np.where((first + np.arange(at_start.shape[1])) % DAY == 0, 0, at_start)
    else:
        means = at_end if column.timing == "hour_ending" else at_start
    return means.take(starts, axis=1)


def _check(column: Column, values: Floats, centres: tuple[Floats, Floats], hours: Integers) -> None:
    lowest, highest = plausible_range(column.name)
    if not (values.min() >= lowest and values.max() <= highest):
        cell, hour = np.argwhere(~((values >= lowest) & (values <= highest)))[0]
        value = values[cell, hour]
        fault = (
            "has no value"
            if np.isnan(value)
            else f"is {value:,.0f} {column.name.rpartition('_')[2]}, which is impossible,"
        )
        raise InputError(
            f"{column} {fault} at longitude {centres[0][cell]:g}, latitude {centres[1][cell]:g} "
            f"for {hour_text(hours[hour])}. Download that time again."
        )
