from datetime import date
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import shapely
import xarray as xr

from support.files import daily_model, era5
from wattshed.etl.readers.demand.load import read_load
from wattshed.etl.readers.geography.points import read_points
from wattshed.etl.readers.geography.rasters import open_raster
from wattshed.etl.readers.geography.vectors import read_areas
from wattshed.etl.readers.source_file import SourceFile
from wattshed.given.in_memory import plain_study
from wattshed.schema import InputError
from wattshed.schema.study.sections.demand import LoadSource
from wattshed.schema.study.sources import AreaSource, Layer

BOXES = [shapely.box(10, 50, 10.2, 50.2), shapely.box(10.2, 50, 10.4, 50.2)]


def stored(folder, value, *key):
    for name in reversed(key):
        value = {name: value}
    found = plain_study(value, folder)
    for name in key:
        found = found[name]
    return SourceFile(Path(found["path"][0]), ""), found


def ignore(notice):
    pass


def test_python_values_become_those_of_a_file(tmp_path):
    study = {
        "period": (
            pd.Period("2019-03"),
            pd.Timestamp("2019-04-02"),
            date(2019, 4, 3),
            np.datetime64("2019-04-04", "ns"),
        ),
        "scope": np.array([1.5, 2, 3, 4]),
        "more": {1: np.int64(2), "path": Path("a/b"), "loss": np.float32(0.1), "on": np.True_},
        "total_twh": pd.Series({"NA": 1.0}),
    }
    assert repr(plain_study(study, tmp_path)) == repr(
        {
            "period": ["2019-03", "2019-04-02", "2019-04-03", "2019-04-04"],
            "scope": [1.5, 2.0, 3.0, 4.0],
            "more": {"1": 2, "path": "a/b", "loss": 0.1, "on": True},
            "total_twh": {"NA": 1.0},
        }
    )
    assert not list(tmp_path.iterdir())


def test_all_unusable_values_are_named_at_once(tmp_path):
    study = {"title": object(), "scope": BOXES[0], "region_sets": {"a": pd.DataFrame({"b": [1]}), "c": BOXES}}
    with pytest.raises(InputError) as error:
        plain_study(study, tmp_path)
    assert [problem.split(":")[0] for problem in error.value.problems] == ["title", "scope", "region_sets.a"]


HOURS = pd.date_range("2021-10-30", periods=72, freq="h", tz="UTC")
VALUES = 1000 + np.random.default_rng(0).random(72)
LOCAL = pd.DataFrame({"DE": VALUES}, HOURS.tz_convert("Europe/Berlin"))


@pytest.mark.parametrize(
    "load",
    [
        LOCAL,
        LOCAL["DE"].tz_convert(None),
        LOCAL.tz_convert(None).to_period("h"),
        LOCAL.rename_axis(index="time", columns="country").stack().rename("load_mw"),
        LOCAL.reset_index(names="time").iloc[::-1],
        pl.from_pandas(LOCAL.reset_index(names="time")),
        xr.DataArray(VALUES[:, None], {"time": HOURS.tz_convert(None), "zone": ["DE"]}),
    ],
)
def test_a_table_keeps_its_times_and_every_digit(tmp_path, load):
    file, options = stored(tmp_path, load, "demand", "load")
    found = read_load(file, LoadSource.model_validate(options), ignore).sort("time_utc")
    assert file.name == "demand.load.parquet"
    assert found["time_utc"].to_list() == list(HOURS.tz_convert(None))
    assert found["value"].to_list() == list(VALUES)


def test_nan_is_missing_and_equal_content_is_written_once(tmp_path):
    load = LOCAL.rename(columns={"DE": "NA"}).mask(LOCAL.index.to_numpy()[:, None] == LOCAL.index[5])
    file, options = stored(tmp_path, load, "demand", "load")
    found = read_load(file, LoadSource.model_validate(options), ignore)
    assert (found.height, set(found["zone"])) == (71, {"NA"})
    written = file.path.stat().st_mtime_ns
    assert stored(tmp_path, load.copy(), "demand", "load")[0].path.stat().st_mtime_ns == written
    assert stored(tmp_path, load * 2, "demand", "load")[0] != file


