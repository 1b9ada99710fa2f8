"""Writes a catalog: small tables with their indexes, views over the Parquet files, macros and comments."""

import re
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from sqlalchemy import Table

from ..schema.kinds import kinds_with
from ..schema.tables import has_geometry, lineage, metadata
from .duck import Connection, identifier, literal, load_spatial, open_database, statement, without_glob
from .folder import Folder, checksum
from .invariants import CATALOG_CHECKS, require
from .parquet_file import ParquetFile, Rows, conformed
from .workspace import by_table, rows_of

_VARIABLE_KINDS = "weights.variable_kinds"
_MACROS = (  # each after those that it uses
    *("weights.polygon_cover", "potential_in", "capacity_factor_in", "demand_in", "capacity_factor_at"),
    *("weights.one_of", "weights.is_region_set", "weights.series_source", _VARIABLE_KINDS),
    *("residual_load", "duration_curve", "droughts", "region_lineage"),
)


def write_catalog(
    path: Path, folder: Folder, code_version: str, stored: Iterable[ParquetFile], rows: Mapping[Table, Rows]
) -> None:
    """A checked catalog of the stored files, and of `rows` for the tables that no step writes."""
    parts, start = by_table(stored), len(str(folder.root))
    shutil.copyfile(_empty_catalog(folder, code_version), path)
    with _attached(path) as connection:
        root = literal(without_glob(folder.root))
        statements = [f"CREATE MACRO wattshed_root() AS coalesce(getvariable('wattshed_root'), {root})"]
        statements.append("COMMENT ON MACRO wattshed_root IS 'The folder. The variable of this name overrides it.'")
        variable = ", ".join(map(literal, kinds_with(operation="variable")))
        statements += [f"CREATE OR REPLACE MACRO {_VARIABLE_KINDS}() AS [{variable}]", _macro(_VARIABLE_KINDS)[1]]
        for table in metadata.tables.values():
            names = [str(part.path)[start:].replace("\\", "/") for part in parts[table.fullname]]
            query = rows_of(table.fullname, names, "wattshed_root()")
            if table in rows:
                connection.register(f"given_{table.name}", conformed(rows[table], table))
                query = f"FROM given_{table.name}"
            elif not parts[table.fullname]:
                continue
            statements += _filling(table, query)
        for table in filter(has_geometry, metadata.tables.values()):
            statements.append(f"CREATE INDEX {table.name}_rtree ON {table.fullname} USING RTREE (geometry)")
        connection.execute(";".join(["BEGIN", *statements, "COMMIT"]))
        require(connection, CATALOG_CHECKS)


def replace_region_sets(path: Path, stored: Iterable[ParquetFile]) -> None:
    """Give a copy of a catalog the region sets of these files, wherever they lie, in place of its own."""
    parts, statements = by_table(stored), []
    for name, table in metadata.tables.items():
        if "region_set" in table.columns:
            statements += [] if table.info["large"] else [f"DELETE FROM {name}"]
            statements += _filling(table, rows_of(name, [without_glob(part.path) for part in parts[name]]))
    with _attached(path) as connection:
        connection.execute(";".join(statements))
        require(connection, ["totals_are_conserved"])


def complete_catalog(path: Path, folder: Folder, stored_columns: Mapping[str, Sequence[str]]) -> None:
    """Give a copy of an older catalog what it lacks: empty tables, columns of NULL, and this release's macros."""
    statements = [f"SET VARIABLE wattshed_root = {literal(without_glob(folder.root))}", *_schemas()]
    for name, table in metadata.tables.items():
        if name not in stored_columns:
            statements += _declaration(table)
        elif lacking := [column for column in table.columns if column.name not in stored_columns[name]]:
            if table.info["large"]:
                nulls = ", ".join(f"NULL::{column.type} AS {identifier(column.name)}" for column in lacking)
                statements.append(f"CREATE OR REPLACE VIEW {name} AS SELECT *, {nulls} FROM ({_view_query(table)})")
            else:
                statements += [f"ALTER TABLE {name} ADD {identifier(column.name)} {column.type}" for column in lacking]
            statements += _comments(table)
    macros = [
        re.sub("CREATE MACRO(?! IF)", "CREATE OR REPLACE MACRO", text) for name in _MACROS for text in _macro(name)
    ]
    with _attached(path) as connection:
        connection.execute(";".join([*statements, *macros]))


def declared_names() -> set[str]:
    """Of the tables, views, macros and indexes that a catalog has."""
    tables = metadata.tables.values()
    indexes = [f"{table.fullname}_rtree" for table in filter(has_geometry, tables)]
    return {"wattshed_root", *metadata.tables, *_MACROS, *map(_storage_name, tables), *indexes}


