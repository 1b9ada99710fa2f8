import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio import Affine

from support.files import write_raster
from support.studies import source
from wattshed.etl.readers.geography.rasters import open_raster
from wattshed.models.geography.pixel_grid import Window
from wattshed.schema.study.sources import Layer

VALUES = np.random.default_rng(0).uniform(1, 100, (40, 50)).astype("f4")
PLACES = {
    "degrees": ("EPSG:4326", Affine(0.011, 0, 9.93, 0, -0.007, 50.4)),
    "south up": ("EPSG:4326", Affine(0.011, 0, 9.93, 0, 0.007, 50.1)),
    "utm": ("EPSG:25832", Affine(900, 0, 570_000, 0, -900, 5_580_000)),
    "far from its meridian": ("EPSG:25830", Affine(900, 0, 1_430_000, 0, -900, 5_660_000)),
    "fine": ("EPSG:3035", Affine(100, 0, 4_330_000, 0, -100, 3_010_000)),
    "turned": ("EPSG:25832", Affine.translation(570_000, 5_580_000) * Affine.rotation(20) * Affine.scale(700, -700)),
}
WINDOW = Window.around((9.5, 49.5, 11.2, 51), 120)


def opened(*paths):
    return open_raster([source(path) for path in paths], Layer(path="x"), lambda _: None)


@pytest.fixture(params=PLACES)
def path(request, tmp_path):
    crs, transform = PLACES[request.param]
    write_raster(tmp_path / "layer.tif", VALUES, None, crs, transform=transform)
    return tmp_path / "layer.tif"


def test_samples_are_the_cells_under_the_points(path):
    with rasterio.open(path) as file:
        x, y = Transformer.from_crs(4326, file.crs, always_xy=True).transform(
            *np.meshgrid(WINDOW.longitudes, WINDOW.latitudes)
        )
        column, row = np.floor(~file.transform * (x, y)).astype(int)
    inside = (row >= 0) & (row < 40) & (column >= 0) & (column < 50)
    expected = np.where(inside, VALUES[row.clip(0, 39), column.clip(0, 49)], np.nan)
    found = opened(path).sample(WINDOW.longitudes, WINDOW.latitudes)
    assert inside.sum() > 20
    assert (~np.isclose(found, expected, equal_nan=True)).sum() <= 0.01 * inside.sum()


def test_counts_are_conserved_whatever_the_tiles(path):
    raster = opened(path)
    whole = raster.counts(WINDOW)
    assert whole.sum() == pytest.approx(VALUES.sum(dtype=float), rel=1e-8)
    for tile in WINDOW.tiles(64):
        part = whole[tile.row - WINDOW.row :, tile.column - WINDOW.column :][: tile.rows, : tile.columns]
        np.testing.assert_allclose(raster.counts(tile), part, rtol=1e-7, atol=1e-7)


def test_files_that_overlap_count_once(tmp_path):
    write_raster(tmp_path / "a.tif", VALUES[:, :30], (10, 50, 10.3, 50.4))
    write_raster(tmp_path / "b.tif", VALUES[:, 28:], (10.28, 50, 10.5, 50.4))
    assert opened(tmp_path / "a.tif", tmp_path / "b.tif").counts(WINDOW).sum() == pytest.approx(VALUES.sum(dtype=float))


def test_longitudes_to_360_are_wrapped(tmp_path):
    write_raster(tmp_path / "world.tif", np.tile(np.arange(1, 361, dtype="f4"), (180, 1)), (0, -90, 360, 90))
    raster = opened(tmp_path / "world.tif")
    assert raster.sample(np.array([-0.5, 0.5]), np.array([10.5])).tolist() == [[360, 1]]
    assert raster.counts(Window.around((-1, 10, 1, 11), 4)).sum() == pytest.approx(361)
