"""What each top-level statement of a module defines and uses, from its syntax. Comments and docstrings do not count."""

import ast
import re
from collections.abc import Iterable, Iterator
from importlib.util import resolve_name
from typing import Literal, TypedDict

from .hashing import digest

ON_IMPORT = "<import>"
"""The name of the statements that run for their effect."""
NAMED_FILES = {"statement": ".sql", "default_rows": ".csv", "default_numbers": ".csv"}
"""Functions whose first argument names the data file that they read, and its suffix."""
_PACKAGE_READERS = ("files", "packaged_file", "get_data", "open_text", "open_binary")
_MUTATORS = ("append", "extend", "insert", "add", "update", "setdefault", "pop", "remove", "clear", "register")
_Function = ast.FunctionDef | ast.AsyncFunctionDef


class Statement(TypedDict):
    """References are dotted names. They are absolute, or start with a dot if they start at a name of this module."""

    names: list[str]
    digest: str
    uses: list[str]
    calls: list[str]
    runs: list[str]
    """What it calls as the module is imported: decorators, base classes, and calls outside of functions."""
    changes: list[str]
    """What it assigns to, or adds to."""
    hands_on: list[str]
    """What it passes to a call or calls a method of, which may change it too."""
    starts_empty: bool
    """Whether it makes an object that others are likely to fill, such as a registry."""
    kind: Literal["import", "function", "class", "other"]
    files: list[str]
    """Patterns for the data files that it reads in its own package."""
    packages: list[str]
    """The packages whose data files it reads."""


def outline(source: bytes, package: str) -> list[Statement]:
    """`package` is where the module's relative imports start."""
    return [statement for node in ast.parse(source).body for statement in _statements(node, package)]


