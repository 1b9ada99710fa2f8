"""The catalogue's plants, load, statistics, grid and costs: which are chosen, and that they are read as published."""

import pandas as pd
import pytest
import shapely

from support.files import write_areas
from support.providers import power
from support.studies import Warehouse, source, wattshed, write_study
from wattshed.etl.downloads.choosing import best_data_sets, best_source
from wattshed.etl.readers.demand import opsd
from wattshed.etl.readers.demand.load import read_load
from wattshed.etl.readers.fleet.statistics import read_statistics
from wattshed.flows import build
from wattshed.schema.study.catalogue import built_in_catalogue
from wattshed.schema.study.sections.demand import LoadSource
from wattshed.schema.study.sections.supply import StatisticsSource

LAND = {"PRT": shapely.box(10, 50, 10.5, 50.5), "MAR": shapely.box(10.5, 50, 11, 50.5)}
SEA = shapely.box(10, 50.5, 10.5, 50.6)


@pytest.mark.parametrize(
    ("study_key", "countries", "year", "expected"),
    [
        ("plants", ["PRT", "ESP"], 2019, {"fetch": "powerplantmatching"}),
        ("plants", ["PRT", "MAR"], 2019, {"fetch": ["gem", "glohydrores"]}),
        ("demand.load", ["PRT"], 2019, {"fetch": "opsd_load"}),
        ("demand.load", ["PRT"], 2022, {"fetch": "entsoe_load"}),
        ("demand.load", ["PRT"], 2010, {"fetch": "demandcast"}),
        ("demand.load", ["PRT"], 2030, {"fetch": "entsoe_load", "year": 2025}),
        ("demand.load", ["ZMB"], 2030, {"fetch": "demandcast", "year": 2024}),
        ("demand.load", ["PRT", "GBR"], 2022, {"fetch": ["entsoe_load", "demandcast"]}),
        ("statistics", ["ZMB"], 2030, {"fetch": "ember", "year": 2024}),
        ("grid", ["PRT", "MAR"], 2019, {"fetch": "osm_grid"}),
        ("grid", ["ZMB"], 2019, None),
        ("assumptions.files", ["ZMB"], 2029, {"fetch": {"service": "technology_data", "year": 2030}}),
    ],
)
def test_the_choice_follows_the_countries_and_the_year(study_key, countries, year, expected):
    assert best_source(study_key, countries, year) == expected


def test_a_non_commercial_data_set_is_never_chosen(monkeypatch):
    catalogue = built_in_catalogue()
    monkeypatch.setitem(catalogue, "ember", catalogue["ember"].model_copy(update={"non_commercial": True}))
    assert best_data_sets("statistics", ["PRT"], 2019) == []


def test_costs_of_a_year_that_was_never_published_are_refused_before_any_request(mirror, tmp_path):
    study = write_study(tmp_path, assumptions={"files": {"fetch": {"service": "technology_data", "year": 2019}}})
    assert ("The nearest is 2020" in wattshed("fetch", study).err, mirror.asked) == (True, [])


def fetched(mirror, folder, countries, year, /, **keys):
    for iso3 in countries:
        power.publish(mirror, iso3, LAND[iso3], SEA if iso3 == "PRT" else None, year)
    areas = write_areas(folder / "countries.geojson", {iso3: LAND[iso3] for iso3 in countries})
    chosen = {key: best_source(key, countries, year) for key in ("plants", "statistics", "grid")}
    chosen["demand"] = {"load": best_source("demand.load", countries, year)}
    chosen["assumptions"] = {"files": best_source("assumptions.files", countries, year)}
    place = {"scope": "all", "countries": areas, "region_sets": {"all": areas}, "technologies": {}, "weather": {}}
    study = write_study(folder, period=year, **place | chosen | keys)
    result = wattshed("fetch", study)
    assert result.status == 0, result.err
    return study


def warnings(warehouse):
    return dict(warehouse.rows("SELECT code, message FROM notice WHERE level = 'warning'"))


def load(warehouse):
    """Each region's mean, and the hour of its peak."""
    query = "SELECT region, round(avg(demand_mw)), arg_max(hour(time_utc), demand_mw) FROM demand GROUP BY 1"
    return {region: (mean, hour) for region, mean, hour in warehouse.rows(query)}


def fleet(warehouse, region):
    query = f"SELECT technology, sum(capacity_mw) FROM capacity WHERE region = '{region}' GROUP BY 1"
    return dict(warehouse.rows(query))


ON_LAND = {"gas": 400, "coal": 150, "reservoir": 80, "run_of_river": 40, "pumped_hydro": 20, "pv": 50, "biomass": 10}


def test_a_european_country(mirror, tmp_path):
    warehouse = Warehouse(build(fetched(mirror, tmp_path, ["PRT"], 2019)).folder)
    assert fleet(warehouse, "PRT") == pytest.approx(ON_LAND | {"wind_onshore": 80, "wind_offshore": 20})
    assert load(warehouse) == {"PRT": (power.MEAN_LOAD_MW, 18)}
    assert set(warnings(warehouse)) == {"statistic_split", "wind_type_assumed"}
    assert warehouse.mapping("SELECT kind, count(*) FROM core.line GROUP BY 1") == {"ac": 8, "dc": 1}
    costs = "SELECT value FROM assumption WHERE subject = 'pv' AND parameter = 'investment_eur_per_mw'"
    assert set(warehouse.rows(costs)) == {(600_000,)}


