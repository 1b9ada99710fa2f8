import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from wattshed.models import Fit, Limits
from wattshed.models.series.anomalies import anomalies
from wattshed.schema import InputError

KINDS = ["pv"] * 3 + ["wind"] * 4
seeds = st.integers(0, 10**6)


@given(seeds, st.floats(0, 1), st.sampled_from(["duplicate", "constant", "zero", "all zero"]))
def test_od_is_as_good_as_a_general_solver_and_meets_its_totals(seed, pv, oddity):
    random = np.random.default_rng(seed)
    series = random.normal(size=(60, 7)) @ random.uniform(0, 1, (7, 7)) * (oddity != "all zero")
    series[:, 1] = {"duplicate": series[:, 0], "constant": 0.3}.get(oddity, 0)
    best = Fit.of(series, KINDS, Limits(totals={"pv": pv, "wind": 1 - pv})).solve()
    other = minimize(
        lambda x: np.mean((series @ x) ** 2), np.full(7, 1 / 7), method="SLSQP", bounds=[(0, 1)] * 7, tol=1e-14,
        constraints={"type": "eq", "fun": lambda x: [x[:3].sum() - pv, x[3:].sum() - 1 + pv]},
    )  # fmt: skip
    assert best.mean_square == pytest.approx(other.fun, rel=1e-7, abs=1e-11)
    assert (best.amounts[:3].sum(), best.amounts[3:].sum()) == pytest.approx((pv, 1 - pv), abs=1e-9)
    assert best.amounts.min() >= 0


@given(seeds, st.sampled_from([1e-3, 1, 1e3, 1e6]), st.sampled_from([1e-3, 1e-5, 1e-7]))
def test_a_nearly_exact_fit_is_found_in_any_unit(seed, unit, noise):
    random = np.random.default_rng(seed)
    series, mix = random.uniform(size=(300, 7)), random.uniform(1, 9, 7) * unit
    reference = series @ mix + random.normal(size=300) * noise * unit
    exact, [squares], *_ = np.linalg.lstsq(series, reference)
    best = Fit.of(series, KINDS, Limits(), reference).solve()
    assert best.amounts == pytest.approx(exact, rel=1e-9)
    assert best.mean_square == pytest.approx(squares / 300, rel=1e-6)


@given(seeds, st.sampled_from([1e-3, 1e3, 1e6]))
def test_the_unit_changes_no_constrained_optimum(seed, unit):
    random = np.random.default_rng(seed)
    series, reference, factors = (
        random.normal(size=(50, 7)),
        random.normal(size=50) * 20,
        random.uniform(0.2, 1, (4, 7)),
    )

    def amounts(size):
        limits = Limits(
            totals={"pv": (20 * size, 90 * size)},
            lower=size,
            upper=40 * size,
            no_less=(["wind"], ["pv"]),
            production=(factors, np.full(4, 30 * size)),
        )
        return Fit.of(series, KINDS, limits, reference * size).solve().amounts / size

    found = amounts(unit)
    assert found == pytest.approx(amounts(1), abs=1e-6)
    assert min((factors @ found).min() - 30, found[3:].sum() - found[:3].sum(), found[:3].sum() - 20) > -1e-9


def test_one_region_gets_the_whole_total():
    best = Fit.of([[0.1], [0.3]], ["pv"], Limits(totals={"pv": 10})).solve()
    assert (best.amounts.tolist(), best.mean_square) == (pytest.approx([10]), pytest.approx(5))


@settings(max_examples=5)
@given(seeds, st.sampled_from([np.inf, 0.005]))
def test_many_sites_give_the_same_optimum_as_pyomo(seed, upper):
    random = np.random.default_rng(seed)
    series = random.normal(size=(600, 240)) + random.normal(size=(600, 5)) @ random.uniform(size=(5, 240))
    fit = Fit.of(series, ["pv", "wind"] * 120, Limits(totals={"pv": 0.4, "wind": 0.6 - 1e-3}, upper=upper))
    assert fit.solve().amounts == pytest.approx(fit.solve("highs").amounts, abs=1e-6)


@pytest.mark.parametrize(
    ("limits", "parts"),
    [
        (
            Limits(totals={"pv": 10, "wind": 1}, upper=2),
            ["total of pv must be at least 10", "misses by 4", "maxima of pv in"],
        ),
        (
            Limits(totals={"pv": 1, "wind": (3, 5)}, no_less=(["pv"], ["wind"])),
            ["rs2w", "by 2", "total of pv; the total of wind"],
        ),
        (Limits(total=1, production=([[0.2] * 7], [0.5])), ["production in step 1", "misses by 0.3", "total of all"]),
        (Limits(total=5, lower=1), ["at most 5", "misses by 2", "minima of"]),
        (Limits(lower=3, upper=[1, 9, 9, 9, 9, 9, 9]), ["pv in column 1 by 2"]),
    ],
)
def test_a_conflict_is_named_with_its_size(limits, parts):
    with pytest.raises(InputError) as error:
        Fit.of(np.eye(7), KINDS, limits).solve()
    assert [part for part in parts if part not in str(error.value)] == [], error.value


@pytest.mark.parametrize(("unit", "rule"), [("h", "h"), ("D", "D"), ("M", "MS")])
def test_anomalies_match_pandas(unit, rule):
    times = pd.date_range("2019-11-01", "2021-03-31 23:00", freq="h")
    hourly = pd.DataFrame(np.random.default_rng(0).uniform(size=(len(times), 2)), times)
    means = hourly.resample(rule).mean()
    expected = means - means.groupby([means.index.month, means.index.hour]).transform("mean")
    years = [(year.index.to_numpy(), year.to_numpy()) for _, year in hourly.groupby(times.year)]
    np.testing.assert_allclose(np.vstack(list(anomalies(lambda: years, unit)())), expected, atol=1e-12)
