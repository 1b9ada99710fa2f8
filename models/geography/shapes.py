"""Operations on shapes in longitude and latitude, with areas and distances in true metres."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from ..arrays import Floats, Integers, Mask, Shapes
from .antimeridian import unwrapped, western_edge, wrapped
from .geodesy import band_area_km2, degree_m, distance_km

# Overlays leave crumbs of floating-point size, which are no real gaps or overlaps.
CRUMB_DEG2 = 1e-14
_GRID_DEG = 1e-11
# Points spread over a unit square by irrational steps, so that none lies on a border that follows a grid.
_PROBES = (np.arange(1, 33)[:, None] * (0.7548776662466927, 0.5698402909980532)) % 1


def area_km2(shapes: Shapes | Geometry) -> Floats:
    """Areas of shapes whose edges are straight in longitude and latitude, as the edges of pixels are.

    By Green's theorem, with Gauss's rule along each edge. That makes areas add up exactly when a shape is cut.
    """
    flat = np.atleast_1d(np.asarray(shapes, dtype=object))
    polygons, owner = polygon_parts(flat)
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = ring[1:] == ring[:-1]
    start, end, ring = points[:-1][is_edge], points[1:][is_edge], ring[1:][is_edge]
    base = shapely.bounds(rings)[ring, 1]  # measuring from nearby keeps small areas accurate
    nodes, weights = np.polynomial.legendre.leggauss(4)
    height = sum(
        weight / 2 * band_area_km2(base, start[:, 1] + (end[:, 1] - start[:, 1]) * (node + 1) / 2)
        for node, weight in zip(nodes, weights, strict=True)
    )
    areas = np.bincount(owner[polygon[ring]], (start[:, 0] - end[:, 0]) * height, minlength=len(flat))
    return areas.reshape(np.shape(shapes)).astype(float)


def polygon_parts(shapes: Shapes | Geometry) -> tuple[Shapes, Shapes]:
    """The single polygons within any shapes, and for each the index of its shape."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    parts, nested = shapely.get_parts(parts, return_index=True)
    keep = (shapely.get_type_id(parts) == 3) & (shapely.area(parts) > CRUMB_DEG2)
    return parts[keep], owner[nested][keep]


def polygonal(shape: Geometry) -> Geometry:
    """The shape without the lines and points that overlays leave where shapes touch."""
    parts = polygon_parts(shape)[0]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))


def clipped(shapes: Shapes, outline: Geometry) -> Shapes:
    """The parts of shapes that lie within the outline."""
    shapely.prepare(outline)
    result = np.array(shapes, dtype=object)
    for index in np.flatnonzero(~shapely.covers(outline, result)):
        shape, near = result[index], nearby(outline, result[index])
        part, spot = shapely.intersection(shape, near), shapely.point_on_surface(shape)
        # Where borders almost coincide, GEOS can turn the result inside out without a word. On a fixed grid it cannot.
        if outline.intersects(spot) != part.intersects(spot):
            part = shapely.intersection(shape, near, grid_size=_GRID_DEG)
        result[index] = polygonal(part)
    return result


def nearby(shape: Geometry, other: Geometry, margin_deg: float = 0.01) -> Geometry:
    """As much of a large shape as matters to an overlay with a small one."""
    if other.is_empty:
        return other
    west, south, east, north = other.bounds
    box = (west - margin_deg, south - margin_deg, east + margin_deg, north + margin_deg)
    try:
        cut = shapely.clip_by_rect(shape, *box)
    except shapely.errors.GEOSException:
        return shape
    # A sliver across the box can turn the cut inside out and leave it valid.
    x, y = (box[:2] + _PROBES * np.subtract(box[2:], box[:2])).T
    shapely.prepare(shape)
    is_sound = cut.is_valid and np.array_equal(shapely.contains_xy(cut, x, y), shapely.contains_xy(shape, x, y))
    return cut if is_sound else shape


