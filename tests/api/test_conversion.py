"""`capacity_factors` gives what the equivalent study gives, in its caller's words, from a cache that stays sound."""

import _thread
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from shapely import box

import wattshed as ws
from support.files import era5, write_areas
from support.studies import Warehouse, built, write_study
from wattshed.etl.readers.source_file import SourceFinder
from wattshed.etl.transforms.weather import ingest
from wattshed.flows import build

pytestmark = pytest.mark.filterwarnings("error::wattshed.NoticeWarning")
AREAS = {7: box(10, 50, 10.21, 50.5), 3: box(10.21, 50, 10.5, 50.33)}
SHAPES = gpd.GeoSeries(AREAS, crs=4326).rename_axis("number")
POINTS = {"path": (10.125, 50.125), "mast": (10.43, 50.31)}
WOOD = box(10, 50, 10.1, 50.4)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    era5().to_netcdf(path := tmp_path_factory.mktemp("weather") / "era5.nc")
    return path


@pytest.fixture(scope="module")
def factors(tmp_path_factory):
    return partial(ws.capacity_factors, cache=tmp_path_factory.mktemp("cache"), resolution_arcsec=60)


def codes(frame):
    return {notice["code"] for notice in frame.attrs["notices"]}


def steps(cache, name="*"):
    return set(cache.glob(f"wattshed-steps/work/data/{name}/*"))


def test_shapes_and_points_equal_those_of_a_study(weather, factors, tmp_path):
    settings = {"hub_height_m": 120, "exclude": [{"layer": "wood", "buffer_m": 500}]}
    study = built(
        tmp_path,
        scope="own",
        region_sets={"own": write_areas(tmp_path / "own.gpkg", {str(n): one for n, one in AREAS.items()}, crs=25832)},
        weather={"era5": str(weather)},
        layers={"wood": write_areas(tmp_path / "wood.gpkg", {"wood": WOOD})["path"]},
        technologies={"wind_onshore": settings},
        points={"a": list(POINTS["path"]), "b": list(POINTS["mast"])},
    )
    before, layers = set(tmp_path.iterdir()), {"wood": gpd.GeoSeries([WOOD], crs=4326)}
    frame = factors(weather, SHAPES.to_crs(25832), "wind_onshore", layers=layers, **settings)
    expected = study.frame("FROM capacity_factor").pivot(index="time_utc", columns="region", values="capacity_factor")
    np.testing.assert_allclose(frame, expected[["7", "3"]], atol=1e-6)
    pd.testing.assert_index_equal(frame.columns, SHAPES.index)
    assert frame.index.equals(pd.date_range("2021-06-01", periods=48, freq="h", tz="UTC"))
    assert not np.allclose(frame[7], factors(weather, SHAPES, "wind_onshore", hub_height_m=120)[7], atol=1e-3)

    at_points = factors(era5(), POINTS, "wind_onshore", hub_height_m=120)
    expected = study.frame("FROM point_capacity_factor")
    np.testing.assert_array_equal(
        at_points, expected.pivot(index="time_utc", columns="point", values="capacity_factor")
    )
    assert list(at_points) == list(POINTS)
    assert set(tmp_path.iterdir()) == before


def test_far_apart_points_cost_few_pixels(tmp_path):
    wide = era5(longitudes=np.arange(-10, 31, 5), latitudes=np.arange(65, 34, -5))
    frame = ws.capacity_factors(wide, [(-9.1, 38.7), (24.9, 60.2)], "wind_onshore", cache=tmp_path)
    assert frame.notna().all(axis=None)
    assert sum(len(pd.read_parquet(step / "core.pixel.parquet")) for step in steps(tmp_path, "make_pixels")) <= 8


@pytest.mark.parametrize("regions", [SHAPES.to_crs(25832), POINTS], ids=["shapes", "points"])
def test_an_offshore_technology_takes_the_regions_as_sea(weather, factors, regions):
    same = {"turbine": "V164/9500", "hub_height_m": 150}
    at_sea = factors(weather, regions, "wind_offshore", **same)
    np.testing.assert_allclose(at_sea, factors(weather, regions, "wind_onshore", **same), atol=1e-4)
    assert "sea_added" in codes(at_sea)


