"""The exports, as the target models themselves read and solve them."""

import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.exports import (
    PJ_PER_MWH,
    assert_osemosys_matches,
    assert_pypsa_matches,
    by_process,
    demand_mw,
    exported,
    pypsa_cost,
    pypsa_mix,
)
from support.small_system import NAMES, small_system
from support.studies import built, wattshed
from support.target_models import needs_urbs, solve_osemosys, solve_pypsa, solve_urbs
from wattshed.exporters.names import safe_names

SCENARIOS = {
    "dispatch": {"expansion": False, "import_eur_per_mwh": 90, "export_eur_per_mwh": 45},
    "capped": {
        "expansion": ["pv", "wind_onshore", "gas"],
        "co2_limit_t": 3e6,
        "co2_eur_per_t": 10,
        "assumptions": {"system": {"interest_rate": 0}, "wind_onshore": {"variable_eur_per_mwh": 0}},
    },
    "polish_cap": {"countries": {"PL": {"co2_limit_t": 1e6}}},
    "path": {"years": [2021, 2030, 2040], "demand_growth": 0.01},
}


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    return built(folder, **small_system(folder, scenarios=SCENARIOS))


def shares(mwh):
    """Old and new plants of one technology can stand in for each other, so they are summed."""
    plants = mwh.drop(["Curtailment", "sto", "tra", "pumped_hydro", "ac", "export"], errors="ignore")
    by_kind = plants.groupby(
        plants.index.str.replace("_new", "").str.replace("^(pv|wind_onshore)$", "variable", regex=True)
    ).sum()
    return by_kind.drop("variable")


@given(st.lists(st.text(max_size=60) | st.sampled_from([*NAMES, "nan", "R_01", "Koeln", "koeln"])))
def test_safe_names_are_distinct_and_survive_pandas(names):
    safe = list(safe_names(names, "R").values())
    assert len({name.lower() for name in safe}) == len(set(names))
    assert all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and name.lower() not in ("na", "nan") for name in safe)


@pytest.mark.slow
def test_pypsa_solves_the_demo(demo, tmp_path):
    network = solve_pypsa(
        exported(demo, "pypsa", tmp_path, "--region-set", "provinces", "--set", "resource_classes=true")
    )
    assert_pypsa_matches(network, demo, "provinces")
    new_wind = network.generators[network.generators["carrier"].str.startswith("wind_onshore_new_")]
    room = demo.value(
        "SELECT sum(greatest(potential_mw - (SELECT coalesce(sum(capacity_mw), 0) FROM capacity c WHERE "
        "(c.region_set, c.region, c.technology) = (p.region_set, p.region, p.technology)), 0)) "
        "FROM potential p WHERE region_set = 'provinces' AND technology = 'wind_onshore'"
    )
    assert (new_wind["carrier"].nunique() > 1, new_wind["p_nom_max"].sum()) == (True, pytest.approx(room))


@pytest.mark.slow
def test_pypsa_solves_a_clustered_set(demo, tmp_path):
    network = solve_pypsa(exported(demo, "pypsa", tmp_path, "--region-set", "windy"), hours=24)
    assert_pypsa_matches(network, demo, "windy", hours=24)


@pytest.mark.slow
def test_osemosys_solves_the_demo_from_both_of_its_forms(demo, tmp_path):
    export = demo.folder / "exports/osemosys"
    objective, result = solve_osemosys(export, tmp_path / "otoole")
    assert_osemosys_matches(result, export, demo, "provinces")
    assert solve_osemosys(export, tmp_path / "own", through_otoole=False)[0] == pytest.approx(objective, rel=1e-5)


@pytest.fixture(scope="module", params=["capped", "dispatch"])
def solved(request, warehouse, tmp_path_factory):
    options = (
        "--scenario",
        request.param,
        "--set",
        "without=pumped_hydro",
        "--set",
        "shared_land=false",
        "--set",
        "time=year",
    )
    return options, solve_pypsa(exported(warehouse, "pypsa", tmp_path_factory.mktemp("solved"), *options))


