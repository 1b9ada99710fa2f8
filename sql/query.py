"""Runs an analyst's query and writes its result."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO

import duckdb

from ..schema.errors import InputError
from ..schema.notices import Notify
from .client import open_warehouse
from .duck import Connection, identifier, load_spatial
from .user_files.staging import staged_text

_TABLE_ROWS = 1000


def write_query(folder: Path, sql: str, form: str | None, to: Path | None, version: int | None, notify: Notify) -> None:
    form = form or ("table" if to is None else "json" if to.suffix.lower() == ".json" else "csv")
    with open_warehouse(folder, version) as connection:
        try:
            result = _readable(connection, sql)
            if result is None:
                return
            with staged_text(to, notify) if to else nullcontext(sys.stdout) as file:
                _WRITERS[form](result, file)
        except duckdb.Error as error:
            raise InputError(str(error)) from None


def _readable(connection: Connection, sql: str) -> duckdb.DuckDBPyRelation | None:
    """The result, with geometries as well-known text. The spatial extension is loaded only if the query needs it."""
    if re.search(r"(?i)st_|_in\W*\(", sql):  # its functions, and the macros for polygons
        load_spatial(connection)
    result: duckdb.DuckDBPyRelation | None = connection.sql(sql)
    if result is None:
        return None
    as_text = [str(kind).startswith(("GEOMETRY", "FLOAT", "TIMESTAMP WITH")) for kind in result.types]
    columns = (
        # Going through text keeps a single-precision 0.1 from turning into 0.10000000149.
        f"#{position}{'::VARCHAR' if text else ''}{'::DOUBLE' if kind == 'FLOAT' else ''} AS {identifier(name)}"
        for position, (name, kind, text) in enumerate(zip(result.columns, result.types, as_text, strict=True), start=1)
    )
    return result.project(", ".join(columns)) if any(as_text) else result


def _rows(result: duckdb.DuckDBPyRelation) -> Iterator[tuple[Any, ...]]:
    while batch := result.fetchmany(10_000):
        yield from batch


def _write_csv(result: duckdb.DuckDBPyRelation, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(result.columns)
    writer.writerows(_rows(result))


def _write_json(result: duckdb.DuckDBPyRelation, file: TextIO) -> None:
    names = result.columns
    file.write("[")
    for number, row in enumerate(_rows(result)):
        values = (None if isinstance(value, float) and not math.isfinite(value) else value for value in row)
        record = json.dumps(dict(zip(names, values, strict=True)), ensure_ascii=False, default=_json_value)
        file.write(f"{',' if number else ''}\n  {record}")
    file.write("\n]\n")


def _json_value(value: Any) -> Any:
    return (
        float(value) if isinstance(value, Decimal) else value.isoformat() if hasattr(value, "isoformat") else str(value)
    )


def _write_table(result: duckdb.DuckDBPyRelation, file: TextIO) -> None:
    rows = result.fetchmany(_TABLE_ROWS + 1)
    print(table_text(result.columns, rows[:_TABLE_ROWS]), file=file)
    if len(rows) > _TABLE_ROWS:
        print(f"... a table shows the first {_TABLE_ROWS:,} rows. Use --format csv for all.", file=file)


_WRITERS = {"table": _write_table, "csv": _write_csv, "json": _write_json}


def table_text(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Aligned columns, with numbers to the right."""
    columns = []
    for position, name in enumerate(names):
        values = [row[position] for row in rows]
        cells = [name, *map(_cell, values)]
        width = max(map(len, cells))
        align = str.rjust if any(isinstance(value, int | float | Decimal) for value in values) else str.ljust
        columns.append([align(cell, width) for cell in (name, "-" * width, *cells[1:])])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.1f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    text = "NULL" if value is None else str(value)
    if text.startswith(("POLYGON", "MULTIPOLYGON", "LINESTRING", "MULTILINESTRING")) and len(text) > 40:
        return text[:37] + "..."
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
