"""Numbers the profiles. A profile's number encodes its weather cell, its group in that cell, and its level.

Level n is the resource factor 1.08^n, which scales the cell's wind speed or irradiance. A group is a calibration zone,
a horizon and a kind of ground: an albedo, or a land class.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers
from .horizon import HORIZONS

LEVEL_RATIO = 1.08
LEVELS = 128
_UNIT_LEVEL = 64
MOST_ZONES = 4096
_GROUNDS = 32
_GROUPS = MOST_ZONES * HORIZONS * _GROUNDS
_ALBEDO_BIN = 0.05


def blend(cells: Integers, groups: Integers | int, resource_factors: Floats) -> tuple[Integers, Floats]:
    """How each pixel's series is interpolated between the two profiles round its resource factor.

    Args:
        cells: Each pixel's weather cell.
        groups: Each pixel's group, from `group_of`.
        resource_factors: Each pixel's wind speed or irradiance over that of its weather cell.

    Returns:
        The profile at the level at or below each factor, and the weight of the next level up.
    """
    factors = np.clip(resource_factors.astype(float), 0.01, 100)
    levels = np.floor(np.log(factors) / np.log(LEVEL_RATIO) + 1e-5).astype(np.int64)
    upper_share = (factors / LEVEL_RATIO**levels - 1) / (LEVEL_RATIO - 1)
    # A factor of 1 but for rounding must not cost a second profile.
    upper_share[upper_share < 2e-5] = 0
    return (cells.astype(np.int64) * _GROUPS + groups) * LEVELS + levels + _UNIT_LEVEL, upper_share


def profile_cells(profiles: Integers) -> Integers:
    return profiles // (_GROUPS * LEVELS)


def profile_groups(profiles: Integers) -> Integers:
    return profiles // LEVELS % _GROUPS


def profile_factors(profiles: Integers) -> Floats:
    return np.asarray(LEVEL_RATIO ** (profiles % LEVELS - _UNIT_LEVEL).astype(float), np.float32)


def albedo_ground(albedo: ArrayLike) -> Integers:
    """Ground is of one kind if it has the same albedo, to the nearest 0.05."""
    return np.asarray(np.round(np.asarray(albedo) / _ALBEDO_BIN), dtype=np.int64)


def group_of(zones: Integers | int, grounds: Integers | int, horizons: Integers | int) -> Integers:
    """Pixels share profiles if they have the same calibration zone, kind of ground and horizon."""
    return np.asarray((np.asarray(zones, np.int64) * HORIZONS + horizons) * _GROUNDS + grounds)


def profile_zones(profiles: Integers) -> Integers:
    return profile_groups(profiles) // (HORIZONS * _GROUNDS)


def profile_horizons(profiles: Integers) -> Integers:
    return profile_groups(profiles) // _GROUNDS % HORIZONS


def profile_grounds(profiles: Integers) -> Integers:
    return profile_groups(profiles) % _GROUNDS


def profile_albedos(profiles: Integers) -> Floats:
    return (profile_grounds(profiles) * _ALBEDO_BIN).astype(np.float32)


def with_turbine_class(profiles: Integers, classes: Integers) -> Integers:
    """Wind has no kinds of ground, so a class of existing turbines takes that place. 0 is the technology's turbine."""
    return profiles + classes * LEVELS


def profile_turbine_classes(profiles: Integers) -> Integers:
    return profile_grounds(profiles)
