"""Areas and distances on the WGS 84 ellipsoid."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

_EQUATOR_KM = 6378.137
_ECCENTRICITY = 0.0818191908426215


def band_area_km2(south_deg: ArrayLike, north_deg: ArrayLike) -> Floats:
    """The area between two parallels over one degree of longitude (Snyder 1987, equation 3-12)."""

    def from_equator(latitude_deg: ArrayLike) -> Floats:
        sine = np.sin(np.radians(latitude_deg))
        q = sine / (1 - (_ECCENTRICITY * sine) ** 2) + np.arctanh(_ECCENTRICITY * sine) / _ECCENTRICITY
        return np.asarray(_EQUATOR_KM**2 * (1 - _ECCENTRICITY**2) * q * np.pi / 360)

    return from_equator(north_deg) - from_equator(south_deg)


def degree_m(latitude_deg: ArrayLike) -> tuple[Floats, Floats]:
    """The length of a degree of longitude and of a degree of latitude."""
    latitude = np.radians(np.clip(latitude_deg, -89.999, 89.999))
    w = np.sqrt(1 - (_ECCENTRICITY * np.sin(latitude)) ** 2)
    equator = _EQUATOR_KM * 1000 * np.pi / 180
    return equator * np.cos(latitude) / w, equator * (1 - _ECCENTRICITY**2) / w**3


def distance_km(lon_a: ArrayLike, lat_a: ArrayLike, lon_b: ArrayLike, lat_b: ArrayLike) -> Floats:
    """The geodesic distance between points."""
    from pyproj import Geod

    lon_a, lat_a, lon_b, lat_b = (np.array(axis, float) for axis in np.broadcast_arrays(lon_a, lat_a, lon_b, lat_b))
    return np.asarray(Geod(ellps="WGS84").inv(lon_a, lat_a, lon_b, lat_b)[2] / 1000)


def on_globe(longitudes: Floats, latitudes: Floats) -> Floats:
    """Points of the unit sphere, whose straight distances rank like the true ones."""
    east, north = np.radians(longitudes), np.radians(latitudes)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
