"""The reference of study keys. `make docs` renews it."""

import re
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from ..formats import FORMATS
from .base import Settings
from .period import Period
from .sections.exports import Export, own_settings
from .sections.technologies import Technology, settings_by_kind
from .study import Study

_INTRODUCTION = """# Study keys

This page is generated from the models that validate [the study file](study.md). `NAME` stands for a name of your own.
Wherever there is `path`, [`fetch`](data.md) can take its place.
"""


def sections(model: type[Settings] = Study, study_key: str = "") -> Iterator[tuple[str, type[Settings]]]:
    """Each study key that holds further keys, with the model of those keys."""
    yield study_key, model
    for key, field in model.model_fields.items():
        for suffix, inner in _models_in(field.annotation):
            if not issubclass(inner, Period):
                yield from sections(inner, f"{study_key}.{key}{suffix}".lstrip("."))


def _models_in(annotation: Any, suffix: str = "") -> Iterator[tuple[str, type[Settings]]]:
    if annotation is Technology:
        yield from ((suffix, settings) for settings in settings_by_kind().values())
    elif isinstance(annotation, type) and issubclass(annotation, Settings):
        yield suffix, annotation
    if annotation is Export:
        yield from ((suffix, own) for own in map(own_settings, FORMATS) if own)
    for argument in get_args(annotation):
        yield from _models_in(argument, f"{suffix}.NAME" if get_origin(annotation) is dict else suffix)


def choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [str(value).lower() if isinstance(value, bool) else str(value) for value in get_args(annotation)]
    return [choice for argument in get_args(annotation) for choice in choices(argument)]


def _row(key: str, field: FieldInfo) -> str:
    meaning = " ".join((field.description or "").split())
    if (words := [f"`{value}`" for value in choices(field.annotation)]) and get_origin(field.annotation) is not dict:
        if len(words) > 1:
            meaning += f" One of {', '.join(words)}."
        else:
            meaning += f" {'Always' if get_origin(field.annotation) is Literal else 'It may be'} {words[0]}."
    shown = not isinstance(field.default, Settings) and field.default not in (None, {}, [])
    default = "required" if field.is_required() else str(field.default).lower() if shown else ""
    return f"| `{key}` | {default} | {meaning} |"


def places() -> dict[type[Settings], list[str]]:
    """Where each model's keys may stand. Models that share a study key are told apart by the key that selects them."""
    found: dict[type[Settings], dict[str, None]] = {}
    every = list(sections())
    for study_key, model in every:
        has_rivals = model is not Export and len({other for at, other in every if at == study_key}) > 1
        name = f"{study_key} with {_mark(model)}" if has_rivals else study_key or "The top level"
        found.setdefault(model, {})[re.sub(r".*\.fetch$", "fetch, in any source", name)] = None
    return {model: list(names) for model, names in found.items()}


def _mark(model: type[Settings]) -> str:
    if issubclass(model, Export):
        return f"format: {' or '.join(name for name in FORMATS if own_settings(name) is model)}"
    fields = model.model_fields
    for key in ("kind", "cluster"):
        if key in fields:
            return f"{key}: {choices(fields[key].annotation)[0]}"
    return next(key for key, field in fields.items() if key == "path" or field.is_required())


def key_reference() -> str:
    lines = [_INTRODUCTION]
    for model, names in places().items():
        remark = [model.__doc__.partition("\n\n")[0], ""] if model.__doc__ else []
        lines += [f"## {', '.join(names)}", "", *remark, "| key | default | meaning |", "| --- | --- | --- |"]
        lines += [*(_row(key, field) for key, field in model.model_fields.items() if key != "fetch"), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    print(key_reference(), end="")
