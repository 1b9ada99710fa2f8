"""PV by pvlib, as the yardstick for the kernels."""

import numpy as np
import pandas as pd
import pvlib


def sun(times, longitude, latitude):
    middle = (pd.DatetimeIndex(times) + pd.Timedelta("30min")).tz_localize("UTC")
    return pvlib.solarposition.get_solarposition(middle, latitude, longitude)


def pvlib_plane(times, longitude, latitude, ghi, tilt, azimuth, direct=None, albedo=0.2):
    position = sun(times, longitude, latitude)
    zenith = position["zenith"].to_numpy()
    if direct is None:
        dni = np.asarray(pvlib.irradiance.erbs(np.asarray(ghi), zenith, position.index)["dni"])
    else:
        dni = np.where(zenith <= 87, direct / np.cos(np.radians(zenith)), 0)
    return pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, zenith, position["azimuth"].to_numpy(), dni, ghi, ghi - dni * np.cos(np.radians(zenith)),
        dni_extra=pvlib.irradiance.get_extra_radiation(position.index).to_numpy(), albedo=albedo, model="reindl",
    )["poa_global"]  # fmt: skip


def pvlib_pv(times, longitude, latitude, ghi, air_c, tilt, azimuth, direct=None, albedo=0.2):
    plane = pvlib_plane(times, longitude, latitude, ghi, tilt, azimuth, direct, albedo)
    module_c = pvlib.temperature.ross(plane, air_c, k=0.0208)
    return np.clip(np.nan_to_num(pvlib.pvsystem.pvwatts_dc(plane, module_c, 1, -0.0037)), 0, 1)


def tracker(times, longitude, latitude, tracking):
    """The tilt and azimuth of a tracker in each hour."""
    position = sun(times, longitude, latitude)
    zenith, azimuth = position["zenith"].to_numpy(), position["azimuth"].to_numpy()
    if tracking == "dual_axis":
        return np.where(zenith < 90, zenith, 0), azimuth
    angles = pvlib.tracking.singleaxis(zenith, azimuth, max_angle=60, backtrack=True, gcr=0.35)
    return np.nan_to_num(angles["surface_tilt"]), np.nan_to_num(angles["surface_azimuth"])


def year_of_sky(longitude, latitude, seed=0):
    """Hours, global and direct irradiance, and air temperature."""
    times = pd.date_range("2021-01-01", periods=8760, freq="h")
    random = np.random.default_rng(seed)
    clearness = random.uniform(0.1, 0.8, len(times))
    ghi = 1361 * clearness * np.cos(np.radians(sun(times, longitude, latitude)["zenith"].to_numpy())).clip(0)
    return times, ghi, ghi * (1.6 * clearness - 0.45).clip(0, 0.85), random.uniform(-5, 35, len(times))
