"""Each real file of load, profiles, plants, lines, statistics and assumptions gives a total that is known otherwise."""

import pandas as pd
import polars as pl
import pytest

from support.studies import built, source
from wattshed.etl.readers.assumptions.dictionaries import Dictionaries
from wattshed.etl.readers.demand.load import read_load
from wattshed.etl.readers.demand.load_profiles import read_profile
from wattshed.etl.readers.demand.sector_shares import consumption, read_sector_use
from wattshed.etl.readers.fleet.plants import read_plants
from wattshed.etl.readers.fleet.statistics import read_statistics
from wattshed.etl.readers.grid.reading import read_grid
from wattshed.etl.readers.renewables.capacity_factors import read_capacity_factors
from wattshed.etl.readers.tables.reading import read_tables
from wattshed.schema import InputError
from wattshed.schema.study.sections.demand import LoadSource, ProfileSource
from wattshed.schema.study.sections.supply import GridSource, PlantSource, StatisticsSource
from wattshed.schema.study.sections.technologies import ImportedSeries
from wattshed.schema.study.sources import TableSource

TABLE = TableSource(path="x")


@pytest.fixture(scope="module")
def file(data):
    return lambda pattern: source(next((data / "power").glob(pattern)))


@pytest.mark.parametrize(
    ("pattern", "zone", "year", "twh"),
    [
        ("load/entsoe_CH/Total*", "CH", None, 62.2),
        ("load/opsd/DE_2018*", "DE", 2018, 498.9),
        ("load/europe_2015/*", "ES", 2015, 248.5),
        ("load/smard/*", "DE", 2018, 509.3),
    ],
)
def test_load(file, pattern, zone, year, twh):
    load = read_load(file(pattern), LoadSource(path="x"), print).filter(zone=zone)
    load = load.filter(pl.col("time_utc").dt.year() == year) if year else load
    assert load["value"].sum() / 1e6 == pytest.approx(twh, abs=0.051)


