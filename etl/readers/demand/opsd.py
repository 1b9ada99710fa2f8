"""OPSD's whole package of time series. Four fifths of its 300 columns hold no load, and are not parsed."""

import polars as pl

from ....schema.notices import Notice, Notify
from ....schema.study.sections.demand import PowerSeries
from ..source_file import SourceFile, first_bytes
from ..tables.reading import table_of
from ..tables.table import Table

_TIME = "utc_timestamp"
_LARGE_BYTES = 50e6


def load_of_whole_package(file: SourceFile, options: PowerSeries, notify: Notify) -> Table | None:
    """None for any other file, and where the study may name another column."""
    is_package = first_bytes(file.path, len(_TIME) + 1) == f"{_TIME},".encode()
    if not is_package or file.path.stat().st_size < _LARGE_BYTES or options.columns or options.where:
        return None
    try:
        titles = pl.scan_csv(file.path, infer_schema=False, glob=False).collect_schema().names()
        wanted = [title for title in titles if "_load_actual_" in title]
        cells = pl.read_csv(file.path, columns=[_TIME, *wanted], infer_schema=False, glob=False)
    except pl.exceptions.PolarsError:  # the reader of other tables says what is wrong with it
        return None
    if not wanted:
        return None
    notify(Notice("columns_not_read", f"{file.name}: only its {len(wanted)} columns of actual load were read."))
    return table_of(file.name, cells.to_dict(), pl.int_range(2, cells.height + 2, eager=True), notify)
