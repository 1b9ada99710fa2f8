import hashlib
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import rasterio
from shapely import box

from support.files import write_areas
from support.strips import NAMES, built_strips
from support.studies import built, wattshed
from support.target_models import needs_urbs, solve_pypsa
from wattshed.etl.readers.source_file import SourceFinder
from wattshed.exporters.job import ExportJob
from wattshed.flows import build
from wattshed.flows.exporting import read_export_inputs
from wattshed.schema import InputError
from wattshed.schema.study.sections.exports import Export
from wattshed.sql.client import open_warehouse

HEADER = "region,technology,resource_class,year,capacity_mw\n"


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    west = write_areas(folder / "west.gpkg", {"west": box(10, 50, 10.2, 50.5)})
    (folder / "lines.csv").write_text(
        "l_id,v_id_1,v_id_2,voltage,cables,wires,frequency,length_m,wkt_srid_4326\n"
        '1,1,2,110000,3,1,50,8000,"SRID=4326;LINESTRING(10.05 50.2,10.15 50.2)"\n'
        '2,3,4,110000,3,1,50,9000,"SRID=4326;LINESTRING(10.45 50.2,10.7 50.2)"\n'
    )
    return built_strips(
        folder,
        more_sets={"squares": {"grid_deg": 0.25}, "west": west},
        technologies={"pv": {}, "wind_onshore": {"resource_classes": 2}},
        grid="lines.csv",
        scenarios={
            "dear": {"co2_eur_per_t": 30, "fuel_eur_per_mwh": {"coal": 1}},
            "trade": {"import_eur_per_mwh": 45, "export_eur_per_mwh": 44, "exchange_mw": {"=1+1": 60}},
            "later": {"years": 2040},
            "path": {"years": [2025, 2045]},
        },
        exports={
            "maps": {"format": "geotiff"},
            "pypsa": {"format": "pypsa", "region_set": "strips", "scenario": "dear", "resource_classes": True},
        },
    )


@pytest.fixture(scope="module")
def network(warehouse):
    solved = solve_pypsa(warehouse.folder / "exports/pypsa")
    solved.export_to_csv_folder(warehouse.folder.parent / "solved")
    solved.export_to_netcdf(warehouse.folder.parent / "solved.nc")
    return solved


def read(warehouse, results, **options):
    """The solved model as the format mrio gets it, and the notices."""
    settings = Export(format="mrio", results=str(results), **{"region_set": "strips"} | options)
    inputs = read_export_inputs(settings, SourceFinder(warehouse.folder.parent, None))
    with open_warehouse(warehouse.folder) as connection:
        job = ExportJob(connection, settings, Path(), inputs)
        return job.solved, "\n".join(map(str, job.notices))


def sums(frame, key, value):
    return dict(frame.group_by(key).agg(pl.col(value).sum()).rows())


def site(warehouse, folder, rows, header=HEADER):
    (folder / "new.csv").write_text(header + rows, encoding="utf-8")
    options = ["--region-set", "strips", "--results", folder / "new.csv", "--to", folder / "siting"]
    return wattshed("export", "siting", warehouse.folder, *options)


def pixels(path):
    with rasterio.open(path) as file:
        return np.nan_to_num(file.read(1)).astype(float)


def totals(folder):
    return pd.read_csv(folder / "new_capacity.csv", dtype={"region": str}, keep_default_na=False)


@pytest.mark.parametrize("results", ["solved", "solved.nc"])
def test_pypsas_own_accounts_are_found_again(warehouse, network, results):
    solved, _ = read(warehouse, results, scenario="dear", resource_classes=True)
    generators = network.generators.assign(
        energy=network.generators_t.p.T @ network.snapshot_weightings["generators"],
        technology=network.generators["carrier"].str.replace(r"_new.*", "", regex=True),
    ).query("technology != 'Unserved'")
    energy = generators.groupby("technology")["energy"].sum().to_dict()
    assert sums(solved.generation, "technology", "energy_mwh") == pytest.approx(energy, abs=1e-3)
    assert set(solved.generation["region"]) == set(NAMES)
    costs = sums(solved.costs, "cost_type", "cost_eur")
    assert solved.generation["co2_t"].sum() > 0
    running_eur = costs["fuel"] + costs["variable"] + 30 * solved.generation["co2_t"].sum()
    assert running_eur == pytest.approx(network.statistics.opex().sum())
    new = generators.query("p_nom_extendable and p_nom_opt > 1e-6").groupby("technology")["p_nom_opt"].sum().to_dict()
    new["ac"] = network.links.query("p_nom_extendable")["p_nom_opt"].sum()
    found = sums(solved.new_capacity, "technology", "capacity_mw")
    assert {name: found[name] for name in new} == pytest.approx(new)
    price = warehouse.value(
        "SELECT any_value(investment_eur_per_mw) FROM model.process WHERE process = 'pv_new' AND scenario = 'dear'"
    )
    invested = solved.costs.filter(technology="pv", cost_type="investment")["cost_eur"].sum()
    assert invested == pytest.approx(new["pv"] * price)


