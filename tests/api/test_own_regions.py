"""Shapes that are passed to an open warehouse give what the same shapes give as a region set of the study."""

import shutil
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import yaml

import wattshed as ws
from support.stored_warehouse import STORED
from wattshed.etl.demo import write_demo
from wattshed.flows import build
from wattshed.schema.tables import metadata
from wattshed.sql.folder import checksum

pytestmark = pytest.mark.filterwarnings("ignore::wattshed.NoticeWarning")
SYSTEMS = {1: 4326, 2: 3857, 3: "+proj=laea +lat_0=48 +lon_0=-24"}


def awkward_shapes(seed, bounds):
    """Stars that overlap each other and the coast, a bow tie, one far below a pixel, and one outside the scope."""
    random, (west, south, east, north) = np.random.default_rng(seed), bounds
    middle = np.array([(west + east) / 2, (south + north) / 2])
    shapes = []
    for centre in random.uniform((west, south), (east, north), (5, 2)):
        angles = np.sort(random.uniform(0, 2 * np.pi, 9))
        shapes.append(
            shapely.Polygon(centre + random.uniform(0.05, 0.25, (9, 1)) * np.c_[np.cos(angles), np.sin(angles)])
        )
    shapes.append(shapely.Polygon(middle + random.uniform(0.04, 0.1) * np.array([(-1, -1), (1, 1), (1, -1), (-1, 1)])))
    shapes.append(shapely.Point(middle + random.uniform(-0.05, 0.05, 2)).buffer(2e-4))
    shapes.append(shapely.box(west - 9, south, west - 8, north))
    index = pd.Index([f"r{number}" for number in random.permutation(len(shapes))], name="id")
    return gpd.GeoDataFrame(index=index, geometry=shapes, crs=4326).to_crs(SYSTEMS[seed])


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """A version of a warehouse without the shapes, the next one with them, and the shapes."""
    folder = tmp_path_factory.mktemp("own")
    path = write_demo(folder, size_deg=0.6, period=["2023-03-31", "2023-04-01"])
    study = yaml.safe_load(path.read_text(encoding="utf-8")) | {"report": False}
    for section in ("exports", "optimisations", "scenarios", "regressions", "validations"):
        study.pop(section, None)
    study["region_sets"] = {"provinces": study["region_sets"]["provinces"]}
    path.write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    before = ws.open(build(path).folder)
    shapes = {f"set{seed}": awkward_shapes(seed, before.potentials().total_bounds) for seed in SYSTEMS}
    for name, frame in shapes.items():
        frame.to_file(folder / f"{name}.gpkg")
        study["region_sets"][name] = {"path": f"{name}.gpkg", "id": "id"}
    path.write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    return before, ws.open(build(path).folder), shapes


def assert_same(own, built, axis):
    """The build drops a region outside the scope, where the frame keeps its label."""
    expected = built.reindex(own.axes[axis], axis=axis)
    assert expected.notna().any(axis=None)
    pd.testing.assert_frame_equal(own, expected, rtol=1e-9)


@pytest.mark.parametrize("name", [f"set{seed}" for seed in SYSTEMS])
def test_frames_equal_those_of_the_built_region_set(pair, name):
    before, after, shapes = pair[0], pair[1], pair[2][name]
    for technology in ("pv", "wind_onshore", "wind_offshore", "run_of_river"):
        assert_same(before.capacity_factors(shapes, technology), after.capacity_factors(name, technology), axis=1)
    assert_same(before.demand(shapes), after.demand(name), axis=1)
    assert_same(before.capacities(shapes), after.capacities(name), axis=0)
    own, built = (
        frame.drop(columns="geometry").pivot(columns="technology")
        for frame in (before.potentials(shapes), after.potentials(name))
    )
    assert_same(own, built, axis=0)
    own, built = (frame.drop(columns="geometry") for frame in (before.transmission(shapes), after.transmission(name)))
    pd.testing.assert_frame_equal(own, built, rtol=1e-9, check_dtype=False)
    assert before.demand(shapes).columns.equals(shapes.index)
    assert before.demand(shapes).iloc[:, -1].isna().all()
    assert before.capacity_factors(shapes, "pv").iloc[:, -2].notna().all()


