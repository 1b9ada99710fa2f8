"""How fixed PV modules stand in a field, by pyGRETA's rules."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats


def latitude_tilt_deg(longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> Floats:
    """The latitude up to 55°, flattened where skies are often cloudy: beyond 35°, more so in Europe and East Asia.

    Args:
        longitude_deg: East of Greenwich.
        latitude_deg: North of the equator.

    Returns:
        The tilt of fixed modules from the horizontal.

    References:
        The rule is that of pyGRETA's code.
    """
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
    """The compass direction of the equator.

    Args:
        latitude_deg: North of the equator.

    Returns:
        180 in the north, and 0 in the south.
    """
    return np.where(np.asarray(latitude_deg) >= 0, 180.0, 0.0)


def ground_cover_ratio(latitude_deg: ArrayLike, tilt_deg: ArrayLike, azimuth_deg: ArrayLike | None = None) -> Floats:
    """The densest rows whose shadows stay in the gaps between them from 09:00 to 15:00 at the equinox.

    With the sun on the equator, a shadow reaches poleward by its height times tan(latitude) all day long, and east or
    west by its height times tan(hour angle) / cos(latitude). Only the part across the rows counts.

    Args:
        latitude_deg: North or south.
        tilt_deg: From the horizontal.
        azimuth_deg: The compass direction that the modules face, across the rows. By default, the equator.

    Returns:
        The area of modules over that of the ground, from 0.2 to 0.9.

    References:
        The hours and the bounds are those of pyGRETA's code. The term for other azimuths is Wattshed's own.
    """
    tilt, latitude = np.radians(tilt_deg), np.radians(np.minimum(np.abs(latitude_deg), 89))
    azimuth = np.radians(0 if azimuth_deg is None else azimuth_deg)
    shadow = np.abs(np.cos(azimuth)) * np.tan(latitude) + np.abs(np.sin(azimuth)) / np.cos(latitude)  # tan 45° is 1
    return np.asarray(np.clip(1 / (np.cos(tilt) + np.sin(tilt) * shadow), 0.2, 0.9))
