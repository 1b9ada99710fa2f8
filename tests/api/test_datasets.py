"""Datasets, maps and the export `netcdf` agree with plain SQL and with the GeoTIFFs."""

import json
import shutil

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr

import wattshed as ws
from support.files import era5
from support.small_system import PLANTS, small_system
from support.stored_warehouse import STORED
from support.studies import Warehouse, built, wattshed, write_study
from wattshed.exporters import geotiff, netcdf
from wattshed.results.datasets import region_dataset
from wattshed.results.frames import RegionTables
from wattshed.schema import limits
from wattshed.sql import connect


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format_1")
    shutil.unpack_archive(STORED / "format_1.tar.xz", folder)
    return Warehouse(folder)


@pytest.fixture(scope="module")
def geotiffs(stored, tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps") / "maps"
    assert wattshed("export", "geotiff", stored.folder, "--to", folder).status == 0
    return folder


def cells(variable):
    return variable.to_series().dropna().to_dict()


def queried(warehouse, keys, value, table, where="region_set = 'provinces'"):
    rows = warehouse.rows(f"SELECT {keys}, sum({value}) FROM {table} WHERE {where} GROUP BY ALL")
    return {tuple(key) if len(key) > 1 else key[0]: amount for *key, amount in rows}


def test_a_dataset_holds_the_tables_and_nothing_else(stored):
    dataset = ws.open(stored.folder).to_xarray("provinces")
    for name, table, keys, value in [
        ("capacity_factor", "capacity_factor", "time_utc, region, technology", "capacity_factor"),
        ("fleet_capacity_factor", "fleet_capacity_factor", "time_utc, region, technology", "capacity_factor"),
        ("demand_mw", "demand", "time_utc, region, sector", "demand_mw"),
        ("inflow_mw", "inflow", "time_utc, region", "inflow_mw"),
        ("area_km2", "region", "region", "area_km2"),
        ("annual_energy_mwh", "annual_energy", "region, technology", "energy_mwh"),
    ]:
        assert cells(dataset[name]) == pytest.approx(queried(stored, keys, value, table), rel=1e-6), name
    for name, table in [("potential_mw", "potential"), ("eligible_km2", "potential"), ("capacity_mw", "capacity")]:
        rows = queried(stored, "region, technology", name, table)
        zeros = {(region, technology): 0 for region in dataset.region.to_numpy() for _, technology in rows}
        assert cells(dataset[name]) == pytest.approx(zeros | rows), name
    assert (dataset.capacity_mw.sel(technology="coal") == 0).any()
    corridors = dataset.corridor_capacity_mw.set_index(corridor=["region_from", "region_to", "corridor_kind"])
    assert cells(corridors) == queried(stored, "region_from, region_to, kind", "capacity_mw", "transmission")
    with connect(stored.folder) as connection:
        query = "SELECT region, st_x(st_centroid(geometry)) FROM region WHERE region_set = 'provinces'"
        assert cells(dataset.lon) == pytest.approx(dict(connection.sql(query).fetchall()))


def test_the_export_is_the_dataset_however_it_is_cut_and_has_the_same_bytes_each_time(stored, tmp_path, monkeypatch):
    dataset = ws.open(stored.folder).to_xarray("provinces")
    monkeypatch.setattr(netcdf, "_PIECE_VALUES", 1)
    monkeypatch.setattr(netcdf, "_CHUNK_REGIONS", 3)
    for name in "ab":
        outcome = wattshed("export", "netcdf", stored.folder, "--region-set", "provinces", "--to", tmp_path / name)
        assert outcome.status == 0, outcome.err
    assert (tmp_path / "a/wattshed.nc").read_bytes() == (tmp_path / "b/wattshed.nc").read_bytes()
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "a/wattshed.nc"), dataset)
    with netCDF4.Dataset(tmp_path / "a/wattshed.nc") as file:
        assert file.warehouse == json.loads((tmp_path / "a/manifest.json").read_text(encoding="utf-8"))["warehouse"]
        units = {file[name].units for name in dataset.data_vars}
        assert units == {"1", "MW", "MW h", "h", "km", "km2", "ohm"}
        ends = netCDF4.num2date(file[file["time"].bounds][0], file["time"].units)
        assert list(map(str, ends)) == ["2023-03-22 00:00:00", "2023-03-22 01:00:00"]


