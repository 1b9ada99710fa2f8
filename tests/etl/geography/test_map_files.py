"""Vector and raster files as providers pack them, and as downloads break them."""

import zipfile

import numpy as np
import pytest
from pyproj import Geod
from shapely import MultiPoint, Point, box

from support.files import write_raster
from support.one_country import SQUARE, built_country, country_study, layer
from support.studies import wattshed

PARK = box(10.1, 50.1, 10.3, 50.3)
PARK_KM2 = abs(Geod(ellps="WGS84").geometry_area_perimeter(PARK)[0]) / 1e6
ONLY_PARKS = {"pv": {"default_exclusions": False, "exclude": [{"layer": "protected_areas"}]}}


def zipped(path, folder):
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, file.relative_to(folder))


def sites(part):
    """A park, and a point that stands for 200 km², with each part a third of a degree further north."""
    columns = {"STATUS": ["Designated"], "IUCN_CAT": ["II"]}
    return (
        layer([PARK], **columns, REP_AREA=[0.0]).assign(geometry=lambda rows: rows.translate(0.3 * part, 0)),
        layer([MultiPoint([(10.25 + 0.4 * part, 50.7)])], **columns, REP_AREA=[200.0]),
    )


def shapefile_download(path):
    (outer := path.parent / "outer").mkdir()
    for part in range(2):
        (inner := path.parent / f"inner{part}").mkdir()
        for kind, rows in zip(("polygons", "points"), sites(part), strict=True):
            rows.to_file(inner / f"WDPA_Jan2026_Public_DEU_shp-{kind}.shp")
        zipped(outer / f"WDPA_Jan2026_Public_DEU_shp_{part}.zip", inner)
    (outer / "WDPA_sources_Jan2026.csv").write_text("METADATAID\n1\n")
    zipped(path, outer)


def geodatabase_download(path):
    (outer := path.parent / "outer").mkdir()
    for kind, rows in zip(("poly", "point"), sites(0), strict=True):
        rows.to_file(outer / "WDPA_Jan2026_Public.gdb", layer=f"WDPA_{kind}_Jan2026", driver="OpenFileGDB")
    zipped(path, outer)


@pytest.mark.parametrize(("write", "parts"), [(shapefile_download, 2), (geodatabase_download, 1)])
def test_protected_planets_downloads_are_read_whole(tmp_path, write, parts):
    sections = {"layers": {"protected_areas": "wdpa.zip"}, "technologies": ONLY_PARKS, "resolution_arcsec": 30}
    warehouse = built_country(tmp_path, {"wdpa.zip": write}, **sections)
    assert warehouse.value("SELECT removed_km2 FROM exclusion") == pytest.approx(parts * (PARK_KM2 + 200), rel=0.01)
    assert warehouse.warnings == {}


def test_proposed_sites_and_points_without_an_area_get_warnings(tmp_path):
    rows = layer(
        [PARK, Point(10.7, 50.7), box(20, 20, 22, 22)], STATUS=["Proposed", "Designated", "Proposed"], REP_AREA=0.0
    )
    warehouse = built_country(
        tmp_path, {"wdpa.geojson": rows}, layers={"protected_areas": "wdpa.geojson"}, technologies=ONLY_PARKS
    )
    assert warehouse.warnings == pytest.approx(
        {"protected_not_designated": PARK_KM2, "protected_points_without_area": 1}, rel=1e-3
    )


def test_a_geodatabase_is_one_source_whose_changes_are_seen(tmp_path):
    for name in ("Old", "New"):
        files = {
            "regions.gdb": lambda path, name=name: layer([SQUARE], name=[name]).to_file(path, driver="OpenFileGDB")
        }
        warehouse = built_country(tmp_path, files, region_sets={"halves": {"path": "regions.gdb", "id": "name"}})
        assert warehouse.value("SELECT region FROM region") == name


def test_a_cut_off_shapefile_is_refused(tmp_path):
    def write(path):
        layer([box(10, 50, 10.5, 51), box(10.5, 50, 11, 51)], name=["a", "b"]).to_file(path)
        path.write_bytes(path.read_bytes()[:-40])

    study = country_study(tmp_path, {"cut.shp": write}, region_sets={"halves": {"path": "cut.shp", "id": "name"}})
    outcome = wattshed("build", study)
    assert (outcome.status, "cut.shp is truncated or damaged" in outcome.err) == (2, True)


def test_a_slip_in_the_coordinate_system_gets_a_warning(tmp_path):
    files, entry = {"slip.gpkg": layer([SQUARE], 4236, name=["a"])}, {"path": "slip.gpkg", "id": "name"}
    assert "crs_outside_its_area" in built_country(tmp_path, files, region_sets={"halves": entry}).warnings
    assert built_country(tmp_path, files, region_sets={"halves": entry | {"crs": "EPSG:4326"}}).warnings == {}


def test_faults_of_countries_far_from_the_scope_are_not_mentioned(tmp_path):
    world = layer([SQUARE, box(40, 0, 42, 2), box(41, 0, 43, 2), box(60, 0, 61, 1)], iso=["DE", "SO", "KE", "-99"])
    warehouse = built_country(tmp_path, {"world.gpkg": world}, countries={"path": "world.gpkg", "id": "iso"})
    assert warehouse.notices == ""


def cover(*codes):
    return lambda path: write_raster(path, np.tile(np.repeat(np.array(codes, "u1"), 30), (8, 1)), SQUARE.bounds)


def eligible_share(warehouse):
    return warehouse.value("SELECT (SELECT sum(eligible_km2) FROM potential) / sum(area_km2) FROM region")


def test_lc100_is_not_taken_for_esa_cci(tmp_path):
    desert_coast, sections = cover(60, 60, 60, 200), {"technologies": {"pv": {}}}
    named = built_country(
        tmp_path, {"PROBAV_LC100.tif": desert_coast}, layers={"land_cover": "PROBAV_LC100.tif"}, **sections
    )
    assert (eligible_share(named), named.warnings) == (pytest.approx(0.75), {})
    outcome = wattshed(
        "check", country_study(tmp_path, {"cover.tif": desert_coast}, layers={"land_cover": "cover.tif"}, **sections)
    )
    assert (outcome.status, "Set `legend` to one of esa_cci, lc100" in outcome.err) == (2, True)


@pytest.mark.parametrize("code", [12, 211])
def test_a_rule_names_a_class_of_corine_by_either_number(tmp_path, code):
    warehouse = built_country(
        tmp_path,
        {"clc.tif": cover(12, 18, 18, 18)},
        layers={"land_cover": {"path": "clc.tif", "legend": "corine"}},
        technologies={"pv": {"exclude": [{"layer": "land_cover", "classes": [code]}]}},
    )
    assert eligible_share(warehouse) == pytest.approx(0.75)


def test_an_undeclared_code_for_no_data_is_a_gap(tmp_path):
    files = {"noise.tif": lambda path: write_raster(path, np.array([[-9999, 5]], "f4"), SQUARE.bounds)}
    rules = {"pv": {"exclude": [{"layer": "noise", "below": 1}]}}
    warehouse = built_country(tmp_path, files, layers={"noise": "noise.tif"}, technologies=rules)
    assert (eligible_share(warehouse), list(warehouse.warnings)) == (pytest.approx(1), ["layer_has_gaps"])
