"""Terrain shading against a horizon that is traced finely for each pixel, and applied hour by hour with pvlib."""

import geopandas as gpd
import numpy as np
import pvlib
import pytest
import shapely
from pyproj import Geod
from scipy.interpolate import RegularGridInterpolator

import wattshed as ws
from support.files import era5, write_raster
from support.reference_physics import sun
from support.studies import built

CELL = [10.125, 46.125, 10.375, 46.375]
AROUND = (9.8, 45.9, 10.7, 46.6)
SHAPE = (504, 648)  # cells of 5″
HOURS = "SELECT full_load_hours FROM core.pixel_yield WHERE technology = ? ORDER BY pixel"


def mountains(deviation_m=550):
    """Random relief with a mean slope of 23°, or 7° at a deviation of 150 m."""
    waves = np.hypot(*np.meshgrid(np.fft.rfftfreq(SHAPE[1], 0.107), np.fft.fftfreq(SHAPE[0], 0.154)))
    spectrum = np.fft.rfft2(np.random.default_rng(0).normal(size=SHAPE)) / (waves**2 + 0.1**2) ** 1.25
    relief = np.fft.irfft2(spectrum, SHAPE)
    return np.float32(2000 + deviation_m * (relief - relief.mean()) / relief.std())


def traced_horizons_deg(elevation_m, pixels):
    """Pixels × azimuths 2° apart, along geodesics in steps of 50 m."""
    west, south, east, north = AROUND
    axes = north - (np.arange(SHAPE[0]) + 0.5) / 720, west + (np.arange(SHAPE[1]) + 0.5) / 720
    ground = RegularGridInterpolator(axes, elevation_m.astype(float))
    azimuth, distance_m = np.meshgrid(np.arange(0, 361, 2.0), np.arange(150, 20_001, 50.0), indexing="ij")
    longitude, latitude = (west + east) / 2, (south + north) / 2
    x, y, _ = Geod(ellps="WGS84").fwd(azimuth * 0 + longitude, azimuth * 0 + latitude, azimuth, distance_m)
    for pixel in pixels.itertuples():
        along = ground((y - latitude + pixel.latitude, x - longitude + pixel.longitude))
        rise_m = along - ground((pixel.latitude, pixel.longitude)) - distance_m**2 / (2 * 6.371e6)
        yield np.degrees(np.arctan(rise_m / distance_m)).max(axis=1)


def traced_series(warehouse, elevation_m, pixels):
    """Pixels × hours."""
    weather = warehouse.frame("FROM core.weather ORDER BY time_utc")
    position = sun(weather["time_utc"], 10.25, 46.25)
    zenith, azimuth, ghi = position["zenith"].to_numpy(), position["azimuth"].to_numpy(), weather["ghi_wm2"].to_numpy()
    direct = np.where(zenith < 87, weather["direct_wm2"], 0)
    dni, extra = direct / np.cos(np.radians(zenith)), pvlib.irradiance.get_extra_radiation(position.index).to_numpy()
    plane = pvlib.irradiance.get_total_irradiance(
        35, 180, zenith, azimuth, dni, ghi, ghi - direct, extra, albedo=0.2, model="reindl"
    )
    haydavies = pvlib.irradiance.haydavies(35, 180, ghi - direct, dni, extra, zenith, azimuth, return_components=True)
    from_sun = plane["poa_direct"] + haydavies["poa_circumsolar"]
    is_hidden = [
        90 - zenith < np.interp(azimuth, np.arange(0, 361, 2), one) for one in traced_horizons_deg(elevation_m, pixels)
    ]
    lit = np.nan_to_num(plane["poa_global"] - from_sun * np.array(is_hidden))
    module_c = pvlib.temperature.ross(lit, weather["temperature_c"].to_numpy(), k=0.0208)
    return pvlib.pvsystem.pvwatts_dc(lit, module_c, 1, -0.0037).clip(0, 1)


def shaded(folder, elevation_m, days=2, **sections):
    era5("2021-01-01", 24 * days + 1, longitudes=[10.25], latitudes=[46.25]).to_netcdf(folder / "era5.nc")
    modules = {"kind": "pv", "tilt_deg": 35, "losses": 0, "max_slope_percent": None}
    usual = {
        "scope": CELL,
        "period": ["2021-01-01", str(np.datetime64("2021-01-01") + days - 1)],
        "region_sets": {"all": {"grid_deg": 1}},
        "weather": {"era5": "era5.nc"},
        "layers": {"elevation": write_raster(folder / "dem.tif", elevation_m, AROUND, nodata=-9999)},
        "technologies": {"pv": modules | {"terrain_shading": True}, "open": modules},
    }
    return built(folder, **usual | sections)


