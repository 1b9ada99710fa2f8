import numpy as np
import pytest

from wattshed.etl.readers.renewables.turbines import library_curve, library_specific_power_wm2
from wattshed.models import PowerCurve
from wattshed.models.renewables import wakes

CUBIC = PowerCurve.cubic(3, 12, 25)


def efficiency(speed_ms, spacing=5, turbines=16, decay=0.05):
    farm = wakes.farm_curve(CUBIC, 470, spacing_diameters=spacing, turbines=turbines, decay=decay)
    return farm(speed_ms) / CUBIC(speed_ms)


@pytest.fixture(scope="module")
def pywake():
    """Horns Rev's turbine with its published thrust curve, and PyWake's model of a farm of them."""
    from py_wake.deficit_models.noj import NOJDeficit
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.examples.data.hornsrev1 import V80
    from py_wake.ground_models import Mirror
    from py_wake.site import UniformSite
    from py_wake.superposition_models import SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind

    deficit = NOJDeficit(k=0.08, ct2a=ct2a_mom1d, groundModel=Mirror())
    return V80(), PropagateDownwind(UniformSite(), V80(), deficit, SquaredSum())


def test_each_rotors_wind_is_pywakes(pywake):
    turbine, model = pywake
    x, y = np.indices((4, 3)).reshape(2, -1) * 5 + np.random.default_rng(0).uniform(-1, 1, (2, 12))
    table_ms, speed_ms, directions_deg = np.arange(3.0, 26), np.array([6.0, 10, 14]), np.arange(0.0, 360, 17)
    thrust = (table_ms, turbine.ct(table_ms))
    found = wakes.waked_speeds_ms(x, y, speed_ms, directions_deg, thrust_curve=thrust, decay=0.08)
    expected = model(80 * x, 80 * y, h=72, ws=speed_ms, wd=directions_deg).WS_eff.transpose("wd", "wt", "ws")
    assert (found / speed_ms).min() < 0.85
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def test_a_farm_from_the_power_curve_alone_is_close_to_pywakes_with_the_real_rotor_and_thrust(pywake):
    turbine, model = pywake
    speed_ms = np.arange(3.0, 26)
    curve = PowerCurve(speed_ms, turbine.power(speed_ms) / 2e6)
    specific_power_wm2 = wakes.implied_specific_power_wm2(curve)
    spacing = wakes.spacing_at_density(specific_power_wm2, 2 / 0.4**2)
    farm = wakes.farm_curve(curve, specific_power_wm2, spacing_diameters=spacing, turbines=25, decay=0.08)
    x, y = np.indices((5, 5)).reshape(2, -1) * 400
    expected = model(x, y, ws=speed_ms, wd=np.arange(0.5, 90)).Power.mean(["wt", "wd"]) / 2e6
    # Just below rated speed, the published thrust is well above that of momentum theory.
    np.testing.assert_allclose(farm(speed_ms), expected, atol=0.025)
    assert farm(speed_ms[:12]).sum() == pytest.approx(expected[:12].sum().item(), rel=0.015)


def test_a_farm_loses_below_rated_speed_and_still_reaches_its_peak():
    low, rated, storm = efficiency(np.array([8, 12.5, 20]))
    assert low < rated < 0.99
    assert storm == pytest.approx(1)


def test_closer_and_larger_farms_in_smoother_air_lose_more():
    assert efficiency(8, spacing=4) < efficiency(8) < efficiency(8, decay=0.12)
    assert efficiency(8, turbines=25) < efficiency(8, turbines=20) < efficiency(8) < efficiency(8, turbines=2) < 1
    np.testing.assert_allclose(efficiency(np.arange(3.1, 25, 0.1), turbines=1), 1)


@pytest.mark.parametrize("name", ["V112/3075", "E-82/2000", "N131/3000", "V90/3000", "SWT130/3600"])
def test_a_curve_implies_its_rotor(name):
    implied_wm2 = wakes.implied_specific_power_wm2(library_curve(name, print))
    assert implied_wm2 == pytest.approx(library_specific_power_wm2(name), rel=0.13)
