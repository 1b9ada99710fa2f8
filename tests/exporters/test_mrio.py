"""The export for input-output analysis and `wattshed impact`, against pymrio and against sums made by hand."""

import csv
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pymrio
import pytest

from support.studies import wattshed
from wattshed.etl.readers.mrio import cost_sectors
from wattshed.etl.readers.mrio.input_output import read_economy
from wattshed.etl.readers.source_file import SourceFinder
from wattshed.exporters.mrio.export import write_accounts
from wattshed.flows.mrio import read_mrio_inputs
from wattshed.schema.errors import InputError
from wattshed.schema.study.sections.exports import Export

pytestmark = pytest.mark.filterwarnings("ignore:::pymrio")

SHARES = """technology,cost_type,sector,share,import_share
all,investment,manufactoring,0.7,0
all,investment,construction,0.3,0
all,fixed,other,1,0
all,variable,other,1,0
gas,fuel,mining,1,
"""
COSTS = [
    ("NA", "wind_onshore", 2030, "investment", 4e9),
    ("01", "wind_onshore", 2030, "investment", 1e9),
    ("01", "gas", 2030, "fuel", 2e9),
    ("=1+1", "gas", 2030, "fuel", 3e8),
    ("01", "gas", 2040, "fixed", 5e8),
]
GENERATION = [
    ("NA", "wind_onshore", 2030, 3e7, 0.0),
    ("01", "gas", 2030, 1e7, 4e6),
    ("=1+1", "gas", 2030, 2e6, 1e6),
    ("01", "gas", 2040, 1e7, 2e6),
]
OPTIONS = {
    "table": "table",
    "cost_sectors": "shares.csv",
    "countries": {"DE": "reg2", "=1+1": "reg5"},
    "exchange_rate": 1.25,
    "price_factor": 0.8 * 1.1,
    "emissions": "emission_type1",
    "electricity_eur_per_mwh": 80.0,
}
MILLIONS_PER_EUR = 1.1e-6


@pytest.fixture(scope="module")
def economy():
    """pymrio's test system, with jobs added."""
    system = pymrio.load_test()
    people = pd.DataFrame([np.arange(1.0, 49)], pd.Index(["Employment"], name="stressor"), system.Z.columns)
    system.work = pymrio.Extension("work", F=people, unit=pd.DataFrame({"unit": "1000 p"}, people.index))
    return system


@pytest.fixture(scope="module")
def solved(economy):
    return economy.copy().calc_all()


@pytest.fixture
def folder(economy, tmp_path):
    economy.save_all(tmp_path / "table")
    (tmp_path / "shares.csv").write_text(SHARES)
    return tmp_path


def exported(folder, costs=COSTS, generation=GENERATION, base=OPTIONS, **changes):
    options = {key: value for key, value in (base | changes).items() if value is not None}
    settings, notices = Export.model_validate({"format": "mrio", "mrio": options}), []
    inputs = read_mrio_inputs(settings, SourceFinder(folder, None), notices.append)
    key = {"region": pl.String, "technology": pl.String, "year": pl.Int32}
    (folder / "export").mkdir(exist_ok=True)
    write_accounts(
        folder / "export",
        pl.DataFrame(costs, key | {"cost_type": pl.String, "cost_eur": pl.Float64}, orient="row"),
        pl.DataFrame(generation, key | {"energy_mwh": pl.Float64, "co2_t": pl.Float64}, orient="row"),
        {"NA": "DE", "01": "DE", "=1+1": "FR"},
        {},
        inputs=inputs,
        options=settings.mrio,
        notices=notices,
    )
    return "\n".join(map(str, notices))


def impacts(folder):
    outcome = wattshed("impact", folder / "export", "--to", folder / "impacts.parquet")
    assert outcome.status == 0, outcome.err
    return pl.read_parquet(folder / "impacts.parquet")


def by_country(values):
    return values.groupby(level=0).sum().to_numpy()


