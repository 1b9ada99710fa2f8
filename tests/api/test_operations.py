import json

import pandas as pd
import pytest
from typer.main import get_command

import wattshed as ws
from support.small_system import NAMES, small_system
from support.studies import built, wattshed
from wattshed.cli.main import app

pytestmark = pytest.mark.filterwarnings("ignore::wattshed.NoticeWarning")
TOTALS = {"pv": 0.4, "wind_onshore": 0.6}


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    folder = tmp_path_factory.mktemp("system")
    return built(folder, **small_system(folder, scenarios={"later": {"years": [2030, 2040]}}))


@pytest.fixture
def warehouse(system):
    return ws.open(system.folder)


@pytest.mark.parametrize("command", get_command(app).commands)
def test_every_command_has_a_function(command):
    name = {"schema": "study_schema", "query": "sql"}.get(command, command)
    assert callable(getattr(ws if name in ws.__all__ else ws.Warehouse, name))


def test_an_export_is_that_of_the_command(warehouse, tmp_path):
    assert wattshed("export", "pypsa", warehouse.folder, "--to", tmp_path / "a", "--set", "without=coal").status == 0
    written = warehouse.export("pypsa", region_set="strips", to=tmp_path / "b", without=("coal",))
    one, other = (json.loads((folder / "manifest.json").read_bytes()) for folder in (tmp_path / "a", written))
    assert one["sha256"] == other["sha256"]


def test_a_network_holds_the_warehouse_and_names_its_regions(warehouse, system):
    network = warehouse.to_pypsa()
    loads = network.loads_t.p_set.rename(columns=network.buses["region"]).mean()
    expected = system.frame("SELECT region, avg(demand_mw) AS mw FROM demand GROUP BY ALL").set_index("region")["mw"]
    assert loads.to_dict() == pytest.approx(expected.to_dict())
    assert sorted(network.buses["region"]) == sorted(NAMES)
    assert warehouse.to_pypsa("strips", scenario="later", year=2040).name == "Wattshed 2040"


def test_an_optimum_is_that_of_the_command_and_of_climax_files(warehouse, tmp_path):
    options = ["--total", "pv=0.4", "--total", "wind_onshore=0.6", "--series", "absolute", "--json"]
    printed = json.loads(wattshed("optimise", "od", warehouse.folder, *options).out)
    best = warehouse.optimise("OD", "strips", totals=pd.Series(TOTALS), series="absolute", lp=tmp_path / "a.lp")
    assert best.allocation["share"].to_list() == pytest.approx([row["share"] for row in printed["allocation"]])
    assert best.solutions.loc["optimum", "mean_square"] == pytest.approx(printed["mean_square"])
    assert (tmp_path / "a.lp").exists()
    problem = {"method": "od", "totals": TOTALS, "series": "absolute"}
    again = ws.optimise_climax("od", warehouse.export("climax", to=tmp_path / "files", optimisation=problem))
    assert again.solutions.loc["optimum", "mean_square"] == pytest.approx(printed["mean_square"], rel=1e-4)
    assert again.allocation.groupby("technology")["amount"].sum().sum() == pytest.approx(1)


def test_a_frontier_has_a_row_for_each_solution(warehouse):
    found = warehouse.optimise("mean_variance", frontier_points=2)
    assert {"frontier_1", "frontier_2", "best_ratio"} <= set(found.solutions.index) == set(found.allocation["solution"])


def test_the_report_goes_where_it_is_asked(warehouse, tmp_path):
    assert "Köln" in warehouse.report(tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda warehouse: warehouse.export("pypsaa", to="x"), "format: it should be 'urbs'"),
        (lambda warehouse: warehouse.export("csv", to=None), "to: None is not a path"),
        (lambda warehouse: warehouse.export("csv", "strips", region_set="strips", to="x"), "Give one of them"),
        (lambda warehouse: warehouse.to_pypsa(scenario="later"), "year: .* 2030, 2040"),
        (lambda warehouse: warehouse.optimise("od", total=TOTALS), "Did you mean 'totals'"),
        (lambda warehouse: warehouse.optimise("od", "strip"), "Did you mean 'strips'"),
        (lambda warehouse: warehouse.clean(keep=0), "keep: .* 1 or more"),
        (lambda warehouse: ws.impact(warehouse.folder, to="x.txt"), r"\.csv or \.parquet"),
    ],
)
def test_wrong_arguments_get_a_remedy(warehouse, call, remedy):
    with pytest.raises(ws.InputError, match=remedy):
        call(warehouse)
