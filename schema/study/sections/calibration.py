"""What a technology's series are made to meet."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ..base import Name, Settings
from ..period import Period
from ..sources import TableSource, ZoneSource
from .demand import PowerSeries

FullLoadHours = Annotated[float, Field(ge=10, le=8760)]


class ObservedOutput(PowerSeries):
    """Hourly output, with a column for each country. `year` only dates a table that numbers its hours."""


class Calibration(Settings):
    full_load_hours: FullLoadHours | None = None
    """One target for the whole scope, as the mean over the years."""
    statistics: bool = False
    """Whether each country's targets are its generation over its capacity in the study's `statistics`."""
    table: TableSource | None = None
    """Targets with zone, year, perhaps month and technology, and capacity_factor or full_load_hours."""
    observed: ObservedOutput | None = None
    """Hourly output by country. The level is fitted to it, and a wind turbine's `smoothing` unless that is given."""
    like: Name | None = None
    """A calibrated technology whose factors to take, such as the same turbine at another height."""
    zones: ZoneSource | None = None
    """The areas that the table is for, if they are not countries."""
    match: Literal["each", "mean"] = "each"
    """Whether each year or month meets its own target, or the weather's mean meets the mean of the targets."""
    period: Period | None = None
    """The weather that is compared with the targets. By default, all of each source."""

    short_forms: ClassVar = [{"const": "statistics"}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"statistics": True} if value == "statistics" else super().expand(value)

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if sum(map(bool, (self.full_load_hours, self.statistics, self.table, self.observed, self.like))) != 1:
            raise ValueError("give one of full_load_hours, statistics, table, observed and like.")
        if self.observed and "match" in self.model_fields_set:
            raise ValueError("an observed series gives one factor for all years. Remove `match`.")
        if self.zones and not self.table:
            raise ValueError("zones go with a table.")
        return self
