"""The versions of installed libraries, and the data that they bring."""

import os
import re
import sys
import zoneinfo
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TypedDict

from ....etl.readers.source_file import SourceFile
from ....sql.folder import checksum
from .hashing import cached_on_disk, digest
from .loaded import watch
from .modules import PROGRAM, file_digest, locate

# Data that can change results, as a file or folder within each package. For any other package whose files a step
# opens, all of them count.
_DATA = {
    "demandlib": ["bdew/bdew_data/selp_series.csv"],
    "holidays": [""],  # its rules are code
    "pycountry": ["databases"],
    "pyogrio": ["proj_data/proj.db"],
    "pyproj": ["proj_dir/share/proj"],
    "rasterio": ["proj_data/proj.db"],
    "tzdata": ["zoneinfo"],
    "windpowerlib": ["oedb/power_curves.csv", "oedb/turbine_data.csv"],
}
_PROJ_USERS = ("pyogrio", "pyproj", "rasterio")
_ENVIRONMENT = dict(os.environ)  # as it was before any library set its own folders there
# Compiled code, translations, and copies of the time zones.
_IDLE = ("__pycache__", "locale", "locales", "posix", "right", "localtime")


class _Distribution(TypedDict):
    version: str
    requires: list[str]
    record: str
    """A file that goes or changes when it is installed again."""


@cache
def is_library(package: str) -> bool:
    """Whether a version number stands for its code. It does not for a folder that someone is working in."""
    if package == PROGRAM:
        return False
    if package in sys.stdlib_module_names or package in _DATA or not (module := locate(package)):
        return True
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(module.file or next(iter(module.folders), "")).parts)


@cache
def is_required(package: str) -> bool:
    """Whether it comes with Python or with Wattshed's dependencies."""
    return package in sys.stdlib_module_names or not _with_requirements([PROGRAM]).isdisjoint(_providers(package))


@cache
def versions(package: str) -> tuple[str, ...]:
    """Those of the distributions that provide a package, and of all that they require."""
    if package in sys.stdlib_module_names:
        return (f"python {sys.version_info.major}.{sys.version_info.minor}",)
    return tuple(map(_version, sorted(_with_requirements(_providers(package)))))


def required_versions() -> list[str]:
    """Those of Wattshed's own dependencies."""
    program = _installed()[1].get(PROGRAM)
    return [*versions("sys"), *map(_version, program["requires"] if program else [])]


def required_data() -> list[SourceFile]:
    return [file for package in (*_DATA, "zoneinfo") for file in library_data(package, is_opened=False)]


@cache
def library_data(package: str, *, is_opened: bool) -> tuple[SourceFile, ...]:
    """The data that comes with a package, each folder as one. `is_opened` if a step opens its files by name."""
    if package == "zoneinfo":  # the system's database comes before tzdata's
        system = [Path(folder) for folder in zoneinfo.TZPATH]
        return (*map(_checksummed, filter(Path.exists, system)), *library_data("tzdata", is_opened=False))
    if not (is_opened or package in _DATA) or not (module := locate(package)):
        return ()
    paths = [Path(folder, name) for folder in module.folders for name in _DATA.get(package, [""])]
    if package in _PROJ_USERS:  # outside of wheels, PROJ's database and grids lie apart
        paths += [Path(folder) for name in ("PROJ_DATA", "PROJ_LIB") for folder in _folders_in(name)]
        paths.append(Path(sys.prefix, "share", "proj"))
    return tuple(map(_checksummed, filter(Path.exists, paths)))


def _folders_in(variable: str) -> list[str]:
    return [folder for folder in _ENVIRONMENT.get(variable, "").split(os.pathsep) if folder]


@cache
def _checksummed(top: Path) -> SourceFile:
    paths = [str(top)] if top.is_file() else []
    for folder, folders, names in os.walk(top):
        folders[:] = [name for name in folders if name not in _IDLE]
        paths += [folder + os.sep + name for name in names if name not in _IDLE]
    stamps = {}
    for path in sorted(paths):
        with suppress(OSError):  # a link to nothing
            status = os.stat(path)  # noqa: PTH116
            stamps[path] = f"{path} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"

    def content() -> str:
        return SourceFile.of_parts(top, {Path(path): checksum(Path(path)) for path in stamps}).sha256

    return SourceFile(top, cached_on_disk(digest("checksum", str(top), *stamps.values()), content))


def _providers(package: str) -> list[str]:
    return _installed()[0].get(package, [])


def _with_requirements(names: Iterable[str]) -> set[str]:
    installed, found, pending = _installed()[1], set(), list(names)
    while pending:
        if (name := pending.pop()) in installed and name not in found:
            found.add(name)
            pending += installed[name]["requires"]
    return found


def _version(name: str) -> str:
    if not (found := _installed()[1].get(name)):
        return name
    return f"{name} {found['version']}{watch(found['record']) if found['record'] else ''}"


@cache
def _installed() -> tuple[dict[str, list[str]], dict[str, _Distribution]]:
    """The distributions of each package, and each distribution. Reading them all takes seconds, so it is cached."""
    listed = []
    for folder in sys.path:
        with suppress(OSError), os.scandir(folder or ".") as entries:
            found = [entry for entry in entries if entry.name.endswith((".dist-info", ".egg-info"))]
            listed += sorted(f"{Path(entry).absolute()} {entry.stat().st_mtime_ns}" for entry in found)
    return cached_on_disk(digest(file_digest(__file__), *listed), _read_installed)


def _read_installed() -> tuple[dict[str, list[str]], dict[str, _Distribution]]:
    distributions: dict[str, _Distribution] = {}
    for found in metadata.distributions():
        about = found.metadata
        if "Name" in about:
            needs = [_normalised(line) for line in about.get_all("Requires-Dist", []) if "extra ==" not in line]
            record = Path(getattr(found, "_path", ""), "METADATA").absolute()
            distributions.setdefault(
                _normalised(about["Name"]),
                {"version": about["Version"], "requires": needs, "record": str(record) if record.is_file() else ""},
            )
    packages = {
        package: [_normalised(name) for name in names if name]
        for package, names in metadata.packages_distributions().items()
    }
    return packages, distributions


def _normalised(requirement: str) -> str:
    return re.sub(r"[-_.]+", "-", re.split(r"[^\w.-]", requirement)[0]).lower()
