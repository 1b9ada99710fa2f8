"""Decides where points such as plants count, when they and the borders come from sources that disagree."""

import numpy as np
import shapely
from shapely import Geometry

from ...models.arrays import Floats, Mask, Shapes
from ...models.geodesy import degree_m, distance_km
from ...models.shapes import LocalPlane, polygon_parts, polygonal
from ...sql.stored import Stored
from .zones import BORDER_KM, zone_parts

_NUDGE_DEG = 1e-5  # about a metre, to be inside an outline rather than on it


def place(points: Shapes, countries: Shapes, offshore: Mask, land: Geometry, zones: Stored | None) -> Shapes:
    """The point in the scope at which each one counts, or None if it counts as outside."""
    shapely.prepare(land)
    placed = points.copy()
    placed[~shapely.intersects(land, points)] = None
    if zones is None:
        return placed
    inside, outside = zone_parts(zones, True), zone_parts(zones, False)
    wholes = {zone: polygonal(shapely.union(inside[zone], outside[zone])) for zone in inside}
    for zone, whole in wholes.items():
        shapely.prepare(inside[zone])
        astray = np.flatnonzero((countries == zone) & ~shapely.intersects(inside[zone], points))
        nearest, km = nearest_points(whole, points[astray])
        at_home = (km <= BORDER_KM) | offshore[astray]
        astray, nearest = astray[at_home], nearest[at_home]
        placed[astray] = None
        if len(astray) and not inside[zone].is_empty:
            held = shapely.dwithin(_held_area(inside[zone], outside[zone], whole), nearest, _NUDGE_DEG / 100)
            placed[astray[held]] = _just_inside(inside[zone], points[astray[held]])
    # Where a point's own country has no outline, being near the zones' outer border must do for being near it.
    foreign = np.flatnonzero(
        np.array([len(country or "") == 2 and country not in wholes for country in countries], bool)
        & ~shapely.is_missing(placed)
    )
    if len(foreign) and all(len(zone) == 2 for zone in wholes):
        border = shapely.boundary(shapely.union_all(list(wholes.values())))
        placed[foreign[nearest_points(border, points[foreign])[1] <= BORDER_KM]] = None
    return placed


def nearest_points(shape: Geometry, points: Shapes) -> tuple[Shapes, Floats]:
    """For each point, the nearest one of the shape, and the distance to it in km."""
    xy = shapely.get_coordinates(points)
    found = np.empty_like(xy)
    belts = np.round(xy[:, 1] / 4) * 4
    for belt in np.unique(belts):  # within a belt, one scale for longitudes is true enough
        scale = np.array(degree_m(belt))
        flat = shapely.transform(shape, lambda coordinates, scale=scale: coordinates * scale)
        shapely.prepare(flat)
        lines = shapely.shortest_line(flat, shapely.points(xy[belts == belt] * scale))
        found[belts == belt] = shapely.get_coordinates(lines)[::2] / scale
    return shapely.points(found), distance_km(*xy.T, *found.T)


def _held_area(inside: Geometry, outside: Geometry, whole: Geometry) -> Geometry:
    """The zone's part in the scope, with the slivers between the scope's border and the zone's own."""
    parts = polygon_parts(outside)[0]
    border = shapely.boundary(whole)
    slivers = [
        part
        for part in parts[shapely.dwithin(inside, parts, _NUDGE_DEG) & shapely.dwithin(border, parts, _NUDGE_DEG)]
        if LocalPlane.at(part).buffer(part, -BORDER_KM / 2).is_empty
        and nearest_points(inside, shapely.points(shapely.get_coordinates(part)))[1].max() <= BORDER_KM
    ]
    return shapely.GeometryCollection([inside, *slivers])


def _just_inside(shape: Geometry, points: Shapes) -> Shapes:
    on_edge = nearest_points(shape, points)[0]
    rooms = shapely.intersection(shapely.buffer(on_edge, _NUDGE_DEG, quad_segs=2), shape)
    return np.where(shapely.is_empty(rooms), on_edge, shapely.point_on_surface(rooms))
