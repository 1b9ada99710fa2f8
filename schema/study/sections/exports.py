"""What a study wants written for other programs."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, model_validator

from ...defaults import BUILT_IN_VARIANTS
from ...errors import InputError
from ...formats import BUILT_IN_FORMATS, FORMATS, ExportFormat, ModelTraits, formats_with
from ..base import Name, Settings, Text, as_list
from ..sources import TableSource
from .mrio import MrioOptions
from .optimisations import MEAN_VARIANCE, Optimisation

if TYPE_CHECKING:
    FormatName = str
else:
    FormatName = Literal[*FORMATS]

RESOURCE_FACTOR, LAND_COVER = "resource_factor", "land_cover"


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


class SystemSettings(Settings):
    """Which power system to describe. A build step takes this and no `Export`, so that it depends on no writer."""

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

    @property
    def traits(self) -> ModelTraits:
        return ModelTraits()

    @property
    def time_steps(self) -> TimeSteps:
        return self.time or TimeSteps(seasons=self.traits.default_seasons)

    def takes(self, technology: str) -> bool:
        is_left_out = technology in self.without or BUILT_IN_VARIANTS.get(technology) in self.without
        return not is_left_out and (self.technologies is None or technology in self.technologies)


class _FormatFirst(Settings):
    format: FormatName
    """The target's format."""


class Export(SystemSettings, _FormatFirst):
    """The keys of every export. A format that another package adds may have more.

    It declares them as the fields of a subclass, whose docstrings are the keys' help.

    Args:
        data: The keys of its entry in the study.
    """

    results: TableSource | None = Field(
        default=None,
        description=f"For {formats_with('takes_results', BUILT_IN_FORMATS)}: what a model found for the export with "
        "these settings.",
    )
    inputs: Annotated[list[Name], BeforeValidator(as_list)] = Field(default=[])
    """For geotiff: further maps to write. Each is a layer of the study, `slope`, `depth` or `resource_factor`."""
    mrio: MrioOptions = MrioOptions()
    """Options of the format mrio."""
    optimisation: Optimisation = Optimisation(method="od", technologies=["pv", "wind_onshore"])
    """The problem that the format climax writes."""

    @property
    def traits(self) -> ExportFormat:
        return FORMATS[self.format]

    @model_validator(mode="after")
    def _check_format(self) -> Self:
        if self.time_steps.seasons and self.traits.equal_weights == "always":
            raise ValueError(f"{self.format} needs hours of equal weight. Use time.weeks or time.typical_periods.")
        if self.optimisation.method == MEAN_VARIANCE:
            raise ValueError("optimisation: CLIMAX solves only od, ods, ol and ols.")
        if self.results and not self.traits.takes_results:
            raise ValueError(f"results apply only to the formats {formats_with('takes_results')}.")
        if self.inputs and not self.traits.maps_inputs:
            raise ValueError(f"inputs apply only to the format {formats_with('maps_inputs')}.")
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _with_own_keys(cls, value: Any, handler: ModelWrapValidatorHandler[Self]) -> Any:
        name = str(value.get("format")) if cls is Export and isinstance(value, dict) else ""
        return own.model_validate(value) if name in FORMATS and (own := own_settings(name)) else handler(value)


def own_settings(name: str) -> type[Export] | None:
    """The class of a format's entries, if it has keys of its own."""
    if (settings := FORMATS[name].settings) and not issubclass(settings, Export):
        raise InputError(f"the settings of the format {name} must be a subclass of wattshed.exporters.Export.")
    return settings
