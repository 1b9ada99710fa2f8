"""From irradiance on the ground to the output of PV modules."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, kernel
from ..weather.sun import plane_normal, site_terms, sun_track
from .pv_layout import equator_azimuth_deg, latitude_tilt_deg

ROSS_K_M2_PER_W = 0.0208
POWER_PER_K = -0.0037
AXES = {"none": 0, "single_axis": 1, "dual_axis": 2}
LOWEST_SUN = 0.05234  # the sine of 3°; below it, all light counts as diffuse


class Sky(NamedTuple):
    """The sun and the irradiance at some weather cells. The kernels take it as one argument."""

    track: Floats
    """From `sun_track`, 4 × hours."""
    sites: Floats
    """From `site_terms`, cells × 4."""
    ghi_wm2: Floats
    """Global horizontal irradiance, cells × hours."""
    direct_wm2: Floats
    """Direct irradiance on a horizontal plane, cells × hours."""


class PvSystem(NamedTuple):
    """How the modules are mounted, and what the system loses."""

    normals: Floats
    """The direction that fixed modules face, from `plane_normal`, cells × 3."""
    derate: float
    """1 minus the system's losses."""
    axes: int
    """The number of tracking axes: 0, 1 or 2."""
    max_rotation_deg: float
    """How far a single axis turns either way."""
    ground_cover_ratio: float
    """The ratio at which a single axis backtracks; 0 for no backtracking."""


def pv_capacity_factor(
    time_utc: ArrayLike,
    longitude_deg: float,
    latitude_deg: float,
    ghi_wm2: ArrayLike,
    temperature_c: ArrayLike,
    *,
    direct_wm2: ArrayLike | None = None,
    tilt_deg: float | None = None,
    azimuth_deg: float | None = None,
    tracking: Literal["none", "single_axis", "dual_axis"] = "none",
    albedo: float = 0.2,
    losses: float = 0.0,
) -> Floats:
    """Hourly capacity factors of PV modules at one site.

    `time_utc` is the start of each hour, and the weather is its mean. `direct_wm2` is direct irradiance on a
    horizontal plane; without it, the Erbs model splits global irradiance. By default the modules face the equator,
    at a tilt that follows the latitude. A single axis lies level from north to south, turns up to 60°, and backtracks
    at a ground cover ratio of 0.35.
    """
    track = sun_track(time_utc)

    def as_row(values: ArrayLike) -> Floats:
        return np.array(np.broadcast_to(values, (1, track.shape[1])), dtype=np.float32)

    normal = plane_normal(
        latitude_tilt_deg(longitude_deg, latitude_deg) if tilt_deg is None else tilt_deg,
        equator_azimuth_deg(latitude_deg) if azimuth_deg is None else azimuth_deg,
    )
    sites = site_terms(longitude_deg, latitude_deg)
    ghi = as_row(ghi_wm2)
    direct = erbs_direct_wm2(track, sites, ghi) if direct_wm2 is None else as_row(direct_wm2)
    system = PvSystem(normal, 1.0 - losses, AXES[tracking], max_rotation_deg=60.0, ground_cover_ratio=0.35)
    profile = np.zeros(1, np.int64), np.ones(1, np.float32), np.full(1, albedo, np.float32)
    return np.asarray(pv_profiles(Sky(track, sites, ghi, direct), as_row(temperature_c), system, *profile)[0])


@kernel
def erbs_direct_wm2(track: Floats, sites: Floats, ghi_wm2: Floats) -> Floats:
    """Direct horizontal irradiance, cells × hours, from the clearness of the sky (Erbs, Klein and Duffie 1982)."""
    f = np.float32
    direct = np.empty_like(ghi_wm2)
    for cell in range(len(sites)):
        sin_lon, cos_lon, sin_lat, cos_lat = sites[cell, 0], sites[cell, 1], sites[cell, 2], sites[cell, 3]
        for hour in range(track.shape[1]):
            up = sin_lat * track[0, hour] + cos_lat * (track[1, hour] * cos_lon - track[2, hour] * sin_lon)
            k = ghi_wm2[cell, hour] / (track[3, hour] * max(up, f(0.065)))
            cloudy = f(0.9511) + k * (f(-0.1604) + k * (f(4.388) + k * (f(-16.638) + k * f(12.336))))
            diffuse_share = f(1) - f(0.09) * k if k <= f(0.22) else (cloudy if k <= f(0.8) else f(0.165))
            direct[cell, hour] = ghi_wm2[cell, hour] * (f(1) - diffuse_share)
    return direct


