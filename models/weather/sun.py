"""Where the sun stands. Directions are unit vectors (east, north, up), so that hourly loops need no trigonometry."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask, inlined

SOLAR_CONSTANT_WM2 = 1366.1


def sun_track(time_utc: ArrayLike) -> Floats:
    """The sun's position at the middle of each hour, by the Astronomical Almanac's approximate algorithm.

    There is no refraction.

    Args:
        time_utc: The start of each hour.

    Returns:
        4 × hours. The rows are sin δ, cos δ cos h, cos δ sin h and the extraterrestrial normal irradiance in W/m², with
        δ the declination and h the hour angle at Greenwich.

    References:
        Michalsky (1988), Solar Energy 40(3), 227-235.
    """
    middle = np.asarray(time_utc, dtype="datetime64[s]") + np.timedelta64(30, "m")
    days = (middle - np.datetime64("2000-01-01T12:00:00")) / np.timedelta64(1, "D")
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity = np.radians(23.439 - 4e-7 * days)
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic))
    right_ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
    hour_angle = np.radians(280.46061837 + 360.98564736629 * days) - right_ascension
    distance_au = 1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2 * anomaly)
    rows = [
        np.sin(declination),
        np.cos(declination) * np.cos(hour_angle),
        np.cos(declination) * np.sin(hour_angle),
        SOLAR_CONSTANT_WM2 / distance_au**2,
    ]
    return np.array(rows, dtype=np.float32)


def site_terms(longitude_deg: ArrayLike, latitude_deg: ArrayLike) -> Floats:
    """What the sun's position needs to know of each site.

    Args:
        longitude_deg: East of Greenwich.
        latitude_deg: North of the equator.

    Returns:
        Sites × 4: the sine and cosine of the longitude, then of the latitude.
    """
    longitude, latitude = np.radians(longitude_deg), np.radians(latitude_deg)
    terms = np.broadcast_arrays(np.sin(longitude), np.cos(longitude), np.sin(latitude), np.cos(latitude))
    return np.column_stack(terms).astype(np.float32)


@inlined
def sun_north_up(track: Floats, hour: int | slice, site: Any) -> tuple[Any, Any]:
    """The northward and upward parts of the unit vector to the sun.

    Args:
        track: From `sun_track`, 4 × hours.
        hour: The column or columns of `track`.
        site: A row of `site_terms`. A kernel passes a tuple, so that its loop can be vectorised.

    Returns:
        Both parts. The upward one is the sine of the sun's elevation, and is negative at night.
    """
    sin_lon, cos_lon, sin_lat, cos_lat = site
    toward_meridian = track[1, hour] * cos_lon - track[2, hour] * sin_lon
    return cos_lat * track[0, hour] - sin_lat * toward_meridian, sin_lat * track[0, hour] + cos_lat * toward_meridian


@inlined
def sun_east(track: Floats, hour: int, site: Any) -> Any:
    """The eastward part of the unit vector to the sun.

    Args:
        track: From `sun_track`, 4 × hours.
        hour: The column of `track`.
        site: A row of `site_terms`.

    Returns:
        A value from -1 to 1, positive before solar noon.
    """
    return -(track[2, hour] * site[1] + track[1, hour] * site[0])


def sun_height(track: Floats, sites: Floats) -> Floats:
    """The sine of the sun's elevation.

    Args:
        track: From `sun_track`, 4 × hours.
        sites: From `site_terms`, cells × 4.

    Returns:
        Cells × hours, with 0 at night.
    """
    # The height is linear in the track, so its values for unit vectors make all hours one matrix product.
    _, upward = sun_north_up(np.eye(3, dtype=sites.dtype), slice(None), sites.T[..., None])
    return np.asarray(np.maximum(upward @ track[:3], 0))


def plane_normal(tilt_deg: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
    """The direction in which each plane faces.

    Args:
        tilt_deg: From the horizontal.
        azimuth_deg: A compass bearing: 90 is east, 180 south.

    Returns:
        Unit vectors, planes × (east, north, up).
    """
    tilt, azimuth = np.broadcast_arrays(np.radians(tilt_deg), np.radians(azimuth_deg))
    east, north = np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth)
    return np.column_stack([east, north, np.cos(tilt)]).astype(np.float32)


def is_night(time_utc: ArrayLike, longitude_deg: float, latitude_deg: float) -> Mask:
    """Whether the sun is below the horizon at the middle of each hour.

    Args:
        time_utc: The start of each hour.
        longitude_deg: East of Greenwich.
        latitude_deg: North of the equator.

    Returns:
        One flag for each hour.
    """
    angles = np.radians([longitude_deg, latitude_deg])
    site = np.column_stack([np.sin(angles), np.cos(angles)]).ravel()  # as from `site_terms`, in double precision
    return np.asarray(sun_north_up(sun_track(time_utc), slice(None), site)[1] < 0)
