"""From wind at the weather source's heights to the output of turbines."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers, kernel

_BINS_PER_MS = 100
_SPEEDS_MS = np.arange(60 * _BINS_PER_MS + 2) / _BINS_PER_MS

# pyGRETA's gradient heights, above which the ground no longer slows the wind, by the ground's Hellmann exponent.
_HELLMANN = (0.10, 0.15, 0.20, 0.25, 0.40)
_GRADIENT_HEIGHT_M = (213, 274, 320, 366, 457)


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """A turbine's output by wind speed. It is linear between the points, and zero outside them.

    Args:
        speed_ms: Rising wind speeds at the hub. The last is the cut-out speed.
        output: At each speed, as a share of the rating.

    Raises:
        ValueError: If the speeds do not rise, or an output is outside 0 to 1.
    """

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
        """A generic curve: (v³ − cut-in³) / (rated³ − cut-in³) up to the rated speed, and then 1.

        Args:
            cut_in_ms: The speed at which output starts.
            rated_ms: The speed at which it reaches the rating.
            cut_out_ms: The speed above which the turbine stops.

        Returns:
            The curve.

        References:
            Siala, Houmy and Huezo Rodriguez (2022), pyGRETA's manual, section 2.2.3.
        """
        speed = np.unique(np.append(np.linspace(cut_in_ms, rated_ms, 1001), cut_out_ms))
        return cls(speed, np.clip((speed**3 - cut_in_ms**3) / (rated_ms**3 - cut_in_ms**3), 0, 1))

    def smoothed(self, spread: float = 0.15) -> "PowerCurve":
        """The mean output when speeds scatter normally, as they do across a farm and within an hour.

        Args:
            spread: The standard deviation of the speeds over their mean. The default is Wattshed's own assumption.

        Returns:
            A new curve, by the mean speed.

        References:
            Nørgaard and Holttinen (2004), A multi-turbine power curve approach, Nordic Wind Power Conference.
        """
        deviations = np.linspace(-4, 4, 321)
        weights = np.exp(-(deviations**2) / 2)
        speed = _SPEEDS_MS[::5]
        output = self(speed[:, None] * (1 + spread * deviations)) @ (weights / weights.sum())
        return PowerCurve(speed, np.clip(output, 0, 1))

    def __call__(self, speed_ms: ArrayLike) -> Floats:
        """The output at some wind speeds.

        Args:
            speed_ms: At the hub, in an array of any shape.

        Returns:
            Shares of the rating, in the same shape.
        """
        return np.asarray(np.interp(np.asarray(speed_ms, float), self.speed_ms, self.output, left=0, right=0))

    def table(self, losses: float) -> Floats:
        """The curve as a look-up table, for the compiled loop.

        Args:
            losses: The share of output that is lost.

        Returns:
            Capacity factors from 0 to 60.01 m/s, at every 0.01 m/s.
        """
        return (self(_SPEEDS_MS) * (1 - losses)).astype(np.float32)


def wind_capacity_factor(hub_speed_ms: ArrayLike, curve: PowerCurve, *, losses: float = 0.0) -> Floats:
    """Capacity factors of a wind turbine.

    Args:
        hub_speed_ms: Wind speeds at the hub, in an array of any shape.
        curve: The turbine's power curve.
        losses: The share of output that is lost to wakes, outages and cables.

    Returns:
        Output over the rating, from 0 to 1, in the shape of the speeds. A missing speed gives NaN.
    """
    speeds = np.array(hub_speed_ms, dtype=np.float32)
    one = np.ones(1, np.float32)
    return wind_profiles(speeds.reshape(1, -1), np.zeros(1, np.int64), one, curve.table(losses)).reshape(speeds.shape)


@kernel
def wind_profiles(hub_speed_ms: Floats, cells: Integers, resource_factors: Floats, table: Floats) -> Floats:
    """Capacity factors of turbines: each profile scales its cell's speed, and reads the power curve there.

    Args:
        hub_speed_ms: Cells × hours.
        cells: Each profile's weather cell, as a row of the weather's arrays.
        resource_factors: Each profile's factor on wind speed.
        table: From `PowerCurve.table`.

    Returns:
        Profiles × hours, from 0 to 1.
    """
    output = np.empty((len(cells), hub_speed_ms.shape[1]), np.float32)
    last = np.float32(len(table) - 2)
    for profile in range(len(cells)):
        speeds = hub_speed_ms[cells[profile]]
        scale = resource_factors[profile] * np.float32(_BINS_PER_MS)
        for hour in range(len(speeds)):
            position = speeds[hour] * scale
            index = int(min(position, last)) if position >= 0 else 0
            within = np.float32(0) if position > last or position < 0 else position - np.float32(index)
            output[profile, hour] = table[index] + within * (table[index + 1] - table[index])
    return output


def sheared_speed_ms(speed_ms: Floats, height_m: float, low_ms: Floats, low_height_m: float, hub_m: float) -> Floats:
    """The power law v ∝ height^a, with the shear exponent a fitted to the speeds at two heights, hour by hour.

    In calms the exponent means little, so Wattshed's own rule keeps it between −0.1 and 0.6.

    Args:
        speed_ms: Wind speed at `height_m`.
        height_m: Above the ground.
        low_ms: Wind speed at `low_height_m`.
        low_height_m: The other height.
        hub_m: The height at which the speed is wanted.

    Returns:
        The speed at `hub_m`, in m/s.

    References:
        Siala, Houmy and Huezo Rodriguez (2022), pyGRETA's manual, section 2.2.2, for the law.
    """
    calm = np.float32(0.01)
    ratio = np.maximum(speed_ms, calm) / np.maximum(low_ms, calm)
    exponent = np.log(ratio) / np.float32(np.log(height_m / low_height_m))
    return np.asarray(speed_ms * np.exp(np.clip(exponent, -0.1, 0.6) * np.float32(np.log(hub_m / height_m))))


def log_law_speed_ms(speed_ms: Floats, height_m: float, roughness_m: Floats, hub_m: float) -> Floats:
    """The logarithmic wind profile of a neutral atmosphere: v ∝ ln(height / roughness length).

    Args:
        speed_ms: Wind speed at `height_m`.
        height_m: Above the ground.
        roughness_m: The weather model's own roughness length. Wattshed caps it at 2 m and at a fifth of `height_m`.
        hub_m: The height at which the speed is wanted.

    Returns:
        The speed at `hub_m`, in m/s.

    References:
        Gasch and Twele (2010), Windkraftanlagen, 6th edition, 129, as cited by windpowerlib.
    """
    roughness = np.clip(roughness_m, 1e-5, min(2.0, height_m / 5))
    return np.asarray(speed_ms * np.log(np.float32(hub_m) / roughness) / np.log(np.float32(height_m) / roughness))


def power_law_speed_ms(speed_ms: Floats, height_m: float, hub_m: float) -> Floats:
    """The one-seventh power law, for open and level ground: v ∝ height^(1/7).

    Args:
        speed_ms: Wind speed at `height_m`.
        height_m: Above the ground.
        hub_m: The height at which the speed is wanted.

    Returns:
        The speed at `hub_m`, in m/s.

    References:
        Justus and Mikhail (1976), Geophysical Research Letters 3(5), 261-264, as used by Tantet et al. (2019), e4clim
            1.0.
    """
    return speed_ms * np.float32((hub_m / height_m) ** (1 / 7))


def exposure(hellmann: ArrayLike, hub_m: float) -> Floats:
    """The speed at the hub over that at the gradient height: (hub / gradient height)^exponent.

    All ground in a weather cell shares the wind aloft, so rough ground is calmer. That form is Wattshed's own.

    Args:
        hellmann: The ground's Hellmann exponent: 0.1 on water, 0.4 in towns.
        hub_m: The hub's height.

    Returns:
        A ratio of at most 1.

    References:
        The exponents and their gradient heights are those of pyGRETA's land-cover table.
    """
    gradient_height = np.interp(np.asarray(hellmann, float), _HELLMANN, _GRADIENT_HEIGHT_M)
    return np.asarray(np.minimum(hub_m / gradient_height, 1) ** np.asarray(hellmann))


def standard_air_speed_ms(speed_ms: Floats, pressure_pa: Floats, air_c: Floats, hub_m: float) -> Floats:
    """The speed at which standard air of 1.225 kg/m³ carries the same power: v × (density / 1.225)^(1/3).

    The density at the hub is that of dry air, by the barometric formula with a lapse rate of 6.5 K/km.

    Args:
        speed_ms: Wind speed at the hub.
        pressure_pa: At the surface.
        air_c: Air temperature at 2 m.
        hub_m: The hub's height.

    Returns:
        The speed at which to read a power curve, in m/s.

    References:
        IEC 61400-12, on the power performance of wind turbines.
    """
    kelvin = air_c + np.float32(273.15 - 0.0065 * hub_m)
    density = pressure_pa * np.exp(np.float32(-9.81 * hub_m / 287.05) / kelvin) / (287.05 * kelvin)
    return np.asarray(speed_ms * np.cbrt(density / 1.225))
