"""Boundaries, sea and protected areas from the catalogue, and overseas territories."""

import shutil
import zipfile
from datetime import date, timedelta

import geopandas as gpd
import pytest
import shapely
from shapely import box

import wattshed as ws
from support.files import write_areas
from support.providers import boundaries
from support.studies import Warehouse, built, wattshed, write_study
from wattshed.flows import build
from wattshed.models.geography import shapes

MAINLAND, MADEIRA = box(-9, 38, -8.5, 38.5), box(-17, 32.5, -16.75, 32.75)
COAST, ROUND_MADEIRA = box(-9.5, 38, -9, 38.5), box(-17.25, 32.25, -16.5, 33) - MADEIRA
AREAS = "SELECT region, area_km2 FROM region WHERE region_set = 'provinces'"


def study_of(folder, *countries, **sections):
    download = {"service": "geoboundaries", "countries": list(countries), "level": 1}
    provinces = {"fetch": download, "id": "shapeName", "distinct_by": ["shapeGroup", "shapeISO", "shapeID"]}
    folder.mkdir(exist_ok=True)
    basics = {
        "scope": "provinces",
        "region_sets": {"provinces": provinces},
        "countries": {"fetch": download, "id": "shapeGroup"},
        "layers": {"sea": {"fetch": {"service": "eez", "countries": list(countries)}}},
    }
    return write_study(folder, **basics | sections)


def fetched_and_built(study):
    outcome = wattshed("fetch", study)
    assert outcome.status == 0, outcome.err
    return Warehouse(build(study).folder)


def area_km2(shape):
    return float(shapes.area_km2(shape))


def surfaces(warehouse):
    return warehouse.mapping("SELECT surface, area_km2 FROM core.scope")


def test_regions_of_one_name_stay_apart_and_a_country_with_no_first_level_is_one_region(mirror, tmp_path):
    belgian = [("Limburg", box(5, 51, 5.2, 51.2)), ("Twin", box(4.6, 51, 4.8, 51.2)), ("Twin", box(4.8, 51, 5, 51.2))]
    boundaries.publish_level(mirror, "BEL", 1, belgian, licence="Public Domain")
    boundaries.publish_level(mirror, "NLD", 1, [("Limburg", box(5.2, 51, 5.4, 51.2)), (None, box(5.4, 51, 5.6, 51.2))])
    boundaries.publish_level(mirror, "XKX", 0, [("Kosovo", box(5.6, 51, 5.8, 51.2))])
    warehouse = fetched_and_built(study_of(tmp_path, "BEL", "NLD", "XKX", layers={}))
    assert set(warehouse.mapping(AREAS)) == {
        *("Limburg (BEL)", "Limburg (NLD)", "Twin (24955721BBEL)", "Twin (24955722BBEL)", "(NLD)", "Kosovo")
    }
    assert warehouse.rows("SELECT DISTINCT zone FROM core.zone ORDER BY 1") == [("BE",), ("NL",), ("XK",)]
    assert wattshed("fetch", tmp_path / "study.yaml", "--check").status == 0
    odbl = "Open Data Commons Open Database License 1.0"
    assert warehouse.value("SELECT licence FROM lineage.data_set") == f"BEL: Public Domain; NLD: {odbl}; XKX: {odbl}"
    outcome = wattshed("fetch", study_of(tmp_path / "other", "LUX", layers={"bathymetry": {"fetch": "gebco"}}))
    assert (outcome.status, "has no country LUX" in outcome.err, "not been downloaded" in outcome.err) == (
        2,
        True,
        False,
    )
    assert "LUX-ADM0" in outcome.err


@pytest.mark.parametrize("keep", [True, False])
def test_overseas_territories_go_from_regions_zones_and_sea_together(mirror, tmp_path, keep):
    boundaries.publish(mirror, "PRT", MAINLAND | MADEIRA, None)
    # The boundaries lack the third zone's islets.
    zones = [("PRT", "200NM", COAST), (None, "200NM", ROUND_MADEIRA), (None, "200NM", box(-10.5, 37.5, -10, 38))]
    boundaries.publish_seas(mirror, "PRT", zones)
    warehouse = fetched_and_built(study_of(tmp_path, "PRT", overseas_territories=keep))
    land, sea = (MAINLAND | MADEIRA, shapely.union_all([zone[2] for zone in zones])) if keep else (MAINLAND, COAST)
    assert surfaces(warehouse) == pytest.approx({"land": area_km2(land), "sea": area_km2(sea)})
    assert set(warehouse.mapping(AREAS)) == {"North", "South", *(["Island 1"] if keep else [])}
    assert warehouse.value("SELECT sum(area_km2) FROM core.zone") == pytest.approx(area_km2(land))
    assert "no named country" not in warehouse.notices
    assert warehouse.warnings.get("overseas_left_out") == (None if keep else pytest.approx(area_km2(MADEIRA)))


def test_overseas_parts_go_from_regions_that_are_drawn_differently_and_from_no_other_country(tmp_path):
    canary, morocco, spain = box(-14.5, 28, -14, 28.5), box(-13, 27.5, -12.5, 28), box(-6, 36, -5.5, 36.5)
    write_areas(tmp_path / "countries.gpkg", {"ES": spain | canary, "MA": morocco})
    write_areas(tmp_path / "regions.gpkg", {"Spain": spain | box(-14.6, 28.5, -14.4, 28.7), "Morocco": morocco})
    warehouse = built(
        tmp_path,
        scope="provinces",
        region_sets={"provinces": {"path": "regions.gpkg", "id": "name"}},
        countries={"path": "countries.gpkg", "id": "name"},
        overseas_territories=False,
    )
    assert warehouse.mapping(AREAS) == pytest.approx({"Spain": area_km2(spain), "Morocco": area_km2(morocco)})
    assert "Add `countries" in wattshed("check", write_study(tmp_path, overseas_territories=False)).err


