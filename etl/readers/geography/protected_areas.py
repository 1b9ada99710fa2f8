"""What is particular to the World Database on Protected Areas: sites that are only a point, or only proposed."""

import numpy as np
import shapely

from ....models.arrays import Floats, Shapes
from ....models.geography.geodesy import degree_m
from ....models.geography.shapes import area_km2
from ....schema.notices import AMOUNT, Notice, Notify
from .vectors import Features, identifier

SITE_COLUMNS = ("REP_AREA", "STATUS")


def site_outlines(sites: Features, scope: Shapes, notify: Notify) -> Shapes:
    """Each site's shape. A point stands for a circle of its reported area, as UNEP-WCMC's manual advises.

    The notices are about the sites that touch the `scope`.
    """
    shapes, outline = sites.shapes.copy(), shapely.union_all(scope)
    if "REP_AREA" not in sites.attributes and "STATUS" not in sites.attributes:
        return shapes
    shapely.prepare(outline)
    is_point = (shapely.get_dimensions(shapes) == 0) & ~shapely.is_empty(shapes)
    reported_km2 = np.array([_area(value) for value in sites.attributes.get("REP_AREA", np.zeros(len(shapes)))])
    is_circle = is_point & (reported_km2 > 0)
    for site in np.flatnonzero(is_circle):
        centres = shapely.get_coordinates(shapes[site])
        shapes[site] = shapely.union_all([_circle(centre, reported_km2[site] / len(centres)) for centre in centres])
    in_scope = shapely.intersects(outline, shapes)
    statuses = [identifier(value).lower() for value in sites.attributes.get("STATUS", [""] * len(shapes))]
    for code, what, chosen in (
        ("protected_points_as_circles", "have no outline, and became circles of their reported area", is_circle),
        ("protected_not_designated", "are only proposed, and count as protected", np.equal(statuses, "proposed")),
    ):
        km2 = area_km2(shapely.intersection(shapes[chosen & in_scope], outline)).sum()
        notify(Notice(code, f"Sites with {AMOUNT} km² in the scope {what}.", km2, "km²", area_km2(outline)))
    text = f"{AMOUNT} sites have neither an outline nor an area, and remove only their buffer."
    notify(
        Notice("protected_points_without_area", text, (is_point & ~is_circle & in_scope).sum(), "sites", in_scope.sum())
    )
    return shapes


def _area(value: object) -> float:
    try:
        return float(identifier(value).replace(",", ""))
    except ValueError:
        return 0.0


def _circle(centre: Floats, km2: float) -> shapely.Geometry:
    """A polygon of that area, in degrees."""
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    radius_m = 1000 * np.sqrt(2 * km2 / (len(angles) * np.sin(angles[1])))
    across_m, along_m = degree_m(float(centre[1]))
    ring = centre + np.column_stack([np.cos(angles) / across_m, np.sin(angles) / along_m]) * radius_m
    return shapely.intersection(shapely.Polygon(ring), shapely.box(-180, -90, 180, 90))
