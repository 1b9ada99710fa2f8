"""The key `wakes`."""

import numpy as np
import pytest

import wattshed as ws
from support.files import era5
from support.studies import built, write_study
from wattshed.etl.readers.renewables.turbines import library_curve
from wattshed.models.renewables.wakes import farm_curve
from wattshed.schema import InputError

ONSHORE = {"kind": "wind_onshore"}
SERIES = "SELECT capacity_factor FROM point_capacity_factor WHERE technology = ? ORDER BY time_utc"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wakes")
    era5().to_netcdf(folder / "era5.nc")
    return folder


@pytest.fixture(scope="module")
def warehouse(folder):
    technologies = {
        "wind_onshore": {"wakes": True, "fleet": {"turbine": "V80/2000"}},
        "gross": ONSHORE | {"losses": 0},
        "off": ONSHORE | {"wakes": False},
        "own_losses": ONSHORE | {"wakes": {}, "losses": 0.13},
        "scarce": ONSHORE | {"wakes": True, "availability": 0.1},
        "sparse": ONSHORE | {"wakes": True, "power_density_mw_per_km2": 3},
        "clustered": ONSHORE | {"wakes": {"power_density_mw_per_km2": 8}, "power_density_mw_per_km2": 3},
        "spaced": ONSHORE | {"wakes": {"spacing_diameters": 4, "turbines": 9, "decay_constant": 0.07}},
    }
    return built(folder, weather={"era5": "era5.nc"}, technologies=technologies, points={"mast": [10.25, 50.25]})


def series(warehouse, technology):
    return warehouse.frame(SERIES, technology)["capacity_factor"].to_numpy()


def test_the_default_losses_stop_standing_for_wakes_and_given_ones_are_kept(warehouse):
    np.testing.assert_allclose(series(warehouse, "off"), 0.87 * series(warehouse, "gross"), atol=1e-6)
    waked = series(warehouse, "wind_onshore") / 0.95
    np.testing.assert_allclose(series(warehouse, "own_losses") / 0.87, waked, atol=1e-6)
    assert 0.8 < waked.mean() / series(warehouse, "gross").mean() < 0.97


def test_wakes_follow_the_density_within_the_farm(warehouse):
    usual = series(warehouse, "wind_onshore")
    assert series(warehouse, "sparse").mean() > 1.01 * usual.mean()
    np.testing.assert_array_equal(series(warehouse, "scarce"), usual)
    np.testing.assert_array_equal(series(warehouse, "clustered"), usual)
    for rating_mw, rotor_km in ((3.075, 0.112), (2, 0.08)):  # the new turbine, and the fleet's
        assert f"16 turbines, {np.sqrt(rating_mw / 8) / rotor_km:.1f} rotor diameters apart" in warehouse.notices


def test_the_farms_curve_is_smoothed_and_not_its_turbines(warehouse):
    weather = era5().sel(longitude=10.25, latitude=50.25)
    speed_ms = np.hypot(weather.u100, weather.v100).to_numpy()
    farm = farm_curve(library_curve("V112/3075", print), 312.12, spacing_diameters=4, turbines=9, decay=0.07)
    expected = 0.95 * farm.smoothed(0.15)((speed_ms[1:] + speed_ms[:-1]) / 2)
    np.testing.assert_allclose(series(warehouse, "spaced"), expected, atol=1e-3)


def test_a_call_gives_what_a_study_does(warehouse, folder):
    found = ws.capacity_factors(folder / "era5.nc", (10.25, 50.25), "wind_onshore", wakes=True, cache=folder / "cache")
    np.testing.assert_allclose(found.iloc[:, 0], series(warehouse, "wind_onshore"), atol=1e-6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"wakes": True, "series": "series.csv"}, "`wakes` would do nothing"),
        ({"wakes": {"spacing_diameters": 5, "power_density_mw_per_km2": 5}}, "wakes: .* both set the spacing"),
        ({"wakes": {"decay_constant": 8}}, "wakes.decay_constant: it should be less"),
        ({"wakes": True, "power_density_mw_per_km2": 80}, "1.75 rotor diameters apart"),
    ],
)
def test_a_farm_that_cannot_be_is_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        ws.build(write_study(tmp_path, technologies={"wind_onshore": settings}))
