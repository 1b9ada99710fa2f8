"""Writes a catalog: small tables with their indexes, views over the Parquet files, comments, and checks."""

import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path

from sqlalchemy import Table

from ..schema.errors import listing
from ..schema.tables import has_geometry, lineage, metadata
from .duck import Connection, identifier, literal, load_spatial, open_database, statement, without_glob
from .folder import Folder
from .stored import Rows, Stored, arrow_schema, conformed
from .workspace import by_table, rows_of


class CheckFailedError(RuntimeError):
    """The results break an invariant. That is a fault of the program, not of its input."""


def write_catalog(path: Path, folder: Folder, stored: Iterable[Stored], rows: Mapping[Table, Rows]) -> None:
    """A checked catalog of the stored files, and of `rows` for the tables that no step writes."""
    parts = by_table(stored)
    with _attached(path) as connection:
        connection.begin()
        root = literal(without_glob(folder.root))
        connection.execute(f"CREATE MACRO wattshed_root() AS coalesce(getvariable('wattshed_root'), {root})")
        for table in metadata.tables.values():
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {table.schema or 'main'}")
            paths = [
                f"wattshed_root() || {literal('/' + part.path.relative_to(folder.root).as_posix())}"
                for part in parts[table.fullname]
            ]
            if table is lineage.TABLE_SOURCE:
                _create_view(connection, table, statement(f"transforms/{table.name}"))
            elif table.info["large"]:
                _create_view(connection, table, rows_of(table.fullname, paths))
            elif table in rows:
                connection.register("given", conformed(rows[table], arrow_schema(table)))
                _create_table(connection, table, "SELECT * FROM given")
                connection.unregister("given")
            else:
                _create_table(connection, table, rows_of(table.fullname, paths))
        connection.commit()
        for failure in failed_checks(connection):
            raise CheckFailedError(f"{failure}. Nothing was published.")


@contextmanager
def _attached(path: Path) -> Iterator[Connection]:
    name = f"catalog_{uuid.uuid4().hex}"
    with _spatial_database().cursor() as connection:
        # The default storage format forgets a geometry's coordinate system.
        connection.execute(
            f"ATTACH {literal(str(path))} AS {name} (STORAGE_VERSION 'v1.5.0', BLOCK_SIZE 16384); USE {name}"
        )
        try:
            yield connection
            connection.execute(f"CHECKPOINT {name}")
        finally:
            connection.close()
            with _spatial_database().cursor() as other:
                other.execute(f"DETACH {name}")


@cache
def _spatial_database() -> Connection:
    """Loading the extension takes as long as writing a catalog, so a process does it once."""
    database = open_database(enable_external_file_cache=False)
    load_spatial(database)
    return database


def failed_checks(connection: Connection) -> Iterator[str]:
    """Each file in checks/ selects a message for every breach of an invariant."""
    for check in sorted(entry.name.removesuffix(".sql") for entry in (files(__package__) / "checks").iterdir()):
        if breaches := connection.sql(statement(f"checks/{check}")).fetchall():
            yield f"The check {check} fails: {listing(row[0] for row in breaches)}"


def _create_view(connection: Connection, table: Table, query: str) -> None:
    connection.execute(f"CREATE VIEW {table.fullname} AS {query}")
    _comment(connection, table, "VIEW")


def _create_table(connection: Connection, table: Table, query: str) -> None:
    definitions = [f"{identifier(column.name)} {column.type}" for column in table.columns]
    if table.primary_key:
        definitions.append(f"PRIMARY KEY ({', '.join(identifier(column.name) for column in table.primary_key)})")
    connection.execute(f"CREATE TABLE {table.fullname} ({', '.join(definitions)})")
    _comment(connection, table, "TABLE")
    if has_geometry(table):
        query = f"SELECT * REPLACE (geometry::GEOMETRY AS geometry) FROM ({query})"  # Parquet calls it OGC:CRS84
    connection.execute(f"INSERT INTO {table.fullname} {query}")
    if has_geometry(table):
        connection.execute(f"CREATE INDEX {table.name}_rtree ON {table.fullname} USING RTREE (geometry)")


def _comment(connection: Connection, table: Table, kind: str) -> None:
    statements = [f"COMMENT ON {kind} {table.fullname} IS {literal(table.comment or '')}"]
    for column in table.columns:
        text = f"{column.comment} [{column.info['unit']}]" if column.info["unit"] else f"{column.comment}"
        statements.append(f"COMMENT ON COLUMN {table.fullname}.{identifier(column.name)} IS {literal(text)}")
    connection.execute(";".join(statements))