def test_a_disputed_zone_warns_and_its_remedy_leaves_it_out(mirror, tmp_path):
    disputed = box(-9.5, 38.5, -9, 38.75)
    boundaries.publish(mirror, "PRT", MAINLAND, None)
    boundaries.publish_seas(mirror, "PRT", [("PRT", "200NM", COAST), ("PRT", "Overlapping claim", disputed)])
    assert fetched_and_built(study_of(tmp_path, "PRT")).warnings["sea_shared"] == pytest.approx(area_km2(disputed))
    sea = {"fetch": {"service": "eez", "countries": "PRT"}, "where": "POL_TYPE = '200NM'"}
    warehouse = fetched_and_built(study_of(tmp_path, "PRT", layers={"sea": sea}))
    assert surfaces(warehouse)["sea"] == pytest.approx(area_km2(COAST))
    assert "sea_shared" not in warehouse.warnings


def test_the_lock_holds_the_zones_and_not_the_time_of_the_answer(mirror, tmp_path):
    boundaries.publish(mirror, "PRT", MAINLAND, COAST)
    boundaries.publish(mirror, "AND", box(1.4, 42.4, 1.8, 42.7), None)
    study = study_of(tmp_path, "PRT", "AND")

    def as_a_colleague():
        for folder in ("cache", "downloads"):
            shutil.rmtree(tmp_path / folder)
        return wattshed("fetch", study)

    assert wattshed("fetch", study).status == 0
    assert as_a_colleague().status == 0
    assert [path.name for path in (tmp_path / "downloads/eez").iterdir()] == ["eez_PRT.geojson"]
    boundaries.publish(mirror, "PRT", MAINLAND, COAST.buffer(-0.01))
    assert "eez_PRT.geojson differs" in as_a_colleague().err


def test_non_commercial_data_sets_need_the_studys_word_and_are_read(mirror, tmp_path):
    def stored(name, layers, crs=4326):
        for layer, columns in layers.items():
            gpd.GeoDataFrame(columns, geometry=[MAINLAND], crs=4326).to_crs(crs).to_file(tmp_path / name, layer=layer)
        return (tmp_path / name).read_bytes()

    levels = {"ADM_ADM_0": {"GID_0": ["PRT"]}, "ADM_ADM_1": {"GID_0": ["PRT"], "NAME_1": ["Setúbal"]}}
    mirror.files["/geodata.ucdavis.edu/gadm/gadm4.1/gpkg/gadm41_PRT.gpkg"] = stored("gadm.gpkg", levels)
    nuts = "/gisco-services.ec.europa.eu/distribution/v2/nuts/gpkg/NUTS_RG_01M_2021_3035_LEVL_2.gpkg"
    mirror.files[nuts] = stored("nuts.gpkg", {"nuts": {"NUTS_ID": ["PT18"], "CNTR_CODE": ["PT"]}}, 3035)
    last_month = date.today().replace(day=1) - timedelta(days=1)
    stem = f"WDPA_WDOECM_{last_month:%b%Y}_Public_PRT_shp"
    site = gpd.GeoDataFrame({"IUCN_CAT": ["II"], "STATUS": ["Designated"]}, geometry=[MAINLAND], crs=4326)
    (tmp_path / "part").mkdir()
    site.to_file(tmp_path / "part" / f"{stem}-polygons.shp")
    with zipfile.ZipFile(tmp_path / "wdpa.zip", "w") as archive:
        archive.write(shutil.make_archive(tmp_path / "part", "zip", tmp_path / "part"), f"{stem}_0.zip")
    gadm = {"service": "gadm", "countries": "PRT"}
    sections = {
        "region_sets": {
            "provinces": {"fetch": gadm, "layer": "ADM_ADM_1", "id": "NAME_1"},
            "nuts": {"fetch": {"service": "nuts", "year": 2021, "level": 2}},
        },
        "countries": {"fetch": gadm, "layer": "ADM_ADM_0", "id": "GID_0"},
        "layers": {"protected_areas": {"fetch": {"service": "wdpa", "countries": "PRT"}}},
        "technologies": {"pv": {}},
    }
    assert wattshed("fetch", study_of(tmp_path, **sections)).err.count("allow_non_commercial") == 4
    assert not mirror.asked
    study = study_of(tmp_path, **sections, allow_non_commercial=True)
    assert "no recent file for PRT" in wattshed("fetch", study).err
    mirror.files[f"/d1gam3xoknrgr2.cloudfront.net/current/{stem}.zip"] = (tmp_path / "wdpa.zip").read_bytes()
    warehouse = fetched_and_built(study)
    assert warehouse.mapping("SELECT region, potential_mw FROM potential") == {"Setúbal": 0, "PT18": 0}


def test_a_coastal_country_whose_sea_is_not_asked_for_gets_a_warning(mirror, tmp_path):
    boundaries.publish(mirror, "PRT", MAINLAND, COAST)
    boundaries.publish(mirror, "ESP", box(-8.5, 38, -8, 38.5), None)
    boundaries.publish(mirror, "AND", box(-8, 38, -7.5, 38.5), None)
    study = study_of(tmp_path, "PRT", "ESP", "AND", layers={"sea": {"fetch": {"service": "eez", "countries": "PRT"}}})
    assert wattshed("fetch", study).status == 0
    with pytest.warns(UserWarning, match="eez does not cover ES, so there the sea and its offshore potential"):
        ws.check(study)
