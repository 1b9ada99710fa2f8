from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from shapely import box

from support.files import write_areas, write_load, write_raster
from support.studies import built, wattshed, write_study
from wattshed.etl.readers.series.local_time import main_time_zone
from wattshed.schema.defaults import default_rows

MEAN = (
    "SELECT region, avg(demand_mw) FROM (SELECT region, time_utc, sum(demand_mw) AS demand_mw FROM demand GROUP BY "
    "ALL) GROUP BY ALL"
)


def study(folder, countries, regions, population=None, **load):
    write_load(folder / "load.csv", **load)
    return {
        "scope": "regions",
        "region_sets": {"regions": write_areas(folder / "regions.gpkg", regions)},
        "countries": write_areas(folder / "countries.gpkg", countries),
        "demand": {"load": "load.csv"},
        "layers": {"population": write_raster(folder / "people.tif", *population)} if population else {},
    }


def test_part_of_a_country_gets_its_share_of_the_population(tmp_path):
    people = (np.float32([[10, 30, 0, 60]]), (10, 50, 11, 50.5))
    regions = {name: box(10 + i / 4, 50, 10.25 + i / 4, 50.5) for i, name in enumerate("abc")}
    warehouse = built(tmp_path, **study(tmp_path, {"DEU": box(10, 50, 11, 50.5)}, regions, people, Germany=1000))
    assert warehouse.mapping(MEAN) == pytest.approx({"a": 100, "b": 300, "c": 0}, abs=1e-3)


def test_a_population_map_of_only_the_scope_does_not_draw_in_the_whole_load(tmp_path):
    people = (np.float32([[10]]), (10, 50, 10.25, 50.5))
    warehouse = built(
        tmp_path, **study(tmp_path, {"DE": box(10, 50, 11, 50.5)}, {"a": box(10, 50, 10.25, 50.5)}, people, DE=1000)
    )
    assert warehouse.mapping(MEAN) == pytest.approx({"a": 250})
    assert "cannot be spread by population, because its layer covers only 25% of the zone" in warehouse.notices


def test_load_stays_on_its_side_of_a_border_that_cuts_pixels(tmp_path):
    countries = {"DE": box(10, 50, 10.26, 50.5), "EL": box(10.26, 50, 10.41, 50.5), "CH": box(10.41, 50, 10.5, 50.5)}
    warehouse = built(tmp_path, **study(tmp_path, countries, countries, DE=1000, GRC=50))
    assert warehouse.mapping(MEAN) == pytest.approx({"DE": 1000, "EL": 50})
    assert "There is no load for CH" in warehouse.notices


def test_borders_that_disagree_lose_no_load_and_no_region(tmp_path):
    regions = {"in": box(10.005, 50, 10.5, 50.5), "beyond": box(10.5, 50, 10.55, 50.5)}
    warehouse = built(tmp_path, **study(tmp_path, {"DE": box(10, 50, 10.5, 50.5)}, regions, DE=545))
    assert warehouse.mapping(MEAN) == pytest.approx({"in": 495, "beyond": 50}, rel=1e-5)
    assert "joined the nearest within 10 km" in warehouse.notices
    assert "so it gets all of its load" in warehouse.notices


def test_a_short_gap_follows_the_day_before_scaled_by_the_recent_trend(tmp_path):
    country = {"DE": box(10, 50, 10.5, 50.5)}
    sections = study(tmp_path, country, country, DE=100)
    load = write_load(tmp_path / "load.csv", DE=100)
    load.iloc[24:] *= 1.5
    holed = load.copy()
    holed.iloc[[35, 36]] = [[0], [np.nan]]
    holed.to_csv(tmp_path / "load.csv")
    warehouse = built(tmp_path, **sections)
    np.testing.assert_allclose(warehouse.frame("FROM demand ORDER BY time_utc")["demand_mw"], load["DE"])
    assert "DE: 2 missing hours of load were filled" in warehouse.notices


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ({"DE": 1, "first": "2020-06-01"}, "misses the period"),
        ({"DE": 1, "hours": 20}, "is missing from 2021-06-01 20:00 to 2021-06-02 23:00"),
        ({"FR": 1}, "the load is for FR, but the zones in the scope are DE"),
        ({"DE": -1}, "which is impossible"),
    ],
)
def test_load_that_does_not_fit_the_study_is_refused(tmp_path, load, message):
    country = {"DE": box(10, 50, 10.5, 50.5)}
    assert message in wattshed("check", write_study(tmp_path, **study(tmp_path, country, country, **load))).err