def expected_demand(system, technology):
    """What the regions NA and 01 buy in 2030."""
    demand = pd.Series(0.0, system.Z.index)
    if technology == "wind_onshore":
        demand["reg2", "manufactoring"], demand["reg2", "construction"] = 0.7 * 5e9, 0.3 * 5e9
    else:
        is_mining = demand.index.get_level_values(1) == "mining"
        bought = (system.Z["reg2"].sum(axis=1) + system.Y["reg2"].sum(axis=1)) * is_mining
        demand = 2e9 * bought / bought.sum()
    return demand * MILLIONS_PER_EUR


@pytest.mark.parametrize("technology", ["wind_onshore", "gas"])
def test_impacts_equal_pymrios_on_its_test_system(folder, solved, technology):
    exported(folder, electricity="table", electricity_eur_per_mwh=None)
    found = impacts(folder).filter(year=2030, buyer="reg2", technology=technology)
    output = solved.L @ expected_demand(solved, technology)
    expected = {
        "output": output,
        "value_added": solved.factor_inputs.S.iloc[0] * output,
        "jobs": solved.work.S.iloc[0] * output * 1000,
        "indirect_co2_t": solved.emissions.S.iloc[0] * output / 1000,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], by_country(values), rtol=1e-10, err_msg=name)
    assert found["own_power_output"].sum() == 0


def test_the_models_power_has_its_own_factor_and_counts_once(folder, solved):
    exported(folder)
    found = impacts(folder)
    gas = found.filter(year=2030, buyer="reg2", technology="gas")
    demand, factors = expected_demand(solved, "gas"), solved.emissions.S.iloc[0] / 1000
    power = [("reg2", "electricity"), ("reg5", "electricity")]
    factors[power] = np.array([4e6 / 4e7, 1e6 / 2e6]) / (80 * MILLIONS_PER_EUR)
    np.testing.assert_allclose(gas["indirect_co2_t"], by_country(factors * (solved.L @ demand)), rtol=1e-10)
    without_power = pymrio.calc_L(solved.A.drop(index=power, columns=power)) @ demand.drop(power)
    direct = np.array([0, 4e6, 0, 0, 0, 0])
    np.testing.assert_allclose(gas["co2_t"], by_country(factors * without_power) + direct, rtol=1e-10)
    assert found["direct_co2_t"].sum() == 7e6


def test_pymrio_opens_the_folder_and_finds_the_same(folder):
    exported(folder)
    found, system = impacts(folder), pymrio.load_all(folder / "export").calc_all()
    np.testing.assert_allclose(system.x["indout"], system.Z.sum(axis=1) + system.Y.sum(axis=1))
    assert system.Y.to_numpy().sum() == pytest.approx(sum(row[-1] for row in COSTS) * MILLIONS_PER_EUR)
    assert system.x["indout"].sum() == pytest.approx(found["output"].sum(), rel=1e-10)
    for buyer in ("reg2", "reg5"):
        jobs = system.impacts.D_cba_reg.loc["jobs", buyer]
        assert jobs == pytest.approx(found.filter(buyer=buyer)["jobs"].sum(), rel=1e-10)
    later = system.impacts.M.loc["co2_t_2040"] @ system.Y["reg2", "2040 gas fixed"]
    assert later == pytest.approx(found.filter(year=2040)["indirect_co2_t"].sum(), rel=1e-10)
    assert system.impacts.F_Y.loc["co2_t_2030"].sum() == 5e6


@pytest.mark.parametrize("form", ["parquet", "zip", "coefficients", "shuffled", "windows"])
def test_every_form_of_a_table_reads_alike(folder, economy, solved, form):
    path = folder / "table"
    if form == "parquet":
        economy.save_all(path := folder / "parquet", table_format="parquet")
    elif form == "zip":
        path = Path(shutil.make_archive(folder / "packed", "zip", folder, "table"))
    elif form == "coefficients":
        system = pymrio.IOSystem(A=solved.A, Y=solved.Y)
        system.work = economy.work
        system.save_all(path := folder / "coefficients")
    elif form == "shuffled":
        economy.Z.iloc[:, ::-1].to_csv(path / "Z.txt", sep="\t")
        economy.Y.iloc[::-1].to_csv(path / "Y.txt", sep="\t")
    else:
        (path / "Z.txt").write_text((path / "Z.txt").read_text() + "\n", encoding="utf-16", newline="\r\n")
    read = read_economy(path, print)
    assert read.sectors == list(solved.A.index)
    np.testing.assert_allclose(read.coefficients, solved.A, rtol=1e-9)
    [work] = [row for row in read.stressors if row.account == "work"]
    np.testing.assert_allclose(work.per_output, solved.work.S.iloc[0], rtol=1e-9)
    assert work.unit == "1000 p"