def test_every_regional_table_equals_that_of_the_built_region_set(pair):
    before, after, shapes = pair
    own, compared = before._tables(shapes["set2"]), 0
    for name, table in metadata.tables.items():
        if "region_set" in table.columns:
            query = f"SELECT * EXCLUDE (region_set) FROM {name} WHERE region_set = ? ORDER BY ALL"
            built = after._connection.execute(query, ["set2"]).df()
            pd.testing.assert_frame_equal(own.connection.execute(query, [own.region_set]).df(), built, obj=name)
            compared += not built.empty
    assert compared >= 20


def test_frames_of_a_region_set_hold_the_rows_of_its_tables(demo):
    warehouse = ws.open(demo.folder)
    series = warehouse.capacity_factors("provinces", "wind_onshore")
    rows = demo.frame("FROM capacity_factor WHERE region_set = 'provinces' AND technology = 'wind_onshore'")
    np.testing.assert_array_equal(series, rows.pivot(index="time_utc", columns="region", values="capacity_factor"))
    assert (series.index[0], series.index.freq) == (pd.Timestamp("2023-03-22", tz="UTC"), "h")
    for frame, query in (
        (warehouse.demand("provinces").sum(), "sum(demand_mw) FROM demand WHERE"),
        (
            warehouse.demand("provinces", sector="industry").sum(),
            "sum(demand_mw) FROM demand WHERE sector = 'industry' AND",
        ),
        (warehouse.capacities("provinces").sum(axis=1), "sum(capacity_mw) FROM capacity WHERE"),
        (
            warehouse.potentials("provinces", "pv")["potential_mw"],
            "sum(potential_mw) FROM potential WHERE technology = 'pv' AND",
        ),
    ):
        assert frame.to_dict() == pytest.approx(
            demo.mapping(f"SELECT region, {query} region_set = 'provinces' GROUP BY 1")
        )
    assert len(warehouse.notices()) == demo.value("SELECT count(*) FROM notice")


def test_points_have_the_series_of_a_studys_points(demo):
    warehouse = ws.open(demo.folder)
    points = warehouse.sql("FROM point WHERE surface = 'land'").set_index("point")
    rows = demo.frame("FROM point_capacity_factor WHERE technology = 'pv'")
    built = rows.pivot(index="time_utc", columns="point", values="capacity_factor")[points.index]
    np.testing.assert_array_equal(warehouse.capacity_factors(points.to_crs(3857), "pv"), built)
    with pytest.warns(ws.NoticeWarning, match="points_off_surface.*wind_offshore"):
        assert warehouse.capacity_factors(points, "wind_offshore").isna().all(axis=None)


@pytest.mark.parametrize(
    "labels",
    [[7, -99], ["NA", "nan"], [1, "1"], [" a", "a"], pd.MultiIndex.from_tuples([("a/b", "c"), ("a", "b/c")])],
)
def test_any_index_is_kept(demo, labels):
    warehouse = ws.open(demo.folder)
    shapes = warehouse.potentials("provinces", "pv").iloc[[3, 0]]
    found = warehouse.demand(shapes.set_axis(labels))
    assert list(found.columns) == list(labels)
    np.testing.assert_allclose(found, warehouse.demand("provinces")[shapes.index], rtol=1e-6)


def test_what_changes_the_shapes_is_a_warning_at_the_users_line(demo):
    warehouse = ws.open(demo.folder)
    provinces = warehouse.potentials("provinces", "pv")
    one = provinces.geometry.iloc[0]

    def warned(shapes, technology):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            warehouse.capacity_factors(shapes, technology)
        assert [warning for warning in caught if warning.filename != __file__] == []
        return [str(warning.message).partition("]")[0][1:] for warning in caught]

    assert warned(provinces, "wind_offshore") == warned(one, "pv") == []
    assert warned([one, one.buffer(-0.02)], "pv") == ["areas_overlap"]
    assert warned([one, shapely.box(0, 0, 1, 1)], "pv") == ["shapes_beyond_scope"]


