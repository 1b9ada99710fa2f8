"""Excel workbooks in which text stays text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from ..schema.errors import InputError

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
Sheet = tuple[Sequence[str], Iterable[Sequence[Any]]]


def require_fit(sheet: str, rows: int, columns: int) -> None:
    if rows >= MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(
            f"the sheet {sheet} would have {rows:,} rows and {columns:,} columns, and Excel allows {MOST_ROWS:,} and "
            f"{MOST_COLUMNS:,}. Use fewer regions or hours, or the format csv."
        )


def write_workbook(path: Path, sheets: Mapping[str, Sheet]) -> None:
    """None is an empty cell, and infinity is the text `inf`."""
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}) as workbook:
        workbook.set_properties({"created": datetime(2000, 1, 1)})  # equal content gives equal bytes
        bold = workbook.add_format({"bold": True})
        for name, (header, rows) in sheets.items():
            sheet = workbook.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, title in enumerate(header):
                sheet.set_column(column, column, max(len(title) + 2, 14))
                sheet.write_string(0, column, title, bold)
            for row, values in enumerate(rows, start=1):
                for column, value in enumerate(values):
                    if isinstance(value, str) or value == math.inf:
                        sheet.write_string(row, column, str(value))
                    elif value is not None:
                        sheet.write_number(row, column, value)