def errors(warehouse, elevation_m):
    pixels = warehouse.frame("FROM core.pixel ORDER BY pixel")
    traced = traced_series(warehouse, elevation_m, pixels)
    hours, unshaded = (warehouse.frame(HOURS, name)["full_load_hours"].to_numpy() for name in ("pv", "open"))
    found = warehouse.frame("FROM capacity_factor WHERE technology = 'pv' ORDER BY time_utc")["capacity_factor"]
    by_pixel = hours / 8760 / traced.mean(axis=1) - 1
    return {
        "loss": 1 - traced.mean() * 8760 / unshaded.mean(),
        "region": found.mean() / traced.mean() - 1,
        "hour rms": np.sqrt(np.mean((found - traced.mean(axis=0)) ** 2)),
        "worst hour": np.abs(found - traced.mean(axis=0)).max(),
        "pixel rms": np.sqrt(np.mean(by_pixel**2)),
        "worst": np.abs(by_pixel).max(),
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("deviation_m", "loss", "limits"),
    [
        (550, 0.077, {"region": 0.003, "hour rms": 0.004, "worst hour": 0.05, "pixel rms": 0.019, "worst": 0.075}),
        (150, 0.007, {"region": 0.002, "hour rms": 0.003, "worst hour": 0.05, "pixel rms": 0.005, "worst": 0.019}),
    ],
)  # fmt: skip
def test_a_year_is_as_close_to_the_traced_horizon_as_the_manual_says(tmp_path, deviation_m, loss, limits):
    elevation_m = mountains(deviation_m)
    found = errors(shaded(tmp_path, elevation_m, days=365), elevation_m)
    assert found.pop("loss") == pytest.approx(loss, abs=5e-4)
    assert {name: error for name, error in found.items() if abs(error) > limits[name]} == {}


def test_tiles_of_pixels_or_of_the_elevation_model_change_nothing(tmp_path):
    elevation_m, (west, south, east, north) = mountains(), AROUND
    profiles = "SELECT pixel, profile FROM core.pixel_resource WHERE technology = 'pv'"
    warehouse = shaded(tmp_path, elevation_m, resolution_arcsec=15)
    whole = warehouse.mapping(profiles)
    assert 50 < len(set(whole.values())) <= 216 < len(whole) / 10
    shape = gpd.GeoSeries([shapely.box(*CELL)], crs=4326)
    regional = warehouse.frame("FROM capacity_factor WHERE technology = 'pv' ORDER BY time_utc")["capacity_factor"]
    np.testing.assert_allclose(ws.open(warehouse.folder).capacity_factors(shape, "pv").iloc[:, 0], regional, atol=1e-5)

    (folder := tmp_path / "tiled").mkdir()
    write_raster(folder / "dem_north.tif", elevation_m[:360], (west, 46.1, east, north))
    write_raster(folder / "dem_south.tif", elevation_m[360:], (west, south, east, 46.1))  # beyond the scope
    tiled = shaded(folder, elevation_m, resolution_arcsec=15, tile_pixels=23, layers={"elevation": "dem_*.tif"})
    assert tiled.mapping(profiles) == whole


def test_a_wall_in_the_east_takes_the_morning_from_troughs_and_a_plain_takes_nothing(tmp_path):
    elevation_m = np.full(SHAPE, 300, "f4")
    elevation_m[:, 432:] = 1800  # from 10.4° E
    elevation_m[:, :252] = -9999  # up to 10.15° E
    trough = {"kind": "csp", "max_slope_percent": None}
    warehouse = shaded(
        tmp_path,
        elevation_m,
        technologies={"csp": trough | {"terrain_shading": True}, "open": trough},
        points={"foot": [10.37, 46.26], "plain": [10.16, 46.26], "void": [10.13, 46.26]},
    )
    series = warehouse.frame("FROM point_capacity_factor").pivot_table(
        "capacity_factor", "time_utc", ["point", "technology"]
    )
    lost = series.xs("open", axis=1, level=1) - series.xs("csp", axis=1, level=1)
    assert lost["foot"][lost.index.hour < 9].sum() > 0.05
    assert not lost["foot"][lost.index.hour >= 15].any()
    assert not lost["void"].any()
    assert lost["plain"].sum() < 0.1 * lost["foot"].sum()
    assert "have no elevation, so terrain does not shade them" in warehouse.notices
