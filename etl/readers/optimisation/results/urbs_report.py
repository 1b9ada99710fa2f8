"""The workbook that `urbs.report` writes."""

import re
import zipfile
from contextlib import ExitStack

import fastexcel
import polars as pl

from .....schema.errors import InputError
from .....schema.notices import Notify
from .....schema.study.sources import TableSource
from ...source_file import SourceFile, first_bytes
from ...tables.reading import having, read_tables
from ...tables.table import Table
from .figures import figures

_PROCESSES, _SUMS = "Process caps", "Commodity sums"
_CAPACITIES = {  # the part, its key columns, and the prefix of the columns of power
    _PROCESSES: ("process", {"site": "Site", "name": "Process"}, ""),
    "Storage caps": ("store", {"site": "Site", "name": "Storage"}, "P "),
    "Transmission caps": ("line", {"site": "Site In", "other_site": "Site Out", "name": "Transmission"}, ""),
}
_RUNNING_COSTS = ("Variable", "Fuel", "Environmental")


def is_report(file: SourceFile) -> bool:
    return _PROCESSES in _sheet_heights(file, measured=False)


def read_report(file: SourceFile, notify: Notify) -> pl.DataFrame:
    with ExitStack() as opened:
        return _read_sheets(file, notify, opened)


def _read_sheets(file: SourceFile, notify: Notify, opened: ExitStack) -> pl.DataFrame:
    heights = _sheet_heights(file, measured=True)

    def sheet(name: str, *columns: str) -> Table:
        options = TableSource(path=[file.name], sheet=name)
        is_header = having(*([column] for column in columns)) if columns else lambda row: any(row)
        [table] = opened.enter_context(
            read_tables(file, options, notify, is_header, "Give the report as urbs wrote it.")
        )
        table.pass_over(*table.filled)  # urbs fixes its layout
        return table

    found = [
        _capacities(sheet(name, "Stf", *keys.values()), part, keys, prefix)
        for name, (part, keys, prefix) in _CAPACITIES.items()
        if heights.get(name, 0) > 1
    ]
    if not found:
        raise InputError(f"{file.name} lists no capacities. Solve the model, and write its report again.")
    if heights.get(_SUMS) and (hours := _modelled_hours(file, list(heights))):
        costs = sheet("Costs")
        running_eur = costs.numbers(1).filter(costs.text(0).is_in(_RUNNING_COSTS)).sum()
        whole = pl.DataFrame({"hours": [float(hours)], "annual_running_eur": [float(running_eur)]})
        found += [*_energies(sheet(_SUMS)), figures(whole, *whole.columns, part="model")]
    return pl.concat(found).with_columns(origin=pl.lit("all_years_model"), file=pl.lit(file.name))


def _sheet_heights(file: SourceFile, measured: bool) -> dict[str, int]:
    """Nothing for a file that is no workbook. Only the sheets of totals are measured, since the series are long."""
    if not first_bytes(file.path).startswith(b"PK") or not zipfile.is_zipfile(file.path):
        return {}
    try:
        workbook = fastexcel.read_excel(file.path.read_bytes())
        wanted = (*_CAPACITIES, _SUMS) if measured else ()
        return {
            name: workbook.load_sheet(name, header_row=None, dtypes="string").height if name in wanted else 0
            for name in workbook.sheet_names
        }
    except fastexcel.FastExcelError:
        return {}


def _modelled_hours(file: SourceFile, sheets: list[str]) -> int:
    """The report's energies are plain sums over the steps that were solved, and only a series tells how many."""
    for name in sheets:
        if re.match(r"\d+(\.0)?\.\w", name):
            series = fastexcel.read_excel(file.path).load_sheet(name, header_row=None, dtypes="string").to_polars()
            return int((series.to_series().cast(pl.Float64, strict=False) > 0).sum())
    return 0


def _capacities(table: Table, part: str, keys: dict[str, str], prefix: str) -> pl.DataFrame:
    """A cell that repeats the one above is merged with it, and reads as empty."""
    frame = pl.DataFrame({key: table.text(table.require(title)).forward_fill() for key, title in keys.items()})
    frame = frame.with_columns(year=table.numbers(table.require("Stf")).forward_fill())
    for quantity, title in (("total_mw", "Total"), ("new_mw", "New")):
        values = table.numbers(column := table.require(prefix + title))
        # urbs leaves out what is new from a process that cannot grow.
        if title == "Total" and values.is_null().any():
            table.refuse(values.is_null(), column, "is empty, so urbs found no solution. Solve the model again.")
        frame = frame.with_columns((values.fill_null(0) / (2 if part == "line" else 1)).alias(quantity))
    return figures(frame, "total_mw", "new_mw", part=part)


def _energies(table: Table) -> list[pl.DataFrame]:
    """Each column is a year, site and commodity; each row a group, such as Created, and a process."""
    group, name = table.text(0).forward_fill(), table.text(1)
    keys = pl.DataFrame({"group": group, "name": name})
    found = []
    for column, title in enumerate(table.header):
        if match := re.fullmatch(r"(\d+)(?:\.0)?\.(\w+)\.Elec", title):
            rows = keys.with_columns(value=table.numbers(column).fill_null(0))
            site, year = match[2], int(match[1])
            for part, quantity, chosen in (
                ("process", "output_mwh", rows.filter(pl.col("name") != "Stock", group="Created")),
                ("process", "input_mwh", rows.filter(pl.col("name") != "Demand", group="Consumed")),
                ("store", "output_mwh", rows.filter(group="Storage", name="Retrieved").drop("name")),
            ):
                found.append(figures(chosen.rename({"value": quantity}), quantity, part=part, site=site, year=year))
    return found
