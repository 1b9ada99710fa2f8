"""National statistics, imported series and the fleet's own series. Germany is four strips, of which two have fields."""

import numpy as np
import pandas as pd
import pytest
from shapely import box

from support.comparisons import assert_same_results
from support.files import era5, write_areas, write_plants, write_raster
from support.studies import Warehouse, built, wattshed, write_study
from wattshed.flows import build
from wattshed.sql import connect

BOUNDS = (10, 50, 10.4, 50.1)
STRIPS = {name: box(10 + i / 10, 50, 10.1 + i / 10, 50.1) for i, name in enumerate("abcd")}
CUBIC = {"cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
STATISTICS = """country,technology,year,capacity_mw,generation_gwh
Germany,Onshore wind energy,2020,30,
Germany,Onshore wind energy,2021,50,
Germany,pv,2021,1000,
Germany,Renewable hydropower,2021,30,131.4
Germany,Biogas,2021,30,100
Germany,Solid biofuels,2021,10,20
Germany,Offshore wind energy,2021,70,
Germany,Nuclear,2021,999,
France,pv,2021,5,
"""


def germany(folder, **more):
    (folder / "statistics.csv").write_text(STATISTICS)
    plants = [
        ("Wind", "Onshore", "DE", 10, 2010, None, 10.05, 50.05),
        ("Solar", "PV", "DE", 4, 2015, None, 10.35, 50.05),
        ("Hydro", "Run-Of-River", "DE", 20, 1960, None, 10.05, 50.05),
        ("Hydro", "Reservoir", "DE", 40, 1960, None, 10.25, 50.05),
        ("Nuclear", "", "DE", 500, 1980, None, None, None),
    ]
    return {
        "scope": "strips",
        "region_sets": {"strips": write_areas(folder / "strips.gpkg", STRIPS)},
        "countries": write_areas(folder / "country.gpkg", {"DE": box(*BOUNDS), "PL": box(10, 49, 10.4, 50)}),
        "layers": {
            "land_cover": {
                "path": write_raster(folder / "cover.tif", np.uint8([[10, 10, 190, 190]]), BOUNDS),
                "legend": "esa_cci",
            }
        },
        "technologies": {"pv": {"ground_cover_ratio": 0.5}, "wind_onshore": {}},
        "plants": write_plants(folder / "plants.csv", *plants),
        "statistics": "statistics.csv",
    } | more


def fleet(warehouse, technology):
    return warehouse.mapping(
        "SELECT region, sum(capacity_mw) FROM capacity WHERE technology = ? GROUP BY ALL", technology
    )


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    era5().to_netcdf(folder / "era5.nc")
    hours = pd.date_range("2021-06-01", periods=48, freq="h", name="utc")
    pd.DataFrame({"DE": np.tile([0.4, 0.6], 24)}, hours).to_csv(folder / "river.csv")
    sections = germany(folder, weather={"era5": "era5.nc"}, points={"farm": [10.05, 50.05]})
    old = {"turbine": CUBIC, "hub_height_m": 60}
    sections["technologies"] |= {
        "wind_onshore": {"fleet": old, "smoothing": 0},
        "old": {"kind": "wind_onshore"} | old,
        "run_of_river": {"series": "river.csv"},
        "reservoir": {"inflow": "river.csv"},
    }
    return built(folder, **sections)


def test_listed_plants_count_first_and_the_rest_follows_the_potential(warehouse):
    assert fleet(warehouse, "wind_onshore") == pytest.approx({"a": 30, "b": 20}, rel=1e-5)
    assert warehouse.value(
        "SELECT sum(capacity_mw) FROM capacity WHERE technology = 'wind_onshore' AND cohort = 2021"
    ) == pytest.approx(20)


def test_what_the_potential_cannot_hold_does_not_follow_one_small_plant(warehouse):
    room = warehouse.value("SELECT sum(potential_mw) FROM potential WHERE technology = 'pv'") - 4
    assert room < 396  # the fields' part, beside 600 MW on roofs
    even = (996 - room) / 4
    expected = {"a": even + room / 2, "b": even + room / 2, "c": even, "d": even + 4}
    assert fleet(warehouse, "pv") == pytest.approx(expected, rel=1e-5)


def test_without_roofs_or_a_least_share_it_goes_by_the_listed_plants(tmp_path):
    statistics = {"path": "statistics.csv", "rooftop_share": 0, "min_list_share": 0}
    warehouse = built(tmp_path, **germany(tmp_path, statistics=statistics))
    room = warehouse.value("SELECT sum(potential_mw) FROM potential WHERE technology = 'pv'") - 4
    assert room < 900
    assert fleet(warehouse, "pv") == pytest.approx({"a": room / 2, "b": room / 2, "d": 1000 - room}, rel=1e-5)


def test_an_excess_is_scaled_down_and_the_rest_goes_by_area_or_coast(warehouse):
    assert (fleet(warehouse, "run_of_river"), fleet(warehouse, "reservoir")) == ({"a": 10}, {"c": 20})
    assert fleet(warehouse, "biomass") == pytest.approx(dict.fromkeys("abcd", 10), rel=1e-5)
    assert sum(fleet(warehouse, "wind_offshore").values()) == pytest.approx(70)
    assert (
        warehouse.value(
            "SELECT min(latitude) FROM core.plant JOIN core.pixel USING (pixel) WHERE technology = 'wind_offshore'"
        )
        > 49.99
    )
    assert sum(fleet(warehouse, "nuclear").values()) == 500
    assert warehouse.rows("SELECT technology FROM core.plant WHERE place_filled AND origin = 'listed'") == [
        ("nuclear",)
    ]


def test_reservoirs_get_their_inflow_and_the_energy_that_rivers_leave(warehouse):
    energy = warehouse.mapping("SELECT technology, sum(energy_mwh) FROM annual_energy GROUP BY ALL")
    assert energy == pytest.approx(
        {"run_of_river": 43_800, "reservoir": 131_400 - 43_800, "biomass": 120_000}, rel=1e-5
    )
    assert warehouse.mapping("SELECT region, avg(inflow_mw) FROM inflow GROUP BY ALL") == pytest.approx({"c": 0.5})


def test_the_fleets_series_weighs_its_own_turbine_by_where_it_stands(warehouse):
    def series(table, condition):
        return warehouse.frame(f"FROM {table} WHERE {condition} ORDER BY time_utc")["capacity_factor"]

    at_farm, spread = (
        series("point_capacity_factor", "technology = 'old'"),
        series("capacity_factor", "technology = 'old' AND region = 'a'"),
    )
    np.testing.assert_allclose(
        series("fleet_capacity_factor", "technology = 'wind_onshore' AND region = 'a'"),
        (at_farm + 2 * spread) / 3,
        atol=1e-5,
    )
    assert series("fleet_capacity_factor", "technology = 'run_of_river'").mean() == pytest.approx(0.5)


def test_the_account_adds_up(warehouse):
    account = warehouse.mapping(
        "SELECT outcome, sum(amount) FROM reconciliation WHERE source = 'statistics.csv' GROUP BY ALL"
    )
    assert account == pytest.approx({"read": 2194, "placed": 1190, "dropped": 999, "outside": 5})


def test_part_of_a_country_gets_its_share_of_the_unlisted_capacity(tmp_path):
    warehouse = built(tmp_path, **germany(tmp_path, scope=[10.1, 50, 10.4, 50.1]))
    assert fleet(warehouse, "wind_onshore") == pytest.approx({"b": 20}, rel=1e-4)
    assert sum(fleet(warehouse, "biomass").values()) == pytest.approx(30, rel=1e-4)


@pytest.mark.slow
def test_units_are_seeded_and_stand_on_potential(tmp_path):
    sections = germany(tmp_path, statistics={"path": "statistics.csv", "unit_mw": {"wind_onshore": 3}})
    warehouse = built(tmp_path, **sections)
    units = warehouse.frame(
        "FROM core.plant JOIN core.pixel USING (pixel) WHERE technology = 'wind_onshore' AND origin = 'statistics'"
    )
    assert sorted(units["capacity_mw"]) == pytest.approx([1] + [3] * 13)
    assert (set(units["land_class"]), units["pixel"].is_unique) == ({"crops"}, True)
    assert_same_results(
        warehouse, Warehouse(build(write_study(tmp_path, tile_pixels=8, **sections), tmp_path / "other").folder)
    )


def test_pygretas_series_load_by_its_own_regions(tmp_path):
    columns = {
        f"{zone}.q{q}": np.full(8760, level * q / 100)
        for zone, level in (("West", 0.2), ("East", 0.6))
        for q in (50, 90)
    }
    pd.DataFrame(columns).to_csv(tmp_path / "TS_2021.csv", sep=";", decimal=",")
    sections = germany(tmp_path)
    zones = write_areas(tmp_path / "sub.gpkg", {"West": box(10, 50, 10.125, 50.1), "East": box(10.125, 50, 10.4, 50.1)})
    sections["technologies"]["pv"]["series"] = {"path": "TS_2021.csv", "suffix": "q50", "zones": zones}
    means = built(tmp_path, **sections).mapping(
        "SELECT region, avg(capacity_factor) FROM capacity_factor WHERE weather = 'imported' GROUP BY ALL"
    )
    assert means == pytest.approx({"a": 0.1, "b": 0.25, "c": 0.3, "d": 0.3}, rel=1e-5)


def test_an_imported_series_reaches_only_the_regions_of_its_zone(tmp_path):
    pd.DataFrame({"DE": 0.3}, pd.date_range("2021-06-01", periods=48, freq="h", name="utc")).to_csv(tmp_path / "pv.csv")
    border = 10.202  # a fiftieth of c is German
    countries = {"DE": box(10, 50, border, 50.1), "PL": box(border, 50, 10.4, 50.1)}
    sections = germany(tmp_path, countries=write_areas(tmp_path / "two.gpkg", countries))
    sections["region_sets"]["whole"] = {"merge": "strips"}
    sections["technologies"]["pv"]["series"] = "pv.csv"
    warehouse = built(tmp_path, **sections)
    for table in ("capacity_factor", "fleet_capacity_factor"):
        means = warehouse.mapping(f"SELECT region, avg(capacity_factor) FROM {table} GROUP BY ALL")
        assert means == pytest.approx({"a": 0.3, "b": 0.3, "whole": 0.3})
    with connect(warehouse.folder) as sql:
        hours = {
            name: len(sql.execute("FROM capacity_factor_in(?)", [shape.wkt]).df()) for name, shape in STRIPS.items()
        }
    assert hours == {"a": 48, "b": 48, "c": 0, "d": 0}
    assert "Over 5 % of whole lies where pv has no imported series" in warehouse.notices


def test_statistics_for_another_year_are_refused(tmp_path):
    assert "and not for 2030" in wattshed("check", write_study(tmp_path, period=2030, **germany(tmp_path))).err
