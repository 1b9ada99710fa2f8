"""Daily runoff: of each weather cell, and then of each catchment."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from .....models.arrays import Floats, Integers
from .....models.series.gaps import DAY
from .....models.weather.weather_grid import WeatherGrid
from .....schema.notices import Notice, Notify
from .....schema.tables import intermediate
from .....sql.parquet_file import ParquetFile, Rows
from .....sql.step_output import StepOutput
from ....readers.source_file import SourceFile
from ....readers.weather.dataset import WeatherDataset
from ....readers.weather.reading import datasets
from ....readers.weather.table import TableOptions

_ROUNDING_MM = 0.01  # packing leaves runoff just below 0; a value further below is damaged, and counts as missing
_MOST_VALUES = 3_000_000


def ingest_runoff(out: StepOutput, file: SourceFile, grid: WeatherGrid, table: TableOptions | None = None) -> None:
    """Each day's sum and its number of hours, since a day's last hour may be in the next file."""
    out.write(intermediate.CELL_RUNOFF)
    years: set[int] = set()
    for dataset in datasets(file, out.folder.parent, table):
        for days, rows in _daily_sums(dataset, grid, file.name, out.notice):
            out.write(intermediate.CELL_RUNOFF, rows)
            years.update((days.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970).tolist())
    out.record("years", sorted(years))


def _daily_sums(
    dataset: WeatherDataset, grid: WeatherGrid, name: str, notify: Notify
) -> Iterator[tuple[Integers, Rows]]:
    file_rows, file_columns = grid.find(dataset.longitudes, dataset.latitudes)
    rows, columns = np.flatnonzero(file_rows >= 0), np.flatnonzero(file_columns >= 0)
    if not ((field := dataset.runoff) and len(rows) and len(columns)):
        return
    down, across = file_rows[rows], file_columns[columns]
    window = slice(down.min(), down.max() + 1), slice(across.min(), across.max() + 1)
    cells, is_ending = (rows[:, None] * grid.columns + columns).ravel(), field.variable.timing == "hour_ending"
    hours = dataset.stamps - is_ending

    def read(stamps: slice) -> Floats:
        values = field.read(stamps, *window)[:, down - down.min()][:, :, across - across.min()]
        return values.reshape(len(values), -1)

    first_days = slice(0, min(len(hours), 5 * DAY))
    is_summed = is_ending and _sums_from_midnight(read(first_days), hours[first_days])
    days_at_once = max(_MOST_VALUES // (DAY * len(rows) * (window[1].stop - window[1].start)), 1)
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(hours // DAY // days_at_once)) + 1).tolist(), len(hours)]):
        values = read(slice(start, end))
        values = _increments(values, hours[start:end]) if is_summed else values
        if count := int((is_damaged := values < -_ROUNDING_MM).sum()):
            values = np.where(is_damaged, np.nan, values)
            notify(
                Notice("gaps_filled", f"{name}: negative runoff was replaced by the mean of its day.", count, "values")
            )
        days, starts = np.unique(hours[start:end] // DAY, return_index=True)
        yield (
            days,
            {
                "day": np.repeat(days, len(cells)),
                "cell": np.tile(cells, len(days)),
                "runoff_mm": np.add.reduceat(np.nan_to_num(values).clip(0), starts, dtype=float).ravel(),
                "hours": np.add.reduceat(~np.isnan(values), starts, dtype=np.int32).ravel(),
            },
        )


def _sums_from_midnight(values: Floats, hours: Integers) -> bool:
    """ERA5-Land does, under ERA5's name and unit. Such a sum never falls during a day, and drops after it."""
    total, is_first = np.nansum(values, axis=1), hours[1:] % DAY == 0
    never_falls = (np.diff(total)[~is_first] >= -1e-3 * total.max()).all()
    return bool(never_falls and is_first.any() and total[1:][is_first].sum() < total[:-1][is_first].sum() / 4)


def _increments(sums: Floats, hours: Integers) -> Floats:
    before = np.vstack([np.full_like(sums[:1], np.nan), sums[:-1]])
    before[1:][np.diff(hours) != 1] = np.nan
    return sums - np.where((hours % DAY == 0)[:, None], 0, before)


def gather_runoff(out: StepOutput, year: int, files: list[ParquetFile], weights: ParquetFile) -> None:
    """Each catchment's mean over the cells that have a value, and how much of it the files reach."""
    first, end = (int(np.datetime64(f"{one:04}-01-01").astype(int)) for one in (year, year + 1))
    profile, cell, km2 = weights.arrays("profile", "cell", "area_km2")
    cells, column = np.unique(cell, return_inverse=True)
    sums, hours, is_held = (np.zeros((len(cells), end - first)) for _ in range(3))
    for file in files:
        rows = (
            pl.scan_parquet(file.path, glob=False)
            .filter(pl.col("day").is_between(first, end - 1), pl.col("cell").is_in(cells))
            .collect()
        )
        at = np.searchsorted(cells, rows["cell"].to_numpy()), rows["day"].to_numpy() - first
        np.add.at(sums, at, rows["runoff_mm"].to_numpy())
        np.add.at(hours, at, rows["hours"].to_numpy())
        is_held[at] = 1
    areas = csr_array((km2, (profile, column)))
    known_km2 = areas @ (hours > 0).astype(float)
    total = areas @ np.divide(sums, hours, out=np.zeros_like(sums), where=hours > 0)
    catchment, day = np.nonzero(known_km2 > 0)
    values = {
        "runoff_mm": DAY * total[catchment, day] / known_km2[catchment, day],
        "area_km2": (areas @ is_held)[catchment, day],
    }
    out.write(intermediate.CATCHMENT_RUNOFF, {"profile": catchment, "day": day + first} | values)
