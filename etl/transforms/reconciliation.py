"""The account of each source: what was read and added equals what was placed, lies outside the scope or was dropped."""

from typing import Literal

import polars as pl

from ...schema.tables import main
from ...sql.step_output import StepOutput

Outcome = Literal["read", "added", "placed", "outside", "dropped"]


def account(out: StepOutput, source: str, item: str, unit: str, outcome: Outcome, reason: str, amount: float) -> None:
    if amount or outcome == "read":
        names = {"source": source, "item": item, "unit": unit, "outcome": outcome, "reason": reason}
        out.write(main.RECONCILIATION, names | {"amount": float(amount)})


def account_rows(
    out: StepOutput, rows: pl.DataFrame, item: str, amount: str, unit: str, outcome: Outcome, reason: str = ""
) -> None:
    """Sum a column by the rows' source and item."""
    sums = rows.group_by("source", item=item).agg(amount=pl.col(amount).sum()).sort("source", "item")
    out.write(main.RECONCILIATION, sums.with_columns(unit=pl.lit(unit), outcome=pl.lit(outcome), reason=pl.lit(reason)))
