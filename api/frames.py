"""The warehouse's long tables as the frames that modellers work with."""

from dataclasses import dataclass

import pandas as pd
import polars as pl

from .sql.duck import Connection
from .sql.selection import Hours, series_matrix


@dataclass(frozen=True)
class RegionTables:
    """Where the tables of some regions are, and what the user calls those regions."""

    connection: Connection
    region_set: str
    names: list[str]
    """As the tables spell them. A shape that was dropped, such as one outside the scope, has no rows there."""
    index: pd.Index
    """The user's own label for each name."""


def time_index(hours: Hours) -> pd.DatetimeIndex:
    return pd.date_range(hours.start_utc, periods=hours.count, freq="h", tz="UTC", name="time")


def series_frame(regions: RegionTables, table: str, hours: Hours, **equal: str | list[str]) -> pd.DataFrame:
    """Time × region. Rows that differ only in other keys are summed, and a region with no rows is NaN."""
    wanted = pl.DataFrame({"region": regions.names}).with_row_index("position")
    values = series_matrix(regions.connection, table, wanted, hours, region_set=regions.region_set, **equal)
    return pd.DataFrame(values, time_index(hours), regions.index, copy=False)
