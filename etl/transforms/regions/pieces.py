"""Cuts regions into pieces of one zone and one surface, so that nothing leaks across a border within a pixel."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
from shapely import Geometry

from ....models.arrays import Shapes
from ....models.geography.shapes import area_km2, clipped, nearby, polygon_parts, polygonal, share_out, slivers
from ....schema.notices import AMOUNT, WARNING_SHARE, Notice
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ..geography.scope import Tile, surfaces
from ..geography.sea import BORDER_KM
from ..geography.zones import WHOLE_ZONE_SHARE

_SIDES, _PIECES_A_GROUP = ("west", "south", "east", "north"), 128
Piece = tuple[int, str, str, Geometry]
"""The region's index, the zone, the surface and the shape."""


def cut_pieces(
    out: StepOutput, regions: ParquetFile, scope: ParquetFile, zones: ParquetFile | None, seas: ParquetFile | None
) -> None:
    shapes, outlines = regions.shapes(), surfaces(scope)
    pieces: list[Piece] = []
    if "land" in outlines:
        pieces = _land_pieces(clipped(shapes, outlines["land"]) if "sea" in outlines else shapes, zones)
    if seas:
        pieces += _sea_pieces(out, shapes, pieces, seas, _land_by_country(outlines.get("land"), zones))
    index, zone, surface, geometry = zip(*pieces, strict=True)
    columns = {"region": regions.array("region")[list(index)], "zone": zone, "surface": surface}
    bounds = dict(zip(_SIDES, shapely.bounds(geometry).T, strict=True))
    rows = columns | bounds | {"area_km2": area_km2(np.array(geometry)), "geometry": geometry}
    out.write(intermediate.REGION_PIECE, rows, _PIECES_A_GROUP)


def report_own_shapes(out: StepOutput, areas: ParquetFile, regions: ParquetFile) -> None:
    """What is a matter of course for a study's region set, but not for whoever asks a warehouse for some shapes."""
    kept_km2 = dict(regions.frame("region", "area_km2").rows())
    for name, km2 in zip(areas.array("name"), area_km2(areas.shapes()), strict=True):
        if (lost_km2 := km2 - kept_km2.get(name, 0)) > WARNING_SHARE * km2:
            text = "Only the part inside the scope counts of" if name in kept_km2 else "Outside the scope, and so NaN"
            out.notice(Notice("shapes_beyond_scope", text, lost_km2, "km²", km2, names=[name]))


def pieces_in(pieces: ParquetFile, tile: Tile) -> tuple[pa.Array, pa.Array, Shapes]:
    """The regions, zones and shapes of the pieces that may reach into a tile."""
    west, south, east, north = tile.window.bounds
    with pq.ParquetFile(pieces.path, read_dictionary=["surface"]) as reader:
        listed = reader.read(["surface", "region", "zone", *_SIDES], use_threads=False)
        left, bottom, right, top = (listed[side].to_numpy() for side in _SIDES)
        near = np.flatnonzero((left <= east) & (right >= west) & (bottom <= north) & (top >= south))
        chosen = near[listed["surface"].take(near).to_numpy() == tile.surface]
        groups, ranks = np.unique(chosen // _PIECES_A_GROUP, return_inverse=True)
        shapes = reader.read_row_groups(groups.tolist(), ["geometry"], use_threads=False)["geometry"]
    regions, zones = (listed[name].take(chosen).combine_chunks().dictionary_encode() for name in ("region", "zone"))
    return regions, zones, shapely.from_wkb(shapes.take(ranks * _PIECES_A_GROUP + chosen % _PIECES_A_GROUP).to_numpy())


def _land_pieces(shapes: Shapes, zones: ParquetFile | None) -> list[Piece]:
    rest, tree = shapes.copy(), shapely.STRtree(shapes)
    pieces: list[Piece] = []
    for zone, outline in zip(zones.array("part"), zones.shapes(), strict=True) if zones else ():
        touched = np.sort(tree.query(outline, predicate="intersects"))
        for index, piece in zip(touched, clipped(shapes[touched], outline), strict=True):
            if not piece.is_empty:
                pieces.append((index, zone, "land", piece))
                if piece is shapes[index]:
                    rest[index] = shapely.Polygon()
                else:
                    rest[index] = polygonal(shapely.difference(rest[index], nearby(outline, shapes[index])))
    return pieces + [(index, "", "land", shape) for index, shape in enumerate(rest) if not shape.is_empty]


def _land_by_country(land: Geometry | None, zones: ParquetFile | None) -> dict[str, Geometry]:
    """And under '' all of the scope's land."""
    parts: dict[str, list[Geometry]] = {}
    for name, shape in zip(zones.array("part"), zones.shapes(), strict=True) if zones else ():
        parts.setdefault(name.partition("|")[0], []).append(shape)
    return {country: shapely.union_all(listed) for country, listed in parts.items()} | {"": land or shapely.Polygon()}


def _sea_pieces(
    out: StepOutput, shapes: Shapes, on_land: list[Piece], seas: ParquetFile, lands: dict[str, Geometry]
) -> list[Piece]:
    """A region has the sea that it covers, and of the rest what is nearer to it than to its country's other land."""
    by_size = sorted(on_land, key=lambda piece: (bool(piece[1]), piece[3].area))
    home = {index: zone.partition("|")[0] for index, zone, _, _ in by_size}
    pieces: list[Piece] = []
    for zone, sea in zip(seas.array("zone"), seas.shapes(), strict=True):
        parts = clipped(shapes, sea)
        rest = polygonal(shapely.difference(sea, shapely.union_all(shapes[~shapely.is_empty(parts)])))
        claimants = [index for index in sorted(home) if home[index] == zone] or sorted(home)
        if claimants and area_km2(rest) > 1e-6:
            others = _land_of_no_region(lands.get(zone, lands[""]), on_land, zone if zone in lands else "", shapes)
            gains = share_out(rest, [*shapes[claimants], others])[:-1]
            parts[claimants] = shapely.union(parts[claimants], gains)
            text = f"{AMOUNT} km² of sea lie in no region, and went to their country's nearest."
            out.notice(Notice("sea_added", text, area_km2(gains).sum(), "km²"))
        pieces += [(index, zone, "sea", polygonal(part)) for index, part in enumerate(parts) if not part.is_empty]
    return pieces


def _land_of_no_region(land: Geometry, on_land: list[Piece], country: str, shapes: Shapes) -> Geometry:
    """Without what only another drawing of the coast leaves out."""
    covered = [piece for _, zone, _, piece in on_land if country in ("", zone.partition("|")[0])]
    if shapely.area(covered).sum() >= WHOLE_ZONE_SHARE * land.area:
        return shapely.Polygon()
    held = shapely.union_all(shapes)
    left = polygon_parts(shapely.difference(land, held))[0]
    return shapely.MultiPolygon(list(left[~slivers(left, held, BORDER_KM)]))
