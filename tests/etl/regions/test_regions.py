import geopandas as gpd
import pytest
import shapely
from shapely import box

from support.files import write_areas
from support.studies import built, wattshed, write_study

WEST, EAST = box(10, 50, 10.25, 50.5), box(10.25, 50, 10.5, 50.5)
HALF_KM2 = gpd.GeoSeries([shapely.segmentize(WEST, 0.01)], crs=4326).to_crs(6933).area[0] / 1e6


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("regions")
    halves = {"01": shapely.segmentize(WEST, 0.01), "NA": shapely.segmentize(EAST, 0.01)}
    bow_tie = shapely.Polygon([(10, 50), (10.25, 50.5), (10.25, 50), (10, 50.5)])
    sets = {
        "shapefile": write_areas(folder / "utm.shp", halves, crs=25832),
        "geoparquet": write_areas(folder / "laea.parquet", halves, crs=3035) | {"where": "name <> 'NA'"},
        "repeated": write_areas(folder / "repeated.gpkg", [("Köln", WEST), ("Köln", EAST), ("far", box(0, 0, 1, 1))]),
        "invalid": write_areas(folder / "invalid.geojson", {"bow": bow_tie}),
        "enclave": write_areas(folder / "enclave.gpkg", {"all": box(10, 50, 10.5, 50.5), "west": WEST}),
        "squares": {"grid_deg": 0.2},
        "whole": {"merge": "squares"},
        "grouped": {"merge": "squares", "groups": {"south": ["N50.0_E10.0", "N50.0_E10.2", "N50.0_E10.4"]}},
    }
    return built(folder, region_sets=sets)


def halves(warehouse, region_set):
    return warehouse.mapping("SELECT region, area_km2 / ? FROM region WHERE region_set = ?", HALF_KM2, region_set)


@pytest.mark.parametrize(
    ("region_set", "expected", "notice"),
    [
        ("shapefile", {"01": 1, "NA": 1}, ""),
        ("geoparquet", {"01": 1}, "geoparquet: In the scope but in no region: 991.7 km² of area"),
        ("repeated", {"Köln": 2}, "no area in the scope and were dropped: far"),
        ("invalid", {"bow": 0.5}, "1 invalid shapes were repaired"),
        ("enclave", {"all": 1, "west": 1}, "the smaller of each pair keeps what they share: west and all"),
        ("whole", {"whole": 2}, ""),
        ("grouped", {"south": 0.8025}, "In no group"),
    ],
)
def test_regions_have_their_true_areas_and_names(warehouse, region_set, expected, notice):
    assert halves(warehouse, region_set) == pytest.approx(expected, rel=2e-4)
    assert notice in warehouse.notices


def test_squares_are_aligned_to_the_globe_and_clipped(warehouse):
    squares = halves(warehouse, "squares")
    assert len(squares) == 9
    assert squares["N50.4_E10.4"] == pytest.approx(squares["N50.4_E10.0"] / 2)


def test_a_region_across_the_date_line_is_split_or_refused(tmp_path):
    regions = {"fiji": write_areas(tmp_path / "past.gpkg", {"fiji": box(179.75, 50, 180.25, 50.5)})}
    warehouse = built(tmp_path, scope="fiji", region_sets=regions, technologies={"wind_onshore": {}})
    assert warehouse.value("SELECT eligible_km2 FROM potential") == pytest.approx(2 * HALF_KM2, rel=1e-5)
    regions = {"fiji": write_areas(tmp_path / "jump.gpkg", {"fiji": box(179.75, 50, -179.75, 50.5)})}
    assert "jumps across 180°" in wattshed("check", write_study(tmp_path, scope="fiji", region_sets=regions)).err


def test_metres_without_a_coordinate_system_need_one(tmp_path):
    entry = write_areas(tmp_path / "utm.shp", {"a": WEST}, crs=25832)
    (tmp_path / "utm.prj").unlink()
    assert "Set `crs`" in wattshed("check", write_study(tmp_path, region_sets={"a": entry})).err
    assert wattshed("check", write_study(tmp_path, region_sets={"a": entry | {"crs": "EPSG:25832"}})).status == 0
