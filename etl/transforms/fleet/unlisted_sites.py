"""Sites for unlisted capacity: randomly drawn units, points along a coast, and the potential that a zone has."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely
from shapely import Geometry

from ....models.arrays import Floats, Integers, Shapes
from ....models.geography.antimeridian import in_one_piece, wrapped
from ....models.geography.cover import pixel_cover
from ....models.geography.shapes import LocalPlane, polygon_parts
from ....schema.defaults import land_classes
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.geography.land_cover import LandCover
from ...readers.geography.rasters import Raster
from ..geography.placement import locations_in_scope
from ..geography.proxies import INHABITED_PROXIES, pixel_amounts
from ..geography.scope import Tile
from ..geography.zones import whole_outlines, zone_outlines, zone_parts
from .plants import as_wkb

_COAST_STEP_DEG = 0.1
_OFFSHORE_KM = 10


@dataclass(frozen=True)
class PotentialTile:
    tile: Tile
    pixels: ParquetFile
    potential: ParquetFile | None
    """None to weigh by area, or by another proxy."""
    proxies: ParquetFile | None = None
    weights: Raster | None = None
    """The study's own raster, in place of both."""


def sum_zone_potential(
    out: StepOutput, name: str, part: PotentialTile, zones: ParquetFile, seas: ParquetFile | None
) -> None:
    assert part.potential
    outlines, window = zone_outlines(part.tile.surface, zones, seas), part.tile.window
    ids, scope_share = part.pixels.arrays("pixel", "scope_share")
    whole_mw = np.zeros(window.rows * window.columns)
    whole_mw[window.positions(ids)] = part.potential.array("potential_mw") / scope_share
    zone, positions, shares = pixel_cover(np.array(list(outlines.values()), dtype=object), window).by_pixel()
    sums = np.bincount(zone, shares * whole_mw[positions], minlength=len(outlines)).astype(float)
    out.write(intermediate.ZONE_POTENTIAL, {"zone": list(outlines), "technology": name, "potential_mw": sums})


def _uniform(pixels: Integers, seed: int) -> Floats:
    """A number between 0 and 1 for each pixel that does not depend on the tiles (SplitMix64)."""
    mixed = (pixels.astype(np.uint64) + np.uint64(seed << 32)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(((mixed >> np.uint64(11)) + 0.5) / 2.0**53)


def candidate_pixels(
    zone: str, tiles: list[PotentialTile], zones: ParquetFile, seas: ParquetFile | None, proxy: str
) -> Iterator[tuple[Integers, Floats, Floats, Floats]]:
    """For each tile, the zone's pixels that have a weight: their numbers, longitudes, latitudes and weights."""
    for part in tiles:
        outline, window = zone_outlines(part.tile.surface, zones, seas).get(zone), part.tile.window
        if outline is None or not outline.intersects(shapely.box(*window.bounds)):
            continue
        ids, x, y, km2 = part.pixels.arrays("pixel", "longitude", "latitude", "area_km2")
        weights = part.potential.array("potential_mw") if part.potential else km2
        if part.weights:
            weights = part.weights.counts(window).ravel()[window.positions(ids)]
        elif part.proxies and proxy in INHABITED_PROXIES:
            weights = pixel_amounts(part.proxies, proxy, ids)
        shapely.prepare(outline)
        if (usable := (weights > 0) & shapely.contains_xy(outline, x, y)).any():
            yield ids[usable], x[usable], y[usable], weights[usable]


def drawn_units(
    zone: str,
    technology: str,
    megawatts: float,
    *,
    unit_mw: float,
    tiles: list[PotentialTile],
    zones: ParquetFile,
    seas: ParquetFile | None,
    cohorts: dict[int, float],
    proxy: str,
) -> pl.DataFrame:
    """Units on distinct pixels, drawn in proportion to their weight (Efraimidis and Spirakis 2006)."""
    count, seed = math.ceil(megawatts / unit_mw - 1e-9), zlib.crc32(technology.encode())
    best = np.empty((0, 3))
    for ids, x, y, weights in candidate_pixels(zone, tiles, zones, seas, proxy):
        best = np.vstack([best, np.column_stack([-np.log(_uniform(ids, seed)) / weights, x, y])])
        best = best[np.argsort(best[:, 0])[:count]]
    points = shapely.points(best[:, 1:]) if len(best) else np.array([zone_parts(zones, True)[zone].point_on_surface()])
    sizes = np.minimum(unit_mw, megawatts - unit_mw * np.arange(count))
    ranks = np.searchsorted(np.cumsum(list(cohorts.values())), (np.arange(count) + 0.5) / count).clip(
        max=len(cohorts) - 1
    )
    return pl.DataFrame(
        {
            "geometry": as_wkb(points[np.arange(count) % len(points)]),
            "capacity_mw": sizes,
            "cohort": np.array(list(cohorts))[ranks],
        }
    )


def coast_points(
    zone: str, zones: ParquetFile, land_cover: LandCover | None, outlines: dict[str, Geometry]
) -> tuple[Shapes, int]:
    """Evenly spaced points on the zone's coast that count as in the scope, and how many the whole coast has.

    A coast is an outline that faces no other zone and, if there is land cover, faces water.
    """
    wholes = whole_outlines(zones)
    rings = shapely.get_exterior_ring(
        polygon_parts(LocalPlane.at(wholes[zone]).buffer(in_one_piece(wholes[zone]), _OFFSHORE_KM / 2))[0]
    )
    points = np.concatenate(
        [shapely.line_interpolate_point(ring, np.arange(0, ring.length, _COAST_STEP_DEG)) for ring in rings]
    )
    points = shapely.points(wrapped(shapely.get_x(points)), shapely.get_y(points))
    points = points[~shapely.intersects(shapely.union_all(list(wholes.values())), points)]
    if land_cover:
        classes = [
            land_cover.classes(land_cover.codes(np.array([point.x]), np.array([point.y])))[0, 0] for point in points
        ]
        points = points[np.isin(classes, [land_classes().index(name) for name in ("water", "unknown")])]
    placed = locations_in_scope(points, np.full(len(points), zone, object), np.ones(len(points), bool), outlines, zones)
    return placed[~shapely.is_missing(placed)], len(points)
