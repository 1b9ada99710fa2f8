"""Maps of a study's inputs, as GeoTIFFs and in Python. The western half is land, and the eastern is sea."""

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from shapely import box

import wattshed as ws
from support.files import era5, write_areas, write_raster
from support.studies import built, wattshed, write_study

BOUNDS = (10, 50, 10.2, 50.1)  # 6 × 12 pixels
RANDOM = np.random.default_rng(0)
PEOPLE, DEPTH_M = RANDOM.uniform(0, 900, (2, 12, 24)).astype("f4")
RAMP_M = np.tile(np.arange(24, dtype="f4") * 30, (36, 1))  # it passes the scope, since a corner has too few neighbours
INPUTS = ["slope", "elevation", "depth", "population", "land_cover", "resource_factor", "parks"]


def blocks(values):
    return values.reshape(6, 2, 12, 2).sum(axis=(1, 3))


def sections(folder, inputs):
    era5().to_netcdf(folder / "era5.nc")
    write_areas(folder / "sea.gpkg", {"sea": box(10.1, 50, 10.2, 50.1)})
    write_areas(folder / "parks.gpkg", {"park": box(10, 50, 10.025, 50.1)})
    write_areas(folder / "masts.gpkg", {"mast": shapely.Point(10.05, 50.05)})
    cover = write_raster(folder / "cover.tif", np.uint8([[1], [2]]), BOUNDS)
    return {
        "scope": "land",
        "region_sets": {"land": write_areas(folder / "land.gpkg", {"land": box(10, 50, 10.1, 50.1)})},
        "weather": {"era5": "era5.nc"},
        "layers": {
            "sea": "sea.gpkg",
            "elevation": write_raster(folder / "ramp.tif", RAMP_M, (10, 49.9, 10.2, 50.2)),
            "bathymetry": write_raster(folder / "bed.tif", -DEPTH_M, BOUNDS),
            "population": write_raster(folder / "people.tif", PEOPLE, BOUNDS),
            "land_cover": {"path": cover, "legend": {1: "grass", 2: "forest"}},
            **{name: f"{name}.gpkg" for name in ("parks", "masts") if name in inputs},
        },
        "technologies": {"wind_onshore": {}},
        "exports": {"maps": {"format": "geotiff", "inputs": inputs}},
    }


def test_each_input_is_mapped_as_its_source_has_it(tmp_path):
    warehouse = built(tmp_path, **sections(tmp_path, INPUTS))
    is_land, is_north = np.arange(12) < 6, np.arange(6)[:, None] < 3
    latitudes = 50.1 - (np.arange(6) + 0.5) / 60
    cell_m = np.array([[pyproj.Geod(ellps="WGS84").inv(10, y, 10 + 1 / 120, y)[2]] for y in latitudes])
    grass, forest = (100 / 274) ** 0.15, (100 / 366) ** 0.25
    expected = {
        "slope": np.tile(100 * 30 / cell_m, 12),
        "elevation": blocks(RAMP_M[:12]) / 4,
        "depth": np.where(is_land, np.nan, blocks(DEPTH_M) / 4),
        "population": blocks(PEOPLE),
        "land_cover": np.where(is_land, np.where(is_north, 2, 1), np.nan),
        "resource_factor": np.where(is_land, np.where(is_north, grass, forest) * 2 / (grass + forest), np.nan),
        "parks": np.tile([1, 0.5, *[0] * 10], (6, 1)),
    }
    opened = ws.open(warehouse.folder)
    for name, values in expected.items():
        stem = f"wind_onshore_era5_{name}" if name == "resource_factor" else name
        with rasterio.open(warehouse.folder / f"exports/maps/{stem}.tif") as file:
            assert file.bounds == pytest.approx(BOUNDS)
            np.testing.assert_allclose(file.read(1), values, rtol=2e-3, err_msg=name)
            np.testing.assert_array_equal(opened.raster(name), file.read(1))
            assert name != "land_cover" or file.tags(1) == {"class_1": "forest", "class_2": "grass"}
    assert opened.raster("slope").units == "%"
    assert "layer_unused" not in warehouse.warnings


def test_a_study_that_asks_for_none_stores_none_and_is_told_how(demo, tmp_path):
    assert not demo.rows("FROM core.pixel_layer")
    outcome = wattshed("export", "geotiff", demo.folder, "--to", tmp_path / "maps", "--set", "inputs=[slope]")
    assert (outcome.status, "inputs: [slope]" in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("name", "change", "advice"),
    [
        ("slop", {}, "Did you mean 'slope'"),
        ("masts", {}, "only lines or points"),
        ("resource_factor", {"weather": {}}, "no technology has a resource factor"),
        ("slope", {"exports": {"tables": {"format": "csv", "inputs": "slope"}}}, "only to the format geotiff"),
    ],
)
def test_what_cannot_be_mapped_is_refused_before_the_build(tmp_path, name, change, advice):
    outcome = wattshed("check", write_study(tmp_path, **sections(tmp_path, [name]) | change))
    assert (outcome.status, advice in outcome.err) == (2, True), outcome.err
