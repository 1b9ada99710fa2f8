"""Checks of the arguments that a command's parser would refuse."""

from numbers import Integral
from os import PathLike
from pathlib import Path

from ..schema.errors import InputError


def as_path(name: str, value: object) -> Path:
    if not isinstance(value, str | PathLike) or not str(value):
        raise InputError(f"{name}: {value!r:.60} is not a path. Give text or a Path.")
    return Path(value).expanduser()


def as_count(name: str, value: object, *, least: int = 1, most: int | None = None) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= (most or int(value)):
        return int(value)
    limits = f"from {least} to {most}" if most else f"of {least} or more"
    raise InputError(f"{name}: {value!r:.60} will not do. Give a whole number {limits}.")
