"""Regional series that are fitted to observed ones, or compared with them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ..base import Name, Settings, Text, as_list
from .calibration import FullLoadHours
from .demand import PowerSeries
from .technologies import ImportedSeries

ALL = "all"
_Names = Annotated[list[Name], BeforeValidator(as_list), Field(min_length=1)]


def _target_form(value: Any) -> str:
    return "<by_place>" if isinstance(value, dict) else "<named>" if isinstance(value, str) else "<all>"


_Targets = Annotated[
    Annotated[FullLoadHours, Tag("<all>")]
    | Annotated[dict[Text, FullLoadHours], Tag("<by_place>")]
    | Annotated[Literal["statistics"], Tag("<named>")],
    Discriminator(_target_form),
]


class Regression(Settings):
    technologies: _Names
    """Variants of one kind. The sites at each one's `quantiles` are the candidates."""
    region_set: Name | None = None
    """The region set, where the study has several."""
    weather: Name | None = None
    """The weather source, where the study has several."""
    full_load_hours: _Targets | None = None
    """The target: one for all, one for each region or country, or `statistics`. By default, the reference's."""
    reference: ImportedSeries | None = None
    """Hourly capacity factors by region or country, whose course to follow. By default, the best candidate's."""
    combinations: dict[Name, _Names] = Field(default={})
    """Subsets of the technologies to fit as well, by name. The whole is named `all`."""
    modes: dict[Name, Annotated[list[int], Field(min_length=1)]] = Field(default={})
    """Subsets of the quantiles that get a series of their own, by name. The whole is named `all`."""

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if not (self.full_load_hours or self.reference):
            raise ValueError("give full_load_hours, a reference, or both.")
        if ALL in self.combinations or ALL in self.modes:
            raise ValueError("`all` stands for the whole. Give the subset another name.")
        if any(set(names) - set(self.technologies) for names in self.combinations.values()):
            raise ValueError("a combination has a technology that is not among `technologies`. Add it there.")
        if self.reference and (self.reference.zones or self.reference.year):
            raise ValueError(
                "a reference is for regions or countries, in the weather's own hours. Remove zones and year."
            )
        return self


class Validation(Settings):
    observed: PowerSeries
    """Hourly values, with a column for each region. `year` only dates a table that numbers its hours."""
    series: Literal["capacity_factor", "fleet_capacity_factor", "generation", "demand", "modelled_demand"]
    """The table to compare. `generation` is the fleet's capacity times its capacity factor."""
    technology: Name | None = None
    """The technology, unless the series is demand."""
    region_set: Name | None = None
    """The region set, where the study has several."""

    @property
    def table(self) -> str:
        return "fleet_capacity_factor" if self.series == "generation" else self.series

    @model_validator(mode="after")
    def _check_technology(self) -> Self:
        if bool(self.technology) == self.series.endswith("demand"):
            raise ValueError("capacity factors and generation need a technology, and demand has none.")
        return self