def test_measured_load_comes_first_and_what_europes_data_lack_is_said(mirror, tmp_path):
    warehouse = Warehouse(build(fetched(mirror, tmp_path, ["PRT", "MAR"], 2022)).folder)
    assert fleet(warehouse, "PRT") == pytest.approx(ON_LAND | {"wind_onshore": 80, "wind_offshore": 20})
    assert fleet(warehouse, "MAR") == pytest.approx(ON_LAND | {"wind_onshore": 100})
    assert load(warehouse) == {"PRT": (power.MEAN_LOAD_MW, 18), "MAR": (power.MEAN_MODELLED_MW, 18)}
    found = warnings(warehouse)
    assert set(found) == {"statistic_split", "wind_type_assumed", "load_modelled", "nothing_to_fetch"}
    assert "The load of MA is modelled" in found["load_modelled"]
    assert "osm_grid does not cover MA" in found["nothing_to_fetch"]


ONLY_LOAD = {"plants": None, "statistics": None, "grid": None, "assumptions": {}}


def test_a_long_gap_makes_the_whole_series_modelled(mirror, tmp_path):
    hours = pd.date_range("2022-01-01", "2022-12-31 23:00", freq="h", tz="UTC")
    table = pd.DataFrame({"PT": 100.0, "MA": 100.0}, hours)
    table.iloc[500:525, 0], table.iloc[500:524, 1] = None, None
    table.to_csv(tmp_path / "own.csv")
    demand = {"load": {"path": "own.csv", "fetch": "demandcast"}}
    warehouse = Warehouse(build(fetched(mirror, tmp_path, ["PRT", "MAR"], 2022, demand=demand, **ONLY_LOAD)).folder)
    assert {region: mean for region, (mean, _) in load(warehouse).items()} == {"PRT": 330, "MAR": 100}


def test_a_year_that_the_load_lacks_names_the_key_that_mends_it(mirror, tmp_path):
    study = fetched(mirror, tmp_path, ["MAR"], 2026, demand={"load": {"fetch": "demandcast"}}, **ONLY_LOAD)
    refused = wattshed("check", study)
    assert (refused.status, "2024-12-31 23:00" in refused.err, "set `year`" in refused.err) == (2, True, True)
    warehouse = Warehouse(build(fetched(mirror, tmp_path, ["MAR"], 2026, **ONLY_LOAD)).folder)
    assert load(warehouse) == {"MAR": (power.MEAN_MODELLED_MW, 18)}


def test_a_country_that_the_modelled_load_lacks_builds_without_demand(mirror, tmp_path):
    power.publish(mirror, "PRT", LAND["PRT"], None, 2022)
    own = write_areas(tmp_path / "other.geojson", {"TUV": LAND["PRT"]})
    keys = ONLY_LOAD | {"demand": {"load": {"fetch": "demandcast"}}, "countries": own}
    warehouse = Warehouse(build(fetched(mirror, tmp_path, ["PRT"], 2022, **keys)).folder)
    assert (load(warehouse), "there is no demand" in warnings(warehouse)["nothing_to_fetch"]) == ({}, True)
    as_own_file = write_study(tmp_path, **keys | {"demand": {"load": "downloads/demandcast/*"}}, scope=[10, 50, 11, 51])
    assert "the files have no load for TV" in wattshed("check", as_own_file).err


def test_opsds_whole_package_gives_the_same_load_without_parsing_the_rest(tmp_path, monkeypatch):
    rows = "".join(f"2019-01-01T0{hour}:00:00Z,9,{load},7\n" for hour, load in enumerate((5, 6, "", 8)))
    header = "utc_timestamp,PT_price_day_ahead,PT_load_actual_entsoe_transparency,PT_load_forecast_tso\n"
    file, notices = source(tmp_path / "opsd.csv", header + rows), []
    parsed = read_load(file, LoadSource(path="x"), lambda _: None)
    monkeypatch.setattr(opsd, "_LARGE_BYTES", 0)
    assert read_load(file, LoadSource(path="x"), notices.append).equals(parsed)
    assert (parsed["value"].to_list(), "only its 1 columns" in str(notices[0])) == ([5, 6, 8], True)


@pytest.mark.parametrize(
    "text",
    [
        "Electricity source,Is aggregated source,Generation (TWh),Capacity (GW)\n"
        "@Hydro,False,11,2\n@Gas,False,-0.1,\n@Net imports,False,1,\n@Clean,True,11,2\n",
        "Category,Subcategory,Variable,Unit,Value\n@Capacity,Fuel,Hydro,GW,2\n"
        "@Electricity generation,Fuel,Hydro,TWh,11\n@Electricity generation,Fuel,Gas,TWh,-0.1\n"
        "@Electricity generation,Fuel,Hydro,%,99\n@Capacity,Aggregate fuel,Clean,GW,2\n",
    ],
    ids=["wide", "long"],
)
def test_embers_countries_go_by_code_and_a_negative_estimate_is_missing(tmp_path, text):
    text = "Area,ISO 3 code,Year,Area type," + text.replace("@", "Congo (DRC),COD,2019,Country or economy,")
    rows = read_statistics(source(tmp_path / "ember.csv", text), StatisticsSource(path="x"), lambda _: None)
    expected = {("CD", "hydro", "MW", 2000), ("CD", "hydro", "MWh", 11e6), ("CD", "gas", "MWh", None)}
    assert set(rows["zone", "technology", "unit", "amount"].rows()) == expected
