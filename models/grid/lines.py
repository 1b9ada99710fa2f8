"""What a line can carry, and what a corridor costs and loses."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

REFERENCE_KV = 380


@dataclass(frozen=True)
class Electrics:
    """Each is a list of points to interpolate between."""

    loading_mw: list[tuple[float, float]]
    reactance_ohm_km: list[tuple[float, float]]
    loadability: list[tuple[float, float]]

    def circuit_mw(self, voltage_kv: Floats, length_km: Floats) -> Floats:
        """Surge impedance loading times St. Clair's loadability. The loading grows with the square of the voltage."""
        surge_ohm = _interpolated(voltage_kv, [(kv, kv**2 / mw) for kv, mw in self.loading_mw])
        return voltage_kv**2 / surge_ohm * _interpolated(length_km, self.loadability)

    def circuit_ohm(self, voltage_kv: Floats, length_km: Floats) -> Floats:
        return _interpolated(voltage_kv, self.reactance_ohm_km) * length_km


def _interpolated(values: Floats, points: list[tuple[float, float]]) -> Floats:
    x, y = np.array(sorted(points)).T
    return np.asarray(np.interp(values, x, y))


def investment_eur_per_mw(length_km: Floats, assumed: Mapping[str, float]) -> Floats:
    long = assumed["terminal_eur_per_mw"] + assumed["line_eur_per_mw_km"] * length_km
    return np.asarray(np.maximum(assumed["short_eur_per_mw_km"] * length_km, long))


def fixed_eur_per_mw(length_km: Floats, assumed: Mapping[str, float]) -> Floats:
    """For a year. Warehouses of format 1 have no fixed cost of terminals."""
    return assumed.get("terminal_fixed_eur_per_mw", 0) + assumed["fixed_eur_per_mw_km"] * length_km


def efficiency(length_km: Floats, assumed: Mapping[str, float]) -> Floats:
    return np.asarray(assumed["efficiency_per_1000_km"] ** (length_km / 1000))