def _statements(node: ast.stmt, package: str) -> Iterator[Statement]:
    if isinstance(node, ast.Import | ast.ImportFrom):
        for name, target in _imported(node, package):
            bound = _statement(ast.Pass(), package)
            if name != ON_IMPORT and name != (original := target.rpartition(".")[2]) and original in NAMED_FILES:
                bound["files"] = [f"*{NAMED_FILES[original]}"]  # its calls go by another name
            bound.update(
                {
                    "names": [name],
                    "digest": digest(target),
                    "uses": [target],
                }
            )
            if name != ON_IMPORT:
                bound["kind"] = "import"
            yield bound
    elif isinstance(node, ast.If) and ast.unparse(node.test) in ("TYPE_CHECKING", "typing.TYPE_CHECKING"):
        for inner in (*node.body, *node.orelse):
            yield from _statements(inner, package)
    elif not (_is_docstring(node) or (isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'")):
        yield _statement(node, package)


def _statement(node: ast.stmt, package: str) -> Statement:
    nodes = list(ast.walk(node))
    imported: dict[str, list[str]] = {}
    for inner in nodes:
        if isinstance(inner, _Function | ast.ClassDef):
            inner.body = [part for part in inner.body if not _is_docstring(part)]
        elif isinstance(inner, ast.Import | ast.ImportFrom):
            for name, target in _imported(inner, package):
                imported.setdefault(name, []).append(target)

    def references(expressions: Iterable[ast.AST]) -> list[str]:
        found = set()
        for dotted in filter(None, map(_dotted, expressions)):
            first, dot, rest = dotted.partition(".")
            found.update([f".{dotted}", *(target + dot + rest for target in imported.get(first, ()))])
        return sorted(found)

    names, calls = _defined(node, imported), [inner for inner in nodes if isinstance(inner, ast.Call)]
    used = _outermost([*nodes, *_quoted_types(nodes)])
    methods = [call.func for call in calls if isinstance(call.func, ast.Attribute)]
    uses = references(used) + imported.get(ON_IMPORT, []) + _registered(nodes)
    if ON_IMPORT in names:  # such as an import within `try`, which binds a name of the module
        uses += [target for targets in imported.values() for target in targets]
    is_reader = not NAMED_FILES.keys().isdisjoint(names)
    return Statement(
        names=names,
        digest=digest(ast.dump(node)),
        uses=uses,
        calls=references([call.func for call in calls]),
        runs=references(_run_on_import(node)),
        changes=references([*_assigned(nodes), *(method.value for method in methods if method.attr in _MUTATORS)]),
        hands_on=references(
            [method.value for method in methods]
            + [value for call in calls for value in (*call.args, *(keyword.value for keyword in call.keywords))]
        ),
        starts_empty=isinstance(node, ast.Assign | ast.AnnAssign) and _is_empty(node.value),
        kind="function" if isinstance(node, _Function) else "class" if isinstance(node, ast.ClassDef) else "other",
        files=[] if is_reader else sorted(set(_file_patterns(used, calls))),
        packages=[] if is_reader else sorted(set(_data_packages(calls))),
    )


def _registered(nodes: list[ast.AST]) -> list[str]:
    """What a registry of Wattshed's names by text, as `module:attribute`."""
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    return [text.replace(":", ".") for text in texts if re.fullmatch(r"wattshed(\.\w+)+:\w+", text)]


def _is_docstring(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_empty(value: ast.expr | None) -> bool:
    if isinstance(value, ast.Call):
        return not value.args or _last_name(value.func) == "defaultdict"
    return (isinstance(value, ast.List) and not value.elts) or (isinstance(value, ast.Dict) and not value.keys)


def _imported(node: ast.Import | ast.ImportFrom, package: str) -> Iterator[tuple[str, str]]:
    """Each name that an import binds, and what it stands for."""
    for alias in node.names:
        if isinstance(node, ast.Import):
            first = alias.name.partition(".")[0]
            yield (alias.asname, alias.name) if alias.asname else (first, first)
        else:
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield (ON_IMPORT, module) if alias.name == "*" else (alias.asname or alias.name, f"{module}.{alias.name}")


def _defined(node: ast.stmt, imported: dict[str, list[str]]) -> list[str]:
    if isinstance(node, _Function | ast.ClassDef):
        return [node.name]
    inner = list(ast.walk(node))
    if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        inner = [
            part for top in (*targets, *(n for n in inner if isinstance(n, ast.NamedExpr))) for part in ast.walk(top)
        ]
    names = [part.id for part in inner if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)]
    if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign) and names and names != ["_"]:
        return names
    return [ON_IMPORT, *names, *imported, *(part.name for part in inner if isinstance(part, _Function | ast.ClassDef))]


def _dotted(node: ast.AST) -> str | None:
    if isinstance(node, ast.Attribute):
        return (start := _dotted(node.value)) and f"{start}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None


def _outermost(nodes: list[ast.AST]) -> list[ast.AST]:
    """Without the starts of dotted names: `wind.exposure` is no use of all of `wind`."""
    starts = {id(node.value) for node in nodes if isinstance(node, ast.Attribute)}
    return [node for node in nodes if id(node) not in starts]


def _last_name(node: ast.AST) -> str | None:
    return node.attr if isinstance(node, ast.Attribute) else _dotted(node)


def _quoted_types(nodes: list[ast.AST]) -> Iterator[ast.AST]:
    """The names in fields such as `parts: list["Part"]`, which pydantic looks up."""
    for field in nodes:
        for part in ast.walk(field.annotation) if isinstance(field, ast.AnnAssign) else ():
            if isinstance(part, ast.Constant) and isinstance(part.value, str):
                try:
                    yield from ast.walk(ast.parse(part.value, mode="eval"))
                except (SyntaxError, ValueError):
                    continue


def _run_on_import(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, _Function | ast.ClassDef):
        yield from _outermost([part for each in node.decorator_list for part in ast.walk(each)])
    if isinstance(node, ast.ClassDef):
        yield from (*node.bases, *(keyword.value for keyword in node.keywords))
    if isinstance(node, ast.Call):
        yield node.func
    if not isinstance(node, _Function | ast.Lambda):
        for child in ast.iter_child_nodes(node):
            yield from _run_on_import(child)


def _assigned(nodes: list[ast.AST]) -> Iterator[ast.AST]:
    for node in nodes:
        if isinstance(node, ast.Global):
            yield from map(ast.Name, node.names)
        elif isinstance(node, ast.AugAssign) and node is nodes[0]:
            yield node.target
        elif isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
            while isinstance(node, ast.Subscript):
                node = node.value
            yield node
        elif isinstance(node, ast.ClassDef) and any(
            isinstance(method, _Function) and method.name == "__init_subclass__" for method in node.body
        ):
            yield ast.Name(node.name)


def _file_patterns(used: list[ast.AST], calls: list[ast.Call]) -> Iterator[str]:
    first_arguments = {id(call.func): call.args[0] for call in calls if call.args}
    for node in used:
        name = _last_name(node)
        if name in ("__file__", "__package__", "__path__", "__spec__"):
            yield "*"
        elif name in NAMED_FILES:
            yield _pattern(first_arguments.get(id(node))) + NAMED_FILES[name]


def _pattern(node: ast.AST | None) -> str:
    if isinstance(node, ast.JoinedStr):
        return "".join(map(_pattern, node.values))
    return str(node.value) if isinstance(node, ast.Constant) else "*"


def _data_packages(calls: list[ast.Call]) -> Iterator[str]:
    for call in calls:
        if _last_name(call.func) in _PACKAGE_READERS and call.args:
            name = _pattern(call.args[0]).partition(".")[0]
            if name.isidentifier():
                yield name