@pytest.mark.usefixtures("network")
@pytest.mark.parametrize(
    ("results", "options", "words"),
    [
        ("solved", {"region_set": "squares"}, "has the sites .*, which squares lacks"),
        ("solved", {"resource_classes": False}, "has wind_onshore_new_1 in .*, which the system lacks"),
        ("solved", {"without": "coal"}, "has coal in NA"),
        ("solved", {"scenario": "later"}, "is of 2021, and the scenario later of 2040"),
        ("solved", {"scenario": "base"}, "prices of the scenario base"),
        ("out/exports/pypsa", {}, "holds no solution"),
        ("era5.nc", {}, "holds no solution"),
    ],
)
def test_results_of_another_system_are_refused(warehouse, results, options, words):
    with pytest.raises(InputError, match=words):
        read(warehouse, results, **{"scenario": "dear", "resource_classes": True} | options)


def test_trade_with_the_outside_is_no_generation(warehouse, tmp_path):
    options = ["--region-set", "strips", "--scenario", "trade", "--to", tmp_path / "input"]
    assert wattshed("export", "pypsa", warehouse.folder, *options).status == 0
    network = solve_pypsa(tmp_path / "input", hours=24)
    network.export_to_netcdf(tmp_path / "solved.nc")
    solved, notices = read(warehouse, tmp_path / "solved.nc", scenario="trade")
    energy = network.generators_t.p.T @ network.snapshot_weightings["generators"]
    bought, sold = energy["R_1_1 import"], -energy["R_1_1 export"]
    assert f"{bought:,.0f} MWh of imports, {sold:,.0f} MWh of exports" in notices
    assert solved.generation["energy_mwh"].sum() == pytest.approx(energy.sum() - bought + sold)


def write_report(warehouse, path, coal_mw=70, sites=None):
    """The layout of urbs's report, with its merged cells, for two hours in which only R_NA and R_01 generate."""
    names = {"NA": "R_NA", "01": "R_01", "Köln": "Koeln", "DEU.1_1": "DEU_1_1", "=1+1": "R_1_1"}
    caps = {(2020, name, "pv_new"): [5.0 * (name == "R_01")] * 2 for name in names.values()}
    caps |= {(2020, "R_NA", "coal"): [coal_mw, None], (2020, "R_NA", "Unserved"): [9, 9]}
    lines = {}
    for start, end, installed_mw in warehouse.rows(
        "SELECT region_from, region_to, installed_mw FROM model.corridor WHERE scenario = 'base'"
    ):
        new_mw = 8.0 * ({start, end} == {"NA", "01"})
        for way in ((start, end), (end, start)):
            lines[2020, *(names[name] for name in way), "ac", "Elec"] = [installed_mw + new_mw, new_mw]
    rows = [("Created", "coal"), ("Created", "pv_new"), ("Consumed", "Curtailment"), ("Consumed", "Demand")]
    energies = {f"2020.{name}.Elec": [0, 0, 0, 1] for name in sites or names.values()}
    energies |= {"2020.R_NA.Elec": [100, 0, 0, 1], "2020.R_01.Elec": [0, 8, 2, 1]}
    coal = warehouse.frame("FROM model.process WHERE scenario = 'base' AND process = 'coal'").iloc[0]
    running_eur = 100 * 4380 * (coal["variable_eur_per_mwh"] + coal["fuel_eur_per_mwh"] / coal["efficiency"])

    def table(cells, *keys):
        return pd.DataFrame(cells.values(), pd.MultiIndex.from_tuples(cells, names=keys), ["Total", "New"]).sort_index()

    with pd.ExcelWriter(path) as book:
        pd.Series({"Fuel": running_eur}, name="costs").rename_axis("cost_type").to_excel(book, sheet_name="Costs")
        table(caps, "Stf", "Site", "Process").to_excel(book, sheet_name="Process caps")
        keys = ("Stf", "Site In", "Site Out", "Transmission", "Commodity")
        table(lines, *keys).to_excel(book, sheet_name="Transmission caps")
        pd.DataFrame().to_excel(book, sheet_name="Storage caps")
        pd.DataFrame(energies, pd.MultiIndex.from_tuples(rows)).to_excel(book, sheet_name="Commodity sums")
        pd.DataFrame({("Storage", "Level"): 0}, pd.Index([1, 2], name="t")).to_excel(book, sheet_name="2020.R_NA.Elec")
    return path