def test_another_years_load_keeps_its_weekdays_and_meets_a_total(tmp_path):
    country = {"DE": box(10, 50, 10.5, 50.5)}
    sections = study(tmp_path, country, country, DE=1)
    hours = pd.date_range("2015-01-01", "2015-12-31 23:00", freq="h")
    pd.DataFrame({"DE": 100 + 10 * hours.day_of_week + hours.hour / 100}, hours.rename("utc")).to_csv(
        tmp_path / "load.csv"
    )
    sections["demand"]["load"] = {"path": "load.csv", "year": 2015, "total_twh": {"Germany": 2}}
    load = built(tmp_path, period=2032, **sections).frame("FROM demand ORDER BY time_utc")
    assert (len(load), load["demand_mw"].sum()) == (8784, pytest.approx(2e6))
    shape = 100 + 10 * load["time_utc"].dt.day_of_week + load["time_utc"].dt.hour / 100
    np.testing.assert_allclose(load["demand_mw"], shape * 2e6 / shape.sum())


def test_load_zones_may_be_any_polygons(tmp_path):
    regions = {"west": box(10, 50, 10.25, 50.5), "east": box(10.25, 50, 10.5, 50.5)}
    sections = study(tmp_path, {"DE": box(10, 50, 10.5, 50.5)}, regions, DE=1000, Amp=400, Ten=600)
    sections["demand"]["zones"] = write_areas(
        tmp_path / "tso.gpkg", {"Amp": box(10, 50, 10.1, 50.5), "Ten": box(10.1, 50, 10.5, 50.5)}
    )
    warehouse, west_mw = built(tmp_path, **sections), 400 + 600 * 0.15 / 0.4
    assert warehouse.mapping(MEAN) == pytest.approx({"west": west_mw, "east": 600 * 0.25 / 0.4})
    drawn = "SELECT avg(demand_mw) FROM demand_in(ST_MakeEnvelope(10, 50, 10.25, 50.5))"
    assert float(wattshed("query", warehouse.folder, drawn, "--format", "csv").out.split()[1]) == pytest.approx(west_mw)


SHARES = {"households": 0.3, "industry": 0.4, "commerce": 0.25, "agriculture": 0.05}


@pytest.fixture(scope="module")
def sectors(tmp_path_factory):
    """A flat load for a year in Germany and in New Zealand, each with a town in the west and fields in the east."""
    folder = tmp_path_factory.mktemp("sectors")
    bounds = {"DE": (10, 50, 10.2, 50.1), "NZ": (175, -38, 175.2, -37.9)}
    regions = {
        f"{zone} {side}": box(w + i / 10, s, w + (i + 1) / 10, n)
        for zone, (w, s, _, n) in bounds.items()
        for i, side in enumerate("we")
    }
    sections = study(folder, {zone: box(*edges) for zone, edges in bounds.items()}, regions, DE=1)
    pd.DataFrame({"DE": 1000, "NZ": 1000}, pd.date_range("2021", periods=8760, freq="h", name="utc")).to_csv(
        folder / "load.csv"
    )
    (folder / "shares.csv").write_text("country,Residential,IND,Services,Farming\nGermany,30,40,25,5\n")
    for zone, edges in bounds.items():
        write_raster(folder / f"cover_{zone}.tif", np.uint8([[190] * 20 + [10] * 20] * 20), edges)
        write_raster(folder / f"people_{zone}.tif", np.float32([[3, 1]]), edges)
    sections["layers"] = {"land_cover": {"path": "cover_*.tif", "legend": "esa_cci"}, "population": "people_*.tif"}
    sections["demand"] |= {"sector_shares": "shares.csv", "land_use_weights": {"commerce": {"urban": 9, "crops": 1}}}
    return built(folder, period=2021, **sections)


