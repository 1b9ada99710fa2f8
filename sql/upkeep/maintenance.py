"""Finds damage in a warehouse, and drops what no kept version needs."""

import re
import shutil
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import duckdb

from ...schema.errors import InputError, listing
from ...schema.tables import metadata
from ..client import current_catalog, open_as_stored, open_catalog
from ..duck import Connection, identifier
from ..folder import Folder, checksum, write_ahead_log
from ..invariants import failed_checks
from ..step_output import MANIFEST, finished_step
from ..user_files.set_aside import set_aside
from .catalog_edits import CatalogEdits, catalog_edits
from .damage import SUSPECT, is_suspect, mark_suspects


@dataclass(frozen=True)
class Cleaned:
    kept: list[int]
    versions: int
    steps: int
    freed_bytes: int
    with_work: dict[Path, str]
    """The old versions that are kept for an analyst's work in them, and what that is."""


@dataclass(frozen=True)
class Verified:
    files: int
    faults: list[str]
    remarks: list[str]


def verify(warehouse: Folder, exported: dict[Path, str]) -> Verified:
    """Damaged files are set aside, for the next build to make again. A read-only warehouse is left as it is.

    `exported` holds the checksums of the exports' files.
    """
    catalog, repair = current_catalog(warehouse), warehouse.is_writable()
    remarks = []
    with warehouse.locked() if repair else nullcontext():
        if not (edits := catalog_edits(catalog, warehouse)).is_sound:
            count, faults = 1, [_catalog_fault(catalog, edits, warehouse, repair=repair)]
        else:
            count, faults = _check_files(catalog, exported, warehouse, repair=repair)
            if edits.added:
                remarks.append(f"{catalog} also holds {edits.work}, which the next version will lack.")
            if edits.added and not warehouse.as_published(catalog):
                remarks.append("There is no copy of it as published, so its other tables were not compared with one.")
            if suspects := sum(map(is_suspect, _steps_of(catalog, warehouse))):
                remarks.append(
                    f"{suspects:,} steps may have read a damaged file. Use no results until they are rebuilt."
                )
                faults = faults or ["The warehouse has not been built since a damaged file was found."]
    if not faults:
        with open_catalog(catalog, warehouse) as connection:
            faults = [*_broken_keys(connection), *failed_checks(connection)]
    if faults and repair:
        remarks.append("Run `wattshed build` to make again what is damaged or missing.")
    elif faults:
        remarks.append("The warehouse is read-only, so nothing was moved. With write access, verify again, then build.")
    return Verified(count, faults, remarks)


def _catalog_fault(catalog: Path, edits: CatalogEdits, warehouse: Folder, *, repair: bool) -> str:
    fault = f"{catalog.relative_to(warehouse.root).as_posix()} is damaged"
    if edits.changed:
        fault += f" by changes to {listing(edits.changed)}"
    if not repair:
        return f"{fault}."
    warehouse.note_damage()
    warehouse.withdrawn_mark.touch()
    paths = [path for path in (catalog, write_ahead_log(catalog)) if path.exists()]
    return f"{fault}, and was moved into {set_aside(paths, warehouse.root)}."


def _check_files(catalog: Path, exported: dict[Path, str], warehouse: Folder, *, repair: bool) -> tuple[int, list[str]]:
    """Those of all finished steps, since a build may use any of them again."""
    finished = {folder: step for folder in warehouse.data.glob("*/*/") if (step := finished_step(folder))}
    sums = {file.path: file.sha256 for step in finished.values() for file in step.files.values()}
    with open_as_stored(catalog, warehouse) as connection:
        listed = connection.sql("SELECT path, sha256 FROM lineage.step_file").fetchall()
        sums |= _stored_inputs(connection, warehouse)
    sums |= {warehouse.root / path: sha256 for path, sha256 in listed} | exported
    with ThreadPoolExecutor(4) as pool:
        found = dict(zip(sums, pool.map(_checksum, sums), strict=True))
    spoilt = [path for path in sums if found[path] != sums[path]]
    damaged = [(path.parent.name, sums[path]) for path in spoilt if found[path] and path not in exported]
    unfinished = _steps_of(catalog, warehouse) - set(finished) - {path.parent for path in spoilt}
    spoilt += [folder / MANIFEST for folder in unfinished if not is_suspect(folder)]
    faults = {path: _fault(path, is_export=path in exported) for path in sorted(spoilt)}
    if repair and damaged:  # before the evidence is moved, in case this is cut off
        mark_suspects(damaged, warehouse)
    lines = []
    for path, fault in faults.items():
        name = path.relative_to(warehouse.root)
        is_moved = repair and path.exists() and path not in exported
        if is_moved:
            (warehouse.damaged / name).parent.mkdir(parents=True, exist_ok=True)
            path.replace(warehouse.damaged / name)
        lines.append(f"{name.as_posix()} {fault}{f', and was moved into {warehouse.damaged}' if is_moved else ''}.")
    return len(sums), lines


def _stored_inputs(connection: Connection, warehouse: Folder) -> dict[Path, str]:
    """The checksums of the sources that the warehouse holds itself, also after it was moved."""
    found = {}
    for path, sha256 in connection.sql("SELECT path, sha256 FROM lineage.step_source").fetchall():
        here = warehouse.inputs.joinpath(*Path(path).parts[-2:])
        if here == Path(path) or (here.parts[-4:] == Path(path).parts[-4:] and here.exists()):
            found[here] = sha256
    return found


