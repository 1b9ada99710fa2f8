"""Real files of measured output, climate models and stations."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from support.studies import built, source, wattshed, write_study
from wattshed.etl.readers.weather.climate import cell_centres
from wattshed.etl.readers.weather.stations import read_stations
from wattshed.schema.study.sections.weather import Stations

BERLIN = [13.3, 52.55, 13.35, 52.6]


def test_berlin_correlates_with_measured_german_output(real_study, data, tmp_path):
    measured = pd.read_csv(data / "geo/truth/date_price_generated_DE_2017.csv", index_col=0)
    # The means of IRENA's capacities at the ends of 2016 and 2017.
    capacities = {"DE_solar_generation_actual": 41_484, "DE_wind_generation_actual": 52_508}
    (measured[list(capacities)] / list(capacities.values())).to_csv(tmp_path / "measured.csv")
    checks = {
        technology: {
            "observed": {"path": str(tmp_path / "measured.csv"), "columns": {"city": column}},
            "series": "capacity_factor",
            "technology": technology,
            "region_set": "city",
        }
        for technology, column in zip(("pv", "wind_onshore"), capacities, strict=True)
    }
    defaults = {"pv": dict.fromkeys(("tilt_deg", "losses")), "wind_onshore": dict.fromkeys(("turbine", "losses"))}
    unused = dict.fromkeys(("demand", "exports", "optimisations", "layers", "plants", "countries"))
    berlin = real_study("berlin-2017", validations=checks, technologies=defaults, resolution_arcsec=60, **unused)
    found = berlin.frame("FROM validation").set_index("validation")
    assert (found["correlation"][["pv", "wind_onshore"]] > [0.88, 0.79]).all()
    expected = [[0.007, 0.079, 0.883, 0], [0.020, 0.129, 0.848, 2]]
    np.testing.assert_allclose(
        found[["bias", "rmse", "correlation", "best_lag_hours"]].sort_index(), expected, atol=1e-3
    )


@pytest.mark.parametrize(
    ("pattern", "variable", "day", "step", "cell"),
    [
        ("cordex/sfcWind_ANT*", "sfcWind", "1984-02-29", 1154, (0, 1)),
        ("cordex/tas_AFR*", "tas", "2005-12-31", 1825, (3, 0)),
        ("calendars/*HadGEM2*", "tasmax", "2095-07-03", 180, (10, 20)),
        ("calendars/*CanESM2*", "tasmax", "2095-12-31", 364, (30, 5)),
    ],
)
def test_real_climate_files_give_their_values_at_the_right_place_and_date(
    data, tmp_path, pattern, variable, day, step, cell
):
    [path] = (data / "geo").glob(pattern)
    with xr.open_dataset(path, decode_times=False, drop_variables="ts") as file:
        value = file[variable][step, cell[0], cell[1]].load()
    x, y = (float(value.lon) + 180) % 360 - 180, float(value.lat)
    warehouse = built(
        tmp_path, period=day, scope=[x - 0.01, y - 0.01, x + 0.01, y + 0.01], weather={"model": str(path)}
    )
    assert warehouse.value("SELECT avg(coalesce(wind_ms, temperature_c + 273.15)) FROM core.weather") == pytest.approx(
        float(value), rel=1e-5
    )


def test_the_pole_of_euro_cordex_gives_the_files_own_coordinates(data, tmp_path):
    [path] = (data / "geo/cordex").glob("tas_EUR*")
    with xr.open_dataset(path, decode_cf=False) as file:
        file[["tas", "rotated_latitude_longitude"]].to_netcdf(tmp_path / "bare.nc")
        expected = [(file.lon.to_numpy() + 180) % 360 - 180, file.lat.to_numpy()]
    with netCDF4.Dataset(tmp_path / "bare.nc") as bare:
        assert "lon" not in bare.variables
        np.testing.assert_allclose(cell_centres(bare)[:2], expected, atol=1e-3)
    assert "a value every 31 days" in wattshed("check", write_study(tmp_path, weather={"w": str(path)})).err


def test_de_bilt_and_potsdam_correct_berlin(data, tmp_path):
    files = [
        str(data / "geo/stations/etmgeg_260.txt"),
        str(data / "geo/stations/daily_kl_recent_tageswerte_KL_03987_akt.zip"),
    ]
    stations = {"path": files, "places": {"260": [5.18, 52.1], "3987": [13.06, 52.38]}, "climate_zones": "climate"}
    records = read_stations(source(data / "geo/stations/etmgeg_260.txt"), Stations.model_validate(stations), print)
    assert records.height == 14_610
    assert records.row(0)[-2:] == pytest.approx((2.3, 2.53e6 / 3.6e6))
    warehouse = built(
        tmp_path,
        period=2017,
        scope=BERLIN,
        layers={"climate": str(data / "geo/climate_zones/koppen_geiger_0p1.tif")},
        weather={"era5": {"path": str(data / "geo/weather_era5/era5_berlin_2017.nc"), "stations": stations}},
    )
    usual = warehouse.mapping(
        "SELECT parameter, avg(value) FROM fit_parameter WHERE item LIKE 'zone 15 %' GROUP BY ALL"
    )
    assert usual == pytest.approx({"a": 0.2, "b": 0.55}, abs=0.06)
    assert 1000 < warehouse.value("SELECT sum(ghi_wm2) / 1000 / count(DISTINCT cell) FROM core.weather") < 1200
