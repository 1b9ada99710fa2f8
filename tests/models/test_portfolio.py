import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wattshed.models import Limits, Portfolio
from wattshed.models.optimisation import variability

KINDS = ["pv"] * 3 + ["wind"] * 3
TIMES = pd.date_range("2020-12-01", "2021-02-28 23:00", freq="h")
seeds = st.integers(0, 10**6)


def series(seed):
    random = np.random.default_rng(seed)
    sun = np.sin((TIMES.hour.to_numpy() - 6) * np.pi / 12).clip(0)[:, None]
    factors = random.uniform(size=(len(TIMES), 6)) * random.uniform(0.3, 1, 6) * random.uniform(size=(len(TIMES), 1))
    factors[:, :3] *= sun
    return factors, 1000 + 300 * sun[:, 0] + random.normal(0, 20, len(TIMES))


@settings(max_examples=20)
@given(seeds, st.sampled_from([None, 500, (0, 500)]), st.sampled_from([1e-3, 1, 1e3]))
def test_finer_regions_never_have_a_worse_frontier(seed, total, unit):
    factors, demand = series(seed)
    factors[:, 1], factors[:, 5] = factors[:, 0], factors[:, 5] * (seed % 2)
    shares = np.kron(np.eye(2), np.random.default_rng(seed).dirichlet([1, 1, 1])[:, None])
    limits = Limits(total=total and (np.array(total) * unit).tolist())
    fine, coarse = Portfolio.of(factors, demand * unit), Portfolio.of(factors @ shares, demand * unit)
    coarse_frontier, fine_frontier = coarse.frontier(["pv", "wind"], limits), fine.frontier(KINDS, limits)
    first, last = coarse_frontier.reach
    for penetration in np.linspace(first, min(last, 1), 4):
        mix = fine_frontier.at(penetration)
        assert fine.penetration(mix) == pytest.approx(penetration, rel=1e-9)
        assert fine.risk(mix) <= coarse.risk(coarse_frontier.at(penetration)) * (1 + 1e-7)


def test_chunks_give_the_moments_of_the_whole():
    factors, demand = series(0)
    chunks = [(None, factors[part], demand[part]) for part in np.array_split(np.arange(len(demand)), [1, 700])]
    found, ratios = Portfolio.gathered(chunks, 6, "mean_of_ratios"), factors / demand[:, None]
    np.testing.assert_allclose(found.covariance, np.cov(ratios.T, bias=True), rtol=1e-10)
    np.testing.assert_allclose(found.penetrations, ratios.mean(axis=0), rtol=1e-12)


def test_the_pv_correction_is_the_covariance_of_series_with_one_course():
    factors, demand = series(1)
    ratios = pd.DataFrame(factors / demand[:, None], TIMES)
    usual = ratios.groupby([TIMES.month, TIMES.hour]).transform("mean").iloc[:, :3]
    ratios.iloc[:, :3] += usual.rsub(usual.mean(axis=1), axis=0)
    found = Portfolio.gathered([(TIMES.to_numpy(), factors, demand)], 6, predictable=np.arange(6) < 3)
    np.testing.assert_allclose(found.risk_matrix, np.cov(ratios.T, bias=True), rtol=1e-8)


@settings(max_examples=8)
@given(seeds, st.sampled_from([Limits(), Limits(total=600), Limits(total=(0, 600), upper=150, lower=20)]))
def test_the_named_mixes_are_what_their_names_say(seed, limits):
    portfolio, given_mw = Portfolio.of(*series(seed)), np.full(6, 100.0)
    frontier = portfolio.frontier(KINDS, limits)
    low, high, best = frontier.low_risk(given_mw), frontier.high_penetration(given_mw), frontier.best_ratio()
    assert portfolio.penetration(low) >= portfolio.penetration(given_mw) * (1 - 1e-9)
    assert max(portfolio.risk(low), portfolio.risk(high)) <= portfolio.risk(given_mw) * (1 + 1e-7)
    scan = [
        (target, portfolio.risk(frontier.at(target)))
        for target in np.linspace(frontier.reach[0] or 1e-3, min(frontier.reach[1], 1), 15)
    ]
    assert portfolio.penetration(best) / portfolio.risk(best) >= max(mean / risk for mean, risk in scan) * (1 - 1e-7)
    assert all(
        risk > portfolio.risk(given_mw) for mean, risk in scan if mean > portfolio.penetration(high) * (1 + 1e-6)
    )


def test_planted_cycles_and_their_frequencies_are_found():
    times = pd.date_range("2021-01-01", "2022-12-31 23:00", freq="h")
    values = (
        4 * np.sin(times.hour.to_numpy() * np.pi / 12)
        + 2 * (times.year.to_numpy() - 2021)
        + 2 * np.cos(np.arange(len(times)) * np.pi)
    )
    parts = variability.variance_by_cycle(times.to_numpy(), values)
    assert parts == pytest.approx({"daily": 12, "inter_annual": 1, "weekly": 0, "seasonal": 0, "other": 0}, abs=1e-9)
    frequencies, density = variability.spectrum(values)
    assert (frequencies[density.argmax()], density.sum() * frequencies[0]) == pytest.approx((1, 12))


def test_the_split_by_place_matches_a_sum_over_pairs():
    portfolio, mix, regions = Portfolio.of(*series(2)), np.arange(6.0), list("aabaab")
    parts = {
        (term, pair): part
        for term, pair, part in variability.variance_by_place(portfolio.covariance, mix, regions, KINDS)
    }
    assert sum(parts.values()) == pytest.approx(portfolio.risk(mix) ** 2)
    assert parts["within_region", "wind"] == pytest.approx(2 * 3 * 4 * portfolio.covariance[3, 4])


def test_the_asymptote_of_a_planted_curve():
    counts = np.array([4.0, 9, 30, 100, 400, 1700])
    assert variability.asymptote(counts, 2.22 - 9 / (counts + 11)) == pytest.approx(2.22, rel=1e-6)
    assert variability.asymptote(counts, counts / 100) is None