def test_a_shape_gets_the_sea_off_its_own_coast_and_no_other(demo):
    warehouse = ws.open(demo.folder)
    built = warehouse.potentials("provinces", "wind_offshore")
    for name in (built["potential_mw"].idxmax(), built["potential_mw"].idxmin()):
        alone = warehouse.potentials(built.loc[[name]], "wind_offshore")["potential_mw"].item()
        assert alone == pytest.approx(built["potential_mw"][name], abs=0.01 * built["potential_mw"].sum())
    sea = warehouse.sql("FROM core.scope WHERE surface = 'sea'").geometry[0]
    site = sea.buffer(-0.03).representative_point().buffer(0.02)
    for shapes in ([site], [site, built.union_all()]):
        found = warehouse.potentials(shapes, "wind_offshore").iloc[0]
        assert found["eligible_km2"] <= found["area_km2"] * 1.001


def test_shapes_are_parameters_and_results_of_queries(demo):
    warehouse = ws.open(demo.folder)
    regions = warehouse.sql("FROM region WHERE region_set = $name ORDER BY region", {"name": "provinces"})
    assert regions.crs == "EPSG:4326"
    found = warehouse.sql("SELECT sum(demand_mw) FROM demand_in(?)", [regions.geometry[0]]).iloc[0, 0]
    assert found == pytest.approx(warehouse.demand("provinces").iloc[:, 0].sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda warehouse, _: warehouse.demand(), "several region sets: .*Name one"),
        (lambda warehouse, _: warehouse.demand("province"), "Did you mean 'provinces'"),
        (lambda warehouse, _: warehouse.demand("mine.gpkg"), "geopandas.read_file"),
        (lambda warehouse, _: warehouse.demand("provinces", sector="industri"), "Did you mean 'industry'"),
        (lambda warehouse, _: warehouse.capacity_factors("provinces"), "technology: .*Name one"),
        (lambda warehouse, _: warehouse.capacity_factors("provinces", ["pv"]), "technology: there is no"),
        (lambda warehouse, _: warehouse.capacity_factors("provinces", "pv", weather="x"), "weather: .*era5"),
        (lambda warehouse, _: warehouse.demand(42), "is no shape. Give a GeoDataFrame"),
        (lambda warehouse, _: warehouse.demand(shapely.box(0, 0, 1, 1)), "no region lies in the scope"),
        (lambda warehouse, _: warehouse.capacity_factors((48, -24), "pv"), "outside the scope.*longitude, latitude"),
        (lambda warehouse, _: warehouse.sql("FROM nothing"), "nothing does not exist"),
        (lambda warehouse, shapes: warehouse.demand(pd.DataFrame(shapes)), "is no shape"),
        (lambda warehouse, shapes: warehouse.demand(shapes.iloc[:0]), "no shapes"),
        (lambda warehouse, shapes: warehouse.demand(shapes.iloc[0]), "one row"),
        (lambda warehouse, shapes: warehouse.demand(shapes.iloc[[0, 0]]), "index repeats.*dissolve"),
        (lambda warehouse, shapes: warehouse.demand(shapes.boundary), "LineString.*buffer"),
        (lambda warehouse, shapes: warehouse.demand(shapes.representative_point()), "Give polygons"),
        (lambda warehouse, shapes: warehouse.demand(list(shapes.to_crs(3857).geometry)), "set_crs"),
    ],
)
def test_a_wrong_argument_is_refused_with_a_remedy(demo, call, message):
    warehouse = ws.open(demo.folder)
    with pytest.raises(ws.InputError, match=message):
        call(warehouse, warehouse.potentials("provinces", "pv"))


def test_a_moved_warehouse_of_the_first_format_takes_shapes_and_stays_as_it_is(tmp_path):
    shutil.unpack_archive(STORED / "format_1.tar.xz", tmp_path)
    files = {path: checksum(path) for path in tmp_path.rglob("*") if path.is_file()}
    warehouse = ws.open(tmp_path)
    shapes = warehouse.potentials("provinces", "pv")
    assert_same(warehouse.capacity_factors(shapes, "pv"), warehouse.capacity_factors("provinces", "pv"), axis=1)
    assert_same(warehouse.demand(shapes), warehouse.demand("provinces"), axis=1)
    assert_same(warehouse.capacities(shapes), warehouse.capacities("provinces"), axis=0)
    assert warehouse._tables(shapes).connection.sql("FROM transmission").fetchall()
    assert files == {path: checksum(path) for path in tmp_path.rglob("*") if path.is_file()}
