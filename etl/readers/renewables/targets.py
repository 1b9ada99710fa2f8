"""Observed capacity factors by zone, for years or for months."""

import calendar

import polars as pl

from ....schema.errors import InputError, listing
from ....schema.notices import Notice, Notify
from ....schema.study.sources import TableSource
from ..geography.countries import zone_id
from ..source_file import SourceFile
from ..tables.names import plain
from ..tables.reading import having, read_tables
from ..tables.table import Table

_ZONE = ("zone", "country", "region")
_VALUE = ("capacity_factor", "full_load_hours")


def read_targets(file: SourceFile, options: TableSource, technology: str, notify: Notify) -> pl.DataFrame:
    """zone, year, month (null for a whole year) and capacity_factor."""
    expected = "Targets need zone, year, and capacity_factor or full_load_hours."
    with read_tables(file, options, notify, having(_ZONE, ["year"], _VALUE), expected) as tables:
        return pl.concat(_targets(table, technology, notify) for table in tables)


def _targets(table: Table, technology: str, notify: Notify) -> pl.DataFrame:
    if (column := table.find("technology")) is not None:
        names = table.text(column).unique().sort()
        table = table.only(table.words(column) == plain(technology), "are for other technologies")
        if not len(table):
            raise InputError(f"{table.name} has no row for {technology}. It has {listing(names)}.")
    value, zone, month = table.require(*_VALUE), table.require(*_ZONE), table.find("month")
    if blank := table.numbers(value).null_count():
        text = f"{table.name}: {blank:,} rows have no value, and were skipped."
        notify(Notice("value_missing", text, blank, "rows", len(table)))
        table = table.where(table.numbers(value).is_not_null())
    years, months, values = table.years(table.require("year")), table.numbers(month), table.numbers(value)
    for at, cells in ((table.require("year"), years), (zone, table.text(zone))):
        if cells.is_null().any():
            table.refuse(cells.is_null(), at, "is missing. Fill it in.")
    if month is not None and (wrong := ~months.is_in(list(map(float, range(1, 13)))).fill_null(True)).any():
        table.refuse(wrong, month, "is not a month. Write a number from 1 to 12.")
    if table.find("capacity_factor") is None:
        days = [
            calendar.monthrange(year, int(number))[1] if number else 365 + calendar.isleap(year)
            for year, number in zip(years, months, strict=True)
        ]
        values = values / pl.Series(days, dtype=pl.Float64) / 24
    elif "%" in table.header[value]:
        values = values / 100
    if (wrong := ~values.is_between(0, 1)).any():
        table.refuse(wrong, value, "is impossible. Give a fraction and not percent, or the hours of that span.")
    columns = {"zone": table.mapped(zone, zone_id), "year": years, "month": months.cast(pl.Int32)}
    return pl.DataFrame(columns | {"capacity_factor": values})
