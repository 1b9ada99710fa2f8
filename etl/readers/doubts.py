"""What a reader doubts about single rows. It travels with them, and is reported for those that turn out to matter."""

import polars as pl

from ...schema.errors import listing
from ...schema.notices import Notice, Notify, notice_kinds, rounded
from .geography.countries import unknown_countries

_PREFIX = "doubt:"
DOUBTS = pl.selectors.starts_with(_PREFIX)


def doubt(code: str) -> str:
    """The name of a column that holds, for each doubtful row, the word in question or empty text, and else null."""
    return _PREFIX + code


def report_doubts(rows: pl.DataFrame, amount: str, unit: str, total: float, notify: Notify) -> None:
    """One notice for each kind of doubt, with its words, their amounts, and the line of the largest."""
    for column in rows.select(DOUBTS).columns:
        doubtful, code = rows.drop_nulls(column), column.removeprefix(_PREFIX)
        if doubtful.is_empty():
            continue
        sums = (
            doubtful.group_by(word=column).agg(sum=pl.col(amount).sum()).sort("sum", "word", descending=[True, False])
        )
        words = listing((f"'{word}' ({rounded(part)} {unit})" for word, part in sums.rows() if word), 12)
        whole, largest = float(sums["sum"].sum()), doubtful.sort(amount, nulls_last=True, descending=True)["row"][0]
        text = f"{notice_kinds()[code]['meaning']}: {words or f'{rounded(whole)} {unit}'}. The largest is {largest}."
        notify(Notice(code, text, whole, unit, max(total, whole)))


def report_unknown_countries(rows: pl.DataFrame, zones: list[str], unit: str, total: float, notify: Notify) -> None:
    """Rows of national statistics that are for no zone of the scope, no other country, and no group of countries."""
    unknown = unknown_countries(rows["zone"].unique(), zones)
    marked = rows.filter(pl.col("zone").is_in(unknown)).select(
        "row", "amount", pl.col("zone").alias(doubt("unknown_country"))
    )
    report_doubts(marked, "amount", unit, total + float(marked["amount"].sum()), notify)


def report_missing_values(rows: pl.DataFrame, zones: list[str], years: list[int], used: int, notify: Notify) -> None:
    """Rows of national statistics that lack their amount, zone or year, and may be for these zones and years."""
    rows = rows.filter(pl.col("zone").is_in(zones).fill_null(True), pl.col("year").is_in(years).fill_null(True))
    if rows.height:
        text = (
            f"{rows.height:,} rows have no country, year or amount, and were left out: "
            f"{listing(rows['row'].unique(maintain_order=True))}."
        )
        notify(Notice("value_missing", text, rows.height, "rows", rows.height + used))
