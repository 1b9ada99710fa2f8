"""Zones, the areas for which totals are published, made to fit the scope."""

import numpy as np
import shapely
from shapely import Geometry

from ....models.arrays import Integers
from ....models.geography.antimeridian import in_one_piece
from ....models.geography.cover import pixel_cover
from ....models.geography.geodesy import distance_km
from ....models.geography.pixel_grid import Window
from ....models.geography.shapes import LocalPlane, area_km2, clipped, nearby, polygon_parts, polygonal, share_out
from ....schema.errors import InputError
from ....schema.notices import Notice
from ....schema.study.sources import ZoneSource
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.geography.countries import zone_id
from ...readers.geography.vectors import read_areas
from ...readers.source_file import SourceFile
from .regions import refuse_problems, separated, write_areas
from .scope import bounds_text, surfaces
from .sea import BORDER_KM

COUNTRIES = "countries"
WHOLE_ZONE_SHARE = 0.98


def read_zone_file(out: StepOutput, files: list[SourceFile], source: ZoneSource) -> None:
    areas = read_areas(files, source, out.notice)
    names, shapes = areas.names, areas.shapes
    if source.within:
        whole_km2, shapes = area_km2(shapes).sum(), clipped(shapes, shapely.box(*source.within))
        out.notice(Notice("zones_cut", f"`within` cut {whole_km2 - area_km2(shapes).sum():,.0f} km² from the zones."))
    ids = np.array([zone_id(name) for name in names])
    zones = sorted(set(ids.tolist()))
    merged = np.array([polygonal(shapely.union_all(shapes[ids == zone])) for zone in zones], dtype=object)
    write_areas(out, zones, separated(out, zones, merged), areas.problems)


def fit_zones(out: StepOutput, zone_set: str, areas: ParquetFile, scope: ParquetFile, close_gaps: bool) -> None:
    """With `close_gaps`, what lies in the scope but in no zone joins the nearest zone, if there is one close by."""
    land = surfaces(scope).get("land")
    if land is None:
        raise InputError("the scope is all sea, so no country lies in it. Remove `countries`.")
    names, shapes = areas.array("name"), areas.shapes()
    shapely.prepare(land)
    near = shapely.dwithin(land, shapes, LocalPlane.at(land).degrees(2 * BORDER_KM))
    if not near.any():
        raise InputError(
            f"none of the zones is near the scope, which has {bounds_text(land.bounds)}. Check `where` and `within`."
        )
    names, shapes = names[near], shapes[near]
    inside = clipped(shapes, land)
    refuse_problems(areas, names[~shapely.is_empty(inside)])
    outside = np.array([polygonal(shapely.difference(shape, nearby(land, shape))) for shape in shapes], dtype=object)
    if close_gaps:
        gaps = polygonal(shapely.difference(land, shapely.union_all(shapes)))
        gains = share_out(gaps, shapes, BORDER_KM)
        gained_km2 = area_km2(gains).sum()
        if gained_km2 > 1e-3:
            text = f"{gained_km2:,.1f} km² of the scope lie in no zone, and joined the nearest within {BORDER_KM} km."
            out.notice(Notice("land_joined_zone", text, gained_km2, "km²", area_km2(land)))
        if (rest_km2 := area_km2(gaps) - gained_km2) > 1e-3:
            text = f"{rest_km2:,.1f} km² of the scope lie further from any zone, and get no share of any zone's totals."
            out.notice(Notice("land_in_no_zone", text, rest_km2, "km²", area_km2(land)))
        inside = np.array([polygonal(shapely.union(*pair)) for pair in zip(inside, gains, strict=True)], dtype=object)
    for name, shape, part in zip(names, shapes, inside, strict=True):
        if not part.is_empty and (share := _overseas_share(shape)) > 0.005:
            text = f"{share:.1%} of {name} lies over 1,000 km from its main part, and takes a share of its totals."
            out.notice(Notice("overseas_territory", text, share * area_km2(shape), "km²", area_km2(shape)))
    for in_scope, parts in ((True, inside), (False, outside)):
        out.write(
            core.ZONE,
            {"zone_set": zone_set, "zone": names, "in_scope": in_scope, "area_km2": area_km2(parts), "geometry": parts},
        )
    out.record("in_scope", names[~shapely.is_empty(inside)].tolist())


