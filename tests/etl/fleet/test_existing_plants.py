"""Where unlisted capacity goes, and whose series existing plants run on. The west is fields, and the east a city."""

import numpy as np
import pandas as pd
import pytest
from shapely import box

from support.files import era5, write_areas, write_load, write_plants, write_raster
from support.studies import built

BOUNDS = (10, 50, 10.5, 50.25)
HALVES = {"west": box(10, 50, 10.25, 50.25), "east": box(10.25, 50, 10.5, 50.25)}
OLD = {"turbine": {"cut_in_ms": 4, "rated_ms": 15, "cut_out_ms": 25}, "hub_height_m": 60}
PLANTS = [
    ("Wind", "Onshore", "DE", 50, 2005, None, 10.48, 50.22),
    ("Solar", "PV", "DE", 10, 2015, None, 10.05, 50.05),
    ("Bioenergy", "", "DE", 10, 2010, None, 10.3, 50.1),
    ("Hydro", "Reservoir", "DE", 5, 1960, None, 10.3, 50.1),
]


def country(folder, statistics, options=(), **more):
    rows = pd.DataFrame(statistics.items(), columns=["technology", "capacity_mw"])
    rows.assign(country="DE", year=2021).to_csv(folder / "statistics.csv", index=False)
    cover = write_raster(folder / "cover.tif", np.uint8([[10, 190]]), BOUNDS)
    people = write_raster(folder / "people.tif", np.tile(np.float32([2000] * 3 + [200_000] * 3), (3, 1)), BOUNDS)
    sections = {
        "scope": "halves",
        "resolution_arcsec": 300,
        "region_sets": {"halves": write_areas(folder / "halves.gpkg", HALVES)},
        "countries": write_areas(folder / "country.gpkg", {"DE": box(*BOUNDS)}),
        "layers": {"land_cover": {"path": cover, "legend": "esa_cci"}, "population": people},
        "technologies": {"pv": {}, "pv_rooftop": {}},
        "plants": write_plants(folder / "plants.csv", *PLANTS),
        "statistics": {"path": "statistics.csv", **dict(options)},
    }
    return built(folder, **sections | more)


def fleet(warehouse, technology):
    return warehouse.mapping(
        "SELECT region, sum(capacity_mw) FROM capacity WHERE technology = ? GROUP BY ALL", technology
    )


def inhabited(warehouse):
    """The west's 18,000 people count in full, and the city's only up to 100 a km²."""
    people = {"west": 18_000, "east": 100 * warehouse.value("SELECT area_km2 FROM region WHERE region = 'east'")}
    return pd.Series(people) / sum(people.values())


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("existing")
    era5().to_netcdf(folder / "era5.nc")
    write_load(folder / "load.csv", "2021-06-01", 48, DE=500)
    pd.DataFrame({"DE": 7.0}, pd.date_range("2021-06-01", periods=48, freq="h", name="utc")).to_csv(folder / "in.csv")
    frontier = {"method": "mean_variance", "frontier_points": 0}
    return country(
        folder,
        {"pv": 100, "biomass": 110, "reservoir": 25},
        weather={"era5": "era5.nc"},
        technologies={
            "pv": {},
            "pv_rooftop": {"calibrate": {"full_load_hours": 2000}},
            "wind_onshore": {"hub_height_m": 140, "fleet": OLD},
            "reservoir": {"inflow": "in.csv"},
        },
        demand={"load": "load.csv"},
        optimisations={
            "regions": frontier,
            "cells": frontier | {"cells": True},
            "wind": frontier | {"cells": True, "technologies": ["wind_onshore"], "bounds": "existing"},
        },
    )


def test_unlisted_pv_is_shared_between_roofs_and_fields(warehouse):
    assert fleet(warehouse, "pv") == pytest.approx({"west": 40})
    assert fleet(warehouse, "pv_rooftop") == pytest.approx(dict(60 * inhabited(warehouse)), rel=1e-4)
    assert "60 MW of unlisted PV are on roofs, assuming 60%" in warehouse.notices


def test_roofs_are_calibrated_where_they_stand(warehouse):
    series = "SELECT region, avg(capacity_factor) FROM fleet_capacity_factor WHERE technology = 'pv_rooftop' GROUP BY 1"
    assert 8760 * pd.Series(warehouse.mapping(series)) @ inhabited(warehouse) == pytest.approx(2000, rel=0.002)
    after = warehouse.value("SELECT after FROM calibration")
    assert pd.Series(warehouse.mapping(series)) @ inhabited(warehouse) == pytest.approx(after, rel=1e-4)


