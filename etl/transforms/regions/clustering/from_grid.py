"""A region set from the power grid."""

from functools import partial

import numpy as np
import scipy
import shapely
from pyproj import Transformer

from .....models.arrays import Matrix
from .....models.geography.antimeridian import cut_at_180, in_one_piece, western_edge, wrapped
from .....models.geography.shapes import clipped, polygon_parts, polygonal
from .....models.regions.clustering.network import cluster_network
from .....schema.errors import InputError
from .....schema.study.sections.regions import GridClusters
from .....sql.parquet_file import ParquetFile
from .....sql.step_output import StepOutput
from ...geography.regions import write_areas
from ...grid.lines import REACH_DEG
from .outlines import numbered, outline_of, shared_borders, without_exclaves


def _plane(outline: shapely.Geometry) -> Transformer:
    middle = in_one_piece(outline).centroid
    return Transformer.from_crs(
        4326, f"+proj=laea +lon_0={middle.x:.3f} +lat_0={middle.y:.3f} +units=km", always_xy=True
    )


def require_nodes(settings: GridClusters, scope: ParquetFile, lines: ParquetFile) -> Matrix:
    """The distinct ends of lines in the scope, in km on its plane, if they are enough."""
    outline, ends = outline_of(scope, with_sea=False), shapely.get_coordinates(lines.shapes())
    shapely.prepare(outline)
    inside = ends[shapely.intersects_xy(outline, *ends.T)]
    nodes = np.unique(np.column_stack(_plane(outline).transform(*inside.T)).round(1), axis=0)
    if len(nodes) < max(settings.count, 2):
        raise InputError(f"count: the grid has only {len(nodes)} nodes in the scope. Ask for fewer regions.")
    return nodes


def cluster_by_grid(out: StepOutput, name: str, settings: GridClusters, scope: ParquetFile, lines: ParquetFile) -> None:
    outline, nodes = outline_of(scope, with_sea=False), require_nodes(settings, scope, lines)
    plane = _plane(outline)
    west, whole = western_edge(outline), in_one_piece(outline)
    flat = shapely.make_valid(shapely.transform(shapely.segmentize(whole, 0.05), plane.transform, interleaved=False))
    ends = shapely.get_coordinates(lines.shapes())
    shapely.prepare(outline)
    ends_km = np.column_stack(plane.transform(*ends.T))
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(nodes), extend_to=shapely.buffer(flat.envelope, 50), ordered=True)
    )
    held = clipped(cells, flat)
    nearest = scipy.spatial.KDTree(nodes).query
    counts = shapely.dwithin(outline, shapely.points(ends), REACH_DEG).reshape(-1, 2).all(axis=1)
    labels = cluster_network(
        nodes,
        np.maximum(shapely.area(held), 1e-9),
        np.array([border[:2] for border in shared_borders(held)], np.int64).reshape(-1, 2),
        nearest(ends_km)[1].reshape(-1, 2)[counts],
        lines.array("capacity_mw")[counts],
        count=settings.count,
        final_count=settings.towards or settings.count,
    )
    # Borders go back to degrees as one set of lines, so that both sides of each stay the same.
    merged = [shapely.union_all(cells[labels == label]) for label in range(settings.count)]
    borders = shapely.intersection(shapely.union_all(shapely.boundary(merged)), shapely.buffer(flat.convex_hull, 10))
    borders = shapely.transform(
        shapely.segmentize(borders, 10), partial(plane.transform, direction="INVERSE"), interleaved=False
    )
    borders = shapely.transform(borders, lambda x, y: (wrapped(x, west), y), interleaved=False)
    faces = polygon_parts(shapely.polygonize([shapely.union(borders, whole.boundary)]))[0]
    spots = shapely.get_coordinates(shapely.point_on_surface(faces))
    owners = np.where(
        shapely.intersects_xy(whole, *spots.T), labels[nearest(np.column_stack(plane.transform(*spots.T)))[1]], -1
    )
    regions = np.array(
        [polygonal(shapely.union_all(faces[owners == label])) for label in range(settings.count)], dtype=object
    )
    regions = np.array([polygonal(one) for one in cut_at_180(without_exclaves(regions, whole))], dtype=object)
    write_areas(out, numbered(name, regions), regions)
