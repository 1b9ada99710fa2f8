"""Scenarios: what is assumed about the years that a model is to plan."""

from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...defaults import check_parameters
from ..base import Name, Settings, Text, as_list
from .supply import Value, Values

BASE = "base"


def value_in(year: int, value: float | dict[int, float]) -> float:
    """Interpolated between two years, and that of the nearest one beyond them."""
    if not isinstance(value, dict):
        return value
    return float(np.interp(year, sorted(value), [value[key] for key in sorted(value)]))


def _not_negative(value: float | dict[int, float] | None) -> float | dict[int, float] | None:
    if min(value.values() if isinstance(value, dict) else [value or 0]) < 0:
        raise ValueError("a limit cannot be negative.")
    return value


class CountryLimits(Settings):
    co2_limit_t: Value | None = None
    """The most CO2 in a year from the country's plants."""
    max_mw: dict[Name, Value] = Field(default={})
    """For each technology, the most capacity, old and new together."""

    _check_co2 = field_validator("co2_limit_t")(_not_negative)

    @field_validator("max_mw")
    @classmethod
    def _check_capacities(cls, limits: dict[str, Value]) -> dict[str, Value]:
        for limit in limits.values():
            _not_negative(limit)
        return limits


class Scenario(Settings):
    years: Annotated[list[Annotated[int, Field(ge=1900, le=2200)]], BeforeValidator(as_list)] = Field(default=[])
    """The model year or years. By default it is the period's last."""
    demand_growth: Annotated[float, Field(gt=-0.2, lt=0.2)] = 0
    """The growth of demand in each year after the period, such as 0.01."""
    fuel_eur_per_mwh: dict[Name, Value] = Field(default={})
    """For each technology, the price of its fuel: one value, or one for each year."""
    assumptions: Values = Field(default={})
    """Parameters in place of the study's, written like `assumptions.values`."""
    co2_limit_t: Value | None = None
    """The most CO2 in a year from all regions together."""
    co2_eur_per_t: Value | None = None
    """The price of CO2."""
    countries: dict[Text, CountryLimits] = Field(default={})
    """Limits for each country, by its two-letter code."""
    expansion: bool | list[Name] = True
    """Whether anything may be built, or what may: technologies, `ac` and `dc`."""
    line_margin: Annotated[float, Field(ge=0, lt=1)] = 0.3
    """The share of an alternating-current corridor that is kept free for security."""
    import_eur_per_mwh: Value | None = None
    """With a price, regions may import over the lines that lead from the region set to a country's land."""
    export_eur_per_mwh: Value | None = None
    """With a price, they may export over them."""

    exchange_mw: dict[Text, Value] = Field(default={})
    """The usable capacity for trade, in place of that of the lines: by neighbouring country, or by region."""

    _check_assumptions = field_validator("assumptions")(check_parameters)
    _check_co2 = field_validator("co2_limit_t")(_not_negative)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.years != sorted(set(self.years)):
            raise ValueError("list the years in rising order, each once.")
        check_parameters(self.overrides)
        bought, sold = self.import_eur_per_mwh, self.export_eur_per_mwh
        for limit in self.exchange_mw.values():
            _not_negative(limit)
        if self.exchange_mw and bought is None and sold is None:
            raise ValueError("exchange_mw has no effect without a price. Add import_eur_per_mwh or export_eur_per_mwh.")
        if bought is not None and sold is not None:
            years = [year for price in (bought, sold) if isinstance(price, dict) for year in price] or [0]
            if any(value_in(year, sold) > value_in(year, bought) for year in years):
                raise ValueError("exports pay more than imports cost, so a model would trade in a circle. Lower them.")
        return self

    @property
    def overrides(self) -> Values:
        """Everything that replaces an assumption of the study."""
        values = {subject: dict(parameters) for subject, parameters in self.assumptions.items()}
        for technology, price in self.fuel_eur_per_mwh.items():
            values.setdefault(technology, {})["fuel_eur_per_mwh"] = price
        if self.co2_eur_per_t is not None:
            values.setdefault("system", {})["co2_eur_per_t"] = self.co2_eur_per_t
        return values

    def may_build(self, *names: str) -> bool:
        return self.expansion if isinstance(self.expansion, bool) else any(name in self.expansion for name in names)
