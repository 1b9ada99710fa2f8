import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from support.files import era5
from support.studies import built, wattshed, write_study

CLEAN = era5()
COLUMNS = ["ghi_wm2", "direct_wm2", "temperature_c", "wind_ms", "wind_low_ms"]


def packed(folder):
    old = CLEAN.rename(valid_time="time")
    encoding = {"time": {"units": "hours since 1900-01-01 00:00:00.0", "calendar": "gregorian", "dtype": "i4"}}
    for name, values in old.items():
        low, high = float(values.min()), float(values.max())
        encoding[name] = {
            "dtype": "i2",
            "scale_factor": (high - low) / 65000,
            "add_offset": (high + low) / 2,
            "_FillValue": -32767,
        }
    old.to_netcdf(folder / "old.nc", format="NETCDF3_64BIT", encoding=encoding)


def mirrored(folder):
    CLEAN.sortby("latitude").transpose("longitude", "latitude", "valid_time").to_netcdf(folder / "mirrored.nc")


def by_variable(folder):
    for name in CLEAN:
        CLEAN[[name]].to_netcdf(folder / f"{name}.nc")


def by_time_with_overlap(folder):
    CLEAN.isel(valid_time=slice(20, None)).to_netcdf(folder / "a.nc")
    CLEAN.isel(valid_time=slice(25)).to_netcdf(folder / "b.nc")


def by_area(folder):
    CLEAN.isel(longitude=[0, 1]).to_netcdf(folder / "west.nc")
    CLEAN.isel(longitude=[2]).to_netcdf(folder / "east.nc")


def zipped(folder):
    with zipfile.ZipFile(folder / "download.nc", "w") as archive:
        archive.writestr("accum.nc", bytes(CLEAN[["ssrd", "fdir"]].to_netcdf(engine="scipy")))
        archive.writestr("instant.nc", bytes(CLEAN.drop_vars(["ssrd", "fdir"]).to_netcdf(engine="scipy")))


def with_expver_axis(folder):
    hour = xr.DataArray(np.arange(49), dims="valid_time")
    final, preliminary = CLEAN.where(hour < 30), (CLEAN * xr.where(hour < 30, 0.5, 1)).where(hour > 20)
    both = xr.concat([preliminary, final], pd.Index([5, 1], name="expver")).transpose("valid_time", ...)
    for name in both:
        both[name].attrs = CLEAN[name].attrs
    both.to_netcdf(folder / "mixed.nc")


def final_over_preliminary(folder):
    early = era5(seed=9).assign_coords(expver=("valid_time", ["0005"] * 49))
    early.to_netcdf(folder / "a.nc")
    CLEAN.assign_coords(expver=("valid_time", ["0001"] * 49)).to_netcdf(folder / "b.nc")


def mean_flux(folder):
    fluxes = {
        new: (CLEAN[old] / 3600).assign_attrs(units="W m**-2")
        for old, new in (("ssrd", "msdwswrf"), ("fdir", "avg_sdirswrf"))
    }
    CLEAN.drop_vars(["ssrd", "fdir"]).assign(fluxes).to_netcdf(folder / "flux.nc")


def summed_from_midnight(folder):
    day = ((CLEAN.valid_time - np.timedelta64(1, "h")).dt.dayofyear).rename("day")
    sums = {name: CLEAN[name].groupby(day).cumsum().assign_attrs(units="J m**-2") for name in ("ssrd", "fdir")}
    CLEAN.assign(sums).to_netcdf(folder / "land.nc")


def atlite_cutout(folder):
    def named(values, units):
        return values.assign_attrs(units=units)

    variables = {
        "influx_direct": named(CLEAN.fdir / 3600, "W m**-2"),
        "influx_diffuse": named((CLEAN.ssrd - CLEAN.fdir) / 3600, "W m**-2"),
        "temperature": CLEAN.t2m,
        **{f"wnd{m}m": named(np.hypot(CLEAN[f"u{m}"], CLEAN[f"v{m}"]), "m s**-1") for m in (10, 100)},
    }
    xr.Dataset(variables).rename(valid_time="time", longitude="x", latitude="y").to_netcdf(folder / "cutout.nc")


