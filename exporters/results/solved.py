"""What a model found, in the warehouse's own names."""

from dataclasses import dataclass

import polars as pl

from ...schema.study.sections.mrio import COST_TYPES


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

    @classmethod
    def summing(cls, amounts: pl.DataFrame) -> "SolvedModel":
        """From rows with the keys, new_mw, energy_mwh, co2_t and each type of cost. Null is no entry."""
        key = ["region", "technology", "year"]
        costs = amounts.unpivot(list(COST_TYPES), index=key, variable_name="cost_type", value_name="cost_eur")
        new = amounts.filter(pl.col("new_mw") > 0).with_columns(capacity_mw="new_mw")
        return cls(
            _sums(costs.filter(pl.col("cost_eur") != 0), [*key, "cost_type"], "cost_eur"),
            _sums(amounts.drop_nulls("energy_mwh"), key, "energy_mwh", "co2_t"),
            _sums(new, ["region", "technology", "resource_class", "year"], "capacity_mw"),
        )


def _sums(frame: pl.DataFrame, key: list[str], *values: str) -> pl.DataFrame:
    return frame.group_by(key, maintain_order=True).agg(pl.col(values).sum()).sort(key)
