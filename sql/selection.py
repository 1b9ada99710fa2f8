"""Picks one region set and one weather source out of a warehouse, and reads their series as matrices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..schema.errors import InputError, listing, suggestion
from ..schema.tables import metadata
from .duck import Connection, identifier, literal

IMPORTED = "imported"


def chosen_region_set(connection: Connection, name: str | None) -> str:
    return _chosen(connection, "SELECT DISTINCT region_set FROM region", "region set", name) or ""


def chosen_weather(connection: Connection, name: str | None) -> str | None:
    """None if the warehouse has no weather. Imported series are no choice: they go with every source."""
    if name == IMPORTED:
        return None
    query = f"SELECT weather FROM core.weather_source WHERE weather <> '{IMPORTED}'"
    return _chosen(connection, query, "weather source", name)


def _chosen(connection: Connection, query: str, what: str, name: str | None) -> str | None:
    known = sorted(row[0] for row in connection.sql(query).fetchall())
    if name is None and len(known) > 1:
        raise InputError(f"there are several {what}s, so name one: {listing(known)}.")
    if name is not None and name not in known:
        raise InputError(f"there is no {what} '{name}'. {suggestion(name, known)}")
    return name or next(iter(known), None)


@dataclass(frozen=True)
class WideSeries:
    time_utc: NDArray[np.datetime64]
    columns: list[tuple[str, str]]
    """The region, and the technology or sector."""
    values: NDArray[np.float64]
    """Hours × columns."""


def wide_series(connection: Connection, table: str, by: str, **equal: str | None) -> WideSeries:
    """The series of a table whose last column is the value, with a column for each region and each value of `by`."""
    value = metadata.tables[table].columns.keys()[-1]
    condition = " AND ".join(
        f"{identifier(column)} IN (${column}{f', {literal(IMPORTED)}' * (column == 'weather')})" for column in equal
    )
    rows = connection.execute(
        f"SELECT region, {by}, list({value} ORDER BY time_utc) AS series, min(time_utc) AS start_utc, count(*) AS "
        "hours "
        f"FROM {table} WHERE {condition} GROUP BY ALL ORDER BY {by}, region",
        equal,
    ).to_arrow_table()
    if not rows.num_rows:
        return WideSeries(np.array([], "datetime64[us]"), [], np.empty((0, 0)))
    if len(set(rows["start_utc"].to_pylist())) > 1 or len(set(rows["hours"].to_pylist())) > 1:
        raise InputError(
            "the imported series and the weather source have different periods. Use a source with the study's period."
        )
    values = rows["series"].combine_chunks().flatten().to_numpy().reshape(rows.num_rows, -1).T.astype(float)
    time_utc = rows["start_utc"].to_numpy()[0] + np.arange(len(values)) * np.timedelta64(1, "h")
    return WideSeries(time_utc, list(zip(rows["region"].to_pylist(), rows[by].to_pylist(), strict=True)), values)