def test_published_layouts(data, solved):
    loose = read_economy(data / "power/mrio/pymrio_test", print)
    np.testing.assert_allclose(loose.coefficients, solved.A)
    assert loose.units == {"Mill USD"}
    assert [(row.label[0], row.unit) for row in loose.stressors][::2] == [
        ("emission_type1", "kg"),
        ("Value Added", "Mill USD"),
    ]
    path = data / "power/mrio/pymrio_exio3_mock"
    theirs = pymrio.load_all(path).calc_all()
    np.testing.assert_allclose(read_economy(path, print).stressors[1].per_output, theirs.satellite.S.iloc[1])


@pytest.mark.parametrize("system", ["ixi", "pxp"])
def test_defaults_name_real_exiobase_sectors(data, system):
    sectors = list(pd.read_csv(data / f"power/mrio/exiobase3_{system}_sectors.tsv", sep="\t")["ExioName"])
    name = cost_sectors.classification_of(sectors)
    assert name == f"exiobase_{system}"
    shares = cost_sectors.default_shares(name, sectors)
    assert set(shares["sector"]) <= set(sectors)
    np.testing.assert_allclose(shares.group_by("technology", "cost_type").agg(pl.col("share").sum())["share"], 1)
    assert len(cost_sectors.power_sectors(name, sectors)) == 12
    assert cost_sectors.country_labels(["DE", "WE", "WF", "WA"]) == {"DE": "DE"}


def test_wiod_with_its_idle_sector(data, tmp_path):
    path = data / "power/mrio/wiod/DERIVED_11x35"
    options = {"table": str(path), "unit": "million USD", "exchange_rate": 1.39}
    notices = exported(tmp_path, base=options)
    found = impacts(tmp_path)
    flows = pd.read_csv(path / "Z.txt", sep="\t", index_col=[0, 1], header=[0, 1])
    output = pd.read_csv(path / "x.txt", sep="\t", index_col=[0, 1])
    assert (output["indout"] == 0).sum() == 1
    assert "1 sectors have no output" in notices
    demand = pd.read_csv(tmp_path / "export/final_demand.csv").groupby(["country", "sector"])["amount"].sum()
    expected = pymrio.calc_L(pymrio.calc_A(flows, output)) @ demand.reindex(flows.index, fill_value=0)
    totals = found.group_by("country").agg(pl.col("output").sum()).sort("country")
    np.testing.assert_allclose(totals["output"], by_country(expected), rtol=1e-10)
    assert found["value_added"].sum() == pytest.approx(sum(row[-1] for row in COSTS) * 1.39e-6)
    assert set(found["buyer"]) == {"DEU", "FRA"}
    assert found["jobs"].null_count() == found["co2_t"].null_count() == found.height
    idle = output.index[output["indout"] == 0][0]
    with (tmp_path / "idle.csv").open("w", newline="") as file:
        csv.writer(file).writerows([SHARES.split()[0].split(","), ["gas", "fuel", idle[1], 1, 0]])
    with pytest.raises(InputError, match=f"has no output in {idle[0]}"):
        exported(tmp_path, base=options, cost_sectors="idle.csv", countries={"DE": idle[0]})


def test_odd_names_stay_text_and_the_written_tables_can_be_given_back(folder, economy):
    economy.copy().rename_regions({"reg2": "NA", "reg5": "01"}).save_all(folder / "odd")
    exported(folder, table="odd", countries={"DE": "NA", "FR": "01"})
    first = impacts(folder)
    assert set(first["buyer"]) == {"NA", "01"}
    assert {"NA", "01"} < set(pymrio.load_all(folder / "export").calc_all().get_regions())
    assert (folder / "export/concordance.csv").read_text().split() == ["region,country", "01,NA", "'=1+1,01", "NA,NA"]
    exported(
        folder,
        table="odd",
        countries=None,
        concordance="export/concordance.csv",
        cost_sectors="export/cost_sectors.csv",
    )
    assert impacts(folder).equals(first)


