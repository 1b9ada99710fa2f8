"""Lines with a row each: PyPSA's, PyPSA-Eur's and PyPSA-Earth's tables, HIFLD's layer, and any other with a shape."""

import re
from typing import Any

import numpy as np
import polars as pl
import shapely

from ....models.arrays import Floats, Shapes
from ....models.geography.geodesy import distance_km
from ..doubts import doubt
from ..statuses import state_of
from ..tables.names import plain, words_of
from ..tables.numbers import MISSING_WORDS
from ..tables.table import Table
from ..tables.units import row_units
from .line_systems import by_system, line_ends, line_routes, tag_values

GEOMETRY = ("geometry", "wkt", "geom", "the_geom")
_TRUE, _FALSE = ["t", "true", "1", "10", "yes", "y", "wahr"], ["f", "false", "0", "00", "no", "n", "falsch"]
_VOLTAGE = ("voltage_kv", "voltage", "v_nom", "tags.voltage", "kv")
_TYPES = (
    "type",
    "kind",
    "line_type",
    "current",
    "current_type",
    "carrier",
    "technology",
    "tag_type",
    "tags.power",
    "power",
)
_DIRECT = {"dc", "hvdc", "direct"}
_CABLE = {"cable", "underground", "submarine", "subsea"}
_OTHER_TYPES = {"ac", "hvac", "alternating", "overhead", "ohl", "line", "way", "al", "st", "available", "unknown"}
_UNBUILT, _DISUSED = ("construction",), ("disused", "abandoned", "proposed", "planned", "razed", "removed")
_RATINGS = ("capacity_mw", "s_nom", "p_nom", "capacity", "rating", "thermal_rating", "thermal_limit")
_APPARENT_POWER = re.compile(r"(?i)(.*?)[ _\[(]*(?:in )?([kmg])va[\])]?")
_HIGHEST_KV = 1200


def lines_of(table: Table, shapes: Shapes | None, buses: Table | None) -> pl.DataFrame:
    """`shapes` are those of a vector layer's rows. Otherwise the table has them as text, or `buses` has the ends."""
    is_link = table.has("link_id") or (table.has("bus0") and table.has("p_nom") and not table.has("s_nom"))
    if is_link and (carrier := table.position("carrier")) is not None and shapes is None:
        table = table.only(table.words(carrier).is_in(["dc", "hvdc"]).fill_null(True), "are links of other carriers")
    if is_link and shapes is None:
        table = _without_reversed(table)
    is_layer, shapes = shapes is not None, wkt_lines(table, table.position(*GEOMETRY)) if shapes is None else shapes
    nodes = [table.text(table.position(name)) for name in ("bus0", "bus1")]
    ends = _ends(shapes, nodes, buses)
    types, unknown_type = _types(table)
    is_dc = _flag(table, "dc", "is_dc", "hvdc") | types.list.eval(pl.element().is_in(_DIRECT)).list.any() | is_link
    is_dc |= _of_bus(buses, nodes[0], "carrier").eq_missing("DC")
    status = table.position("status")
    state = table.mapped(status, lambda word: state_of(word) or "unknown")
    tagged = table.text(table.position("tags")).str.extract(r'"text_"=>"([^"]*[^" ])"').replace("None", None)
    names = table.text(table.position("name", "tags.name")).fill_null(tagged)
    numbered = table.lines.cast(pl.String)
    common = {
        "source": table.name,
        "line": table.text(table.position("line_id", "link_id", "id", "name")).fill_null(numbered),
        "name": names,
        "is_cable": _flag(table, "underground")
        | table.words(table.position("location", "tags.location")).is_in([*_CABLE, "underwater"]).fill_null(False)
        | types.list.eval(pl.element().is_in(_CABLE)).list.any(),
        "under_construction": _flag(table, "under_construction")
        | _is_at_stage(table, types, _UNBUILT)
        | table.words(status).str.contains("construction|imbau").fill_null(False),
        "is_out_of_service": state.is_in(["closed", "mothballed", "unbuilt"]).fill_null(False)
        | _is_at_stage(table, types, _DISUSED),
        "length_km": _length_km(table, shapes, ends, is_layer),
        "rating_mw": _rating_mw(table),
        "stated_circuits": _circuits(table),
        "node_from": nodes[0],
        "node_to": nodes[1],
        doubt("unknown_line_status"): table.text(status).set(~state.eq_missing("unknown"), None),
        doubt("unknown_line_type"): unknown_type,
        "route": line_routes(shapes),
        **ends,
    }
    cables = table.text(table.position("cables", "tags.cables")).to_list()
    cables = [
        f"{3 * count:g}" if count else stated for count, stated in zip(common["stated_circuits"], cables, strict=True)
    ]
    frequency = table.text(table.position("frequency", "tag_frequency", "tags.frequency")).set(is_dc, "0")
    voltages = _voltages(table.text(table.find(*_VOLTAGE)).fill_null(_of_bus(buses, nodes[0], "v_nom", "voltage")))
    return by_system(common, voltages, cables, frequency.to_list(), names.to_list())


