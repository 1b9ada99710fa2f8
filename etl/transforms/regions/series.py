"""Weighted sums of hourly series. These are the fast paths of the queries in sql/definitions/."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from sqlalchemy import Table

from ....models.arrays import Floats, Integers
from ....models.regions.aggregation import add_weighted
from ....schema.study.period import Period
from ....schema.tables import metadata, series_column
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ..weather.months import times

_GROUP_VALUES = 130_000
_SERIES_AT_ONCE = 200


@dataclass(frozen=True)
class ProfileMonth:
    listed: ParquetFile
    """The profiles, in the order of the values."""
    values: ParquetFile


def sum_profiles(
    out: StepOutput, table: str, weights: ParquetFile, weather: str, month: Period, profiles: dict[str, ProfileMonth]
) -> None:
    """A month of a table of weighted sums of profiles. `weights` has the table's key, but for the time."""
    declared, hours, every = metadata.tables[table], len(month.hours), weights.frame()
    out.write(declared)
    for technology, part in profiles.items():
        rows = every.filter(pl.col("weight") > 0, technology=technology, weather=weather)
        series, targets = _series_of(rows, declared)
        sources = np.searchsorted(part.listed.array("profile"), rows["profile"].to_numpy())
        order = np.argsort(sources, kind="stable")
        targets, sources, shares = targets[order], sources[order], rows["weight"].to_numpy().astype(float)[order]
        total, first = np.zeros((series.height, hours)), 0
        with pq.ParquetFile(part.values.path) as reader:
            for group in range(reader.num_row_groups):
                end = first + reader.metadata.row_group(group).num_rows // hours
                here = slice(*np.searchsorted(sources, [first, end]))
                if here.stop > here.start:
                    values = reader.read_row_group(group, ["capacity_factor"], use_threads=False)[0]
                    block = values.to_numpy().reshape(-1, hours)
                    add_weighted(total, targets[here], sources[here] - first, shares[here], block)
                first = end
        write_series(out, declared, series, month, np.minimum(total, 1).astype(np.float32))


def sum_zone_series(out: StepOutput, table: str, shares: ParquetFile, zone_series: ParquetFile, year: Period) -> None:
    """A year of a table whose series are shares of zones' series, such as demand."""
    declared = metadata.tables[table]
    hourly = zone_series.frame().filter(pl.col("time_utc").dt.year() == year.first.year)
    keys = [name for name in hourly.columns if name in {"zone", *declared.primary_key.columns.keys()} - {"time_utc"}]
    values = hourly[series_column(declared)].to_numpy().reshape(-1, len(year.hours))
    held, rows = hourly.select(keys).gather_every(len(year.hours)).with_row_index("source"), shares.frame()
    rows = rows.join(held, on=[key for key in keys if key in rows.columns])
    rows = rows.sort("region", *reversed(keys))
    series, targets = _series_of(rows, declared)
    sources, weights = rows["source"].to_numpy().astype(np.int64), rows["share"].to_numpy().copy()
    out.write(declared)
    for first in range(0, series.height, _SERIES_AT_ONCE):
        part = series.slice(first, _SERIES_AT_ONCE)
        here = slice(*np.searchsorted(targets, [first, first + _SERIES_AT_ONCE]))
        total = np.zeros((part.height, len(year.hours)))
        add_weighted(total, targets[here] - first, sources[here], weights[here], values)
        write_series(out, declared, part, year, total)


def _series_of(sorted_rows: pl.DataFrame, table: Table) -> tuple[pl.DataFrame, Integers]:
    """The distinct keys, and each row's position among them."""
    keys = sorted_rows.select(column.name for column in table.primary_key if column.name != "time_utc")
    targets = keys.select(pl.struct(pl.all()).rle_id()).to_series().to_numpy().astype(np.int64)
    return keys.unique(maintain_order=True), targets


def write_series(out: StepOutput, table: Table, series: pl.DataFrame, period: Period, values: Floats) -> None:
    """A row of `values` for each row of keys. Row groups hold few series, so that a query for one skips the rest."""
    time_utc = times(period)
    count = max(_GROUP_VALUES // len(time_utc), 1)
    for first in range(0, series.height, count):
        part = series.slice(first, count)
        rows = {
            "time_utc": np.tile(time_utc, part.height),
            series_column(table): values[first : first + count].ravel(),
        }
        for column in part:
            if column.dtype == pl.String:
                names, codes = np.unique(column.to_list(), return_inverse=True)
                rows[column.name] = pa.DictionaryArray.from_arrays(
                    np.repeat(codes.astype(np.int32), len(time_utc)), names.tolist()
                )
            else:
                rows[column.name] = np.repeat(column.to_numpy(), len(time_utc))
        out.write(table, rows)
