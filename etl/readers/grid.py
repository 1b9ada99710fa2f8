"""Transmission lines: GridKit's and SciGRID's tables, PyPSA-Eur's folders, and any layer of lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import shapely

from ...models.arrays import Shapes
from ...models.geodesy import distance_km
from ...schema.errors import InputError, Notify, listing
from ...schema.study.sources import TableSource
from ...schema.study.supply import GridSource
from .source_file import SourceFile, vertices_beside
from .tables.table import Table, having, read_tables
from .vectors import identifier, read_features

_SCHEMA = pl.Schema(
    {
        "source": pl.String, "line": pl.String, "name": pl.String, "kind": pl.String, "is_cable": pl.Boolean,
        "voltage_kv": pl.Float64, "circuits": pl.Float64, "length_km": pl.Float64, "rating_mw": pl.Float64,
        "node_from": pl.String, "node_to": pl.String, "x0": pl.Float64, "y0": pl.Float64, "x1": pl.Float64,
        "y1": pl.Float64,
        "under_construction": pl.Boolean,
    }
)  # fmt: skip
_TRUE = ["t", "true", "1", "yes", "wahr"]
_LAYER_COLUMNS = (
    "id",
    "name",
    "voltage_kv",
    "voltage",
    "v_nom",
    "circuits",
    "cables",
    "frequency",
    "capacity_mw",
    "s_nom",
    "p_nom",
)


@dataclass(frozen=True)
class Grid:
    segments: pl.DataFrame
    """A row for each voltage of each segment. The kind is ac, dc or railway."""
    joints: list[str]
    """The nodes at which a map merely cuts a line."""


def read_grid(files: Sequence[SourceFile], options: GridSource, notify: Notify) -> Grid:
    is_table = [file.path.suffix.lower() in (".csv", ".csvdata", ".tsv", ".txt", ".xlsx") for file in files]
    frames = [_layer(file, options, notify) for file, tabular in zip(files, is_table, strict=True) if not tabular]
    paths = [file for file, tabular in zip(files, is_table, strict=True) if tabular]
    paths += [SourceFile(path, "") for file in paths if (path := vertices_beside(file.path))]
    is_header = having(["l_id", "v_id", "line_id", "link_id", "bus_id", "converter_id", "transformer_id", "bus0"])
    tables = [
        table for file in paths for table in read_tables(file, TableSource(path=[file.name]), notify, prefer=is_header)
    ]
    buses = next((table for table in tables if table.find("bus_id") is not None), None)
    joints: list[str] = []
    for table in tables:
        if table.find("l_id") is not None:
            frames.append(_gridkit(table))
        elif table.find("line_id", "link_id") is not None:
            frames.append(_pypsa_eur(table, buses))
        elif table.find("v_id") is not None:
            is_joint = table.words(table.find("typ")).is_in(["joint", "merge", "auxiliarytnode"]).fill_null(False)
            joints += table.text(table.require("v_id")).filter(is_joint).to_list()
        elif table.find("bus_id", "converter_id", "transformer_id") is None:
            notify(f"{table.name} was not used: it is no table of lines, links or nodes.")
    if not frames:
        raise InputError(
            f"there are no lines in {listing(file.name for file in files)}. "
            "Give GridKit's or SciGRID's links, PyPSA-Eur's folder, or a vector file of lines."
        )
    return Grid(pl.concat(frames), joints)


def _values(text: str | None) -> list[float]:
    """OpenStreetMap joins the tags of merged ways with semicolons."""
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
    volts, conductors, hertz = _values(voltage), _values(cables), _values(frequency)
    is_rail = [16 < value < 17 for value in hertz]
    if len(hertz) == len(volts) and not all(is_rail):  # the lists run side by side
        conductors = (
            [count for count, rail in zip(conductors, is_rail, strict=True) if not rail]
            if len(conductors) == len(volts)
            else conductors
        )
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


def _by_system(common: dict[str, Any], *tags: Sequence[str | None]) -> pl.DataFrame:
    found = [systems(*row) for row in zip(*tags, strict=True)]
    rows = pl.DataFrame(common).with_row_index()
    kinds = pl.DataFrame(
        [(at, *system) for at, many in enumerate(found) for system in many],
        orient="row",
        schema={"index": pl.UInt32, "kind": pl.String, "voltage_kv": pl.Float64, "circuits": pl.Float64},
    )
    return _conformed(kinds.join(rows, on="index", maintain_order="left"))


def _conformed(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.select(
        (pl.col(name) if name in rows.columns else pl.lit(None)).cast(kind).alias(name)
        for name, kind in _SCHEMA.items()
    )
    return rows.with_columns(pl.col("is_cable", "under_construction").fill_null(False))


def _ends(shapes: Shapes) -> dict[str, Any]:
    points, line = shapely.get_coordinates(shapes, return_index=True)
    ends = np.full((len(shapes), 4), np.nan)
    present, first = np.unique(line, return_index=True)
    ends[present] = np.hstack([points[first], points[np.append(first[1:], len(line)) - 1]]) if len(line) else 0
    return {
        name: pl.Series(values, nan_to_null=True) for name, values in zip(("x0", "y0", "x1", "y1"), ends.T, strict=True)
    }


def _wkt(table: Table, column: int | None) -> Shapes:
    cells = table.text(column).str.replace(r"(?i)^SRID=\d+;", "")
    shapes: Shapes = shapely.from_wkt(cells.to_numpy(), on_invalid="ignore")
    if column is not None and (unread := pl.Series(shapely.is_missing(shapes)) & cells.is_not_null()).any():
        table.refuse(unread, column, "is not a line in well-known text. Correct it, or remove the row.")
    return shapes


def _gridkit(table: Table) -> pl.DataFrame:
    common = {
        "source": table.name,
        "line": table.text(table.require("l_id")),
        "name": table.text(table.find("name")),
        "length_km": table.numbers(table.require("length_m")) / 1000,
        "node_from": table.text(table.require("v_id_1")),
        "node_to": table.text(table.require("v_id_2")),
        **_ends(_wkt(table, table.require("wkt_srid_4326"))),
    }
    return _by_system(
        common, *(table.text(table.find(tag)).to_list() for tag in ("voltage", "cables", "frequency", "name"))
    )


def _pypsa_eur(table: Table, buses: Table | None) -> pl.DataFrame:
    is_link = table.find("link_id") is not None
    columns = {
        "source": table.name,
        "line": table.text(table.require("line_id", "link_id")),
        "name": table.text(table.find("tags")).str.extract(r'"text_"=>"([^"]*[^" ])"').replace("None", None),
        "kind": "dc" if is_link else "ac",
        "is_cable": table.words(table.find("underground")).is_in(_TRUE),
        "under_construction": table.words(table.find("under_construction")).is_in(_TRUE),
        "voltage_kv": table.numbers(table.find("voltage", "v_nom")),
        "circuits": table.numbers(table.find("circuits", "num_parallel")),
        "length_km": table.numbers(table.require("length")) / 1000,
        "rating_mw": table.numbers(table.find("p_nom")),
        "node_from": table.text(table.require("bus0")),
        "node_to": table.text(table.require("bus1")),
        **_ends(_wkt(table, table.find("geometry"))),
    }
    for end, node in enumerate(("node_from", "node_to")) if buses else ():
        assert buses
        for axis in "xy":
            places = columns[node].replace_strict(
                buses.text(buses.require("bus_id")), buses.numbers(buses.require(axis)), default=None
            )
            columns[f"{axis}{end}"] = places.fill_null(columns[f"{axis}{end}"])
    return _conformed(pl.DataFrame(columns))


def _layer(file: SourceFile, options: GridSource, notify: Notify) -> pl.DataFrame:
    features = read_features(file, options, notify, optional=_LAYER_COLUMNS)
    kept = shapely.get_dimensions(features.shapes) == 1
    if not kept.any():
        raise InputError(f"{file.name} has no lines. Name the layer of lines under `layer`.")
    shapes = shapely.line_merge(features.shapes[kept])

    def text(*names: str) -> list[str | None]:
        values = next((features.attributes[name] for name in names if name in features.attributes), [None] * len(kept))
        return [identifier(value) or None for value in np.asarray(values, object)[kept]]

    def number(*names: str) -> pl.Series:
        return pl.Series(text(*names), dtype=pl.String).cast(pl.Float64, strict=False)

    parts, owner = shapely.get_parts(shapes, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    steps_km = distance_km(*points[:-1].T, *points[1:].T) * (part[1:] == part[:-1])
    common = {
        "source": file.name,
        "line": [name or str(row + 1) for name, row in zip(text("id"), np.flatnonzero(kept), strict=True)],
        "name": pl.Series(text("name"), dtype=pl.String),
        "length_km": np.bincount(owner[part[1:]], steps_km, minlength=len(shapes)),
        "rating_mw": number("capacity_mw", "s_nom", "p_nom"),
        **_ends(shapes),
    }
    cables = [
        f"{3 * circuits:g}" if circuits else stated
        for circuits, stated in zip(number("circuits"), text("cables"), strict=True)
    ]
    return _by_system(common, text("voltage_kv", "voltage", "v_nom"), cables, text("frequency"), text("name"))