def test_an_urbs_report_is_scaled_to_a_year_without_its_curtailment(warehouse, tmp_path):
    only = {"technologies": ["pv", "coal"]}
    solved, notices = read(warehouse, write_report(warehouse, tmp_path / "report.xlsx"), **only)
    assert sums(solved.generation, "technology", "energy_mwh") == pytest.approx({"coal": 100 * 4380, "pv": 6 * 4380})
    assert "cover 2 hours" in notices
    new = solved.new_capacity.select("region", "technology", "year", "capacity_mw").rows()
    assert new == [("01", "ac", 2021, 4), ("01", "pv", 2021, 5), ("NA", "ac", 2021, 4)]
    with pytest.raises(InputError, match=r"60.0 MW of coal in NA in 2021, where the system has 70"):
        read(warehouse, write_report(warehouse, tmp_path / "other.xlsx", coal_mw=60), **only)
    with pytest.raises(InputError, match="no generation for DEU_1_1, R_1_1"):
        read(warehouse, write_report(warehouse, tmp_path / "part.xlsx", sites=["Koeln"]), **only)


@needs_urbs
@pytest.mark.parametrize("scenario", ["dear", "trade", "path"])
def test_the_real_urbs_report(warehouse, tmp_path, scenario):
    options = ["--region-set", "strips", "--scenario", scenario, "--to", tmp_path / "input"]
    assert wattshed("export", "urbs", warehouse.folder, *options).status == 0
    for description in (tmp_path / "input").glob("*.json"):
        description.unlink()
    script = Path(__file__).parents[1] / "support/scripts/report_urbs.py"
    command = [os.environ["URBS_PYTHON"], script, tmp_path / "input", "24", tmp_path / "report.xlsx"]
    run = subprocess.run(command, env=os.environ | {"PYTHONPATH": os.environ["URBS_PATH"]}, capture_output=True)
    assert run.returncode == 0, run.stderr
    own = json.loads(run.stdout.splitlines()[-1])
    solved, _ = read(warehouse, tmp_path / "report.xlsx", scenario=scenario)
    energy = sums(solved.generation, "year", "energy_mwh")
    if scenario != "trade":  # where reading has compared the running costs with urbs's own
        assert list(energy.values()) == pytest.approx([500 * 8760] * (1 + (scenario == "path")), rel=0.03)
    if scenario == "dear":
        costs = sums(solved.costs, "cost_type", "cost_eur")
        assert [costs[kind.lower()] for kind in ("Fixed", "Variable", "Fuel")] == pytest.approx(
            [own[kind] for kind in ("Fixed", "Variable", "Fuel")], rel=1e-5
        )
        assert 30 * solved.generation["co2_t"].sum() == pytest.approx(own["Environmental"])


def test_a_plain_table_of_costs(warehouse, tmp_path):
    (tmp_path / "long.csv").write_text(
        "Region;Technology;Cost type;Cost EUR\nNA;pv;Investment;1,5\n'=1+1;coal;fuel;2\nR_01;ac;fixed;3\n"
    )
    (tmp_path / "wide.csv").write_text("region,technology,variable_eur,energy_mwh\n01,gas,4,1000\n")
    solved, notices = read(warehouse, tmp_path / "*.csv")
    assert set(solved.costs.rows()) == {
        ("NA", "pv", 2021, "investment", 1.5),
        ("=1+1", "coal", 2021, "fuel", 2),
        ("01", "ac", 2021, "fixed", 3),
        ("01", "gas", 2021, "variable", 4),
    }
    assert 300 < solved.generation["co2_t"].item() < 600
    assert "give no co2_t" in notices


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Koln,pv,,2030,1\n", "line 2: 'Koln' is not a region of strips. Did you mean 'Köln'?"),
        ("NA,solar,,2030,1\n", "line 2: 'solar' is not a technology"),
        ("NA,pv,,2030,1\nR_NA,pv,,2030,2\n", "line 3 gives new_mw of pv in NA a second time"),
        ("NA,pv,,2030,-1\n", "is negative"),
        ("NA,pv,,2030,1e9\n", "more new pv in 2030 than its potential allows"),
        ("NA,wind_onshore,3,2030,1\n", "NA (class 3) has 1.000 MW and room for 0.000"),
        ("NA,pv,,2030,0\n", "nothing to site"),
    ],
)
def test_a_wrong_table_is_refused(warehouse, tmp_path, rows, words):
    outcome = site(warehouse, tmp_path, rows)
    assert (outcome.status, (tmp_path / "siting").exists()) == (2, False)
    assert words in " ".join(outcome.err.split())


