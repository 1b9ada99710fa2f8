"""Region sets from data, through whole builds."""

import numpy as np
import pytest
import shapely
from shapely import Point, Polygon, box

from support.comparisons import TOTALS, assert_totals_agree
from support.files import era5, write_areas, write_load, write_raster
from support.studies import Warehouse, built, wattshed, write_study
from wattshed.flows import build

BOUNDS = (10, 50, 11, 51)
ISLAND = box(10.9, 50.9, 10.95, 50.95)
LAND = shapely.union(Polygon([(10, 50), (11, 50), (10.93, 50.71), (10.41, 50.67), (10.6, 51), (10, 50.97)]), ISLAND)
PLANTED = [box(10, 50, 10.3, 51), Point(10.65, 50.3).buffer(0.2)]
SETS = {
    "planted": {"cluster": "rasters", "by": "noisy", "count": 3, "pieces": 400},
    "windy": {
        "cluster": "rasters",
        "by": ["wind_onshore", {"map": "demand", "weight": 0.5}],
        "count": 7,
        "within": "halves",
    },
    "floored": {"cluster": "rasters", "by": "noisy", "floor": {"demand_mw": 90}, "pieces": 900},
    "roomy": {
        "cluster": "rasters",
        "by": "population",
        "count": 4,
        "floor": {"potential_mw": {"pv": 900}},
        "pieces": "elbow",
    },
    "alike": {"cluster": "series", "by": "wind_onshore", "series": "absolute", "count": 2},
    "wired": {"cluster": "grid", "count": 3, "levels": [6]},
    "both": {"overlay": ["halves", "planted"]},
    "all": {"merge": "planted"},
}


