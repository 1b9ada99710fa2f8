import pytest
from shapely import box

from support.files import write_areas, write_plants
from support.studies import built

# Each plant is known by its capacity. Germany spans 10 to 12° E; the scope is its west, drawn a little too small.
PLANTS = {
    "inside": (("Hard Coal", "", "Germany", 1, 1990, None, 10.2, 50.5), "west"),
    "on the regions' border": (("Natural Gas", "", "Germany", 2, 1990, None, 10.5, 50.5), "east"),
    "starts in the last year": (("Oil", "", "Germany", 3, 2021, None, 10.2, 50.5), "west"),
    "starts later": (("Oil", "", "Germany", 4, 2022, None, 10.2, 50.5), None),
    "closes in the last year": (("Nuclear", "", "Germany", 5, 1980, 2021, 10.2, 50.5), None),
    "closes later": (("Nuclear", "", "Germany", 6, 1980, 2022, 10.2, 50.5), "west"),
    "has no year": (("Hydro", "Pumped Storage", "Germany", 7, None, None, 10.7, 50.5), "east"),
    "just across the national border": (("Hydro", "", "Germany", 8, 1950, None, 10.7, 49.97), "east"),
    "far across it": (("Hydro", "", "Germany", 9, 1950, None, 10.7, 49.5), None),
    "offshore": (("Wind", "Offshore", "Germany", 10, 2015, None, 10.2, 51.8), "west"),
    "offshore beyond the scope's coast": (("Wind", "Offshore", "Germany", 11, 2015, None, 11.8, 51.8), None),
    "in the country, just outside the scope": (("Solar", "PV", "Germany", 12, 2015, None, 11.02, 50.5), None),
    "foreign, just inside": (("Hydro", "", "Switzerland", 13, 1950, None, 10.2, 50.01), None),
    "has no place": (("Solar", "PV", "Germany", 14, 2015, None, None, None), None),
}


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plants")
    regions = {"west": box(10, 50, 10.5, 51), "east": box(10.5, 50, 11, 51)}
    return built(
        folder,
        scope="halves",
        region_sets={"halves": write_areas(folder / "halves.gpkg", regions)},
        countries=write_areas(folder / "countries.gpkg", {"DE": box(10, 50, 12, 51)}),
        plants=write_plants(folder / "plants.csv", *(plant for plant, _ in PLANTS.values())),
    )


@pytest.mark.parametrize("case", PLANTS)
def test_a_plant_counts_where_and_when_it_should(warehouse, case):
    plant, region = PLANTS[case]
    placed = warehouse.mapping("SELECT capacity_mw, region FROM core.plant JOIN weights.plant_region USING (plant)")
    assert placed.get(plant[3]) == region


def test_capacity_has_the_common_vocabulary_and_says_what_it_assumed(warehouse):
    totals = warehouse.mapping("SELECT technology, sum(capacity_mw) FROM capacity GROUP BY ALL")
    assert totals == {
        "coal": 1,
        "gas": 2,
        "oil": 3,
        "nuclear": 6,
        "pumped_hydro": 7,
        "run_of_river": 8,
        "wind_offshore": 10,
    }
    assert 1960 < warehouse.value("SELECT cohort FROM core.plant WHERE cohort_filled") < 2000
    assert "1 plants with 7.0 MW have no year of commissioning" in warehouse.notices


def test_a_plant_between_two_drawings_of_the_border_is_kept(tmp_path):
    warehouse = built(
        tmp_path,
        scope="all",
        region_sets={"all": write_areas(tmp_path / "all.gpkg", {"all": box(10, 50.02, 11, 51)})},
        countries=write_areas(tmp_path / "countries.gpkg", {"DE": box(10, 50, 11, 51)}),
        plants=write_plants(tmp_path / "plants.csv", ("Hydro", "", "Germany", 5, 1950, None, 10.5, 50.01)),
    )
    assert warehouse.value("SELECT sum(capacity_mw) FROM capacity") == 5


@pytest.mark.parametrize("border", [49.9999, 50.0001, 50.01])
def test_a_plant_at_a_border_stays_in_its_country_wherever_the_regions_draw_it(tmp_path, border):
    regions = {
        "west": box(10, border, 10.5, 51),
        "east": box(10.5, border, 11, 51),
        "austrian": box(10, 49, 11, border),
    }
    plants = [("DE", 1, 10.2, 49.99), ("DE", 2, 10.7, 50.00005), ("AT", 4, 10.7, 50.02), ("AT", 8, 10.2, 49.99995)]
    warehouse = built(
        tmp_path,
        scope="regions",
        region_sets={"regions": write_areas(tmp_path / "regions.gpkg", regions)},
        countries=write_areas(tmp_path / "countries.gpkg", {"DE": box(10, 50, 11, 51), "AT": box(10, 49, 11, 50)}),
        plants=write_plants(tmp_path / "plants.csv", *(("Oil", "", *row[:2], 2000, None, *row[2:]) for row in plants)),
    )
    found = warehouse.mapping("SELECT region, sum(capacity_mw) FROM capacity GROUP BY ALL")
    assert found == {"west": 1, "east": 2, "austrian": 12}


def test_a_sliver_of_a_neighbour_does_not_bring_its_plants_into_the_scope(tmp_path):
    plants = [("Oil", "", country, mw, 2000, None, 10.5, 49.99) for country, mw in (("AT", 1), ("DE", 2))]
    warehouse = built(
        tmp_path,
        scope="regions",
        region_sets={"regions": write_areas(tmp_path / "regions.gpkg", {"austrian": box(10, 49, 11, 50.0001)})},
        countries=write_areas(tmp_path / "countries.gpkg", {"DE": box(10, 50, 11, 51), "AT": box(10, 49, 11, 50)}),
        plants=write_plants(tmp_path / "plants.csv", *plants),
    )
    assert warehouse.fleet == {"oil": 1}


def test_plants_in_territories_that_are_left_out_are_not_taken_for_misplaced(tmp_path):
    plants = [
        ("Oil", "", "PT", mw, 2000, None, *at) for mw, at in ((1, (-8.5, 38.5)), (2, (-17, 32.7)), (4, (8.5, 38.5)))
    ]
    plants.append(("Wind", "Offshore", "PT", 8, 2015, None, -17, 32.5))
    portugal = write_areas(tmp_path / "all.gpkg", {"PT": box(-9, 38, -8, 39)})  # the boundaries lack Madeira
    warehouse = built(
        tmp_path,
        scope="all",
        region_sets={"all": portugal},
        countries=portugal,
        overseas_territories=False,
        plants=write_plants(tmp_path / "plants.csv", *plants),
    )
    assert (warehouse.fleet, warehouse.warnings["plants_astray"]) == ({"oil": 1}, 4)
    assert warehouse.rows("SELECT level, amount FROM notice WHERE code = 'plants_overseas'") == [("note", 10)]


def test_a_plant_keeps_a_square_that_holds_little_of_its_country(tmp_path):
    countries = {"DE": box(10, 50.24, 10.5, 50.5), "AT": box(10, 50, 10.25, 50.24) | box(10.25, 50, 10.5, 50.1)}
    countries["DE"] |= box(10.25, 50.1, 10.5, 50.24)
    warehouse = built(
        tmp_path,
        countries=write_areas(tmp_path / "countries.gpkg", countries),
        plants=write_plants(tmp_path / "plants.csv", ("Oil", "", "DE", 1, 2000, None, 10.1, 50.245)),
    )
    assert warehouse.value("SELECT region FROM capacity") == "N50.00_E10.00"
