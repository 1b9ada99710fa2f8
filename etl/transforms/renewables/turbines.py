"""The power curves of those profiles that do not run on their technology's own."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ....models.arrays import Floats, Integers
from ....models.renewables.profiles import profile_turbine_classes, profile_zones
from ....models.renewables.turbine_classes import class_sizes
from ....models.renewables.wind import PowerCurve
from ....schema.physics import Physics
from ....sql.parquet_file import ParquetFile


@dataclass(frozen=True)
class Turbines:
    unsmoothed: ParquetFile
    """The curve of the technology's turbine."""
    smoothing: float
    zone_smoothing: list[float] | None = None
    """What calibration has fitted in its place."""
    class_curves: ParquetFile | None = None
    """If some plants run on their own turbines."""

    def split(self, physics: Physics, profiles: Integers) -> list[tuple[Integers, Physics]]:
        """The positions of the profiles that share a curve and a hub height, with their physics."""
        zones = profile_zones(profiles)
        spreads = np.array(self.zone_smoothing)[zones] if self.zone_smoothing else np.full(len(zones), self.smoothing)
        classes = profile_turbine_classes(profiles) if self.class_curves else np.zeros_like(zones)
        return [
            (np.flatnonzero((spreads == spread) & (classes == number)), self._physics(physics, number, spread))
            for spread in np.unique(spreads).tolist()
            for number in np.unique(classes[spreads == spread]).tolist()
        ]

    def _physics(self, physics: Physics, number: int, smoothing: float) -> Physics:
        if not (number and self.class_curves):
            return replace(physics, power_curve=_curve(self.unsmoothed, None, smoothing))
        specific_power_wm2, hub_height_m = class_sizes(number)
        of_wind: dict[str, Any] = {"hub_height_m": hub_height_m}
        return replace(physics, power_curve=_curve(self.class_curves, specific_power_wm2, smoothing), **of_wind)


@dataclass(frozen=True)
class _CurveInMemory:
    curve: PowerCurve

    def array(self, name: str, /) -> Floats:
        return np.asarray(getattr(self.curve, name))


@lru_cache(maxsize=1024)
def _curve(file: ParquetFile, specific_power_wm2: int | None, smoothing: float) -> _CurveInMemory:
    points = file.frame().filter(specific_power_wm2=specific_power_wm2) if specific_power_wm2 else file.frame()
    curve = PowerCurve(points["speed_ms"].to_numpy(), points["output"].to_numpy())
    return _CurveInMemory(curve.smoothed(smoothing) if smoothing else curve)
