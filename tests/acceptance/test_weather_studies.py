import numpy as np
import pandas as pd
import pytest
import xarray as xr

from support.comparisons import assert_totals_agree
from support.reference_physics import pvlib_pv


def test_rajasthan_has_a_leap_year_that_matches_pvlib(real_study, data):
    warehouse = real_study("rajasthan-2024")
    assert warehouse.rows("SELECT count(*) FROM capacity_factor GROUP BY region, technology") == [(8784,)] * 8
    parts = [xr.load_dataset(path) for path in sorted((data / "geo/era5_jaisalmer_2024").glob("*_06_part*.nc"))]
    june = xr.merge(parts, compat="override").sel(longitude=70.75, latitude=26.75)
    ghi, direct = june.ssrd.to_numpy()[1:] / 3600, june.avg_sdirswrf.to_numpy()[1:]
    expected = pvlib_pv(june.valid_time[:-1], 70.75, 26.75, ghi, june.t2m.to_numpy()[1:] - 273.15, 26.75, 180, direct)
    query = (
        "FROM capacity_factor WHERE region = 'N26.5_E70.5' AND technology = 'pv' AND month(time_utc) = 6 ORDER BY "
        "time_utc"
    )
    found = warehouse.frame(query)["capacity_factor"][:-1]
    assert found.sum() == pytest.approx(0.75 * expected.sum(), rel=0.01)
    assert np.corrcoef(found, expected)[0, 1] > 0.999


@pytest.mark.slow
def test_germany_follows_the_raw_wind_and_is_calmer_in_towns(real_study, data):
    warehouse = real_study("germany-1980")
    assert warehouse.mapping("SELECT region_set, count(*) FROM region GROUP BY ALL") == {"states": 16, "districts": 400}
    assert warehouse.value("SELECT sum(area_km2) FROM region WHERE region_set = 'states'") == pytest.approx(
        357_600, rel=0.005
    )
    raw = xr.concat(
        [xr.load_dataset(path) for path in sorted((data / "geo/merra2_germany_1980").glob("*slv*"))], "time"
    )
    high, low = (np.hypot(raw[f"U{m}M"], raw[f"V{m}M"]).sel(lon=10, lat=54).to_numpy() for m in (50, 10))
    hub = high * 2 ** (np.log(high / low) / np.log(5))
    curve = pd.read_csv(data / "geo/turbines/power_curves.csv", index_col=0).loc["V112/3075"].dropna()
    scattered = np.outer(hub, np.random.default_rng(0).normal(1, 0.15, 5000))
    expected = 0.87 * np.interp(scattered, curve.index.astype(float), curve / 3_075_000, right=0).mean(axis=1)
    profile = warehouse.value(
        """SELECT any_value(profile + if(resource_factor < 1, 1, 0))
           FROM core.pixel_resource JOIN core.weather_cell USING (cell)
           WHERE technology = 'wind_onshore' AND (longitude, latitude) = (10, 54)
           AND resource_factor BETWEEN 0.93 AND 1.07"""
    )
    found = warehouse.frame(
        "FROM core.profile WHERE technology = 'wind_onshore' AND profile = ? ORDER BY time_utc", profile
    )
    np.testing.assert_allclose(found["capacity_factor"], expected, atol=0.01)
    factors = warehouse.mapping(
        """SELECT land_class, avg(resource_factor) FROM core.pixel JOIN core.pixel_resource USING (pixel)
           WHERE technology = 'wind_onshore' GROUP BY ALL"""
    )
    assert factors["grass"] > factors["crops"] > factors["forest"] > factors["urban"]
    assert_totals_agree(
        warehouse,
        ["states", "districts"],
        ["SELECT region_set, technology AS item, sum(potential_mw) AS total FROM potential GROUP BY ALL"],
    )
