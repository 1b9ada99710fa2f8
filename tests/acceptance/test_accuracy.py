"""The figures of docs/accuracy.md. Those of turbines, wakes and the PV plant have files of their own."""

import pytest

from accuracy import daily, demand, national, rivers


def assert_figures(figures, expected, tolerance=1e-3):
    assert {name: figures[name] for name in expected} == pytest.approx(expected, abs=tolerance)


@pytest.mark.slow
def test_wind_and_pv_follow_national_output(data, tmp_path):
    figures = national.section(data, tmp_path, tmp_path, ["DE", "DK", "NL"]).figures
    expected = {
        "wind_onshore DE": (0.940, 0.9315, 0.9224),
        "wind_onshore DK": (0.9276, 0.9558, 0.9356),
        "wind_onshore NL": (0.9528, 0.9575, 0.9522),
        "pv DE": (0.9748, 0.9748, 0.9749),
    }
    for case, values in expected.items():
        assert_figures(figures, dict(zip((f"{case} {model}" for model in national.MODELS), values, strict=True)))
        assert figures[f"{case} default"] > figures[f"{case} atlite alike"] - 0.005


@pytest.mark.slow
def test_rivers_follow_spain_by_default_and_italy_when_fitted(data, tmp_path):
    figures = rivers.section(data, tmp_path, tmp_path, ["ES", "IT"]).figures
    assert_figures(figures, {"ES raw": 0.557, "ES default": 0.8975, "IT default": 0.628, "IT fitted": 0.7636})


@pytest.mark.slow
def test_german_load_follows_temperature_on_held_out_weeks(data, tmp_path):
    figures = demand.section(data, tmp_path, tmp_path).figures
    assert_figures(figures, {"plain R²": 0.859, "R²": 0.929, "best_lag_hours": 0, "correlation": 0.966})
    assert abs(figures["bias"]) < 100


@pytest.mark.slow
def test_berlin_keeps_its_energy_and_variance_through_daily_means(data, tmp_path):
    expected = {
        "daily pv mean": -0.002,
        "daily pv var": -0.009,
        "daily wind_onshore mean": 0.013,
        "daily wind_onshore var": 0.045,
        "flat wind_onshore mean": -0.102,
    }
    assert_figures(daily.section(data, tmp_path, tmp_path).figures, expected)
