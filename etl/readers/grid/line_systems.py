"""From the tags of a segment of line to the systems that it carries, each of one kind and voltage."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
import shapely

from ....models.arrays import Shapes
from ..doubts import doubt

_SCHEMA = pl.Schema(
    {
        **dict.fromkeys(("source", "line", "name", "kind", "node_from", "node_to"), pl.String),
        **dict.fromkeys((doubt("unknown_line_status"), doubt("unknown_line_type")), pl.String),
        **dict.fromkeys(("voltage_kv", "circuits", "length_km", "rating_mw", "x0", "y0", "x1", "y1"), pl.Float64),
        **dict.fromkeys(("is_cable", "under_construction", "is_out_of_service"), pl.Boolean),
        "route": pl.Binary,
    }
)
_ROUTE_TOLERANCE_DEG = 0.005  # far less than a weather cell


def tag_values(text: str | None) -> list[float]:
    """OpenStreetMap joins the tags of merged ways with semicolons. A negative number is a code for a missing one."""
    if re.match(r"\s*[-\u2212]", text or ""):
        return []
    return [
        float(part)
        for part in re.findall(
            r"\d+(?:\.\d+)?(?:[eE][-+]?\d+)?", re.sub(r"(?<=\d)[,. \xa0](?=\d{3}\b)", "", text or "").replace(",", ".")
        )
    ]


def systems(
    voltage: str | None, cables: str | None, frequency: str | None, name: str | None
) -> list[tuple[str, float | None, float | None]]:
    """The kind, voltage in kV and circuits of each system that OpenStreetMap's tags put on a segment."""
    volts, conductors, hertz = tag_values(voltage), tag_values(cables), tag_values(frequency)
    is_rail = [16 < value < 17 for value in hertz]
    if len(hertz) == len(volts) and not all(is_rail):  # the lists run side by side
        if len(conductors) == len(volts):
            conductors = [count for count, rail in zip(conductors, is_rail, strict=True) if not rail]
        volts = [value for value, rail in zip(volts, is_rail, strict=True) if not rail]
    levels = [value / 1000 if value > 2000 else value for value in volts]
    distinct = sorted({level for level in levels if level}, reverse=True)
    if hertz and all(is_rail):
        return [("railway", next(iter(distinct), None), None)]
    if 0 in hertz or re.search("(?i)hvdc|hgü", name or ""):
        return [("dc", next(iter(distinct), None), 1)]
    if not (distinct and conductors):
        return [("ac", level, None) for level in distinct] or [("ac", None, None)]
    if len(distinct) == len(levels) == len(conductors) > 1:
        return [("ac", level, max(count // 3, 1)) for level, count in zip(levels, conductors, strict=True)]
    # One count is for all voltages together. Several are those of successive ways, of which the usual one stands.
    circuits = max(sorted(conductors)[len(conductors) // 2] // 3, 1)
    shares = [circuits // len(distinct) + (rank < circuits % len(distinct)) for rank in range(len(distinct))]
    return [("ac", level, share) for level, share in zip(distinct, shares, strict=True) if share]


def by_system(common: dict[str, Any], *tags: Sequence[str | None]) -> pl.DataFrame:
    """A row for each system of each segment. `tags` are the arguments of `systems`, for all segments."""
    found = [systems(*row) for row in zip(*tags, strict=True)]
    rows = pl.DataFrame(common).with_row_index()
    kinds = pl.DataFrame(
        [(at, *system) for at, many in enumerate(found) for system in many],
        orient="row",
        schema={"index": pl.UInt32, "kind": pl.String, "voltage_kv": pl.Float64, "circuits": pl.Float64},
    )
    rows = kinds.join(rows, on="index", maintain_order="left")
    if "stated_circuits" in common:  # it may be a fraction, which no count of conductors can say
        rows = rows.with_columns(
            pl.when(pl.len().over("index") == 1).then("stated_circuits").fill_null(pl.col("circuits")).alias("circuits")
        )
    rows = rows.select(
        (pl.col(name) if name in rows.columns else pl.lit(None)).cast(kind).alias(name)
        for name, kind in _SCHEMA.items()
    )
    return rows.with_columns(pl.col(pl.Boolean).fill_null(False))


def line_routes(shapes: Shapes) -> pl.Series:
    """Simplified, as well-known binary."""
    simple = shapely.simplify(shapes, _ROUTE_TOLERANCE_DEG, preserve_topology=False)
    return pl.Series(shapely.to_wkb(simple).tolist(), dtype=pl.Binary)


def line_ends(shapes: Shapes) -> dict[str, Any]:
    points, line = shapely.get_coordinates(shapes, return_index=True)
    ends = np.full((len(shapes), 4), np.nan)
    present, first = np.unique(line, return_index=True)
    ends[present] = np.hstack([points[first], points[np.append(first[1:], len(line)) - 1]]) if len(line) else 0
    return {
        name: pl.Series(values, nan_to_null=True) for name, values in zip(("x0", "y0", "x1", "y1"), ends.T, strict=True)
    }
