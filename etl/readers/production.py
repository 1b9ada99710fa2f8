"""National production of crops and wood fuel, from FAOSTAT or Eurostat."""

import re

import polars as pl

from ...schema.defaults import default_rows
from ...schema.errors import InputError, Notify
from ...schema.study.sources import TableSource
from .countries import zone_id
from .source_file import SourceFile
from .tables.table import Table, having, plain, read_tables

_AREA, _ITEM = ("Area", "Country", "geo"), ("Item", "treespec")
_UNITS = {"crops": {"t": 1, "tonnes": 1, "1000t": 1000, "kt": 1000}, "wood": {"m3": 1, "1000m3": 1000, "thsm3": 1000}}


def read_production(file: SourceFile, options: TableSource, origin: str, notify: Notify) -> pl.DataFrame:
    """zone, product, year and amount in tonnes or m³, for the products that leave residues."""
    expected = "It needs Area, Item, Unit, and Year with Value, as FAOSTAT writes them."
    tables = read_tables(file, options, notify, having(_AREA, _ITEM, ["Unit"]), expected)
    production = pl.concat(_production(table, origin) for table in tables).drop_nulls("amount")
    if production.is_empty():
        raise InputError(
            f"{file.name} has no production of {'crops with known residues' if origin == 'crops' else 'wood fuel'}."
        )
    return production


def _production(table: Table, origin: str) -> pl.DataFrame:
    products = {
        plain(item): row["product"]
        for row in default_rows("residues")
        if row["origin"] == origin
        for item in filter(None, row["items"].split("|"))
    }
    for column, wanted in (("Element", "production"), ("prod_wd", "rwfw"), ("bark", "unbk")):
        if (position := table.find(column)) is not None:
            table = table.where(table.words(position) == wanted)
    table = table.where(table.words(table.require(*_ITEM)).is_in(list(products)))
    # FAOSTAT's "China" is the sum of its mainland, Taiwan, Hong Kong and Macao, which it also lists.
    if (table.words(table.require(*_AREA)) == "chinamainland").any():
        table = table.where(table.words(table.require(*_AREA)) != "china")
    scale = table.words(table.require("Unit")).replace_strict(_UNITS[origin], default=None, return_dtype=pl.Float64)
    if scale.is_null().any():
        table.refuse(scale.is_null(), table.require("Unit"), f"is not a known unit. Use {next(iter(_UNITS[origin]))}.")
    rows = pl.DataFrame(
        {
            "zone": table.mapped(table.require(*_AREA), zone_id),
            "product": table.words(table.require(*_ITEM)).replace_strict(products, return_dtype=pl.String),
        }
    )
    by_year = {
        int(found[1]): at for at, title in enumerate(table.header) if (found := re.fullmatch(r"[Yy](\d{4})", title))
    }
    if by_year:  # the bulk download has a column for each year
        return pl.concat(
            rows.with_columns(year=pl.lit(year, pl.Int32), amount=table.numbers(at) * scale)
            for year, at in by_year.items()
        )
    amount = table.numbers(table.require("Value", "OBS_VALUE")) * scale
    return rows.with_columns(year=table.years(table.require("Year", "TIME_PERIOD")), amount=amount)
