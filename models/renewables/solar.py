"""From irradiance on the ground to the output of PV modules."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, kernel
from ..weather.sun import plane_normal, site_terms, sun_east, sun_north_up, sun_track
from .horizon import SECTORS, sunlit_share
from .pv_layout import equator_azimuth_deg, latitude_tilt_deg

ROSS_K_M2_PER_W = 0.0208  # pyGRETA's, and the usual value for a free-standing array
POWER_PER_K = -0.0037  # pyGRETA's temperature coefficient of power, from 25 °C
AXES = {"none": 0, "single_axis": 1, "dual_axis": 2}
LOWEST_SUN = 0.05234  # the sine of 3°; below it, all light counts as diffuse, by Wattshed's own rule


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
    """The direction that modules face if they are fixed or at rest, from `plane_normal`, cells × 3."""
    derate: float
    """1 minus the system's losses."""
    axes: int
    """The number of tracking axes: 0, 1 or 2."""
    max_rotation_deg: float
    """How far a single axis turns either way."""
    ground_cover_ratio: float
    """The ratio at which a single axis backtracks; 0 for no backtracking."""
    power_per_k: float = POWER_PER_K
    """The temperature coefficient of power."""
    most_output: float = 1.0
    """Where the output is clipped, over the modules' rating."""