def test_dropped_shapes_are_nan_with_a_warning(weather, factors, tmp_path):
    shapes = gpd.GeoSeries({"a": AREAS[7], "twin": AREAS[7], "none": None, "empty": shapely.Polygon()}, crs=4326)
    with pytest.warns(ws.NoticeWarning) as caught:
        frame = factors(weather, shapes, "pv")
    assert frame.isna().all().sum() == 3
    assert frame.notna().all().sum() == 1
    said = "\n".join(str(one.message) for one in caught)
    assert "[shape_without_series] regions:" in said
    assert "none, empty" in said
    assert not any(word in said for word in ("parquet", "region_sets", "`where`", "scope"))
    assert {one.filename for one in caught} == {__file__}
    pd.concat([frame, frame]).to_parquet(tmp_path / "frame.parquet")
    assert pd.read_parquet(tmp_path / "frame.parquet").attrs == frame.attrs


@pytest.mark.parametrize(
    ("first", "hours", "days", "left_out"),
    [
        ("2021-06-01", 48, ["2021-06-01", "2021-06-02"], 0),  # a download of whole days
        ("2021-06-01 01:00", 48, ["2021-06-01", "2021-06-02"], 0),  # of the hours that their radiation needs
        ("2020-12-30 12:00", 70, ["2020-12-31", "2021-01-01"], 21),
    ],
)
def test_the_period_is_the_whole_days_of_the_weather(factors, tmp_path, first, hours, days, left_out):
    whole = era5(first, hours)
    for name, part in {"a": slice(30), "b": slice(30, None)}.items():
        whole.isel(valid_time=part).to_netcdf(tmp_path / f"{name}.nc")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ws.NoticeWarning)
        frame = factors("*.nc", POINTS, "pv")
    assert frame.index.equals(pd.date_range(days[0], f"{days[1]} 23:00", freq="h", tz="UTC"))
    said = [str(one.message) for one in caught if one.category is ws.NoticeWarning]
    assert [f"so {left_out} hours were left out" in line for line in said] == ([True] if left_out else [])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.assign(ssrd=data.ssrd / 3600, fdir=data.fdir / 3600), "under 1 %"),
        (lambda data: data.assign(fdir=data.fdir / 3600), "next to nothing"),
        (lambda data: data.assign(ssrd=data.ssrd / 4), "exceeds global"),
        (lambda data: data.roll(valid_time=3), "shines at night"),
    ],
)
def test_irradiance_in_a_wrong_unit_or_clock_gets_a_warning(factors, change, message):
    with pytest.warns(ws.NoticeWarning, match=f"sunlight_implausible.*{message}"):
        factors(change(era5()), SHAPES, "pv")


def test_a_datasets_times_may_have_a_zone_but_must_agree(weather, factors):
    data = era5()
    zoned = data.assign_coords(valid_time=data.indexes["valid_time"].tz_localize("UTC").tz_convert("Asia/Tokyo"))
    np.testing.assert_array_equal(factors(zoned, SHAPES, "pv"), factors(weather, SHAPES, "pv"))
    with pytest.raises(ws.InputError, match="`time` and `valid_time` disagree"):
        factors(data.assign_coords(time=data.valid_time + np.timedelta64(1, "D")), SHAPES, "pv")
    with pytest.raises(ws.InputError, match="list of places"):
        factors(data.isel(longitude=xr.Variable("site", [0, 1]), latitude=xr.Variable("site", [0, 1])), SHAPES, "pv")


def test_a_mask_excludes_land_and_a_region_with_none_left_gets_a_warning(weather, factors):
    axes = {"lat": np.linspace(50.6, 49.9, 71), "lon": np.linspace(9.9, 10.6, 71)}
    mask = xr.DataArray(np.tile(axes["lon"] < 10.3, (71, 1)), axes, attrs={"_FillValue": -1})
    with pytest.warns(ws.NoticeWarning, match="no potential in 7"):
        factors(weather, SHAPES, "pv", layers={"mask": mask}, exclude={"layer": "mask", "above": 0})


