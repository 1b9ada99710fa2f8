import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wattshed.models import PowerCurve, wind_capacity_factor
from wattshed.models.renewables.profiles import blend, profile_cells, profile_factors, profile_groups
from wattshed.models.renewables.wind import exposure, log_law_speed_ms, sheared_speed_ms

CUBIC = PowerCurve.cubic(4, 13, 25)


def test_the_cubic_curve_follows_its_formula_and_stops_in_storms():
    speeds = np.array([0, 3.9, 4, 7.123, 12.5, 13, 25, 25.1, 59, 500])
    expected = np.where(speeds > 25, 0, np.clip((speeds**3 - 64) / (13**3 - 64), 0, 1))
    np.testing.assert_allclose(wind_capacity_factor(speeds, CUBIC, losses=0.1), 0.9 * expected, atol=1e-5)
    assert np.isnan(wind_capacity_factor([np.nan], CUBIC)).all()


def test_smoothing_equals_the_mean_over_scattered_speeds():
    scatter = 1 + 0.15 * np.random.default_rng(0).standard_normal(400_000)
    for speed in (3.5, 8, 13, 24, 30):
        assert CUBIC.smoothed()(speed) == pytest.approx(CUBIC(speed * scatter).mean(), abs=0.006)


def test_shear_recovers_a_power_law_and_the_log_law_its_own_profile():
    at = {height: np.float32([5 * (height / 10) ** 0.22]) for height in (10, 100, 140)}
    assert sheared_speed_ms(at[100], 100, at[10], 10, 140) == pytest.approx(at[140], rel=1e-5)
    assert sheared_speed_ms(np.float32([0]), 100, np.float32([0]), 10, 140) == 0
    assert log_law_speed_ms(np.log(np.float32([100])), 10, np.float32([0.1]), 100) == pytest.approx(np.log(1000))


@given(st.floats(10, 300))
def test_rougher_ground_is_never_windier(hub_m):
    assert (np.diff(exposure(np.linspace(0.1, 0.4, 61), hub_m)) <= 1e-12).all()


@given(st.integers(0, 2**20), st.integers(0, 1000), st.floats(0.05, 20))
def test_a_pair_of_profiles_blends_to_the_pixels_factor(cell, group, factor):
    lower, share = blend(np.array([cell]), group, np.array([factor]))
    assert (1 - share) * profile_factors(lower) + share * profile_factors(lower + 1) == pytest.approx(factor, rel=1e-5)
    assert 0 <= share < 1
    assert (profile_cells(lower + 1), profile_groups(lower + 1)) == (cell, group)
