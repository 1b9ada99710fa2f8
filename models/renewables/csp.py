"""Heat from parabolic troughs on a level north-south axis, without storage.

The model and its constants are pyGRETA's, from its manual and its default settings,
except where a comment says otherwise.
"""

import numpy as np

from ..arrays import Floats, Integers, kernel
from ..weather.sun import sun_east, sun_north_up
from .solar import LOWEST_SUN, Sky

STOW_SPEED_MS = 22  # pyGRETA credits it to NREL, and names no report
_HEAT_REMOVAL_FACTOR = 0.95  # typical of troughs, by the manual
_FLUID_C = 350  # the heat transfer fluid's mean temperature
# The surface of pyGRETA's 90 mm tube over its aperture of 8 m. This ratio is Wattshed's own: pyGRETA's 0.00079 is the
# tube's cross-section over the aperture, where its equation calls for the surface.
_RECEIVER_AREA_RATIO = np.pi * 0.09 / 8


def receiver_loss_wm2(air_c: Floats, wind_ms: Floats) -> Floats:
    """The receiver's heat loss: area ratio × (1.06 + 1.19 wind^0.6) W/m²K × (fluid − air temperature).

    pyGRETA's manual gives the two coefficients as typical values, without a source and in kW. Its code has them in W,
    as here.

    Args:
        air_c: Air temperature at 2 m.
        wind_ms: Wind speed at 2 m.

    Returns:
        W for each m² of aperture. From the stow speed on, it is more than any irradiance.

    References:
        Siala, Houmy and Huezo Rodriguez (2022), pyGRETA's manual, section 2.1.4. For the equation it cites Duffie and
            Beckman (2013), Solar Engineering of Thermal Processes, 4th edition.
    """
    loss = np.float32(_RECEIVER_AREA_RATIO) * (1.06 + 1.19 * wind_ms**0.6) * (_FLUID_C - air_c)
    return np.where(wind_ms >= STOW_SPEED_MS, np.float32(1e6), loss)


@kernel
def trough_profiles(sky: Sky, loss_wm2: Floats, derate: float, cells: Integers, resource_factors: Floats) -> Floats:
    """Capacity factors of a collector field: heat removal factor × (beam on the aperture − loss) / 1000 W/m².

    Mirrors can focus only direct light, so circumsolar light does not count, as it does in pyGRETA.

    Args:
        sky: The sun and the irradiance.
        loss_wm2: From `receiver_loss_wm2`, cells × hours.
        derate: 1 minus all other losses.
        cells: Each profile's weather cell, as a row of the weather's arrays.
        resource_factors: Each profile's factor on irradiance.

    Returns:
        Profiles × hours, from 0 to `derate`.

    References:
        Siala, Houmy and Huezo Rodriguez (2022), pyGRETA's manual, section 2.1.4.
    """
    f = np.float32
    track, sites, _, direct_wm2 = sky
    output = np.empty((len(cells), track.shape[1]), np.float32)
    for profile in range(len(cells)):
        cell = cells[profile]
        site = sites[cell, 0], sites[cell, 1], sites[cell, 2], sites[cell, 3]
        for hour in range(track.shape[1]):
            east, up = sun_east(track, hour, site), sun_north_up(track, hour, site)[1]
            normal = min(direct_wm2[cell, hour] / up, track[3, hour]) if up >= f(LOWEST_SUN) else f(0)
            heat = resource_factors[profile] * normal * np.sqrt(east * east + up * up) - loss_wm2[cell, hour]
            output[profile, hour] = min(max(f(_HEAT_REMOVAL_FACTOR / 1000) * heat, f(0)), f(1)) * f(derate)
    return output
