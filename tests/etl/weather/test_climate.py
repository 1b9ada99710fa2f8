"""Daily climate data, stations, and demand from temperature, through whole builds."""

import numpy as np
import pandas as pd
import pytest
from shapely import box

import wattshed as ws
from support.files import daily_model, era5, write_areas, write_raster
from support.studies import BOX, built, wattshed, write_study
from wattshed.models.weather.sunshine import day_above_atmosphere

DAILY = (
    "SELECT avg({}) AS mean FROM core.weather WHERE weather = 'model' GROUP BY time_utc::DATE ORDER BY time_utc::DATE"
)


@pytest.mark.parametrize(("calendar", "length"), [("360_day", 360), ("noleap", 365), ("standard", 366)])
def test_a_day_goes_to_the_same_share_of_the_real_year(tmp_path, calendar, length):
    daily_model({"tas": 273.15 + np.arange(length) / 10}, "2048-01-01", calendar).to_netcdf(tmp_path / "tas.nc")
    warehouse = built(tmp_path, period=2048, weather={"model": "tas.nc"})
    expected = np.floor((np.arange(366) + 0.5) / 366 * length) / 10
    assert warehouse.frame(DAILY.format("temperature_c"))["mean"].to_numpy() == pytest.approx(expected, abs=1e-4)


def test_generated_hours_keep_the_daily_means_west_of_greenwich(tmp_path):
    random = np.random.default_rng(0)
    means = {
        "rsds": random.uniform(50, 300, 4),
        "tas": random.uniform(280, 290, 4),
        "sfcWind": random.uniform(0, 12, 4),
    }
    daily_model(means, "2050-06-01", longitudes=(289.75, 290, 290.25)).to_netcdf(tmp_path / "model.nc")
    sections = {"period": ["2050-06-01", "2050-06-04"], "scope": [-70.1, 50.2, -69.9, 50.3], "technologies": {"pv": {}}}
    warehouse = built(tmp_path, weather={"model": "model.nc", "other": {"path": "model.nc", "seed": 1}}, **sections)
    for name, column in (("rsds", "ghi_wm2"), ("tas", "temperature_c + 273.15"), ("sfcWind", "wind_ms")):
        assert warehouse.frame(DAILY.format(column))["mean"].to_numpy() == pytest.approx(means[name], rel=1e-5)
    assert warehouse.value("SELECT arg_max(hour(time_utc), ghi_wm2) FROM core.weather") == 16
    assert warehouse.value("SELECT count(DISTINCT wind_ms) FROM core.weather") == 2 * 96


@pytest.mark.parametrize("with_centres", [True, False])
def test_a_rotated_grid_is_put_in_its_true_place(tmp_path, with_centres):
    rlon, rlat = np.arange(-7, -3, 0.11), np.arange(-2, 2, 0.11)
    x, y, tilt = *np.radians(np.meshgrid(rlon, rlat)), np.radians(90 - 39.25)
    latitude = np.degrees(np.arcsin(np.cos(tilt) * np.sin(y) + np.sin(tilt) * np.cos(y) * np.cos(x)))
    longitude = 18 + np.degrees(
        np.arctan2(np.cos(y) * np.sin(x), np.cos(tilt) * np.cos(y) * np.cos(x) - np.sin(tilt) * np.sin(y))
    )
    model = daily_model(
        {"tas": [273.15 + latitude - 20] * 2, "sfcWind": [longitude] * 2}, "2021-06-01", "standard", rlon, rlat
    )
    model = model.rename(lon="rlon", lat="rlat").assign(
        pole=((), 0, {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0})
    )
    centres = {"lon": (("rlat", "rlon"), longitude), "lat": (("rlat", "rlon"), latitude)}
    model.assign(centres if with_centres else {}).to_netcdf(tmp_path / "model.nc")
    cells = built(tmp_path, weather={"model": {"path": "model.nc", "intraday": False}}).frame(
        "FROM core.weather JOIN core.weather_cell USING (cell)"
    )
    assert np.abs(cells["temperature_c"] + 20 - cells["latitude"]).max() < 0.07
    assert np.abs(cells["wind_ms"] - cells["longitude"]).max() < 0.11


def test_daily_and_hourly_files_do_not_mix(tmp_path):
    daily_model({"tas": [280, 281]}, "2021-06-01").to_netcdf(tmp_path / "a.nc")
    era5().to_netcdf(tmp_path / "b.nc")
    assert "a.nc is daily and b.nc is hourly" in wattshed("check", write_study(tmp_path, weather={"w": "*.nc"})).err


