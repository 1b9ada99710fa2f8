"""Each fit recovers what was planted."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from wattshed.models.demand.degree_days import Days, DegreeDayModel, held_out_mw
from wattshed.models.geography.geodesy import on_globe
from wattshed.models.renewables.diffuse import direct_wm2
from wattshed.models.renewables.regression import fit_mix
from wattshed.models.series.agreement import agreement, variance_shares
from wattshed.models.weather import intraday, sunshine
from wattshed.models.weather.sun import site_terms, sun_height, sun_track

HOURS = np.arange(8760)


def candidates(seed):
    random = np.random.default_rng(seed)
    return (random.uniform(0, 0.5, (500, 1)) + random.uniform(0, 0.5, (500, 4))) * [0.6, 0.7, 0.8, 1]


def test_the_regression_recovers_a_planted_mix():
    values = candidates(0)
    reference = values @ [0.5, 0, 0, 0.5]
    assert fit_mix(values, reference.mean(), reference) == pytest.approx([0.5, 0, 0, 0.5], abs=1e-7)
    assert list(fit_mix(values, 0.9, reference)) + list(fit_mix(values, 0.01, reference)) == [0, 0, 0, 1, 1, 0, 0, 0]


@given(st.integers(0, 99), st.floats(0.32, 0.47))
def test_the_mix_meets_its_mean_and_no_general_solver_finds_a_better_one(seed, mean):
    values, reference = candidates(seed), candidates(seed + 1)[:, 2]

    def error(weights):
        return np.mean((values @ weights - reference) ** 2)

    met = {"type": "eq", "fun": lambda weights: [weights.sum() - 1, (values @ weights).mean() - mean]}
    peer, weights = (
        minimize(error, np.full(4, 0.25), bounds=[(0, 1)] * 4, constraints=met, tol=1e-12),
        fit_mix(values, mean, reference),
    )
    assert met["fun"](weights) == pytest.approx([0, 0], abs=1e-5)
    assert error(weights) <= peer.fun * (1 + 1e-4)


def test_the_demand_model_recovers_its_thresholds_slopes_and_noise():
    random = np.random.default_rng(0)
    daily_c = 14 - 12 * np.cos(np.arange(365) * 2 * np.pi / 365) + random.normal(0, 3, 365)
    holidays = np.array([18262, 18362, 18621])
    weekday = pd.date_range("2020-01-01", periods=365).day_of_week
    level = np.where((weekday == 6) | np.isin(18262 + np.arange(365), holidays), 0.7, np.where(weekday == 5, 0.85, 1))
    daily_mw = level * (1000 + 20 * np.maximum(12 - daily_c, 0) + 35 * np.maximum(daily_c - 19, 0))
    load_mw = np.outer(daily_mw, 1 + 0.2 * np.sin(np.arange(24) * np.pi / 12)).ravel() + random.normal(0, 15, 8760)
    days = Days.of(18262 * 24 + HOURS, holidays, np.repeat(daily_c, 24) + 4 * np.sin(HOURS * np.pi / 12))
    model = DegreeDayModel.fit(days, load_mw)
    assert (model.heating_c, model.cooling_c, model.noise_mw) == (12, 19, pytest.approx(15, rel=0.03))
    assert model.coefficients == pytest.approx(np.outer([1, 0.85, 0.7], [1000, 20, 35]), rel=0.02)
    plain, modelled = held_out_mw(days, load_mw, None, None)
    assert np.std(modelled - load_mw) < 16 < 80 < np.std(plain - load_mw)


def test_the_intraday_fit_recovers_planted_wind_and_keeps_daily_means():
    random, planted = np.random.default_rng(0), intraday.Intraday(0.5, 0.5, 0.8, 120)
    x, y = random.uniform(0, 6, 40), random.uniform(48, 52, 40)
    daily = random.weibull(2.5, (1, 300)) * random.uniform(6, 8, (40, 1)) + 1
    course = intraday.wind_course(daily, x, y, np.arange(300), planted, 3)
    assert course.mean(axis=-1) == pytest.approx(1, abs=1e-6)
    fitted = intraday.fit_wind(daily[..., None] * course, x, y)
    assert list(fitted.values()) == pytest.approx([0.5, 0.5, 0.8, 120], rel=0.2)
    alone = intraday.wind_course(daily[5:6, 7:9], x[5:6], y[5:6], np.arange(7, 9), planted, 3)
    assert alone == pytest.approx(course[5:6, 7:9], rel=1e-5)


@given(st.floats(-89, 89), st.floats(-180, 180), st.integers(0, 365))
def test_irradiance_keeps_its_daily_mean_anywhere(latitude, longitude, day):
    height = sun_height(sun_track((day * 24 + np.arange(24)).astype("datetime64[h]")), site_terms(longitude, latitude))
    hourly = intraday.hourly_irradiance(np.array([50.0]), height, 0.2)
    assert hourly.mean() == pytest.approx(50, rel=1e-5)
    assert height.max() < 0.01 or hourly[height == 0].sum() < 1e-3


def test_daylight_and_irradiance_above_the_atmosphere_match_pvlib():
    stamps = pd.date_range("2015-09-03", periods=1440, freq="min", tz="UTC")
    height = np.cos(np.radians(pvlib.solarposition.get_solarposition(stamps, -20, 0)["zenith"])).clip(lower=0)
    expected = ((height > 0).sum() / 60, (height * pvlib.irradiance.get_extra_radiation(stamps)).mean())
    found = sunshine.day_above_atmosphere(np.array(["2015-09-03"], "datetime64[D]").astype(int), np.array([-20.0]))
    assert np.ravel(found) == pytest.approx(expected, rel=0.003)


def test_angstrom_coefficients_are_recovered_and_stay_sane_on_little_data():
    random, planted = np.random.default_rng(0), np.array([[0.18, 0.58], [0.3, 0.42]])
    first = random.choice([0, 0.5, 1], 3000)
    shares, seasons, sun = (
        np.column_stack([first, 1 - first]),
        random.integers(0, 12, 3000),
        random.uniform(0.1, 0.9, 3000),
    )
    a, b = (shares @ planted).T
    clearness = a + b * sun + random.normal(0, 0.01, 3000)
    assert sunshine.fit_coefficients(shares, seasons, sun, clearness) == pytest.approx(
        np.repeat(planted[:, None], 12, 1), abs=0.02
    )
    few = sunshine.fit_coefficients(
        shares[:3], np.zeros(3, int), np.array([0.5, 0.51, 0.52]), np.array([0.6, 0.5, 0.4])
    )
    assert 0 < few.min() < few.max() < 1


def test_kriging_follows_a_smooth_field():
    x, y = np.random.default_rng(0).uniform(0, 10, (2, 90))
    field, places = 0.5 + 0.1 * np.sin(x / 2) + 0.01 * y, on_globe(x, y)
    found, left_out = sunshine.kriged(places[:60], field[:60], places[60:])
    assert max(np.std(found - field[60:]), np.std(left_out - field[:60])) < 0.2 * field.std()
    assert np.std(left_out - field[:60]) > 1e-3


@pytest.mark.parametrize(
    ("model", "diffuse"), [("reindl", 1.4 - 1.749 * 0.5 + 0.177 * 0.7), ("siala", 1.432 - 1.358 * 0.625 - 0.201 * 0.7)]
)
def test_diffuse_models_give_their_papers_values(model, diffuse):
    track = np.array([[0], [0.7], [0], [1000]], np.float32)
    assert direct_wm2(model, track, site_terms(0, 0), np.array([[350]], np.float32))[0, 0] == pytest.approx(
        350 * (1 - diffuse), rel=1e-5
    )


def test_agreement_finds_a_slip_of_the_clock_and_the_bands_of_variance():
    observed = np.convolve(np.random.default_rng(0).normal(size=2000), np.ones(5), "same")
    series = np.roll(observed, 2) + 1
    observed[100:300] = np.nan
    found = agreement(series, observed)
    assert (found["best_lag_hours"], found["hours"], found["bias"]) == (2, 1800, pytest.approx(1, abs=0.01))
    hours = np.arange(8760 * 20)
    waves = sum(
        np.sqrt(share) * np.sin(hours * 2 * np.pi / period) for share, period in ((0.2, 87600), (0.3, 8760), (0.5, 24))
    )
    assert list(variance_shares(waves).values()) == pytest.approx([0.2, 0.3, 0.5], abs=0.01)
