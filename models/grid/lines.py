"""What a line can carry, and what a corridor costs and loses."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

REFERENCE_KV = 380


@dataclass(frozen=True)
class Electrics:
    """The electrical properties of AC lines, as points to interpolate between. The defaults are pyPRIMA's.

    Args:
        loading_mw: Pairs of kV and surge impedance loading.
        reactance_ohm_km: Pairs of kV and reactance.
        loadability: Pairs of km and the multiple of the surge impedance loading that a line so long can carry.
    """

    loading_mw: list[tuple[float, float]]
    reactance_ohm_km: list[tuple[float, float]]
    loadability: list[tuple[float, float]]

    def circuit_mw(self, voltage_kv: Floats, length_km: Floats) -> Floats:
        """Surge impedance loading times loadability. The loading grows with the square of the voltage.

        Args:
            voltage_kv: Each line's nominal voltage.
            length_km: Each line's length.

        Returns:
            The capacity of one circuit.

        References:
            St. Clair (1953), AIEE Transactions 72, part III, 1152-1157.
        """
        surge_ohm = _interpolated(voltage_kv, [(kv, kv**2 / mw) for kv, mw in self.loading_mw])
        return voltage_kv**2 / surge_ohm * _interpolated(length_km, self.loadability)

    def circuit_ohm(self, voltage_kv: Floats, length_km: Floats) -> Floats:
        """The series reactance of one circuit.

        Args:
            voltage_kv: Each line's nominal voltage.
            length_km: Each line's length.

        Returns:
            Ohms at the line's own voltage.
        """
        return _interpolated(voltage_kv, self.reactance_ohm_km) * length_km


def _interpolated(values: Floats, points: list[tuple[float, float]]) -> Floats:
    x, y = np.array(sorted(points)).T
    return np.asarray(np.interp(values, x, y))


def investment_eur_per_mw(length_km: Floats, assumed: Mapping[str, float]) -> Floats:
    """The investment in terminals and line, or the cost of a short line if that is more.

    Args:
        length_km: Each corridor's length.
        assumed: The assumptions for its kind of line, by parameter.

    Returns:
        EUR for each MW of the corridor.
    """
    long = assumed["terminal_eur_per_mw"] + assumed["line_eur_per_mw_km"] * length_km
    return np.asarray(np.maximum(assumed["short_eur_per_mw_km"] * length_km, long))


def fixed_eur_per_mw(length_km: Floats, assumed: Mapping[str, float]) -> Floats:
    """The fixed cost of terminals and line. Warehouses of format 1 have none for terminals.

    Args:
        length_km: Each corridor's length.
        assumed: The assumptions for its kind of line, by parameter.

    Returns:
        EUR a year for each MW of the corridor.
    """
    return assumed.get("terminal_fixed_eur_per_mw", 0) + assumed["fixed_eur_per_mw_km"] * length_km


def efficiency(length_km: Floats, assumed: Mapping[str, float]) -> Floats:
    """The efficiency of transmission, which falls exponentially with length.

    Args:
        length_km: Each corridor's length.
        assumed: The assumptions for its kind of line, by parameter.

    Returns:
        The share of the power that arrives.
    """
    return np.asarray(assumed["efficiency_per_1000_km"] ** (length_km / 1000))
