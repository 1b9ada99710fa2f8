"""`check` foresees what later stages and exports refuse. conftest.py holds every other test's builds to that too."""

from pathlib import Path

import pandas as pd
import pytest
from shapely import box

from support.files import era5, write_areas, write_load, write_plants
from support.late_refusals import LATE_REFUSALS
from support.small_system import PLANTS, small_system
from support.studies import built, wattshed, write_study
from wattshed.flows import build, pipeline
from wattshed.schema import InputError


def problems(folder, **sections):
    outcome = wattshed("check", write_study(folder, **sections))
    assert outcome.status == 2, outcome.out
    return outcome.err


def windless(folder, **more):
    era5().drop_vars(["u100", "v100", "u10", "v10"]).to_netcdf(folder / "sun.nc")
    write_load(folder / "load.csv", DE=900)
    return {
        "resolution_arcsec": 300,
        "countries": write_areas(folder / "countries.gpkg", {"DE": box(10, 50, 10.5, 50.5)}),
        "weather": {"era5": "sun.nc"},
        "technologies": {"pv": {}, "wind_onshore": {}},
        "demand": {"load": "load.csv"},
    } | more


def test_a_model_export_without_demand_is_refused_before_any_pixel_is_made(tmp_path):
    exports = {"maps": {"format": "geotiff"}, "model": {"format": "urbs"}}
    sections = windless(tmp_path, demand=None, technologies={"pv": {}}, exports=exports)
    assert "exports.model: there is no demand" in problems(tmp_path, **sections)
    with pytest.raises(InputError, match="there is no demand"):
        build(tmp_path / "study.yaml")
    assert not (tmp_path / "out/data/make_pixels").exists()
    exports["model"]["format"] = "pypsa"  # which may hold the supply side alone
    assert "supply side alone" in "".join(build(write_study(tmp_path, **sections)).notices)


def test_problems_of_inputs_optimisations_and_exports_come_together(tmp_path):
    sections = small_system(
        tmp_path,
        grid="absent.csv",
        optimisations={"mix": {"method": "od", "reference": "demand"}},
        exports={"a": {"format": "urbs", "time": {"weeks": 3}, "resource_classes": True}, "b": {"format": "siting"}},
    )
    found = problems(tmp_path, **sections)
    for text in ("absent.csv", "Give `total_mw`", "no week 3", "resource_classes: no", "needs a solved model"):
        assert text in found


def model(**settings):
    return {"exports": {"model": {"format": "urbs", **settings}}}


def scenario(**settings):
    return model() | {"scenarios": {"base": settings}}


def optimisation(method="ols", **settings):
    return {"optimisations": {"mix": {"method": method, **settings}}}


