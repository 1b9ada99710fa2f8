"""Writes a table's parts as one CSV or Parquet file."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
from sqlalchemy import Table

from ...schema.notices import Notice
from ...sql.parquet_file import arrow_schema
from ..job import ExportJob
from .contents import Parts

TIME_FORMAT = "%Y-%m-%d %H:%M:%S"
_FORMULA = r"^[=+\-@\t\r]"
_GROUP_ROWS = 500_000


def write_csv(path: Path, table: Table, parts: Parts) -> None:
    with path.open("wb") as file:
        file.write(f"{','.join(table.columns.keys())}\n".encode())
        for part in _typed(table, parts):
            shapes = [
                pl.Series(name, shapely.to_wkt(shapely.from_wkb(part[name].to_numpy()), -1).tolist(), pl.String)
                for name in part.select(pl.col(pl.Binary)).columns
            ]
            times = [_as_text(column) for column in part.select(pl.col(pl.Datetime))]
            without_formulas(part).with_columns(*shapes, *times).write_csv(file, include_header=False)


def write_parquet(path: Path, table: Table, parts: Parts) -> None:
    schema = _plain_schema(table)
    with pq.ParquetWriter(path, schema, compression="zstd") as writer:
        for part in _typed(table, parts):
            writer.write_table(part.to_arrow().cast(schema))


def without_formulas(frame: pl.DataFrame) -> pl.DataFrame:
    """A spreadsheet would run a name that starts like a formula."""
    texts = frame.select(pl.col(pl.String))
    names = [column.name for column in texts if column.rle().struct.field("value").str.contains(_FORMULA).any()]
    return frame.with_columns(pl.col(names).str.replace(_FORMULA, "'$0"))


def note_marked_names(job: ExportJob, names: pl.Series) -> None:
    """Say which region names `without_formulas` changes."""
    if len(marked := names.filter(names.str.contains(_FORMULA)).unique().sort()):
        text = f"{len(marked)} region names look like formulas, and start with ' in the files. See names.csv."
        job.notices.append(Notice("names_marked", text))
        pl.DataFrame({"name": "'" + marked, "in_warehouse": "region " + marked}).write_csv(job.folder / "names.csv")


def _as_text(times: pl.Series) -> pl.Series:
    """Formatting is slow, and every region has the same hours."""
    distinct = times.unique()
    return times.replace_strict(distinct, distinct.dt.to_string(TIME_FORMAT))


def _plain_schema(table: Table) -> pa.Schema:
    """With text as text: pandas would make categories of a dictionary."""
    declared = arrow_schema(table)
    fields = [field.with_type(pa.string()) if pa.types.is_dictionary(field.type) else field for field in declared]
    return pa.schema(fields, metadata=declared.metadata)


def _typed(table: Table, parts: Parts) -> Iterator[pl.DataFrame]:
    """In the declared order and types, and with small parts joined."""
    schema = pl.DataFrame(_plain_schema(table).empty_table()).schema
    waiting, rows = [], 0
    for part in parts:
        waiting.append(part.select(pl.col(name).cast(kind) for name, kind in schema.items()))
        if (rows := rows + part.height) >= _GROUP_ROWS:
            yield pl.concat(waiting)
            waiting, rows = [], 0
    if rows:
        yield pl.concat(waiting)
