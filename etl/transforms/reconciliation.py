"""The account of each source: what was read and added equals what was placed, lies outside the scope or was dropped."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from ...schema.tables import main
from ...sql.step_output import StepOutput

Outcome = Literal["read", "added", "placed", "outside", "dropped"]


@dataclass(frozen=True)
class Account:
    """The rows of the table `reconciliation` for one item of one source, such as a zone's load."""

    out: StepOutput
    source: str
    item: str
    unit: str

    def add(self, outcome: Outcome, amount: float, reason: str = "") -> None:
        if amount or outcome == "read":
            names = {"source": self.source, "item": self.item, "unit": self.unit, "outcome": outcome, "reason": reason}
            self.out.write(main.RECONCILIATION, names | {"amount": float(amount)})


def account_rows(
    out: StepOutput,
    rows: pl.DataFrame,
    outcome: Outcome,
    reason: str = "",
    *,
    item: str = "technology",
    amount: str = "capacity_mw",
    unit: str = "MW",
) -> None:
    """Account for the sum of the column `amount`, by the columns `source` and `item`."""
    sums = rows.group_by("source", item=item).agg(amount=pl.col(amount).sum()).sort("source", "item")
    out.write(main.RECONCILIATION, sums.with_columns(unit=pl.lit(unit), outcome=pl.lit(outcome), reason=pl.lit(reason)))
