"""A step is a plain function with its arguments. Its fingerprint names its folder; if that exists, it is skipped."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...etl.readers.source_file import SourceFile
from ...schema.errors import located
from ...schema.notices import Notice
from ...sql.folder import Folder
from ...sql.step_output import writing_step
from .fingerprints.arguments import Arguments
from .fingerprints.footprint import code_version as code_version
from .fingerprints.footprint import definition_of, footprint
from .fingerprints.hashing import digest as digest


@dataclass(frozen=True)
class StepLabel:
    """What a step belongs to. It is no part of the fingerprint."""

    stage: str = ""
    study_key: str = ""
    """The part of the study that its errors and notices are about."""
    region_set: str | None = None


@dataclass
class Step:
    function: Callable[..., None]
    arguments: dict[str, Any]
    label: StepLabel = field(default_factory=StepLabel)
    part: str = ""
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
        """The tables `notice` and `lineage.step` show it, so a released step keeps its name."""
        return self.function.__name__

    def folder(self, warehouse: Folder) -> Path:
        return warehouse.data / self.name / self.fingerprint


def run_step(work: Step, warehouse: Folder) -> list[Notice]:
    """Write the step's folder, and return its notices."""
    with located(work.label.study_key), writing_step(work.folder(warehouse), warehouse.scratch) as output:
        work.function(output, **work.arguments)
    return output.notices
