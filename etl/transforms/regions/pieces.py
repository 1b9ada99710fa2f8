"""Cuts regions into pieces of one zone and one surface, so that nothing leaks across a border within a pixel."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
from shapely import Geometry

from ....models.arrays import Shapes
from ....models.geography.shapes import area_km2, clipped, nearby, polygonal, share_out
from ....schema.notices import AMOUNT, WARNING_SHARE, Notice
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ..geography.scope import Tile, surfaces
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
        pieces += _sea_pieces(out, shapes, pieces, seas)
    index, zone, surface, geometry = zip(*pieces, strict=True)
    columns = {"region": regions.array("region")[list(index)], "zone": zone, "surface": surface}
    bounds = dict(zip(_SIDES, shapely.bounds(geometry).T, strict=True))
    rows = columns | bounds | {"area_km2": area_km2(np.array(geometry)), "geometry": geometry}
    out.write(intermediate.REGION_PIECE, rows, _PIECES_A_GROUP)


def report_own_shapes(
    out: StepOutput, areas: ParquetFile, regions: ParquetFile, pieces: ParquetFile, scope: ParquetFile
) -> None:
    """What is a matter of course for a study's region set, but not for whoever asks a warehouse for some shapes."""
    kept_km2 = dict(regions.frame("region", "area_km2").rows())
    for name, km2 in zip(areas.array("name"), area_km2(areas.shapes()), strict=True):
        if (lost_km2 := km2 - kept_km2.get(name, 0)) > WARNING_SHARE * km2:
            text = "Only the part inside the scope counts of" if name in kept_km2 else "Outside the scope, and so NaN"
            out.notice(Notice("shapes_beyond_scope", text, lost_km2, "km²", km2, names=[name]))
    km2 = dict(pieces.frame("surface", "area_km2").group_by("surface").sum().rows())
    whole_km2 = dict(scope.frame("surface", "area_km2").rows())
    uncovered_km2 = km2.get("land", 0) + km2.get("sea", 0) - sum(kept_km2.values())
    if uncovered_km2 > 1e-3 and km2.get("land", 0) < WHOLE_ZONE_SHARE * whole_km2.get("land", 0):
        text = (
            f"The shapes cover only a part of the land, but share out all {AMOUNT} km² of sea that they do not cover, "
            "with its offshore wind."
        )
        out.notice(Notice("sea_of_other_regions", text, uncovered_km2, "km²", whole_km2.get("sea")))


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


def _sea_pieces(out: StepOutput, shapes: Shapes, on_land: list[Piece], seas: ParquetFile) -> list[Piece]:
    """A region has the sea that it covers, and of the rest what is nearer to it than to the country's other regions."""
    by_size = sorted(on_land, key=lambda piece: (bool(piece[1]), piece[3].area))
    home = {index: zone.partition("|")[0] for index, zone, _, _ in by_size}
    pieces: list[Piece] = []
    for zone, sea in zip(seas.array("zone"), seas.shapes(), strict=True):
        parts = clipped(shapes, sea)
        rest = polygonal(shapely.difference(sea, shapely.union_all(shapes[~shapely.is_empty(parts)])))
        if (rest_km2 := area_km2(rest)) > 1e-6:
            claimants = [index for index in sorted(home) if home[index] == zone] or list(range(len(shapes)))
            parts[claimants] = shapely.union(parts[claimants], share_out(rest, shapes[claimants]))
            text = f"{AMOUNT} km² of sea lie in no region, and went to their country's nearest."
            out.notice(Notice("sea_added", text, rest_km2, "km²"))
        pieces += [(index, zone, "sea", polygonal(part)) for index, part in enumerate(parts) if not part.is_empty]
    return pieces