def _without_reversed(table: Table) -> Table:
    """PyPSA-Eur models a link with losses as two, one for each direction."""
    names = table.text(table.position("link_id", "name", "Link"))
    forward = names.str.replace("-reversed", "", literal=True)
    is_twin = ((forward != names) & forward.is_in(names.drop_nulls().to_list())).fill_null(False)
    return table.only(~is_twin, "are the reverse direction of another link")


def _is_at_stage(table: Table, types: pl.Series, stages: tuple[str, ...]) -> pl.Series:
    """OpenStreetMap writes a stage of life as `power=disused`, `disused=yes` or `disused:power=line`."""
    found = types.list.eval(pl.element().is_in(stages)).list.any()
    marks = [*_TRUE, "line", "minorline", "cable"]
    for name in (f"{prefix}{stage}{key}" for stage in stages for prefix in ("", "tags.") for key in ("", ":power")):
        column = table.position(name)
        # Elsewhere such a column may hold a year or a kind of tower, and is then reported as not read.
        if column is not None and table.peek(column).str.to_lowercase().is_in([*marks, "minor_line", *_FALSE]).all():
            found |= table.words(column).is_in(marks).fill_null(False)
    return found


def wkt_lines(table: Table, column: int | None) -> Shapes:
    cells = table.text(column).str.replace(r"(?i)^SRID=\d+;", "")
    shapes: Shapes = shapely.from_wkt(cells.to_numpy(), on_invalid="ignore")
    if column is not None:
        if (unread := pl.Series(shapely.is_missing(shapes)) & cells.is_not_null()).any():
            table.refuse(unread, column, "is not a line in well-known text. Correct it, or remove the row.")
        if (far := pl.Series((np.abs(shapely.bounds(shapes)) > [180, 90, 180, 90]).any(axis=1))).any():
            table.refuse(far, column, "is not in longitude and latitude. Convert it, or save the lines as GeoPackage.")
    return shapes


def _flag(table: Table, *names: str) -> pl.Series:
    column = table.position(*names)
    words = table.words(column)
    is_missing = table.text(column).str.to_lowercase().is_in(MISSING_WORDS)
    if column is not None and (odd := (~words.is_in([*_TRUE, *_FALSE]) & ~is_missing).fill_null(False)).any():
        table.refuse(odd, column, "is neither true nor false. Correct it.")
    return words.is_in(_TRUE).fill_null(False)


def _types(table: Table) -> tuple[pl.Series, pl.Series]:
    """The words in each row's columns of type, and the first cell with no known word."""
    words: list[list[str]] = [[] for _ in range(len(table))]
    unknown: list[str | None] = [None] * len(table)
    known = {*_DIRECT, *_CABLE, *_OTHER_TYPES, *_UNBUILT, *_DISUSED}
    for column in (column for name in _TYPES if (column := table.position(name)) is not None):
        split = {cell: words_of(cell) for cell in table.text(column).drop_nulls().unique()}
        for row, cell in enumerate(table.text(column)):
            words[row] += split.get(cell, [])
            if cell and not {*split[cell]} & known and not re.search(r"\d.*[/-]", cell):
                unknown[row] = unknown[row] or cell  # digits mark a type of conductor
    return pl.Series(words, dtype=pl.List(pl.String)), pl.Series(unknown, dtype=pl.String)


def _of_bus(buses: Table | None, nodes: pl.Series, *names: str) -> pl.Series:
    if buses is None or (column := buses.position(*names)) is None:
        return nodes.clear(len(nodes))
    known = dict(zip(buses.text(buses.require("bus_id", "name")), buses.text(column), strict=True))
    return pl.Series([node and known.get(node) for node in nodes], dtype=pl.String)


