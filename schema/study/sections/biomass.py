"""Sources of biomass residues."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...defaults import default_rows
from ...errors import listing, nearest
from ..base import Fraction, Positive, Settings, Text
from ..sources import MapSource, TableSource

Animal = Literal["cattle", "sheep", "goats", "pigs", "chickens"]


class Livestock(MapSource):
    unit: Literal["head", "head_per_km2"]
    """Whether a cell holds its animals, or their density. Providers publish both under like names."""


class Residue(Settings):
    ratio: Positive | None = None
    """Tonnes of residue for each tonne of the crop, each m³ of wood fuel, or each animal in a year."""
    availability: Fraction | None = None
    """The share of the residue that can be collected."""
    mwh_per_t: Annotated[float, Field(gt=0, le=12)] | None = None
    """Its lower heating value."""
    co2_t_per_t: Annotated[float, Field(ge=0, le=4)] | None = None
    """The CO2 from burning it. For a crop of your own it is 1.585 by default."""


def built_in_residues() -> dict[str, dict[str, str]]:
    """Their factors, by the names that the table `biomass` gives them."""
    return {f"{row['product']} {row['residue']}": row for row in default_rows("residues")}


class Biomass(Settings):
    crops: TableSource | None = None
    """FAOSTAT's production of crops."""
    residues: dict[Text, Residue] = Field(default={})
    """For a built-in residue, such as `wheat straw` or `cattle manure`: the factors to change. For a crop, by its name
    in the statistics: `ratio`, `availability` and `mwh_per_t` of one residue, in place of all its built-in ones.
    """
    wood: TableSource | None = None
    """Production of wood fuel, from FAOSTAT or Eurostat."""
    livestock: dict[Animal, Livestock] = Field(default={})
    """A raster for each of cattle, sheep, goats, pigs and chickens."""
    year: int | None = None
    """The year of the statistics. By default it is the period's last, or the nearest that a country has."""

    @property
    def own_crops(self) -> list[str]:
        return sorted(self.residues.keys() - built_in_residues().keys())

    @model_validator(mode="after")
    def _check_residues(self) -> Self:
        built_in = built_in_residues()
        for name, factors in self.residues.items():
            given, row = factors.model_dump(exclude_none=True), built_in.get(name)
            if not row and (lacking := [key for key in ("ratio", "availability", "mwh_per_t") if key not in given]):
                hint = f" Or did you mean '{similar}'?" if (similar := nearest(name, built_in)) else ""
                raise ValueError(f"residues: '{name}' is no built-in residue, so give its {listing(lacking)}.{hint}")
            if row and not given:
                raise ValueError(f"residues: '{name}' changes no factor. Give one, such as `availability`.")
            if row and row["origin"] == "manure" and row["product"] not in self.livestock:
                raise ValueError(f"residues: '{name}' needs a raster under `livestock.{row['product']}`.")
            if row and row["origin"] != "manure" and not getattr(self, row["origin"]):
                raise ValueError(f"residues: '{name}' needs the production under `{row['origin']}`.")
        return self
