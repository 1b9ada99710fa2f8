"""What is particular to Marine Regions' zones: those with no territory's code, and those that states share."""

import numpy as np
import shapely

from ....models.arrays import Shapes
from ....models.geography.shapes import area_km2, clipped
from ....schema.notices import Notice, Notify
from .vectors import Features, identifier


def sea_owners(zones: Features, territories: Shapes) -> Shapes:
    """Parts of a state that have no ISO code, such as the Azores, name only their sovereign."""
    sovereigns = zones.attributes.get("ISO_SOV1", territories)
    return np.array([identifier(own) or other for own, other in zip(territories, sovereigns, strict=True)], object)


def report_shared_seas(zones: Features, owners: Shapes, sea: shapely.Geometry, notify: Notify) -> None:
    """About those that the scope's `sea` has a part of."""
    kinds = [identifier(kind).lower() for kind in zones.attributes.get("POL_TYPE", ())]
    rows = np.flatnonzero([kind in ("joint regime", "overlapping claim") for kind in kinds])
    km2 = area_km2(clipped(zones.shapes[rows], sea))
    if names := sorted(set(map(identifier, owners[rows[km2 > 1]]))):
        text = f"{km2.sum():,.0f} km² of the sea are shared or disputed, and count for the first party named"
        notify(Notice("sea_shared", text, km2.sum(), "km²", area_km2(sea), names=names))
