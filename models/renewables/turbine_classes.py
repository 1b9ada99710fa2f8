"""Existing turbines as blends of a few classes of specific power and hub height, and the power curve of each class."""

import numpy as np

from ..arrays import Floats, Integers
from .wind import PowerCurve

SPECIFIC_POWERS_WM2 = (170, 240, 330, 450, 620)
HUB_HEIGHTS_M = (15, 30, 52, 85, 130, 200)

_ROTOR_M = 100
_CONVERSION = 0.99 * 0.986 * 0.97 * 0.97  # gears at rest and under load, generator, converter
_BEST_TIP_SPEED_RATIO = 6.383


def specific_power_curve(specific_power_wm2: float) -> PowerCurve:
    """The generic curve of a pitch-regulated turbine, with the published model's defaults and no shear over the rotor.

    Output is the wind's power times the coefficient of Dai et al. (2016), at the best tip-speed ratio that the rotor's
    range of speeds allows, less 8 % of conversion losses. It is averaged over a turbulence intensity of 10 %, and runs
    from 3 to 25 m/s. The range of tip speeds hardly depends on the diameter, and is that of a rotor of 100 m.

    Args:
        specific_power_wm2: The rating over the swept area.

    Returns:
        The curve in air of 1.225 kg/m³.

    References:
        Saint-Drenan et al. (2020), A parametric model for wind turbine power curves incorporating environmental
            conditions, Renewable Energy 157, 754-768.
    """
    speed_ms = np.arange(1, 1201) / 20
    slowest_ms, fastest_ms = np.array([188.8 * _ROTOR_M**-0.7081, 793.7 * _ROTOR_M**-0.8504]) * np.pi * _ROTOR_M / 60
    inverse_ratio = speed_ms / np.clip(_BEST_TIP_SPEED_RATIO * speed_ms, slowest_ms, fastest_ms) - 0.035
    coefficient = 0.22 * (120 * inverse_ratio - 5) * np.exp(-12.5 * inverse_ratio)
    output = np.clip(0.5 * 1.225 * speed_ms**3 * coefficient * _CONVERSION / specific_power_wm2, 0, 1)
    running_ms = np.arange(60, 501) / 20
    return PowerCurve(running_ms, PowerCurve(speed_ms, output).smoothed(0.1)(running_ms))


def class_blend(specific_power_wm2: Floats, hub_height_m: Floats) -> tuple[Integers, Floats]:
    """The four classes round each turbine. Beyond the classes, the nearest holds.

    The weights are linear in specific power^(−1/3) and in height^0.4, in which a year's output is nearly linear too.

    Args:
        specific_power_wm2: Each turbine's rating over its swept area.
        hub_height_m: Each turbine's.

    Returns:
        The classes, numbered from 1, and their weights, both as turbines × 4.
    """
    powers, power_weights = _neighbours(specific_power_wm2, SPECIFIC_POWERS_WM2, -1 / 3)
    heights, height_weights = _neighbours(hub_height_m, HUB_HEIGHTS_M, 0.4)
    classes = 1 + powers[:, :, None] * len(HUB_HEIGHTS_M) + heights[:, None]
    return classes.reshape(-1, 4), (power_weights[:, :, None] * height_weights[:, None]).reshape(-1, 4)


def class_sizes(number: int) -> tuple[int, int]:
    """A class's specific power in W/m² and its hub height in m."""
    power, height = divmod(number - 1, len(HUB_HEIGHTS_M))
    return SPECIFIC_POWERS_WM2[power], HUB_HEIGHTS_M[height]


def _neighbours(values: Floats, nodes: tuple[int, ...], power: float) -> tuple[Integers, Floats]:
    position = np.interp(values**power / power, np.power(nodes, power) / power, np.arange(len(nodes)))
    lower = np.minimum(position.astype(np.int64), len(nodes) - 2)
    return np.column_stack([lower, lower + 1]), np.column_stack([lower + 1 - position, position - lower])