def test_sectors_sum_to_the_load_meet_their_shares_and_follow_their_keys(sectors):
    hourly = sectors.frame("SELECT sum(demand_mw) AS mw FROM demand GROUP BY left(region, 2), time_utc")["mw"]
    np.testing.assert_allclose(hourly, 1000, rtol=1e-6)
    west = {"households": 0.75, "industry": 1, "commerce": 0.9, "agriculture": 0}
    for region in ("DE w", "NZ w"):
        found = sectors.mapping(
            "SELECT sector, avg(demand_mw) / 1000 FROM demand WHERE region = ? GROUP BY ALL", region
        )
        assert found == pytest.approx({sector: share * west[sector] for sector, share in SHARES.items()}, abs=1e-6)
    assert "NZ has no sector shares" in sectors.notices


def test_profiles_follow_local_time_holidays_and_the_hemispheres_seasons(sectors):
    load = (
        sectors.frame("FROM core.zone_load").pivot_table("demand_mw", "time_utc", ["zone", "sector"]).tz_localize("UTC")
    )
    german, southern = load["DE"].tz_convert("Europe/Berlin"), load["NZ"].tz_convert("Pacific/Auckland")
    trade = german["commerce"] / german["industry"]
    for before, after in (("2021-03-26", "2021-03-29"), ("2021-10-28", "2021-11-02")):
        assert trade[before].diff().idxmax().hour == trade[after].diff().idxmax().hour == 8
    assert trade["2021-04-05 11:00"] == pytest.approx(trade["2021-04-11 11:00"], rel=1e-6)  # Easter Monday is a Sunday
    assert german.loc["2021-01", "households"].mean() > 1.1 * german.loc["2021-07", "households"].mean()
    assert southern.loc["2021-07", "households"].mean() > 1.1 * southern.loc["2021-01", "households"].mean()


@pytest.mark.parametrize(
    ("country", "bounds", "stated", "expected", "is_a_choice"),
    [
        ("AU", (114, -39, 154, -12), None, "Australia/Sydney", True),
        ("AU", (114, -39, 154, -12), "Australia/Brisbane", "Australia/Brisbane", True),
        ("AU", (114, -35, 129, -14), "Australia/Sydney", "Australia/Perth", True),
        ("AU", (141, -37, 154, -33), None, "Australia/Sydney", False),
        ("CN", (74, 22, 123, 48), "UTC", "Asia/Shanghai", True),
        ("CN", (92, 32, 104, 42), None, "Asia/Shanghai", True),
        ("US", (-124, 26, -68, 49), None, "America/New_York", True),
        ("FR", (-4, 43, 8, 51), "Europe/London", "Europe/Paris", False),
    ],
)
def test_a_zone_keeps_the_clock_of_most_of_its_people(country, bounds, stated, expected, is_a_choice):
    time_zone, reason = main_time_zone(country, box(*bounds), box(*bounds).centroid, stated)
    assert (time_zone, bool(reason)) == (expected, is_a_choice)


def test_the_ranked_time_zones_are_their_countries_own():
    listed = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8").splitlines()
    countries = {line.split()[2]: line[:2] for line in listed if not line.startswith("#")}
    for row in default_rows("time_zones"):
        assert {countries.get(name) for name in row["time_zones"].split()} == {row["country"]}


@pytest.mark.parametrize(("time_zones", "expected"), [({}, "Asia/Shanghai"), ({"CN": "Asia/Urumqi"}, "Asia/Urumqi")])
def test_the_clock_chosen_for_a_wide_country_is_reported(tmp_path, time_zones, expected):
    sections = study(tmp_path, {"CN": box(74, 22, 123, 48)}, {"a": box(116, 39, 117, 40)}, CN=1000)
    sections["demand"] |= {"sector_shares": {"households": 0.5, "commerce": 0.5}, "time_zones": time_zones}
    warehouse = built(tmp_path, resolution_arcsec=900, **sections)
    assert warehouse.value("SELECT time_zone FROM core.zone_calendar") == expected
    assert (f"Its local time is {expected}" in warehouse.notices) == (not time_zones)
