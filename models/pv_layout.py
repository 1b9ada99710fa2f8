"""How fixed PV modules stand in a field, by pyGRETA's rules."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


def latitude_tilt_deg(longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> Floats:
    """The latitude, flattened where skies are often cloudy: beyond 35°, more so in Europe, and in East Asia."""
    longitude, latitude = np.broadcast_arrays(longitude_deg, latitude_deg)
    tilt = np.minimum(np.abs(latitude), 55.0)
    for applies, pivot, slope in (
        ((np.abs(latitude) >= 35) & (np.abs(latitude) < 65), 35, 55 / 65),
        ((latitude >= 35) & (latitude < 65) & (longitude >= -20) & (longitude < 30), 35, 45 / 65),
        ((latitude >= 20) & (latitude < 65) & (longitude >= 75) & (longitude < 140), 20, 60 / 65),
    ):
        tilt = np.where(applies, pivot + (tilt - pivot) * slope, tilt)
    return np.asarray(tilt)


def equator_azimuth_deg(latitude_deg: ArrayLike) -> Floats:
    return np.where(np.asarray(latitude_deg) >= 0, 180.0, 0.0)


def ground_cover_ratio(latitude_deg: ArrayLike, tilt_deg: ArrayLike) -> Floats:
    """The densest rows, facing the equator, that do not shade each other from 09:00 to 15:00 at the equinox.

    With the sun on the equator, a row's shadow across the rows is its height times tan(latitude) all day long.
    """
    tilt = np.radians(tilt_deg)
    pitch = np.cos(tilt) + np.sin(tilt) * np.tan(np.radians(np.minimum(np.abs(latitude_deg), 89)))
    return np.asarray(np.clip(1 / pitch, 0.2, 0.9))
