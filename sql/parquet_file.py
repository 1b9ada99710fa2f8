"""The Parquet files that steps write and read."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
from numpy.typing import NDArray
from sqlalchemy import ARRAY, Table

from ..schema.tables import has_geometry

Rows: TypeAlias = Mapping[str, Any] | pl.DataFrame | pa.Table | pa.RecordBatch

_ARROW_TYPES = {
    "VARCHAR": pa.dictionary(pa.int32(), pa.string()),
    "BIGINT": pa.int64(),
    "INTEGER": pa.int32(),
    "DOUBLE": pa.float64(),
    "FLOAT": pa.float32(),
    "BOOLEAN": pa.bool_(),
    "DATE": pa.date32(),
    "TIMESTAMP": pa.timestamp("us"),
}
_NEVER_NULL = {
    *("longitude", "latitude", "area_km2", "scope_share", "albedo", "eligible_km2", "potential_mw", "cell"),
    *("resource_factor", "profile", "upper_share", "full_load_hours", "capacity_factor"),
}
_GEOPARQUET = {
    "version": "1.1.0",
    "primary_column": "geometry",
    "columns": {"geometry": {"encoding": "WKB", "geometry_types": []}},
}


@dataclass(frozen=True)
class ParquetFile:
    """A file that a step wrote. Later steps know it by its checksum, so equal content is never worked on twice."""

    name: str
    """Its table's full name."""
    path: Path
    sha256: str
    step: str

    def frame(self, *columns: str) -> pl.DataFrame:
        return pl.DataFrame(pq.ParquetFile(self.path).read(list(columns) or None, use_threads=False))

    def array(self, column: str) -> NDArray[Any]:
        return self.arrays(column)[0]

    def arrays(self, *columns: str) -> list[NDArray[Any]]:
        table = pq.ParquetFile(self.path).read(list(columns), use_threads=False)
        return [table[column].to_numpy() for column in columns]

    def shapes(self) -> NDArray[Any]:
        shapes: NDArray[Any] = shapely.from_wkb(self.array("geometry"))
        return shapes


def frame_of(parts: Iterable[ParquetFile], *columns: str) -> pl.DataFrame:
    """The rows of several files of one table."""
    return pl.concat([part.frame(*columns) for part in parts])


@cache
def arrow_schema(table: Table) -> pa.Schema:
    # A column that is known to have no NULL is written and read a third faster.
    is_long = {"pixel", "time_utc"} & set(table.primary_key.columns.keys())
    fields = [
        pa.field(
            column.name,
            _arrow_type(column.type),
            nullable=not (is_long and (column.primary_key or column.name in _NEVER_NULL)),
        )
        for column in table.columns
    ]
    return pa.schema(fields, metadata={"geo": json.dumps(_GEOPARQUET)} if has_geometry(table) else None)


def _arrow_type(kind: object) -> pa.DataType:
    return (
        pa.list_(_arrow_type(kind.item_type)) if isinstance(kind, ARRAY) else _ARROW_TYPES.get(str(kind), pa.binary())
    )


def conformed(rows: Rows, table: Table) -> pa.Table:
    """The rows in the declared types. A single value is repeated; None and NaN become NULL.

    Undeclared columns are dropped, unless the table declares that it has `further` ones.
    """
    if isinstance(rows, pl.DataFrame):
        rows = rows.to_arrow()
    columns = dict(rows) if isinstance(rows, Mapping) else {name: rows[name] for name in rows.column_names}
    schema = arrow_schema(table)
    if lacking := [name for name in schema.names if name not in columns]:
        raise KeyError(f"the rows for {table.fullname} lack {', '.join(lacking)}")
    length = next((len(columns[name]) for name in schema.names if not _is_single(columns[name])), 1)
    arrays = [_column(columns.pop(field.name), field.type, length) for field in schema]
    if table.info.get("further"):
        further = rows.select(list(columns)) if isinstance(rows, pa.Table) else pa.table(columns)
        schema, arrays = pa.schema([*schema, *further.schema], schema.metadata), [*arrays, *further.columns]
    return pa.Table.from_arrays(arrays, schema=schema)


def _is_single(values: Any) -> bool:
    return isinstance(values, str | bytes) or not hasattr(values, "__len__")


def _column(values: Any, kind: pa.DataType, length: int) -> pa.Array:
    is_text = pa.types.is_dictionary(kind)
    if values is None:
        return pa.nulls(length, kind)
    if isinstance(values, str):
        return pa.DictionaryArray.from_arrays(np.zeros(length, np.int32), pa.array([values]))
    if _is_single(values):
        values = [values] * length
    if isinstance(values, pl.Series):
        values = values.to_arrow()
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
        has_gaps = values.dtype.kind == "f" and bool(np.isnan(values).any())
        values = pa.array(values.ravel(), from_pandas=has_gaps)
    elif not isinstance(values, pa.Array | pa.ChunkedArray):
        if kind == pa.binary() and len(values) and not isinstance(values[0], bytes):
            values = shapely.to_wkb(values)
        values = pa.array(values, pa.string() if is_text else kind)
    if is_text and not pa.types.is_dictionary(values.type):
        return values.cast(pa.string()).dictionary_encode()
    return values.cast(kind, safe=not pa.types.is_floating(kind))


def parquet_writer(path: Path, schema: pa.Schema) -> pq.ParquetWriter:
    """A writer that is tuned for speed. Against zstd, LZ4 is read three times as fast, and takes a fifth more room."""
    texts = [field.name for field in schema if pa.types.is_dictionary(field.type) or "string" in str(field.type)]
    counters = [field.name for field in schema if field.name in ("pixel", "first_pixel", "time_utc")]
    writer = pq.ParquetWriter(
        path,
        schema,
        compression="lz4",
        use_dictionary=texts,
        column_encoding=dict.fromkeys(counters, "DELTA_BINARY_PACKED"),
        store_schema=False,
        write_batch_size=1 << 16,
    )
    if schema.metadata:
        writer.add_key_value_metadata(schema.metadata)
    return writer


def as_frame(table: Table, given: Iterable[Mapping[str, Any]], **same: str) -> pl.DataFrame:
    """The table's columns of each row, in the order of its key. What a row lacks is null."""
    schema = pl.DataFrame(arrow_schema(table).empty_table()).schema
    listed = list(given)
    frame = pl.DataFrame({name: [same.get(name, row.get(name)) for row in listed] for name in schema}, schema)
    return frame.sort(table.primary_key.columns.keys())
