"""The optimisations that a study wants run."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import Fraction, Name, Settings

SeriesForm = Literal["absolute", "hourly_anomalies", "daily_anomalies", "monthly_anomalies"]


class Optimisation(Settings):
    method: Literal["od"]
    """od finds the regional shares with the steadiest combined output."""
    region_set: Name | None = None
    """The region set, where the study has several."""
    weather: Name | None = None
    """The weather source, where the study has several."""
    totals: Annotated[dict[Name, Fraction], Field(min_length=1)]
    """Each technology's share of all capacity. The shares sum to 1."""
    series: SeriesForm = "daily_anomalies"
    """What is kept small: the capacity factors themselves, or their departures from the usual."""

    @model_validator(mode="after")
    def _check_totals(self) -> Self:
        if abs(sum(self.totals.values()) - 1) > 1e-6:
            raise ValueError(f"totals must sum to 1, but they sum to {sum(self.totals.values()):g}.")
        return self
