import numpy as np
import pytest
import shapely
from pyproj import Transformer

from wattshed.models.geography.buffers import cell_edges, margin, near_segments, near_shapes
from wattshed.models.geography.pixel_grid import Window
from wattshed.models.geography.terrain import slope_percent


def distances_m(shape, window, longitude, latitude):
    project = Transformer.from_crs(4326, f"+proj=aeqd +lon_0={longitude} +lat_0={latitude}", always_xy=True).transform
    samples = shapely.points(*project(*np.meshgrid(window.longitudes, window.latitudes)))
    return shapely.distance(shapely.transform(shapely.segmentize(shape, 0.002), project, interleaved=False), samples)


@pytest.mark.parametrize(("longitude", "latitude"), [(0, 0), (20, 69), (-60, -45)])
def test_buffers_are_true_metres_at_any_latitude(longitude, latitude):
    random = np.random.default_rng(1)
    points = (longitude, latitude) + random.uniform(-0.07, 0.07, (12, 2))
    shapes = np.array([shapely.Point(points[0]), shapely.LineString(points[1:6]), shapely.Polygon(points[6:9])])
    window = Window.around((longitude - 0.05, latitude - 0.05, longitude + 0.05, latitude + 0.05), 1200)
    distance = distances_m(shapely.GeometryCollection(list(shapes)), window, longitude, latitude)
    assert (np.abs(distance[near_shapes(shapes, window, 700.0) != (distance <= 700)] - 700) < 2).all()

    around = window.padded(*margin(window, 700))
    marked = random.uniform(size=around.shape) < 0.001
    x, y = (axis[marked] for axis in np.meshgrid(around.longitudes, around.latitudes))
    cells = shapely.union_all(shapely.box(x - 1 / 2400, y - 1 / 2400, x + 1 / 2400, y + 1 / 2400))
    distance = distances_m(cells, window, longitude, latitude)
    assert 0.05 < (distance <= 700).mean() < 0.95
    edges = cell_edges(marked, 64) / (1200, -1200) + (around.bounds[0], around.bounds[3])
    assert (np.abs(distance[near_segments([edges], window, 700.0) != (distance <= 700)] - 700) < 2).all()


def test_the_slope_of_a_plane_holds_beside_gaps():
    plane = 3.0 * np.arange(6) + 8.0 * np.arange(5)[:, None]
    plane[0, 0] = plane[2, 2] = np.nan
    slopes = slope_percent(plane, np.full(3, 100.0), np.full(3, 200.0))
    assert np.isnan(slopes).sum() == 1
    np.testing.assert_allclose(slopes[[0, 1, 2, 2], [1, 0, 2, 3]], 5)