def test_osemosys_agrees_with_pypsa(warehouse, solved, tmp_path):
    options, network = solved
    objective, result = solve_osemosys(exported(warehouse, "osemosys", tmp_path, *options), tmp_path, False)
    mix, expected = shares(by_process(result("ProductionByTechnologyAnnual")) / PJ_PER_MWH), shares(pypsa_mix(network))
    assert mix.sub(expected, fill_value=0).abs().max() < 1e-4 * expected.sum()
    to_middle_of_year = 1 if "capped" in options else 1.07**0.5
    assert objective * 1e6 * to_middle_of_year == pytest.approx(pypsa_cost(network), rel=1e-5)


@needs_urbs
def test_urbs_agrees_with_pypsa(warehouse, solved, tmp_path):
    options, network = solved
    result = solve_urbs(exported(warehouse, "urbs", tmp_path, *options) / "urbs.xlsx", 48)
    mix, expected = shares(pd.Series(result["net_mwh"]) * 8760 / 48), shares(pypsa_mix(network))
    assert mix.sub(expected, fill_value=0).abs().max() < 1e-4 * expected.sum()
    assert sum(result["cost"].values()) == pytest.approx(pypsa_cost(network), rel=1e-5)


@pytest.mark.slow
def test_limits_hold_in_pypsa(warehouse, tmp_path):
    network = solve_pypsa(exported(warehouse, "pypsa", tmp_path, "--scenario", "polish_cap"))
    mix = pypsa_mix(network)
    gas_mwh = mix["gas_new PL"] / 0.562 + mix["gas_ocgt_new PL"] / 0.401
    assert mix["lignite PL"] / 0.33 * 0.407 + gas_mwh * 0.198 == pytest.approx(1e6)
    assert mix["reservoir"] == pytest.approx(100 * 0.25 * 8760)
    assert network.generators_t.p["Koeln nuclear"].max() == pytest.approx(150 * 0.9)


def test_typical_periods_let_no_store_make_energy(demo, tmp_path):
    options = ("--region-set", "island", "--scenario", "green", "--set", "time.typical_periods=3")
    network = solve_pypsa(exported(demo, "pypsa", tmp_path, *options))
    weights = network.snapshot_weightings["objective"]
    assert (weights.nunique(), weights.sum()) == (1, pytest.approx(8760))
    assert network.storage_units_t.p_dispatch.to_numpy().sum() > 0
    assert (weights @ network.storage_units_t.p.drop(columns=network.storage_units_t.inflow.columns) <= 1e-6).all()
    assert (weights @ network.loads_t.p_set).sum() == pytest.approx(demand_mw(demo, "island").mean() * 8760 * 1.01**17)


@needs_urbs
def test_urbs_plans_over_three_years(warehouse, tmp_path):
    result = solve_urbs(exported(warehouse, "urbs", tmp_path, "--scenario", "path"), 48)
    assert result["status"] == "optimal"
    assert sum(result["net_mwh"].values()) == pytest.approx(1400 * 48 * 1.01**19, rel=1e-6)
    old = {
        name: mw
        for name, mw in result["capacity_mw"].items()
        if name.startswith(("coal", "lignite")) and "new" not in name
    }
    assert old == pytest.approx({"coal": 200, "coal_until_2021": 0, "lignite_until_2030": 0})


def test_osemosys_gets_every_year_with_what_is_left_of_the_fleet(warehouse, tmp_path):
    export = exported(warehouse, "osemosys", tmp_path, "--scenario", "path")
    residual = pd.read_csv(export / "data/ResidualCapacity.csv").query("TECHNOLOGY == 'R_NA__coal'")
    assert dict(zip(residual["YEAR"], residual["VALUE"], strict=True)) == {
        y: 0.5 if y < 2030 else 0.2 for y in range(2021, 2041)
    }
    profiles = pd.read_csv(export / "data/SpecifiedDemandProfile.csv").groupby(["FUEL", "YEAR"])["VALUE"].sum()
    assert profiles.to_numpy() == pytest.approx(np.ones(100))