@pytest.mark.parametrize(
    "regions",
    [
        gpd.GeoDataFrame({"region": [1, "x"]}, geometry=BOXES, index=["01", "NA"], crs=4326).to_crs(25832),
        {"01": BOXES[0], "NA": BOXES[1]},
        {"path": gpd.GeoDataFrame({"code": ["01", "NA"]}, geometry=BOXES).set_index("code"), "id": "code"},
        {"path": gpd.GeoDataFrame({"n": [1, 1, 2]}, ["01", "NA", "x"], geometry=[*BOXES, BOXES[0]]), "where": "n = 1"},
    ],
)
def test_regions_are_named_by_their_index(tmp_path, regions):
    file, options = stored(tmp_path, regions, "region_sets", "mine")
    areas = read_areas([file], AreaSource.model_validate(options), ignore)
    assert areas.names == ["01", "NA"]
    np.testing.assert_allclose(shapely.bounds(areas.shapes), shapely.bounds(BOXES), atol=1e-3)


def test_points_of_any_coordinate_system_become_a_table(tmp_path):
    points = gpd.GeoSeries.from_xy([10, 11], [50, 51], index=["01", "NA"], crs=4326).to_crs(3035)
    found = read_points(stored(tmp_path, points, "points")[0], ignore, ["name"])
    assert list(found.attributes["name"]) == ["01", "NA"]
    np.testing.assert_allclose(shapely.get_coordinates(found.shapes), [[10, 50], [11, 51]])


def test_weather_loses_its_stale_packing_and_is_known_by_its_values(tmp_path):
    weather = era5()
    weather.to_netcdf(tmp_path / "a.nc", encoding={"t2m": {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1}})
    with xr.open_dataset(tmp_path / "a.nc") as packed:
        lazy = stored(tmp_path, packed, "weather", "era5")[0]
        assert stored(tmp_path, packed.chunk(), "weather", "era5")[0] == lazy
        packed["t2m"].values = packed["t2m"].to_numpy() + 500
        changed = stored(tmp_path, packed, "weather", "era5")[0]
    assert changed != lazy
    with xr.open_dataset(changed.path) as found:
        xr.testing.assert_allclose(found, weather.assign(t2m=weather["t2m"] + 500), atol=0.01)


def test_times_and_their_bounds_share_a_unit(tmp_path):
    days = daily_model({"tas": [280, 281]}, calendar="360_day").assign(time_bnds=(("time", "side"), [[0, 1], [1, 2]]))
    days["time"].attrs["bounds"] = "time_bnds"
    file = stored(tmp_path, xr.decode_cf(days, decode_coords="all"), "weather", "model")[0]
    with xr.open_dataset(file.path, decode_times=False) as found:
        assert (found["time"].bounds, found["time"].calendar) == ("time_bnds", "360_day")
        np.testing.assert_equal(found["time_bnds"].mean("side").to_numpy(), found["time"].to_numpy())


def test_a_map_lies_where_its_coordinates_say(tmp_path):
    values = xr.DataArray([[1, 2, 3], [4, np.nan, 6]], {"lon": [10.5, 11.5], "lat": [50.5, 51.5, 52.5]})
    file, options = stored(tmp_path, {"path": xr.Dataset({"a": values, "b": -values}), "layer": "a"}, "layers", "a")
    raster = open_raster([file], Layer.model_validate(options), ignore)
    np.testing.assert_equal(
        raster.sample(np.array([10.01, 11.99]), np.array([50.01, 51.9, 52.99])), values.to_numpy().T
    )
    with pytest.raises(InputError, match=r"layers\.a: lat needs .* evenly"):
        stored(tmp_path, values.assign_coords(lat=[50, 51, 55]), "layers", "a")