def allocated(solution, **settings):
    return model(allocation=f"mix/{solution}") | optimisation("mean_variance", **settings)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (model(weather_year=2021), "lacks some of 2021"),
        (model(demand="modelled"), "none was modelled"),
        (model(format="csv", time={"typical_periods": 3}), "only 2 periods"),
        (model(allocation="mix"), "there is no 'mix'"),
        (model(allocation="mix") | optimisation("od"), "has only shares"),
        (model(allocation="mix/best_ratio") | optimisation(), "there is no 'mix/best_ratio'"),
        (allocated("frontier_4", frontier_points=3), "there is no 'mix/frontier_4'"),
        (allocated("best_ratio_imported_2021"), "there is no 'mix/best_ratio_imported_2021'"),
        (allocated("minimum_risk", total_mw=[0, 9]), "there is no 'mix/minimum_risk'"),
        (allocated("existing") | {"plants": "coal.csv"}, "there is no 'mix/existing'"),
        (
            model(format="mrio", scenario="s") | {"scenarios": {"s": {"years": 2060}}, "plants": "coal.csv"},
            "plants are closed",
        ),
        (model(format="mrio", technologies=["coal"]) | {"plants": None, "statistics": "solar.csv"}, "no existing"),
        (
            model() | {"plants": None, "statistics": "solar.csv", "technologies": {"pv_rooftop": {"series": "pv.csv"}}},
            "pv has existing capacity",
        ),
        (
            {
                "plants": "coal.csv",
                "validations": {"v": {"observed": "de.csv", "series": "generation", "technology": "pv"}},
            },
            "no existing plants of pv",
        ),
        (
            optimisation(regional={"pv": {"=1+1": [1, 2]}}) | {"technologies": {"pv": {"series": "de.csv"}}},
            "there is no pv in =1+1",
        ),
        (model() | {"technologies": {"pv": {"series": "pv.csv"}}}, "wind_onshore has existing capacity in 01"),
        (model() | {"technologies": {"pv": {"series": "de.csv"}}}, "pv has existing capacity in DEU.1_1"),
        (model() | {"demand": {"load": "de.csv"}}, "no demand for =1+1, DEU.1_1"),
        (scenario(years=[2020, 2030]), "Start with 2021"),
        (scenario(countries={"FR": {"co2_limit_t": 1}}), "no region lies mainly in 'FR'"),
        (scenario(import_eur_per_mwh=9, exchange_mw={"FR": 1}), "'FR' is no region"),
        (model(format="geotiff") | {"technologies": {}}, "nothing to map"),
        (model(format="mrio") | {"plants": None}, "no existing plants"),
        (model(format="mrio", mrio={"table": "absent"}), "mrio.table"),
        (model(format="mrio", mrio={"countries": {"FR": "FRA"}}), "'FR' is no region or country"),
        (model(format="siting", results="results.csv"), "'Bonn' is not a region"),
        (model(format="climax", optimisation={"method": "od", "technologies": ["pv"]}), "one solar and one wind"),
        (model(format="climax") | {"plants": None}, "needs existing plants"),
        (optimisation("mean_variance") | {"demand": None}, "this needs demand"),
        (optimisation("mean_variance", mixes={"mine": {"pv": {"Bonn": 1}}}), "there is no pv in Bonn"),
        (optimisation(totals={"pv": [5, 9]}, total_mw=2), "Loosen one"),
        (optimisation(cells=True), "has no weather cells"),
        (optimisation(series="monthly_anomalies"), "too short"),
        (optimisation(reference="day.csv"), "lacks one clear value"),
        (optimisation(solver="absent"), "Pyomo"),
        ({"compare": "pv"}, "no map of full-load hours"),
        ({"demand": {"load": "load.csv", "from_temperature": {"temperature": "de.csv"}}}, "DE has 48 hours"),
        ({"validations": {"v": {"observed": "de.csv", "series": "demand"}}}, "no day is both observed"),
    ],
)
def test_check_refuses_what_a_later_stage_would(tmp_path, changes, message):
    sections = small_system(tmp_path) | changes
    pd.read_csv(tmp_path / "wind.csv").drop(columns="PL").to_csv(tmp_path / "de.csv", index=False)
    write_load(tmp_path / "day.csv", hours=24, DE=5)
    (tmp_path / "results.csv").write_text("region,technology,new_mw\nBonn,pv,5\n")
    (tmp_path / "solar.csv").write_text("country,technology,year,capacity_mw\nDE,Solar PV,2021,10\n")
    write_plants(tmp_path / "coal.csv", PLANTS[0])
    assert message in problems(tmp_path, **sections)


def test_check_refuses_what_the_region_sets_rule_out(tmp_path):
    sections = small_system(tmp_path, **model(allocation="mix", region_set="strips"))
    sections |= optimisation(region_sets={"pv": "strips", "wind_onshore": "all"})
    sections["technologies"]["wind_offshore"] = {}
    sections["optimisations"]["mix"]["technologies"] = ["pv", "wind_onshore"]
    sections["region_sets"] |= {
        "all": {"merge": "strips"},
        "sea": {"cluster": "rasters", "by": {"map": "wind_offshore", "form": "potential"}, "count": 2},
        "few": {"cluster": "rasters", "by": "demand", "count": 4, "within": "strips"},
    }
    found = problems(tmp_path, **sections)
    for text in ("there is no 'mix' for", "has no values in the scope", "each of the 5 regions of strips"):
        assert text in found