def test_siting_keeps_totals_and_stays_within_each_pixels_potential(warehouse, tmp_path):
    room = warehouse.mapping(
        "SELECT region, potential_mw FROM potential WHERE region_set = 'strips' AND technology = 'pv'"
    )
    rows = f"NA,pv,,2030,{room['NA']}\n01,pv,,2030,{room['01']}\n=1+1,pv,,2030,{room['=1+1'] / 4}\nKöln,gas,,2030,7\n"
    assert site(warehouse, tmp_path, rows).status == 0
    new, potential = (
        pixels(tmp_path / "siting/pv_new_mw.tif"),
        pixels(warehouse.folder / "exports/maps/pv_potential_mw.tif"),
    )
    assert (new <= potential).all()
    np.testing.assert_allclose(new, potential * np.repeat([1, 0, 0.25], [12, 12, 6]), rtol=1e-5, atol=1e-6)
    table = totals(tmp_path / "siting")
    west_mw, east_mw = room["NA"] + room["01"], room["=1+1"] / 4
    for _, rows in table.groupby("region_set"):
        assert rows.groupby("technology")["capacity_mw"].sum().to_dict() == pytest.approx(
            {"pv": west_mw + east_mw, "gas": 7}
        )
    by_region = table.query("technology == 'pv'").set_index(["region_set", "region"])["capacity_mw"]
    assert by_region["west"].to_dict() == pytest.approx({"west": west_mw, "": east_mw}, rel=1e-5)
    quarters = new.reshape(2, 15, 2, 15).sum(axis=(1, 3)).ravel()
    assert sorted(by_region["squares"]) == pytest.approx(sorted(quarters))
    assert set(by_region["strips"].index) == {"NA", "01", "'=1+1"}


def test_a_class_is_sited_on_its_own_pixels_in_each_year(warehouse, tmp_path):
    classes = warehouse.frame(
        "FROM resource_class WHERE region_set = 'strips' AND region = '=1+1' ORDER BY resource_class"
    )
    rows = [f"=1+1,wind_onshore,{at + 1},{2030 + at},{classes['potential_mw'][at] / 2}\n" for at in (0, 1)]
    assert site(warehouse, tmp_path, "".join(rows)).status == 0
    hours = pixels(warehouse.folder / "exports/maps/wind_onshore_era5_full_load_hours.tif")
    for at in (0, 1):
        new = pixels(tmp_path / f"siting/wind_onshore_{2030 + at}_new_mw.tif")
        assert new.sum() == pytest.approx(classes["potential_mw"][at] / 2)
        assert np.average(hours, weights=new) == pytest.approx(classes["full_load_hours"][at])


def test_a_solved_network_is_sited(warehouse, network, tmp_path):
    options = ["--region-set", "strips", "--scenario", "dear", "--set", "resource_classes=true", "--to", tmp_path]
    outcome = wattshed(
        "export", "siting", warehouse.folder, "--results", warehouse.folder.parent / "solved.nc", *options
    )
    assert outcome.status == 0, outcome.err
    built_mw = network.generators.query("carrier == 'pv_new'")["p_nom_opt"].sum()
    assert pixels(tmp_path / "pv_new_mw.tif").sum() == pytest.approx(built_mw)


def test_a_studys_export_follows_its_input_file(tmp_path):
    areas = {"all": write_areas(tmp_path / "all.gpkg", {"A": box(10, 50, 10.5, 50.5)})}
    (tmp_path / "new.csv").write_text(HEADER + "A,gas,,2030,1\n")
    warehouse = built(tmp_path, region_sets=areas, exports={"back": {"format": "siting", "results": "new.csv"}})
    folder = warehouse.folder / "exports/back"
    written = folder.stat().st_ino
    build(tmp_path / "study.yaml")
    assert folder.stat().st_ino == written
    (tmp_path / "new.csv").write_text(HEADER + "A,gas,,2030,2\n")
    build(tmp_path / "study.yaml")
    assert list(totals(folder)["capacity_mw"]) == [2]
    [source] = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["inputs"]
    assert list(source["files"].values()) == [hashlib.sha256((tmp_path / "new.csv").read_bytes()).hexdigest()]
