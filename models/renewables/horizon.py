"""Shading by terrain: each site's horizon, reduced to three heights so that many sites share a profile."""

from functools import cache
from typing import Any

import numpy as np

from ..arrays import Floats, Integers, inlined, kernel
from ..geography.geodesy import degree_m
from ..geography.pixel_grid import Window

REACH_M = 20_000
SECTORS = 3
"""The east, the sky within 45° of the meridian, and the west."""
HEIGHTS_DEG = np.array([0, 6, 12, 19, 28, 40])
"""The heights that a sector's horizon is rounded to."""
HORIZONS: int = len(HEIGHTS_DEG) ** SECTORS
_RAGGEDNESS = 0.5  # how far the sine of a horizon's height is taken to vary either way, as a share of it
_AZIMUTHS = 24
_RAYS_BY_SECTOR = ([*range(3, 9)], [*range(3), *range(9, 15), *range(21, 24)], [*range(15, 21)])
_LOWEST_DEG = 3  # a lower sun gives no direct light in any case
_ELEVATIONS_DEG = np.arange(91)
_EARTH_RADIUS_M = 6_371_000
_HIGHEST_LATITUDE_DEG = 85  # beyond it, rays would span most meridians


@inlined
def sunlit_share(east: Any, north: Any, up: Any, sines: Any) -> Any:
    """How much of the sun's light passes a horizon from `horizon_sines`, with the sun as a unit vector.

    Real ridges lie above and below their mean, so the share rises from 0 to 1 round the horizon's height.
    """
    f = np.float32
    in_east, on_meridian, in_west = sines
    sine = on_meridian if abs(north) > abs(east) else (in_east if east > 0 else in_west)
    return min(max(f(0.5) + (up - sine) / (f(2 * _RAGGEDNESS) * sine), f(0)), f(1)) if sine > 0 else f(1)


def surroundings(window: Window, per_degree: int) -> Window:
    """A lattice that holds all ground within reach of a window."""
    _, south, _, north = window.bounds
    across_m, along_m = degree_m(min(max(abs(south), abs(north)), _HIGHEST_LATITUDE_DEG))
    rows, columns = (int(1.02 * REACH_M * per_degree / length_m) + 3 for length_m in (along_m, across_m))
    return Window.around(window.bounds, per_degree).padded(rows, columns)


def horizon_angles_deg(elevation_m: Floats, lattice: Window, longitude_deg: Floats, latitude_deg: Floats) -> Floats:
    """The greatest elevation angle of the ground along rays from each site, out to 20 km on a curved Earth.

    Args:
        elevation_m: On the lattice, and interpolated bilinearly. Where it is NaN, nothing casts a shadow.
        lattice: From `surroundings`.
        longitude_deg: Of each site.
        latitude_deg: Of each site.

    Returns:
        Sites × 24 azimuths, clockwise from 7.5°. Angles are at least 3°, and NaN where a site has no elevation.

    References:
        Dozier and Frew (1990), IEEE Transactions on Geoscience and Remote Sensing 28(5), 963-969, for the definition.
    """
    distances_m = [min(111_000 / lattice.per_degree, REACH_M)]
    while (further_m := distances_m[-1] + max(distances_m[0] / 2, distances_m[-1] / 12)) <= REACH_M:
        distances_m.append(further_m)
    # In cells from the globe's corner, so that rounding does not depend on where the lattice starts.
    sites = np.column_stack([90 - latitude_deg, longitude_deg + 180]) * lattice.per_degree - 0.5
    across_m, along_m = degree_m(np.minimum(np.abs(latitude_deg), _HIGHEST_LATITUDE_DEG))
    cells_per_m = lattice.per_degree / np.column_stack([along_m, across_m])
    top_m = float(np.nanmax(elevation_m, initial=0)) + 1
    rises = _steepest_rises(
        elevation_m, (lattice.row, lattice.column), top_m, sites, cells_per_m, np.array(distances_m)
    )
    return np.asarray(np.degrees(np.arctan(rises)))


@inlined
def _bilinear(values: Floats, corner: tuple[int, int], row: float, column: float) -> Any:
    top, left = np.floor(row), np.floor(column)
    i, j, down, right = int(top) - corner[0], int(left) - corner[1], row - top, column - left
    upper = values[i, j] + right * (values[i, j + 1] - values[i, j])
    lower = values[i + 1, j] + right * (values[i + 1, j + 1] - values[i + 1, j])
    return upper + down * (lower - upper)


