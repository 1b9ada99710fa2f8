"""What a study wants written for other programs."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...defaults import BUILT_IN_VARIANTS
from ..base import Name, Settings, Text, as_list
from ..sources import TableSource
from .mrio import MrioOptions
from .optimisations import MEAN_VARIANCE, Optimisation

ExportFormat = Literal[
    "urbs", "evrys", "osemosys", "pypsa", "mrio", "csv", "parquet", "geopackage", "geotiff", "siting", "climax"
]
MODEL_FORMATS = ("urbs", "evrys", "osemosys", "pypsa", "mrio")


class TimeSteps(Settings):
    weeks: Annotated[list[Annotated[int, Field(ge=1)]], BeforeValidator(as_list)] = Field(default=[])
    """The weeks that stand for the year. Week 1 is the first seven days."""
    scale_weeks: bool = False
    """Whether each series is scaled to have the mean of all hours. By default they keep their weather."""
    typical_periods: Annotated[int, Field(ge=1)] | None = None
    """How many typical periods stand for the year."""
    period_hours: Annotated[int, Field(ge=24, multiple_of=24)] = 24
    """The length of a typical period."""
    seasons: Literal[1, 2, 3, 4, 6, 12] | None = None
    """How many seasons stand for the year, each as its mean day."""
    day_parts: Literal[1, 2, 3, 4, 6, 8, 12, 24] = 4
    """Into how many parts a season's mean day is cut."""

    short_forms: ClassVar = [{"const": "year"}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {} if value == "year" else super().expand(value)

    @model_validator(mode="after")
    def _check_one_way(self) -> Self:
        if sum(map(bool, (self.weeks, self.typical_periods, self.seasons))) > 1:
            raise ValueError("give only one of weeks, typical_periods and seasons.")
        for key, needed in (("period_hours", "typical_periods"), ("day_parts", "seasons"), ("scale_weeks", "weeks")):
            if getattr(self, key) != type(self).model_fields[key].default and not getattr(self, needed):
                raise ValueError(f"{key} applies only with {needed}.")
        return self


class Export(Settings):
    format: ExportFormat
    """The target's format."""
    region_set: Name | None = None
    """The region set, where the study has several."""
    weather: Name | None = None
    """The weather source, where the study has several."""
    weather_year: int | None = None
    """The year of weather, where there are several. By default all hours of the period are used."""
    demand: Literal["observed", "modelled"] = "observed"
    """The load as it was observed, or as `demand.from_temperature` predicts it from the export's weather."""
    scenario: Name | None = None
    """The scenario. By default it is `base`."""
    technologies: list[Name] | None = None
    """The only technologies to take."""
    without: Annotated[list[Name], BeforeValidator(as_list)] = Field(default=[])
    """Technologies to leave out."""
    cohort_years: Annotated[int, Field(ge=1, le=100)] | None = None
    """Keep existing plants apart by their age, in groups of this many years."""
    resource_classes: bool = False
    """Whether new wind and solar plants are kept apart by resource class."""
    shared_land: bool = True
    """Whether technologies that can use the same ground compete for it."""
    allocation: Text | None = None
    """An optimisation, or `optimisation/solution`, whose capacities take the place of its technologies'."""
    time: TimeSteps | None = None
    """`year` for all hours, or a reduction. By default it is all hours, and for osemosys four seasons."""
    results: TableSource | None = None
    """For mrio and siting: what a model found for the export with these settings."""
    mrio: MrioOptions = MrioOptions()
    """Options of the format mrio."""
    optimisation: Optimisation = Optimisation(method="od", technologies=["pv", "wind_onshore"])
    """The problem that the format climax writes."""

    @property
    def time_steps(self) -> TimeSteps:
        return self.time or TimeSteps(seasons=4 if self.format == "osemosys" else None)

    def takes(self, technology: str) -> bool:
        is_left_out = technology in self.without or BUILT_IN_VARIANTS.get(technology) in self.without
        return not is_left_out and (self.technologies is None or technology in self.technologies)

    @model_validator(mode="after")
    def _check_format(self) -> Self:
        if self.time_steps.seasons and self.format in ("urbs", "evrys"):
            raise ValueError(f"{self.format} needs hours of equal weight. Use time.weeks or time.typical_periods.")
        if self.optimisation.method == MEAN_VARIANCE:
            raise ValueError("optimisation: CLIMAX solves only od, ods, ol and ols.")
        if self.results and self.format not in ("mrio", "siting"):
            raise ValueError("results apply only to the formats mrio and siting.")
        return self
