"""What the export takes from the user's files, already read and checked."""

from dataclasses import dataclass

import polars as pl

from ...models.arrays import Floats


@dataclass(frozen=True)
class InputOutputTable:
    sectors: list[tuple[str, ...]]
    """Pairs of country and sector, in the order of all arrays."""
    coefficients: Floats
    output: Floats
    purchases: dict[str, Floats]
    """What each country buys from each sector."""
    intensities: dict[str, Floats]
    """Those of value_added, jobs and co2_t that are known, for each unit of output."""
    power_sectors: list[str]
    country_labels: dict[str, str]
    """By ISO code."""


@dataclass(frozen=True)
class MrioInputs:
    own_shares: pl.DataFrame
    default_shares: pl.DataFrame
    """Both have technology, cost_type, sector, share and import_share."""
    countries: dict[str, str]
    """The table's country for some of the study's regions or countries."""
    unit: str
    units_per_eur: float
    """With the exchange rate and the change in prices."""
    table: InputOutputTable | None
