"""Rules that say which land and sea may be used."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from ..base import Fraction, Name, Settings, Text, as_list

BORDER, SLOPE, DEPTH = "border", "slope", "depth"


class Exclusion(Settings):
    """With no condition, a rule takes all of a vector layer's shapes, or all of a raster's cells that are not 0."""

    layer: Name
    """A layer of the study; or `border`, the countries' outlines; `slope`, in percent; or `depth`, in metres."""
    classes: Annotated[list[Text], BeforeValidator(as_list), Field(min_length=1)] | None = None
    """Takes these codes, land classes, IUCN categories, or values of a vector layer's `column`."""
    above: float | None = None
    """Takes the cells with a greater value. With a greater `below`, it takes those between the two."""
    below: float | None = None
    """Takes the cells with a smaller value."""
    buffer_m: Annotated[float, Field(ge=0, le=200_000)] = 0
    """Also takes everything within this distance."""
    outside: bool = False
    """Turns the rule round: what it would have taken is all that it leaves."""
    availability: Fraction = 0
    """The share of what it takes that stays available. Above 0, the area stays eligible."""

    @model_validator(mode="after")
    def _check_condition(self) -> Self:
        if self.classes and (self.above is not None or self.below is not None):
            raise ValueError("give either classes or a range of values. For both, write two rules.")
        return self

    def __str__(self) -> str:
        words = [self.layer, ", ".join(self.classes or ())]
        words += [
            f"{side} {limit:g}" for side, limit in (("above", self.above), ("below", self.below)) if limit is not None
        ]
        buffer = f"within {self.buffer_m:g} m" if self.buffer_m else ""
        return " ".join(filter(None, ["outside" if self.outside else "", *words, buffer]))
