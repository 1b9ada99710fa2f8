"""Where the sun stands. Directions are unit vectors (east, north, up), so that hourly loops need no trigonometry."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask

SOLAR_CONSTANT_WM2 = 1366.1


def sun_track(time_utc: ArrayLike) -> Floats:
    """The sun at the middle of each hour that starts at `time_utc`, by the Astronomical Almanac (Michalsky 1988).

    The rows are sin δ, cos δ cos h, cos δ sin h and the irradiance above the atmosphere, with δ the declination and h
    the hour angle at Greenwich.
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
    """For each site: the sine and cosine of its longitude, then of its latitude."""
    longitude, latitude = np.radians(longitude_deg), np.radians(latitude_deg)
    terms = np.broadcast_arrays(np.sin(longitude), np.cos(longitude), np.sin(latitude), np.cos(latitude))
    return np.column_stack(terms).astype(np.float32)


def sun_height(track: Floats, sites: Floats) -> Floats:
    """The sine of the sun's elevation, sites × hours, and 0 at night."""
    upward = np.column_stack([sites[:, 2], sites[:, 3] * sites[:, 1], -sites[:, 3] * sites[:, 0]])
    return np.asarray(np.maximum(upward @ track[:3], 0))


def plane_normal(tilt_deg: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
    """For each plane, the direction it faces. The azimuth is a compass bearing."""
    tilt, azimuth = np.broadcast_arrays(np.radians(tilt_deg), np.radians(azimuth_deg))
    return np.column_stack([np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)]).astype(
        np.float32
    )


def is_night(time_utc: ArrayLike, longitude_deg: float, latitude_deg: float) -> Mask:
    """Whether the sun is below the horizon at the middle of each hour."""
    north, towards_greenwich, across, _ = sun_track(time_utc)
    longitude, latitude = np.radians([longitude_deg, latitude_deg])
    overhead = towards_greenwich * np.cos(longitude) - across * np.sin(longitude)
    return np.asarray(north * np.sin(latitude) + overhead * np.cos(latitude) < 0)
