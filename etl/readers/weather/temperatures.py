"""Air temperature by zone."""

import re

import polars as pl

from ....schema.errors import InputError
from ....schema.notices import Notify
from ....schema.study.sources import SeriesSource
from ..series.reading import Quantity, read_series
from ..source_file import SourceFile
from ..tables.reading import read_tables
from ..tables.table import Table
from ..tables.units import unit_column

_SCALES = {"c": (1, 0), "celsius": (1, 0), "k": (1, -273.15), "kelvin": (1, -273.15)} | dict.fromkeys(
    ("f", "fahrenheit"), (5 / 9, -160 / 9)
)


def read_temperatures(file: SourceFile, options: SeriesSource, notify: Notify) -> pl.DataFrame:
    """zone, time_utc and value in °C."""
    quantity = Quantity(("temperature_c", "temperature", "value"), _celsius)
    with read_tables(file, options, notify) as tables:
        rows = pl.concat(read_series(table, options, quantity, options.year) for table in tables)
    if (wrong := rows.filter(~pl.col("value").is_between(-90, 60))).height:
        raise InputError(
            f"{file.name}: {wrong['zone'][0]} has {wrong['value'][0]:g} at {wrong['time_utc'][0]}. Give °C."
        )
    return rows


def _celsius(table: Table, column: int, _hours: pl.Series) -> pl.Series:
    stated = re.search(r"(?i)(?:°|deg ?|[\[(_])([ckf])[\])]?$", f"{table.header[column]}{table.units[column]}")
    at = unit_column(table, column)
    units = table.words(at).str.replace("^deg(rees?)?", "").fill_null(stated[1].lower() if stated else "c")
    if at is not None and (unknown := ~units.is_in(list(_SCALES))).any():
        table.refuse(unknown, at, "is no unit of temperature. Write C, K or F.")
    factor, shift = (
        units.replace_strict({name: float(scale[part]) for name, scale in _SCALES.items()}) for part in (0, 1)
    )
    return table.numbers(column) * factor + shift
