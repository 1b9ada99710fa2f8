"""National production of crops and wood fuel, from FAOSTAT or Eurostat."""

import re
from collections.abc import Collection

import polars as pl

from ....schema.defaults import default_rows
from ....schema.errors import InputError
from ....schema.notices import Notify
from ....schema.study.sources import TableSource
from ..doubts import doubt
from ..geography.countries import zone_id
from ..source_file import SourceFile
from ..tables.names import plain
from ..tables.reading import having, read_tables
from ..tables.table import Table

_AREA, _ITEM = ("Area", "Country", "geo"), ("Item", "treespec")
_UNITS = {
    "crops": {
        "t": 1.0,
        "tonne": 1.0,
        "tonnes": 1.0,
        "kg": 1e-3,
        "1000t": 1e3,
        "1000tonnes": 1e3,
        "kt": 1e3,
        "thst": 1e3,
    },
    "wood": {"m3": 1.0, "1000m3": 1e3, "thsm3": 1e3},
}
# FAOSTAT lists animal products, processed goods and sums beside the crops.
_NO_CROP = (
    r"(?i)\b(meat|milk|eggs?|cheese|butter|buttermilk|whey|cream|yoghurt|ghee|fat|tallow|offals?|hides|wool|honey|beeswax"
    r"|snails|silk|beer|wine|molasses|margarine|oil of|centrifugal|total|primary|equivalent|lint)\b|\boil(, crude)?$"
)


def read_production(
    file: SourceFile, options: TableSource, origin: str, notify: Notify, own_crops: Collection[str] = ()
) -> pl.DataFrame:
    """zone, product, year and amount in tonnes or m³. The product is null for a crop that has no residue factors.

    `own_crops` are the items that the study gives factors for.
    """
    expected = "It needs Area, Item, Unit, and Year with Value, as FAOSTAT writes them."
    products = {
        plain(item): row["product"]
        for row in default_rows("residues")
        if row["origin"] == origin
        for item in filter(None, [row["product"], *row["items"].split("|")])
    }
    products |= {plain(item): item for item in own_crops}
    with read_tables(file, options, notify, having(_AREA, _ITEM, ["Unit"]), expected) as tables:
        production = pl.concat(_production(table, origin, products) for table in tables)
    if not production["amount"].count():
        raise InputError(f"{file.name} has no production of {'crops' if origin == 'crops' else 'wood fuel'}.")
    return production


def _production(table: Table, origin: str, products: dict[str, str]) -> pl.DataFrame:
    for column, wanted in (("Element", "production"), ("prod_wd", "rwfw"), ("bark", "unbk")):
        if (position := table.position(column)) is not None:
            table = table.only(table.words(position) == wanted, f"have another {column}")
    item, area, unit = (table.require(*names) for names in (_ITEM, _AREA, ["Unit"]))
    names = table.text(item)
    is_other = names.str.contains(_NO_CROP) if origin == "crops" else ~names.str.contains("(?i)^wood ?fuel")
    is_known = table.words(item).is_in(list(products))
    table = table.only(
        (is_known | ~is_other).fill_null(True), f"hold no {origin if origin == 'crops' else 'wood fuel'}"
    )
    # FAOSTAT's "China" is the sum of its mainland, Taiwan, Hong Kong and Macao, which it also lists.
    if (table.words(area) == "chinamainland").any():
        table = table.only(table.words(area).ne_missing("china"), "sum up the parts of China")
    scale = table.words(unit).replace_strict(_UNITS[origin], default=None, return_dtype=pl.Float64)
    if scale.is_null().any():
        table.refuse(scale.is_null(), unit, f"is not a known unit. Use {next(iter(_UNITS[origin]))}.")
    rows = pl.DataFrame(
        {
            "zone": table.mapped(area, zone_id),
            "item": table.text(item).fill_null("(empty)"),
            "product": table.words(item).replace_strict(products, default=None, return_dtype=pl.String),
            "row": f"{table.name}:" + table.lines.cast(pl.String),
        }
    ).with_columns(pl.when(pl.col("product").is_null()).then("item").alias(doubt("crops_without_factors")))
    by_year = {
        int(found[1]): at for at, title in enumerate(table.header) if (found := re.fullmatch(r"[Yy](\d{4})", title))
    }
    if by_year:  # the bulk download has a column for each year
        return pl.concat(
            rows.with_columns(year=pl.lit(year, pl.Int32), amount=_amounts(table, at) * scale)
            for year, at in by_year.items()
        ).drop_nulls("amount")
    amount = _amounts(table, table.require("Value", "OBS_VALUE")) * scale
    return rows.with_columns(year=table.years(table.require("Year", "TIME_PERIOD")), amount=amount)


def _amounts(table: Table, column: int) -> pl.Series:
    amounts = table.numbers(column)
    if (wrong := ((amounts < 0) | amounts.is_infinite()).fill_null(False)).any():
        table.refuse(wrong, column, "is not an amount. Correct it, or leave the cell empty.")
    return amounts
