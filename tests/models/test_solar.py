import numpy as np
import pvlib
import pytest

from support.reference_physics import pvlib_pv, sun, tracker, year_of_sky
from wattshed.models import pv_capacity_factor
from wattshed.models.renewables.csp import Trough, receiver_loss_wm2, trough_profiles
from wattshed.models.renewables.pv_layout import ground_cover_ratio, latitude_tilt_deg
from wattshed.models.renewables.solar import Sky
from wattshed.models.weather.sun import site_terms, sun_track


@pytest.mark.parametrize("has_direct", [True, False])
@pytest.mark.parametrize(
    ("longitude", "latitude", "tilt", "azimuth"),
    [(13.4, 52.5, 35, 180), (18.4, -33.9, 30, 0), (-78.5, 0, 10, 180), (151, -33, 45, 270), (-120, 40, 90, 90)],
)
def test_pv_matches_pvlib_hour_by_hour(longitude, latitude, tilt, azimuth, has_direct):
    times, ghi, direct, air = year_of_sky(longitude, latitude)
    direct = direct if has_direct else None
    ours = pv_capacity_factor(
        times, longitude, latitude, ghi, air, direct_wm2=direct, tilt_deg=tilt, azimuth_deg=azimuth
    )
    theirs = pvlib_pv(times, longitude, latitude, ghi, air, tilt, azimuth, direct)
    assert ours.sum() == pytest.approx(theirs.sum(), rel=2e-3)
    # The few others are hours in which the two suns fall on different sides of the 3° cut-off.
    assert (np.abs(ours - theirs) > 0.005).sum() <= 4


def test_default_modules_face_the_equator_in_the_south():
    times, ghi, direct, air = year_of_sky(18.4, -33.9)
    ours = pv_capacity_factor(times, 18.4, -33.9, ghi, air, direct_wm2=direct)
    assert ours.sum() == pytest.approx(pvlib_pv(times, 18.4, -33.9, ghi, air, 33.9, 0, direct).sum(), rel=2e-3)
    assert ours[times.month == 12].sum() > ours[times.month == 6].sum()


def test_losses_scale_the_output_and_missing_weather_stays_missing():
    noon = np.array(["2021-06-01T11", "2021-06-01T12"], "datetime64[h]")
    gross = pv_capacity_factor(noon, 10, 50, [500, np.nan], 20)
    assert pv_capacity_factor(noon, 10, 50, 500, 20, losses=0.2)[0] == pytest.approx(0.8 * gross[0])
    assert np.isnan(gross[1])


def test_layout_rules_give_the_published_check_values():
    tilts = latitude_tilt_deg([11, -100, 116, 18, 20], [48, 48, 40, -33, 70])
    np.testing.assert_allclose(tilts, [42.62, 46.0, 37.75, 33, 55], atol=0.01)
    latitudes = [0, 30, 48, 60]
    ratios = ground_cover_ratio(latitudes, latitude_tilt_deg(11, latitudes))
    np.testing.assert_allclose(ratios, [0.9, 0.864, 0.669, 0.511], atol=0.004)


@pytest.mark.parametrize("latitude", [0, 48, -33])
@pytest.mark.parametrize("azimuth", [0, 60, 90, 135, 180, 250])
def test_rows_are_as_far_apart_as_the_longest_shadow_across_them(latitude, azimuth):
    hour_angle, north = np.radians(np.linspace(-45, 45, 30)), np.radians(latitude)
    zenith = pvlib.solarposition.solar_zenith_analytical(north, hour_angle, 0)
    sun = pvlib.solarposition.solar_azimuth_analytical(north, hour_angle, 0, zenith)
    gap = np.sin(np.radians(40)) * np.abs(np.tan(zenith) * np.cos(sun - np.radians(azimuth))).max()
    assert ground_cover_ratio(latitude, 40, azimuth) == pytest.approx(min(1 / (np.cos(np.radians(40)) + gap), 0.9))


@pytest.mark.parametrize("tracking", ["none", "single_axis", "dual_axis"])
@pytest.mark.parametrize(("longitude", "latitude"), [(13.4, 52), (-78.5, 0), (151, -33), (15, 78)])
def test_each_mounting_matches_pvlib(longitude, latitude, tracking):
    times, ghi, direct, air = year_of_sky(longitude, latitude)
    ours = pv_capacity_factor(times, longitude, latitude, ghi, air, direct_wm2=direct, tracking=tracking)
    fixed = latitude_tilt_deg(longitude, latitude), 180 * (latitude >= 0)
    plane = fixed if tracking == "none" else tracker(times, longitude, latitude, tracking)
    theirs = pvlib_pv(times, longitude, latitude, ghi, air, *plane, direct)
    assert ours.sum() == pytest.approx(theirs.sum(), rel=2e-3)
    assert (np.abs(ours - theirs) > 0.005).mean() < 0.002
    assert (ours[times.month == 12].max() == 0) == (latitude == 78)


def test_a_trough_collects_the_direct_light_that_pvlibs_tracker_sees():
    times, _, direct, air = year_of_sky(-5, 37)
    position = sun(times, -5, 37)
    zenith, wind = position["zenith"].to_numpy(), np.linspace(0, 24, len(times))
    incidence = pvlib.tracking.singleaxis(zenith, position["azimuth"].to_numpy(), backtrack=False)["aoi"]
    beam = np.where(zenith < 87, direct / np.cos(np.radians(zenith)) * np.cos(np.radians(incidence)), 0)
    expected = (0.95 * (beam - 0.03534 * (1.06 + 1.19 * wind**0.6) * (350 - air)) / 1000).clip(0, 1) * (wind < 22)
    loss = receiver_loss_wm2(np.float32([air]), np.float32([wind]), Trough())
    sky = Sky(sun_track(times), site_terms(-5, 37), np.float32([direct]), np.float32([direct]))
    [ours] = trough_profiles(sky, loss, Trough(), 1.0, (np.array([0]), np.float32([1]), np.zeros((1, 3), np.float32)))
    assert ours.sum() == pytest.approx(expected.sum(), rel=2e-3)
    assert (np.abs(ours - expected) > 0.005).mean() < 0.001
