"""From wind at the weather source's heights to the output of turbines."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, kernel

_STEPS_PER_MS = 100
_SPEEDS_MS = np.arange(60 * _STEPS_PER_MS + 2) / _STEPS_PER_MS

# pyGRETA's gradient heights: where the wind no longer feels ground of each Hellmann exponent.
_HELLMANN = (0.10, 0.15, 0.20, 0.25, 0.40)
_GRADIENT_HEIGHT_M = (213, 274, 320, 366, 457)


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Output as a share of the rating, by wind speed. It is zero below the first speed and above the last."""

    speed_ms: Floats
    output: Floats

    def __post_init__(self) -> None:
        speed, output = np.asarray(self.speed_ms, float), np.asarray(self.output, float)
        if speed.ndim != 1 or speed.shape != output.shape or len(speed) < 2 or not (np.diff(speed) > 0).all():
            raise ValueError("A power curve needs rising speeds, and one output for each.")
        if not ((output >= 0) & (output <= 1)).all():
            raise ValueError("A power curve's outputs are shares of the rating, between 0 and 1.")

    @classmethod
    def cubic(cls, cut_in_ms: float, rated_ms: float, cut_out_ms: float) -> "PowerCurve":
        """Output that rises with the cube of the speed from cut-in to the rated speed."""
        speed = np.unique(np.append(np.linspace(cut_in_ms, rated_ms, 1001), cut_out_ms))
        return cls(speed, np.clip((speed**3 - cut_in_ms**3) / (rated_ms**3 - cut_in_ms**3), 0, 1))

    def smoothed(self, spread: float = 0.15) -> "PowerCurve":
        """The mean output when speeds scatter normally, by `spread` times their mean, across a farm and an hour.

        The method is that of Nørgaard and Holttinen (2004).
        """
        deviations = np.linspace(-4, 4, 321)
        weights = np.exp(-(deviations**2) / 2)
        speed = _SPEEDS_MS[::5]
        output = self(speed[:, None] * (1 + spread * deviations)) @ (weights / weights.sum())
        return PowerCurve(speed, np.clip(output, 0, 1))

    def __call__(self, speed_ms: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(speed_ms, float), self.speed_ms, self.output, left=0, right=0))

    def table(self, losses: float) -> Floats:
        """The curve at even steps, as the kernel reads it."""
        return (self(_SPEEDS_MS) * (1 - losses)).astype(np.float32)


def wind_capacity_factor(hub_speed_ms: ArrayLike, curve: PowerCurve, *, losses: float = 0.0) -> Floats:
    """Capacity factors for wind speeds at the hub, in an array of any shape."""
    speeds = np.array(hub_speed_ms, dtype=np.float32)
    one = np.ones(1, np.float32)
    return wind_profiles(speeds.reshape(1, -1), np.zeros(1, np.int64), one, curve.table(losses)).reshape(speeds.shape)


@kernel
def wind_profiles(hub_speed_ms: Floats, cells: Integers, resource_factors: Floats, table: Floats) -> Floats:
    """Capacity factors, profiles × hours: each profile scales its cell's speed and reads the curve's table."""
    output = np.empty((len(cells), hub_speed_ms.shape[1]), np.float32)
    last = np.float32(len(table) - 2)
    for profile in range(len(cells)):
        speeds = hub_speed_ms[cells[profile]]
        scale = resource_factors[profile] * np.float32(_STEPS_PER_MS)
        for hour in range(len(speeds)):
            position = speeds[hour] * scale
            step = int(min(position, last)) if position >= 0 else 0
            within = np.float32(0) if position > last or position < 0 else position - np.float32(step)
            output[profile, hour] = table[step] + within * (table[step + 1] - table[step])
    return output


def sheared_speed_ms(speed_ms: Floats, height_m: float, low_ms: Floats, low_height_m: float, hub_m: float) -> Floats:
    """The power law through the speeds at two heights, hour by hour. Its exponent is bounded, for calms."""
    calm = np.float32(0.01)
    exponent = np.log(np.maximum(speed_ms, calm) / np.maximum(low_ms, calm)) / np.float32(
        np.log(height_m / low_height_m)
    )
    return np.asarray(speed_ms * np.exp(np.clip(exponent, -0.1, 0.6) * np.float32(np.log(hub_m / height_m))))


def log_law_speed_ms(speed_ms: Floats, height_m: float, roughness_m: Floats, hub_m: float) -> Floats:
    """The neutral logarithmic profile over the weather model's own ground."""
    roughness = np.clip(roughness_m, 1e-5, min(2.0, height_m / 5))
    return np.asarray(speed_ms * np.log(np.float32(hub_m) / roughness) / np.log(np.float32(height_m) / roughness))


def power_law_speed_ms(speed_ms: Floats, height_m: float, hub_m: float) -> Floats:
    """The one-seventh power law."""
    return speed_ms * np.float32((hub_m / height_m) ** (1 / 7))


def exposure(hellmann: ArrayLike, hub_m: float) -> Floats:
    """Speed at the hub over the speed aloft, which all ground in a weather cell shares. It falls with roughness."""
    gradient_height = np.interp(np.asarray(hellmann, float), _HELLMANN, _GRADIENT_HEIGHT_M)
    return np.asarray(np.minimum(hub_m / gradient_height, 1) ** np.asarray(hellmann))


def standard_air_speed_ms(speed_ms: Floats, pressure_pa: Floats, air_c: Floats, hub_m: float) -> Floats:
    """The speed at which air of 1.225 kg/m³ carries the same power (IEC 61400-12), from the air at the ground."""
    kelvin = air_c + np.float32(273.15 - 0.0065 * hub_m)
    density = pressure_pa * np.exp(np.float32(-9.81 * hub_m / 287.05) / kelvin) / (287.05 * kelvin)
    return np.asarray(speed_ms * np.cbrt(density / 1.225))
