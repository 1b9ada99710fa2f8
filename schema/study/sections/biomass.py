"""Sources of biomass residues."""

from typing import Annotated, Literal

from pydantic import Field

from ..base import Fraction, Positive, Settings, Text
from ..sources import MapSource, TableSource

Animal = Literal["cattle", "sheep", "goats", "pigs", "chickens"]


class Livestock(MapSource):
    unit: Literal["head", "head_per_km2"]
    """Whether a cell holds its animals, or their density. Providers publish both under like names."""


class Residue(Settings):
    ratio: Positive
    """Tonnes of residue for each tonne of the crop."""
    availability: Fraction
    """The share of the residue that can be collected."""
    mwh_per_t: Annotated[float, Field(gt=0, le=12)]
    """Its lower heating value."""
    co2_t_per_t: Annotated[float, Field(ge=0, le=4)] = 1.585
    """The CO2 from burning it."""


class Biomass(Settings):
    crops: TableSource | None = None
    """FAOSTAT's production of crops."""
    residues: dict[Text, Residue] = Field(default={})
    """For a crop, by its name in the statistics: the factors of its residue, in place of the built-in ones."""
    wood: TableSource | None = None
    """Production of wood fuel, from FAOSTAT or Eurostat."""
    livestock: dict[Animal, Livestock] = Field(default={})
    """A raster for each of cattle, sheep, goats, pigs and chickens."""
    year: int | None = None
    """The year of the statistics. By default it is the period's last, or the nearest that a country has."""
