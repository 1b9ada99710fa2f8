"""A weather file as the rest of the program sees it, whatever its provider and format."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....models.arrays import Floats, Integers, Mask
from ....schema.errors import InputError
from ....schema.notices import Notice
from .variables import BASEFLOW, RUNOFF, Variable


@dataclass(frozen=True)
class Field:
    variable: Variable
    read: Callable[[slice, slice, slice], Floats]
    """Stamps × rows × columns, in the common unit, with NaN where the file has no value."""


@dataclass(frozen=True)
class WeatherDataset:
    longitudes: Floats
    latitudes: Floats
    steps_deg: tuple[float, float] | None
    """The grid's spacing, where the file states it. A single cell does not show it."""
    stamps: Integers
    """Hours from 1970, rounded down."""
    preliminary: Mask
    fields: dict[str, Field]
    other_variables: list[str]
    is_daily: bool = False
    """Whether each hour only repeats its day's mean."""
    notices: tuple[Notice, ...] = ()
    is_point: bool = False
    """Whether it is one cell that stands for any area."""
    runoff: Field | None = None
    """It is no part of the hourly weather: it has gaps at sea, and is needed beyond the scope and the period."""

    def with_runoff_apart(self) -> "WeatherDataset":
        """MERRA-2 has the water that runs off over land and that which runs off below it as two variables."""
        fields = dict(self.fields)
        runoff, baseflow = fields.pop(RUNOFF, None), fields.pop(BASEFLOW, None)
        if runoff and baseflow:
            overland, below = runoff.read, baseflow.read
            runoff = Field(runoff.variable, lambda *window: overland(*window) + below(*window))
        return replace(self, fields=fields, runoff=runoff)


def hourly_stamps(minutes: Integers) -> Integers:
    """Stamps in minutes as hours, provided that they are hourly."""
    gaps = np.diff(minutes)
    if len(gaps) and (gaps <= 0).any():
        raise InputError("its times repeat or run backwards. Use the provider's own files, which need no merging.")
    if len(gaps) and gaps.min() != 60:
        timestep = f"{np.median(gaps) / 60:g} hours" if gaps.min() < 2880 else f"{np.median(gaps) / 1440:.0f} days"
        raise InputError(f"it is not hourly: it has a value every {timestep}. Download hourly data.")
    if set(minutes % 60) not in ({0}, {30}):
        raise InputError("its times are neither all full hours nor all half past. Use the provider's own file.")
    return minutes // 60
