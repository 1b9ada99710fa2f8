"""Runs the SQL transforms of a step, on views that have the same names as the tables of the catalog."""

import tempfile
import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from queue import Empty, SimpleQueue
from types import TracebackType
from typing import Any, Self

import polars as pl
from sqlalchemy import Table

from ..schema.tables import metadata
from .duck import Connection, identifier, literal, open_database, statement, usable_cores, without_glob
from .parquet_file import ParquetFile
from .step_output import StepOutput


def by_table(files: Iterable[ParquetFile]) -> dict[str, list[ParquetFile]]:
    grouped = defaultdict(list)
    for file in files:
        grouped[file.name].append(file)
    return grouped


def rows_of(name: str, paths: list[str], folder: str | None = None) -> str:
    """A query for a table's rows in some files. `folder` is an SQL expression that their paths continue."""
    if paths:
        listed = f"[{', '.join(map(literal, paths))}]"
        files = f"list_transform({listed}, lambda path: {folder} || path)" if folder else listed
        return f"SELECT * FROM read_parquet({files}, hive_partitioning = false)"
    return _no_rows(metadata.tables[name])


@cache
def _no_rows(table: Table) -> str:
    nulls = (f"NULL::{str(column.type).partition('(')[0]} AS {identifier(column.name)}" for column in table.columns)
    return f"SELECT {', '.join(nulls)} WHERE false"


def connection_to(files: Iterable[ParquetFile]) -> Connection:
    """A database in memory with a view of each of the catalog's tables that these files hold."""
    connection = open_database(enable_external_file_cache=False)
    _create_views(connection, by_table(file for file in files if file.name in metadata.tables))
    return connection


def _create_views(connection: Connection, tables: Mapping[str, list[ParquetFile]]) -> None:
    connection.execute("CREATE SCHEMA core; CREATE SCHEMA weights")
    for name, parts in tables.items():
        connection.execute(f"CREATE VIEW {name} AS {rows_of(name, [without_glob(part.path) for part in parts])}")


_idle: SimpleQueue[Connection] = SimpleQueue()


def _database() -> Connection:
    """Starting DuckDB takes longer than most transforms, so a database that is idle is used again.

    With one thread it adds floats in a fixed order, so equal inputs give equal bytes. Steps run side by side instead.
    """
    try:
        return _idle.get_nowait()
    except Empty:
        spill = Path(tempfile.gettempdir()) / f"wattshed-{uuid.uuid4().hex}"
        return open_database(threads=1, temp_directory=str(spill), enable_external_file_cache=False)


class Workspace:
    """A private database over some stored files. Tables in `optional` exist even if no file is given for them."""

    def __init__(
        self, out: StepOutput, files: Iterable[ParquetFile], optional: Iterable[Table] = (), all_cores: bool = False
    ) -> None:
        """`all_cores` is for steps that write no sums."""
        self._out, self._database = out, _database()
        self.connection = self._database.cursor()
        self.connection.execute(f"SET threads = {usable_cores() if all_cores else 1}")
        self.connection.execute("ATTACH ':memory:' AS step; USE step")
        _create_views(self.connection, {table.fullname: [] for table in optional} | by_table(files))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.connection.close()
        self._database.execute("DETACH step")
        _idle.put(self._database)

    def make(self, table: Table, transform: str | None = None, **parameters: Any) -> None:
        """Write the rows of the transform, which by default is named after the table."""
        self._out.write(table)
        result = self.connection.execute(statement(f"transforms/{transform or table.name}"), parameters)
        for batch in result.to_arrow_reader(1 << 19):
            self._out.write(table, batch)

    def frame(self, transform: str, **parameters: Any) -> pl.DataFrame:
        return self.connection.execute(statement(f"transforms/{transform}"), parameters).pl()

    def define(self, transform: str, **parameters: Any) -> None:
        """Keep the rows of a transform as a table of that name, for the transforms that follow."""
        self.connection.execute(f"CREATE TABLE {transform} AS {statement(f'transforms/{transform}')}", parameters)
