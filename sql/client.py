"""Opens a published warehouse for reading."""

import weakref
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from ..schema.errors import InputError
from .duck import Connection, literal, load_spatial, without_glob
from .folder import Folder
from .upgrade import completed_catalog

if TYPE_CHECKING:
    from sqlalchemy import Engine

FORMAT_VERSION = 2


def connect(folder: str | PathLike[str], *, version: int | None = None) -> Connection:
    """Opens a warehouse with DuckDB.

    The connection keeps showing the version that was current when it was opened, whatever is built meanwhile.

    Args:
        folder: The warehouse: the folder that a build wrote, or the catalog in it.
        version: The number of an earlier version that is still kept. By default, the current one.

    Returns:
        A read-only connection, with the spatial extension loaded.

    Raises:
        InputError: If there is no such warehouse or version, or its format is newer than this program.
    """
    connection = open_warehouse(folder, version)
    load_spatial(connection)
    return connection


def engine(folder: str | PathLike[str]) -> "Engine":
    """Opens a warehouse with SQLAlchemy.

    Args:
        folder: The warehouse: the folder that a build wrote, or the catalog in it.

    Returns:
        A read-only engine. Each new connection sees the newest version.

    Raises:
        InputError: If there is no such warehouse, or its format is newer than this program.
    """
    from duckdb_sqlalchemy import ConnectionWrapper
    from sqlalchemy import URL, NullPool, create_engine

    warehouse = warehouse_at(folder)
    open_warehouse(folder).close()
    # The dialect's own connections have a configuration that DuckDB refuses beside an open warehouse's.
    return create_engine(
        URL.create("duckdb", database=str(warehouse.link)),
        creator=lambda: ConnectionWrapper(connect(warehouse.root)),
        poolclass=NullPool,
    )


def open_warehouse(folder: str | PathLike[str], version: int | None = None) -> Connection:
    """Like `connect`, without the half second that the spatial extension takes."""
    warehouse = warehouse_at(folder)
    return open_catalog(current_catalog(warehouse) if version is None else warehouse.version(version), warehouse)


def current_catalog(warehouse: Folder) -> Path:
    if warehouse.withdrawn_mark.exists() or (warehouse.link.is_symlink() and not warehouse.link.exists()):
        raise InputError(
            f"the current version of {warehouse.root} is damaged or missing. Run `wattshed build`. "
            "Until then, `query --version` reads an earlier one."
        )
    if not (catalog := warehouse.current()):
        hint = f"Did you mean {warehouse.root / 'out'}?" if Folder(warehouse.root / "out").current() else ""
        raise InputError(f"there is no warehouse in {warehouse.root}. {hint or 'Build one with `wattshed build`.'}")
    return catalog


def open_catalog(catalog: Path, warehouse: Folder) -> Connection:
    """The catalog with every table and column of this release, also if an older one wrote it."""
    stored = open_as_stored(catalog, warehouse)
    if (completed := completed_catalog(catalog, warehouse, stored)) == catalog:
        return stored
    connection = open_as_stored(completed, warehouse)
    weakref.finalize(connection, stored.close)  # until then, its lock tells `clean` that the version is in use
    return connection


def open_as_stored(catalog: Path, warehouse: Folder) -> Connection:
    try:
        # Settings are made afterwards: DuckDB refuses two connections to one file whose configurations differ.
        connection = duckdb.connect(catalog, read_only=True)
    except duckdb.Error as error:
        raise InputError(
            f"cannot open {catalog}: {str(error).splitlines()[0]} "
            "If another program holds it, have that program open it read-only. Otherwise build again."
        ) from None
    _anchor(connection, warehouse)
    try:
        [(version, program)] = connection.sql(
            "SELECT format_version, program_version FROM lineage.warehouse"
        ).fetchall()
    except duckdb.CatalogException:
        raise InputError(f"{catalog} was not written by Wattshed. Choose another folder.") from None
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{warehouse.root} has format {version}, from Wattshed {program}, and this program knows only format "
            f"{FORMAT_VERSION}. Upgrade Wattshed."
        )
    return connection


class NewerFormatError(InputError):
    """The warehouse was written by a later release."""


def warehouse_at(folder: str | PathLike[str]) -> Folder:
    path = Path(folder).absolute()
    return Folder((path.parent if path.name == "wattshed.duckdb" else path).resolve())


def _anchor(connection: Connection, warehouse: Folder) -> None:
    """Point the views at the folder where it is now, which need not be where it was built."""
    connection.execute(
        "SET autoinstall_known_extensions = false; SET VARIABLE wattshed_root = "
        f"{literal(without_glob(warehouse.root))}"
    )
