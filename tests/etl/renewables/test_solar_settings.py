"""Each setting of PV and CSP, through a build, against pvlib."""

import numpy as np
import pvlib
import pytest

import wattshed as ws
from support.files import era5, write_raster
from support.reference_physics import pvlib_plane, sun
from support.studies import built, wattshed, write_study

CELL = (10.125, 50.125, 10.375, 50.375)
CROPS, GRASS, URBAN = 10, 130, 190
TROUGH = {
    "heat_removal_factor": 0.8,
    "fluid_temperature_c": 500,
    "receiver_area_ratio": 0.02,
    "heat_loss_w_m2_k": 3,
    "wind_heat_loss_w_m2_k": 2,
    "stow_speed_ms": 5,
}
AXES = {
    "backtracking axis": {"axis_tilt_deg": 30, "max_rotation_deg": 55, "ground_cover_ratio": 0.4},
    "free axis": {"axis_tilt_deg": 45, "max_rotation_deg": 80, "backtracking": False},
}


def pv(**settings):
    return {"kind": "pv", "losses": 0, "tilt_deg": 60} | settings


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    """Crops in the west, grass in the east, and between them pixels that are three quarters town."""
    folder = tmp_path_factory.mktemp("solar")
    era5().to_netcdf(folder / "era5.nc")
    cover = np.repeat([[CROPS] * 20 + [URBAN, URBAN, URBAN, CROPS] * 5 + [GRASS] * 20], 60, axis=0).astype("u1")
    fine = write_raster(folder / "cover.tif", cover, CELL)
    by_class = {"albedo": {"grass": 0.33, "urban": 0.12}, "ross_k_m2_per_w": {"urban": 0.05, "crops": 0.03}}
    return built(
        folder,
        scope=[10.1334, 50.2, 10.3666, 50.3],
        weather={"era5": "era5.nc"},
        layers={"land_cover": {"path": fine, "legend": "esa_cci"}},
        technologies={
            "one value": pv(albedo=0.43, ross_k_m2_per_w=0.045, temperature_coefficient_per_k=-0.0045),
            "field": pv(**by_class),
            "roofs": pv(**by_class, kind="pv_rooftop"),
            "cooled": pv(wind_cooling=True),
            "cooled at 10 m": pv(wind_cooling={"u0_w_m2_k": 30, "u1_w_s_m3_k": 3, "wind_height_m": 10}),
            "clipped": pv(tilt_deg=30, losses=0.05, inverter={"dc_ac_ratio": 1.6, "efficiency": 0.98}),
            "usual losses": {"kind": "pv", "tilt_deg": 30, "inverter": {"dc_ac_ratio": 1.2}},
            "no inverter": {"kind": "pv", "tilt_deg": 30},
            "csp": TROUGH,
            **{name: pv(tilt_deg=None, tracking="single_axis", **axis) for name, axis in AXES.items()},
        },
        points={"crops": [10.16, 50.26], "town": [10.24, 50.26], "grass": [10.34, 50.26]},
    )


@pytest.fixture(scope="module")
def cell(warehouse):
    return warehouse.frame(
        "FROM core.weather JOIN core.weather_cell USING (cell) WHERE (longitude, latitude) = (10.25, 50.25) ORDER BY "
        "time_utc"
    )


def plane_wm2(cell, tilt=60, azimuth=180, albedo=0.2):
    ghi, direct = cell["ghi_wm2"].to_numpy(), cell["direct_wm2"].to_numpy()
    return np.nan_to_num(pvlib_plane(cell["time_utc"], 10.25, 50.25, ghi, tilt, azimuth, direct, albedo))


def dc(cell, plane, ross=0.0208, per_k=-0.0037):
    return pvlib.pvsystem.pvwatts_dc(plane, pvlib.temperature.ross(plane, cell["temperature_c"], k=ross), 1, per_k)


def assert_series(warehouse, technology, expected, point="crops"):
    query = "FROM point_capacity_factor WHERE technology = ? AND point = ? ORDER BY time_utc"
    assert expected.max() > 0.1
    found = warehouse.frame(query, technology, point)["capacity_factor"]
    # The two suns are up to 0.01° apart, which is 0.12 % of the beam at an elevation of 8°.
    np.testing.assert_allclose(found, expected, rtol=1.2e-3, atol=1e-4)


def test_one_value_holds_everywhere_and_is_not_rounded(warehouse, cell):
    for point in ("crops", "town"):
        assert_series(warehouse, "one value", dc(cell, plane_wm2(cell, albedo=0.43), 0.045, -0.0045), point)


@pytest.mark.parametrize(
    ("technology", "point", "albedo", "ross"),
    [
        ("field", "crops", 0.2, 0.03),
        ("field", "grass", 0.33, 0.0208),
        ("field", "town", 0.2, 0.03),
        ("roofs", "town", 0.12, 0.05),
    ],
)
def test_a_pixel_takes_the_values_of_the_class_that_its_modules_stand_on(
    warehouse, cell, technology, point, albedo, ross
):
    assert_series(warehouse, technology, dc(cell, plane_wm2(cell, albedo=albedo), ross), point)