@pytest.fixture(scope="module")
def sections(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("clusters"), np.random.default_rng(0)
    x, y = np.meshgrid(10 + (np.arange(120) + 0.5) / 120, 51 - (np.arange(120) + 0.5) / 120)
    noisy = (
        2 * shapely.contains_xy(PLANTED[0], x, y)
        - 2 * shapely.contains_xy(PLANTED[1], x, y)
        + random.normal(0, 0.5, x.shape)
    )
    weather = era5(longitudes=np.linspace(10, 11, 5), latitudes=np.linspace(51, 50, 5))
    for name in ("u100", "v100", "u10", "v10"):  # the west has one wind, and the east another
        weather[name][:] = weather[name].values[:, :1, [0, 0, 4, 4, 4]] * random.uniform(0.9, 1.1, weather[name].shape)
    weather.to_netcdf(folder / "era5.nc")
    write_load(folder / "load.csv", DE=500)
    nodes = random.uniform((10.05, 50.05), (10.85, 50.6), (30, 2))
    lines = [
        f'{i},{i},{i + 1},380000,3,50,9000,"SRID=4326;{shapely.LineString(nodes[i : i + 2]).wkt}"'
        for i in range(29)
        if i != 12
    ]
    (folder / "links.csv").write_text(
        "\n".join(["l_id,v_id_1,v_id_2,voltage,cables,frequency,length_m,wkt_srid_4326", *lines])
    )
    halves = {"south": LAND & box(10, 50, 11, 50.4), "north": LAND & box(10, 50.4, 11, 51)}
    return folder, {
        "scope": "halves",
        "resolution_arcsec": 30,
        "region_sets": {"halves": write_areas(folder / "halves.gpkg", halves), **SETS},
        "countries": write_areas(folder / "country.gpkg", {"DE": LAND}),
        "layers": {
            "noisy": write_raster(folder / "noisy.tif", noisy, BOUNDS),
            "population": write_raster(folder / "people.tif", 1 + 20 * (x - 10), BOUNDS),
        },
        "weather": {"era5": "era5.nc"},
        "technologies": {"pv": {}, "wind_onshore": {}},
        "demand": {"load": "load.csv"},
        "grid": "links.csv",
    }


@pytest.fixture(scope="module")
def warehouse(sections):
    return built(sections[0], **sections[1])


def shapes(warehouse, name):
    rows = warehouse.rows("SELECT region, st_aswkb(geometry) FROM region WHERE region_set = ? ORDER BY region", name)
    return {region: shapely.from_wkb(shape) for region, shape in rows}


@pytest.mark.parametrize("name", [*SETS, "wired_6"])
def test_each_set_partitions_the_scope(warehouse, name):
    regions = list(shapes(warehouse, name).values())
    assert shapely.is_valid(regions).all()
    assert shapely.area(regions).sum() == pytest.approx(LAND.area, rel=1e-9)
    assert shapely.union_all(regions).symmetric_difference(LAND).area < 1e-10
    assert len(regions) == SETS.get(name, {"count": 6}).get("count", len(regions))
    assert_totals_agree(warehouse, ["halves", name], [query for query in TOTALS if "capacity_mw" not in query])
    if name not in ("alike", "both"):
        assert all(
            len(shapely.get_parts(shapely.intersection(region, LAND - ISLAND).buffer(0))) == 1 for region in regions
        )


def test_planted_regions_are_recovered(warehouse):
    for planted in PLANTED:
        errors = [region.symmetric_difference(planted & LAND).area for region in shapes(warehouse, "planted").values()]
        assert min(errors) < 0.05 * planted.area
    assert (
        min(
            region.symmetric_difference(LAND & box(10, 50, 10.375, 51)).area
            for region in shapes(warehouse, "alike").values()
        )
        < 1e-9
    )
    assert warehouse.value("SELECT share FROM ward_distance WHERE regions = 2") > 0.9
    assert warehouse.value("SELECT sum(share) FROM scree") == pytest.approx(1)


def test_floors_hold_in_the_warehouse(warehouse):
    demand = warehouse.mapping(
        "SELECT region, sum(demand_mw) / 48 FROM demand WHERE region_set = 'floored' GROUP BY ALL"
    )
    assert (len(demand), min(demand.values()) >= 90) == (5, True)
    assert (
        warehouse.value("SELECT min(potential_mw) FROM potential WHERE region_set = 'roomy' AND technology = 'pv'")
        >= 900
    )


@pytest.mark.parametrize(("fine", "coarse"), [("windy", "halves"), ("wired_6", "wired")])
def test_regions_nest(warehouse, fine, coarse):
    for region in shapes(warehouse, fine).values():
        assert max((region & other).area for other in shapes(warehouse, coarse).values()) == pytest.approx(region.area)


def test_the_comparison_matches_a_direct_sum(warehouse):
    pixels = warehouse.frame("FROM core.pixel JOIN core.pixel_yield USING (pixel) WHERE technology = 'wind_onshore'")
    weights, hours = pixels["area_km2"] * pixels["scope_share"], pixels["full_load_hours"]
    means = (hours * weights).groupby(pixels["latitude"] > 50.4).transform("sum") / weights.groupby(
        pixels["latitude"] > 50.4
    ).transform("sum")
    found = warehouse.frame("FROM region_comparison").set_index(["map", "region_set"])
    assert found["variance_explained"]["wind_onshore", "halves"] == pytest.approx(
        np.cov(means, aweights=weights) / np.cov(hours, aweights=weights), rel=1e-4
    )
    assert found["variance_explained"]["noisy", "planted"] > 0.8 > 0.2 > found["variance_explained"]["noisy", "halves"]


def test_tile_size_changes_no_region(sections, warehouse):
    folder, given = sections
    fewer = {"region_sets": {name: given["region_sets"][name] for name in ("halves", "planted", "floored", "alike")}}
    other = Warehouse(
        build(write_study(folder, "other.yaml", tile_pixels=50, **given | fewer), folder / "other").folder
    )
    assert all(shapes(other, name) == shapes(warehouse, name) for name in fewer["region_sets"])


def test_an_overlay_merges_slivers_and_keeps_what_is_not_divisible(tmp_path):
    layers = {
        "states": {"west": box(10, 50, 10.25, 50.5), "east": box(10.25, 50, 10.5, 50.5)},
        "zones": {"a": box(10, 50, 10.251, 50.2), "b": box(10.251, 50, 10.5, 50.2), "c": box(10, 50.2, 10.5, 50.5)},
        "quota": {"park": box(10.2, 50.3, 10.3, 50.4)},
    }
    sets = {name: write_areas(tmp_path / f"{name}.gpkg", areas) for name, areas in layers.items()}
    warehouse = built(
        tmp_path,
        region_sets=sets | {"all": {"overlay": ["states", "zones", {"region_set": "quota", "divisible": False}]}},
    )
    found = shapes(warehouse, "all")
    assert set(found) == {"west & a", "east & b", "west & c", "east & c", "park"}
    assert (found["east & b"].equals(box(10.25, 50, 10.5, 50.2)), found["park"].equals(layers["quota"]["park"])) == (
        True,
        True,
    )
    assert "other borders cross park of quota, which were kept whole" in warehouse.notices


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"cluster": "rasters", "by": "wind", "count": 3}, "has no 'wind'"),
        ({"cluster": "rasters", "by": "wind"}, "a count, a floor"),
        ({"cluster": "grid", "count": 3}, "Add `grid`"),
        ({"overlay": ["odd", "odd"]}, "from itself"),
    ],
)
def test_wrong_entries_are_named(tmp_path, entry, message):
    assert message in wattshed("check", write_study(tmp_path, region_sets={"odd": entry})).err
