"""Decides where points such as plants count, when they and the borders come from sources that disagree."""

import numpy as np
import polars as pl
import shapely
from shapely import Geometry

from ....models.arrays import Floats, Mask, Shapes
from ....models.geography.shapes import nearest_points, polygon_parts, polygonal, slivers
from ....sql.parquet_file import ParquetFile
from .sea import BORDER_KM
from .zones import whole_outlines, zone_parts

SLIVER_SHARE = 0.1
"""A smaller part of a zone or region may come from two maps that draw one border differently. A larger one is real."""
_REDRAWN_KM = 2  # a strip this thin is more likely another drawing of a border than a part of a country
_EEZ_KM = 370  # 200 nautical miles
_NUDGE_DEG = 1e-5  # about a metre, to be inside an outline rather than on it


def regions_at(points: Shapes, shapes: Shapes, names: Shapes, reach_deg: Floats | float) -> pl.Series:
    """The region of each point, or the nearest within its reach. On a border it is the one whose name sorts first."""
    tree, reach = shapely.STRtree(shapes), np.broadcast_to(reach_deg, len(points))
    point, shape = tree.query(points, predicate="intersects")
    astray = np.setdiff1d(np.flatnonzero(reach), point)
    near_point, near_shape = tree.query_nearest(points[astray], max_distance=float(reach.max(initial=1e-9)))
    pairs = pl.DataFrame(
        {
            "point": np.append(point, astray[near_point]),
            "name": pl.Series(names[np.append(shape, near_shape)].tolist(), dtype=pl.String),
        }
    )
    found = pairs.group_by("point").min()
    return pl.Series([None] * len(points), dtype=pl.String).scatter(found["point"], found["name"])


def locations_in_scope(
    points: Shapes, countries: Shapes, offshore: Mask, outlines: dict[str, Geometry], zones: ParquetFile | None
) -> Shapes:
    """The point in the scope at which each one counts, or None if it counts as outside."""
    shapely.prepare(list(outlines.values()))
    placed = points.copy()
    placed[~np.any([shapely.intersects(outline, points) for outline in outlines.values()], axis=0)] = None
    is_at_sea = offshore & shapely.intersects(outlines.get("sea"), points)
    if zones is None:
        return placed
    inside, outside = zone_parts(zones, True), zone_parts(zones, False)
    wholes = {zone: polygonal(shapely.union(inside[zone], outside[zone])) for zone in inside}
    # A box holds open water too, and whatever stands there is offshore, whatever its list calls it.
    offshore = offshore | (
        ~shapely.is_missing(placed)
        & ~np.isin(np.arange(len(points)), shapely.STRtree(points).query(list(wholes.values()), "intersects")[1])
    )
    for zone, whole in wholes.items():
        shapely.prepare(inside[zone])
        astray = np.flatnonzero((countries == zone) & ~is_at_sea & ~shapely.intersects(inside[zone], points))
        nearest, km = nearest_points(whole, points[astray])
        at_home = (km <= BORDER_KM) | offshore[astray]
        astray, nearest = astray[at_home], nearest[at_home]
        placed[astray] = None
        if len(astray) and not (home := _without_fringes(zone, inside, outside[zone])).is_empty:
            held = shapely.dwithin(_held_area(home, outside[zone], whole), nearest, _NUDGE_DEG / 100)
            placed[astray[held]] = _just_inside(home, points[astray[held]])
    # Where a point's own country has no outline, being near the zones' outer border must do for being near it.
    foreign = np.flatnonzero(
        np.array([len(country or "") == 2 and country not in wholes for country in countries], bool)
        & ~shapely.is_missing(placed)
    )
    if len(foreign) and all(len(zone) == 2 for zone in wholes):
        border = shapely.boundary(shapely.union_all(list(wholes.values())))
        placed[foreign[nearest_points(border, points[foreign])[1] <= BORDER_KM]] = None
    return placed


def at_sea(points: Shapes, countries: Shapes, outlines: dict[str, Geometry], zones: ParquetFile | None) -> Mask:
    """Whether each point lies in the scope's sea, or in no zone and well off its own country."""
    found: Mask = shapely.intersects(outlines.get("sea"), points)
    if zones is None:
        return found
    in_a_zone = np.isin(np.arange(len(points)), shapely.STRtree(points).query(zones.shapes(), "intersects")[1])
    for zone, whole in whole_outlines(zones).items():
        off = np.flatnonzero((countries == zone) & ~in_a_zone & ~shapely.is_missing(points))
        km = nearest_points(polygonal(whole), points[off])[1] if len(off) else np.zeros(0)
        found[off[(km > BORDER_KM) & (km < _EEZ_KM)]] = True
    return found


