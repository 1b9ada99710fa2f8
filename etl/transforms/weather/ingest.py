"""Copies the cells round the scope out of one weather file, whatever the period, so that it is read only once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ....models.arrays import Floats, Integers, Mask
from ....models.series.gaps import DAY, consecutive
from ....models.weather.weather_grid import WeatherGrid
from ....schema.notices import Notice
from ....schema.tables import intermediate
from ....sql.step_output import StepOutput
from ...readers.source_file import SourceFile
from ...readers.weather.dataset import Field, WeatherDataset
from ...readers.weather.reading import datasets
from ...readers.weather.table import TableOptions
from ...readers.weather.variables import plausible_range
from .hours import Stamps

_MOST_VALUES = 3_000_000
_PACKING_WM2 = 2


@dataclass(frozen=True)
class Chunk:
    """A stored file of consecutive stamps. It has a row group for each grid row, ordered by column and then stamp."""

    partition: int
    source: str
    start: int
    count: int
    rows: list[int]
    columns: list[int]
    """Only those that the file reaches, since the grid of a scope across 180° spans the globe."""
    preliminary: bool
    variables: list[Stamps]


def ingest_weather(out: StepOutput, file: SourceFile, grid: WeatherGrid, table: TableOptions | None = None) -> None:
    chunks: list[Chunk] = []
    reach: dict[str, Mask] = {}
    timesteps_within_days, falls, brightest = 0, 0, 0.0
    for dataset in datasets(file, out.folder.parent, table):
        file_rows, file_columns = grid.find(dataset.longitudes, dataset.latitudes)
        rows, columns = np.flatnonzero(file_rows >= 0), np.flatnonzero(file_columns >= 0)
        if not (dataset.fields and len(rows) and len(columns)):
            continue
        for stamps in _stretches(dataset):
            number, start, count = len(chunks), int(dataset.stamps[stamps.start]), stamps.stop - stamps.start
            has_values: dict[str, Mask] = {}
            band = max(_MOST_VALUES // (count * int(np.ptp(file_columns[columns]) + 1)), 1)
            for first in range(0, len(rows), band):
                band_rows = rows[first : first + band]
                values = _read_band(dataset, stamps, file_rows[band_rows], file_columns[columns])
                for variable, array in values.items():
                    known = ~np.isnan(array)
                    has_values[variable] = np.asarray(known.any(axis=(0, 1)) | has_values.get(variable, False))
                    reached = reach.setdefault(variable, np.zeros(grid.shape, bool))
                    reached[np.ix_(band_rows, columns)] |= known.any(axis=2)
                if (light := values.get("ghi_wm2")) is not None and not dataset.is_daily:
                    within_day = (start + np.arange(count - 1)) % DAY != 0
                    timesteps_within_days += int(within_day.sum()) if first == 0 else 0
                    falls += int((np.diff(light, axis=2)[..., within_day] < -_PACKING_WM2).sum())
                    brightest = max(brightest, float(np.fmax.reduce(light, axis=None, initial=0)))
                schema = pa.schema(pa.field(variable, pa.float32(), nullable=False) for variable in values)
                block = pa.table([array.ravel() for array in values.values()], schema=schema)
                out.write(intermediate.WEATHER_CHUNK, block, len(columns) * count, partition=number)
            out.finish(intermediate.WEATHER_CHUNK, number)
            variables = [
                Stamps(variable, _field(dataset, variable).variable.timing, consecutive(start + np.flatnonzero(known)))
                for variable, known in has_values.items()
            ]
            is_preliminary = bool(dataset.preliminary[stamps.start])
            chunks.append(
                Chunk(number, file.name, start, count, rows.tolist(), columns.tolist(), is_preliminary, variables)
            )
    if hours := len({chunk.start + i for chunk in chunks if chunk.preliminary for i in range(chunk.count)}):
        text = f"{file.name}: {hours:,} hours are preliminary (ERA5T), and may still be corrected by the provider."
        out.notice(Notice("weather_preliminary", text, hours, "h"))
    # ERA5-Land sums radiation from midnight, under ERA5's name and unit. Only such a sum never falls during a day.
    is_sum = (
        not falls
        and brightest > _PACKING_WM2
        and (timesteps_within_days >= DAY - 2 or brightest > plausible_range("ghi_wm2")[1])
    )
    out.record("since_midnight", True if is_sum else False if falls else None)
    out.record("chunks", chunks)
    out.record("reach", {variable: packed(mask) for variable, mask in reach.items()})


def packed(mask: Mask) -> str:
    return np.packbits(mask).tobytes().hex()


def unpacked(text: str, grid: WeatherGrid) -> Mask:
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8), count=grid.rows * grid.columns)
    return bits.reshape(grid.shape).astype(bool)


def _stretches(dataset: WeatherDataset) -> Iterator[slice]:
    """Consecutive stamps within a month. The month's first stamp stands alone, since it closes the month before."""
    stamps = dataset.stamps
    months = stamps.astype("datetime64[h]").astype("datetime64[M]")
    closes_hour = any(field.variable.timing != "hour_starting" for field in dataset.fields.values())
    stands_alone = closes_hour & (months.astype("datetime64[h]").astype(np.int64) == stamps)
    breaks = (np.diff(stamps) != 1) | (months[1:] != months[:-1]) | stands_alone[:-1] | np.diff(dataset.preliminary)
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(stamps)]
    return (slice(edges[i], edges[i + 1]) for i in range(len(edges) - 1))


def _field(dataset: WeatherDataset, variable: str) -> Field:
    return dataset.fields.get(variable) or dataset.fields[variable.replace("speed", "u")]


def _read_band(dataset: WeatherDataset, stamps: slice, rows: Integers, columns: Integers) -> dict[str, Floats]:
    """Rows × columns × stamps of each variable, with the components of wind made into its speed."""
    window = (stamps, slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1))
    values = {}
    for name, field in dataset.fields.items():
        is_paired = name[0] in "uv" and {f"u{name[1:]}", f"v{name[1:]}"} <= set(dataset.fields)
        if is_paired and name[0] == "v":
            continue
        block = field.read(*window)
        if is_paired:
            block = np.sqrt(np.square(block) + np.square(dataset.fields[f"v{name[1:]}"].read(*window)))
        arranged = np.empty((len(rows), len(columns), len(block)), np.float32)
        for position, row in enumerate(rows - rows.min()):
            arranged[position] = block[:, row].T[columns - columns.min()]
        values[f"speed{name[1:]}" if is_paired else name] = arranged
    return values
