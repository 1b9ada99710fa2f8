"""Parts the scope into land and sea, and extends it by the sea that belongs to it."""

import numpy as np
import shapely
from shapely import Geometry

from ....models.arrays import Shapes
from ....models.geography.shapes import LocalPlane, area_km2, nearby, polygon_parts, polygonal, share_out, slivers
from ....schema.errors import listing
from ....schema.notices import Notice, Notify
from ...readers.geography.countries import zone_id

BORDER_KM = 10


def land_and_sea(
    extent: Geometry, is_box: bool, waters: Shapes, owners: Shapes, zones: dict[str, Geometry], notify: Notify
) -> tuple[Geometry, dict[str, Geometry]]:
    """The land, and the sea by the zone that it belongs to; '' where that is not known."""
    sea_of: dict[str, Geometry] = {}
    for owner in sorted({zone_id(owner) for owner in owners}):
        sea = shapely.union_all([shape for shape, name in zip(waters, owners, strict=True) if zone_id(name) == owner])
        for other in (*sea_of.values(), *zones.values()):  # some layers draw a country's land and sea as one shape
            sea = shapely.difference(sea, nearby(other, sea))
        sea_of[owner] = polygonal(sea)
    wet = polygon_parts(shapely.intersection(extent, shapely.union_all(list(sea_of.values()))))[0]
    if not is_box and area_km2(wet).sum() < 0.5 * area_km2(extent):
        # Two drawings of one coast overlap in thin strips, and people live there.
        wet = np.array(
            [part for part in wet if not LocalPlane.at(part).buffer(part, -BORDER_KM / 2).is_empty], dtype=object
        )
    land = polygonal(shapely.difference(extent, shapely.union_all(wet))) if len(wet) else extent
    if not is_box and len(wet):
        text = f"{area_km2(wet).sum():,.0f} km² of the regions are sea."
        notify(Notice("regions_are_sea", text, area_km2(wet).sum(), "km²", area_km2(extent)))
    found = {}
    for owner, sea in sea_of.items():
        part = shapely.intersection(sea, extent)
        if not (is_box or land.is_empty):
            part = shapely.union(part, _off_the_coast(polygonal(shapely.difference(sea, extent)), owner, land, zones))
        found[owner] = polygonal(shapely.difference(part, land))
    found = {owner: sea for owner, sea in found.items() if not sea.is_empty}
    if not found:
        notify(Notice("no_surface", "None of the sea layer belongs to the scope, so there is no offshore potential."))
    elif not is_box:
        text = (
            f"The scope has {sum(area_km2(sea) for sea in found.values()):,.0f} km² of sea, of "
            f"{listing(owner or 'no named country' for owner in found)}."
        )
        notify(Notice("sea_added", text, sum(area_km2(sea) for sea in found.values()), "km²"))
    return land, found


def _off_the_coast(sea: Geometry, owner: str, land: Geometry, zones: dict[str, Geometry]) -> Geometry:
    """The part of a country's sea that is nearer to the scope than to the rest of that country."""
    if sea.is_empty or not zones:
        return sea if shapely.dwithin(sea, land, LocalPlane.at(land).degrees(BORDER_KM)) else shapely.Polygon()
    if owner and owner not in zones:
        return shapely.Polygon()
    whole = zones[owner] if owner else shapely.union_all(list(zones.values()))
    inside = polygonal(shapely.intersection(whole, land))
    if area_km2(inside) < 0.01 * min(area_km2(land), area_km2(whole)):  # a neighbour that only a sliver brings in
        return shapely.Polygon()
    rest = polygon_parts(shapely.difference(whole, land))[0]
    rest = rest[~slivers(rest, inside, BORDER_KM)]
    return share_out(sea, [inside, shapely.MultiPolygon(list(rest))])[0] if len(rest) else sea
