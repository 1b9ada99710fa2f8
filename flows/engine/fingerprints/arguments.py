"""A step's arguments as JSON, and the files and code that they bring along."""

import dataclasses
from datetime import date, time
from enum import Enum
from functools import partial
from inspect import getmodule, isfunction, ismethod, isroutine, unwrap
from typing import Any

from pydantic import BaseModel

from ....etl.readers.source_file import SourceFile
from ....schema.study.sources import Source
from ....sql.parquet_file import ParquetFile


class Arguments:
    def __init__(self) -> None:
        self.inputs: set[str] = set()
        self.sources: set[SourceFile] = set()
        self.code: list[Any] = []
        """The functions and the classes of the values, in their order."""

    def plain(self, value: Any) -> Any:
        """The value as JSON, with each file as its checksum. Files and code are noted on the way."""
        if value is None or type(value) in (str, int, float, bool):
            return value
        if isinstance(value, type) or isroutine(value) or hasattr(value, "__wrapped__"):
            return self._named(value)
        self.code.append(type(value))
        if isinstance(value, Enum):
            return self.plain(value.value)
        if isinstance(value, str | int | float):
            return value
        if isinstance(value, list | tuple):
            return [self.plain(item) for item in value]
        if isinstance(value, set | frozenset):
            return [self.plain(item) for item in sorted(value)]
        if isinstance(value, dict):
            return {str(key): self.plain(item) for key, item in value.items()}
        if isinstance(value, ParquetFile):
            self.inputs.add(value.step)
            return f"{value.name} {value.sha256[:24]}"
        if isinstance(value, SourceFile):
            self.sources.add(value)
            return f"{value.name} {value.sha256}"
        if isinstance(value, BaseModel):
            apart = ("path", "fetch") if isinstance(value, Source) else ()  # its files are arguments of their own
            return {name: self.plain(item) for name, item in value if name not in apart}
        if dataclasses.is_dataclass(value):
            return {entry.name: self.plain(getattr(value, entry.name)) for entry in dataclasses.fields(value)}
        if isinstance(value, date | time):
            return value.isoformat()
        if isinstance(value, partial):
            return self.plain([value.func, value.args, value.keywords])
        is_plain = all(
            "__new__" not in vars(kind) and not vars(kind).get("__slots__") for kind in type(value).__mro__[:-1]
        )
        if is_plain and hasattr(value, "__dict__"):  # nothing of it is hidden
            return self.plain(vars(value))
        raise TypeError(f"a step cannot take a {type(value).__name__}, since its content cannot be fingerprinted")

    def names(self) -> list[str]:
        """Two classes with the same fields differ in nothing else."""
        return [f"{code.__module__}.{code.__qualname__}" for code in self.code]

    def _named(self, value: Any) -> Any:
        """A function or class by its name, with the values that it has captured."""
        if ismethod(value):
            return self.plain([value.__self__, value.__func__])
        if not (isinstance(value, type) or isfunction(value)):
            value = unwrap(value)
        is_new = value not in self.code  # a local function may capture itself
        self.code.append(value)
        name = f"{value.__module__}.{value.__qualname__}"
        # A wrapper bears the name of what it wraps, but its code has its own.
        if not (isfunction(value) and "<" in value.__code__.co_qualname and is_new):
            return name
        if "<" not in name and getattr(getmodule(value), value.__qualname__, None) is value:
            return name  # its decorator is part of its definition
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        # Lambdas share a name, and so may local functions.
        place = [value.__code__.co_firstlineno, *list(value.__code__.co_positions())[-2:]]
        return [name, place, self.plain([captured, value.__defaults__, value.__kwdefaults__])]