def test_wind_cools_modules_as_in_pvlibs_faiman(warehouse, cell):
    plane, at_10_m = plane_wm2(cell), cell["wind_low_ms"]
    at_2_m = pvlib.atmosphere.windspeed_powerlaw(at_10_m, 10, 2, exponent=1 / 7)
    for technology, arguments in (("cooled", [at_2_m]), ("cooled at 10 m", [at_10_m, 30, 3])):
        module_c = pvlib.temperature.faiman(plane, cell["temperature_c"], *arguments)
        assert_series(warehouse, technology, pvlib.pvsystem.pvwatts_dc(plane, module_c, 1, -0.0037))


def test_the_inverter_is_pvwatts_and_capacity_stays_the_dc_rating(warehouse, cell):
    gross = dc(cell, plane_wm2(cell, 30)).to_numpy()
    clipped = pvlib.inverter.pvwatts(0.95 * gross, 1 / 1.6 / 0.98, 0.98)
    assert np.isclose(clipped, 1 / 1.6).sum() > 2
    assert_series(warehouse, "clipped", clipped)
    assert_series(warehouse, "usual losses", pvlib.inverter.pvwatts(0.75 / 0.96 * gross, 1 / 1.2 / 0.96))
    potential = warehouse.mapping("SELECT technology, sum(potential_mw) FROM potential GROUP BY ALL")
    assert potential["clipped"] == pytest.approx(potential["no inverter"])


def axis_plane(position, latitude, axis):
    angles = pvlib.tracking.singleaxis(
        position["zenith"].to_numpy(), position["azimuth"].to_numpy(), axis["axis_tilt_deg"], 180 * (latitude > 0),
        axis["max_rotation_deg"], axis.get("backtracking", True), axis.get("ground_cover_ratio", 0.35),
    )  # fmt: skip
    return angles["surface_tilt"], angles["surface_azimuth"]


@pytest.mark.parametrize("name", AXES)
def test_a_tilted_axis_turns_as_pvlibs_does(warehouse, cell, name):
    surface = axis_plane(sun(cell["time_utc"], 10.25, 50.25), 50.25, AXES[name])
    assert_series(warehouse, name, dc(cell, plane_wm2(cell, *surface)).clip(0, 1))


def test_a_tilted_axis_slopes_north_in_the_south_also_without_a_study(tmp_path):
    weather, axis = era5("2021-12-01", latitudes=(-50, -50.25, -50.5)), AXES["backtracking axis"]
    found = ws.capacity_factors(
        weather, (10.25, -50.25), "pv", cache=tmp_path, tracking="single_axis", losses=0, albedo=0.5, **axis
    )
    here, times = weather.sel(longitude=10.25, latitude=-50.25), found.index.tz_localize(None)
    ghi, direct = (here[name].to_numpy()[1:] / 3600 for name in ("ssrd", "fdir"))
    surface = axis_plane(sun(times, 10.25, -50.25), -50.25, axis)
    plane = np.nan_to_num(pvlib_plane(times, 10.25, -50.25, ghi, *surface, direct, 0.5))
    expected = dc({"temperature_c": here.t2m.to_numpy()[:-1] - 273.15}, plane)
    assert found.to_numpy().sum() == pytest.approx(expected.clip(0, 1).sum(), rel=5e-3)


def test_each_parameter_of_a_trough_counts(warehouse, cell):
    position = sun(cell["time_utc"], 10.25, 50.25)
    zenith, wind = position["zenith"].to_numpy(), cell["wind_low_ms"] * 0.2 ** (1 / 7)
    incidence = pvlib.tracking.singleaxis(zenith, position["azimuth"].to_numpy(), backtrack=False)["aoi"]
    beam = np.where(zenith < 87, cell["direct_wm2"] / np.cos(np.radians(zenith)) * np.cos(np.radians(incidence)), 0)
    heat = (0.8 * (beam - 0.02 * (3 + 2 * wind**0.6) * (500 - cell["temperature_c"])) / 1000).clip(0, 1)
    assert heat[wind >= 5].max() > 0.1
    assert_series(warehouse, "csp", heat * (wind < 5) * 0.675)


def test_check_says_that_cooling_needs_wind(tmp_path):
    era5()[["ssrd", "t2m"]].to_netcdf(tmp_path / "era5.nc")
    study = write_study(tmp_path, weather={"era5": "era5.nc"}, technologies={"pv": {"wind_cooling": True}})
    assert "weather.era5 lacks wind" in wattshed("check", study).err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"axis_tilt_deg": 20}, "needs `tracking: single_axis`"),
        ({"wind_cooling": True, "ross_k_m2_per_w": 0.03}, "takes the place of"),
        ({"albedo": 0.3, "tilt_deg": 0}, "albedo does nothing"),
        ({"albedo": {"gras": 0.3}}, "grass"),
        ({"ross_k_m2_per_w": {"urban": 0.03}}, "need the layer land_cover"),
        ({"temperature_coefficient_per_k": -0.37}, "-0.01"),
        ({"terrain_shading": True}, "needs the layer elevation"),
    ],
)
def test_a_key_that_would_do_nothing_or_has_the_wrong_unit_is_refused(tmp_path, settings, message):
    outcome = wattshed("check", write_study(tmp_path, technologies={"pv": settings}))
    assert outcome.status == 2
    assert message in outcome.err