def grib(folder):
    import eccodes

    grid = {"Ni": 3, "Nj": 3, "iDirectionIncrementInDegrees": 0.25, "jDirectionIncrementInDegrees": 0.25}
    for end, (longitude, latitude) in {"First": (10, 50.5), "Last": (10.5, 50)}.items():
        grid |= {
            f"longitudeOf{end}GridPointInDegrees": float(longitude),
            f"latitudeOf{end}GridPointInDegrees": float(latitude),
        }
    parameters = {"ssrd": 169, "fdir": 228021, "t2m": 167, "u100": 228246, "v100": 228247, "u10": 165, "v10": 166}
    with (folder / "grib.nc").open("wb") as file:
        for index, stamp in enumerate(CLEAN.indexes["valid_time"]):
            for name, parameter in parameters.items():
                message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
                keys = {
                    "paramId": parameter,
                    "dataDate": int(f"{stamp:%Y%m%d}"),
                    "dataTime": stamp.hour * 100,
                    "bitsPerValue": 24,
                }
                for key, value in (grid | keys).items():
                    eccodes.codes_set(message, key, value)
                eccodes.codes_set_values(message, CLEAN[name][index].to_numpy().astype(float).ravel())
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)


LAYOUTS = [
    summed_from_midnight,
    atlite_cutout,
    grib,
    packed,
    mirrored,
    by_variable,
    by_time_with_overlap,
    by_area,
    zipped,
    with_expver_axis,
    final_over_preliminary,
    mean_flux,
]


@pytest.fixture(scope="module")
def layouts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")
    for write in LAYOUTS:
        (folder / write.__name__).mkdir()
        write(folder / write.__name__)
    return built(folder, weather={write.__name__: f"{write.__name__}/*.nc" for write in LAYOUTS})


def stored(warehouse, name):
    rows = "SELECT * EXCLUDE geometry FROM core.weather JOIN core.weather_cell USING (weather, cell) WHERE weather = ?"
    return warehouse.frame(rows + " ORDER BY time_utc, latitude DESC, longitude", name)


@pytest.mark.parametrize("layout", [write.__name__ for write in LAYOUTS])
def test_every_layout_gives_means_over_the_hour_that_starts_at_the_stamp(layouts, layout):
    def mean_of_ends(values):
        return (values[:-1].to_numpy() + values[1:].to_numpy()) / 2

    speed = mean_of_ends(np.hypot(CLEAN.u100, CLEAN.v100))
    expected = [CLEAN.ssrd[1:] / 3600, CLEAN.fdir[1:] / 3600, mean_of_ends(CLEAN.t2m) - 273.15, speed, speed * 0.7]
    found = stored(layouts, layout)
    assert found["time_utc"].iloc[0] == pd.Timestamp("2021-06-01")
    for column, values in zip(COLUMNS, expected, strict=True):
        np.testing.assert_allclose(found[column], np.ravel(values), atol=0.02 if "wm2" in column else 0.002, rtol=5e-4)


def test_preliminary_hours_are_reported(layouts):
    assert "mixed.nc: 19 hours are preliminary" in layouts.notices


def test_longitudes_to_360_work_across_greenwich(tmp_path):
    weather = era5(longitudes=np.arange(0, 360, 0.25))
    weather.to_netcdf(tmp_path / "world.nc")
    found = stored(built(tmp_path, scope=[-0.3, 50, 0.3, 50.5], weather={"era5": "world.nc"}), "era5")
    assert sorted(set(found["longitude"])) == [-0.25, 0, 0.25]
    west = found.query("longitude == -0.25 and latitude == 50")["ghi_wm2"]
    np.testing.assert_allclose(west, weather.ssrd.sel(longitude=359.75, latitude=50)[1:] / 3600, rtol=5e-4)


def test_a_day_missing_at_the_edge_is_copied_from_the_day_before(tmp_path):
    era5("2021-05-30", hours=49).to_netcdf(tmp_path / "may.nc")
    warehouse = built(tmp_path, period=["2021-05-30", "2021-06-01"], weather={"era5": "may.nc"})
    ghi = stored(warehouse, "era5")["ghi_wm2"].to_numpy().reshape(3, -1)
    np.testing.assert_array_equal(ghi[2], ghi[1])
    assert "24 h of global irradiance from 2021-06-01 00:00" in warehouse.notices


