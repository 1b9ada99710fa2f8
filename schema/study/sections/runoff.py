"""Hydro from the weather's runoff."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from ..base import Settings
from ..period import Period
from ..sources import MapSource
from .demand import PowerSeries


class Runoff(Settings):
    """With neither `full_load_hours` nor `observed`, the level is that of the statistics."""

    half_life_days: Annotated[float, Field(ge=0.1, le=365)] | None = None
    """The time in which a river's flow halves when no more runs off. By default it is fitted, or else 10."""
    full_load_hours: Annotated[float, Field(gt=0, le=8000)] | None = None
    """Those of an average year."""
    observed: PowerSeries | None = None
    """Hourly output, or a reservoir's inflow, by country, to which the level and the half-life are fitted."""
    reference_period: Period | None = None
    """The time whose mean is the level, and on which to fit. By default the period; for a fit, all observed days."""
    basins: MapSource | None = None
    """HydroBASINS, so that each plant gets the runoff of its own catchment and not that of its country."""

    short_forms: ClassVar = [{"const": True}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {} if value is True else super().expand(value)

    @model_validator(mode="after")
    def _check_level(self) -> Self:
        if self.full_load_hours and self.observed:
            raise ValueError("full_load_hours and observed both set the level. Keep one.")
        return self