@kernel
def _steepest_rises(
    elevation_m: Floats, corner: tuple[int, int], top_m: float, sites: Floats, cells_per_m: Floats, distances_m: Floats
) -> Floats:
    rises = np.full((len(sites), _AZIMUTHS), np.nan)
    azimuths = (np.arange(_AZIMUTHS) + 0.5) * (2 * np.pi / _AZIMUTHS)
    south, east, least = -np.cos(azimuths), np.sin(azimuths), np.tan(np.radians(_LOWEST_DEG))
    for site in range(len(sites)):
        row, column = sites[site, 0], sites[site, 1]
        own_m = _bilinear(elevation_m, corner, row, column)
        if np.isnan(own_m):
            continue
        for ray in range(_AZIMUTHS):
            down, right, steepest = south[ray] * cells_per_m[site, 0], east[ray] * cells_per_m[site, 1], least
            for distance_m in distances_m:
                if steepest * distance_m > top_m - own_m:
                    break
                ground_m = _bilinear(elevation_m, corner, row + down * distance_m, column + right * distance_m)
                rise = (ground_m - own_m) / distance_m - distance_m / (2 * _EARTH_RADIUS_M)
                if rise > steepest:
                    steepest = rise
            rises[site, ray] = steepest
    return rises


def equivalent_horizons(angles_deg: Floats, latitude_deg: Floats) -> Integers:
    """For each sector, the one of `HEIGHTS_DEG` that hides most nearly as much of a clear year's sun as the terrain.

    Args:
        angles_deg: From `horizon_angles_deg`. NaN hides nothing.
        latitude_deg: Of each site.

    Returns:
        The number of each site's horizon, which is 0 if it is open.

    References:
        Siala's thesis, section 4.3.5, shades direct light by the terrain in four compass directions. The equivalent
            height is Wattshed's own.
    """
    numbers, bands = np.zeros(len(angles_deg), np.int64), np.round(latitude_deg)
    sines = np.outer(np.sin(np.radians(HEIGHTS_DEG)), 1 + _RAGGEDNESS * np.linspace(-0.98, 0.98, 50))
    ragged_deg = np.degrees(np.arcsin(np.minimum(sines, 1)))
    for band in np.unique(bands):
        here, hidden = bands == band, _hidden_sun(float(band))
        angles = np.nan_to_num(angles_deg[here])
        for part, rays in enumerate(_RAYS_BY_SECTOR):
            lost = sum(np.interp(angles[:, ray], _ELEVATIONS_DEG, hidden[ray]) for ray in rays)
            levels = np.interp(ragged_deg, _ELEVATIONS_DEG, hidden[rays].sum(axis=0)).mean(axis=1)
            numbers[here] += np.searchsorted((levels[1:] + levels[:-1]) / 2, lost) * len(HEIGHTS_DEG) ** part
    return numbers


def horizon_sines(numbers: Integers) -> Floats:
    """The sine of the height of numbered horizons, as horizons × sectors."""
    levels = numbers[:, None] // len(HEIGHTS_DEG) ** np.arange(SECTORS) % len(HEIGHTS_DEG)
    return np.asarray(np.sin(np.radians(HEIGHTS_DEG[levels])), np.float32)


@cache
def _hidden_sun(latitude_deg: float) -> Floats:
    """A clear year's direct normal irradiation from below each whole degree of elevation, as azimuths × degrees."""
    declination = np.radians(23.44) * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 92))[:, None]
    hour_angle, latitude = np.radians(np.arange(0.25, 360, 0.5)), np.radians(latitude_deg)
    east, meridian = -np.cos(declination) * np.sin(hour_angle), np.cos(declination) * np.cos(hour_angle)
    north = np.cos(latitude) * np.sin(declination) - np.sin(latitude) * meridian
    up = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * meridian
    is_up = up > np.sin(np.radians(_LOWEST_DEG))
    beam = 0.7 ** (up[is_up] ** -0.678)  # Meinel's clear sky
    azimuth, elevation = np.degrees(np.arctan2(east, north)[is_up]) % 360, np.degrees(np.arcsin(up[is_up]))
    sums = np.histogram2d(azimuth, elevation, [np.linspace(0, 360, _AZIMUTHS + 1), _ELEVATIONS_DEG], weights=beam)[0]
    return np.pad(sums.cumsum(axis=1), ((0, 0), (1, 0)))