def test_own_accounts_and_unknown_emissions(folder, solved):
    rows = "".join(f"{country};{sector};{2 * amount}\n" for (country, sector), amount in solved.x["indout"].items())
    (folder / "jobs.csv").write_text("Country;Sector;Jobs\n" + rows.replace(".", ","))
    notices = exported(folder, generation=[], accounts="jobs.csv")
    found = impacts(folder)
    np.testing.assert_allclose(found["jobs"], 2 * found["output"])
    assert "no direct emissions of gas" in notices
    assert "keep the table's factors" in notices
    assert found.filter(cost_type="fuel", buyer="reg2", country="reg2")["co2_t"].to_list() == [None]
    (folder / "jobs.csv").write_text("Country;Sector;Jobs\n" + rows.partition("\n")[2])
    with pytest.raises(InputError, match="has no jobs for 'reg1, food'"):
        exported(folder, accounts="jobs.csv")


def test_without_a_table_imports_have_no_country(tmp_path):
    exported(tmp_path, base={"import_share": 0.25})
    demand = pl.read_csv(tmp_path / "export/final_demand.csv")
    assert demand["amount"].sum() == pytest.approx(7.8e9)
    assert demand.filter(pl.col("country").is_null())["amount"].sum() == pytest.approx(7.8e9 / 4)
    outcome = wattshed("impact", tmp_path / "export", "--to", tmp_path / "impacts.csv")
    assert (outcome.status, "mrio.table" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"exchange_rate": None}, "Set the USD for one euro"),
        ({"countries": {"DE": "reg2"}}, "no country for FR"),
        ({"countries": {"DE": "reg22", "FR": "reg1"}}, "Did you mean 'reg2'"),
        ({"cost_sectors": None}, "neither WIOD nor EXIOBASE"),
        ({"emissions": "emission_type"}, "has no row 'emission_type'"),
        ({"emissions": "Employment"}, "'1000 p' is not a known unit of mass"),
        ({"electricity_eur_per_mwh": None}, "hardly the same system"),
        ({"table": "tabel"}, "Did you mean 'table'"),
    ],
)
def test_wrong_options_are_named(folder, changes, message):
    with pytest.raises(InputError, match=message):
        exported(folder, **changes)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("shares.csv", "0.3,0", "0.2,0", "line 2: the shares of the investment cost of all sum to 0.9"),
        ("shares.csv", "0.7,0", "70,0", "line 2, column 'share': '70' is not a fraction"),
        ("shares.csv", "mining", "minning", "line 6.*Did you mean 'mining'"),
        ("shares.csv", "gas,", "gass,", "Did you mean 'gas'"),
        ("shares.csv", "gas,", "coal,", "no sector supplies the fuel cost of gas"),
        ("shares.csv", "mining", "electricity", "would count twice"),
        ("table/Z.txt", "23697.221", "23697,221", "Z.txt: line 4, column 'reg1, food': '23697,221' is not a number"),
        ("table/Z.txt", "23697.221", "", "Z.txt: row 'reg1, food', column 'reg1, food' has no number"),
        ("table/Z.txt", "23697.221\t", "", "Z.txt: line 4 has 49 cells"),
        ("table/Y.txt", "reg6\tother", "reg6\tothers", "Y.txt: its rows are not the table's"),
        ("table/unit.txt", "reg1\tfood\tMill USD", "reg1\tfood\ttonnes", "several units"),
    ],
)
def test_wrong_files_are_named(folder, name, old, new, message):
    (folder / name).write_text((folder / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        exported(folder)


def test_by_default_the_power_sector_emits_what_the_model_does(folder, solved):
    scale = solved.x.loc[("reg2", "electricity"), "indout"] / MILLIONS_PER_EUR / 100 / 1e7
    exported(folder, COSTS[2:3], [("01", "gas", 2030, 1e7 * scale, 4e6)], electricity_eur_per_mwh=None)
    factors = pymrio.load_all(folder / "export").impacts.S.loc["co2_t_2030"]
    assert (factors * solved.x["indout"])["reg2", "electricity"] == pytest.approx(4e6)


def test_the_existing_fleet(demo, tmp_path):
    outcome = wattshed("export", "mrio", demo.folder, "--region-set", "provinces", "--to", tmp_path / "export")
    assert outcome.status == 0, outcome.err
    assert "estimated by merit order" in outcome.err
    costs, emitted = (pl.read_csv(tmp_path / f"export/{name}.csv") for name in ("costs", "direct_emissions"))
    in_set = "region_set = 'provinces'"
    demand_mwh = demo.value(f"SELECT sum(demand_mw) * 8760 / 168 FROM demand WHERE {in_set}")
    unserved_mwh = sum(float(text.replace(",", "")) for text in re.findall(r"leaves (\S+) MWh", outcome.err))
    assert emitted["energy_mwh"].sum() + unserved_mwh == pytest.approx(demand_mwh, rel=1e-5)
    wind_mw = demo.value(f"SELECT sum(capacity_mw) FROM capacity WHERE {in_set} AND technology = 'wind_onshore'")
    wind = dict(costs.filter(technology="wind_onshore").select("cost_type", "cost_eur").rows())
    theirs = (
        [1_494_463, 1_438_884],
        [18_702, 17_766],
        [11.63, 42.9],
    )  # technology-data's onwind and gas in 2020 and 2025
    investment, fixed, gas_price = (np.interp(2023, [2020, 2025], pair) for pair in theirs)
    assert (wind["fixed"], wind["investment"]) == pytest.approx((fixed * wind_mw, investment / 30 * wind_mw))
    [fuel_eur] = costs.filter(technology="gas", cost_type="fuel")["cost_eur"]
    assert emitted.filter(technology="gas")["co2_t"].item() == pytest.approx(fuel_eur / gas_price * 0.198)
    assert pl.read_csv(tmp_path / "export/final_demand.csv")["amount"].sum() == pytest.approx(costs["cost_eur"].sum())


def test_the_manuals_commands_with_a_table(data, demo, tmp_path, monkeypatch):
    (tmp_path / "demo").symlink_to(demo.folder.parent)
    (tmp_path / "wiod").symlink_to(data / "power/mrio/wiod/DERIVED_11x35")
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs/mrio.md").read_text(encoding="utf-8")
    for line in re.search(r"```shell\n(.*?)```", page, re.S)[1].replace("\\\n", "").splitlines():
        outcome = wattshed(*shlex.split(line)[1:])
        assert outcome.status == 0, outcome.err
    spent_eur = pl.read_csv("fleet-wiod/costs.csv")["cost_eur"].sum()
    assert pl.read_csv("impacts.csv")["value_added"].sum() == pytest.approx(spent_eur * 1.39 * 0.85 / 1e6)


def test_a_plain_cost_table(demo, tmp_path):
    region = demo.value("SELECT min(region) FROM region WHERE region_set = 'provinces'")
    rows = f"{region},pv_tracking,investment,1000000\n{region},ac,investment,200\n{region},gas,fuel,5000\n"
    (tmp_path / "costs.csv").write_text("region,technology,cost_type,cost_eur\n" + rows, encoding="utf-8")
    arguments = ("--region-set", "provinces", "--results", tmp_path / "costs.csv", "--to", tmp_path / "export")
    outcome = wattshed("export", "mrio", demo.folder, *arguments)
    assert outcome.status == 0, outcome.err
    demand = pl.read_csv(tmp_path / "export/final_demand.csv")
    assert demand["amount"].sum() == pytest.approx(1_005_200)
    panels = demand.filter(technology="pv_tracking", sector="Electrical and Optical Equipment")
    assert panels["amount"].item() == pytest.approx(580_000)
    assert pl.read_csv(tmp_path / "export/direct_emissions.csv")["co2_t"].to_list() == [None]
