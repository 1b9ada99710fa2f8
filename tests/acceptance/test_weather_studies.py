import numpy as np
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
    query = "FROM capacity_factor WHERE region = 'N26.5_E70.5' AND technology = 'pv' AND month(time_utc) = 6 ORDER BY time_utc"
    found = warehouse.frame(query)["capacity_factor"][:-1]
    assert found.sum() == pytest.approx(0.75 * expected.sum(), rel=0.01)
    assert np.corrcoef(found, expected)[0, 1] > 0.999


def test_germany_is_windier_in_the_north_and_calmer_in_towns(real_study):
    warehouse = real_study("germany-1980")
    assert warehouse.mapping("SELECT region_set, count(*) FROM region GROUP BY ALL") == {"states": 16, "districts": 400}
    assert warehouse.value("SELECT sum(area_km2) FROM region WHERE region_set = 'states'") == pytest.approx(
        357_600, rel=0.005
    )
    wind = warehouse.mapping(
        "SELECT region, avg(capacity_factor) FROM capacity_factor WHERE technology = 'wind_onshore' GROUP BY ALL"
    )
    assert wind["DEF"] > wind["DE2"] > 0.1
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
