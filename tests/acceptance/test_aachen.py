"""Eligibility from real layers in three coordinate systems, against the same rules on a 10 m grid in metres."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import yaml
from rasterio import features, warp
from scipy import ndimage

from support.comparisons import assert_same_results
from support.studies import built


@pytest.fixture(scope="module")
def expected_km2(data):
    geo = data / "geo"
    district = gpd.read_file(geo / "regions/VG2500_KRS.shp", where="NUTS = 'DEA2D'").to_crs(3035).union_all()
    west, south, east, north = np.round(district.buffer(200).bounds, -2)
    shape, transform = (int(north - south) // 10, int(east - west) // 10), rasterio.Affine(10, 0, west, 0, -10, north)

    def burnt(shapes, buffer_m=0):
        shapes = np.asarray(shapes)
        return (
            features.rasterize(
                shapely.buffer(shapes[shapely.dwithin(district, shapes, 5000)], buffer_m), shape, transform=transform
            )
            > 0
        )

    def read(name, **options):
        return gpd.read_file(geo / "exclusions" / name, **options).to_crs(3035).geometry

    def warped(values, file):
        grid = {"dst_transform": transform, "dst_crs": "EPSG:3035"}
        return warp.reproject(values, np.zeros(shape, values.dtype), file.transform, src_crs=file.crs, **grid)[0]

    with rasterio.open(geo / "landcover/clc-aachen_clipped.tif") as file:
        codes = file.read(1)
        cover = warped(codes, file)
        towns = [
            shapely.geometry.shape(s)
            for s, _ in features.shapes(codes, np.isin(codes, [1, 2]), transform=file.transform)
        ]
    with rasterio.open(geo / "terrain/DEM-like.tif") as file:
        heights = file.read(1).astype(float)
        rises = (
            ndimage.sobel(heights, axis) / 8 / file.res[0] / metres for axis, metres in ((0, 111_240), (1, 70_570))
        )
        slope = warped(np.float32(100 * np.hypot(*rises)), file)
    airports = pd.read_csv(geo / "exclusions/airports.dat", header=None)
    airports = gpd.GeoSeries.from_xy(airports[7], airports[6], crs=4326).cx[5:7, 50:52].to_crs(3035)
    inside, natura = burnt([district]), read("Natura2000_aachenClipped.shp")
    open_land = np.isin(cover, [*range(12, 23), *range(26, 34)])
    roads = read("aachenRoads.shp", where="type IN ('motorway', 'primary')")
    near = (
        burnt(natura, 300)
        | burnt(towns, 800)
        | burnt(roads, 150)
        | burnt(read("aachen_rails.shp"), 150)
        | burnt(airports, 4000)
    )
    masks = {
        "pv": open_land & (slope <= 10) & ~burnt(natura),
        "csp": open_land & (slope <= 20),
        "pv_rooftop": np.isin(cover, [1, 2, 3]),
        "wind_onshore": (open_land | np.isin(cover, [23, 24, 25])) & (slope <= 20) & ~near,
    }
    return {name: (mask & inside).sum() / 1e4 for name, mask in masks.items()}


def eligible_km2(warehouse):
    return warehouse.mapping(
        "SELECT technology, eligible_km2 FROM potential WHERE region_set = 'district' AND technology <> 'pv_tracking'"
    )


@pytest.mark.slow
def test_the_study_builds_with_both_weathers_and_the_right_areas(real_study, expected_km2):
    warehouse = real_study("aachen-2015")
    assert eligible_km2(warehouse) == pytest.approx(expected_km2, rel=0.02)
    assert warehouse.value("SELECT count(*) FROM capacity_factor WHERE region_set = 'district'") == 5 * 2 * 48
    assert len(list((warehouse.folder / "exports/maps").glob("*.tif"))) == 5 * (2 + 2 * 2)


@pytest.mark.slow
def test_coarse_pixels_in_any_tiles_give_the_same_areas(data, tmp_path, expected_km2):
    study = yaml.safe_load((data.parent / "studies/aachen-2015.yaml").read_text().replace("../data", data.as_posix()))
    study |= {"resolution_arcsec": 15, "weather": {}, "exports": {}}
    warehouses = []
    for side in (720, 64):
        (tmp_path / str(side)).mkdir()
        warehouses.append(built(tmp_path / str(side), **study, tile_pixels=side))
    assert eligible_km2(warehouses[0]) == pytest.approx(expected_km2, rel=0.03)
    assert_same_results(*warehouses)
