"""Ember's yearly data: the long table, and since July 2026 the one with a column for each quantity."""

import polars as pl

from ..tables.reading import table_of
from ..tables.table import Table


def is_ember(table: Table) -> bool:
    return table.has("Is aggregated source") or all(map(table.has, ("Variable", "Category", "Subcategory")))


def ember_fuels(table: Table) -> Table:
    """Each country's capacity and generation by fuel. Ember also has sums of both, imports, demand and emissions."""
    if is_wide := table.has("Is aggregated source"):
        keep = table.words(table.require("Is aggregated source")).is_in(["false", "0"])
        keep &= table.words(table.require("Electricity source")) != "netimports"
    else:
        keep = table.words(table.require("Category")).is_in(["capacity", "electricitygeneration"])
        keep &= table.words(table.require("Subcategory")) == "fuel"
        keep &= table.text(table.position("Unit")).ne_missing("%")
    keep &= table.words(table.position("Area type")).ne_missing("region")
    if not keep.any():
        return table
    table = table.only(keep.fill_null(False), "hold no country's capacity or generation of one fuel")
    if not (table.has("ISO 3 code") and table.has("Year")):
        return table
    # The code is safer than names such as Congo (DRC).
    columns = {
        "Country": table.text(table.require("ISO 3 code")).fill_null(table.text(table.position("Area"))),
        "Technology": table.text(table.require("Electricity source", "Variable")),
        "Year": table.text(table.require("Year")),
    }
    if not is_wide:
        columns["Unit"] = table.text(table.require("Unit"))
    for title in ("Capacity (GW)", "Generation (TWh)") if is_wide else ("Value",):
        if (column := table.position(title)) is not None:
            # A few of its estimates come out below zero, which must not refuse the file for all countries.
            amounts = table.numbers(column)
            columns[title] = amounts.cast(pl.String).set((amounts < 0).fill_null(False), "n/a")
    table.pass_over(*table.filled)
    return table_of(table.name, columns, table.lines, table.account.notify)
