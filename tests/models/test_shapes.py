import numpy as np
import pytest
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from wattshed.models.geography.cover import covered_share
from wattshed.models.geography.pixel_grid import Window
from wattshed.models.geography.shapes import area_km2, clipped, share_out


def blob(seed):
    random = np.random.default_rng(seed)
    points = random.uniform((-170, -75), (170, 75)) + random.normal(0, 10.0 ** random.uniform(-3, 0), (12, 2))
    return shapely.concave_hull(shapely.multipoints(points), 0.6)


@given(st.integers(0, 10**6))
def test_areas_match_geodesic_ones_and_the_sum_over_pixels(seed):
    shape = blob(seed)
    geodesic = abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.segmentize(shape, 0.002))[0]) / 1e6
    assert area_km2(shape) == pytest.approx(geodesic, rel=1e-4)
    window = Window.around(shape.bounds, 120)
    pixels = covered_share(shape, window).reshape(window.shape) * window.row_area_km2[:, None]
    assert pixels.sum() == pytest.approx(geodesic, rel=3e-4)


def test_a_gap_is_shared_between_its_nearest_neighbours_up_to_a_distance():
    west, east = shapely.box(9, 60, 10, 61), shapely.box(10.1, 60, 11, 61)
    halves = share_out(shapely.box(10, 60, 10.1, 61), [west, east], 10)
    assert shapely.area(halves) == pytest.approx([0.05, 0.05], rel=0.01)
    [reach] = share_out(shapely.box(8, 60.4, 9, 60.6), [west], 10)
    assert Geod(ellps="WGS84").inv(reach.bounds[0], 60.5, 9, 60.5)[2] == pytest.approx(10_000, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_every_part_of_a_scattered_sea_goes_to_its_nearest_owner(seed):
    random = np.random.default_rng(seed)
    owners = shapely.buffer(shapely.points(np.arange(12) * 0.2, random.uniform(-1, -0.3, 12)), 0.08)
    centres = shapely.points(random.uniform((-1, -0.1), (3, 1), (40, 2)))
    sea = shapely.union_all(shapely.buffer(centres, random.uniform(0.01, 0.1, 40)))
    parts = share_out(sea, owners)
    assert shapely.area(parts).sum() == pytest.approx(sea.area)
    spot, owner = shapely.STRtree(parts).query(centres, "within")
    nearest = shapely.distance(centres[spot, None], owners).min(axis=1)  # at the equator, degrees are square
    assert len(spot) == len(centres)
    assert shapely.distance(centres[spot], owners[owner]) == pytest.approx(nearest, abs=0.003)


@given(st.integers(0, 10**6))
def test_cover_equals_exactextracts_in_every_tile(seed):
    outer = blob(seed)
    shape = outer.difference(outer.point_on_surface().buffer(np.sqrt(outer.area) / 9))
    whole = Window.around(shape.bounds, 120).padded(1, 1)
    [result] = exact_extract(
        NumPyRasterSource(np.zeros(whole.shape), *whole.bounds),
        {"type": "Feature", "geometry": shape.__geo_interface__},
        ["cell_id", "coverage"],
    )
    expected = np.zeros(whole.shape)
    expected.ravel()[result["properties"]["cell_id"]] = result["properties"]["coverage"]
    for tile in whole.tiles(max(whole.rows // 3, 2)):
        np.testing.assert_allclose(
            covered_share(shape, tile).reshape(tile.shape), expected[whole.slices(tile)], atol=1e-6
        )


def test_clipping_survives_a_sliver_along_the_border():
    sliver = [(-25.060000000000002, 47.300000000000004), (-25.12666666666667, 47.34), (-25.06, 47.3)]
    sliver += [(-25.003333333333334, 47.293703703703706), (-25.001052631578947, 47.293450292397665)]
    coast = [
        (-25.000000000000004, 47.29333333333334),
        sliver[0],
        (-25.125, 47.339000000000006),
        (-25.125, 47.339),
        sliver[1],
    ]
    region = shapely.Polygon([*coast, (-25.14, 47.35), (-24.99, 47.35)])
    outline = shapely.Polygon(shapely.box(-26, 47, -24, 48).exterior, [sliver])
    assert clipped([region], outline)[0].area == pytest.approx(region.area)
