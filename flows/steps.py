"""A step is a plain function with its arguments. Its fingerprint names its folder; if that exists, it is skipped."""

import dataclasses
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from inspect import signature
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

from pydantic import BaseModel

from ..etl.readers.source_file import SourceFile
from ..schema.errors import located
from ..schema.notices import Notice
from ..sql.folder import Folder
from ..sql.step_output import StepOutput, writing_step
from ..sql.stored import Stored

_P = ParamSpec("_P")
_parameters = cache(lambda function: list(signature(function).parameters)[1:])


@dataclass
class Step:
    function: Callable[..., None]
    arguments: dict[str, Any]
    place: str
    """The part of the study that errors and notices are about."""
    part: str
    """The partition: a file, a tile or a month."""
    inputs: set[str] = field(default_factory=set)
    sources: set[SourceFile] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.settings = json.dumps(self._plain(self.arguments), ensure_ascii=False)
        self.fingerprint = digest(code_version(), self.name, self.settings)

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def label(self) -> str:
        return f"{self.place} {self.part}".strip()

    def folder(self, warehouse: Folder) -> Path:
        return warehouse.data / self.name / self.fingerprint

    def _plain(self, value: Any) -> Any:
        """The value as JSON, with each file as its checksum. Files are noted for the lineage on the way."""
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, list | tuple):
            return [self._plain(item) for item in value]
        if isinstance(value, dict):
            return {str(key): self._plain(item) for key, item in value.items()}
        if isinstance(value, Stored):
            self.inputs.add(value.step)
            return f"{value.name} {value.sha256[:24]}"
        if isinstance(value, SourceFile):
            self.sources.add(value)
            return f"{value.name} {value.sha256}"
        if isinstance(value, BaseModel):  # a source's files are arguments of their own
            return {name: self._plain(item) for name, item in value if name not in ("path", "fetch")}
        if dataclasses.is_dataclass(value):
            return {entry.name: self._plain(getattr(value, entry.name)) for entry in dataclasses.fields(value)}
        return value.isoformat()


def step(
    place: str,
    part: object,
    function: Callable[Concatenate[StepOutput, _P], None],
    /,
    *values: _P.args,
    **named: _P.kwargs,
) -> Step:
    return Step(function, dict(zip(_parameters(function), values, strict=False)) | named, place, str(part))


def run_step(work: Step, warehouse: Folder) -> list[Notice]:
    """Write the step's folder, and return its notices."""
    with located(work.place), writing_step(work.folder(warehouse), warehouse.scratch) as output:
        work.function(output, **work.arguments)
    return output.notices


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode("utf-8", "surrogateescape")).hexdigest()[:24]


@cache
def code_version() -> str:
    """A hash of all code and default data. Nobody has to remember to raise a number when a result changes."""
    texts = []
    for package in ("etl", "exporters", "flows", "models", "schema", "sql"):
        root = Path(str(files(f"wattshed.{package}")))
        for path in sorted(root.rglob("*"), key=Path.as_posix):
            if path.suffix in (".py", ".sql", ".csv", ".html"):
                texts += [path.relative_to(root).as_posix(), path.read_text(encoding="utf-8")]
    return digest(*texts)
