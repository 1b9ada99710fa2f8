"""A wind farm's power curve: its turbines' mean output in each other's wakes, by the speed of the undisturbed wind."""

import numpy as np

from ..arrays import Floats
from .wind import PowerCurve

_AIR_KG_M3 = 1.225
# Wattshed's own values for a pitch-regulated turbine, the coefficients at its best tip-speed ratio.
_BEST_POWER_COEFFICIENT, _BEST_THRUST_COEFFICIENT, _HUB_HEIGHT_DIAMETERS = 0.45, 0.8, 0.9
_SPEED_STEP_MS = 0.25
_DIRECTIONS_DEG = np.arange(0.75, 45, 1.5)
"""A square's symmetry repeats these round the circle."""


def farm_curve(
    turbine: PowerCurve, specific_power_wm2: float, *, spacing_diameters: float, turbines: int, decay: float
) -> PowerCurve:
    """The power curve of a square farm, with wind from all directions alike.

    Args:
        turbine: One turbine's curve, before any smoothing.
        specific_power_wm2: Its rating over its rotor's area.
        spacing_diameters: The distance between neighbours, in rotor diameters.
        turbines: Their number. Between two square numbers, the two farms are interpolated.
        decay: The wake decay constant: the growth of a wake's radius over the distance behind its rotor.

    Returns:
        The mean output over the rating, by the speed upwind of the farm.
    """
    cut_out_ms, thrust = turbine.speed_ms[-1], thrust_coefficients(turbine, specific_power_wm2)
    fine_ms = np.union1d(turbine.speed_ms, np.arange(0, cut_out_ms, _SPEED_STEP_MS / 4))
    speed_ms = np.append(np.arange(0, cut_out_ms, _SPEED_STEP_MS), cut_out_ms)
    speed_ms = speed_ms[turbine(speed_ms) > 0]
    efficiency, side = np.zeros(len(speed_ms)), np.sqrt(turbines)
    for rows in {int(np.floor(side)), int(np.ceil(side))}:
        x, y = np.indices((rows, rows)).reshape(2, -1) * spacing_diameters
        waked_ms = waked_speeds_ms(x, y, speed_ms, _DIRECTIONS_DEG, thrust_curve=thrust, decay=decay)
        efficiency += (1 - abs(side - rows)) * turbine(waked_ms).mean(axis=(0, 1)) / turbine(speed_ms)
    return PowerCurve(fine_ms, np.minimum(turbine(fine_ms) * np.interp(fine_ms, speed_ms, efficiency), 1))


def waked_speeds_ms(
    x: Floats,
    y: Floats,
    speed_ms: Floats,
    directions_deg: Floats,
    *,
    thrust_curve: tuple[Floats, Floats],
    decay: float,
) -> Floats:
    """The wind at each rotor by the Park model.

    A wake lacks (1 − √(1 − thrust coefficient)) × (rotor diameter / wake diameter)² of the undisturbed speed. A rotor
    takes that for the share of its disc that the wake covers. The ground reflects each wake, and all add in quadrature.

    Args:
        x: The turbines' positions to the east, in rotor diameters.
        y: Their positions to the north.
        speed_ms: Undisturbed speeds.
        directions_deg: Where the wind comes from, clockwise from north.
        thrust_curve: From `thrust_coefficients`.
        decay: The wake decay constant: the growth of a wake's radius over the distance behind its rotor.

    Returns:
        Directions × turbines × speeds, in m/s.

    References:
        Jensen (1983), A note on wind generator interaction, Risø-M-2411.
        Katić, Højstrup and Jensen (1986), A simple model for cluster efficiency, European Wind Energy Conference.
    """
    waked_ms = np.empty((len(directions_deg), len(x), len(speed_ms)))
    for at_rotors_ms, angle in zip(waked_ms, np.radians(directions_deg), strict=True):
        along, across = -x * np.sin(angle) - y * np.cos(angle), x * np.cos(angle) - y * np.sin(angle)
        squared_deficits = np.zeros_like(at_rotors_ms)
        for source in np.argsort(along):
            at_rotors_ms[source] = speed_ms * np.maximum(1 - np.sqrt(squared_deficits[source]), 0)
            thrust = np.interp(at_rotors_ms[source], *thrust_curve, left=0, right=0)
            behind, aside = along - along[source], np.abs(across - across[source])
            radius = 0.5 + decay * np.abs(behind)
            direct, reflected = (_covered_share(radius, np.hypot(aside, up)) for up in (0, 2 * _HUB_HEIGHT_DIAMETERS))
            reach = np.where(behind > 1e-9, np.hypot(direct, reflected) / (2 * radius) ** 2, 0)
            squared_deficits += np.outer(reach, 1 - np.sqrt(1 - thrust)) ** 2
    return waked_ms


