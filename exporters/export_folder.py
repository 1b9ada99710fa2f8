"""An export's folder. Its manifest tells Wattshed's files from those that a user added or edited."""

import filecmp
import json
import os
import shutil
from pathlib import Path
from typing import Any

from ..schema.errors import InputError
from ..schema.notices import Notice
from ..sql.folder import checksum
from ..sql.user_files.set_aside import make_way
from ..sql.user_files.staging import scratch_beside

MANIFEST = "manifest.json"
STUDY_EXPORT = "study_export"
"""The manifest's key for the export's name in the study: null from `wattshed export`, and absent from Wattshed 0.1."""


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return manifest if isinstance(manifest, dict) and "wattshed" in manifest else {}


def write_json(path: Path, content: dict[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False), encoding="utf-8")


def refuse_foreign(target: Path) -> None:
    if target.exists() and not read_manifest(target) and (target.is_file() or any(target.iterdir())):
        raise InputError(f"{target} exists and is not an earlier export, so it is left alone. Choose a new folder.")


def is_current(folder: Path, fingerprint: str) -> bool:
    """Whether the folder holds the study's export from the warehouse of that fingerprint, whole and unedited."""
    manifest = read_manifest(folder)
    is_same = (manifest.get("warehouse"), manifest.get(STUDY_EXPORT)) == (fingerprint, folder.name)
    return is_same and len(_unedited(folder)) == len(manifest["files"])


def move_into_place(staged: Path, target: Path, root: Path) -> list[Notice]:
    """Replace an earlier export. What someone else put there, such as a model's results, is kept.

    Edited files, and those whose names the new export takes, are set aside in `root`.
    """
    if target.is_symlink():
        target = target.resolve()
        with scratch_beside(target) as scratch:
            return move_into_place(Path(shutil.move(staged, scratch)), target, target.parent)
    target.parent.mkdir(parents=True, exist_ok=True)
    retired = target.with_name(f".{target.name}.retired")
    if retired.exists() and not target.exists():  # the last replacement was cut off
        retired.rename(target)
    shutil.rmtree(retired, ignore_errors=True)
    refuse_foreign(target)
    is_by_hand = read_manifest(target).get(STUDY_EXPORT, "") is None
    if is_by_hand and read_manifest(staged)[STUDY_EXPORT]:
        notices = make_way([target], root)
    else:
        notices = make_way(_carry_over(target, staged), root)
    if target.exists():
        target.rename(retired)
    staged.rename(target)
    shutil.rmtree(retired, ignore_errors=True)
    return notices


def remove_export(folder: Path) -> list[Notice]:
    """Delete what Wattshed wrote and nobody edited."""
    manifest = read_manifest(folder)
    for path in _unedited(folder):
        path.unlink()
    for parent in sorted({parent for name in manifest["files"] for parent in (folder / name).parents}, reverse=True):
        if folder in parent.parents and parent.is_dir() and not parent.is_symlink() and not any(parent.iterdir()):
            parent.rmdir()
    left = sorted(path.name for path in folder.iterdir() if path.name != MANIFEST)
    if not left:
        (folder / MANIFEST).unlink()
        if not folder.is_symlink():
            folder.rmdir()
    elif manifest["files"]:  # an empty manifest lets the study use the folder again
        write_json(folder / MANIFEST, {"wattshed": manifest["wattshed"], STUDY_EXPORT: folder.name, "files": {}})
        text = f"The study no longer has this export. Its files were removed from {folder}, and yours stay there"
        return [Notice("export_left_behind", text, names=left)]
    return []


def export_checksums(exports: Path) -> dict[Path, str]:
    """Of the files of the study's exports. A user's copies, and exports made by hand, are theirs to edit."""
    own = [one for one in exports.glob("[!.]*") if read_manifest(one).get(STUDY_EXPORT, one.name) == one.name]
    return {path: sha256 for folder in own for path, sha256 in _listed(folder).items()}


def _listed(folder: Path) -> dict[Path, str]:
    """Without names that lead out of the folder."""
    listed = {folder / name: sha256 for name, sha256 in read_manifest(folder).get("sha256", {}).items()}
    return {path: sha256 for path, sha256 in listed.items() if path.resolve().is_relative_to(folder.resolve())}


def _unedited(folder: Path) -> set[Path]:
    same = {path for path, sha256 in _listed(folder).items() if path.is_file() and checksum(path) == sha256}
    return {path for path in same if not _has_pending_edits(path)}


def _logs(path: Path) -> list[Path]:
    """SQLite keeps the edits to an open GeoPackage beside it, and would apply them to any file of that name."""
    return [log for ending in ("-wal", "-journal", "-shm") if (log := path.with_name(path.name + ending)).is_file()]


def _has_pending_edits(path: Path) -> bool:
    return any(log.stat().st_size for log in _logs(path) if not log.name.endswith("-shm"))


def _carry_over(target: Path, staged: Path) -> list[Path]:
    """Link a user's files into the new export, and return those that cannot stay."""
    listed, own = _listed(target), {target / MANIFEST, *_unedited(target)}
    own_folders = {parent for path in listed for parent in path.parents}
    in_the_way = [
        file for path in listed if path.is_file() and _has_pending_edits(path) for file in (path, *_logs(path))
    ]
    logs = {log for path in listed for log in _logs(path)}
    for path in sorted(set(target.rglob("*")) - own - logs - set(in_the_way)):
        new = staged / path.relative_to(target)
        if any(parent in in_the_way for parent in path.parents):
            continue
        if path.is_dir() and not path.is_symlink():
            if new.is_file():
                in_the_way.append(path)
            elif path not in own_folders:
                new.mkdir(parents=True, exist_ok=True)
        elif path not in listed and not new.exists():
            new.parent.mkdir(parents=True, exist_ok=True)
            try:  # a model that is still writing its log goes on writing to the same file
                os.link(path, new, follow_symlinks=False)
            except (OSError, NotImplementedError):
                shutil.copy2(path, new, follow_symlinks=False)
        elif not (path.is_file() and new.is_file() and filecmp.cmp(path, new, shallow=False)):
            in_the_way.append(path)
    return in_the_way