def _ends(shapes: Shapes, nodes: list[pl.Series], buses: Table | None) -> dict[str, Any]:
    """Those of a line's buses, or else of its shape."""
    ends = line_ends(shapes)
    for axis, names, limit in (("x", ("x", "lon"), 180), ("y", ("y", "lat"), 90)) if buses else ():
        assert buses
        degrees = buses.numbers(buses.require(*names), possible=(-limit, limit))
        known = dict(zip(buses.text(buses.require("bus_id", "name")), degrees, strict=True))
        for end, node in enumerate(nodes):
            of_bus = pl.Series([known.get(name) if name else None for name in node], dtype=pl.Float64)
            ends[f"{axis}{end}"] = of_bus.fill_null(ends[f"{axis}{end}"])
    return ends


def _measured_km(shapes: Shapes) -> Floats:
    parts, owner = shapely.get_parts(shapes, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    steps_km = distance_km(*points[:-1].T, *points[1:].T) * (part[1:] == part[:-1])
    return np.bincount(owner[part[1:]], steps_km, minlength=len(shapes)).astype(float)


def _length_km(table: Table, shapes: Shapes, ends: dict[str, Any], is_layer: bool) -> pl.Series:
    """A stated length may be in m or km, which the distance between the ends tells."""
    straight_km = distance_km(*(ends[name].to_numpy() for name in ("x0", "y0", "x1", "y1")))
    drawn_km = pl.Series(np.where(shapely.is_missing(shapes), straight_km, _measured_km(shapes)), nan_to_null=True)
    column = table.position("length", "length_m", "length_km")
    # Layers, and PyPSA-Earth's tables, state lengths on a Mercator map.
    if column is None or is_layer or (table.has("tag_frequency") and not shapely.is_missing(shapes).any()):
        return drawn_km
    stated = table.numbers(column)
    stated = stated.set((stated <= 0).fill_null(False), None)
    ratios = (stated / drawn_km).filter(drawn_km > 0).drop_nulls().sort()
    in_km = plain(table.header[column]).endswith("km") or (len(ratios) and ratios[len(ratios) // 2] < 30)
    return (stated if in_km else stated / 1000).fill_null(drawn_km)


def _rating_mw(table: Table) -> pl.Series:
    """A rating in MVA counts at a power factor of 1, as PyPSA's `s_nom` does."""
    apparent = {
        at: {"k": 1e-3, "m": 1.0, "g": 1e3}[found[2].lower()]
        for at, title in table.filled.items()
        if (found := _APPARENT_POWER.fullmatch(f"{title} {table.units[at]}".strip()))
        and plain(found[1]) in ("", *map(plain, _RATINGS))
    }
    column = table.find(*_RATINGS)
    if column is None or column in apparent:
        column = next(iter(apparent), None)
    if column is None:
        return table.numbers(None)
    scale = apparent[column] if column in apparent else row_units(table, column)["megawatts"].fill_null(1)
    rating = table.numbers(column) * scale
    return rating.set((~rating.is_between(0, 1e5, closed="right")).fill_null(False), None)


def _circuits(table: Table) -> pl.Series:
    """Of a list, which merged ways have, the usual one."""
    cells = table.text(table.position("circuits", "num_parallel", "tags.circuits"))
    counts = {cell: sorted(filter(None, tag_values(cell))) for cell in cells.drop_nulls().unique()}
    usual = {cell: found[len(found) // 2] for cell, found in counts.items() if found}
    return cells.replace_strict(usual, default=None, return_dtype=pl.Float64)


def _voltages(cells: pl.Series) -> list[str | None]:
    """In volts. In a column of volts, 400 is no 400 kV; and no line has more than 1,200 kV."""
    levels = {cell: tag_values(cell) for cell in cells.drop_nulls().unique()}
    in_volts = sum(max(levels[cell], default=0) > 2000 for cell in cells.drop_nulls()) > cells.count() / 2
    volts = {
        cell: [level if in_volts or level > 2000 else 1000 * level for level in found] for cell, found in levels.items()
    }
    kept = {
        cell: ";".join(f"{level:.0f}" if 2000 < level <= 1000 * _HIGHEST_KV else "0" for level in found)
        for cell, found in volts.items()
    }
    return [cell and kept[cell] for cell in cells]