def test_stations_set_the_monthly_clearness_by_climate_zone(tmp_path):
    random, days, rows = np.random.default_rng(0), pd.date_range("2015-06-01", "2020-06-30").to_series(), []
    days = days[days.dt.month == 6]
    for number, (x, y) in enumerate([(8, 49), (8.5, 51), (8.2, 50), (11.9, 49.5), (12, 51), (12.3, 50)]):
        daylight_h, top_wm2 = day_above_atmosphere(days.to_numpy().astype("datetime64[D]").astype(int), y)
        share = np.repeat(random.permutation([0.2, 0.3, 0.4, 0.4, 0.5, 0.6]), 30)
        a, b = (0.18, 0.55) if x < 10 else (0.3, 0.55)
        columns = {
            "station": f"s{number}",
            "longitude": x,
            "latitude": y,
            "date": days,
            "sunshine_h": share * daylight_h,
        }
        rows.append(pd.DataFrame(columns | {"ghi_kwh_m2": (a + b * share) * top_wm2 * 0.024}))
    pd.concat(rows).to_csv(tmp_path / "stations.csv", index=False)
    era5(hours=721, longitudes=(9, 10, 11), latitudes=(51, 50)).to_netcdf(tmp_path / "era5.nc")
    zones = write_raster(tmp_path / "zones.tif", np.array([[1, 2]], "u1"), (5, 45, 15, 55))
    source = {
        "path": "era5.nc",
        "stations": {"path": "stations.csv", "climate_zones": "climate"},
        "diffuse_model": "reindl",
    }
    warehouse = built(
        tmp_path, period="2021-06", scope=[9, 50, 11, 50.2], layers={"climate": zones}, weather={"era5": source}
    )
    found = warehouse.mapping(
        "SELECT longitude, avg(ghi_wm2) FROM core.weather JOIN core.weather_cell USING (cell) GROUP BY ALL"
    )
    top_wm2 = day_above_atmosphere(18779 + np.arange(30), 50)[1].mean()
    assert [found[x] / top_wm2 for x in (9, 10, 11)] == pytest.approx([0.4, 0.46, 0.52], abs=0.012)
    assert warehouse.value("SELECT max(after) FROM fit_error WHERE measure LIKE '%clearness%'") < 0.01
    assert warehouse.value("SELECT max(direct_wm2 / ghi_wm2) FROM core.weather WHERE ghi_wm2 > 0") <= 0.9 + 1e-6


def test_demand_is_fitted_on_one_source_and_predicted_for_another(tmp_path):
    random, stamps = np.random.default_rng(0), pd.date_range("2021-01-01", periods=120 * 24, freq="h")
    daily_c = random.uniform(-5, 20, 120)
    daily_model({"tas": 273.15 + daily_c}, "2021-01-01").to_netcdf(tmp_path / "past.nc")
    daily_model({"tas": np.full(730, 273.15 + 2)}, "2050-01-01", "noleap").to_netcdf(tmp_path / "future.nc")
    pd.Series(np.repeat(1000 + 30 * np.maximum(13 - daily_c, 0), 24), stamps.rename("time_utc"), name="DE").to_csv(
        tmp_path / "load.csv"
    )
    sections = {
        "period": ["2021-01-01", "2021-01-07"],
        "countries": write_areas(tmp_path / "de.gpkg", {"DE": box(*BOX)}),
        "weather": {
            "past": {"path": "past.nc", "period": ["2021-01", "2021-04"]},
            "future": {"path": "future.nc", "period": [2050, 2051]},
        },
    }
    warehouse = built(
        tmp_path, demand={"load": "load.csv", "from_temperature": True, "time_zones": {"DE": "UTC"}}, **sections
    )
    total = warehouse.frame(
        "SELECT sum(demand_mw) AS mw FROM modelled_demand WHERE weather = 'future' GROUP BY time_utc"
    )["mw"]
    assert total.to_numpy() == pytest.approx(np.full(2 * 8760, 1330), rel=1e-3)
    assert warehouse.value("SELECT value FROM fit_parameter WHERE parameter = 'heating_c'") == 13
    own = ws.open(warehouse.folder)._tables(box(*BOX)).connection
    assert own.sql("SELECT sum(demand_mw) FROM modelled_demand WHERE weather = 'future'").fetchall() == [
        (pytest.approx(total.sum()),)
    ]
    model = {"noise": True, "heating_c": 5}
    noisy = built(
        tmp_path, demand={"load": "load.csv", "from_temperature": model, "time_zones": {"DE": "UTC"}}, **sections
    )
    total = noisy.frame("SELECT sum(demand_mw) AS mw FROM modelled_demand WHERE weather = 'future' GROUP BY time_utc")[
        "mw"
    ]
    assert total.std() == pytest.approx(
        noisy.value("SELECT value FROM fit_parameter WHERE parameter = 'noise_mw'"), rel=0.15
    )


def test_a_model_that_saw_only_winter_is_scaled_as_the_whole_year_is(tmp_path):
    stamps = pd.date_range("2021-01-01", periods=8760, freq="h", name="time_utc")
    pd.Series(np.where(stamps.month <= 3, 2000, 1000), stamps, name="DE").to_csv(tmp_path / "load.csv")
    winter = stamps[stamps.month <= 3]
    pd.Series(np.random.default_rng(0).uniform(0, 9, len(winter)), winter, name="DE").to_csv(tmp_path / "cold.csv")
    daily_model({"tas": np.full(31, 278.0)}, "2021-01-01").to_netcdf(tmp_path / "past.nc")
    warehouse = built(
        tmp_path,
        period=["2021-01-01", "2021-01-07"],
        countries=write_areas(tmp_path / "de.gpkg", {"DE": box(*BOX)}),
        weather={"past": "past.nc"},
        demand={
            "load": {"path": "load.csv", "total_twh": {"DE": 20}},
            "from_temperature": {"temperature": "cold.csv"},
            "time_zones": {"DE": "UTC"},
        },
    )
    modelled, observed = (
        warehouse.value(f"SELECT sum(demand_mw) FROM {name}")
        for name in ("modelled_demand WHERE weather = 'past'", "demand")
    )
    assert modelled == pytest.approx(observed, rel=0.002)
