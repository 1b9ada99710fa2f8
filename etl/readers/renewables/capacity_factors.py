"""Capacity factors by zone: plain tables, pyGRETA's, and the output of one plant from PVGIS or Renewables.ninja."""

import re

import polars as pl

from ....schema.errors import InputError, listing
from ....schema.notices import Notice, Notify
from ....schema.study.sections.technologies import ImportedSeries
from ..series.reading import Quantity, read_series
from ..source_file import SourceFile
from ..tables.names import plain
from ..tables.reading import read_tables
from ..tables.table import Table
from ..tables.units import header_unit, unit_column

_FRACTIONS = {"%": 0.01, "percent": 0.01, **dict.fromkeys(("pu", "perunit", "fraction", "", "1", "kwkw", "kwkwp"), 1.0)}


def read_capacity_factors(file: SourceFile, options: ImportedSeries, notify: Notify, year: int | None) -> pl.DataFrame:
    """zone, time_utc and value as a fraction. `year` dates a table that only numbers its hours."""
    quantity = Quantity(("capacity_factor", "cf", "value"), _fractions)
    with read_tables(file, options, notify, prefer=_is_header_of_one_plant) as tables:
        return pl.concat(read_series(table, options, quantity, year, _by_suffix(table, options)) for table in tables)


def _is_header_of_one_plant(row: list[str]) -> bool:
    """Both providers describe the plant in lines above the header."""
    return row[0] == "time" and bool({"P", "G(i)", "Gb(i)", "electricity"} & set(row))


def _by_suffix(table: Table, options: ImportedSeries) -> dict[str, str] | None:
    if "PVGIS" in table.preamble and not table.has("P"):
        raise InputError(f"{table.name} has irradiance but no PV power. Download it from PVGIS with 'PV power' ticked.")
    if not options.suffix or options.columns:
        return None
    ending = f".{options.suffix}".lower()
    columns = {title[: -len(ending)]: title for title in table.header if title.lower().endswith(ending)}
    if not columns:
        raise InputError(f"{table.name} has no column that ends in '{ending}'. It has {listing(table.header)}.")
    return columns


def _fractions(table: Table, column: int, _hours: pl.Series) -> pl.Series:
    title, values = table.header[column], table.numbers(column)
    if rated := _rated_output(table, title):
        return values / rated
    if (at := unit_column(table, column)) is not None:
        scale = table.mapped(at, lambda unit: "%" if "%" in unit else plain(unit)).fill_null("")
        if (unknown := ~scale.is_in(list(_FRACTIONS))).any():
            table.refuse(unknown, at, "is no unit of a capacity factor. Divide by the capacity, and write p.u. or %.")
        return values * scale.replace_strict(_FRACTIONS, return_dtype=pl.Float64)
    if re.search(r"(?i)%|percent", title + table.units[column]):
        return values / 100
    if header_unit(table, column) and "/" not in title:
        text = f"{table.name}: '{title}' is in a unit of power, and was taken for the output of a plant of that size."
        table.account.notify(Notice("factors_as_power", text))
    return values


def _rated_output(table: Table, title: str) -> float | None:
    """The plant's capacity in the column's unit: W for PVGIS, and kW for Renewables.ninja."""
    if title == "P" and (found := re.search(r"\(kWp\):\W*([\d.]+)", table.preamble)):
        return 1000 * float(found[1])
    if title == "electricity" and (found := re.search(r'\bcapacity"*:[ "]*([\d.]+)', table.preamble)):
        return float(found[1])
    return None