def without_overlaps(shapes: Shapes) -> tuple[Shapes, list[tuple[int, int, float]]]:
    """Shapes in which the smaller of two keeps what they share, and each overlap as (keeper, loser, km²).

    The smaller one wins because the usual overlap is an enclave that was not cut out of the region round it.
    """
    shapes = np.array(shapes, dtype=object)
    if shapely.coverage_is_valid(shapes):
        return shapes, []
    rank = np.argsort(np.argsort(shapely.area(shapes), kind="stable"))
    keeper, loser = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    result, overlaps = shapes.copy(), []
    for small, large in zip(keeper, loser, strict=True):
        if rank[small] < rank[large]:
            shared = polygonal(shapely.intersection(shapes[small], shapes[large]))
            if not shared.is_empty:
                overlaps.append((int(small), int(large), float(area_km2(shared))))
                result[large] = polygonal(shapely.difference(result[large], shapes[small]))
    return result, overlaps


@dataclass(frozen=True)
class LocalPlane:
    """Kilometres east and north, true at one latitude. It keeps straight edges straight, so it loses nothing."""

    east_km: float
    north_km: float

    @classmethod
    def at(cls, shape: Geometry) -> "LocalPlane":
        east, north = degree_m((shape.bounds[1] + shape.bounds[3]) / 2)
        return cls(float(east) / 1000, float(north) / 1000)

    def project(self, shape: Geometry) -> Geometry:
        return shapely.transform(shape, lambda points: points * (self.east_km, self.north_km))

    def restore(self, shape: Geometry) -> Geometry:
        return shapely.make_valid(shapely.transform(shape, lambda points: points / (self.east_km, self.north_km)))

    def buffer(self, shape: Geometry, km: float) -> Geometry:
        return self.restore(shapely.buffer(self.project(shape), km))

    def degrees(self, km: float) -> float:
        """A margin in degrees that holds this distance in any direction."""
        return km / min(self.east_km, self.north_km)


def share_out(area: Geometry, owners: Sequence[Geometry] | Shapes, within_km: float | None = None) -> Shapes:
    """For each owner, the part of an area that is nearer to it than to any other, up to a distance."""
    owners = np.array(owners, dtype=object)
    pieces = polygon_parts(area)[0]
    west = western_edge(np.concatenate([pieces, owners]))
    # Across 180° the owners move to each piece's side, so that the pieces keep their exact coordinates.
    trees = {start: shapely.STRtree(unwrapped(owners, start)) for start in _starts(west)}
    gains: list[list[Geometry]] = [[] for _ in owners]
    for piece in pieces:
        plane, tree = LocalPlane.at(piece), trees[west if piece.bounds[0] >= west or west == -180 else west - 360]
        if within_km is None:
            near = _may_be_nearest(piece, tree, plane)
            outlines = tree.geometries[near]
        else:
            margin = plane.degrees(within_km) * 1.1
            near = np.sort(tree.query(shapely.buffer(shapely.envelope(piece), margin, join_style="mitre")))
            outlines = np.array([nearby(owner, piece, margin) for owner in tree.geometries[near]], dtype=object)
            near, outlines = near[~shapely.is_empty(outlines)], outlines[~shapely.is_empty(outlines)]
        if not len(near):
            continue
        parts = [piece] if len(near) == 1 else _voronoi_parts(piece, outlines, plane)
        for owner, outline, part in zip(near, outlines, parts, strict=True):
            if within_km is not None and not part.is_empty and not _surely_within(part, outline, plane, within_km):
                part = shapely.intersection(part, LocalPlane.at(part).buffer(outline, within_km))
            gains[owner].extend(polygon_parts(part)[0])
    return np.array([shapely.union_all(parts) if parts else shapely.MultiPolygon() for parts in gains], dtype=object)


def _starts(west: float) -> list[float]:
    """The western edges of the ranges of longitude in which what lies on each side of 180° stays where it is."""
    return [west] if west == -180 else [west, west - 360]


