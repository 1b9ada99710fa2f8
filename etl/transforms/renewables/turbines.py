"""The power curves of those profiles that do not run on their technology's own."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ....models.arrays import Floats, Integers
from ....models.renewables.profiles import profile_zones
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

    def split(self, physics: Physics, profiles: Integers) -> list[tuple[Integers, Physics]]:
        """The positions of the profiles that share a curve, with their physics."""
        zones = profile_zones(profiles)
        spreads = np.array(self.zone_smoothing)[zones] if self.zone_smoothing else np.full(len(zones), self.smoothing)
        return [
            (np.flatnonzero(spreads == spread), replace(physics, power_curve=_curve(self.unsmoothed, spread)))
            for spread in np.unique(spreads).tolist()
        ]


@dataclass(frozen=True)
class _CurveInMemory:
    curve: PowerCurve

    def array(self, name: str, /) -> Floats:
        return np.asarray(getattr(self.curve, name))


@lru_cache(maxsize=1024)
def _curve(unsmoothed: ParquetFile, smoothing: float) -> _CurveInMemory:
    curve = PowerCurve(*unsmoothed.arrays("speed_ms", "output"))
    return _CurveInMemory(curve.smoothed(smoothing) if smoothing else curve)
