"""Optimisations on a warehouse, against the same problems put together with pandas."""

import json

import numpy as np
import pandas as pd
import pvlib
import pytest
from shapely import box

from support.files import era5, write_areas, write_load, write_plants
from support.studies import built, wattshed
from wattshed.models import Fit, Limits

PLANTS = [("Wind", "Onshore", "DE", 60, 2010, None, 10.1, 50.1), ("Solar", "PV", "DE", 40, 2015, None, 10.4, 50.4)]
SQUARES = {"region_set": "squares", "weather": "era5"}
NIGHT = {"of": "residual_demand", "share": 0.8, "hours": "night"}
OPTIMISATIONS = {
    "steady": {"method": "ods", "minimum_production": "fleet", "rs2w": True, "total_mw": "existing", **SQUARES},
    "residual": {"method": "ols", "reference": "residual_demand", "minimum_production": NIGHT, **SQUARES},
    "mixed": {
        "method": "ol",
        "region_sets": {"pv": "whole"},
        "bounds": "existing",
        "totals": {"pv": 50, "wind_onshore": 70},
        **SQUARES,
    },
    "frontier": {
        "method": "mean_variance",
        "total_mw": [0, 100],
        "by_year": True,
        "frontier_points": 5,
        "saturation_share": 0.1,
        **SQUARES,
    },
    "cells": {"method": "mean_variance", "cells": True, "granularity": True, "frontier_points": 0, **SQUARES},
}


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("optimisations")
    for seed, name in enumerate(("era5", "other")):
        era5("2020-12-27", 241, seed=seed).to_netcdf(folder / f"{name}.nc")
    write_load(folder / "load.csv", "2020-12-27", 240, DE=500)
    return built(
        folder,
        period=["2020-12-27", "2021-01-05"],
        region_sets={"squares": {"grid_deg": 0.25}, "whole": {"merge": "squares"}},
        countries=write_areas(folder / "country.gpkg", {"DE": box(10, 50, 10.5, 50.5)}),
        weather={"era5": "era5.nc", "other": "other.nc"},
        technologies={"pv": {}, "wind_onshore": {}},
        demand={"load": "load.csv"},
        plants=write_plants(folder / "plants.csv", *PLANTS),
        optimisations=OPTIMISATIONS,
    )


def factors(warehouse, table="capacity_factor", weather="era5"):
    rows = warehouse.frame(f"FROM {table} WHERE region_set = 'squares' AND weather = ?", weather)
    return (
        rows.pivot(index="time_utc", columns=["technology", "region"], values="capacity_factor")
        .sort_index(axis=1)
        .astype(float)
    )


def demand(warehouse):
    return warehouse.frame("FROM demand WHERE region_set = 'squares'").groupby("time_utc")["demand_mw"].sum()


def mix(warehouse, name, solution="optimum"):
    rows = warehouse.frame("FROM allocation WHERE optimisation = ? AND solution = ?", name, solution)
    return rows.set_index(["technology", "region"])["capacity_mw"].sort_index()


def test_the_papers_second_application(warehouse):
    hourly, fleet = factors(warehouse), factors(warehouse, "fleet_capacity_factor")
    residual = demand(warehouse) - 60 * fleet["wind_onshore"].sum(axis=1) - 40 * fleet["pv"].sum(axis=1)
    daily = pd.concat([hourly, residual.to_frame(("reference", ""))], axis=1).resample("D").mean()
    daily -= daily.groupby(daily.index.month).transform("mean")
    night = (
        pvlib.solarposition.get_solarposition(hourly.index + pd.Timedelta("30min"), 50.25, 10.25)[
            "elevation"
        ].to_numpy()
        < 0
    )
    production = [values[night].groupby(lambda time: time.month).mean() for values in (hourly, 0.8 * residual)]
    expected = Fit.of(daily.iloc[:, :-1], ["any"] * 8, Limits(production=production), daily.iloc[:, -1]).solve()
    assert mix(warehouse, "residual").to_numpy() == pytest.approx(expected.amounts, rel=1e-5, abs=1e-6)
    assert warehouse.value("SELECT mean_square FROM optimisation WHERE optimisation = 'residual'") == pytest.approx(
        expected.mean_square
    )


def test_the_papers_first_application_keeps_todays_production(warehouse):
    monthly, found = factors(warehouse).groupby(lambda time: time.month).mean(), mix(warehouse, "steady")
    areas = pd.Series(warehouse.mapping("SELECT region, area_km2 FROM region WHERE region_set = 'squares'"))
    today = (40 * monthly["pv"] + 60 * monthly["wind_onshore"]) @ (areas / areas.sum())
    assert found.sum() == pytest.approx(100)
    assert (monthly @ found >= today - 1e-6).all()
    assert found["wind_onshore"].sum() >= found["pv"].sum() - 1e-9


def test_each_technology_may_have_its_own_regions_and_keeps_what_stands(warehouse):
    found = mix(warehouse, "mixed")
    assert found["pv"].to_dict() == pytest.approx({"whole": 50})
    assert (len(found["wind_onshore"]), found["wind_onshore"].iloc[0] >= 60) == (4, True)


