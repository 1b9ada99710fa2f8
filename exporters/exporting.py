"""What all exports share: each is a folder with a manifest, and appears whole or not at all."""

import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..schema.errors import InputError
from ..schema.formats import imported
from ..schema.notices import Notice, RankedNotice, merged
from ..schema.study.sections.exports import Export
from ..sql.duck import Connection, disk_faults
from ..sql.folder import checksum
from ..sql.user_files.staging import scratch_beside, staged_file
from .export_folder import MANIFEST, STUDY_EXPORT, move_into_place, read_manifest, refuse_foreign, write_json
from .job import ExportInputs, ExportJob

NAMES = "names.json"


def check_target(settings: Export, target: Path) -> None:
    if not _is_workbook(target):
        refuse_foreign(target)
    elif not settings.traits.is_workbook:
        raise InputError(f"the format {settings.format} is a folder of files, so `to` cannot name a workbook.")
    elif target.is_dir():
        raise InputError(f"{target} is a folder, so no workbook can take its name. Choose another.")


def export(
    connection: Connection, settings: Export, target: Path, inputs: ExportInputs | None = None
) -> list[RankedNotice]:
    """Write an export to the folder `target`, and return its notices. A workbook may also be given a file's name."""
    target = target.absolute()
    check_target(settings, target)
    moved: list[Notice] = []
    with scratch_beside(target) as scratch, disk_faults():
        staged = scratch / "export"
        notices = write_export(connection, settings, staged, None, inputs)
        if not _is_workbook(target):
            moved += move_into_place(staged, target, target.parent)
        elif len(workbooks := list(staged.rglob("*.xlsx"))) == 1:
            with staged_file(target, moved.append) as file:
                shutil.move(workbooks[0], file)
        else:
            raise InputError(f"this export has {len(workbooks)} workbooks, one for each year. Write it to a folder.")
    return [*merged(("export", "", notice) for notice in moved), *notices]


def write_export(
    connection: Connection, settings: Export, folder: Path, target: Path | None, inputs: ExportInputs | None = None
) -> list[RankedNotice]:
    """Write into the new `folder`. For an export of the study, `target` is its folder in the warehouse."""
    folder.mkdir(parents=True)
    job = ExportJob(connection, settings, folder, inputs)
    imported(settings.traits.write)(job)
    if job.has_used_system:
        _write_names(job)
    notices = merged(("export", "", notice) for notice in job.notices)
    [(fingerprint, program)] = connection.sql("SELECT fingerprint, program_version FROM lineage.warehouse").fetchall()
    files = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*")) if path.is_file()}
    manifest = {
        "wattshed": program,
        "warehouse": fingerprint,
        STUDY_EXPORT: target.name if target else None,
        "settings": settings.model_dump(mode="json"),
        "inputs": job.inputs.sources,
        "files": {name: path.stat().st_size for name, path in files.items()},
        "sha256": {name: checksum(path) for name, path in files.items()},
        "notices": [notice.message for notice in notices],
        "ranked_notices": list(map(asdict, notices)),
    }
    write_json(folder / MANIFEST, manifest)
    return notices


def _write_names(job: ExportJob) -> None:
    frames = (job.system.processes, job.system.stores)
    processes = {row for frame in frames for row in frame.select("process", "technology").rows()}
    write_json(job.folder / NAMES, {"regions": job.system.site_names, "processes": dict(sorted(processes))})


def _is_workbook(target: Path) -> bool:
    return target.suffix.lower() == ".xlsx"


def export_sources(folder: Path) -> list[dict[str, Any]]:
    return list(read_manifest(folder).get("inputs", ()))


def export_notices(folder: Path, fingerprint: str) -> list[RankedNotice]:
    """Those of one of a study's exports, if it was written from the warehouse of that fingerprint."""
    manifest = read_manifest(folder)
    stored = manifest.get("ranked_notices", ()) if manifest.get("warehouse") == fingerprint else ()
    return [RankedNotice(**notice | {"places": [f"exports.{folder.name}"]}) for notice in stored]