@pytest.mark.slow
def test_what_check_lets_through_at_the_edge_builds(tmp_path):
    lasting = {"years": 2100, "assumptions": {"pv": {"retirement_age_years": 90}}}
    sections = small_system(tmp_path, scenarios={"late": lasting})
    sections |= optimisation("mean_variance", frontier_points=10, by_year=True, total_mw=[5, 900])
    solutions = ("frontier_01", "best_ratio_imported_2021", "minimum_risk", "existing")
    exports = {name: {"format": "csv", "allocation": f"mix/{name}"} for name in solutions}
    built(tmp_path, **sections, exports=exports | {"io": {"format": "mrio", "scenario": "late"}})


@pytest.mark.slow
def test_plants_that_need_no_series_in_the_export_are_no_problem(tmp_path):
    sections = small_system(tmp_path, technologies={"pv": {"series": "pv.csv"}})
    built(tmp_path, **sections | model(without="wind_onshore"))
    elsewhere = [*PLANTS[:2], ("Wind", "Onshore", "BY", 9, 2015, None, 15.8, 50.5)]
    built(tmp_path, **sections | model() | {"plants": write_plants(tmp_path / "other.csv", *elsewhere)})


def test_weather_without_wind_gives_wind_potentials_and_a_warning(tmp_path):
    asking = {"quantiles": [50], "resource_classes": 2, "fleet": {"turbine": "E-82/2000"}}
    sections = windless(
        tmp_path,
        technologies={"pv": {}, "wind_onshore": asking},
        plants=write_plants(tmp_path / "plants.csv", ("Wind", "Onshore", "DE", 9, 2015, None, 10.2, 50.2)),
        points={"mast": [10.2, 50.2]},
        report=True,
        exports={"maps": {"format": "geotiff"}, "model": {"format": "pypsa", "without": "wind_onshore"}},
    )
    warehouse = built(tmp_path, **sections)
    assert warehouse.value("SELECT min(potential_mw) FROM potential WHERE technology = 'wind_onshore'") > 0
    assert warehouse.rows("SELECT DISTINCT technology FROM capacity_factor") == [("pv",)]
    assert "weather_lacks_variables" in warehouse.warnings


def test_nothing_goes_without_the_missing_series_unasked(tmp_path):
    folder = built(tmp_path, **windless(tmp_path)).folder
    for command in (("export", "pypsa", folder, "--to", tmp_path / "model"), ("optimise", "ols", folder)):
        assert "wind_onshore has a potential but no series" in wattshed(*command).err
    sections = windless(
        tmp_path,
        technologies={"pv": {}, "wind_onshore": {"calibrate": {"full_load_hours": 2000}}},
        region_sets={
            "squares": {"grid_deg": 0.25},
            "maps": {"cluster": "rasters", "by": "wind_onshore", "count": 2},
            "cells": {"cluster": "series", "by": "wind_onshore", "count": 2},
        },
        **model(region_set="squares") | optimisation(region_set="squares"),
    )
    found = problems(tmp_path, **sections)
    for place in ("calibrate", "maps.by", "cells: by", "exports.model", "optimisations.mix"):
        assert f"{place}: wind_onshore has" in found


def test_a_refusal_that_check_misses_fails_its_test(tmp_path, monkeypatch):
    monkeypatch.setattr(pipeline, "check_later_stages", lambda context, inputs: None)
    with pytest.raises(pytest.fail.Exception, match="nothing to map"):
        built(tmp_path, **model(format="geotiff"))


def test_the_manual_lists_the_late_refusals():
    manual = (Path(__file__).parents[2] / "docs/commands.md").read_text(encoding="utf-8")
    rows = manual.partition("| subject | refusal |")[2].partition("\n\n")[0].splitlines()[2:]
    assert [row.split("|")[1].strip() for row in rows] == list(LATE_REFUSALS)
