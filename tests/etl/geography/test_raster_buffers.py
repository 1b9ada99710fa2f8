"""Buffers round raster cells, against shapely's in a plane of true metres."""

import numpy as np
import pytest
import shapely
from pyproj import Transformer
from rasterio.transform import from_origin

from support.files import write_raster
from support.studies import built, source
from wattshed.etl.readers.geography.rasters import open_raster
from wattshed.etl.transforms.geography.exclusions import Rule
from wattshed.models.geography.pixel_grid import Window
from wattshed.schema.study.sections.exclusions import Exclusion
from wattshed.schema.study.sources import MapSource


def buffered(paths, buffer_m):
    raster = open_raster([source(path) for path in paths], MapSource(path=["cells.tif"]), lambda notice: None)
    return Rule(Exclusion(layer="cells", buffer_m=buffer_m), raster)


def transformed(shape, crs, target):
    return shapely.transform(shape, Transformer.from_crs(crs, target, always_xy=True).transform, interleaved=False)


@pytest.mark.parametrize("is_projected", [False, True], ids=["degrees", "projected"])
@pytest.mark.parametrize("cell_m", [10, 17, 30, 55, 100, 300, 1000])
def test_a_buffer_is_within_3_percent_of_shapelys_for_any_size_of_cell(tmp_path, cell_m, is_projected):
    random = np.random.default_rng([cell_m, is_projected])
    longitude, latitude, buffer_m = random.uniform(-170, 170), random.uniform(-65, 65), random.uniform(150, 1200)
    size = 10_000 // cell_m
    marked = np.zeros((size, size), np.uint8)
    for row, column, height, width in random.integers((0, 0, 1, 1), (size, size, 4, 4), (12, 4)):
        marked[row : row + height, column : column + width] = 1
    # A projection centred elsewhere turns the cells against the samples.
    crs = f"+proj=laea +lon_0={longitude + 9} +lat_0={latitude} +datum=WGS84" if is_projected else "EPSG:4326"
    corner, side = transformed(shapely.Point(longitude, latitude), 4326, crs), cell_m / (1 if is_projected else 111_200)
    write_raster(tmp_path / "cells.tif", marked, None, crs, transform=from_origin(corner.x, corner.y, side, side))
    rows, columns = np.nonzero(marked)
    x, y = corner.x + side * np.array([columns, columns + 1]), corner.y - side * np.array([rows + 1, rows])
    plane = f"+proj=laea +lon_0={longitude} +lat_0={latitude} +datum=WGS84"
    expected = transformed(shapely.union_all(shapely.box(x[0], y[0], x[1], y[1])), crs, plane).buffer(buffer_m, 32)

    rule, samples = (
        buffered([tmp_path / "cells.tif"], buffer_m),
        Window.around(transformed(expected, plane, 4326).bounds, 1920),
    )
    taken = rule.taken(samples)[0]
    assert taken.sum(axis=1) @ samples.row_area_km2 == pytest.approx(expected.area / 1e6, rel=0.03)
    for tile in samples.tiles(200):
        np.testing.assert_array_equal(rule.taken(tile)[0], taken[samples.slices(tile)])


@pytest.mark.parametrize(("first", "km2"), [(0, 0), (255, np.pi)], ids=["a value", "no data"])
def test_of_overlapping_files_the_first_with_a_value_counts(tmp_path, first, km2):
    house = np.zeros((500, 500), np.uint8)
    house[250, 250] = 1
    write_raster(tmp_path / "a.tif", np.uint8([[first]]), (10, 50, 10.03, 50.05), nodata=255)
    write_raster(tmp_path / "b.tif", house, (10, 50, 10.05, 50.05))
    samples = Window.around((10, 50, 10.05, 50.05), 1920)
    taken = buffered([tmp_path / "a.tif", tmp_path / "b.tif"], 1000).taken(samples)[0]
    assert taken.sum(axis=1) @ samples.row_area_km2 == pytest.approx(km2, rel=0.03)


def test_a_house_in_fine_land_cover_keeps_its_buffer_with_longitudes_to_360(tmp_path):
    cover = np.full((600, 600), 40, np.uint8)
    cover[300, 300] = 50
    path = write_raster(tmp_path / "cover.tif", cover, (350, 50, 350.05, 50.05))
    warehouse = built(
        tmp_path,
        scope=[-10, 50, -9.95, 50.05],
        resolution_arcsec=15,
        layers={"land_cover": {"path": path, "legend": "worldcover"}},
        technologies={"wind_onshore": {"exclude": [{"layer": "land_cover", "classes": ["urban"], "buffer_m": 1000}]}},
    )
    assert warehouse.value("SELECT max(alone_km2) FROM exclusion") == pytest.approx(np.pi, rel=0.03)
