"""Runs the steps that are not done yet, stage by stage, and keeps the record of the build."""

import logging
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from sqlalchemy import Table

from ...models.geography.pixel_grid import Bounds
from ...schema.errors import InputError
from ...schema.notices import Notice, RankedNotice, merged
from ...sql.folder import Folder
from ...sql.parquet_file import ParquetFile
from ...sql.step_output import StepResult, finished_step
from .progress import Progress
from .steps import Step, run_step
from .tasks import Executor, Task

_K = TypeVar("_K", bound=Hashable)
_T = TypeVar("_T")
_log = logging.getLogger(__name__)


class Runner:
    def __init__(self, warehouse: Folder, executor: Executor, progress: Progress) -> None:
        self.warehouse = warehouse
        self.done: dict[str, tuple[Step, StepResult]] = {}
        self.built: set[str] = set()
        self.remarks: list[tuple[str, Notice]] = []
        """Notices from planning, each with its place in the study."""
        self.scope: Bounds = (-180, -90, 180, 90)
        """Notices about what lies beyond it are left out."""
        self._executor, self._progress = executor, progress
        self._planners: dict[str, set[str]] = {}
        """For each place in the study, the steps that wrote no file but the facts by which later ones are planned."""

    def run(self, title: str, steps: Mapping[_K, Step]) -> dict[_K, StepResult]:
        """The result of each step. All of them are tried, so that all problems are reported together."""
        found = {work.fingerprint: finished_step(work.folder(self.warehouse)) for work in steps.values()}
        pending = list({work.fingerprint: work for work in steps.values() if not found[work.fingerprint]}.values())
        problems: list[str] = []
        if pending:
            with self._progress.stage(title, len(pending)) as advance:
                for reported in self._executor.run_all([self._as_task(title, work) for work in pending]):
                    problems += reported
                    advance()
        if problems:
            raise InputError(*sorted(problems))
        self.built.update(work.fingerprint for work in pending)
        results = {}
        for key, work in steps.items():
            result = found[work.fingerprint] or finished_step(work.folder(self.warehouse))
            if result is None:
                raise RuntimeError(
                    f"{work.name} left nothing in {self.warehouse.root}. Do all workers share that folder?"
                )
            self.done[work.fingerprint] = (work, result)
            results[key] = result
            if result.facts and not result.files:
                self._planners.setdefault(work.place, set()).add(work.fingerprint)
        return results

    def _as_task(self, title: str, work: Step) -> Task[None]:
        return Task(
            call=partial(_run_and_log, work, self.warehouse, self.scope),
            name=work.name,
            title=f"{title} ({work.part})" if work.part else title,
            stage=work.place.partition(".")[0],
            provides=[work.fingerprint],
            needs={*work.inputs, *self._planners.get(work.place, ()), *(str(file.path) for file in work.sources)},
        )

    def task(self, name: str, title: str, call: Callable[[], _T], *, after: Collection[str]) -> _T:
        """Work on the whole warehouse that is not cached. `after` holds fingerprints, and titles of earlier tasks."""
        with self._progress.stage(title, 1):
            return self._executor.run_here(
                Task(call=call, name=name, title=title, stage="publication", provides=[title], needs=after)
            )

    def last_steps(self) -> set[str]:
        """The steps of this build whose files no other of its steps has read."""
        built = [work for work, _ in self.done.values() if work.fingerprint in self.built]
        return {work.fingerprint for work in built}.difference(*(work.inputs for work in built))

    def one(self, title: str, work: Step) -> StepResult:
        return self.run(title, {0: work})[0]

    def each(self, title: str, steps: Sequence[Step]) -> list[StepResult]:
        return list(self.run(title, dict(enumerate(steps))).values())

    def files(self) -> list[ParquetFile]:
        return [file for _, result in self.done.values() for file in result.files.values()]

    def files_of(self, tables: Iterable[Table], region_sets: Iterable[str]) -> list[ParquetFile]:
        """The files of these tables, without those of other region sets."""
        names, places = {table.fullname for table in tables}, {f"region_sets.{name}" for name in region_sets}
        return [
            file
            for work, result in self.done.values()
            if work.place in places or not work.place.startswith("region_sets.")
            for file in result.files.values()
            if file.name in names
        ]

    def notices(self) -> list[RankedNotice]:
        found = [("plan", place, notice) for place, notice in self.remarks]
        found += [(work.name, work.place, notice) for work, result in self.done.values() for notice in result.notices]
        return merged(finding for finding in found if finding[2].touches(self.scope))


def _run_and_log(work: Step, warehouse: Folder, scope: Bounds) -> None:
    notices = run_step(work, warehouse)
    if _log.isEnabledFor(logging.INFO):
        for notice in merged((work.name, work.place, notice) for notice in notices if notice.touches(scope)):
            _log.info("[%s] %s", notice.code, notice.message)
