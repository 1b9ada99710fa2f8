"""Turbines, downscaling, and what is derived from full-load hours."""

import numpy as np
import pandas as pd
import pytest
import rasterio

from support.files import era5, write_raster
from support.studies import Warehouse, built, source, wattshed, write_study
from wattshed.etl.readers.renewables.turbines import file_curve, library_curve
from wattshed.flows import build
from wattshed.schema import InputError
from wattshed.schema.study.sections.technologies import CurveFile

CELL = (10.125, 50.125, 10.375, 50.375)
CUBIC = {"cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
ATLAS = np.random.default_rng(0).uniform(5, 9, (15, 15)).astype("f4")
FACTORS = "SELECT resource_factor FROM core.pixel_resource WHERE technology = ? ORDER BY pixel"


def wind(**settings):
    return {"kind": "wind_onshore", "turbine": CUBIC, "losses": 0, "max_slope_percent": None} | settings


def cubic(speed):
    return np.clip((speed**3 - 27) / (12**3 - 27), 0, 1) * (speed <= 25)


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    """One weather cell, in pixels of 30″, under an atlas of 15 × 15 cells."""
    folder = tmp_path_factory.mktemp("resource")
    weather = era5()
    weather["sp"] = (weather.t2m * 0 + 80_000).assign_attrs(units="Pa")
    weather.to_netcdf(folder / "era5.nc")
    west_only = [{"layer": "elevation", "above": 100}]
    return built(
        folder,
        scope=list(CELL),
        resolution_arcsec=30,
        tile_pixels=16,
        weather={"era5": "era5.nc"},
        region_sets={"all": {"grid_deg": 1}},
        layers={
            "wind_atlas": write_raster(folder / "atlas.tif", ATLAS, CELL),
            "solar_atlas": write_raster(folder / "sun.tif", np.float32([[2.9, 3.1]]), CELL),
            "elevation": write_raster(folder / "hills.tif", np.float32([[0, 500]]), CELL),
        },
        technologies={
            "atlas": wind(quantiles=[0, 50, 100], resource_classes=3, exclude=west_only),
            "edges": wind(resource_classes=[2500]),
            "terrain": wind(downscale="terrain"),
            "flat": wind(downscale=[]),
            "thin air": wind(downscale=[], air_density=True),
            "pv": {"max_slope_percent": None},
        },
        points={"mast": [10.13, 50.37]},
        exports={"maps": {"format": "geotiff"}},
    )


@pytest.fixture(scope="module")
def cell(warehouse):
    return warehouse.frame(
        "FROM core.weather JOIN core.weather_cell USING (cell) WHERE (longitude, latitude) = (10.25, 50.25) ORDER BY "
        "time_utc"
    )


@pytest.fixture(scope="module")
def pixels(warehouse):
    return warehouse.frame(
        """FROM core.pixel JOIN core.pixel_potential USING (pixel) JOIN core.pixel_yield USING (pixel, technology)
           WHERE technology = 'atlas' ORDER BY full_load_hours"""
    )


def test_each_pattern_keeps_its_cells_mean(warehouse):
    def factors(technology):
        return warehouse.frame(FACTORS, technology)["resource_factor"].to_numpy().reshape(30, 30)

    np.testing.assert_allclose(factors("atlas")[::2, ::2], ATLAS / np.cbrt(np.mean(ATLAS**3)), rtol=1e-5)
    np.testing.assert_allclose(
        factors("terrain")[0, [0, -1]], np.array([1, np.exp(0.23)]) * 2 / (1 + np.exp(0.23)), rtol=1e-5
    )
    np.testing.assert_allclose(factors("pv")[0, [0, -1]], [2.9 / 3, 3.1 / 3], rtol=1e-5)
    assert (factors("flat") == 1).all()


def test_thin_air_gives_less_power(warehouse, cell):
    density = 79_050 / 287.05 / (cell["temperature_c"] + 272.5)
    found = warehouse.frame("FROM capacity_factor WHERE technology = 'thin air' ORDER BY time_utc")["capacity_factor"]
    np.testing.assert_allclose(found, cubic(cell["wind_ms"] * np.cbrt(density / 1.225)), atol=1e-3)


def test_a_point_has_its_own_pixels_series(warehouse, cell):
    found = warehouse.frame("FROM point_capacity_factor WHERE technology = 'atlas' ORDER BY time_utc")[
        "capacity_factor"
    ]
    assert found.mean() == pytest.approx(
        cubic(cell["wind_ms"] * ATLAS[0, 0] / np.cbrt(np.mean(ATLAS**3))).mean(), rel=0.01
    )


def test_the_report_matches_statistics_over_the_pixels(warehouse, pixels):
    report = warehouse.frame("FROM potential_report WHERE technology = 'atlas'").iloc[0]
    for land, weights in (("all", pixels["area_km2"]), ("eligible", pixels["eligible_km2"])):
        hours = pixels["full_load_hours"].astype(float)
        mean = np.average(hours, weights=weights)
        expected = {
            "mean": mean,
            "median": float(np.quantile(hours, 0.5, weights=weights, method="inverted_cdf")),
            "min": hours[weights > 0].min(),
            "max": hours[weights > 0].max(),
            "deviation": np.sqrt(np.average((hours - mean) ** 2, weights=weights)),
        }
        assert {name: report[f"{land}_{name}_hours"] for name in expected} == pytest.approx(expected, abs=1)
    assert report["eligible_km2"] == pytest.approx(report["area_km2"] / 2)
    mean = warehouse.value("SELECT avg(capacity_factor) FROM capacity_factor WHERE technology = 'atlas'")
    assert report["energy_mwh"] == pytest.approx(mean * 8760 * report["potential_mw"], rel=1e-4)
    with rasterio.open(warehouse.folder / "exports/maps/atlas_era5_energy_mwh.tif") as file:
        assert file.read().sum(dtype=float) == pytest.approx(report["energy_mwh"], rel=1e-5)


def test_the_supply_curve_rises_in_cost_to_the_whole_potential(warehouse, pixels):
    curve = warehouse.frame("FROM supply_curve WHERE technology = 'atlas' ORDER BY position")
    assert curve["cost_eur_per_mwh"].is_monotonic_increasing
    assert curve["cumulative_mw"].iloc[-1] == pytest.approx(pixels["potential_mw"].sum())
    theirs = ([1_494_463, 1_438_884], [18_702, 17_766], [2.004, 1.903])  # technology-data's onwind in 2020 and 2025
    investment, fixed, variable = (np.interp(2021, [2020, 2025], pair) for pair in theirs)
    yearly = investment * 0.07 / (1 - 1.07**-30) + fixed
    np.testing.assert_allclose(curve["cost_eur_per_mwh"], yearly / curve["full_load_hours"] + variable)


def test_sites_lie_at_their_quantiles_of_the_eligible_pixels(warehouse, pixels):
    sites = warehouse.frame("FROM quantile_site ORDER BY quantile")
    eligible = pixels.query("potential_mw > 0")
    expected = np.quantile(
        eligible["full_load_hours"], [0, 0.5, 1], weights=eligible["potential_mw"], method="inverted_cdf"
    )
    np.testing.assert_allclose(sites["full_load_hours"], expected, atol=1)
    assert (sites["longitude"] < 10.25).all()
    means = warehouse.frame(
        "SELECT avg(capacity_factor) * 8760 AS hours FROM quantile_capacity_factor GROUP BY quantile ORDER BY quantile"
    )
    np.testing.assert_allclose(means["hours"], sites["full_load_hours"], rtol=1e-4)


def test_classes_part_the_potential_and_their_series_add_up(warehouse):
    classes = warehouse.frame("FROM resource_class ORDER BY technology, resource_class").set_index("technology")
    thirds = classes.loc["atlas"]
    np.testing.assert_allclose(thirds["potential_mw"] / thirds["potential_mw"].sum(), 1 / 3, atol=0.02)
    assert thirds["full_load_hours"].is_monotonic_decreasing
    above = (
        "SELECT sum(potential_mw) FROM core.pixel_potential JOIN core.pixel_yield USING (technology, pixel) WHERE "
        "technology = 'edges' AND full_load_hours >= 2500"
    )
    assert classes.loc["edges", "potential_mw"].iloc[0] == pytest.approx(warehouse.value(above))
    output = (
        "SELECT sum(capacity_factor * potential_mw) AS mw FROM {} JOIN {} WHERE technology = 'atlas' GROUP BY "
        "time_utc ORDER BY time_utc"
    )
    by_class = warehouse.frame(
        output.format("class_capacity_factor", "resource_class USING (technology, resource_class)")
    )
    np.testing.assert_allclose(
        by_class, warehouse.frame(output.format("capacity_factor", "potential USING (technology)")), rtol=1e-4
    )


def test_an_atlas_sets_the_level_while_calm_years_stay_calm(tmp_path):
    def year(number, speed):
        weather = era5(f"{number}-01-01", 8760, longitudes=[10.25], latitudes=[50.25])[["u100", "v100", "ssrd", "t2m"]]
        weather["u100"][:], weather["v100"][:] = speed, 0
        weather.to_netcdf(tmp_path / f"{number}.nc")
        return float(weather.ssrd.mean()) / 3600

    sunshine_wm2 = year(2021, 5)
    levelled = {"reference_period": 2021}
    sections = {
        "scope": list(CELL),
        "weather": {"era5": "*.nc"},
        "region_sets": {"all": {"grid_deg": 1}},
        "layers": {
            "wind_atlas": {
                "path": write_raster(tmp_path / "wind.tif", np.float32([[7]]), (10, 50, 11, 51)),
                "height_m": 100,
            }
            | levelled,
            "solar_atlas": {
                "path": write_raster(tmp_path / "sun.tif", np.float32([[sunshine_wm2 * 0.024 * 1.1]]), (10, 50, 11, 51))
            }
            | levelled,
        },
        "technologies": {"wind": wind(), "pv": {}},
    }
    means = (
        "SELECT year(time_utc), avg(capacity_factor) FROM capacity_factor WHERE technology = 'wind' AND "
        "day(time_utc) < 31 GROUP BY ALL"
    )
    first = built(tmp_path, period="2021-12-30", **sections)
    before = first.mapping(means)
    assert first.frame(FACTORS, "pv")["resource_factor"][0] == pytest.approx(1.1, rel=1e-3)
    year(2022, 4)
    summary = build(write_study(tmp_path, period=["2021-12-30", "2022-01-01"], **sections))
    assert not {"sum_resource", "find_resource"} & set(summary.built)
    after = Warehouse(summary.folder).mapping(means)
    assert after[2021] == before[2021]
    assert after == pytest.approx({2021: cubic(7), 2022: cubic(5.6)}, rel=0.01)
    sections["layers"]["wind_atlas"]["reference_period"] = [2019, 2021]
    assert "reference_period: weather.era5" in wattshed("check", write_study(tmp_path, **sections)).err


def test_library_and_reference_turbines_keep_their_published_curves(data):
    published = pd.read_csv(data / "geo/turbines/power_curves.csv", index_col=0).loc["E-126/4200"].dropna()
    np.testing.assert_allclose(library_curve("e-126/4200", print)(published.index.astype(float)), published / 4.2e6)
    curve = file_curve(source(data / "geo/turbines/NREL_Reference_5MW_126.csv"), CurveFile(path="x"), print)
    assert curve([2.9, 4, 15, 25.1]) == pytest.approx([0, 177.67 / 5000, 1, 0], abs=1e-3)


def test_a_library_curve_that_ends_early_runs_on_to_the_usual_cut_out():
    notices = []
    curve = library_curve("V90/2000", notices.append)
    assert curve([20, 25, 25.1]) == pytest.approx([1, 1, 0], abs=0.01)
    assert list(map(str, notices)) == ["The curve of V90/2000 ends at 16.5 m/s, and is taken to run on to 25 m/s."]


def test_a_curve_must_say_where_it_stops(tmp_path):
    file = source(tmp_path / "curve.csv", "Power (kW);Wind speed\n0;3\n1000;8,5\n2000;12\n")
    with pytest.raises(InputError, match="cut_out_ms"):
        file_curve(file, CurveFile(path="x"), print)
    assert list(file_curve(file, CurveFile(path="x", cut_out_ms=22), print)([8.5, 22, 22.1])) == [0.5, 1, 0]
