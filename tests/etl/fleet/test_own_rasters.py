"""Unlisted capacity that follows the study's own raster. Germany is four strips, each in a weather cell of its own."""

import geopandas as gpd
import numpy as np
import pytest
from shapely import box

import wattshed as ws
from support.files import era5, write_areas, write_plants, write_raster
from support.studies import built, wattshed, write_study

BOUNDS = (9.875, 50, 10.875, 50.1)
STRIPS = {name: box(9.875 + i / 4, 50, 10.125 + i / 4, 50.1) for i, name in enumerate("abcd")}
HALVES = {"west": box(9.875, 50, 10.375, 50.1), "east": box(10.375, 50, 10.875, 50.1)}
CUBIC = {"cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
WEIGHTS = np.float32([[1, 0, 3, 6]])
TOTALS = {"Onshore wind energy": 110, "pv": 1000, "Renewable hydropower": 50, "Offshore wind energy": 70}


def germany(folder, statistics, *, layers=None, **more):
    rows = [f"Germany,{name},2021,{megawatts}" for name, megawatts in TOTALS.items()]
    (folder / "statistics.csv").write_text("\n".join(["country,technology,year,capacity_mw", *rows]))
    return {
        "scope": "strips",
        "resolution_arcsec": 90,
        "region_sets": {"strips": write_areas(folder / "strips.gpkg", STRIPS)},
        "countries": write_areas(folder / "country.gpkg", {"DE": box(*BOUNDS)}),
        "layers": {"sites": write_raster(folder / "sites.tif", WEIGHTS, BOUNDS)} | (layers or {}),
        "statistics": {"path": "statistics.csv"} | statistics,
    } | more


def fleet(warehouse, technology, region_set="strips"):
    query = "SELECT region, sum(capacity_mw) FROM capacity WHERE technology = ? AND region_set = ? GROUP BY ALL"
    return warehouse.mapping(query, technology, region_set)


def test_the_fleet_and_its_series_follow_the_raster_in_any_regions(tmp_path):
    era5(longitudes=(10, 10.25, 10.5, 10.75)).to_netcdf(tmp_path / "era5.nc")
    spread_by = dict.fromkeys(("wind_onshore", "pv", "hydro", "csp"), "sites") | {"pv_rooftop": "roofs"}
    study = germany(
        tmp_path,
        {"spread_by": spread_by},
        layers={"roofs": write_raster(tmp_path / "roofs.tif", np.float32([[0, 1, 1, 0]]), BOUNDS)},
        weather={"era5": "era5.nc"},
        technologies={"wind_onshore": {"losses": 0, "fleet": {"turbine": CUBIC}, "smoothing": 0}, "pv": {}},
        plants=write_plants(tmp_path / "plants.csv", ("Wind", "Onshore", "DE", 10, 2010, None, 10.25, 50.05)),
        tile_pixels=16,
    )
    study["region_sets"]["halves"] = write_areas(tmp_path / "halves.gpkg", HALVES)
    warehouse = built(tmp_path, **study)
    assert fleet(warehouse, "wind_onshore") == pytest.approx({"a": 10, "b": 10, "c": 30, "d": 60})
    assert fleet(warehouse, "wind_onshore", "halves") == pytest.approx({"west": 20, "east": 90})
    assert fleet(warehouse, "pv") == pytest.approx({"a": 40, "b": 300, "c": 420, "d": 240})
    assert fleet(warehouse, "run_of_river") == pytest.approx({"a": 5, "c": 15, "d": 30})
    assert "no unlisted capacity: csp" in warehouse.notices
    assert "layer_unused" not in warehouse.warnings

    def series(table, technology, region):
        query = f"FROM {table} WHERE technology = ? AND region = ? ORDER BY time_utc"
        return warehouse.frame(query, technology, region)["capacity_factor"].to_numpy()

    cells = warehouse.frame("FROM core.weather JOIN core.weather_cell USING (cell) WHERE latitude = 50")
    speed = cells.pivot(index="time_utc", columns="longitude", values="wind_ms").to_numpy()
    output = np.clip((speed**3 - 27) / (12**3 - 27), 0, 1) * (speed <= 25)
    for half, shares in {"west": [0.5, 0.5, 0, 0], "east": [0, 0, 1 / 3, 2 / 3]}.items():
        np.testing.assert_allclose(series("fleet_capacity_factor", "wind_onshore", half), output @ shares, atol=2e-3)
    sun = (420 * series("capacity_factor", "pv", "c") + 240 * series("capacity_factor", "pv", "d")) / 660
    np.testing.assert_allclose(series("fleet_capacity_factor", "pv", "east"), sun, atol=1e-4)

    shapes = gpd.GeoDataFrame(geometry=list(HALVES.values()), index=list(HALVES), crs=4326)
    own = ws.open(warehouse.folder).to_xarray(shapes)["fleet_capacity_factor"]
    found = own.sel(region="east", technology="wind_onshore")
    np.testing.assert_allclose(found, output @ [0, 0, 1 / 3, 2 / 3], atol=2e-3)


def test_a_part_of_a_country_gets_its_share_and_a_short_raster_is_reported(tmp_path):
    layers = {
        "cut": write_raster(tmp_path / "cut.tif", np.float32([[1, 4]]), HALVES["east"].bounds),
        "short": write_raster(tmp_path / "short.tif", np.float32([[1]]), STRIPS["d"].bounds),
    }
    spread_by = {"wind_onshore": "sites", "pv": "cut", "hydro": "short"}
    study = germany(tmp_path, {"spread_by": spread_by}, layers=layers)
    study["region_sets"]["strips"] = write_areas(tmp_path / "part.gpkg", {name: STRIPS[name] for name in "cd"})
    warehouse = built(tmp_path, **study)
    assert fleet(warehouse, "wind_onshore") == pytest.approx({"c": 33, "d": 66})
    assert fleet(warehouse, "pv") == pytest.approx({"c": 100, "d": 400}, rel=1e-3)
    assert fleet(warehouse, "run_of_river") == pytest.approx({"c": 12.5, "d": 12.5}, rel=1e-3)
    assert "proxy_replaced" in warehouse.warnings
    assert "spread_by.hydro misses a part" in warehouse.notices


def test_units_stand_only_where_the_raster_has_weight_on_land_and_at_sea(tmp_path):
    sea = (9.875, 50.1, 10.875, 50.2)
    write_areas(tmp_path / "sea.gpkg", {"sea": box(*sea)}, ISO_TER1=["DEU"])
    layers = {"sea": "sea.gpkg", "banks": write_raster(tmp_path / "banks.tif", np.float32([[0, 2, 0, 0]]), sea)}
    spread_by, unit_mw = {"wind_onshore": "sites", "wind_offshore": "banks"}, {"wind_onshore": 5, "wind_offshore": 20}
    warehouse = built(tmp_path, **germany(tmp_path, {"spread_by": spread_by, "unit_mw": unit_mw}, layers=layers))
    onshore = fleet(warehouse, "wind_onshore")
    assert (sum(onshore.values()), "b" in onshore, max(onshore, key=onshore.get)) == (110, False, "d")
    query = "SELECT capacity_mw, ST_X(geometry), ST_Y(geometry) FROM core.plant WHERE technology = 'wind_offshore'"
    units = ws.open(warehouse.folder).sql(query).to_numpy().tolist()
    assert sorted(megawatts for megawatts, _, _ in units) == [10, 20, 20, 20]
    assert all(10.125 < x < 10.375 and y > 50.1 for _, x, y in units)


@pytest.mark.parametrize(
    ("spread_by", "advice"),
    [
        ({"pv": "site"}, "Did you mean 'sites'"),
        ({"pv": "shapes"}, "no raster of weights"),
        ({"wind_offshore": "sites"}, "unit_mw: {wind_offshore: 20}"),
    ],
)
def test_a_layer_that_cannot_spread_is_refused(tmp_path, spread_by, advice):
    study = germany(tmp_path, {"spread_by": spread_by}, layers={"shapes": "strips.gpkg"})
    outcome = wattshed("check", write_study(tmp_path, **study))
    assert (outcome.status, advice in outcome.err) == (2, True), outcome.err