def test_a_period_can_be_given(weather, factors):
    day = factors(weather, POINTS, "pv", period=pd.Timestamp("2021-06-02"))
    assert day.equals(factors(weather, POINTS, "pv").loc["2021-06-02"])
    assert day.equals(factors({"path": weather, "period": ("2021-06-02", "latest")}, POINTS, "pv"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tilt": 35}, "tilt: pv has no such setting. Did you mean 'tilt_deg'"),
        ({"peroid": 2021}, "Did you mean 'period'"),
        ({"tilt_deg": 135}, "^tilt_deg: it should be less"),
        ({"orientation": "latitude_optimal"}, "^orientation: .*atlite.*`tilt_deg`"),
        ({"regions": None, "shapes": SHAPES}, "^shapes: .*`regions`"),
        ({"technology": "wind"}, "^technology: .*'wind_onshore'"),
        ({"technology": "gas"}, "^technology: 'gas' is no technology that is computed from weather"),
        ({"technology": "wind_onshore", "turbine": "Vestas_V112_3MW"}, "^turbine: "),
        ({"exclude": {"layer": "wood"}}, "^exclude.0.layer: `layers` has no 'wood'"),
        ({"weather": None}, "^weather: give a path, a glob"),
        ({"weather": "nothing.nc"}, "^weather: no file matches"),
        ({"weather": era5()[["u100", "v100"]]}, "^weather: it lacks .*which pv needs"),
        ({"weather": era5(hours=20)}, "^weather: .* no whole day"),
        ({"period": 2020}, "^weather: .* is missing from 2020-01-01"),
        ({"regions": {"in": (10.1, 50.1), "swapped": (50.1, 10.1)}}, "^regions: .* outside the weather: swapped\\. "),
        ({"regions": {"in": AREAS[7], "far": box(12, 50, 13, 51)}}, "^regions: .* outside the weather: far\\. "),
    ],
)
def test_errors_speak_of_the_arguments(weather, factors, changes, message):
    with pytest.raises(ws.InputError, match=message):
        factors(**{"weather": weather, "regions": SHAPES, "technology": "pv"} | changes)


def test_the_cache_repeats_no_work_and_notices_a_changed_file(tmp_path, monkeypatch):
    era5().to_netcdf("era5.nc")
    call = partial(ws.capacity_factors, "era5.nc", technology="pv", cache=tmp_path)
    first, done, read = call((10.2, 50.2)), steps(tmp_path), steps(tmp_path, "ingest_weather")
    assert call((10.2, 50.2)).equals(first)
    assert steps(tmp_path) == done
    assert not call((10.3, 50.3), tilt_deg=10).equals(first)
    assert steps(tmp_path, "ingest_weather") == read != set()
    era5(seed=1).to_netcdf("era5.nc")
    assert not call((10.2, 50.2)).equals(first)


def test_clearing_removes_only_the_cache(weather, tmp_path, monkeypatch):
    call = partial(ws.capacity_factors, weather, (10.2, 50.2), "pv")
    call(cache=tmp_path / "named")  # so that the analysis of the code is in memory before its folder moves
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    ws.clear_cache()
    call()
    (own := tmp_path / "home/wattshed/data/own.txt").parent.mkdir()
    own.write_text("kept")
    assert steps(tmp_path / "home/wattshed")
    ws.clear_cache()
    assert not steps(tmp_path / "home/wattshed")
    (tmp_path / "wattshed.duckdb").touch()
    for folder, message in ((tmp_path, "is a warehouse"), (own.parent, "is no cache")):
        with pytest.raises(ws.InputError, match=message):
            ws.clear_cache(folder)
    assert own.exists()


def test_checksums_can_be_saved_side_by_side(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: SourceFinder(tmp_path, tmp_path / "known.json").save(), range(200)))
    assert [path.name for path in tmp_path.iterdir()] == ["known.json"]