class PvProfiles(NamedTuple):
    """What sets each profile apart."""

    cells: Integers
    """Its weather cell, as a row of the weather's arrays."""
    resource_factors: Floats
    """Its factor on irradiance."""
    albedos: Floats
    """The share of light that its ground reflects."""
    ross_k_m2_per_w: Floats
    """How much its modules warm in the sun, whatever the wind."""
    horizons: Floats
    """From `horizon_sines`, profiles × sectors."""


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

    The weather is each hour's mean, as one value for each hour or one for all. Shading, snow and the inverter are not
    modelled: `losses` stands for them.

    Args:
        time_utc: The start of each hour.
        longitude_deg: East of Greenwich.
        latitude_deg: North of the equator.
        ghi_wm2: Global horizontal irradiance.
        temperature_c: Air temperature at 2 m.
        direct_wm2: Direct irradiance on a horizontal plane, not the direct normal. By default the Erbs model estimates
            it.
        tilt_deg: Of fixed modules, from the horizontal. By default it follows the latitude, by pyGRETA's rule.
        azimuth_deg: The compass direction that fixed modules face: 90 is east, 180 south. By default, the equator.
        tracking: A single axis lies level from north to south, turns up to 60°, and backtracks at a ground cover ratio
            of 0.35.
        albedo: The share of light that the ground reflects.
        losses: The share of output that is lost, besides the effect of temperature.

    Returns:
        Output over the rating at 1000 W/m² and 25 °C, from 0 to 1, for each hour.

    References:
        Sun: Michalsky (1988), Solar Energy 40(3), 227-235.
        Direct irradiance: Erbs, Klein and Duffie (1982), Solar Energy 28(4), 293-302.
        Tilted plane (Hay, Davies, Klucher and Reindl): Reindl, Beckman and Duffie (1990), Solar Energy 45(1), 9-17.
        Module temperature: Ross (1976), 12th IEEE Photovoltaic Specialists Conference, 801-806.
        Backtracking: Lorenzo, Narvarte and Muñoz (2011), Tracking and back-tracking, doi:10.1002/pip.1085.
    """
    track = sun_track(time_utc)

    def as_row(values: ArrayLike) -> Floats:
        return np.array(np.broadcast_to(values, (1, track.shape[1])), dtype=np.float32)

    normal = plane_normal(
        latitude_tilt_deg(longitude_deg, latitude_deg) if tilt_deg is None else tilt_deg,
        equator_azimuth_deg(latitude_deg) if azimuth_deg is None else azimuth_deg,
    )
    normal = normal if tracking == "none" else plane_normal(0, 0)
    sites = site_terms(longitude_deg, latitude_deg)
    ghi = as_row(ghi_wm2)
    direct = erbs_direct_wm2(track, sites, ghi) if direct_wm2 is None else as_row(direct_wm2)
    system = PvSystem(normal, 1.0 - losses, AXES[tracking], max_rotation_deg=60.0, ground_cover_ratio=0.35)
    factor, albedos, ross = np.array([[1], [albedo], [ROSS_K_M2_PER_W]], np.float32)
    profile = PvProfiles(np.zeros(1, np.int64), factor, albedos, ross, np.zeros((1, SECTORS), np.float32))
    return np.asarray(pv_profiles(Sky(track, sites, ghi, direct), as_row(temperature_c), as_row(0), system, profile)[0])


@kernel
def erbs_direct_wm2(track: Floats, sites: Floats, ghi_wm2: Floats) -> Floats:
    """Direct irradiance by the Erbs model, in which the diffuse fraction follows from the clearness index.

    As in pvlib, the clearness index takes the sine of the sun's elevation to be at least 0.065.

    Args:
        track: From `sun_track`, 4 × hours.
        sites: From `site_terms`, cells × 4.
        ghi_wm2: Global horizontal irradiance, cells × hours.

    Returns:
        Direct irradiance on a horizontal plane in W/m², cells × hours.

    References:
        Erbs, Klein and Duffie (1982), Solar Energy 28(4), 293-302.
    """
    f = np.float32
    direct = np.empty_like(ghi_wm2)
    for cell in range(len(sites)):
        site = sites[cell, 0], sites[cell, 1], sites[cell, 2], sites[cell, 3]
        for hour in range(track.shape[1]):
            up = sun_north_up(track, hour, site)[1]
            k = ghi_wm2[cell, hour] / (track[3, hour] * max(up, f(0.065)))
            cloudy = f(0.9511) + k * (f(-0.1604) + k * (f(4.388) + k * (f(-16.638) + k * f(12.336))))
            diffuse_share = f(1) - f(0.09) * k if k <= f(0.22) else (cloudy if k <= f(0.8) else f(0.165))
            direct[cell, hour] = ghi_wm2[cell, hour] * (f(1) - diffuse_share)
    return direct


@kernel
def pv_profiles(
    sky: Sky, temperature_c: Floats, warming_k_m2_per_w: Floats, system: PvSystem, profiles: PvProfiles
) -> Floats:
    """Capacity factors of PV modules, from the irradiance on their plane and their temperature.

    Args:
        sky: The sun and the irradiance.
        temperature_c: Air temperature at 2 m, cells × hours.
        warming_k_m2_per_w: What the weather adds to the Ross coefficient, cells × hours, or one row for all cells.
        system: The mounting and the losses.
        profiles: The cell, the ground and the horizon of each profile. The horizon hides direct and circumsolar light.

    Returns:
        Profiles × hours, from 0 to the system's `most_output`.

    References:
        Tilted plane (Hay, Davies, Klucher and Reindl): Reindl, Beckman and Duffie (1990), Solar Energy 45(1), 9-17.
        Module temperature: Ross (1976), 12th IEEE Photovoltaic Specialists Conference, 801-806.
        Backtracking: Lorenzo, Narvarte and Muñoz (2011), Tracking and back-tracking, doi:10.1002/pip.1085.
    """
    f = np.float32
    track, sites, ghi_wm2, direct_wm2 = sky
    normals, derate, axes, max_rotation_deg, ground_cover_ratio, power_per_k, most_output = system
    cells, resource_factors, albedos, ross_k_m2_per_w, horizons = profiles
    output = np.empty((len(cells), track.shape[1]), np.float32)
    least_up, most_east = f(np.cos(np.radians(max_rotation_deg))), f(np.sin(np.radians(max_rotation_deg)))
    for profile in range(len(cells)):
        cell = cells[profile]
        site = sites[cell, 0], sites[cell, 1], sites[cell, 2], sites[cell, 3]
        face_east, face_north, face_up = normals[cell, 0], normals[cell, 1], normals[cell, 2]
        rest_north, rest_up = face_north, face_up
        factor, albedo, ross = resource_factors[profile], albedos[profile], ross_k_m2_per_w[profile]
        skyline = horizons[profile, 0], horizons[profile, 1], horizons[profile, 2]
        warming_row = warming_k_m2_per_w[min(cell, len(warming_k_m2_per_w) - 1)]
        ghi_row, direct_row, air_row = ghi_wm2[cell], direct_wm2[cell], temperature_c[cell]
        for hour in range(track.shape[1]):
            north, up = sun_north_up(track, hour, site)
            east = sun_east(track, hour, site)
            height = max(up, f(LOWEST_SUN))
            if axes and up <= 0:  # trackers rest at night
                face_east, face_north, face_up = f(0), rest_north, rest_up
            elif axes == 2:
                face_east, face_north, face_up = east, north, up
            elif axes == 1:
                above = north * rest_north + up * rest_up  # the sun's height over the modules at rest
                length = np.sqrt(east * east + above * above)
                toward, over = abs(east) / length, above / length
                # Backtracking: rows turn back from the sun until their shadows just meet.
                cos_back = min(abs(over) / max(f(ground_cover_ratio), f(1e-9)), f(1))
                sin_back = np.sqrt(f(1) - cos_back * cos_back)
                cos_turn = over * cos_back + toward * sin_back
                lean = most_east if cos_turn < 0 else min(toward * cos_back - over * sin_back, most_east)
                cos_turn = min(max(cos_turn, least_up), f(1))
                face_east, face_north, face_up = lean if east > 0 else -lean, cos_turn * rest_north, cos_turn * rest_up

            ghi = ghi_row[hour]
            beam = min(min(direct_row[hour], ghi), track[3, hour] * height) if up >= f(LOWEST_SUN) else f(0)
            diffuse = ghi - beam
            incidence = max(east * face_east + north * face_north + up * face_up, f(0))
            incidence *= sunlit_share(east, north, up, skyline)
            circumsolar = beam / (height * track[3, hour])
            ground_view = max(f(1) - face_up, f(0)) * f(0.5)
            horizon = f(1) + np.sqrt(beam / max(ghi, f(1e-3)) * ground_view) * ground_view
            plane = factor * (
                (beam + diffuse * circumsolar) * incidence / height
                + diffuse * (f(1) - circumsolar) * (f(1) - ground_view) * horizon
                + ghi * albedo * ground_view
            )

            module_c = air_row[hour] + (ross + warming_row[hour]) * plane
            power = plane * f(1e-3) * (f(1) + f(power_per_k) * (module_c - f(25))) * f(derate)
            output[profile, hour] = f(0) if power < 0 else (f(most_output) if power > f(most_output) else power)
    return output