def _without_fringes(zone: str, inside: dict[str, Geometry], outside: Geometry) -> Geometry:
    """The zone's part in the scope, less the slivers by which its neighbours' regions reach over the border."""
    parts, others = polygon_parts(inside[zone])[0], [part for name, part in inside.items() if name != zone]
    neighbours = shapely.MultiPolygon(list(polygon_parts(np.array(others, dtype=object))[0]))
    if neighbours.is_empty:
        return inside[zone]
    is_fringe = shapely.dwithin(outside, parts, _NUDGE_DEG)
    is_fringe &= shapely.area(parts) < SLIVER_SHARE * min(outside.area, neighbours.area)
    is_fringe[is_fringe.copy()] = slivers(parts[is_fringe], neighbours, _REDRAWN_KM)
    return shapely.MultiPolygon(list(parts[~is_fringe]))


def in_own_country(regions: pl.Series, plants: ParquetFile, pieces: ParquetFile) -> pl.Series:
    """The plants' regions, with their country's nearest in place of a foreign one that holds a sliver of it."""
    land = (
        pieces.frame("region", "zone", "surface", "area_km2")
        .with_row_index("piece")
        .with_columns(country=pl.col("zone").str.split("|").list.first())
        .filter(pl.col("country") != "", surface="land")
        .with_columns(km2=pl.col("area_km2").sum().over("region", "country"))
        .with_columns(share=pl.col("km2") / pl.col("area_km2").sum().over("region"))
        .with_columns(is_foreign=pl.col("share") < SLIVER_SHARE)
    )
    if not land["is_foreign"].any():
        return regions
    shapes, points, found = pieces.shapes(), plants.shapes(), regions.to_numpy().copy()
    countries, is_moved = plants.array("country"), plants.array("moved_km") > 0
    for (country,), rows in land.group_by("country"):
        own, foreign = rows.filter(~pl.col("is_foreign")), rows.filter("is_foreign")
        # Regions such as squares ignore borders, so there a plant that stands in its country stays where it is.
        follows_border = (own["share"] > 1 - SLIVER_SHARE).all()
        astray = np.flatnonzero(
            (countries == country)
            & regions.is_in(foreign["region"].to_list()).fill_null(False).to_numpy()
            & (is_moved | follows_border)
        )
        if own.is_empty() or not len(astray):
            continue
        homes, owner = polygon_parts(shapes[own["piece"].to_numpy()])
        home, tree = shapely.MultiPolygon(list(homes)), shapely.STRtree(homes)
        parts = polygon_parts(shapes[foreign["piece"].to_numpy()])[0]
        plant, part = shapely.STRtree(parts).query(points[astray], predicate="dwithin", distance=_NUDGE_DEG)
        held, part = np.unique(part, return_inverse=True)
        astray = astray[plant[slivers(parts[held], home, BORDER_KM)[part]]]
        found[astray] = own["region"].to_numpy()[owner[tree.nearest(nearest_points(home, points[astray])[0])]]
    return pl.Series(found.tolist(), dtype=pl.String)


def _held_area(inside: Geometry, outside: Geometry, whole: Geometry) -> Geometry:
    """The zone's part in the scope, with the slivers between the scope's border and the zone's own."""
    parts = polygon_parts(outside)[0]
    border = shapely.boundary(whole)
    parts = parts[shapely.dwithin(inside, parts, _NUDGE_DEG) & shapely.dwithin(border, parts, _NUDGE_DEG)]
    parts = parts[shapely.area(parts) < SLIVER_SHARE * whole.area]
    return shapely.GeometryCollection([inside, *parts[slivers(parts, inside, BORDER_KM)]])


def _just_inside(shape: Geometry, points: Shapes) -> Shapes:
    on_edge = nearest_points(shape, points)[0]
    rooms = shapely.intersection(shapely.buffer(on_edge, _NUDGE_DEG, quad_segs=2), shape)
    return np.where(shapely.is_empty(rooms), on_edge, shapely.point_on_surface(rooms))


def zones_at(points: Shapes, countries: Shapes, by_country: Mask, zones: ParquetFile | None) -> Shapes:
    """The zone in which each point counts: the one that holds it, or for some its own country if it names one."""
    found = np.full(len(points), None, object)
    if zones:
        point, part = shapely.STRtree(zones.shapes()).query(points, predicate="intersects")
        found[point[::-1]] = zones.array("zone")[part[::-1]]
    by_name = (by_country & countries.astype(bool)) | ~found.astype(bool)
    found[by_name] = countries[by_name]
    return found
