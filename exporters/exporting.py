"""What all exports share: each is a folder with a manifest, and appears whole or not at all."""

import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..schema.errors import InputError
from ..schema.study.outputs import Export
from ..sql.duck import Connection
from .csv_tables import write_csv_tables
from .geotiff import write_geotiffs
from .job import ExportJob
from .urbs import write_urbs

MANIFEST = "manifest.json"
_WRITERS: dict[str, Callable[[ExportJob], None]] = {
    "csv": write_csv_tables,
    "geotiff": write_geotiffs,
    "urbs": write_urbs,
}


def export(connection: Connection, settings: Export, target: Path) -> list[str]:
    """Write an export to the folder `target`, and return its notices. A workbook may also be given a file's name."""
    target = target.absolute()
    is_workbook = target.suffix.lower() == ".xlsx"
    if is_workbook and settings.format != "urbs":
        raise InputError(f"the format {settings.format} is a folder of files, so --to cannot name a workbook.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        holder = tempfile.TemporaryDirectory(prefix=".wattshed-", dir=target.parent)
    except OSError as error:
        raise InputError(f"cannot write to {target.parent}: {error.strerror}. Choose another place.") from None
    with holder as scratch:
        staged = Path(scratch) / "export"
        notices = write_export(connection, settings, staged, None if is_workbook else target)
        if is_workbook:
            next(staged.glob("*.xlsx")).replace(target)
        else:
            move_into_place(staged, target)
    return notices


def write_export(connection: Connection, settings: Export, folder: Path, target: Path | None) -> list[str]:
    """Write into the new `folder` what is meant for `target`."""
    if target and target.exists() and not _manifest(target) and (target.is_file() or any(target.iterdir())):
        raise InputError(f"{target} exists and is not an earlier export, so it is left alone. Choose a new folder.")
    folder.mkdir(parents=True)
    job = ExportJob(connection, settings, folder)
    _WRITERS[settings.format](job)
    [(fingerprint, program)] = connection.sql("SELECT fingerprint, program_version FROM lineage.warehouse").fetchall()
    manifest = {
        "wattshed": program,
        "warehouse": fingerprint,
        "settings": settings.model_dump(mode="json"),
        "files": {
            path.relative_to(folder).as_posix(): path.stat().st_size
            for path in sorted(folder.rglob("*"))
            if path.is_file()
        },
        "notices": job.notices,
    }
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2, ensure_ascii=False), encoding="utf-8")
    return job.notices


def move_into_place(staged: Path, target: Path) -> None:
    """Replace an earlier export. Files that someone else put there, such as a model's results, are kept."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if not target.exists():
        staged.rename(target)
        return
    ours = {MANIFEST, *_manifest(target).get("files", ())}
    for path in target.rglob("*"):
        name = path.relative_to(target)
        if not path.is_dir() and name.as_posix() not in ours and not (staged / name).exists():
            (staged / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, staged / name, follow_symlinks=False)
    retired = target.rename(staged.with_name(f".{staged.name}.old"))
    staged.rename(target)
    shutil.rmtree(retired)


def is_current(folder: Path, fingerprint: str) -> bool:
    manifest = _manifest(folder)
    return manifest.get("warehouse") == fingerprint and all(
        (folder / name).is_file() and (folder / name).stat().st_size == size for name, size in manifest["files"].items()
    )


def export_notices(folder: Path) -> list[str]:
    return list(_manifest(folder)["notices"])


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return manifest if isinstance(manifest, dict) and "wattshed" in manifest else {}