def test_every_mix_is_reported_by_its_hourly_series(warehouse):
    load = demand(warehouse)
    for row in warehouse.frame("FROM optimisation WHERE optimisation = 'frontier'").itertuples():
        capacities = mix(warehouse, "frontier", row.solution)
        series = factors(warehouse, "fleet_capacity_factor" if row.solution == "existing" else "capacity_factor")
        output = series.reindex(columns=capacities.index, fill_value=0) @ capacities
        expected = (
            output.mean() / load.mean(),
            (output / load).std(ddof=0),
            (output < load - 0.8 * load.max()).mean(),
            (output > 0.1 * load).mean(),
        )
        assert (row.penetration, row.risk, row.shortage_share, row.saturation_share) == pytest.approx(expected)
        assert row.pv_share == pytest.approx(capacities["pv"].sum() / capacities.sum())
    fleet = factors(warehouse, "fleet_capacity_factor", "other")
    other = (fleet @ mix(warehouse, "frontier", "existing")[fleet.columns] / load)["2021"]
    yearly = warehouse.frame("FROM mix_year WHERE optimisation = 'frontier' AND solution = 'existing'").set_index(
        ["weather", "year"]
    )
    assert (len(yearly), yearly["risk"]["other", 2021]) == (4, pytest.approx(other.std(ddof=0)))


def test_the_named_mixes_improve_on_the_fleet(warehouse):
    found = warehouse.frame("FROM optimisation WHERE optimisation = 'frontier'").set_index("solution")
    assert found["risk"]["low_risk"] < found["risk"]["existing"]
    assert found["penetration"]["high_penetration"] > found["penetration"]["existing"]
    assert found["capacity_mw"]["full_repowering"] == pytest.approx(100)
    assert found["ratio"].max() == pytest.approx(found["ratio"]["best_ratio"])
    assert {"best_ratio_era5_2020", "best_ratio_other_2021", "frontier_5"} <= set(found.index)
    sums = warehouse.frame("SELECT sum(share) AS total FROM variance_share GROUP BY optimisation, solution, split")[
        "total"
    ]
    assert (len(sums) > 10, sums.to_numpy()) == (True, pytest.approx(np.ones(len(sums))))


def test_cells_do_better_than_regions_and_merge_down_to_one(warehouse):
    ratios = warehouse.mapping("SELECT places, ratio FROM granularity")
    best = warehouse.mapping("SELECT optimisation, ratio FROM optimisation WHERE solution = 'best_ratio'")
    whole = wattshed(
        "optimise", "mean_variance", warehouse.folder, "--region-set", "whole", "--weather", "era5", "--json"
    )
    assert ratios[9] == pytest.approx(best["cells"])
    assert ratios[9] > best["frontier"] > ratios[1]
    assert ratios[1] == pytest.approx(json.loads(whole.out)["optimisation"][0]["ratio"], rel=1e-5)


def test_a_users_reference_is_met_exactly_and_the_lp_file_has_that_optimum(warehouse, tmp_path):
    import highspy

    planted = np.arange(8.0)
    (factors(warehouse) @ planted).rename("wanted").to_csv(tmp_path / "wanted.csv")
    options = [
        "--region-set",
        "squares",
        "--weather",
        "era5",
        "--series",
        "absolute",
        "--lp",
        tmp_path / "ols.lp",
        "--json",
    ]
    result = wattshed("optimise", "ols", warehouse.folder, *options, "--set", f"reference={tmp_path / 'wanted.csv'}")
    assert [row["capacity_mw"] for row in json.loads(result.out)["allocation"]] == pytest.approx(planted, abs=1e-6)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "ols.lp"))
    solver.run()
    found = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
    assert [found[name] for name in sorted(found) if name.startswith("x(")] == pytest.approx(list(planted), abs=1e-2), (
        found
    )


def test_an_allocation_serves_as_an_exports_capacities(warehouse, tmp_path):
    options = ["--region-set", "squares", "--weather", "era5", "--to", tmp_path / "n", "--set"]
    assert wattshed("export", "pypsa", warehouse.folder, *options, "allocation=frontier/low_risk").status == 0
    plants = (
        pd.read_csv(tmp_path / "n/generators.csv")
        .groupby("carrier")["p_nom"]
        .sum()
        .drop(["Unserved", "gas_new", "gas_ocgt_new"])
    )
    wanted = mix(warehouse, "frontier", "low_risk").groupby("technology").sum()
    assert plants.to_dict() == pytest.approx(wanted[wanted > 0].to_dict())
    assert "there is no 'mixed'" in wattshed("export", "pypsa", warehouse.folder, *options, "allocation=mixed").err


def test_more_than_the_potential_is_refused_in_the_users_terms(warehouse):
    options = ["--region-set", "squares", "--weather", "era5", "--total", "pv=1e9", "--set", "bounds=potential"]
    outcome = wattshed("optimise", "ol", warehouse.folder, *options)
    assert (outcome.status, "the total of pv" in outcome.err, "maxima of pv in N50" in outcome.err) == (2, True, True)


@pytest.mark.parametrize("name", ["steady", "mixed"])
def test_climaxs_files_hold_the_same_problem(warehouse, tmp_path, name):
    problem = f"optimisation={json.dumps(OPTIMISATIONS[name])}"
    assert wattshed("export", "climax", warehouse.folder, "--to", tmp_path / "files", "--set", problem).status == 0
    result = json.loads(
        wattshed("optimise", OPTIMISATIONS[name]["method"], "--climax", tmp_path / "files", "--json").out
    )
    assert result["mean_square"] == pytest.approx(
        warehouse.value("SELECT mean_square FROM optimisation WHERE optimisation = ?", name)
    )
    (tmp_path / "files/file-ref.txt").write_text("0\n0,5\nx\n")
    assert (
        "file-ref.txt: line 3"
        in wattshed("optimise", OPTIMISATIONS[name]["method"], "--climax", tmp_path / "files").err
    )
