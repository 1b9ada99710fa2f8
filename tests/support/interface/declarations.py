"""Commands, study keys and Python names, as the program declares them."""

import inspect
import json
from enum import EnumType
from importlib import import_module
from pathlib import Path
from typing import Annotated, get_args, get_origin

from pydantic import BaseModel
from typer.main import get_command

from wattshed.cli.main import app
from wattshed.models import Fit, Portfolio
from wattshed.results.plots import Plots
from wattshed.schema.study.manual import choices, places

from .promises import in_range

PACKAGES = ("", ".cli", ".flows", ".etl", ".exporters", ".models", ".sql", ".schema")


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
            elif kind in (int, float):
                numbers = in_range(ge=one.min, le=one.max, step=1 if kind is int else None)
                yield f"command {name} {label} is a number {numbers}"


def study_keys():
    """Keys that several sections share are listed under the first of them, or where the last release has them."""
    released = (Path(__file__).parents[2] / "released/interface.txt").read_text(encoding="utf-8")
    for model, sections in places().items():
        first, *others = sorted(sections, key=lambda section: f"\nkey {section}: " not in released)
        yield from (f"key {other} is like {first}" for other in others)
        for key, field in model.model_fields.items():
            for spelling in getattr(field.validation_alias, "choices", [key]):
                yield from _key(f"key {first}: {spelling}", field)


def _key(name, field):
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    if isinstance(default, str | int | float):
        yield f"{name} = {default}"
    else:
        yield f"{name} required" if field.is_required() else name
        if default is not None:
            yield f"{name} defaults to {json.dumps(default, default=_stated_keys, sort_keys=True)}"
    yield from (f"{name} takes {choice}" for choice in choices(field.annotation))
    yield from _ranges(name, field.annotation, field.metadata)


def _stated_keys(section):
    """The section's own defaults have their own lines."""
    assert isinstance(section, BaseModel), section
    return section.model_dump(mode="json", exclude_defaults=True)


def _ranges(name, annotation, constraints):
    """Numbers and lengths with no bound get a line too, so that a first bound is seen to narrow them."""

    def bound(kind, tightest):
        return tightest((getattr(one, kind) for one in constraints if hasattr(one, kind)), default=None)

    origin, arguments = get_origin(annotation) or annotation, get_args(annotation)
    if origin is Annotated:
        more = [one for given in arguments[1:] for one in getattr(given, "metadata", [given])]
        yield from _ranges(name, arguments[0], [*constraints, *more])
    elif origin in (int, float):
        step = bound("multiple_of", max) or (1 if origin is int else None)
        ends = {"ge": bound("ge", max), "gt": bound("gt", max), "le": bound("le", min), "lt": bound("lt", min)}
        yield f"{name} is a number {in_range(**ends, step=step)}"
    elif origin in (str, list, dict):
        lengths = in_range(ge=bound("min_length", max) or 0, le=bound("max_length", min))
        yield f"{name} is a {origin.__name__} of length {lengths}"
        if arguments:
            yield from _ranges(f"{name}[]", arguments[-1], [])
    else:
        for alternative in arguments:
            yield from _ranges(name, alternative, constraints)


def public_objects():
    """Each name in an `__all__`, and the classes whose instances those return."""
    for package in PACKAGES:
        module = import_module(f"wattshed{package}")
        yield from ((f"{package}.{name}"[1:], getattr(module, name)) for name in getattr(module, "__all__", ()))
    for method in (Fit.solve, Portfolio.frontier):
        returned = inspect.get_annotations(method, eval_str=True)["return"]
        yield f"a returned {returned.__name__}", returned
    yield "a returned Warehouse.plot", Plots


def members(kind):
    """A class's public members by name; None for a field that has no default."""
    names = {*vars(kind), *inspect.get_annotations(kind)}
    return {name: getattr(kind, name, None) for name in names if not name.startswith("_")}


def _signature(name, function):
    yield f"python {name}"
    for at, one in enumerate(one for one in inspect.signature(function).parameters.values() if one.name != "self"):
        position = "keyword" if one.kind is one.KEYWORD_ONLY else at
        default = "" if one.default is one.empty else f" = {one.default!r}"
        former = [old for old, new in getattr(function, "renamed_arguments", {}).items() if new == one.name]
        yield from (f"python {name} {position} {spelling}{default}" for spelling in (one.name, *former))


def python_names():
    for name, value in public_objects():
        if not name.startswith("a returned"):
            yield from _signature(name, value.__init__ if inspect.isclass(value) else value)
        for member, found in members(value).items() if inspect.isclass(value) else ():
            yield from _signature(f"{name}.{member}", found) if callable(found) else [f"python {name}.{member}"]
