"""Follows names from a step's function to every definition, data file and library that it may use."""

import sys
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from importlib.metadata import entry_points
from typing import TypedDict

from ....etl.readers.source_file import SourceFile
from .graph import ENTRY_POINTS, WHOLE, Definition, Graph, statements_of
from .hashing import cached_on_disk, digest
from .libraries import is_library, is_required, library_data, required_data, required_versions, versions
from .loaded import THIS_PROCESS, watch
from .modules import PROGRAM, file_digest, package_files, package_of

_graph = cache(Graph)
_EXPORTERS = f"{PROGRAM}.exporters"


@dataclass(frozen=True)
class Footprint:
    digest: str
    library_data: frozenset[SourceFile]


class _Code(TypedDict):
    digest: str
    """Of the definitions, and the SQL and data files that come with them."""
    libraries: list[str]
    opened: list[str]
    """The libraries whose files are opened by name."""
    is_own: bool
    """Whether all of the code is Wattshed's own."""
    has_entry_points: bool


def definition_of(code: object) -> Definition:
    """The top-level definition that holds a function or class; the whole module if it has no name there."""
    module = getattr(code, "__module__", None) or "builtins"
    name = getattr(code, "__qualname__", WHOLE).partition(".")[0]
    return module, WHOLE if name.startswith("<") else name


@cache
def footprint(roots: frozenset[Definition]) -> Footprint:
    """All that these definitions may use."""
    code = cached_on_disk(digest(_own_version(), sys.version, repr(sorted(roots))), lambda: _code(roots))
    libraries = sorted({*code["libraries"], *code["opened"]})
    is_own = code["is_own"] and all(map(is_library, libraries)) and _source_packages(roots) == {PROGRAM}
    if not is_own or (code["has_entry_points"] and _plugins()):  # the cache's key covers only Wattshed's files
        code = _code(roots)
        libraries = sorted({*code["libraries"], *code["opened"]})
    texts, data = [code["digest"]], set[SourceFile]()
    for package in libraries:
        found = library_data(package, is_opened=package in code["opened"])
        texts += [package, *versions(package), *map(_data_digest, found)]
        data.update(found)
    return Footprint(digest(*texts), frozenset(data))


@cache
def code_version() -> str:
    """A hash of all code, default data and dependencies. Nobody has to raise a number when a result changes."""
    return digest(_own_version(), *required_versions(), *map(_data_digest, required_data()))


@cache
def used_definitions(roots: frozenset[Definition]) -> set[Definition]:
    graph = _graph(_source_packages(roots))
    reached = graph.reach(found for module, name in roots for found in graph.resolve(module, [name]))
    if ENTRY_POINTS in reached and not _plugins() <= roots:
        return used_definitions(roots | _plugins())
    return reached


def used_files(definitions: set[Definition]) -> dict[str, str]:
    """The SQL and data files that come with the code, each with its path."""
    packages, patterns = {package_of(module) for module, name in definitions if name}, set[tuple[str, str]]()
    for definition in definitions:
        for statement in statements_of(definition):
            patterns.update((package_of(definition[0]), pattern) for pattern in statement["files"])
            patterns.update((PROGRAM, pattern) for pattern in statement["files"] if pattern != "*")
            patterns.update((package, "*") for package in statement["packages"] if package in packages)
    return {
        name: path
        for package, pattern in sorted(patterns)
        for name, path in package_files(package).items()
        if not name.endswith(".py") and fnmatchcase(name, f"*/{pattern}")
    }


def _code(roots: frozenset[Definition]) -> _Code:
    reached = used_definitions(roots)
    packages, texts, opened = {package_of(module) for module, name in reached if name}, [], set()
    for module, name in sorted(reached):
        for statement in statements_of((module, name)):
            texts.append(f"{module} {name} {statement['digest']}")
            opened.update(statement["packages"])
            if "*" in statement["files"] and not package_files(package_of(module)):
                texts.append(THIS_PROCESS)  # a module in no package may read any file near it
    texts += [f"{name} {file_digest(path)}" for name, path in used_files(reached).items()]
    return _Code(
        digest=digest(*texts),
        libraries=sorted(package_of(module) for module, name in reached if not name),
        opened=sorted(opened - packages),
        is_own=packages == {PROGRAM},
        has_entry_points=ENTRY_POINTS in reached,
    )


def _source_packages(roots: frozenset[Definition]) -> frozenset[str]:
    """A package that brings a function or class to a step counts by its source, unless Wattshed requires it."""
    packages = {package_of(module) for module, _ in roots}
    return frozenset({PROGRAM, *(name for name in packages if not (is_library(name) and is_required(name)))})


@cache
def _own_version() -> str:
    return digest(*(f"{name} {file_digest(path)}" for name, path in package_files(PROGRAM).items()))


def _data_digest(file: SourceFile) -> str:
    return file.sha256 + (watch(str(file.path)) if file.path.is_file() else "")


@cache
def _plugins() -> frozenset[Definition]:
    """The modules that other packages offer to Wattshed's registries. No step writes an export."""
    offered = entry_points()
    groups = [group for group in offered.groups if group.startswith(f"{PROGRAM}.") and group != _EXPORTERS]
    return frozenset((entry.module, WHOLE) for group in groups for entry in offered.select(group=group))