def _checksum(path: Path) -> str | None:
    return checksum(path) if path.is_file() else None


def _fault(path: Path, *, is_export: bool) -> str:
    if not path.exists():
        return "is missing"
    return "is damaged or was edited. Writing the export again sets it aside" if is_export else "is damaged"


def _broken_keys(connection: Connection) -> Iterable[str]:
    """Of the public tables behind views. The catalog's own tables enforce their keys."""
    for table in metadata.tables.values():
        if table.info["large"] and table.primary_key and table.schema in (None, "model"):
            keys = ", ".join(identifier(column.name) for column in table.primary_key)
            # Counting within each series needs far less memory than one table of all keys.
            series = ", ".join(identifier(column.name) for column in table.primary_key if column.name != "time_utc")
            query = f"SELECT {keys} FROM {table.fullname} GROUP BY ALL HAVING count(*) > 1"
            if "time_utc" in table.primary_key.columns:
                [(first, last)] = connection.sql(
                    f"SELECT min(epoch(time_utc)), max(epoch(time_utc)) FROM {table.fullname}"
                ).fetchall()
                span = f"{int(first or 0) // 3600}, {int(last or 0) // 3600}"
                hours = f"bitstring_agg((epoch(time_utc) // 3600)::INTEGER, {span})"
                query = f"SELECT {series} FROM {table.fullname} GROUP BY ALL HAVING count(*) <> bit_count({hours})"
            if repeated := connection.sql(f"{query} LIMIT 1").fetchall():
                yield f"{table.fullname} repeats a key, in {repeated[0]}."


def clean(warehouse: Folder, keep: int) -> Cleaned:
    """Keeps the last `keep` versions, any that a reader on this machine holds open, and any with an analyst's work."""
    current = current_catalog(warehouse)
    with warehouse.locked():
        versions = warehouse.versions()
        old = [path for path in versions[:-keep] if path != current and not _is_open(path)]
        with_work = {path: work for path in old if (work := catalog_edits(path, warehouse).work)}
        dropped = [path for path in old if path not in with_work]
        kept, used = [path for path in versions if path not in dropped], set[Path]()
        for catalog in {*kept, current}:
            try:
                used |= _steps_of(catalog, warehouse) | _inputs_of(catalog, warehouse)
            except InputError:
                if catalog not in with_work:
                    raise
        step_names = {path.parent for path in used}
        unused = [path for path in warehouse.data.glob("*/*") if path not in used and _is_step(path, step_names)]
        folders = [*unused, *(path for path in warehouse.inputs.glob("*") if path not in used)]
        folders += [warehouse.damaged / path.relative_to(warehouse.root) for path in (warehouse.data, warehouse.inputs)]
        copies = [path for path in warehouse.originals.glob("*") if warehouse.catalogs / path.name not in kept]
        files = [*dropped, *copies, *(file for folder in folders for file in folder.rglob("*") if file.is_file())]
        freed_bytes = sum(file.stat().st_size for file in files)
        for catalog in dropped:  # first, so that no version is left without its files
            for path in (write_ahead_log(catalog), catalog, catalog.with_suffix(".sha256")):
                path.unlink(missing_ok=True)
        for path in copies:
            path.unlink()
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)
    return Cleaned([int(path.stem[1:]) for path in kept], len(dropped), len(unused), freed_bytes, with_work)


def _is_step(folder: Path, step_names: set[Path]) -> bool:
    """With `--out .`, a user's own folders may lie in data/ too."""
    is_marked = folder.parent in step_names or any((folder / name).exists() for name in (MANIFEST, SUSPECT))
    return is_marked and re.fullmatch("[0-9a-f]{24}", folder.name) is not None


def _steps_of(catalog: Path, warehouse: Folder) -> set[Path]:
    with open_as_stored(warehouse.as_published(catalog) or catalog, warehouse) as connection:
        rows = connection.sql("SELECT step, fingerprint FROM lineage.step").fetchall()
    return {warehouse.data / step / fingerprint for step, fingerprint in rows}


def _inputs_of(catalog: Path, warehouse: Folder) -> set[Path]:
    """By its study, which also names the files that only exports read."""
    with open_as_stored(warehouse.as_published(catalog) or catalog, warehouse) as connection:
        [(settings,)] = connection.sql("SELECT settings FROM lineage.warehouse").fetchall()
    return {folder for folder in warehouse.inputs.glob("*") if folder.name in settings}


def _is_open_here(catalog: Path) -> bool:
    """A process does not see its own locks, but DuckDB refuses to open its file again with other settings."""
    try:
        duckdb.connect(catalog, read_only=True, config={"custom_user_agent": "clean"}).close()
    except duckdb.Error as error:
        return isinstance(error, duckdb.ConnectionException)
    return False


def _is_open(catalog: Path) -> bool:
    """DuckDB locks the file that it reads. Windows does not even let it be opened for writing."""
    if _is_open_here(catalog):
        return True
    try:
        with catalog.open("rb+") as file:
            if sys.platform != "win32":
                import fcntl

                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return True
    return False
