"""Brings one download into the study's folder, from the cache, and holds it to the checksums of the lock file."""

import shutil
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import cast

from filelock import FileLock, Timeout

from ...schema.errors import InputError, listing
from ...schema.study.downloads import LockedFile
from ...sql.folder import checksum
from .lock_file import LockFile
from .request import Fetched, Layout, Request
from .transfer import public_address

_MODULES = {"file": "files", "raster": "rasters", "era5": "era5", "merra2": "merra2"}


def layout_of(request: Request) -> Layout:
    return cast(Layout, import_module(f".{_MODULES[request.data_set.layout]}", __package__))


def place_files(
    request: Request, locked: Mapping[str, LockedFile], siblings: Iterable[LockFile]
) -> tuple[list[LockedFile], list[Path]]:
    """All files of the download, and those that are new in the study's folder.

    `locked` holds those known by path. `siblings` are the lock files of the other studies in that folder.
    """
    request.cache.mkdir(parents=True, exist_ok=True)
    lock = FileLock(request.cache / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        request.say(f"Waiting for another fetch of {request.download.service}.")
        lock.acquire()
    try:
        found = _fetch(request)
        if _differing(found.values(), locked) and not request.renew:
            request.say(f"The cache's {request.download.service} differs from the lock file, so it is fetched again.")
            found = _fetch(replace(request, renew=True))
        if differing := _differing(found.values(), locked):
            raise InputError(
                f"the provider's {listing(Path(file.path).name for file in differing)} differs from the one in the "
                "lock file, so results would differ too. Get the locked file from whoever made the lock, and put it "
                f"into {request.download.folder}; or accept the new one with `wattshed fetch --update`."
            )
        for sibling in siblings:
            _require_unharmed(sibling, found.values())
        new = [target for source, file in found.items() if (target := _place(source, file, request))]
        return list(found.values()), new
    finally:
        lock.release()


def _fetch(request: Request) -> dict[Path, LockedFile]:
    return {one.path: _described(one, request) for one in layout_of(request).fetch(request)}


def _described(fetched: Fetched, request: Request) -> LockedFile:
    return LockedFile(
        path=f"{request.download.folder}/{fetched.path.name}",
        address=public_address(fetched.address),
        sha256=checksum(fetched.path),
        values_sha256=fetched.values_sha256,
        is_provisional=fetched.is_provisional,
        licence=fetched.licence,
    )


def _differing(files: Iterable[LockedFile], locked: Mapping[str, LockedFile]) -> list[LockedFile]:
    return [
        file
        for file in files
        if (known := locked.get(file.path))
        and not known.is_provisional
        and (known.values_sha256 or known.sha256) != (file.values_sha256 if known.values_sha256 else file.sha256)
    ]


def _require_unharmed(sibling: LockFile, files: Iterable[LockedFile]) -> None:
    """The folder's copy may be the last, since providers overwrite their files."""
    theirs = {file.path: file for one in sibling.downloads for file in one.files}
    lost = [
        file.path
        for file in _differing(files, theirs)
        if (held := sibling.path.parent / file.path).is_file() and checksum(held) != file.sha256
    ]
    if lost:
        raise InputError(
            f"this would replace {listing(lost)}, which {sibling.path.name} names too. To keep both, move this study "
            f"to a folder of its own. To give both studies the new data, delete {sibling.path.name} and fetch both."
        )


def _place(source: Path, file: LockedFile, request: Request) -> Path | None:
    """A hard link takes no room, and outlives the cache."""
    target = request.study_downloads / source.name
    if target.exists() and (target.samefile(source) or checksum(target) == file.sha256):
        return None
    target.parent.mkdir(parents=True, exist_ok=True)
    pending = target.with_name(f".{target.name}.new")
    pending.unlink(missing_ok=True)
    try:
        pending.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, pending)
    return pending.replace(target)
