"""A study that was written in Python, as the plain values that its file would give."""

import os
from collections.abc import Callable, Mapping
from datetime import date, tzinfo
from typing import Any

from .. import limits
from ..errors import InputError, Problems, located
from .study import KeyPath


def plain_data(study: Mapping[str, Any], replace: Callable[[KeyPath, Any], Any] | None = None) -> dict[str, Any]:
    """Mappings with text keys, lists, text, numbers and None. `replace` sees each value first, with its study key."""
    problems = Problems()

    def plain(key: KeyPath, value: Any) -> Any:
        with problems.collected():
            with located(".".join(map(str, key))):
                if len(key) > limits.STUDY_DEPTH:
                    raise InputError(f"it passes the limit of {limits.STUDY_DEPTH} levels. Does it contain itself?")
                value = replace(key, value) if replace else value
                if getattr(value, "ndim", 0) and hasattr(value, "tolist") and not hasattr(value, "index"):
                    value = list(value)  # an array or an index
                if not isinstance(value, dict | list | tuple | range) and not _is_mapping(value):
                    return _scalar(value)
            if not isinstance(value, Mapping):
                return [plain((*key, position), item) for position, item in enumerate(value)]
            return entries(key, value)
        return None

    def entries(key: KeyPath, mapping: Mapping[Any, Any]) -> dict[str, Any]:
        found = {str(name): plain((*key, str(name)), item) for name, item in mapping.items()}
        if len(found) < len(mapping):
            raise InputError(f"{'.'.join(map(str, key))}: a key appears both as text and as a number. Keep one.")
        return found

    data = entries((), study)
    problems.raise_any()
    return data


def _is_mapping(value: object) -> bool:
    return isinstance(value, Mapping) and not hasattr(value, "dims")  # a Dataset is a mapping too


def _scalar(value: Any) -> str | float | bool | None:
    kind = type(value).__name__
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, date) or kind == "datetime64":
        return str(value).replace("T", " ").partition(".")[0].removesuffix(" 00:00:00+00:00").removesuffix(" 00:00:00")
    if isinstance(value, tzinfo) or kind in ("Period", "CRS"):
        return str(value)
    if kind == "float32":  # 0.1, and not 0.10000000149
        return float(str(value))
    if getattr(value, "shape", None) == ():
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(
        f"a {kind} cannot be used here. Give text, a number, a list or a mapping. `wattshed.build` also takes "
        "DataFrames, shapes and Datasets as sources."
    )
