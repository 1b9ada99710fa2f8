"""The reference of study keys. `make docs` renews it."""

import re
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from .base import Settings
from .period import Period
from .study import Study

_INTRODUCTION = """# Study keys

This page is generated from the models that validate [the study file](study.md). `NAME` stands for a name of your own.
Wherever there is `path`, [`fetch`](operating.md#downloads) can take its place.
"""


def sections(model: type[Settings] = Study, place: str = "") -> Iterator[tuple[str, type[Settings]]]:
    """Each place in a study that holds keys, with the model of those keys."""
    yield place, model
    for key, field in model.model_fields.items():
        for suffix, inner in _models_in(field.annotation):
            if not issubclass(inner, Period):
                yield from sections(inner, f"{place}.{key}{suffix}".lstrip("."))


def _models_in(annotation: Any, suffix: str = "") -> Iterator[tuple[str, type[Settings]]]:
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        yield suffix, annotation
    for argument in get_args(annotation):
        yield from _models_in(argument, suffix + ".NAME" * (get_origin(annotation) is dict))


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [f"`{value}`" for value in get_args(annotation)]
    return [choice for argument in get_args(annotation) for choice in _choices(argument)]


def _row(key: str, field: FieldInfo) -> str:
    meaning = " ".join((field.description or "").split())
    if (choices := _choices(field.annotation)) and get_origin(field.annotation) is not dict:
        meaning += f" One of {', '.join(choices)}." if len(choices) > 1 else f" Always {choices[0]}."
    shown = not isinstance(field.default, Settings) and field.default not in (None, {}, [])
    default = "required" if field.is_required() else str(field.default).lower() if shown else ""
    return f"| `{key}` | {default} | {meaning} |"


def key_reference() -> str:
    places: dict[type[Settings], dict[str, None]] = {}
    for place, model in sections():
        places.setdefault(model, {})[re.sub(r".*\.fetch$", "fetch, in any source", place) or "The top level"] = None
    lines = [_INTRODUCTION]
    for model, names in places.items():
        remark = [model.__doc__, ""] if model.__doc__ else []
        lines += [f"## {', '.join(names)}", "", *remark, "| key | default | meaning |", "| --- | --- | --- |"]
        lines += [*(_row(key, field) for key, field in model.model_fields.items() if key != "fetch"), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    print(key_reference(), end="")