def _overseas_share(shape: Geometry) -> float:
    parts = polygon_parts(in_one_piece(shape))[0]
    km2 = area_km2(parts)
    ends = shapely.get_coordinates(shapely.shortest_line(shapely.convex_hull(parts[km2.argmax()]), parts))
    return float(km2[distance_km(*ends[::2].T, *ends[1::2].T) > 1000].sum() / km2.sum())


def zone_parts(zones: ParquetFile, in_scope: bool) -> dict[str, Geometry]:
    """The part of each zone inside, or outside, the scope."""
    rows = zones.array("in_scope") == in_scope
    return dict(zip(zones.array("zone")[rows], zones.shapes()[rows], strict=True))


def whole_outlines(zones: ParquetFile) -> dict[str, Geometry]:
    """Each zone, inside and outside the scope."""
    outside = zone_parts(zones, False)
    return {zone: shapely.union(part, outside[zone]) for zone, part in zone_parts(zones, True).items()}


def whole_zones(zones: ParquetFile) -> set[str]:
    """Those of which the scope holds all, or nearly all."""
    rows = zones.frame("zone", "in_scope", "area_km2").rows()
    inside = {zone: km2 for zone, in_scope, km2 in rows if in_scope}
    return {
        zone for zone, in_scope, km2 in rows if not in_scope and inside[zone] >= WHOLE_ZONE_SHARE * (inside[zone] + km2)
    }


def zone_outlines(surface: str, zones: ParquetFile, seas: ParquetFile | None) -> dict[str, Geometry]:
    if surface == "land":
        return zone_parts(zones, True)
    return dict(zip(seas.array("zone"), seas.shapes(), strict=True)) if seas else {}


def zone_numbers(areas: ParquetFile, window: Window, pixels: Integers) -> Integers:
    """For each pixel, the area that covers most of it, counted from 1; or 0."""
    area, positions, shares = pixel_cover(areas.shapes(), window).by_pixel()
    numbers, order = np.zeros(window.rows * window.columns, np.int64), np.argsort(shares.round(9), kind="stable")
    numbers[positions[order]] = area[order] + 1
    return numbers[window.positions(pixels)]


def overlay_zones(out: StepOutput, zone_sets: dict[str, ParquetFile], seas: ParquetFile | None) -> None:
    """Cuts the scope's land into parts that each lie in one zone of every set. Sets that share a file cut only once."""
    parts: dict[tuple[str, ...], Geometry] = {}
    files = list({file.sha256: file for file in zone_sets.values()}.values())
    for depth, file in enumerate(files):
        zones = {name: shape for name, shape in zone_parts(file, True).items() if not shape.is_empty}
        earlier, covered = shapely.union_all(list(parts.values())), shapely.union_all(list(zones.values()))
        cut = {(*names, ""): shapely.difference(part, covered) for names, part in parts.items()}
        for name, zone in zones.items():
            cut |= {
                (*names, name): shapely.intersection(part, zone)
                for names, part in parts.items()
                if part.intersects(zone)
            }
            cut[*[""] * depth, name] = shapely.difference(zone, earlier) if parts else zone
        parts = {names: area for names, part in cut.items() if not (area := polygonal(part)).is_empty}
    labels = {names: "|".join(names).rstrip("|") for names in parts}
    out.write(intermediate.ZONE_OVERLAY, {"part": list(labels.values()), "geometry": list(parts.values())})
    for zone_set, file in zone_sets.items():
        depth = [other.sha256 for other in files].index(file.sha256)
        members = {label: names[depth] for names, label in labels.items() if names[depth]}
        if seas and zone_sets.get(COUNTRIES) == file:  # the sea is cut by country alone
            members |= {zone: zone for zone in seas.array("zone") if zone}
        out.write(core.ZONE_PART, {"zone_set": zone_set, "part": list(members), "zone": list(members.values())})