def test_the_urbs_workbook_avoids_the_traps_that_pass_silently(warehouse, tmp_path):
    export = exported(warehouse, "urbs", tmp_path)
    sheets = pd.read_excel(export / "urbs.xlsx", None)
    names = json.loads((export / "names.json").read_text(encoding="utf-8"))["regions"]
    assert (set(names), set(names.values())) == (set(NAMES), set(sheets["Site"]["Name"]))
    assert set(sheets["Demand"].columns) == {"t", *(f"{site}.Elec" for site in names.values())}
    assert sheets["Demand"].drop(columns="t").sum(axis=1)[1:].to_numpy() == pytest.approx(
        demand_mw(warehouse, "strips")
    )
    assert set(sheets["Process"]["Process"]) == set(sheets["Process-Commodity"]["Process"])
    variable = sheets["Commodity"].query("Type == 'SupIm'")
    assert set(sheets["SupIm"].columns) == {"t", *(variable["Site"] + "." + variable["Commodity"])}
    lines = sheets["Transmission"].set_index(["Site In", "Site Out"])["inst-cap"]
    assert lines.to_dict() == lines.swaplevel().to_dict()
    assert lines.sum() == pytest.approx(2 * 0.7 * warehouse.value("SELECT sum(capacity_mw) FROM transmission"))
    assert all(
        cell.data_type != "f" for sheet in openpyxl.load_workbook(export / "urbs.xlsx") for row in sheet for cell in row
    )


def test_evrys_has_pyprimas_layout_and_the_demand(warehouse, tmp_path):
    sheets = pd.read_excel(exported(warehouse, "evrys", tmp_path) / "evrys.xlsx", None)
    widths = {"Site": 12, "Commodity": 6, "Process": 33, "Transmission": 14, "Storage": 26, "suplm": 4, "demand": 4}
    assert {name: frame.shape[1] for name, frame in sheets.items()} == widths
    assert sheets["Site"]["slacknode"].tolist() == [1, 0, 0, 0, 0]
    assert sheets["demand"].groupby("t")["value"].sum().to_numpy() == pytest.approx(demand_mw(warehouse, "strips"))
    assert sheets["Commodity"].query("Co == 'Elec'")["annual"].sum() == pytest.approx(1400 * 8760)
    coal = sheets["Process"].set_index("Pro").loc["coal"]
    assert coal[["inst-cap", "eff", "act-up", "cotwo", "year"]].tolist() == pytest.approx(
        [500, 0.356, 0.9, 0.336, 2021]
    )
    assert coal[["on-off", "act-lo", "ru", "rumax", "detail", "su", "sd"]].tolist() == [1, 0.4, 0.03, 1, 5, 0.5, 0.5]
    pv = sheets["Process"].set_index("Pro").loc["pv"]
    assert pv[["on-off", "act-lo", "ru", "detail", "su", "sd"]].tolist() == [0, 0, 1, 1, 1, 1]
    types = dict(sheets["Commodity"][["Co", "type"]].to_numpy().tolist())
    assert [types[name] for name in ("Elec", "pv", "coal", "CO2")] == ["DEM", "SUP-Intermittent", "SUP-Stock", "ENV"]
    assert sheets["Storage"][["inst-cap-po", "inst-cap-c"]].to_numpy().tolist() == [[40, 240]]


def test_past_excels_limits_the_refusal_names_another_way(warehouse, tmp_path, monkeypatch):
    monkeypatch.setattr("wattshed.exporters.workbook.MOST_ROWS", 100)
    outcome = wattshed("export", "evrys", warehouse.folder, "--to", tmp_path / "evrys")
    assert (outcome.status, "parquet" in outcome.err, list(tmp_path.iterdir())) == (2, True, [])
