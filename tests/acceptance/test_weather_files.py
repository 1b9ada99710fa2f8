"""Each real weather file gives its values, or is refused for its true cause."""

import numpy as np
import pytest
import xarray as xr

from support.studies import built, wattshed, write_study

# The files, a day and a cell in them, and a column with its value from 11:00, worked out from the raw variables.
READABLE = {
    "weather_era5/era5_feedinlib*": ("2019-06-01", 7.75, 54.5, "ghi_wm2", lambda at: at("ssrd", "12:00") / 3600),
    "weather_era5/aachen_2015/*": (
        "2015-01-02",
        6,
        50.5,
        "wind_ms",
        lambda at: (at("ws100", "11:00") + at("ws100", "12:00")) / 2,
    ),
    "weather_era5_layouts/era5_tehachapi.nc": (
        "2018-03-01",
        -118.3,
        35,
        "pressure_pa",
        lambda at: (at("sp", "11:00") + at("sp", "12:00")) / 2,
    ),
    "weather_atlite/*": (
        "2019-05-02",
        -8,
        39,
        "ghi_wm2",
        lambda at: at("influx_direct", "12:00") + at("influx_diffuse", "12:00"),
    ),
    "era5land_new_layout/*": (
        "2023-07-10",
        101.5,
        0.5,
        "ghi_wm2",
        lambda at: (at("ssrd", "12:00") - at("ssrd", "11:00")) / 3600,
    ),
    "merra2_europe_1980/*": ("1980-01-01", 0, 50, "ghi_wm2", lambda at: at("SWGDN", "11:30")),
    "weather_merra2/aachen_2015/*": ("2015-01-02", 6.25, 50.5, "temperature_c", lambda at: at("T2M", "11:30") - 273.15),
    "weather_merra2/*merged.nc4": (
        "2015-01-02",
        6.25,
        50.5,
        "wind_low_ms",
        lambda at: np.hypot(at("U2M", "11:30"), at("V2M", "11:30")),
    ),
    "weather_merra2/*wind.nc4": (
        "2005-01-20",
        6.25,
        50.5,
        "wind_ms",
        lambda at: np.hypot(at("U50M", "11:30"), at("V50M", "11:30")),
    ),
    "weather_merra2/daily_dk_2020/*": ("2020-01-02", 12.5, 55.5, "ghi_wm2", lambda at: at("SWGDN", "11:30")),
}


def study(pattern, day, longitude, latitude):
    box = [longitude - 0.02, latitude - 0.02, longitude + 0.02, latitude + 0.02]
    return {"period": day, "scope": box, "weather": {"w": str(pattern)}}


@pytest.mark.parametrize("pattern", READABLE)
def test_the_file_gives_its_own_values(data, tmp_path, pattern):
    day, longitude, latitude, column, expected = READABLE[pattern]

    def at(name, clock):
        for path in sorted((data / "geo").glob(pattern)):
            with xr.open_dataset(path) as file:
                if name in file:
                    time, y, x = file[name].dims
                    if np.datetime64(f"{day}T{clock}") in file[time]:
                        return float(
                            file[name].sel({time: f"{day}T{clock}", y: latitude, x: longitude}, method="nearest")
                        )
        raise AssertionError(name)

    warehouse = built(tmp_path, **study(data / "geo" / pattern, day, longitude, latitude))
    assert warehouse.value(f"SELECT {column} FROM core.weather WHERE hour(time_utc) = 11") == pytest.approx(
        expected(at), rel=5e-4, abs=0.01
    )


def test_grib_from_era5_land_gives_a_day_that_sums_to_its_last_value(data, tmp_path):
    warehouse = built(
        tmp_path, **study(data / "geo/weather_era5_layouts/era5land_point_2015-10-11.grib", "2015-10-11", 9, 47)
    )
    assert warehouse.value("SELECT sum(ghi_wm2) * 3600 / 1e6 FROM core.weather") == pytest.approx(8.9, abs=0.05)
    assert warehouse.value("SELECT arg_max(hour(time_utc), ghi_wm2) FROM core.weather") in (9, 10, 11, 12)


@pytest.mark.parametrize(
    "pattern",
    [
        "weather_era5_layouts/data_stream*",
        "weather_era5_layouts/flujos*",
        "weather_era5_layouts/*expver*",
    ],
)
def test_files_that_are_not_hourly_are_refused_as_such(data, tmp_path, pattern):
    outcome = wattshed("check", write_study(tmp_path, weather={"w": str(data / "geo" / pattern)}))
    assert ["it is not hourly" in line for line in outcome.err.splitlines()] == [True] * len(
        list((data / "geo").glob(pattern))
    )


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("cordex/*_mon_*", "it is not daily"),
        ("weather_merra2/daily_dk_2020/*", "lacks temperature"),
    ],
)
def test_other_causes_are_named(data, tmp_path, pattern, message):
    sections = study(data / "geo" / pattern, "2020-01-02", 12.5, 55.5)
    assert message in wattshed("check", write_study(tmp_path, technologies={"pv": {}}, **sections)).err
