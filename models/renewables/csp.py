"""Heat from parabolic troughs on a level north-south axis, without storage.

The model and its constants are pyGRETA's, from its manual and its default settings,
except where a comment says otherwise.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, kernel
from ..weather.sun import sun_east, sun_north_up
from .horizon import sunlit_share
from .solar import LOWEST_SUN, Sky


class Trough(NamedTuple):
    """A collector. The fields are keys of the study."""

    heat_removal_factor: float = 0.95  # typical of troughs, by the manual
    fluid_temperature_c: float = 350.0
    # The surface of pyGRETA's 90 mm tube over its aperture of 8 m. This ratio is Wattshed's own: pyGRETA's 0.00079 is
    # the tube's cross-section over the aperture, where its equation calls for the surface.
    receiver_area_ratio: float = np.pi * 0.09 / 8
    heat_loss_w_m2_k: float = 1.06
    wind_heat_loss_w_m2_k: float = 1.19
    stow_speed_ms: float = 22.0  # pyGRETA credits it to NREL, and names no report


def receiver_loss_wm2(air_c: Floats, wind_ms: Floats, trough: Trough) -> Floats:
    """The receiver's heat loss: area ratio × (still loss + wind loss × wind^0.6) × (fluid − air temperature).

    pyGRETA's manual gives the two coefficients as typical values, without a source and in kW. Its code has them in W,
    as here.

    Args:
        air_c: Air temperature at 2 m.
        wind_ms: Wind speed at 2 m.
        trough: The coefficients.

    Returns:
        W for each m² of aperture. From the stow speed on, it is more than any irradiance.

    References:
        Siala, Houmy and Huezo Rodriguez (2022), pyGRETA's manual, section 2.1.4. For the equation it cites Duffie and
            Beckman (2013), Solar Engineering of Thermal Processes, 4th edition.
    """
    loss_w_m2_k = trough.heat_loss_w_m2_k + trough.wind_heat_loss_w_m2_k * wind_ms**0.6
    loss = np.float32(trough.receiver_area_ratio) * loss_w_m2_k * (trough.fluid_temperature_c - air_c)
    return np.where(wind_ms >= trough.stow_speed_ms, np.float32(1e6), loss)


@kernel
def trough_profiles(
    sky: Sky,
    loss_wm2: Floats,
    trough: Trough,
    derate: float,
    profiles: tuple[Integers, Floats, Floats],
) -> Floats:
    """Capacity factors of a collector field: heat removal factor × (beam on the aperture − loss) / 1000 W/m².

    Mirrors can focus only direct light, so circumsolar light does not count, as it does in pyGRETA.

    Args:
        sky: The sun and the irradiance.
        loss_wm2: From `receiver_loss_wm2`, cells × hours.
        trough: Its heat removal factor is the share of the net heat that the fluid takes up.
        derate: 1 minus all other losses.
        profiles: Each one's weather cell, as a row of the weather's arrays; its factor on irradiance; and its horizon,
            from `horizon_sines`.

    Returns:
        Profiles × hours, from 0 to `derate`.

    References:
        Siala, Houmy and Huezo Rodriguez (2022), pyGRETA's manual, section 2.1.4.
    """
    f = np.float32
    track, sites, _, direct_wm2 = sky
    cells, resource_factors, horizons = profiles
    gain = f(trough.heat_removal_factor / 1000)
    output = np.empty((len(cells), track.shape[1]), np.float32)
    for profile in range(len(cells)):
        cell = cells[profile]
        site = sites[cell, 0], sites[cell, 1], sites[cell, 2], sites[cell, 3]
        skyline = horizons[profile, 0], horizons[profile, 1], horizons[profile, 2]
        for hour in range(track.shape[1]):
            east, (north, up) = sun_east(track, hour, site), sun_north_up(track, hour, site)
            normal = min(direct_wm2[cell, hour] / up, track[3, hour]) if up >= f(LOWEST_SUN) else f(0)
            normal *= sunlit_share(east, north, up, skyline)
            heat = resource_factors[profile] * normal * np.sqrt(east * east + up * up) - loss_wm2[cell, hour]
            output[profile, hour] = min(max(gain * heat, f(0)), f(1)) * f(derate)
    return output
