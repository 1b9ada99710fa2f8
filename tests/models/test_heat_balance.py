import numpy as np
import pytest

from wattshed.models.grid.heat_balance import Conductor, incident_irradiance_wm2


def clear_sky_wm2(*, latitude, day, hour, line_azimuth, clearness, altitude_m, albedo):
    """The brochure's own sun and sky (equations 10 to 14), which stand in for weather in its examples."""
    declination = np.radians(23.3 * np.sin(2 * np.pi * (284 + day) / 365))
    latitude, hour_angle, line_azimuth = np.radians([latitude, 15 * (hour - 12), line_azimuth])
    up = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    north = np.cos(latitude) * np.sin(declination) - np.sin(latitude) * np.cos(declination) * np.cos(hour_angle)
    along = north * np.cos(line_azimuth) - np.cos(declination) * np.sin(hour_angle) * np.sin(line_azimuth)
    normal = clearness * 1280 * up / (up + 0.314)
    normal += 1.4e-4 * altitude_m * (1367 - normal)
    diffuse = (430.5 - 0.3288 * normal) * up
    return incident_irradiance_wm2(normal * up + diffuse, diffuse, normal * np.sqrt(1 - along**2), albedo)


def test_cigres_example_a():
    sun = clear_sky_wm2(latitude=30, day=161, hour=11, line_azimuth=90, clearness=1, altitude_m=0, albedo=0.1)
    assert 0.8 * 0.0281 * sun == pytest.approx(27.2, rel=0.02)
    found = Conductor().ampacity_a(100, air_c=40, wind_ms=0.61, wind_angle_deg=60, incident_wm2=sun)
    assert found == pytest.approx(976, rel=0.003)


def test_cigres_example_b():
    """Its slope of 10° acts only on natural convection, which the wind exceeds."""
    sun = clear_sky_wm2(latitude=50, day=276, hour=14, line_azimuth=0, clearness=0.5, altitude_m=500, albedo=0.15)
    assert 0.9 * 0.0281 * sun == pytest.approx(13.7, rel=0.02)
    conductor = Conductor(strand_m=0.0022, emissivity=0.9, absorptivity=0.9)
    found = conductor.ampacity_a(100, air_c=20, wind_ms=1.66, wind_angle_deg=80, incident_wm2=sun, altitude_m=500)
    assert found == pytest.approx(1504, rel=0.003)


def test_still_air_cools_as_in_ieee_738():
    """It has 42.4 W/m of natural convection and 39.1 W/m of radiation for Drake at 100 °C in air of 40 °C."""
    found = Conductor().ampacity_a(100, air_c=40, wind_ms=0, wind_angle_deg=90, incident_wm2=0)
    assert found**2 * 9.39e-5 == pytest.approx(42.4 + 39.1, rel=0.02)


def test_wind_cools_most_from_the_side_and_air_at_the_limit_leaves_nothing():
    def ampacity_a(air_c=20, wind_ms=3, angle=45):
        return Conductor().ampacity_a(80, air_c=air_c, wind_ms=wind_ms, wind_angle_deg=angle, incident_wm2=500)

    assert (np.diff(ampacity_a(wind_ms=np.arange(0.5, 30, 0.1))) > 0).all()
    assert (np.diff([ampacity_a(angle=angle) for angle in range(0, 91, 3)]) > 0).all()
    assert list(ampacity_a(air_c=np.array([80, 90]))) == [0, 0]