def test_the_statistics_say_how_much_is_on_roofs(tmp_path):
    warehouse = country(tmp_path, {"Solar PV": 75, "Rooftop PV": 25}, {"unit_mw": {"pv": 5}})
    assert fleet(warehouse, "pv") == pytest.approx({"west": 75})
    assert sum(fleet(warehouse, "pv_rooftop").values()) == pytest.approx(25)


def test_a_city_alone_gets_its_share_of_the_roofs_without_pv_rooftop(tmp_path, warehouse):
    city = country(
        tmp_path, {"pv": 100}, {"rooftop_share": 0.8}, technologies={"pv": {}}, scope=[10.25, 50, 10.5, 50.25]
    )
    assert fleet(city, "pv") == pytest.approx({"east": 80 * inhabited(warehouse)["east"]}, rel=1e-4)


def test_the_rest_does_not_follow_a_list_that_holds_little(warehouse):
    assert fleet(warehouse, "biomass") == pytest.approx(dict(100 * inhabited(warehouse) + [0, 10]), rel=1e-4)
    assert fleet(warehouse, "reservoir") == pytest.approx({"west": 10, "east": 15}, rel=1e-4)
    inflow = warehouse.mapping("SELECT region, avg(inflow_mw) FROM inflow GROUP BY ALL")
    assert inflow == pytest.approx({"west": 2.8, "east": 4.2}, rel=1e-4)


@pytest.mark.parametrize("name", ["regions", "cells"])
def test_the_existing_mix_yields_what_the_fleet_does(warehouse, name):
    hourly = warehouse.frame(
        "SELECT sum(renewable_mw) AS output, sum(demand_mw) AS load FROM residual_load('halves') GROUP BY time_utc"
    )
    found = warehouse.frame("FROM optimisation WHERE optimisation = ?", name).set_index("solution")
    expected = (hourly["output"].sum() / hourly["load"].sum(), (hourly["output"] / hourly["load"]).std(ddof=0))
    assert (found["penetration"]["existing"], found["risk"]["existing"]) == pytest.approx(expected, rel=1e-4)
    assert (found["penetration"]["low_risk"], found["risk"]["high_penetration"]) == pytest.approx(expected, rel=1e-4)


def test_a_plant_stands_in_its_own_cell_though_that_has_no_potential(warehouse):
    rows = warehouse.rows(
        "SELECT longitude, latitude, capacity_mw FROM allocation "
        "WHERE optimisation = 'wind' AND solution = 'existing' AND capacity_mw > 0"
    )
    assert rows == [pytest.approx((10.5, 50.25, 50))]
    assert warehouse.rows("SELECT level FROM notice WHERE code = 'fleet_as_new'") == [("warning",)]


def test_a_new_turbine_that_is_calibrated_on_old_plants_is_warned_of(tmp_path):
    era5("2021-02-01", 28 * 24 + 1).to_netcdf(tmp_path / "era5.nc")
    (tmp_path / "targets.csv").write_text("zone,year,month,capacity_factor\nDE,2021,2,0.2\n")
    wind = {"hub_height_m": 160, "calibrate": {"table": "targets.csv"}}
    warehouse = country(
        tmp_path,
        {"wind_onshore": 50},
        period=["2021-02-01", "2021-02-28"],
        weather={"era5": "era5.nc"},
        technologies={"wind_onshore": wind},
    )
    before = 8760 * warehouse.value("SELECT before FROM calibration")
    [(level, amount)] = warehouse.rows("SELECT level, amount FROM notice WHERE code = 'fleet_turbine_missing'")
    assert (level, amount) == ("warning", pytest.approx(abs(before - 1752)))
    assert f"from {before:,.0f} to 1,752 full-load hours" in warehouse.notices


def test_roofs_that_a_calibration_or_a_validation_of_pv_leaves_out_are_warned_of(tmp_path):
    era5().to_netcdf(tmp_path / "era5.nc")
    write_load(tmp_path / "solar.csv", "2021-06-01", 48, west=10)
    warehouse = country(
        tmp_path,
        {"pv": 100},
        weather={"era5": "era5.nc"},
        technologies={"pv": {"calibrate": {"full_load_hours": 2000}}, "pv_rooftop": {}},
        validations={"solar": {"observed": "solar.csv", "series": "generation", "technology": "pv"}},
    )
    warnings = warehouse.mapping("SELECT code, amount FROM notice WHERE level = 'warning'")
    assert (warnings["target_missing"], warnings["rooftop_left_out"]) == pytest.approx((60, 60))