@kernel
def pv_profiles(
    sky: Sky, temperature_c: Floats, system: PvSystem, cells: Integers, resource_factors: Floats, albedos: Floats
) -> Floats:
    """Capacity factors, profiles × hours. `cells`, `resource_factors` and `albedos` describe the profiles.

    The tilted plane follows Hay, Davies, Klucher and Reindl (1990), and the modules' temperature Ross (1976).
    """
    f = np.float32
    track, sites, ghi_wm2, direct_wm2 = sky
    normals, derate, axes, max_rotation_deg, ground_cover_ratio = system
    output = np.empty((len(cells), track.shape[1]), np.float32)
    least_up, most_east = f(np.cos(np.radians(max_rotation_deg))), f(np.sin(np.radians(max_rotation_deg)))
    for profile in range(len(cells)):
        cell = cells[profile]
        sin_lon, cos_lon, sin_lat, cos_lat = sites[cell, 0], sites[cell, 1], sites[cell, 2], sites[cell, 3]
        face_east, face_north, face_up = normals[cell, 0], normals[cell, 1], normals[cell, 2]
        factor, albedo = resource_factors[profile], albedos[profile]
        ghi_row, direct_row, air_row = ghi_wm2[cell], direct_wm2[cell], temperature_c[cell]
        for hour in range(track.shape[1]):
            toward_meridian = track[1, hour] * cos_lon - track[2, hour] * sin_lon
            east = -(track[2, hour] * cos_lon + track[1, hour] * sin_lon)
            north = cos_lat * track[0, hour] - sin_lat * toward_meridian
            up = sin_lat * track[0, hour] + cos_lat * toward_meridian
            height = max(up, f(LOWEST_SUN))
            if axes and up <= 0:  # trackers rest flat at night
                face_east, face_north, face_up = f(0), f(0), f(1)
            elif axes == 2:
                face_east, face_north, face_up = east, north, up
            elif axes == 1:
                length = np.sqrt(east * east + up * up)
                toward, over = abs(east) / length, up / length
                # Rows turn back from the sun until their shadows just meet (Lorenzo, Narvarte and Muñoz 2011).
                cos_back = min(over / max(f(ground_cover_ratio), f(1e-9)), f(1))
                sin_back = np.sqrt(f(1) - cos_back * cos_back)
                lean = min(toward * cos_back - over * sin_back, most_east)
                face_east, face_north = lean if east > 0 else -lean, f(0)
                face_up = min(max(over * cos_back + toward * sin_back, least_up), f(1))

            ghi = ghi_row[hour]
            beam = min(min(direct_row[hour], ghi), track[3, hour] * height) if up >= f(LOWEST_SUN) else f(0)
            diffuse = ghi - beam
            incidence = max(east * face_east + north * face_north + up * face_up, f(0))
            circumsolar = beam / (height * track[3, hour])
            ground_view = max(f(1) - face_up, f(0)) * f(0.5)
            horizon = f(1) + np.sqrt(beam / max(ghi, f(1e-3)) * ground_view) * ground_view
            plane = factor * (
                (beam + diffuse * circumsolar) * incidence / height
                + diffuse * (f(1) - circumsolar) * (f(1) - ground_view) * horizon
                + ghi * albedo * ground_view
            )

            module_c = air_row[hour] + f(ROSS_K_M2_PER_W) * plane
            power = plane * f(1e-3) * (f(1) + f(POWER_PER_K) * (module_c - f(25))) * f(derate)
            output[profile, hour] = f(0) if power < 0 else (f(1) if power > 1 else power)
    return output
