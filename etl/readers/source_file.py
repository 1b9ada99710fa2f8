"""Finds the files that a source names, and knows them by their content."""

import glob
import hashlib
import json
import re
import uuid
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ...schema import limits
from ...schema.errors import InputError, nearest
from ...schema.study.downloads import DOWNLOADS
from ...schema.study.sources import Source
from ...sql.duck import usable_cores
from ...sql.folder import checksum
from .companions import Companions, gdal_files

# What systems, programs and providers leave beside data. A folder or a glob passes over it.
_STRAY = re.compile(
    r"(?i)^(desktop\.ini|thumbs\.db|icon\r|~\$.*|(readme|licen[cs]e)(\.\w+)?|wd\w*_sources\w*\.csv)$"
    r"|\.(pdf|docx?|md|lock|sbn|sbx|qix|qmd|qml|qpj|ovr|shp\.xml|tif\.xml|gpkg-shm)$|:zone\.identifier$"
)


@dataclass(frozen=True)
class SourceFile:
    path: Path
    sha256: str
    """Of its content, and that of its companions."""
    parts: tuple[tuple[Path, str], ...] = ()
    """Each file that is read for it, with its own checksum. Empty if it is read alone."""

    @classmethod
    def of_parts(cls, path: Path, checksums: dict[Path, str]) -> "SourceFile":
        if list(checksums) == [path]:
            return cls(path, checksums[path])
        # Without their folders, so that a study can move.
        named = [(part.name, sha256) for part, sha256 in checksums.items()]
        return cls(path, hashlib.sha256(json.dumps(named).encode()).hexdigest(), tuple(checksums.items()))

    @property
    def name(self) -> str:
        return self.path.name


class SourceFinder:
    """Resolves paths against the study's folder. Checksums are remembered by size and time of change."""

    def __init__(self, folder: Path, memory: Path | None) -> None:
        """Without `memory`, no file is read to its end: its size and time stand in for its checksum."""
        self._folder, self._memory = folder, memory
        self._known: dict[str, list[str]] = {}
        if memory:
            with suppress(FileNotFoundError, ValueError):
                self._known = json.loads(memory.read_text(encoding="utf-8"))

    def files(self, source: Source) -> list[SourceFile]:
        """The source's files, each once, in an order that does not depend on how the study lists them."""
        companions = Companions(self._gdal_files)
        paths = sorted({path for pattern in source.patterns for path in self._matches(pattern, companions)})
        parts = {path: [part for part in (path, *companions.of(path)) if _has_content(part, path)] for path in paths}
        every = list({part for listed in parts.values() for part in listed})
        with ThreadPoolExecutor(usable_cores()) as pool:
            checksums = dict(zip(every, pool.map(self._checksum, every), strict=True))
        if self._memory:
            self._require_as_fetched(source)
        return [SourceFile.of_parts(path, {part: checksums[part] for part in parts[path]}) for path in paths]

    def _require_as_fetched(self, source: Source) -> None:
        """The report credits the provider for it. The bytes of a file that was cut here differ between machines."""
        for file in (file for download in source.fetch if download.locked for file in download.locked.files):
            path = self._folder / file.path
            if not file.values_sha256 and self._checksum(path.parent.resolve() / path.name) != file.sha256:
                raise InputError(
                    f"{file.path} is not the file that was fetched. Run `wattshed fetch` to get that back. To keep "
                    "your changes, first copy the file elsewhere, and name the copy as `path`."
                )

    def save(self) -> None:
        if self._memory:
            # Processes may share the memory. At worst, one's new checksums are lost and worked out again.
            pending = self._memory.with_suffix(f".{uuid.uuid4().hex}")
            try:
                pending.write_text(json.dumps(self._known), encoding="utf-8")
                with suppress(PermissionError):  # on Windows, while another process reads it
                    pending.replace(self._memory)
            finally:
                pending.unlink(missing_ok=True)

    def _matches(self, pattern: str, companions: Companions) -> list[Path]:
        relative = Path(pattern.replace("\\", "/")).expanduser()
        path = self._folder / relative
        if path.exists():
            found = [path] if _is_file(path) else [entry for entry in path.iterdir() if entry.name[0] != "."]
        else:
            found = [self._folder / name for name in glob.glob(str(relative), root_dir=self._folder, recursive=True)]  # noqa: PTH207
        found = [entry for entry in found if _is_file(entry) and (entry == path or not _STRAY.search(entry.name))]
        if not found and pattern.startswith(f"{DOWNLOADS}/"):
            raise InputError(f"'{pattern}' has not been downloaded yet. Run `wattshed fetch` on the study.")
        if not found:
            similar = path.parent.is_dir() and nearest(path.name, (entry.name for entry in path.parent.iterdir()))
            hint = f"Did you mean '{similar}'?" if similar else f"Paths are relative to {self._folder}."
            raise InputError(f"no file matches '{pattern}'. {hint}")
        found = sorted(entry.parent.resolve() / entry.name for entry in found)
        # Of files that are each other's companions, the one that has the most stands for them.
        sources: list[Path] = []
        taken: set[Path] = set()
        for entry in sorted(found, key=lambda entry: (-len(companions.of(entry)), entry.suffix.lower() == ".tab")):
            if entry not in taken:
                sources.append(entry)
                taken.update(companions.of(entry))
        return sources

    def _gdal_files(self, path: Path, namesakes: list[Path]) -> list[Path]:
        """GDAL is asked again only if the file has changed, or one with the same stem."""
        stamp = " ".join(f"{file.name} {_stamp(file)}" for file in namesakes if file.is_file())
        key = f"files of {path}"
        if self._known.get(key, [""])[0] != stamp:
            self._known[key] = [stamp, *map(str, gdal_files(path))]
        return [Path(name) for name in self._known[key][1:] if Path(name).exists()]

    def _checksum(self, path: Path) -> str:
        stamp = _stamp(path)
        if self._known.get(str(path), [""])[0] != stamp:
            try:
                self._known[str(path)] = [stamp, checksum(path) if self._memory else f"{path} {stamp}"]
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}. Check its permissions.") from None
        return self._known[str(path)][1]


def _is_file(path: Path) -> bool:
    """An Esri file geodatabase is a folder, but one source."""
    return path.is_file() or (path.suffix.lower() == ".gdb" and path.is_dir())


def _has_content(part: Path, source: Path) -> bool:
    """Merely opening a GeoPackage leaves an empty log beside it."""
    return part.is_file() and (part == source or part.stat().st_size > 0)


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def packaged_file(package: str, name: str) -> SourceFile:
    """A data file of a dependency. Importing the package itself would take a second."""
    spec = find_spec(package)
    if not (spec and spec.origin):
        raise ModuleNotFoundError(package)
    return SourceFile(Path(spec.origin).parent / name, "")


def first_bytes(path: Path, count: int = 8) -> bytes:
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(count)


def archive_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """An archive's real files, without the folders and the litter of macOS."""
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not Path(member.filename).name.startswith(".") and "__MACOSX" not in member.filename
    ]
    if sum(member.file_size for member in members) > limits.ARCHIVE_BYTES:
        raise InputError(
            f"it unpacks to more than the limit of {limits.ARCHIVE_BYTES / 1e9:.0f} GB. Unpack it yourself."
        )
    return sorted(members, key=lambda member: member.filename)
