import json
import shutil
from pathlib import Path

import geopandas as gpd
import httpx
import pandas as pd
import pytest
import shapely
import xarray as xr

import wattshed as ws
from support.comparisons import assert_same_results
from support.files import era5, write_raster
from support.servers import prefect_server
from support.small_system import small_system
from support.studies import BOX, Warehouse, built, wattshed, write_study
from wattshed import flows

pytestmark = pytest.mark.filterwarnings("ignore::wattshed.NoticeWarning")
BASICS = {
    "period": (pd.Timestamp("2021-06-01"), pd.Timestamp("2021-06-02")),
    "scope": tuple(BOX),
    "resolution_arcsec": 300,
    "report": False,
    "region_sets": {"all": [shapely.box(*BOX)]},
}


@pytest.fixture(autouse=True)
def working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def with_load(level_mw, **more):
    load = pd.DataFrame({"DE": level_mw}, pd.date_range("2021-06-01", periods=48, freq="h", tz="UTC"))
    return BASICS | {"countries": {"DE": shapely.box(*BOX)}, "demand": {"load": load}} | more


def test_objects_give_the_warehouse_of_their_files_and_are_built_once(tmp_path):
    sections = small_system(tmp_path)
    from_files = built(tmp_path, **sections)

    def series(name):
        return pd.read_csv(name, index_col=0, parse_dates=True).tz_localize("UTC")

    plants = pd.read_csv(sections["plants"])
    study = sections | {
        "report": False,
        "region_sets": {"strips": gpd.read_file("strips.gpkg").set_index(sections["region_sets"]["strips"]["id"])},
        "countries": sections["countries"] | {"path": gpd.read_file("countries.gpkg")},
        "technologies": {"pv": {"series": series("pv.csv")}, "wind_onshore": {"series": Path("wind.csv")}},
        "demand": {"load": series("load.csv").tz_convert("Asia/Tokyo")},
        "plants": gpd.GeoDataFrame(plants, geometry=gpd.points_from_xy(plants.pop("lon"), plants.pop("lat"), crs=4326)),
        "grid": {"path": {"links": pd.read_csv("links.csv")}},
    }
    from_objects = Warehouse(ws.build(study, "objects", progress=False).folder)
    for table in ("demand", "capacity_factor", "capacity", "transmission"):
        query = f"FROM {table} ORDER BY ALL"
        assert len(from_files.frame(query))
        pd.testing.assert_frame_equal(from_objects.frame(query), from_files.frame(query), obj=table)
    assert all(Path(path).exists() for path in from_objects.frame("FROM lineage.step_source")["path"])
    again = ws.build(study, "objects", progress=False)
    assert (again.built, again.published) == ({}, False)


def test_a_dataset_and_a_map_give_what_their_files_give(tmp_path):
    era5().to_netcdf("era5.nc")
    slope = xr.DataArray([[0.0, 90], [0, 0]], {"lat": [50.375, 50.125], "lon": [10.125, 10.375]})
    write_raster(tmp_path / "slope.tif", slope.to_numpy(), BOX)
    study = BASICS | {"region_sets": {"squares": {"grid_deg": 0.25}}, "technologies": {"pv": {}}}
    from_files = flows.build(study | {"weather": {"era5": Path("era5.nc")}, "layers": {"slope": "slope.tif"}})
    assert from_files.folder == tmp_path / "out"
    with xr.open_dataset("era5.nc") as weather:
        from_objects = ws.build(study | {"weather": {"era5": weather}, "layers": {"slope": slope.T}}, "objects")
    one, other = Warehouse(from_files.folder), Warehouse(from_objects.folder)
    assert one.value("SELECT count(*) FROM potential WHERE potential_mw > 0") == 3
    for query in ("FROM capacity_factor ORDER BY ALL", "FROM potential ORDER BY ALL"):
        pd.testing.assert_frame_equal(one.frame(query), other.frame(query))


def test_problems_name_their_keys_and_no_lines():
    with pytest.raises(ws.InputError) as error:
        ws.check(BASICS | {"perod": 1, "resolution_arcsec": 7})
    assert sorted(problem.split(":")[0] for problem in error.value.problems) == ["perod", "resolution_arcsec"]
    with pytest.raises(ws.InputError) as error:
        ws.check(with_load("high", plants="none.csv"))
    assert "demand.load: demand.load.parquet" in str(error.value)
    assert "plants: no file matches 'none.csv'" in str(error.value)
    with pytest.raises(ws.InputError, match=r"demand\.load: a DataFrame .* `wattshed\.build`"):
        flows.build({"demand": with_load(1)["demand"]})
    assert not list(Path().iterdir())


def test_warnings_are_python_warnings_unless_accepted(recwarn):
    study = with_load(100.0)
    study["demand"]["load"].iloc[5:10] = None
    with pytest.warns(ws.NoticeWarning) as checked:
        notices = ws.check(study)
    with pytest.warns(ws.NoticeWarning) as building:
        warehouse = Warehouse(ws.build(study, progress=False).folder)
    assert {warning.filename for warning in (*checked, *building)} == {__file__}
    assert list(notices) == list(warehouse.frame("FROM notice"))
    recwarn.clear()
    ws.build(study | {"accept_notices": notices["code"].to_numpy()}, progress=False)
    assert not [warning for warning in recwarn if warning.category is ws.NoticeWarning]


def test_stored_inputs_are_verified_and_cleaned_also_after_a_move():
    ws.build(with_load(100), "first", progress=False)
    shutil.move("first", "out")
    old = ws.open("out")
    for level_mw in (200, 300):
        ws.build(with_load(level_mw), progress=False)
    assert old.clean(keep=1) == [1, 3]  # the first is open
    assert len(list(Path("out").rglob("demand.load.parquet"))) == 2
    del old
    warehouse = ws.open("out")
    assert (warehouse.clean(keep=1), warehouse.verify()) == ([3], [])
    [stored] = Path("out").rglob("demand.load.parquet")
    stored.write_bytes(b"PAR1")
    with pytest.warns(UserWarning, match="build"):
        assert "demand.load.parquet is damaged" in warehouse.verify()[0]
    ws.build(with_load(300), progress=False)
    assert warehouse.verify() == []


def test_the_small_commands(tmp_path):
    assert ws.init("new").read_text(encoding="utf-8").startswith("#")
    assert ws.study_schema() == json.loads(wattshed("schema").out)
    assert ws.fetch(BASICS) == ws.fetch(write_study(tmp_path)) == 0


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: ws.build(3), "Give the path of a study file, or a dict"),
        (lambda: ws.build(BASICS, threads=0), "threads: .* 1 or more"),
        (lambda: ws.build(BASICS, out=3), "out: .* not a path"),
        (lambda: ws.demo(size_deg=0), "from 0.5 to 40"),
        (lambda: ws.serve(BASICS, interval="1h"), "cannot be a dict"),
        (lambda: ws.serve("study.yaml"), "either `cron`"),
    ],
)
def test_wrong_arguments_get_a_remedy(call, remedy):
    with pytest.raises(ws.InputError, match=remedy):
        call()


@pytest.mark.slow
def test_a_dict_builds_on_prefect(tmp_path, monkeypatch):
    here = ws.build(with_load(100), "here")
    with prefect_server(tmp_path) as url:
        monkeypatch.setenv("PREFECT_API_URL", url)
        there = ws.build(with_load(100), "there")
        assert len(httpx.post(f"{url}/flow_runs/filter").json()) == 1
    assert_same_results(Warehouse(here.folder), Warehouse(there.folder))
