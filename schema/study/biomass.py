"""Sources of biomass residues."""

from typing import Literal

from pydantic import Field

from .base import Settings
from .sources import MapSource, TableSource

Animal = Literal["cattle", "sheep", "goats", "pigs", "chickens"]


class Livestock(MapSource):
    unit: Literal["head", "head_per_km2"]
    """Whether a cell holds its animals, or their density. Providers publish both under like names."""


class Biomass(Settings):
    crops: TableSource | None = None
    """FAOSTAT's production of crops."""
    wood: TableSource | None = None
    """Production of wood fuel, from FAOSTAT or Eurostat."""
    livestock: dict[Animal, Livestock] = Field(default={})
    """A raster for each of cattle, sheep, goats, pigs and chickens."""
    year: int | None = None
    """The year of the statistics. By default it is the period's last, or the nearest that a country has."""
