"""Leaves the countries' overseas territories out of zones, regions and sea."""

import numpy as np
import shapely
from shapely import Geometry

from ....models.arrays import Mask, Shapes
from ....models.geography.shapes import area_km2, polygon_parts
from ....schema.countries import country_facts
from ....schema.errors import InputError
from ....schema.notices import AMOUNT, Notice, Notify
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.geography.countries import zone_id

_COAST_DEG = 0.5
"""How far two drawings of one coast may lie apart."""


def cut_overseas(out: StepOutput, areas: ParquetFile, countries: ParquetFile, are_zones: bool) -> None:
    """Drops each polygon whose nearest part of a country is overseas, so the two may be drawn differently."""
    land, owner = polygon_parts(countries.shapes())
    is_overseas = _is_overseas(land, countries.array("name")[owner])
    names, shapes = areas.array("name"), areas.shapes()
    parts, area = polygon_parts(shapes)
    part, nearest = shapely.STRtree(land).query_nearest(shapely.point_on_surface(parts), max_distance=_COAST_DEG)
    is_cut = np.isin(np.arange(len(parts)), part[is_overseas[nearest]])
    if is_cut.all():
        raise InputError("all of its areas are overseas territories. Set `overseas_territories: true`.")
    for index in np.unique(area[is_cut]):
        cut_km2, whole_km2 = area_km2(parts[is_cut & (area == index)]).sum(), area_km2(shapes[index])
        if are_zones:
            text = (
                f"{cut_km2:,.0f} km² of {names[index]} lie overseas and were left out. The rest gets all of its load "
                "and statistics, which may include theirs."
            )
            out.notice(Notice("overseas_left_out", text, cut_km2, "km²", whole_km2))
        else:
            text = f"Overseas parts of {AMOUNT} km² were left out"
            out.notice(Notice("regions_clipped", text, cut_km2, "km²", names=[names[index]]))
        shapes[index] = shapely.MultiPolygon(list(parts[~is_cut & (area == index)]))
    kept, problems = ~shapely.is_empty(shapes), np.array(areas.frame("problem")["problem"].to_list(), object)
    out.write(intermediate.AREA, {"name": names[kept], "geometry": shapes[kept], "problem": problems[kept].tolist()})


def _is_overseas(parts: Shapes, countries: Shapes) -> Mask:
    is_overseas = np.zeros(len(parts), bool)
    for code in set(countries):
        if box := country_facts(code).home_box:
            is_overseas[countries == code] = ~shapely.intersects(shapely.box(*box), parts[countries == code])
    return is_overseas


def lies_overseas(points: Shapes, owners: Shapes) -> Mask:
    """Whether each point lies in an overseas territory of its own country, or just off it."""
    found = np.zeros(len(points), bool)
    for code in filter(None, set(owners)):
        for box in country_facts(code).overseas_boxes:
            found[owners == code] |= shapely.intersects(shapely.box(*box), points[owners == code])
    return found


def is_home_sea(waters: Shapes, owners: Shapes, land: Geometry, notify: Notify) -> Mask:
    """Distant islands have zones of their own, also those that the boundaries do not show."""
    has_overseas = np.array([bool(country_facts(zone_id(owner)).home_box) for owner in owners], bool)
    shapely.prepare(land)
    is_home: Mask = ~has_overseas | shapely.dwithin(land, waters, _COAST_DEG)
    text = f"{AMOUNT} km² of sea lie off no coast of the scope, and were left out."
    notify(Notice("zones_cut", text, area_km2(waters[~is_home]).sum(), "km²"))
    return is_home
