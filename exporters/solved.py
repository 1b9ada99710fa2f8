"""What a model found, in the warehouse's own names."""

from dataclasses import dataclass

import polars as pl

COST_TYPES = ("investment", "fixed", "variable", "fuel")


@dataclass(frozen=True)
class SolvedModel:
    costs: pl.DataFrame
    """region, technology, year, cost_type and cost_eur.

    Investment is the whole overnight sum of what is newly built; the other types are those of one year.
    A line has the technology `ac` or `dc`, and half of its cost lies at each end.
    """
    generation: pl.DataFrame
    """region, technology, year, energy_mwh and co2_t. Stores and lines generate nothing."""
    new_capacity: pl.DataFrame
    """region, technology, resource_class, year and capacity_mw: what is added in that year."""
