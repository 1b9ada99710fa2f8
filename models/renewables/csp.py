"""Heat from parabolic troughs on a level north-south axis, without storage."""

import numpy as np

from ..arrays import Floats, Integers, kernel
from .solar import LOWEST_SUN, Sky

STOW_SPEED_MS = 22
_OPTICAL_SHARE = 0.95
_FLUID_C = 350
_RECEIVER_SHARE = np.pi * 0.09 / 8  # the surface of a 90 mm tube over an aperture 8 m wide


def receiver_loss_wm2(air_c: Floats, wind_ms: Floats) -> Floats:
    """The heat that the receiver loses, for each m² of aperture. A stowed trough loses all."""
    loss = np.float32(_RECEIVER_SHARE) * (1.06 + 1.19 * wind_ms**0.6) * (_FLUID_C - air_c)
    return np.where(wind_ms >= STOW_SPEED_MS, np.float32(1e6), loss)


@kernel
def trough_profiles(sky: Sky, loss_wm2: Floats, derate: float, cells: Integers, resource_factors: Floats) -> Floats:
    """Capacity factors against a rating of 1000 W/m², profiles × hours. Mirrors can focus only direct light."""
    f = np.float32
    track, sites, _, direct_wm2 = sky
    output = np.empty((len(cells), track.shape[1]), np.float32)
    for profile in range(len(cells)):
        cell = cells[profile]
        sin_lon, cos_lon, sin_lat, cos_lat = sites[cell, 0], sites[cell, 1], sites[cell, 2], sites[cell, 3]
        for hour in range(track.shape[1]):
            east = track[2, hour] * cos_lon + track[1, hour] * sin_lon
            up = sin_lat * track[0, hour] + cos_lat * (track[1, hour] * cos_lon - track[2, hour] * sin_lon)
            normal = min(direct_wm2[cell, hour] / up, track[3, hour]) if up >= f(LOWEST_SUN) else f(0)
            heat = resource_factors[profile] * normal * np.sqrt(east * east + up * up) - loss_wm2[cell, hour]
            output[profile, hour] = min(max(f(_OPTICAL_SHARE / 1000) * heat, f(0)), f(1)) * f(derate)
    return output
