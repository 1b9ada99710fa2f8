"""A year of real weather, load and plants, against figures that were computed without Wattshed."""

import numpy as np
import pandas as pd
import pytest

from support.comparisons import assert_totals_agree
from support.reference_physics import pvlib_pv
from support.target_models import needs_urbs, solve_urbs
from wattshed.models import pv_capacity_factor

SQUARE = "N52.55_E13.30"  # wholly within the weather cell at 52.6 N, 13.35 E


@pytest.fixture(scope="module")
def berlin(real_study):
    return real_study("berlin-2017")


@pytest.fixture(scope="module")
def cells(berlin):
    hours = berlin.frame(
        "SELECT * EXCLUDE geometry FROM core.weather JOIN core.weather_cell USING (cell) ORDER BY time_utc"
    )
    return dict(iter(hours.groupby([hours["longitude"].round(2), hours["latitude"].round(2)])))


def series(berlin, technology, region=SQUARE):
    query = "FROM capacity_factor WHERE region = ? AND technology = ? ORDER BY time_utc"
    return berlin.frame(query, region, technology).set_index("time_utc")["capacity_factor"].astype(float)


def test_weather_and_full_load_hours(berlin, cells):
    cell, pv = cells[13.35, 52.6], series(berlin, "pv")
    assert cell["ghi_wm2"].sum() / 1000 == pytest.approx(1031.4, rel=0.002)
    assert cell["wind_ms"].mean() == pytest.approx(6.12, rel=0.005)
    assert pv.sum() == pytest.approx(1226.7, rel=0.002)
    assert np.average(pv.index.hour + 0.5, weights=pv) == pytest.approx(11.02, abs=0.02)
    assert series(berlin, "wind_onshore").sum() == pytest.approx(1239.4, rel=0.002)
    by_erbs = pv_capacity_factor(cell["time_utc"], 13.35, 52.6, cell["ghi_wm2"], cell["temperature_c"], tilt_deg=35)
    assert by_erbs.sum() == pytest.approx(1158.1, rel=0.002)


def test_series_follow_measured_german_output(berlin, data):
    measured = pd.read_csv(data / "geo/truth/date_price_generated_DE_2017.csv")
    for technology, column, least in (("pv", "solar", 0.88), ("wind_onshore", "wind", 0.79)):
        assert np.corrcoef(series(berlin, technology), measured.filter(like=column).iloc[:, 0])[0, 1] >= least


def test_berlin_gets_its_share_of_german_load(berlin):
    share = berlin.value("SELECT sum(demand_mw) FROM demand WHERE region_set = 'boroughs'") / 505.679e6
    assert share == pytest.approx(0.0433, abs=0.0002)
    assert berlin.value("SELECT max(demand_mw) FROM demand WHERE region_set = 'city'") == pytest.approx(
        share * 79_405.25, rel=1e-5
    )


def test_totals_agree_over_the_three_region_sets(berlin):
    assert_totals_agree(berlin, ["boroughs", "squares", "city"])


def test_the_citys_series_match_a_direct_computation(berlin, cells):
    pixels = berlin.frame("FROM core.pixel JOIN core.pixel_potential USING (pixel)")
    nearest = [
        (13.1 + ((pixels["longitude"] - 13.1) / 0.25).round().clip(0, 2) / 4).round(2),
        np.where(pixels["latitude"] > 52.475, 52.6, 52.35),
    ]
    weights = pixels.groupby(["technology", *nearest])["potential_mw"].sum()
    direct = {"pv": 0, "wind_onshore": 0}
    for (technology, *place), megawatts in weights.items():
        cell = cells[tuple(place)]
        ghi, air, beam, speed = (
            cell[name].to_numpy(float) for name in ("ghi_wm2", "temperature_c", "direct_wm2", "wind_ms")
        )
        if technology == "pv":
            hourly = pvlib_pv(cell["time_utc"], *place, ghi, air, 35, 180, beam)
        else:
            hourly = np.clip((speed**3 - 64) / (13**3 - 64), 0, 1) * (speed <= 25)
        direct[technology] += hourly * megawatts / weights[technology].sum()
    for technology, expected in direct.items():
        found = series(berlin, technology, "city")
        assert found.sum() == pytest.approx(expected.sum(), rel=0.002)
        assert np.quantile(np.abs(found - expected), 0.999) < 0.01


def test_every_region_has_the_whole_year(berlin):
    lengths = berlin.rows(
        "SELECT count(*) FROM capacity_factor WHERE capacity_factor BETWEEN 0 AND 1 GROUP BY region_set, region, "
        "technology"
    )
    assert lengths == [(8760,)] * 2 * berlin.value("SELECT count(*) FROM region")


@needs_urbs
def test_urbs_solves_a_day_and_serves_the_demand(berlin):
    result = solve_urbs(berlin.folder / "exports/urbs/urbs.xlsx", 24)
    demand_mwh = berlin.value("SELECT sum(demand_mw) FROM demand WHERE region_set = 'city' AND time_utc < '2017-01-02'")
    assert result["status"] == "optimal"
    assert sum(result["net_mwh"].values()) == pytest.approx(demand_mwh, rel=1e-6)
    assert result["net_mwh"]["Unserved"] == pytest.approx(0, abs=1e-6)
    coal_mw = berlin.value("SELECT sum(capacity_mw) FROM capacity WHERE region_set = 'city' AND technology = 'coal'")
    assert result["capacity_mw"]["coal"] == pytest.approx(coal_mw)