def test_quarter_hours_with_summer_time_and_an_empty_future(file):
    path = file("load/entsoe_2020_partial/*")
    load = read_load(path, LoadSource(path="x"), print)
    quarters = pd.to_numeric(pd.read_csv(path.path).iloc[:, 2], errors="coerce").dropna()
    assert load["value"].sum() == pytest.approx(quarters[: len(quarters) // 4 * 4].sum() / 4)
    assert set(load["time_utc"].diff().drop_nulls().dt.total_hours()) == {1}


@pytest.mark.parametrize(
    ("pattern", "cause"), [("load/opsd/*daily*", "every 24 hours"), ("load/entsoe_CH/Actual*", "generation, not load")]
)
def test_what_is_no_hourly_load_is_refused(file, pattern, cause):
    with pytest.raises(InputError, match=cause):
        read_load(file(pattern), LoadSource(path="x"), print)


@pytest.mark.parametrize(
    ("name", "column"), [("DE_2015", "PHOT"), ("DE_2016", "WTON"), ("ES_2016", "HROR"), ("IT_2016", "PHOT")]
)
def test_capacity_factors(file, name, column):
    path, options = file(f"capacity_factors/dispaset/{name}.csv"), ImportedSeries(path="x", columns={"zone": column})
    assert read_capacity_factors(path, options, print, None)["value"].sum() == pytest.approx(
        pd.read_csv(path.path)[column].sum()
    )


@pytest.mark.parametrize("name", ["H0", "G0", "L0"])
def test_bdews_workbooks_equal_its_series(file, name):
    watts = read_profile(file(f"profiles/*_{name}.xlsx"), ProfileSource(path="x"), print)
    kilowatts = read_profile(file("profiles/selp_series.csv"), ProfileSource(path="x", column=name), print)
    assert watts.drop("value").equals(kilowatts.drop("value"))
    assert (watts["value"] - 1000 * kilowatts["value"]).abs().mean() < 0.1


@pytest.mark.parametrize("name", ["g25", "h25", "l25"])
def test_the_profiles_of_2025(file, name):
    profile = read_profile(file(f"profiles/{name}.csv"), ProfileSource(path="x"), print)
    published = pd.read_csv(file(f"profiles/{name}.csv").path, header=[0, 1], index_col=0)
    assert profile["value"].sum() == pytest.approx(published.to_numpy().sum())
    assert profile.filter(season="3", day_type="sunday", minute=15)["value"][0] == published["März", "FT"].iloc[1]


def test_sector_statistics(file):
    german = read_sector_use(file("statistics/eurostat/estat*"), TABLE, {}, print).filter(zone="DE", year=2015)
    assert dict(german["sector", "amount"].rows()) == {
        "industry": 228_825,
        "commerce": 140_736,
        "households": 128_700,
        "agriculture": 5539,
    }
    old = file("statistics/eurostat/nrg_105a*")
    with read_tables(old, TABLE, print) as [table]:
        assert consumption(table).filter(year=2005)["amount"][0] == 2_784_591
    with pytest.raises(InputError, match="no use by sector"):
        read_sector_use(old, TABLE, {}, print)
    for level in "023":
        path = file(f"load/spain_2022/*percentages_NUTS{level}*")
        assert read_sector_use(path, TABLE, {}, print)["amount"].sum() == pytest.approx(
            pd.read_csv(path.path, index_col=0).to_numpy().sum()
        )


def test_spains_regions_get_their_published_shares_and_profiles(data, file, tmp_path):
    hours = pd.date_range("2022", periods=8760, freq="h", name="utc")
    pd.DataFrame({"ES": 25_000}, hours).to_csv(tmp_path / "load.csv")
    nuts = {"path": str(data / "geo/regions_noncommercial/NUTS_RG_20M_2016_4326.geojson"), "id": "NUTS_ID"}
    shares, profiles = (file(f"load/spain_2022/*{name}*").path for name in ("percentages_NUTS2", "profiles"))
    columns = {"households": "ES-RESIDENCIAL", "industry": "ES-INDUSTRIA"}
    warehouse = built(
        tmp_path, period=2022, scope="regions", resolution_arcsec=300, countries=nuts | {"where": "NUTS_ID = 'ES'"},
        region_sets={"regions": nuts | {"where": "NUTS_ID IN ('ES30', 'ES61')"}},
        demand={
            "load": "load.csv", "zones": nuts | {"where": "LEVL_CODE = 2"}, "regional_shares": str(shares),
            "profiles": {sector: {"path": str(profiles), "column": column} for sector, column in columns.items()},
        },
    )  # fmt: skip
    published = pd.read_csv(shares, index_col=0)
    found = warehouse.mapping("SELECT region, avg(demand_mw) FROM demand WHERE sector = 'households' GROUP BY ALL")
    assert found == pytest.approx(
        (25_000 * published.loc["RESIDENCIAL", ["ES30", "ES61"]] / published.to_numpy().sum()).to_dict(), rel=1e-5
    )
    load = warehouse.frame("FROM demand WHERE region = 'ES30'").pivot_table("demand_mw", "time_utc", "sector")
    given = pd.read_csv(profiles, index_col=0)
    ratio = (load["households"] / load["industry"]).to_numpy() / (
        given["ES-RESIDENCIAL"] / given["ES-INDUSTRIA"]
    ).to_numpy()
    assert ratio.std() < 1e-6 * ratio.mean()


@pytest.mark.parametrize(
    ("pattern", "count", "column", "kind", "kind_mw"),
    [
        ("powerplants_2025*", 22_817, "Capacity", "nuclear", 172_052),
        ("matched_data*", 7150, "Capacity", "lignite", 50_159),
        ("conventional*", 901, "capacity_net_bnetza", "pumped_hydro", 5831),
        ("global*", 28_664, "capacity_mw", "geothermal", None),
    ],
)
def test_plant_lists(file, pattern, count, column, kind, kind_mw):
    notices = []
    plants, raw = (
        read_plants(file(f"plants/{pattern}"), PlantSource(path="x"), notices.append),
        pd.read_csv(file(f"plants/{pattern}").path),
    )
    assert (plants.height, plants["capacity_mw"].sum()) == (count, pytest.approx(raw[column].sum()))
    expected = kind_mw or raw.query("fuel1 == 'Geothermal'")[column].sum()
    assert plants.filter(technology=kind)["capacity_mw"].sum() == pytest.approx(expected, abs=2)
    assert set(plants["country"].str.len_chars().drop_nulls()) == {2}


def test_a_mapping_of_the_users_own_comes_first(file):
    options = PlantSource(path="x", technologies={"hard coal/CCGT": "gas", "Waste": "drop"})
    sums = dict(
        read_plants(file("plants/powerplants_2025*"), options, print)
        .group_by("technology")
        .agg(pl.col("capacity_mw").sum())
        .rows()
    )
    assert (sums["coal"], sums["drop"]) == pytest.approx((156_184, 2548), abs=2)


@pytest.mark.parametrize(
    ("pattern", "unit", "expected"),
    [
        ("irena/*capacity*", "MW", {"pv": 39_222, "wind_onshore": 41_297}),
        ("irena/*generation*", "MWh", {"pv": 38_726e3, "wind_onshore": 72_340e3}),
        ("entsoe_capacity/*", "MW", {"wind_onshore": 37_757, "run_of_river": 3932.15, "reservoir": 1518}),
    ],
)
def test_national_statistics(file, pattern, unit, expected):
    rows = read_statistics(file(f"statistics/{pattern}"), StatisticsSource(path="x"), print)
    german = rows.filter(zone="DE", year=2015, unit=unit)
    assert {name: german.filter(technology=name)["amount"].sum() for name in expected} == pytest.approx(expected)
    assert [zone for zone in rows["zone"].unique() if len(zone) != 2] == []


def test_grids(data):
    folder = data / "power/grid/entsoegridkit"
    segments = read_grid([source(path) for path in sorted(folder.iterdir())], GridSource(path="x"), print).segments
    assert dict(segments["kind"].value_counts().rows()) == {"ac": 11_151, "dc": 62}
    raw = pd.read_csv(folder / "lines.csv", quotechar="'")
    assert segments.filter(kind="ac")["length_km"].sum() == pytest.approx(raw["length"].sum() / 1000)
    links = data / "power/grid/gridkit_2016/gridkit_europe-highvoltage-links.csv"
    grid = read_grid([source(links)], GridSource(path="x"), print)
    assert grid.segments["line"].n_unique() == 18_804
    assert grid.segments["voltage_kv"].null_count() == pd.read_csv(links)["voltage"].fillna("0").eq("0").sum()
    assert grid.segments.unique("line")["length_km"].sum() == pytest.approx(pd.read_csv(links)["length_m"].sum() / 1000)
    assert 1000 < len(grid.joints) < 13_871


def assumed(tmp_path, files, **more):
    warehouse = built(tmp_path, assumptions={"files": [str(path) for path in files]} | more)
    return warehouse.frame("FROM assumption").set_index(["subject", "parameter", "year"])["value"]


def test_pyprimas_assumptions_load_as_they_are(data, tmp_path):
    values = assumed(tmp_path, [data / "power/pyprima/*.csv"], values={"gas": {"fuel_eur_per_mwh": 30}})
    expected = {
        ("battery", "investment_eur_per_mw", 2015): 797_500,
        ("battery", "fixed_eur_per_mw", 2015): 9375,
        ("pumped_hydro", "efficiency", 2015): 0.92**2,
        ("coal", "investment_eur_per_mw", 2015): 1_600_000,
        ("coal", "co2_t_per_mwh_fuel", 2015): 0.92 / 2.56,
        ("nuclear", "fuel_eur_per_mwh", 2015): 2.33,
        ("system", "co2_eur_per_t", 2015): 12,
        ("ac", "terminal_eur_per_mw", 2015): -70_000,
        ("ac_cable", "short_eur_per_mw_km", 2020): 1200,
        ("gas", "fuel_eur_per_mwh", 0): 30,
    }
    assert {key: values[key] for key in expected} == pytest.approx(expected)


def test_pyprimas_dictionaries_load_as_they_are(data):
    found = Dictionaries()
    for path in [*(data / "power/pyprima").glob("dict_*"), data / "power/pyprima/assumptions_landuse.csv"]:
        with read_tables(source(path), TABLE, print, prefer=all) as [table]:
            assert found.take(table)
    assert (found.countries["UK"], found.plant_types["Hard Coal//PP"], found.sectors["Residential"]) == (
        "GBR",
        "coal",
        "RES",
    )
    assert (found.day_types[6], found.seasons[3], found.land_use_weights["industry"]["urban"]) == (
        "saturday",
        "transition",
        0.3,
    )
    assert (380, 602) in found.electrics["loading_mw"]


def test_technology_datas_costs_load_as_they_are(data, tmp_path):
    values = assumed(tmp_path, [data / "power/costs/costs_2030.csv"])
    found = [
        values[kind, parameter, 2030]
        for kind, parameter in (
            ("gas", "investment_eur_per_mw"),
            ("gas", "fixed_eur_per_mw"),
            ("battery", "storage_eur_per_mwh"),
        )
    ]
    assert found == pytest.approx([1_108_716.6, 1_108_716.6 * 0.033494, 189_861])