@pytest.mark.parametrize(
    ("index", "labels"),
    [
        (pd.Index([7, 3, 5]), [7, 3, 5]),
        (pd.CategoricalIndex(["Köln", "東京", "NA"]), ["Köln", "東京", "NA"]),
        (pd.Index([1, "b", None]), None),
        (pd.MultiIndex.from_arrays([["Ü", "Ü", "B"], [1, 2, 1]], names=["land", "time"]), None),
    ],
)
def test_own_labels_are_kept_and_can_be_written_and_a_dropped_shape_is_missing(stored, tmp_path, index, labels):
    whole = ws.open(stored.folder).to_xarray("provinces")
    rest = sorted(set(whole.region.to_numpy()) - {"Kesby", "Corholm"})
    with connect(stored.folder) as connection:
        # Temporary views hide the other regions, as in a catalog of the user's own shapes.
        catalog = connection.sql("SELECT current_database()").fetchone()[0]
        for table in ("region", "potential", "potential_report", "capacity", "annual_energy", "transmission"):
            ends = ["region_from", "region_to"] if table == "transmission" else ["region"]
            kept = " AND ".join(f"{end} NOT IN {tuple(rest)}" for end in ends)
            connection.execute(f'CREATE TEMP VIEW {table} AS FROM "{catalog}".main.{table} WHERE {kept}')
        names = ["Kesby", "outside", "Corholm"]
        dataset = region_dataset(RegionTables(connection, "provinces", names, index), None)
    labels = labels or names
    assert dataset.region.to_numpy().tolist() == labels
    assert (dataset.region_from.item(), dataset.region_to.item()) == (labels[2], labels[0])
    for name in ("capacity_factor", "potential_mw", "capacity_mw", "area_km2"):
        np.testing.assert_array_equal(dataset[name].sel(region=labels[2]), whole[name].sel(region="Corholm"))
        assert dataset[name].sel(region=labels[1]).isnull().all()
    if index.nlevels > 1:
        assert list(dataset.set_index(region=["land", "region_level_1"]).indexes["region"]) == list(index)
    dataset.to_netcdf(tmp_path / "own.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "own.nc"), dataset)


def test_each_weather_source_keeps_its_own_period(tmp_path):
    sections = small_system(tmp_path, "2021-06-01", 48, PLANTS[:1], technologies={"wind_onshore": {}})
    sources = {"now": "2021-06-01", "then": "2015-01-01"}
    for seed, (name, first) in enumerate(sources.items()):
        era5(first, 49, (10, 12.5, 15), (52, 49.5), seed).to_netcdf(tmp_path / f"{name}.nc")
    sections["weather"] = {"now": "now.nc", "then": {"path": "then.nc", "period": ["2015-01-01", "2015-01-01"]}}
    for wrong, words in [({}, "several"), ({"weather": "now", "without": "pv"}, "Remove without")]:
        study = write_study(tmp_path, **sections, exports={"all": {"format": "netcdf", **wrong}})
        assert words in wattshed("check", study).err
    warehouse = built(tmp_path, **sections, exports={"all": {"format": "netcdf", "weather": "then"}})
    dataset, opened = xr.load_dataset(warehouse.folder / "exports/all/wattshed.nc"), ws.open(warehouse.folder)
    assert (dataset.sizes["time"], opened.to_xarray(weather="now").sizes["time"]) == (72, 48)
    keys = "time_utc, region, technology"
    assert cells(dataset.capacity_factor) == queried(
        warehouse, keys, "capacity_factor", "capacity_factor", "weather = 'then'"
    )
    assert cells(dataset.demand_mw) == pytest.approx(
        queried(warehouse, "time_utc, region, sector", "demand_mw", "demand", "true")
    )
    for name in sources:
        query = "SELECT max(full_load_hours) FROM core.pixel_yield WHERE weather = ?"
        assert opened.raster("full_load_hours", weather=name).max() == pytest.approx(warehouse.value(query, name))
    for call in (opened.to_xarray, lambda: opened.raster("energy_mwh")):
        with pytest.raises(ws.InputError, match="now, then"):
            call()


@pytest.mark.parametrize("quantity", geotiff.MAPS)
@pytest.mark.parametrize("technology", ["pv", "wind_offshore"])
def test_a_map_is_its_geotiff(stored, geotiffs, quantity, technology):
    found = ws.open(stored.folder).raster(quantity, technology)
    weather = "_era5" if quantity in ("full_load_hours", "energy_mwh") else ""
    with rasterio.open(geotiffs / f"{technology}{weather}_{quantity}.tif") as file:
        np.testing.assert_array_equal(found, file.read(1))
        assert file.xy(2, 5) == pytest.approx((found.lon[5].item(), found.lat[2].item()))
        assert list(map(float, found.spatial_ref.GeoTransform.split())) == pytest.approx(file.transform.to_gdal())


def test_a_map_has_each_pixel_in_its_place_and_gdal_reads_its_file(stored, tmp_path):
    opened = ws.open(stored.folder)
    potential, cover = opened.raster("potential_mw", "pv"), opened.raster("land_cover")
    pixels = stored.frame("FROM core.pixel JOIN core.pixel_potential USING (surface, pixel) WHERE technology = 'pv'")
    places = {"lon": xr.DataArray(pixels["longitude"]), "lat": xr.DataArray(pixels["latitude"])}
    assert potential.count() == cover.count() == len(pixels) < potential.size
    np.testing.assert_allclose(potential.sel(places, method="nearest"), pixels["potential_mw"], rtol=1e-6)
    classes = dict(zip(cover.flag_values, cover.flag_meanings.split(), strict=True))
    assert [classes[code] for code in cover.sel(places, method="nearest").to_numpy()] == pixels["land_class"].tolist()
    potential.to_netcdf(tmp_path / "map.nc")
    with rasterio.open(tmp_path / "map.nc") as file:
        assert pyproj.CRS(file.crs).to_epsg() == 4326
        assert file.bounds == pytest.approx((-24.5, 47 + 2 / 3, -23.5 - 1 / 30, 48 + 1 / 3))


def test_bounds_cut_a_map_and_end_at_the_scope(stored):
    opened = ws.open(stored.folder)
    whole = opened.raster("full_load_hours", "pv")
    for west, south, east, north in [(-24.2, 47.9, -24, 48.1), (-24, 48, 10, 90)]:
        part = opened.raster("full_load_hours", "pv", bounds=(west, south, east, north))
        xr.testing.assert_equal(part, whole.sel(lon=slice(west, east), lat=slice(north, south)))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda one: one.raster("potential", "pv"), "Did you mean 'potential_mw'"),
        (lambda one: one.raster("potential_mw"), "Name one, such as technology="),
        (lambda one: one.raster("potential_mw", ["pv"]), "technology: there is no map"),
        (lambda one: one.raster("land_cover", "pv"), "Leave it out"),
        (lambda one: one.raster("energy_mwh", "pv", weather="era"), "Did you mean 'era5'"),
        (lambda one: one.raster("potential_mw", "pv", weather="era"), "Did you mean 'era5'"),
        (lambda one: one.raster("land_cover", bounds=(0, 0, 1, 1)), "outside the scope"),
        (lambda one: one.raster("land_cover", bounds=(4e5, 5e6, 5e5, 6e6)), "in degrees"),
        (lambda one: one.raster("land_cover", bounds="north"), "in degrees"),
        (lambda one: one.raster("land_cover"), "Give smaller `bounds`"),
        (lambda one: one.to_xarray("island", weather="era"), "Did you mean 'era5'"),
        (lambda one: one.to_xarray("island", weather=["era5"]), "as text"),
        (lambda one: one.to_xarray("island"), "export the format netcdf"),
    ],
)
def test_wrong_arguments_and_too_large_results_are_refused(stored, monkeypatch, call, words):
    monkeypatch.setattr(limits, "RASTER_PIXELS", 100)
    monkeypatch.setattr(limits, "DATASET_VALUES", 100)
    with pytest.raises(ws.InputError, match=words):
        call(ws.open(stored.folder))


def test_the_export_refuses_options_of_a_power_system(stored, tmp_path):
    options = ["--region-set", "island", "--set", "time={weeks: 1}", "--to", tmp_path / "out"]
    assert "Remove time" in wattshed("export", "netcdf", stored.folder, *options).err