def _may_be_nearest(piece: Geometry, owners: shapely.STRtree, plane: LocalPlane) -> Integers:
    """No point of the piece is further from its nearest owner than the piece's far corner is from any owner's point."""
    if (first := owners.nearest(piece)) is None:
        return np.array([], np.int64)
    spot = shapely.get_point(shapely.shortest_line(owners.geometries[first], piece), 0)
    offsets = (shapely.get_coordinates(shapely.envelope(piece)) - (spot.x, spot.y)) * (plane.east_km, plane.north_km)
    reach_km = np.hypot(*offsets.T).max()
    margin = np.array([-1, -1, 1, 1]) * (reach_km + 1) / np.tile([plane.east_km, plane.north_km], 2)
    return np.sort(owners.query(shapely.box(*(piece.bounds + margin)), predicate="intersects"))


def _surely_within(part: Geometry, owner: Geometry, plane: LocalPlane, km: float) -> bool:
    west, south, east, north = part.bounds
    diagonal_km = np.hypot((east - west) * plane.east_km, (north - south) * plane.north_km)
    return bool(diagonal_km < km and part.intersects(owner))


def _voronoi_parts(piece: Geometry, owners: Shapes, plane: LocalPlane) -> list[Geometry]:
    """The piece cut between owners by the Voronoi cells of points along their outlines."""
    outlines = plane.project(shapely.boundary(owners))
    spacing_km = max(0.25, float(shapely.length(outlines).sum()) / 20_000)
    points, owner = shapely.get_coordinates(
        shapely.segmentize(shapely.simplify(outlines, spacing_km / 4), spacing_km), return_index=True
    )
    points, first = np.unique(np.round(points, 3), axis=0, return_index=True)
    frame = shapely.envelope(plane.project(piece))
    low, high = np.reshape(frame.bounds, (2, 2))
    from_middle = np.hypot(*(points - (low + high) / 2).T)
    is_near = from_middle <= from_middle.min() + np.hypot(
        *(high - low)
    )  # no other is the nearest anywhere in the piece
    points, owner = points[is_near], owner[first[is_near]]
    if (owner == owner[0]).all():
        return [piece if index == owner[0] else shapely.MultiPolygon() for index in range(len(owners))]
    frame = shapely.buffer(frame, 10)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame, ordered=True))
    cells = plane.restore(cells)
    touching = np.zeros(len(cells), bool)
    touching[shapely.STRtree(cells).query(piece, predicate="intersects")] = True
    domains = (shapely.union_all(cells[touching & (owner == index)]) for index in range(len(owners)))
    return [polygonal(shapely.intersection(piece, domain)) for domain in domains]


def slivers(parts: Shapes, beside: Geometry, km: float) -> Mask:
    """Which polygons are thin and lie wholly within a distance of a shape, as between two drawings of one border."""
    thin = np.array([LocalPlane.at(part).buffer(part, -km / 2).is_empty for part in parts], bool)
    corners, owner = shapely.get_coordinates(parts[thin], return_index=True)
    far = nearest_points(beside, shapely.points(corners))[1] > km
    thin[np.flatnonzero(thin)[owner[far]]] = False
    return thin


def nearest_points(shape: Geometry, points: Shapes) -> tuple[Shapes, Floats]:
    """For each point, the nearest one of the shape, and the distance to it in km."""
    xy = shapely.get_coordinates(points)
    if (west := western_edge(shape)) != -180:
        shape, xy[:, 0] = unwrapped(np.array([shape], dtype=object), west)[0], wrapped(xy[:, 0], west)
    found = np.empty_like(xy)
    belts = np.round(xy[:, 1] / 4) * 4
    for belt in np.unique(belts):  # within a belt, one scale for longitudes is true enough
        scale = np.array(degree_m(belt))
        flat = shapely.transform(shape, lambda coordinates, scale=scale: coordinates * scale)
        shapely.prepare(flat)
        lines = shapely.shortest_line(flat, shapely.points(xy[belts == belt] * scale))
        found[belts == belt] = shapely.get_coordinates(lines)[::2] / scale
    found[:, 0] = wrapped(found[:, 0])
    return shapely.points(found), distance_km(*xy.T, *found.T)
