"""Weather from a table gives what the same weather gives from a grid, whatever the provider's layout."""

import numpy as np
import pandas as pd
import pytest

import wattshed as ws
from support.files import era5
from support.studies import built, wattshed, write_study
from wattshed.etl.readers.source_file import SourceFile
from wattshed.etl.readers.weather.table import TableOptions, table_dataset
from wattshed.schema import InputError
from wattshed.schema.study.period import Period
from wattshed.schema.study.sections.weather import WeatherSource

INSTANTS = pd.date_range("2021-06-01", periods=49, freq="h")
RISING = np.arange(49.0)


def read(folder, text, period=2021, **settings):
    """Each variable by the start of its hour, and the dataset."""
    (path := folder / "weather.csv").write_text(text, encoding="utf-8")
    options = TableOptions(WeatherSource.model_validate({"path": path.name, **settings}), Period.model_validate(period))
    dataset = table_dataset(SourceFile(path, ""), options)
    values = {name: field.read(slice(None), None, None).ravel() for name, field in dataset.fields.items()}
    return pd.DataFrame(values, dataset.stamps.astype("datetime64[h]").astype("datetime64[ns]")), dataset


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_a_table_of_era5_equals_its_netcdf_over_a_scope_larger_than_the_cell(tmp_path, suffix):
    grid = era5(longitudes=[10.25], latitudes=[50.25])
    grid.to_netcdf(tmp_path / "era5.nc")
    rows = grid.to_dataframe().astype(float).reset_index()
    getattr(rows, {"csv": "to_csv", "parquet": "to_parquet", "xlsx": "to_excel"}[suffix])(
        tmp_path / f"t.{suffix}", index=False
    )
    technologies = {"pv": {"tilt_deg": 30}, "wind_onshore": {}}
    cell = built(tmp_path, scope=[10.2, 50.2, 10.3, 50.3], weather={"w": "era5.nc"}, technologies=technologies)
    query = (
        "SELECT avg(capacity_factor) FROM capacity_factor GROUP BY technology, time_utc ORDER BY technology, time_utc"
    )
    expected = cell.frame(query)
    table = built(
        tmp_path, scope=[9, 49, 12, 51], resolution_arcsec=900, weather={"w": f"t.{suffix}"}, technologies=technologies
    )
    np.testing.assert_allclose(table.frame(query), expected, atol=1e-5)


