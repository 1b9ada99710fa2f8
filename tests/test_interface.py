"""What programs rely on. A line of interface.txt, once released, may neither go nor change."""

import inspect
from enum import EnumType
from importlib import import_module
from pathlib import Path

from typer.main import get_command

from wattshed.cli.main import app
from wattshed.models.optimisation.allocation import Allocation
from wattshed.models.optimisation.portfolio import Frontier
from wattshed.schema.study.manual import choices, places
from wattshed.schema.tables import metadata
from wattshed.sql import connect

ROOT = Path(__file__).parents[1]
PACKAGES = ("cli", "flows", "etl", "exporters", "models", "sql", "schema")


def commands():
    root = get_command(app)
    for name, command in {"": root, **root.commands}.items():
        yield f"command {name or 'wattshed'}"
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        for one in command.params:
            label = f"argument {arguments.index(one) + 1}" if one in arguments else " ".join(one.opts)
            default = " required" if one.required else "" if one.default is None else f" = {one.default}"
            yield f"command {name or 'wattshed'} {label}{default}"
            if isinstance(kind := one.type_descriptor.annotation, EnumType):
                yield from (f"command {name} {label} takes {choice}" for choice in kind)


def study_keys():
    """Keys that several places share are listed under the first of them."""
    for model, (first, *others) in places().items():
        yield from (f"key {other} is like {first}" for other in others)
        for key, field in model.model_fields.items():
            is_plain = isinstance(field.default, str | int | float)
            default = " required" if field.is_required() else f" = {field.default}" * is_plain
            yield f"key {first}: {key}{default}"
            yield from (f"key {first}: {key} takes {choice}" for choice in choices(field.annotation))


def tables(folder):
    for table in metadata.tables.values():
        if table.schema in (None, "model") or table.name in ("warehouse", "table_source"):
            yield f"table {table.fullname} by ({', '.join(table.primary_key.columns.keys())})"
            yield from (f"table {table.fullname}.{column.name} {column.type}" for column in table.columns)
    calls = {
        "shape": "ST_MakeEnvelope(-25, 47, -23, 49)",
        "region_set_name": "'island'",
        "quantity": "'pv'",
        "technologies": "['pv']",
    }
    with connect(folder) as connection:
        query = """SELECT function_name, parameters FROM duckdb_functions()
                   WHERE database_name = current_database() AND schema_name = 'main'
                       AND function_type = 'table_macro'"""
        for name, parameters in connection.sql(query).fetchall():
            yield from (f"macro {name} parameter {at} {one}" for at, one in enumerate(parameters, 1))
            result = connection.sql(f"FROM {name}({', '.join(calls.get(one, '1') for one in parameters)})")
            yield from (f"macro {name}.{column}" for column in result.columns)


def signature(name, function):
    yield f"python {name}"
    for at, one in enumerate(one for one in inspect.signature(function).parameters.values() if one.name != "self"):
        position = "keyword" if one.kind is one.KEYWORD_ONLY else at
        yield f"python {name} {position} {one.name}" + f" = {one.default!r}" * (one.default is not one.empty)


def members(name, kind):
    for member in (one for one in {*vars(kind), *inspect.get_annotations(kind)} if not one.startswith("_")):
        found = getattr(kind, member, None)
        yield from signature(f"{name}.{member}", found) if callable(found) else [f"python {name}.{member}"]


def python_names():
    for package in PACKAGES:
        module = import_module(f"wattshed.{package}")
        for name in getattr(module, "__all__", ()):
            value, full = getattr(module, name), f"{package}.{name}"
            yield from signature(full, value.__init__ if inspect.isclass(value) else value)
            yield from members(full, value) if inspect.isclass(value) else ()
    for returned in (Allocation, Frontier):
        yield from members(f"a returned {returned.__name__}", returned)


def test_nothing_is_removed_or_changed_and_all_that_is_new_is_listed(demo):
    offered = {*commands(), *study_keys(), *tables(demo.folder), *python_names()}
    pinned = set((ROOT / "tests/interface.txt").read_text(encoding="utf-8").splitlines())
    assert not pinned - offered, "programs rely on these:\n" + "\n".join(sorted(pinned - offered))
    assert not offered - pinned, "add to tests/interface.txt:\n" + "\n".join(sorted(offered - pinned))


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    names = [name for package in PACKAGES for name in getattr(import_module(f"wattshed.{package}"), "__all__", ())]
    names += [f"wattshed {name}" for name in get_command(app).commands]
    assert [name for name in names if name not in manual] == []
