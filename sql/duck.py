"""DuckDB connections that never reach for the network, and text made safe for SQL."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection


def open_database(path: Path | str = ":memory:", *, read_only: bool = False, **config: str | int) -> Connection:
    return duckdb.connect(path, read_only=read_only, config={"autoinstall_known_extensions": False, **config})


def usable_cores() -> int:
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)


def load_spatial(connection: Connection) -> None:
    extension = files("duckdb_extension_spatial") / "extensions" / f"v{duckdb.__version__}" / "spatial.duckdb_extension"
    connection.execute(f"LOAD {literal(str(extension))}; SET geometry_always_xy = true")


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def without_glob(path: Path | str) -> str:
    """A path in which read_parquet finds no pattern."""
    return re.sub(r"([*?\[])", r"[\1]", Path(path).as_posix())


@cache
def statement(name: str) -> str:
    """The SQL file of that name, such as 'transforms/demand'."""
    return files(__package__).joinpath(*f"{name}.sql".split("/")).read_text(encoding="utf-8").strip().rstrip(";")


@contextmanager
def disk_faults() -> Iterator[None]:
    """DuckDB's failures to write, such as on a full disk, as what they are."""
    try:
        yield
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        if "write" not in str(error).lower():
            raise
        raise OSError(str(error).splitlines()[0]) from error
