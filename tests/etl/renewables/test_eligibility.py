"""Each rule on ground whose answer can be worked out by hand. The scope is a strip of ten equal parts."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Geod
from shapely import box

from support.files import write_areas, write_raster
from support.studies import built, wattshed, write_study

SCOPE = (10, 50, 10.5, 50.1)
WIDTH_M = Geod(ellps="WGS84").inv(10, 50.05, 10.5, 50.05)[2]


def part(first, last=None):
    return box(10 + first / 20, 49.9, 10 + ((last or first) + 1) / 20, 50.2)


def wind(*rules, **settings):
    return {
        "kind": "wind_onshore",
        "default_exclusions": False,
        "max_slope_percent": None,
        "exclude": list(rules),
    } | settings


def layers(folder):
    def strip(name, values, **options):
        return write_raster(folder / f"{name}.tif", np.tile(values, (3, 1)), (10, 49.9, 10.5, 50.2), **options)

    values = strip("values", np.float32([0, 1, 2, 3, 4, 5, 6, 7, 255, 255]), nodata=255)
    ramp = np.cumsum(np.where(np.arange(300) < 90, 0.25, 0.05)) * WIDTH_M / 300
    pd.DataFrame({"Name": ["mast"], "Lat": [50.05], "Lon": [10.25]}).to_csv(folder / "masts.csv", sep=";", decimal=",")
    (folder / "airports.dat").write_text(
        '1,"Field","Town","Land",\\N,"EDXX",50.05,10.25,10,1,"E","Europe/Berlin","airport","X"\n'
    )
    parks = {"a": part(0), "b": part(1), "c": part(2), "beyond": box(10.51, 49.9, 10.6, 50.2)}
    return {
        "values": values,
        "strict": {"path": values, "missing": "exclude"},
        "elevation": strip("elevation", ramp.astype("f4")),
        "protected_areas": write_areas(folder / "parks.gpkg", parks, 3035, IUCN_CAT=["Ia", "II", "V", "IV"])["path"],
        "roads": write_areas(folder / "roads.shp", {"a": shapely.LineString([(10.2013, 49), (10.2013, 51)])})["path"],
        "masts": "masts.csv",
        "airports": "airports.dat",
    }


DISC = np.pi * 3000**2 / (WIDTH_M * 11_123)
CASES = {
    "nothing": (wind(), 1),
    "not zero": (wind({"layer": "values"}), 0.3),
    "codes": (wind({"layer": "values", "classes": [2, 4]}), 0.8),
    "above keeps no data": (wind({"layer": "values", "above": 4.5}), 0.7),
    "no data excluded": (wind({"layer": "strict", "above": 4.5}), 0.5),
    "between": (wind({"layer": "values", "above": 1.5, "below": 4.5}), 0.7),
    "both ends": (wind({"layer": "values", "above": 5.5, "below": 0.5}), 0.7),
    "buffered cells": (wind({"layer": "values", "classes": [4], "buffer_m": 1000}), 0.9 - 2000 / WIDTH_M),
    "slope": (wind(max_slope_percent=17), 1 - 89 / 300),
    "categories": (wind({"layer": "protected_areas", "classes": ["ia", "II"]}), 0.8),
    "from beyond the scope": (
        wind({"layer": "protected_areas", "classes": "IV", "buffer_m": 2500}),
        1.02 - 2500 / WIDTH_M,
    ),
    "default buffer": (wind(default_exclusions=True), 0.7 - 500 / WIDTH_M),
    "road": (wind({"layer": "roads", "buffer_m": 150}), 1 - 300 / WIDTH_M),
    "near a road": (wind({"layer": "roads", "buffer_m": 5000, "outside": True}), 10_000 / WIDTH_M),
    "table of points": (wind({"layer": "masts", "buffer_m": 3000}), 1 - DISC),
    "openflights": (wind({"layer": "airports", "buffer_m": 3000}), 1 - DISC),
    "border": (wind({"layer": "border", "buffer_m": 2000}), 1 - 2000 / WIDTH_M),
    "two rules": (wind({"layer": "protected_areas"}, {"layer": "values", "classes": [2, 3]}), 0.6),
    "partly": (wind({"layer": "protected_areas", "availability": 0.25}, availability=0.5), 1),
}


@pytest.fixture(scope="module")
def sections(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rules")
    countries = write_areas(folder / "country.gpkg", {"DE": box(10, 45, 15, 55)})
    return folder, {"scope": list(SCOPE), "resolution_arcsec": 15, "layers": layers(folder), "countries": countries}


@pytest.fixture(scope="module")
def warehouse(sections):
    return built(sections[0], **sections[1], technologies={name: entry for name, (entry, _) in CASES.items()})


@pytest.mark.parametrize("case", CASES)
def test_a_rule_leaves_the_area_that_it_should(warehouse, case):
    left = warehouse.value(
        "SELECT sum(eligible_km2) / (SELECT area_km2 FROM core.scope) FROM potential WHERE technology = ?", case
    )
    assert left == pytest.approx(CASES[case][1], abs=0.0011)  # one sample of the 960 across the strip


def test_availability_lowers_the_potential_but_not_the_eligible_area(warehouse):
    density = warehouse.value("SELECT sum(potential_mw) / sum(eligible_km2) FROM potential WHERE technology = 'partly'")
    assert density == pytest.approx(8 * 0.5 * (0.7 + 0.3 * 0.25), rel=1e-3)


def test_the_table_of_exclusions_adds_up_and_reports_missing_data(warehouse):
    tenth = warehouse.value("SELECT area_km2 / 10 FROM core.scope")
    rows = warehouse.frame("FROM exclusion WHERE technology = 'two rules' ORDER BY position").set_index("rule")
    assert list(rows.index) == ["protected_areas", "values 2, 3"]
    np.testing.assert_allclose(
        rows[["removed_km2", "alone_km2", "no_data_km2"]] / tenth, [[3, 3, 0], [1, 2, 2]], atol=0.011
    )
    assert "20.0% of the area, which was kept" in warehouse.notices


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"layer": "road"}, "Did you mean 'roads'?"),
        ({"layer": "roads"}, "Give `buffer_m`"),
        ({"layer": "roads", "buffer_m": 9, "classes": ["a"]}, "name the `column`"),
        ({"layer": "protected_areas", "classes": ["VII"]}, "has no class 'VII'"),
        ({"layer": "depth", "above": 3}, "depth the layer bathymetry"),
    ],
)
def test_a_rule_that_could_take_nothing_is_refused(sections, rule, message):
    study = write_study(sections[0], "wrong.yaml", **sections[1], technologies={"wind": wind(rule)})
    assert message in wattshed("check", study).err


LEGENDS = {  # crops, forest, town, water, grass and no data
    "esa_cci": [11, 70, 190, 210, 130, 0],
    "modis_igbp": [12, 1, 13, 0, 10, 255],
    "corine": [211, 312, 112, 512, 231, 999],
    "corine_grid": [12, 24, 2, 41, 18, 48],
    "worldcover": [40, 10, 50, 80, 30, 0],
    "own": [1, 2, 3, 4, 5, 0],
}


@pytest.mark.parametrize("name", LEGENDS)
def test_potentials_do_not_depend_on_the_legend(tmp_path, name):
    own = {1: "crops", 2: "forest", 3: "urban", 4: "water", 5: "grass"}
    legend = {"own": own, "corine_grid": "corine", "esa_cci": None}.get(name, name)
    path = write_raster(tmp_path / "cover.tif", np.uint16([LEGENDS[name]]), (10, 50, 10.6, 50.1))
    technologies = {
        "pv": {"ground_cover_ratio": 0.5},
        "pv_rooftop": {},
        "wind_onshore": {"availability": {"forest": 0, "grass": 1}},
    }
    warehouse = built(
        tmp_path, scope=[10, 50, 10.6, 50.1], layers={"land_cover": {"path": path, "legend": legend}},
        technologies=technologies, exports={"maps": {"format": "geotiff"}},
    )  # fmt: skip
    sixth = warehouse.value("SELECT area_km2 / 6 FROM core.scope")
    found = warehouse.mapping("SELECT technology, sum(potential_mw) / ? FROM potential GROUP BY ALL", sixth)
    assert found == pytest.approx({"pv": 2 * 0.02 * 160 * 0.5, "pv_rooftop": 0.25 * 160 * 0.4, "wind_onshore": 1.1 * 8})
    with rasterio.open(warehouse.folder / "exports/maps/pv_eligible_share.tif") as file:
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert [value for (value,) in file.sample([(10.05 + i / 10, 50.05) for i in range(6)])] == [1, 0, 0, 0, 1, 0]


def test_rows_that_face_east_stand_further_apart(tmp_path):
    facing = {"default": {}, "south": {"azimuth_deg": 180}, "east": {"azimuth_deg": 90}}
    technologies = {name: {"kind": "pv", "tilt_deg": 30} | settings for name, settings in facing.items()}
    warehouse = built(tmp_path, scope=list(SCOPE), technologies=technologies)
    cover = warehouse.mapping(
        "SELECT technology, sum(potential_mw) / sum(eligible_km2) / 160 FROM potential GROUP BY 1"
    )
    assert cover == pytest.approx({"default": 0.6835, "south": 0.6835, "east": 0.608}, abs=0.001)
