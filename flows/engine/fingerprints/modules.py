"""Finds and reads the source of modules and the data files of packages, without importing them."""

import hashlib
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec
from pathlib import Path

from . import outline
from .hashing import cached_on_disk, digest
from .loaded import THIS_PROCESS, watch

PROGRAM = "wattshed"
_LAYERS = ("etl", "exporters", "flows", "models", "schema", "sql")
_PROGRAM_SUFFIXES = (".py", ".sql", ".csv", ".html")


@dataclass(frozen=True)
class Module:
    folders: tuple[str, ...]
    """Empty unless it is a package."""
    file: str | None


def package_of(module: str) -> str:
    return module.partition(".")[0]


@cache
def locate(name: str) -> Module | None:
    if (loaded := sys.modules.get(name)) is not None:
        return Module(tuple(vars(loaded).get("__path__", ())), vars(loaded).get("__file__"))
    parent = locate(name.rpartition(".")[0]) if "." in name else None
    if "." in name and not (parent and parent.folders):
        return None
    for finder in sys.meta_path:
        try:
            spec: ModuleSpec | None = finder.find_spec(name, list(parent.folders) if parent else None)
        except KeyError:  # a folder without __init__.py, in a package that is not imported
            folders = [Path(folder, name.rpartition(".")[2]) for folder in (parent.folders if parent else ())]
            return Module(tuple(str(folder) for folder in folders if folder.is_dir()), None)
        if spec:
            return Module(tuple(spec.submodule_search_locations or ()), spec.origin if spec.has_location else None)
    return None


@cache
def package_files(package: str) -> dict[str, str]:
    """The path of each file of a top-level package, by a name such as 'wattshed/sql/duck.py'."""
    if package != PROGRAM:
        return dict(sorted(_files_of(package)))
    found = [file for layer in _LAYERS for file in _files_of(f"{PROGRAM}.{layer}")]
    if (top := locate(PROGRAM)) and top.file:
        found.append((f"{PROGRAM}/__init__.py", top.file))
    return dict(sorted((name, path) for name, path in found if name.endswith(_PROGRAM_SUFFIXES)))


def _files_of(package: str) -> Iterator[tuple[str, str]]:
    module = locate(package)
    for top in module.folders if module else ():
        for folder, folders, names in os.walk(top):
            folders[:] = [name for name in folders if name != "__pycache__" and not name.startswith(".")]
            start = package.replace(".", "/") + folder.removeprefix(top).replace(os.sep, "/")
            yield from ((f"{start}/{name}", folder + os.sep + name) for name in names if not name.startswith("."))


@cache
def package_modules(package: str) -> list[str]:
    """A module or package, and all modules within it."""
    files = package_files(package_of(package))
    names = (name[:-3].removesuffix("/__init__").replace("/", ".") for name in files if name.endswith(".py"))
    return [package, *(name for name in names if name.startswith(f"{package}."))]


@cache
def _content(path: str) -> bytes:
    watch(path)
    return Path(path).read_bytes().replace(b"\r\n", b"\n")


@cache
def file_digest(path: str) -> str:
    return hashlib.sha256(_content(path)).hexdigest() + watch(path)


@cache
def statements(name: str) -> list[outline.Statement]:
    """The outline of a module. One without readable source is a single statement that every use depends on."""
    module = locate(name)
    if module is None or (module.folders and not module.file):
        return []
    if not (module.file and Path(module.file).is_file()):  # such as the cells of a notebook
        return [_opaque(THIS_PROCESS)]
    file, package = module.file, name if module.folders else name.rpartition(".")[0]
    key = digest(file_digest(file), package, file_digest(outline.__file__), sys.version)
    try:
        found = cached_on_disk(key, lambda: outline.outline(_content(file), package))
    except (SyntaxError, ValueError, ImportError):  # compiled, or not meant to be imported
        return [_opaque(file_digest(file))]
    return [*found, _opaque(THIS_PROCESS)] if watch(file) else found


def _opaque(content: str) -> outline.Statement:
    [statement] = outline.outline(b"pass", "")
    statement["digest"] = content
    return statement
