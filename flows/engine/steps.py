"""A step is a plain function with its arguments. Its fingerprint names its folder; if that exists, it is skipped."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from inspect import signature
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

from ...etl.readers.source_file import SourceFile
from ...schema.errors import located
from ...schema.notices import Notice
from ...sql.folder import Folder
from ...sql.step_output import StepOutput, writing_step
from .fingerprints.arguments import Arguments
from .fingerprints.footprint import code_version as code_version
from .fingerprints.footprint import definition_of, footprint
from .fingerprints.hashing import digest as digest
from .fingerprints.loaded import require_unchanged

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
    """The user's files, and the data of libraries."""

    def __post_init__(self) -> None:
        found = Arguments()
        function = json.dumps(found.plain(self.function))
        self.settings = json.dumps(found.plain(self.arguments), ensure_ascii=False)
        self.code = frozenset(map(definition_of, {*found.code, Arguments, writing_step}))
        """Where the search for the code that it uses starts."""
        used = footprint(self.code)
        self.inputs |= found.inputs
        self.sources |= found.sources | used.library_data
        self.fingerprint = digest(used.digest, function, self.settings, *found.names())

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def label(self) -> str:
        return f"{self.place} {self.part}".strip()

    def folder(self, warehouse: Folder) -> Path:
        return warehouse.data / self.name / self.fingerprint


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
        require_unchanged()
    return output.notices
