"""Finds what a client with write access has done to a published catalog."""

import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from ...schema.errors import listing
from ...schema.notices import Notice
from ..catalog import declared_names
from ..duck import identifier, literal, load_spatial, open_database, statement
from ..folder import Folder, checksum, stated_checksum, write_ahead_log
from ..user_files.set_aside import make_way

_HEADER_BYTES = 3 * 4096  # DuckDB changes these at each checkpoint


@dataclass(frozen=True)
class CatalogEdits:
    added: list[str] = field(default_factory=list)
    """An analyst's own objects, such as 'table mine'."""
    changed: list[str] = field(default_factory=list)
    """Wattshed's objects that are no longer as they were published."""
    is_damaged: bool = False
    is_unreadable: bool = False
    """Whether it is too damaged to tell what it holds."""

    @property
    def is_sound(self) -> bool:
        return not (self.changed or self.is_damaged or self.is_unreadable)

    @property
    def work(self) -> str:
        """What would be lost with the file, in words. Empty if there is nothing."""
        if self.is_unreadable:
            return "changes that cannot be read"
        return listing([*self.added, *(f"changes to {name}" for name in self.changed)])


def catalog_edits(catalog: Path, warehouse: Folder) -> CatalogEdits:
    has_log, original = write_ahead_log(catalog).exists(), warehouse.as_published(catalog)
    try:
        if not has_log and stated_checksum(catalog) == checksum(catalog):
            return CatalogEdits()
        if not has_log and original and _header(original) == _header(catalog):
            return CatalogEdits(is_damaged=True)
        found = _objects(catalog)
    except (duckdb.Error, PermissionError):  # Windows does not share a file that a client writes to
        return CatalogEdits(is_unreadable=True)
    if original is None:  # Wattshed 0.1 kept no copy, so only additions can explain the difference
        own = declared_names()
        added = [name for name in found if name.partition(" ")[2] not in own]
        return CatalogEdits(added, is_damaged=not added and not has_log)
    published = _objects(original)
    return CatalogEdits(
        added=[name for name in found if name not in published],
        changed=[name for name in published if found.get(name) != published[name]],
    )


def publish_catalog(catalog: Path, warehouse: Folder, *, is_new: bool) -> list[Notice]:
    """Make `catalog` the current one, and say where an analyst's work in the one before it is now."""
    notices, before, link = [], warehouse.current(), warehouse.link
    if is_new and before and before != link and (work := catalog_edits(before, warehouse).work):
        text = f"{before} holds work that the new version lacks, so `clean` keeps it: {work}."
        notices.append(Notice("catalog_work_left", text))
    if link.is_file() and not link.is_symlink():  # a client then writes to this copy of a version
        log = write_ahead_log(link)
        if log.exists() or checksum(link) not in map(stated_checksum, warehouse.versions()):
            notices += make_way([link, log] if log.exists() else [link], warehouse.root)
    if is_new:
        warehouse.publish(catalog)
    elif not link.is_symlink() or not link.exists():
        warehouse.point_at(catalog)
    return notices


def _header(catalog: Path) -> bytes:
    with catalog.open("rb") as file:
        return file.read(_HEADER_BYTES)


def _objects(catalog: Path) -> dict[str, object]:
    """The definition of each object, and a hash of each table's rows. A client may hold the file, so a copy is read."""
    with tempfile.TemporaryDirectory(prefix="wattshed-") as scratch, open_database() as connection:
        copy = shutil.copyfile(catalog, Path(scratch) / "copy.duckdb")
        if write_ahead_log(catalog).exists():
            shutil.copyfile(write_ahead_log(catalog), write_ahead_log(copy))
        load_spatial(connection)
        connection.execute(f"ATTACH {literal(str(copy))} AS inspected (READ_ONLY)")
        found: dict[str, object] = {}
        for kind, schema, name, definition in connection.sql(statement("catalog_objects")).fetchall():
            rows = None
            if kind == "table":
                table = f"inspected.{identifier(schema)}.{identifier(name)}"
                rows = connection.sql(f"SELECT count(*), sum(hash(whole_row)) FROM {table} AS whole_row").fetchall()
            found[f"{kind} {name if schema == 'main' else f'{schema}.{name}'}"] = (definition, rows)
        return found
