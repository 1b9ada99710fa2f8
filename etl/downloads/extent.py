"""The part of the globe that a download must cover."""

from collections.abc import Sequence

import numpy as np
import shapely

from ...models.geography.shapes import polygon_parts
from .request import Extent

_MARGIN_DEG = 0.25
"""For buffers round what lies just outside the scope, and for means over the whole of ERA5's cells at its edge."""


def extent_of(shapes: Sequence[shapely.Geometry]) -> Extent:
    parts = polygon_parts(np.array(shapes, dtype=object))[0]
    bounds = shapely.bounds(parts)
    west, south, east, north = shapely.total_bounds(parts)
    x, y = np.meshgrid(
        np.arange(max(np.floor(west - _MARGIN_DEG), -180), min(np.ceil(east + _MARGIN_DEG), 180)),
        np.arange(max(np.floor(south - _MARGIN_DEG), -90), min(np.ceil(north + _MARGIN_DEG), 90)),
    )
    cells = shapely.box(x, y, x + 1, y + 1).ravel()
    padded = shapely.buffer(cells, _MARGIN_DEG, join_style="mitre")
    needed = cells[np.unique(shapely.STRtree(padded).query(parts, predicate="intersects")[1])]
    is_east = bounds[:, 0] + bounds[:, 2] > 0
    sides = [parts[is_east], parts[~is_east]] if east - west > 180 else [parts]
    return Extent(
        shapely.normalize(shapely.simplify(shapely.union_all(needed), 0)),
        [tuple(shapely.total_bounds(side).tolist()) for side in sides if len(side)],
    )
