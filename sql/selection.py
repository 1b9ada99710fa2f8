"""Picks one region set and one weather source out of a warehouse, and reads their series as matrices."""

from calendar import isleap
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..schema.errors import InputError, listing, suggestion
from ..schema.kinds import KINDS
from ..schema.tables import metadata, series_column
from .duck import Connection, literal

IMPORTED = "imported"
_HOUR = timedelta(hours=1)


def chosen_region_set(connection: Connection, name: str | None) -> str:
    return _chosen(connection, "SELECT DISTINCT region_set FROM region", "region set", "region_set", name) or ""


def chosen_weather(connection: Connection, name: str | None) -> str | None:
    """None if the warehouse has no weather. Imported series are no choice: they go with every source."""
    if name == IMPORTED:
        return None
    query = f"SELECT weather FROM core.weather_source WHERE weather <> '{IMPORTED}'"
    return _chosen(connection, query, "weather source", "weather", name)


def stored_kinds(connection: Connection) -> dict[str, str]:
    """The kind of each of the study's technologies. Every kind in the warehouse must be installed."""
    kinds = dict(connection.sql("SELECT technology, kind FROM core.technology ORDER BY 1").fetchall())
    in_fleet = [kind for (kind,) in connection.sql("SELECT DISTINCT technology FROM capacity").fetchall()]
    if unknown := sorted({*kinds.values(), *in_fleet} - set(KINDS)):
        raise InputError(
            f"the warehouse has technologies of the kind {listing(unknown)}, which no installed package adds. "
            "Install the package that it was built with."
        )
    return kinds


def unserved_technologies(connection: Connection) -> list[str]:
    """Those that have a potential but no series at all, although the warehouse has weather."""
    rows = connection.sql(
        f"SELECT technology FROM potential WHERE EXISTS (FROM core.weather_source WHERE weather <> '{IMPORTED}') "
        "EXCEPT SELECT technology FROM capacity_factor ORDER BY 1"
    )
    return [technology for (technology,) in rows.fetchall()]


def _chosen(connection: Connection, query: str, what: str, key: str, name: str | None) -> str | None:
    known = sorted(row[0] for row in connection.sql(query).fetchall())
    if name is None and len(known) > 1:
        how = f"with --{key.replace('_', '-')}, or in a study or in Python with `{key}`"
        raise InputError(f"there are several {what}s: {listing(known)}. Name one {how}.")
    if name is not None and name not in known:
        raise InputError(f"there is no {what} '{name}'. {suggestion(name, known)}")
    return name or next(iter(known), None)


@dataclass(frozen=True)
class Hours:
    start_utc: datetime
    count: int

    @classmethod
    def of_year(cls, year: int) -> "Hours":
        return cls(datetime(year, 1, 1), 24 * (365 + isleap(year)))

    @property
    def end_utc(self) -> datetime:
        return self.start_utc + self.count * _HOUR

    @property
    def last_year(self) -> int:
        return (self.end_utc - _HOUR).year

    @property
    def numbers(self) -> range:
        """Counted from 1970."""
        first = (self.start_utc - datetime(1970, 1, 1)) // _HOUR
        return range(first, first + self.count)

    @property
    def times(self) -> NDArray[np.datetime64]:
        return np.datetime64(self.start_utc, "us") + np.arange(self.count) * np.timedelta64(1, "h")

    def holds(self, other: "Hours") -> bool:
        return self.start_utc <= other.start_utc and other.end_utc <= self.end_utc

    def by_year(self) -> list["Hours"]:
        new_years = [datetime(year + 1, 1, 1) for year in range(self.start_utc.year, self.last_year)]
        return [
            Hours(start, (end - start) // _HOUR) for start, end in pairwise([self.start_utc, *new_years, self.end_utc])
        ]

    def whole_years(self) -> list[int]:
        return [part.last_year for part in self.by_year() if part == Hours.of_year(part.last_year)]

    def __str__(self) -> str:
        return f"{self.start_utc:%Y-%m-%d} to {self.end_utc - _HOUR:%Y-%m-%d}"


def periods(connection: Connection) -> dict[str, Hours]:
    """The hours of 'study', and of 'weather.' and each source's name."""
    return {
        name: Hours(*hours)
        for name, *hours in connection.sql("SELECT name, start_utc, hours FROM core.period ORDER BY name").fetchall()
    }


def series_matrix(
    connection: Connection, table: str, wanted: pl.DataFrame, hours: Hours, **equal: str | list[str]
) -> NDArray[np.float64]:
    """Hours × positions of a table of series. Where it has no row, the result is NaN.

    `wanted` gives the position for some of the table's keys, and may give a weight. Rows that meet are summed.
    """
    declared = metadata.tables[table]
    keys = ", ".join(name for name in wanted.columns if name in declared.primary_key.columns)
    conditions = [
        f"{name} IN ({', '.join(map(literal, [one] if isinstance(one, str) else one))})" for name, one in equal.items()
    ]
    connection.register("wanted_series", wanted.to_arrow())
    batches = connection.execute(
        f"SELECT position::BIGINT * {hours.count} + date_diff('hour', $start, time_utc), "
        f"coalesce({series_column(declared)}::DOUBLE, 'nan') {'* weight' if 'weight' in wanted.columns else ''} "
        f"FROM {table} JOIN wanted_series USING ({keys}) "
        f"WHERE time_utc >= $start AND time_utc < $end AND {' AND '.join(conditions)}",
        {"start": hours.start_utc, "end": hours.end_utc},
    ).to_arrow_reader(1 << 20)
    values = np.zeros((wanted["position"].to_numpy().max() + 1) * hours.count)
    is_given = np.zeros(len(values), bool)
    for batch in batches:
        positions, amounts = (column.to_numpy() for column in batch.columns)
        np.add.at(values, positions, amounts)
        is_given[positions] = True
    connection.unregister("wanted_series")
    values[~is_given] = np.nan
    return values.reshape(-1, hours.count).T
