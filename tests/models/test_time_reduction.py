import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wattshed.models.series.time_reduction import chosen_periods, duration_curve_errors, time_slices, typical_periods

MOST = np.array([np.inf, 1, 1, 1])


@given(st.integers(0, 999), st.integers(1, 20), st.booleans())
def test_every_reduction_keeps_means_and_bounds(seed, count, equal_weights):
    random = np.random.default_rng(seed)
    values = random.uniform(size=(490, 4)) ** [1, 0.05, 3, 1] * [5e4, 1, 1, 0]
    values[:168, 2] = 0  # a calm first week, which no factor can scale up
    time_utc = np.datetime64("2021-02-20T00") + np.arange(490)
    for steps in (
        typical_periods(values, MOST, count, 24, equal_weights),
        chosen_periods(values, MOST, np.array([0]), 168, np.ones(1)),
        time_slices(values, time_utc, 4, 6),
    ):
        assert steps.shares.sum() == pytest.approx(1)
        assert steps.shares @ steps.values == pytest.approx(values.mean(axis=0), rel=1e-9)
        assert ((steps.values >= 0) & (steps.values <= MOST + 1e-12)).all()


def test_planted_kinds_of_day_are_found_with_their_weights():
    days = np.random.default_rng(0).uniform(size=(3, 24, 4))
    values = days[[0] * 5 + [1] * 3 + [2, 0]].reshape(-1, 4)
    steps = typical_periods(values, MOST, 3, 24, equal_weights=False)
    assert steps.values == pytest.approx(days.reshape(-1, 4))
    assert steps.shares[::24] * 24 == pytest.approx([0.6, 0.3, 0.1])
    assert duration_curve_errors(values, steps).max() < 1e-12
    assert duration_curve_errors(values, typical_periods(values, MOST, 1, 24, equal_weights=False)).min() > 0.01


def test_winter_runs_from_december_to_february():
    time_utc = np.arange("2021-01-01T00", "2022-01-01T00", dtype="datetime64[h]")
    steps = time_slices(np.ones((8760, 1)), time_utc, 4, 1)
    assert steps.shares * 365 == pytest.approx([90, 92, 92, 91])