@pytest.mark.slow
def test_two_processes_share_a_cache(weather, factors, tmp_path):
    program = (
        "import sys, wattshed\n"
        "for x in range(5): frame = wattshed.capacity_factors(sys.argv[1], (10 + x / 10, 50.2), 'pv', cache='cache')\n"
        "frame.to_pickle(sys.argv[2])"
    )
    processes = [subprocess.Popen([sys.executable, "-c", program, weather, name]) for name in "ab"]
    assert [process.wait() for process in processes] == [0, 0]
    expected = factors(weather, (10.4, 50.2), "pv", resolution_arcsec=15)
    assert all(pd.read_pickle(name).equals(expected) for name in "ab")


def interrupt(call, monkeypatch, meanwhile=lambda: None):
    """Presses Ctrl-C while a step is reading weather that would take half a minute."""
    pressed = []

    def slow(*_):
        meanwhile()
        pressed.append(time.monotonic())
        if hasattr(signal, "pthread_kill"):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        else:
            _thread.interrupt_main()
        for _ in range(3000):
            time.sleep(0.01)

    with monkeypatch.context() as patch:
        patch.setattr(ingest, "_read_band", slow)
        previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores the signal
        try:
            with pytest.raises(KeyboardInterrupt):
                call()
        finally:
            signal.signal(signal.SIGINT, previous)
    assert time.monotonic() - pressed[0] < 10


def test_ctrl_c_is_prompt_and_leaves_the_cache_usable(weather, factors, tmp_path, monkeypatch):
    def clear():
        with pytest.raises(ws.InputError, match="a call is using"):
            ws.clear_cache(tmp_path)

    call = partial(factors, weather, POINTS, "pv", cache=tmp_path)
    interrupt(call, monkeypatch, clear)
    assert call().equals(factors(weather, POINTS, "pv"))
    ws.clear_cache(tmp_path)


def test_ctrl_c_in_a_build_releases_its_lock(weather, factors, tmp_path, monkeypatch):
    sections = {"weather": {"era5": str(weather)}, "technologies": {"pv": {}}, "points": {"a": list(POINTS["mast"])}}
    call = partial(build, write_study(tmp_path, **sections))
    interrupt(call, monkeypatch)
    series = Warehouse(call().folder).frame("FROM point_capacity_factor ORDER BY time_utc")["capacity_factor"]
    np.testing.assert_array_equal(series, factors(weather, POINTS, "pv")["mast"])


def test_berlins_boroughs_have_the_known_yield(data, tmp_path):
    boroughs = gpd.read_file(data / "geo/regions/berlin_districts.gpkg").set_index("district_name")
    weather = data / "geo/weather_era5/era5_berlin_2017.nc"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ws.NoticeWarning)
        frame = ws.capacity_factors(weather, boroughs, "pv", tilt_deg=35, losses=0, cache=tmp_path)
    assert frame.shape == (8760, 12)
    assert frame.sum().to_numpy() == pytest.approx(1227, rel=0.025)


@pytest.mark.slow
def test_the_comparison_with_atlite_is_as_documented(data, tmp_path):
    atlite = pytest.importorskip("atlite")
    cutout = atlite.Cutout(data / "geo/weather_atlite/portugal_2019-05-02.nc")
    districts = gpd.read_file(data / "geo/regions/portugal.geojson").set_index("state")

    def theirs(orientation):
        series = cutout.pv("CSi", orientation, shapes=districts.geometry, per_unit=True, aggregate_time=None)
        return series.transpose("time", ...).to_numpy()

    def ours(**settings):
        return ws.capacity_factors(cutout, districts, "pv", cache=tmp_path, **settings).to_numpy()

    tilted = theirs({"slope": 35, "azimuth": 180})
    rows = [theirs("latitude_optimal"), tilted, ours(tilt_deg=35, losses=0.1), ours(tilt_deg=35), ours()]
    assert [row.mean() for row in rows] == pytest.approx([0.255, 0.250, 0.275, 0.229, 0.226], abs=6e-4)
    closest = ours(tilt_deg=35, losses=0.18)
    assert closest.mean(axis=0) == pytest.approx(tilted.mean(axis=0), rel=0.005)
    assert np.abs(closest[:-1] - tilted[1:]).max() < 0.02
    assert np.abs(closest - tilted).max() > 0.1
