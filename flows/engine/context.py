"""What a stage is handed to run its steps."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from inspect import signature
from typing import Concatenate, ParamSpec, TypeVar

from ...etl.readers.source_file import SourceFile, SourceFinder
from ...schema.errors import Problems, located
from ...schema.notices import Notice
from ...schema.study.sources import Source
from ...sql.step_output import StepOutput, StepResult
from .runner import Runner
from .steps import Step, StepLabel

_P = ParamSpec("_P")
_K = TypeVar("_K", bound=Hashable)
_T = TypeVar("_T")
_parameters = cache(lambda function: list(signature(function).parameters)[1:])


@dataclass(frozen=True)
class BuildContext:
    """Runs steps and finds source files on behalf of one key of the study. It holds no settings and no results."""

    runner: Runner
    finder: SourceFinder
    problems: Problems = field(default_factory=Problems)
    """Those that `attempt` has put off, so that the user sees them all at once."""
    label: StepLabel = field(default_factory=StepLabel)

    @property
    def study_key(self) -> str:
        return self.label.study_key

    def stage(self, name: str) -> "BuildContext":
        return replace(self, label=StepLabel(name))

    def at(self, study_key: str) -> "BuildContext":
        """For the part of the study that errors and notices are to name, such as `demand.load`."""
        return replace(self, label=StepLabel(self.label.stage, study_key))

    def below(self, key: str) -> "BuildContext":
        return self.at(f"{self.study_key}.{key}")

    def for_region_set(self, name: str) -> "BuildContext":
        return replace(self, label=StepLabel(self.label.stage, f"region_sets.{name}", name))

    def step(
        self,
        part: object,
        function: Callable[Concatenate[StepOutput, _P], None],
        /,
        *args: _P.args,
        **kwargs: _P.kwargs,
    ) -> Step:
        """A step for one partition, such as a tile or a month, to be run with others."""
        return Step(function, dict(zip(_parameters(function), args, strict=False)) | kwargs, self.label, str(part))

    def run(
        self, title: str, function: Callable[Concatenate[StepOutput, _P], None], /, *args: _P.args, **kwargs: _P.kwargs
    ) -> StepResult:
        """Run a step that has no partitions, unless it is done. The title is what progress and Prefect show."""
        return self.run_all(title, [self.step("", function, *args, **kwargs)])[0]

    def run_all(self, title: str, steps: Iterable[Step]) -> list[StepResult]:
        """Run steps side by side."""
        return self.runner.run(title, list(steps))

    def run_by_key(self, title: str, steps: Mapping[_K, Step]) -> dict[_K, StepResult]:
        return dict(zip(steps, self.run_all(title, steps.values()), strict=True))

    def files(self, source: Source) -> list[SourceFile]:
        with located(self.study_key):
            return self.finder.files(source)

    def ingest(
        self,
        source: Source,
        function: Callable[Concatenate[StepOutput, SourceFile, _P], None],
        /,
        *args: _P.args,
        **kwargs: _P.kwargs,
    ) -> list[StepResult]:
        """A step for each of the source's files, so that a new file is the only one to be read."""
        steps = [self.step(file.name, function, file, *args, **kwargs) for file in self.files(source)]
        return self.run_all(f"Reading {self.study_key}", steps)

    def notify(self, code: str, text: str, names: Sequence[str] = ()) -> None:
        self.runner.planning_notices.append((self.study_key, Notice(code, text, names=names)))

    def attempt(
        self, function: Callable[Concatenate["BuildContext", _P], _T], /, *args: _P.args, **kwargs: _P.kwargs
    ) -> _T | None:
        """Call a part of a stage. If its input is wrong, keep the problems for later and return None."""
        return self.problems.attempt(function, self, *args, **kwargs)
