"""What all clustered sets share: whole shapes, and names that follow from their location."""

import numpy as np
import shapely
from shapely import Geometry

from .....models.arrays import Shapes
from .....models.geography.antimeridian import unwrapped, western_edge
from .....models.geography.shapes import polygon_parts, polygonal
from .....sql.parquet_file import ParquetFile
from ...geography.scope import surfaces


def outline_of(scope: ParquetFile, with_sea: bool) -> Geometry:
    """The land alone will do, because sea that no region covers goes to the nearest."""
    outlines = surfaces(scope)
    if with_sea or "land" not in outlines:
        return polygonal(shapely.union_all(list(outlines.values())))
    return outlines["land"]


def numbered(prefix: str, shapes: Shapes) -> list[str]:
    """From north to south."""
    longitudes, latitudes = (
        shapely.get_coordinates(shapely.centroid(unwrapped(shapes, western_edge(shapes)))).round(6).T
    )
    ranks = np.argsort(np.lexsort((longitudes, -latitudes)))
    return [f"{prefix}_{rank + 1:0{len(str(len(shapes)))}}" for rank in ranks]


def shared_borders(shapes: Shapes) -> list[tuple[int, int, float]]:
    """Each pair that shares more than points, both ways round, with the length in degrees."""
    a, b = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    a, b = a[a < b], b[a < b]
    lengths = shapely.length(shapely.intersection(shapes[a], shapes[b]))
    pairs = [
        (*pair, length) for *pair, length in zip(a.tolist(), b.tolist(), lengths.tolist(), strict=True) if length > 1e-9
    ]
    return [*((a, b, length) for a, b, length in pairs), *((b, a, length) for a, b, length in pairs)]


def without_exclaves(shapes: Shapes, outline: Geometry) -> Shapes:
    """A winding coast cuts bits off a region. Each goes to the neighbour with which it shares the most border."""
    parts, owners = polygon_parts(shapes)
    spots, lands = shapely.point_on_surface(parts), np.zeros(len(parts), int)
    land, part = shapely.STRtree(spots).query(polygon_parts(outline)[0], predicate="intersects")
    lands[part] = land
    order = np.argsort(-shapely.area(parts), kind="stable")
    is_settled = np.zeros(len(parts), bool)
    is_settled[order[np.unique(np.column_stack([owners, lands])[order], axis=0, return_index=True)[1]]] = True
    if is_settled.all():
        return shapes
    borders = sorted(shared_borders(parts), key=lambda border: -border[2])
    while reachable := [(a, b) for a, b, _ in borders if is_settled[b] and not is_settled[a]]:
        for a, b in reachable:
            if not is_settled[a]:
                owners[a], is_settled[a] = owners[b], True
    return np.array(
        [polygonal(shapely.union_all(parts[owners == owner])) for owner in range(len(shapes))], dtype=object
    )
