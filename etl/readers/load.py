"""Electric load by zone."""

import re

import polars as pl

from ...schema.errors import InputError
from ...schema.study.sources import LoadSource
from .series import Series, read_series
from .source_file import Notify, SourceFile
from .tables.table import Table, power_unit, read_tables

_VALUE_COLUMNS = ("load_mw", "demand_mw", "load", "demand", "value")


def read_load(file: SourceFile, options: LoadSource, notify: Notify) -> pl.DataFrame:
    """zone, time_utc and demand_mw, for each hour that the file has."""
    frames = []
    for table in read_tables(file, options, notify):
        chosen = options.model_copy(update={"columns": options.columns or _provider_columns(table)})
        for series in read_series(table, chosen, notify, _VALUE_COLUMNS):
            demand_mw = pl.col("value") * _to_mw(series, options.unit)
            frames.append(series.hourly.select(zone=pl.lit(series.zone), time_utc="time_utc", demand_mw=demand_mw))
    if not frames:
        raise InputError(f"{file.name} has no column of load. Add one for each zone, named after the zone.")
    return pl.concat(frames)


def _provider_columns(table: Table) -> dict[str, str] | None:
    """The columns of load in a layout that also holds other things."""
    for title in table.header:
        if re.match(r"(?i)(gesamt \()?netzlast\)? \[", title):
            return {"DE": title}
    return None


def _to_mw(series: Series, unit: str | None) -> float:
    """Energy in a quarter of an hour is a quarter of the mean power."""
    megawatts, is_energy = power_unit(unit or "") or series.unit or (1.0, False)
    return megawatts * (60 / series.step_minutes if is_energy else 1)