def test_a_masts_means_of_ten_minutes_in_local_time_need_only_wind(tmp_path):
    stamps = pd.date_range("2021-06-01 02:10", periods=48 * 6, freq="10min")
    rows = pd.DataFrame({"Zeit": stamps, "WS60 [km/h]": 3.6 * (np.arange(len(stamps)) // 6 % 20)})
    rows.drop(range(30 * 6, 33 * 6)).to_csv(tmp_path / "mast.csv", index=False, sep=";", decimal=",")
    mast = {
        "path": "mast.csv",
        "at": [10, 50],
        "stamps": "end",
        "time_zone": "Europe/Berlin",
        "columns": {"wind_60m_ms": "WS60"},
    }
    warehouse = built(tmp_path, weather={"mast": mast}, technologies={"wind_onshore": {}})
    speeds = warehouse.frame("SELECT wind_ms FROM core.weather ORDER BY time_utc")["wind_ms"]
    np.testing.assert_allclose(speeds.drop(range(30, 33)), np.delete(np.arange(48) % 20, range(30, 33)), atol=1e-5)
    assert (warehouse.warnings["gaps_filled"], warehouse.value("SELECT wind_height_m FROM core.weather_source")) == (
        3,
        60,
    )


@pytest.mark.parametrize(
    ("key", "title", "value", "expected"),
    [
        ("irradiance_wm2", "G (Wh/m2)", 100, 600),
        ("irradiance_wm2", "G", 360_000, 600),
        ("irradiance_wm2", "G_J/cm2", 36, 600),
        ("irradiance_wm2", "G kW/m²", 0.6, 600),
        ("wind_60m_ms", "ws_knots", 10, 5.14444),
        ("wind_60m_ms", "WS km/h", 99.9, 27.75),
        ("wind_60m_ms", "WS60kmh_Avg", 36, 10),
        ("wind_60m_ms", "ws_F", 10, 10),
        ("temperature_c", "temp_F", 50, 10),
        ("pressure_pa", "pressure_pa", 1000, 100_000),
    ],
)
def test_ten_minutes_are_read_in_the_unit_that_ends_their_title(tmp_path, key, title, value, expected):
    rows = pd.Series(value, pd.date_range("2021-06-01", periods=12, freq="10min", name="time_utc"), name=title)
    found, _ = read(tmp_path, rows.to_csv(), at=[10, 50], columns={key: title})
    assert found.iloc[:, 0].tolist() == pytest.approx([expected] * 2)


def test_a_masts_heights_round_the_hubs_are_used(tmp_path):
    speeds = {"wind_120m_ms": 9.0, "wind_100m_ms": 8.9, "wind_60m_ms": 8.0, "wind_40m_ms": 7.0}
    pd.DataFrame(speeds, INSTANTS.rename("time_utc")).to_csv(tmp_path / "mast.csv")
    mast = {"mast": {"path": "mast.csv", "at": [10, 50]}}
    warehouse = built(tmp_path, weather=mast, technologies={"wind_onshore": {"hub_height_m": 40}})
    assert warehouse.rows("SELECT DISTINCT wind_ms, wind_low_ms FROM core.weather") == [(8, 7)]
    assert "wind_heights_left_out" not in warehouse.warnings
    wind = {"hub_height_m": 110, "fleet": {"turbine": "E-82/2000", "hub_height_m": 60}}
    said = wattshed("check", write_study(tmp_path, weather=mast, technologies={"wind_onshore": wind})).err
    assert all(text in " ".join(said.split()) for text in ("[wind_heights_left_out]", "60 and 120 m", "hubs at 110 m"))


def test_a_loggers_code_is_a_gap_and_no_storm(tmp_path):
    rows = pd.Series(5.0, INSTANTS.rename("time_utc"), name="wind_100m_ms")
    rows.iloc[30:40], rows.iloc[45] = 99.9, 70
    found, dataset = read(tmp_path, rows.to_csv(), at=[10, 50])
    assert found["speed100_ms"].iloc[30:40].tolist() == pytest.approx([5] * 10)
    assert all(text in str(dataset.notices) for text in ("99.9 m/s in 10 rows", "above 60 m/s in 1 rows"))


def test_open_meteo_has_one_offset_instants_and_radiation_of_the_hour_before(tmp_path):
    rows = pd.DataFrame({"time": INSTANTS.strftime("%Y-%m-%dT%H:%M"), "temperature_2m (°F)": 32 + 1.8 * RISING})
    rows[["shortwave_radiation (W/m²)", "wind_speed_100m (km/h)"]] = np.c_[RISING, 0.36 * RISING]
    above = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    above += "52.5,13.4,38.0,7200,Europe/Berlin,GMT+2\n\n"
    found, dataset = read(tmp_path, above + rows.to_csv(index=False))
    assert (dataset.longitudes[0], dataset.latitudes[0]) == (13.4, 52.5)
    assert found.loc["2021-06-01 08:00"].to_dict() == pytest.approx(
        {"temperature_c": 10.5, "ghi_wm2": 11, "speed100_ms": 1.05}
    )


def test_nsrdb_has_instants_in_the_zone_of_its_first_rows(tmp_path):
    stamps = pd.date_range("2021-06-01", periods=49, freq="30min")
    rows = pd.DataFrame({name: getattr(stamps, name.lower()) for name in ("Year", "Month", "Day", "Hour", "Minute")})
    rows[["GHI", "DHI", "Wind Speed", "Pressure"]] = np.c_[10 * RISING, 4 * RISING, RISING / 10, 780 + RISING]
    above = "Source,Location ID,City,Latitude,Longitude,Time Zone,Local Time Zone\nNSRDB,1,-,40.5,-108.5,-7,-6\n"
    found, dataset = read(tmp_path, above + rows.to_csv(index=False))
    expected = {"ghi_wm2": 210, "direct_wm2": 126, "speed2_ms": 2.1, "pressure_pa": 80_100}
    assert (dataset.longitudes[0], found.loc["2021-06-01 17:00"].to_dict()) == (-108.5, pytest.approx(expected))


def test_a_typical_year_of_pvgis_is_laid_over_a_leap_year(tmp_path):
    hours = pd.date_range("2001-01-01", periods=8760, freq="h")
    rows = pd.DataFrame(
        {"time(UTC)": [f"{2005 + hour.month}{hour:%m%d:%H%M}" for hour in hours], "T2m": hours.day_of_year / 10}
    )
    rows["G(h)"] = 100.0 * (hours.hour == 12)
    above = "Latitude (decimal degrees): 45.000\nLongitude (decimal degrees): 8.000\nIrradiance Time Offset (h): 0.25\n"
    found, _ = read(tmp_path, above + rows.to_csv(index=False) + "\nT2m: 2-m air temperature\n", period=2024)
    assert found["temperature_c"][["2024-02-28", "2024-02-29", "2024-03-01"]].tolist() == pytest.approx([5.9, 5.9, 6])
    assert (len(found), found["ghi_wm2"]["2024-07-01 11:00":"2024-07-01 12:00"].tolist()) == (8784, [25, 75])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Latitude: 45\nLongitude: 8\nSlope: 30 deg.\ntime,G(i)\n20210601:0010,0\n20210601:0110,0\n", "slope of 0"),
        ("time,ghi\n2021-06-01 00:00,0\n2021-06-01 01:00,0\n", "Set `at"),
        ("time,ghi,longitude,latitude\n2021-06-01 00:00,0,1,1\n2021-06-01 01:00,0,2,1\n", "several places"),
        ("time,ghi,longitude,latitude\n2021-06-01 00:00,0,1,1\n2021-06-01 01:00,2500,1,1\n", "line 3.*impossible"),
        ("time,ws10 (Bft),longitude,latitude\n2021-06-01 00:00,0,1,1\n2021-06-01 01:00,2,1,1\n", "unit 'Bft'"),
        ("time,speed\n2021-06-01 00:00,0\n2021-06-01 01:00,0\n", "Name them under `columns`"),
    ],
)
def test_a_table_that_leaves_something_open_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_errors_about_a_table_name_a_tables_remedies(tmp_path):
    rows = pd.DataFrame({"wind_100m_ms": 5.0, "longitude": 10, "latitude": 50}, INSTANTS.rename("time_utc"))
    for table, technology, message in (
        (rows.drop(INSTANTS[5:35]), "wind_onshore", "Raise `max_gap_hours`"),
        (rows, "pv", r"temperature \(temperature_c\).*under `columns`"),
        (pd.concat([rows, rows + 1]), "wind_onshore", "several places. Pick one with `where`"),
    ):
        table.to_csv(path := tmp_path / f"{len(table)}.csv")
        with pytest.raises(InputError, match=message):
            ws.capacity_factors({"path": str(path), "at": [10, 50]}, (10, 50), technology, cache=tmp_path / "cache")


def test_keys_for_tables_are_refused_on_a_grid_and_a_far_place_gets_a_warning(tmp_path):
    era5().to_netcdf(tmp_path / "era5.nc")
    assert (
        "at is only for tables"
        in wattshed("check", write_study(tmp_path, weather={"w": {"path": "era5.nc", "at": [1, 1]}})).err
    )
    pd.Series(5.0, INSTANTS.rename("time_utc"), name="wind_100m_ms").to_csv(tmp_path / "w.csv")
    swapped = write_study(tmp_path, weather={"w": {"path": "w.csv", "at": [50, 10]}})
    assert "Warning [weather_table_doubtful]" in wattshed("check", swapped).err


def test_runoff_just_below_zero_is_zero_and_far_below_a_gap(tmp_path):
    rows = pd.DataFrame({"valid_time": INSTANTS, "ro": 2.0})
    rows.loc[[10, 30], "ro"] = -1e-9, -300
    found, _ = read(tmp_path, rows.to_csv(index=False), at=[10, 50])
    assert found["runoff_mm"].iloc[[10, 30]].to_numpy() / found["runoff_mm"].iloc[0] == pytest.approx([0, 1], abs=0.05)
