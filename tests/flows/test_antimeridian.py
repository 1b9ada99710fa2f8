"""A country across 180° gives the results of the same country at 10° E."""

import re
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from shapely import LineString, box

from support.files import write_areas, write_plants, write_raster
from support.studies import built


def country_at(folder, x):
    """`x` is the meridian that runs through the province Middle, and between North and Beyond."""

    def area(west, south, east, north):
        return box(x + west, south - 17, x + east, north - 17)

    def at(east, north):
        return (x + east + 180) % 360 - 180, north - 17

    provinces = {
        "West": area(-0.6, 0, -0.2, 0.3),
        "Middle": area(-0.2, 0, 0.3, 0.3),
        "North": area(-0.3, 0.3, 0, 0.5),
        "Beyond": area(0, 0.3, 0.1, 0.5),
        "Far": area(0.7, 0.7, 0.8, 0.8),
        "Cape": area(-0.1, 0.7, -0.02, 0.8),
    }
    write_areas(folder / "provinces.gpkg", provinces, country=["FJ"] * len(provinces))
    write_areas(folder / "sea.gpkg", {"sea": area(-0.5, -0.2, 0.9, 0.9)}, ISO_TER1=["FJI"])
    write_areas(folder / "parks.gpkg", {"park": area(0.005, 0.35, 0.05, 0.45)})
    write_raster(folder / "depth.tif", np.full((30, 30), -20, "f4"), (x - 1, -18, x + 1, -16))
    write_plants(folder / "plants.csv", ("Natural Gas", "CCGT", "FJ", 100, 2000, None, *at(0.01, 0.75)))
    ends = [at(-0.4, 0.1), at(-0.1, 0.1), at(0.22, 0.13), at(0.05, 0.4)]
    pd.DataFrame({"geometry": [LineString(pair).wkt for pair in pairwise(ends)], "voltage_kv": 380}).to_csv(
        folder / "grid.csv", index=False
    )
    exclude = [{"layer": "protected_areas", "buffer_m": 3000}, {"layer": "border", "buffer_m": 1000}]
    return built(
        folder,
        scope="provinces",
        region_sets={"provinces": {"path": "provinces.gpkg", "id": "name"}, "nodes": {"cluster": "grid", "count": 2}},
        countries={"path": "provinces.gpkg", "id": "country"},
        layers={"sea": "sea.gpkg", "protected_areas": "parks.gpkg", "bathymetry": "depth.tif"},
        technologies={"pv": {"exclude": exclude}, "wind_offshore": {}},
        plants="plants.csv",
        grid="grid.csv",
        exports={name: {"format": name, "region_set": "provinces"} for name in ("geopackage", "netcdf")},
        report=True,
    )


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    return [country_at(tmp_path_factory.mktemp("country"), x) for x in (10, 180)]


@pytest.mark.parametrize(
    "query",
    [
        "SELECT region_set || region, area_km2 FROM region",
        "SELECT region_set || region || technology, eligible_km2 FROM potential",
        "SELECT region_set || region_from || region_to, length_km + capacity_mw FROM transmission",
        "SELECT region_set || region, capacity_mw FROM capacity",
        "SELECT code, count(*) FROM notice GROUP BY code",
    ],
)
def test_the_tables_are_the_same(both, query):
    usual, across = (warehouse.mapping(query) for warehouse in both)
    assert usual
    assert across == pytest.approx(usual, rel=1e-3)


def test_centres_and_corridors_are_exported_in_place(both):
    usual, across = (xr.load_dataset(next(one.folder.glob("exports/netcdf/*.nc")))["lon"].to_numpy() for one in both)
    assert across == pytest.approx((usual + 350) % 360 - 180)
    lengths = [
        gpd.read_file(next(one.folder.glob("exports/geopackage/*.gpkg")), layer="transmission").geometry.values
        for one in both
    ]
    assert [line.length for line in lengths[1]] == pytest.approx([line.length for line in lengths[0]])


def test_the_maps_are_the_same(both):
    pages = [(warehouse.folder / "report.html").read_text(encoding="utf-8") for warehouse in both]
    for pattern in (r'<image href="([^"]+)"', r'<image href="[^"]+" (x="\S+ y="\S+ width="\S+)', r'<circle (cx="\S+)'):
        usual, across = (re.findall(pattern, page) for page in pages)
        assert usual
        assert across == usual
    assert {"179.5°E", "180.0°", "179.5°W"} <= set(re.findall(r">([\d.]+°[EW]?)<", pages[1]))
