"""The optima of CLIMAX's sample, and mean-variance mixes for Italy."""

import json

import numpy as np
import pandas as pd
import pytest

from support.studies import wattshed
from wattshed.etl.readers.optimisation.climax import read_climax
from wattshed.models import Limits, Portfolio

OPTIMA = {
    "od": (248.9882, 0.22, 0.78),
    "ods": (93.1841, 0.6361, 0.3639),
    "ol": (873_910.38, 100, 50),
    "ols": (174_319.45, 45, 20),
}


@pytest.mark.parametrize("method", OPTIMA)
def test_climax_sample(data, method):
    folder = data / "power/climax"
    result = json.loads(wattshed("optimise", method, "--climax", folder, "--json").out)
    amounts = np.array(result["allocation"])
    assert result["mean_square"] == pytest.approx(OPTIMA[method][0], rel=1e-6)
    assert (amounts[:9].sum(), amounts[9:].sum()) == pytest.approx(OPTIMA[method][1:], abs=5e-5)
    assert read_climax(folder, method).programme.feasible.violation(amounts) <= 1e-9
    other = json.loads(wattshed("optimise", method, "--climax", folder, "--json", "--set", "solver=highs").out)
    assert other["allocation"] == pytest.approx(result["allocation"], abs=1e-7)


@pytest.fixture(scope="module")
def italy(data):
    folder = data / "power/capacity_factors/italy"
    pv, wind, demand = (
        pd.read_csv(folder / f"{name}.csv", index_col=0) for name in ("pv_2015", "wind_2015", "regional_demand")
    )
    return Portfolio.of(np.hstack([pv, wind]), -demand.sum(axis=1) / 1000), [*pv, *wind], ["pv"] * 20 + ["wind"] * 20


@pytest.mark.parametrize(
    ("strategy", "ratio", "own_ratio"),
    [("global", 1.5495, 1.5495), ("technology", 1.367, 5.1438), ("base", 1.365, 4.9272)],
)
def test_italys_best_ratios(italy, strategy, ratio, own_ratio):
    portfolio, regions, kinds = italy
    portfolio = portfolio.under(strategy, regions)
    mix = portfolio.frontier(kinds).best_ratio()
    assert portfolio.penetration(mix) / portfolio.risk(mix) == pytest.approx(ratio, abs=5e-4)
    assert portfolio.penetration(mix) / portfolio.own_risk(mix) == pytest.approx(own_ratio, abs=5e-5)


def test_italys_mixes(italy):
    portfolio, _, kinds = italy
    mix = portfolio.frontier(kinds).at(0.2)
    assert (round(mix.sum()), round(mix[:20].sum() / mix.sum(), 3)) == (45_792, 0.295)
    mix = portfolio.frontier(kinds, Limits(total=27_700)).minimum_risk
    assert (portfolio.penetration(mix), portfolio.risk(mix)) == pytest.approx((0.08783, 0.06519), abs=5e-6)
