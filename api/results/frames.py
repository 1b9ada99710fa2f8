"""The warehouse's long tables as the frames that modellers work with."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
import polars as pl

from ..schema.tables import metadata
from ..sql.duck import Connection
from ..sql.selection import Hours, series_matrix

if TYPE_CHECKING:
    import geopandas as gpd


@dataclass(frozen=True)
class RegionTables:
    """Where the tables of some regions are, and what the user calls those regions."""

    connection: Connection
    region_set: str
    names: list[str]
    """As the tables spell them. A shape that was dropped, such as one outside the scope, has no rows there."""
    index: pd.Index
    """The user's own label for each name."""
    geometry: "gpd.GeoSeries | None" = None
    """The user's own shapes, as they gave them."""


def time_index(hours: Hours) -> pd.DatetimeIndex:
    return pd.date_range(hours.start_utc, periods=hours.count, freq="h", tz="UTC", name="time")


def series_frame(regions: RegionTables, table: str, hours: Hours, **equal: str | list[str]) -> pd.DataFrame:
    """Time × region. Rows that differ only in other keys are summed, and a region with no rows is NaN."""
    key = "point" if "point" in metadata.tables[table].columns else "region"
    if key == "region":
        equal["region_set"] = regions.region_set
    wanted = pl.DataFrame({key: regions.names}).with_row_index("position")
    values = series_matrix(regions.connection, table, wanted, hours, **equal)
    return pd.DataFrame(values, time_index(hours), regions.index, copy=False)