def _empty_catalog(folder: Folder, code_version: str) -> Path:
    """Declaring everything takes longer than filling it in, so the folder keeps a catalog without rows."""
    for kept in folder.templates.glob("*.duckdb"):
        if kept.stem == f"{code_version}-{checksum(kept)}":
            return kept
        kept.unlink()
    path = folder.scratch / "empty.duckdb"
    path.write_bytes(_declared())
    folder.templates.mkdir(exist_ok=True)
    return path.replace(folder.templates / f"{code_version}-{checksum(path)}.duckdb")


@cache
def _declared() -> bytes:
    """A catalog without rows. A program that builds into many folders declares it once."""
    statements = _schemas() + [text for table in metadata.tables.values() for text in _declaration(table)]
    statements += [text for name in _MACROS for text in _macro(name)]
    with tempfile.TemporaryDirectory(prefix="wattshed-") as scratch:
        path = Path(scratch) / "empty.duckdb"
        with _attached(path) as connection:
            connection.execute(";".join(["BEGIN", *statements, "COMMIT"]))
        return path.read_bytes()


def _schemas() -> list[str]:
    names = {"storage", *(table.schema or "main" for table in metadata.tables.values())}
    return [f"CREATE SCHEMA IF NOT EXISTS {name}" for name in sorted(names)]


def _view_query(table: Table) -> str:
    return statement(f"transforms/{table.name}") if table is lineage.TABLE_SOURCE else f"FROM {_storage_name(table)}()"


def _storage_name(table: Table) -> str:
    return f"storage.{table.schema or 'main'}_{table.name}"


def _filling(table: Table, query: str) -> Iterator[str]:
    if table.info["large"]:
        yield from _storage(table, query)
    elif has_geometry(table):  # Parquet calls its coordinate system OGC:CRS84
        yield f"INSERT INTO {table.fullname} SELECT * REPLACE (geometry::GEOMETRY AS geometry) FROM ({query})"
    else:
        yield f"INSERT INTO {table.fullname} {query}"


def _storage(table: Table, query: str) -> Iterator[str]:
    """The macro that a view reads. Replacing the view itself would lose its comments."""
    yield f"CREATE OR REPLACE MACRO {_storage_name(table)}() AS TABLE {query}"
    yield f"COMMENT ON MACRO TABLE {_storage_name(table)} IS 'The files behind {table.fullname}.'"


def _macro(name: str) -> tuple[str, str]:
    """Its definition and its comment. A file in macros/ starts with the comment that the catalog shows."""
    text = statement(f"macros/{name.rpartition('.')[2]}")
    comment = " ".join(line.removeprefix("-- ") for line in text.partition("\nCREATE")[0].splitlines())
    return text, f"COMMENT ON MACRO {'TABLE' if 'AS TABLE' in text else ''} {name} IS {literal(comment)}"


def _declaration(table: Table) -> Iterator[str]:
    if table.info["large"]:
        if table is not lineage.TABLE_SOURCE:
            yield from _storage(table, rows_of(table.fullname, []))
        yield f"CREATE VIEW {table.fullname} AS {_view_query(table)}"
    else:
        definitions = [f"{identifier(column.name)} {column.type}" for column in table.columns]
        if table.primary_key:
            definitions.append(f"PRIMARY KEY ({', '.join(identifier(column.name) for column in table.primary_key)})")
        yield f"CREATE TABLE {table.fullname} ({', '.join(definitions)})"
    yield from _comments(table)


def _comments(table: Table) -> Iterator[str]:
    yield f"COMMENT ON {'VIEW' if table.info['large'] else 'TABLE'} {table.fullname} IS {literal(table.comment or '')}"
    for column in table.columns:
        text = f"{column.comment} [{column.info['unit']}]" if column.info["unit"] else f"{column.comment}"
        yield f"COMMENT ON COLUMN {table.fullname}.{identifier(column.name)} IS {literal(text)}"


@contextmanager
def _attached(path: Path) -> Iterator[Connection]:
    name = f"catalog_{uuid.uuid4().hex}"
    with _spatial_database().cursor() as connection:
        # The default storage format forgets a geometry's coordinate system. An unfinished catalog needs no log.
        options = "STORAGE_VERSION 'v1.5.0', BLOCK_SIZE 16384, RECOVERY_MODE no_wal_writes"
        connection.execute(f"ATTACH {literal(str(path))} AS {name} ({options}); USE {name}")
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
    # Compression would save a fifth of a small file, and double the time to write it.
    database = open_database(enable_external_file_cache=False, force_compression="uncompressed")
    load_spatial(database)
    return database