def thrust_coefficients(turbine: PowerCurve, specific_power_wm2: float) -> tuple[Floats, Floats]:
    """A thrust curve from the power curve, by the momentum theory of an actuator disc.

    Up to the speed of its best power coefficient, the rotor keeps its best thrust coefficient. Above it, the axial
    induction a falls so that 4a(1 − a)² follows the power coefficient, and the thrust coefficient is 4a(1 − a).

    Args:
        turbine: Its power curve.
        specific_power_wm2: Its rating over its rotor's area.

    Returns:
        Speeds in m/s, and the thrust coefficient at each. It is 0 where the turbine stands still.
    """
    speed_ms, per_wm2, best = _output_per_wind_power(turbine)
    share_of_best = per_wm2 / min(per_wm2[best], _BEST_POWER_COEFFICIENT / specific_power_wm2)
    induction = np.linspace(0, (1 - np.sqrt(1 - _BEST_THRUST_COEFFICIENT)) / 2, 200)
    power = induction * (1 - induction) ** 2
    thrust = np.interp(share_of_best, power / power[-1], 4 * induction * (1 - induction))
    thrust[:best] = np.where(per_wm2[:best] > 0, _BEST_THRUST_COEFFICIENT, 0)
    return speed_ms, thrust


def implied_specific_power_wm2(turbine: PowerCurve) -> float:
    """The rating over the rotor's area at which a curve's best power coefficient is the usual one."""
    _, per_wm2, best = _output_per_wind_power(turbine)
    return float(_BEST_POWER_COEFFICIENT / per_wm2[best])


def spacing_at_density(specific_power_wm2: float, density_mw_per_km2: float) -> float:
    """In rotor diameters, where each turbine has a square whose side is the spacing."""
    return float(np.sqrt(np.pi / 4 * specific_power_wm2 / density_mw_per_km2))


def _output_per_wind_power(turbine: PowerCurve) -> tuple[Floats, Floats, int]:
    """Speeds, output over the wind's W/m² at each, and where that is greatest. Near cut-in, tables are too coarse."""
    speed_ms = np.linspace(0, turbine.speed_ms[-1], 1001)[1:]
    output = turbine(speed_ms)
    per_wm2 = output / (_AIR_KG_M3 / 2 * speed_ms**3)
    return speed_ms, per_wm2, int(np.argmax(np.where(output >= 0.25 * output.max(), per_wm2, 0)))


def _covered_share(radius: Floats, off_axis: Floats) -> Floats:
    """The share of a rotor of radius 0.5 that lies in a wider wake."""
    off_axis = np.maximum(off_axis, 1e-9)
    of_rotor = np.arccos(np.clip((off_axis**2 + 0.25 - radius**2) / off_axis, -1, 1))
    of_wake = np.arccos(np.clip((off_axis**2 + radius**2 - 0.25) / (2 * off_axis * radius), -1, 1))
    segments = 0.25 * (of_rotor - np.sin(2 * of_rotor) / 2) + radius**2 * (of_wake - np.sin(2 * of_wake) / 2)
    return np.asarray(segments / (np.pi / 4))
