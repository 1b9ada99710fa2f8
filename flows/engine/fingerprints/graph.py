"""Which top-level definition uses which. Where the syntax leaves it open, it is taken to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

from .libraries import is_library
from .modules import locate, package_modules, package_of, statements
from .outline import ON_IMPORT, Statement

Definition = tuple[str, str]
"""A module, and a name at its top level. A library is known by its package alone, with no name."""
WHOLE = "*"
ENTRY_POINTS = ("importlib.metadata", "")
_ANY_MODULE = {"importlib.import_module", "importlib.util.spec_from_file_location", "sys.modules", ".__import__"}
_ANY_NAME = {".globals", ".eval", ".exec"}


def statements_of(definition: Definition) -> list[Statement]:
    module, name = definition
    return _by_name(module).get(name, []) if name else []


@cache
def _by_name(module: str) -> dict[str, list[Statement]]:
    found = defaultdict(list)
    for statement in statements(module):
        for name in statement["names"]:
            found[name].append(statement)
    return dict(found)


class Graph:
    def __init__(self, packages: frozenset[str]) -> None:
        """`packages` are read as source even if they are installed like libraries."""
        self._packages = packages
        self._edges: dict[Definition, set[Definition]] = {}
        self._resolved: dict[tuple[str, str], list[Definition]] = {}
        self._changed: dict[Definition, set[Definition]] = {}
        self._fillers: dict[Definition, set[Definition]] = defaultdict(set)
        for module in (module for package in packages for module in package_modules(package)):
            self._note_fillers(module)

    def is_source(self, package: str) -> bool:
        return package in self._packages or not is_library(package)

    def reach(self, roots: Iterable[Definition]) -> set[Definition]:
        found, new = set[Definition](), set(roots)
        while new:
            found |= new
            fillers = [self._fillers.get(each, ()) for each in new]
            new = set[Definition]().union(*map(self._uses, new), *fillers) - found
        return found

    def resolve(self, module: str, names: list[str], seen: tuple[Definition, ...] = ()) -> list[Definition]:
        """What `module.a.b` stands for, after the imports that lead there."""
        if not self.is_source(package_of(module)):
            return [(package_of(module), "")]
        if not names:
            return [(inner, WHOLE) for inner in package_modules(module)]
        name, *rest = names
        found = [(module, name)] if name in _by_name(module) else []
        if (module, name) not in seen:
            for statement in _by_name(module).get(name, ()):
                if statement["kind"] == "import":
                    package, *path = statement["uses"][0].split(".")
                    found += self.resolve(package, path + rest, (*seen, (module, name)))
        if locate(f"{module}.{name}"):
            found += self.resolve(f"{module}.{name}", rest, seen)
        return found or [(module, WHOLE)]

    def _referred(self, module: str, reference: str) -> list[Definition]:
        if (module, reference) not in self._resolved:
            first, *names = reference.split(".")
            is_local = not first and names[0] not in _by_name(module)  # a variable, or built in
            self._resolved[module, reference] = [] if is_local else self.resolve(first or module, names)
        return self._resolved[module, reference]

    def _uses(self, definition: Definition) -> set[Definition]:
        if definition not in self._edges:
            self._edges[definition] = set(self._find_uses(*definition)) if definition[1] else set()
        return self._edges[definition]

    def _find_uses(self, module: str, name: str) -> Iterator[Definition]:
        yield module, ON_IMPORT
        if name == ON_IMPORT and "." in module:
            yield module.rpartition(".")[0], ON_IMPORT
        if name == WHOLE:
            for each in _by_name(module):
                yield from self.resolve(module, [each])
        for statement in _by_name(module).get(name, ()):
            for reference in () if statement["kind"] == "import" else statement["uses"]:
                yield from self._referred(module, reference)
                yield from self._looked_up(module, reference)

    def _looked_up(self, module: str, reference: str) -> Iterator[Definition]:
        """What may be found by a name that is only known as the code runs."""
        first, _, rest = reference[1:].partition(".")
        imports = [each["uses"][0] for each in _by_name(module).get(first, ()) if each["kind"] == "import"]
        target = f"{imports[0]}.{rest}".rstrip(".") if imports and reference[0] == "." else reference
        if target in _ANY_NAME:
            yield module, WHOLE
        elif target in _ANY_MODULE or target.endswith(".__subclasses__"):
            yield from self.resolve(package_of(module), [])
        elif target == "importlib.metadata.entry_points":
            yield ENTRY_POINTS

    def _note_fillers(self, module: str) -> None:
        """Whoever reads a registry depends on each statement that adds to it on import, in whatever module."""
        for name, defining in _by_name(module).items():
            for statement in defining:
                changed = set() if statement["kind"] == "function" else set(self._changed_by(module, statement))
                for called in (found for run in statement["runs"] for found in self._referred(module, run)):
                    changed |= self._changed_by_calling(called)
                for target in changed:
                    self._fillers[target].add((module, name))

    def _changed_by_calling(self, called: Definition) -> set[Definition]:
        if called not in self._changed:
            changed = self._changed[called] = {called} if _starts_empty(called) else set()
            seen, pending = {called}, [called]
            while pending:
                module, _ = definition = pending.pop()
                for statement in statements_of(definition):
                    changed.update(self._changed_by(module, statement))
                    onward = (
                        statement["uses"] if statement["kind"] == "other" else statement["calls"] + statement["runs"]
                    )
                    new = {found for reference in onward for found in self._referred(module, reference)} - seen
                    seen |= new
                    pending += new
        return self._changed[called]

    def _changed_by(self, module: str, statement: Statement) -> Iterator[Definition]:
        for reference in statement["hands_on"]:
            yield from filter(_starts_empty, self._referred(module, reference))
        for reference in statement["changes"]:
            for target in self._referred(module, reference):
                if any(each["kind"] != "import" for each in statements_of(target)):
                    yield target


def _starts_empty(definition: Definition) -> bool:
    return any(statement["starts_empty"] for statement in statements_of(definition))
