"""Costs, new capacities and generation from any model, as a table by region and technology."""

import math

import polars as pl

from .....schema.errors import listing
from .....schema.notices import Notify
from .....schema.study.sections.mrio import COST_TYPES
from .....schema.study.sources import TableSource
from ...source_file import SourceFile
from ...tables.reading import having, read_tables
from ...tables.table import Table
from .figures import figures

_REGION, _TECHNOLOGY = ("region", "site"), ("technology",)
_QUANTITIES = {
    "new_mw": ("new_mw", "new_capacity_mw", "capacity_mw"),
    "energy_mwh": ("energy_mwh", "generation_mwh"),
    "co2_t": ("co2_t",),
    **{kind: (f"{kind}_eur",) for kind in COST_TYPES},
}
_EXPECTED = (
    "Give urbs's report, a solved PyPSA network, or a table with region, technology, and either capacity_mw or "
    "cost_type and cost_eur."
)


def read_plain_table(file: SourceFile, options: TableSource, notify: Notify) -> pl.DataFrame:
    is_header = having(_REGION, _TECHNOLOGY, ["cost_eur", *(name for names in _QUANTITIES.values() for name in names)])
    with read_tables(file, options, notify, is_header, _EXPECTED) as tables:
        return pl.concat(_figures(table) for table in tables)


def _figures(table: Table) -> pl.DataFrame:
    region, technology, year = table.require(*_REGION), table.require(*_TECHNOLOGY), table.find("year")
    number, cost = table.find("resource_class"), table.find("cost_eur")
    for column in (region, technology, year):
        if column is not None and (empty := table.text(column).is_null()).any():
            table.refuse(empty, column, "is empty. Fill it in, or remove the row.")
    classes = table.numbers(number)
    if number is not None and (odd := ((classes % 1 != 0) | ~classes.is_between(1, 1000)).fill_null(False)).any():
        table.refuse(odd, number, "is not the number of a resource class. They count from 1.")
    keys = pl.DataFrame(
        {
            "location": f"{table.name}, line " + table.lines.cast(pl.String),
            "site": table.text(region),
            "name": table.text(technology),
            "resource_class": classes,
            "year": table.years(year),
        }
    )
    columns = {quantity: table.find(*names) for quantity, names in _QUANTITIES.items()}
    values = [_amounts(table, at, quantity == "new_mw").alias(quantity) for quantity, at in columns.items()]
    found = [figures(keys.with_columns(values), *columns, origin="table", part="process")]
    if cost is not None:
        kind = table.require("cost_type")
        amounts, kinds = _amounts(table, cost, False), table.words(kind)
        if (unknown := amounts.is_not_null() & ~kinds.is_in(COST_TYPES).fill_null(False)).any():
            table.refuse(unknown, kind, f"is not a type of cost. Choose from: {listing(COST_TYPES)}.")
        by_type = keys.with_columns(pl.when(kinds == name).then(amounts).alias(name) for name in COST_TYPES)
        found.append(figures(by_type, *COST_TYPES, origin="table", part="process"))
    return pl.concat(found)


def _amounts(table: Table, column: int | None, is_capacity: bool) -> pl.Series:
    values = table.numbers(column, possible=(-math.inf, 0))  # a cost may be any negative number
    if column is None:
        return values
    if (endless := (~values.is_finite()).fill_null(False)).any():
        table.refuse(endless, column, "is not a finite number. Correct it.")
    if is_capacity and (negative := (values < -1e-6).fill_null(False)).any():
        table.refuse(negative, column, "is negative. List only what is newly built.")
    return values