def test_merra2_is_stamped_in_the_middle_of_its_hour(data, tmp_path):
    files = str(data / "geo/merra2_germany_1980/*19800102*")
    found = stored(built(tmp_path, period="1980-01-02", weather={"merra2": files}), "merra2")
    found = found.query("longitude == 10 and latitude == 50")
    with xr.open_dataset(data / "geo/merra2_germany_1980/MERRA2_100.tavg1_2d_rad_Nx.19800102.SUB.nc") as radiation:
        np.testing.assert_allclose(found["ghi_wm2"], radiation.SWGDN.sel(lon=10, lat=50), rtol=5e-4)
    with xr.open_dataset(data / "geo/merra2_germany_1980/MERRA2_100.tavg1_2d_slv_Nx.19800102.SUB.nc") as air:
        np.testing.assert_allclose(found["wind_ms"], np.hypot(air.U50M, air.V50M).sel(lon=10, lat=50), rtol=5e-4)


def with_hole():
    weather = era5()
    weather.t2m[10, 1, 1] = np.nan
    return [weather]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (lambda: [CLEAN.isel(valid_time=slice(None, None, 6))], "it is not hourly: it has a value every 6 hours"),
        (lambda: [CLEAN.drop_isel(valid_time=[20, 21])], "is missing from 2021-06-01 19:00 to 2021-06-01 20:00"),
        (lambda: [CLEAN, era5(seed=1)], "give different values"),
        (lambda: [CLEAN, era5(longitudes=(10.1, 10.35))], "lie on different grids"),
        (lambda: [CLEAN.drop_vars("v100")], "only one of its two components"),
        (lambda: [CLEAN.assign(t2m=CLEAN.t2m.assign_attrs(units="F"))], "has the unit 'F'"),
        (lambda: [CLEAN.assign(ssrd=CLEAN.ssrd.assign_attrs(units="W m-2"))], "which is impossible"),
        (with_hole, "temperature has no value at longitude 10.25, latitude 50.25 for 2021-06-01 10:00"),
    ],
)
def test_unusable_weather_is_refused_with_its_cause(tmp_path, files, message):
    for number, dataset in enumerate(files()):
        dataset.to_netcdf(tmp_path / f"{number}.nc")
    outcome = wattshed("build", write_study(tmp_path, weather={"era5": "*.nc"}, technologies={"pv": {}}))
    assert outcome.status == 2
    assert message in outcome.err


def test_a_missing_variable_is_named_in_a_warning(tmp_path):
    CLEAN.drop_vars("ssrd").to_netcdf(tmp_path / "era5.nc")
    warehouse = built(tmp_path, weather={"era5": "era5.nc"}, technologies={"pv": {}})
    assert "lacks global irradiance" in warehouse.value(
        "FROM notice SELECT message WHERE code = 'weather_lacks_variables'"
    )


def test_an_outlier_cell_is_scaled_to_its_neighbours_on_request(tmp_path):
    weather = era5()
    for name in ("u100", "v100", "u10", "v10"):
        weather[name][:] = 5
        weather[name][:, 1, 1] = 9
    weather.to_netcdf(tmp_path / "era5.nc")
    mended = {"path": "era5.nc", "repair_outliers": True}
    limits = {"below": mended | {"outlier_threshold": 0.79}, "above": mended | {"outlier_threshold": 0.81}}
    warehouse = built(tmp_path, weather={"raw": "era5.nc", "mended": mended, **limits})
    highest = warehouse.mapping("SELECT weather, max(wind_ms + wind_low_ms) / sqrt(8) FROM core.weather GROUP BY ALL")
    assert highest == pytest.approx({"raw": 9, "mended": 5, "below": 5, "above": 9}, rel=1e-3)
    assert "wind_ms stood out in 1 cells, and was divided there: at 10.25, 50.25 (by 1.80)" in warehouse.notices
