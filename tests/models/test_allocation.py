import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from wattshed.models import optimal_distribution
from wattshed.models.anomalies import anomalies

KINDS = ["pv"] * 3 + ["wind"] * 4


@given(st.integers(0, 10**6), st.floats(0, 1))
def test_od_is_as_good_as_a_general_solver_and_meets_its_totals(seed, pv):
    random = np.random.default_rng(seed)
    series = random.normal(size=(60, 7)) @ random.uniform(0, 1, (7, 7))
    series[:, 1] = series[:, 0]
    best = optimal_distribution(series, KINDS, {"pv": pv, "wind": 1 - pv})
    other = minimize(
        lambda x: np.mean((series @ x) ** 2), np.full(7, 1 / 7), method="SLSQP", bounds=[(0, 1)] * 7, tol=1e-14,
        constraints={"type": "eq", "fun": lambda x: [x[:3].sum() - pv, x[3:].sum() - 1 + pv]},
    )  # fmt: skip
    assert best.mean_square == pytest.approx(other.fun, rel=1e-7)
    assert (best.amounts[:3].sum(), best.amounts[3:].sum()) == pytest.approx((pv, 1 - pv), abs=1e-9)
    assert best.amounts.min() >= 0


def test_od_recovers_a_mix_that_fits_exactly():
    series, mix = np.random.default_rng(0).uniform(size=(500, 7)), np.array([0.1, 0.3, 0, 0.2, 0, 0.4, 0])
    best = optimal_distribution(series, KINDS, {"pv": 0.4, "wind": 0.6}, reference=series @ mix)
    np.testing.assert_allclose(best.amounts, mix, atol=1e-6)


@pytest.mark.parametrize(("unit", "rule"), [("h", "h"), ("D", "D"), ("M", "MS")])
def test_anomalies_match_pandas(unit, rule):
    times = pd.date_range("2019-11-01", "2021-03-31 23:00", freq="h")
    hourly = pd.DataFrame(np.random.default_rng(0).uniform(size=(len(times), 2)), times)
    means = hourly.resample(rule).mean()
    expected = means - means.groupby([means.index.month, means.index.hour]).transform("mean")
    np.testing.assert_allclose(anomalies(times.to_numpy(), hourly.to_numpy(), unit), expected, atol=1e-12)
