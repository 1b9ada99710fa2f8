import numpy as np
import pytest
from shapely import box

from support.files import write_areas, write_load, write_raster
from support.studies import built, wattshed, write_study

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
    assert "DE: 2 missing or zero hours were filled" in warehouse.notices


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ({"DE": 1, "first": "2020-06-01"}, "misses the period"),
        ({"DE": 1, "hours": 20}, "is missing from 2021-06-01 20:00 to 2021-06-02 23:00"),
        ({"FR": 1}, "the load is for FR, but the zones in the scope are DE"),
        ({"DE": -1}, "Load must be positive"),
    ],
)
def test_load_that_does_not_fit_the_study_is_refused(tmp_path, load, message):
    country = {"DE": box(10, 50, 10.5, 50.5)}
    assert message in wattshed("check", write_study(tmp_path, **study(tmp_path, country, country, **load))).err
