"""The options of an export for input-output analysis."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..base import TEXTS, Fraction, Positive, Settings, Text, as_list
from ..sources import TableSource

Classification = Literal["wiod", "wiod_codes", "wiod_2016", "exiobase_ixi", "exiobase_pxp"]
COST_TYPES = ("investment", "fixed", "variable", "fuel")
NO_SECTOR = "none"
_Names = Annotated[list[Text], BeforeValidator(as_list), Field(min_length=1)]
_NEED_TABLE = ("value_added", "jobs", "emissions", "accounts", "electricity_sectors", "electricity_eur_per_mwh")


class AccountRows(Settings):
    rows: _Names
    """The rows of the table's satellite accounts that are summed. Write `folder/row` where a name is repeated."""
    unit: Text | None = None
    """Their unit, such as kg, kt, 1000 persons or million USD, where the table states none."""

    short_forms = TEXTS

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"rows": value} if isinstance(value, str | list) else super().expand(value)


class MrioOptions(Settings):
    table: Text | None = None
    """The folder or zip file of an input-output table, as pymrio saves it in text or Parquet."""
    classification: Classification | None = None
    """Whose sectors the default cost shares name. By default the table tells, and without one it is wiod."""
    cost_sectors: TableSource | None = None
    """Your own cost shares: technology, cost_type, sector, share and optionally import_share."""
    countries: dict[Text, Text] = Field(default={})
    """For a region or a country of the study, the table's country."""
    concordance: TableSource | None = None
    """The same as a file, with the columns region and country."""
    import_share: Fraction | None = None
    """The share bought abroad, where the cost shares give none. By default it is the country's own in the table."""
    unit: Text | None = None
    """The unit of money, such as million USD. By default the table tells, and without one it is EUR."""
    exchange_rate: Positive | None = None
    """What one euro is worth in that currency, in the table's year."""
    price_factor: Positive | None = None
    """The prices of the table's year over those of the costs' year."""
    fleet_investment: Literal["yearly", "whole", "none"] = "yearly"
    """Without results: whether the fleet's building cost counts divided by its lifetime, whole, or not at all."""
    value_added: AccountRows | None = None
    """The table's value added. By default its row of that name, or else output less inputs."""
    jobs: AccountRows | None = None
    """The table's employment. By default its rows of that name."""
    emissions: AccountRows | None = None
    """The table's emissions. By default its rows of fossil CO2."""
    accounts: TableSource | None = None
    """Accounts that the table lacks: country, sector, and any of value_added, jobs and co2_t."""
    electricity_sectors: _Names | None = None
    """The table's sectors that generate power, where they are not recognised."""
    electricity: Literal["model", "table"] = "model"
    """Whose emission factor those sectors have. Choose table if the model is only a part of its countries' supply."""
    electricity_eur_per_mwh: Positive | None = None
    """The price that turns the model's t/MWh into a factor. By default the sectors' output over its generation."""

    @model_validator(mode="after")
    def _check_table(self) -> Self:
        if not self.table and (idle := [key for key in _NEED_TABLE if getattr(self, key)]):
            raise ValueError(f"{idle[0]} applies only with `table`.")
        if self.electricity == "table" and self.electricity_eur_per_mwh:
            raise ValueError("electricity_eur_per_mwh applies only with `electricity: model`.")
        return self
