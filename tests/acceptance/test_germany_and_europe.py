import pytest

from support.comparisons import assert_totals_agree
from support.exports import assert_osemosys_matches, assert_pypsa_matches
from support.target_models import solve_osemosys, solve_pypsa

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def germany(real_study):
    return real_study("germany-2015")


def test_german_load_and_capacity_match_the_national_figures(germany):
    total = "SELECT sum(demand_mw) AS mw FROM demand WHERE region_set = 'districts' GROUP BY time_utc"
    assert germany.rows(f"SELECT sum(mw) / 1e6, max(mw) FROM ({total})") == [
        (pytest.approx(500.219, abs=1e-3), pytest.approx(77_516.5, rel=1e-5))
    ]
    sectors = germany.mapping("SELECT sector, sum(demand_mw) FROM demand WHERE region_set = 'states' GROUP BY ALL")
    assert sectors["industry"] / sectors["households"] == pytest.approx(228_825 / 128_700, rel=1e-5)
    waldshut = germany.value("SELECT sum(demand_mw) FROM demand WHERE region = '08337' AND sector = 'households'")
    assert waldshut / sectors["households"] == pytest.approx(0.00194, rel=0.1)
    fleet = germany.mapping(
        "SELECT technology, sum(capacity_mw) FROM capacity WHERE region_set = 'states' GROUP BY ALL"
    )
    expected = {
        "pv": 39_222,
        "wind_onshore": 41_297,
        "wind_offshore": 3283,
        "nuclear": 10_928,
        "biomass": 1592 + 232 + 5643,
    }
    assert {name: fleet[name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert fleet["run_of_river"] + fleet["reservoir"] == pytest.approx(4433)


def test_states_and_districts_agree(germany):
    assert_totals_agree(germany, ["states", "districts"])


def test_each_german_source_is_accounted_for(germany):
    account = germany.frame("FROM reconciliation WHERE unit <> 'km'").pivot_table(
        "amount", "source", "outcome", "sum", 0
    )
    assert len(account) == 4
    assert list(account["read"] + account.get("added", 0)) == pytest.approx(
        list(account[["placed", "outside", "dropped"]].sum(axis=1))
    )
    listed = germany.value("SELECT sum(capacity_mw) FROM core.plant WHERE origin = 'listed'")
    assert account.loc["powerplants_2025-01.csv", "placed"] == pytest.approx(listed)


def test_pypsa_solves_two_german_days(germany):
    assert {path.name for path in (germany.folder / "exports").iterdir()} == {
        "urbs",
        "evrys",
        "osemosys",
        "pypsa",
        "mrio",
    }
    assert_pypsa_matches(solve_pypsa(germany.folder / "exports/pypsa", hours=48), germany, "states", hours=48)


def test_osemosys_solves_germany(germany, tmp_path):
    export = germany.folder / "exports/osemosys"
    assert_osemosys_matches(solve_osemosys(export, tmp_path)[1], export, germany, "states")


def test_europe(real_study):
    europe = real_study("europe-2015")
    twh = europe.mapping("SELECT region, sum(demand_mw) / 1e6 FROM demand WHERE region_set = 'nuts0' GROUP BY ALL")
    expected = {"DE": 505.265, "FR": 471.245, "UK": 282.195, "EL": 50.913, "LU": 6.322}
    assert {name: twh[name] for name in expected} == pytest.approx(expected, abs=1e-3)
    assert "TR" not in twh
    german = europe.mapping(
        "SELECT technology, sum(capacity_mw) FROM capacity WHERE region_set = 'nuts3' AND region LIKE 'DE%' GROUP BY "
        "ALL"
    )
    assert [german[name] for name in ("pv", "wind_onshore", "wind_offshore")] == pytest.approx(
        [39_222, 41_297, 3283], rel=1e-5
    )
    queries = [
        "SELECT region_set, sector AS item, sum(demand_mw) AS total FROM demand GROUP BY ALL",
        "SELECT region_set, technology AS item, sum(capacity_mw) AS total FROM capacity GROUP BY ALL",
    ]
    assert_totals_agree(europe, ["nuts0", "nuts3"], queries)
    corridors = europe.mapping(
        "SELECT concat_ws(' ', region_from, region_to, kind), capacity_mw FROM transmission WHERE region_set = 'nuts0'"
    )
    assert corridors["FR UK dc"] >= 600
    assert 4000 < corridors["DE FR ac"] < 15_000
