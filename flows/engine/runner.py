"""Runs the steps that are not done yet, stage by stage, and keeps the record of the build."""

import logging
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from sqlalchemy import Table

from ...models.geography.pixel_grid import Bounds
from ...schema.errors import InputError
from ...schema.notices import Notice, RankedNotice, merged
from ...sql.folder import Folder
from ...sql.parquet_file import ParquetFile
from ...sql.step_output import StepResult, finished_step
from .fingerprints.loaded import require_unchanged
from .progress import Progress
from .steps import Step, run_step
from .tasks import Executor, Task

_T = TypeVar("_T")
_log = logging.getLogger(__name__)


class Runner:
    def __init__(self, warehouse: Folder, executor: Executor, progress: Progress) -> None:
        self.warehouse = warehouse
        self.done: dict[str, tuple[Step, StepResult]] = {}
        self.built: set[str] = set()
        self.given: list[ParquetFile] = []
        """Files of an earlier build, on which this one builds."""
        self.planning_notices: list[tuple[str, Notice]] = []
        """Notices from planning, each with its key in the study."""
        self.scope: Bounds = (-180, -90, 180, 90)
        """Notices about what lies beyond it are left out."""
        self._executor, self._progress = executor, progress
        self._planners: dict[str, set[str]] = {}
        """For each key of the study, the steps that wrote no file but the facts by which later ones are planned."""

    def run(self, title: str, steps: Sequence[Step]) -> list[StepResult]:
        """The result of each step. All of them are tried, so that all problems are reported together."""
        found = {work.fingerprint: finished_step(work.folder(self.warehouse)) for work in steps}
        pending = list({work.fingerprint: work for work in steps if not found[work.fingerprint]}.values())
        problems: list[str] = []
        if pending:
            with self._progress.stage(title, len(pending)) as advance, self._discarded_if_code_changes(pending):
                for reported in self._executor.run_all([self._as_task(title, work) for work in pending]):
                    problems += reported
                    advance()
        if problems:
            raise InputError(*sorted(problems))
        self.built.update(work.fingerprint for work in pending)
        results = []
        for work in steps:
            result = found[work.fingerprint] or finished_step(work.folder(self.warehouse))
            if result is None:
                raise RuntimeError(
                    f"{work.name} left nothing in {self.warehouse.root}. Do all workers share that folder?"
                )
            self.done[work.fingerprint] = (work, result)
            results.append(result)
            if result.facts and not result.files:
                self._planners.setdefault(work.label.study_key, set()).add(work.fingerprint)
        return results

    @contextmanager
    def _discarded_if_code_changes(self, steps: Sequence[Step]) -> Iterator[None]:
        """It takes milliseconds to look at every file, so that is done for the steps together."""
        try:
            yield
        finally:
            try:
                require_unchanged()
            except RuntimeError:
                for work in steps:
                    shutil.rmtree(work.folder(self.warehouse), ignore_errors=True)
                raise

    def _as_task(self, title: str, work: Step) -> Task[None]:
        return Task(
            call=partial(_run_and_log, work, self.warehouse, self.scope),
            name=work.name,
            title=f"{title} ({work.part})" if work.part else title,
            stage=work.label.stage,
            provides=[work.fingerprint],
            needs={
                *work.inputs,
                *self._planners.get(work.label.study_key, ()),
                *(str(file.path) for file in work.sources),
            },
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

    def try_out(self, title: str, work: Step) -> None:
        """Run a step for its problems alone. Its files are no part of the warehouse."""
        self.run(title, [work])
        del self.done[work.fingerprint]

    def files(self) -> list[ParquetFile]:
        return [file for _, result in self.done.values() for file in result.files.values()]

    def files_of(self, tables: Iterable[Table], region_sets: Iterable[str]) -> list[ParquetFile]:
        """The files of these tables, without those of other region sets."""
        names, wanted = {table.fullname for table in tables}, {None, *region_sets}
        results = [result for work, result in self.done.values() if work.label.region_set in wanted]
        made = (file for result in results for file in result.files.values())
        return [file for file in (*self.given, *made) if file.name in names]

    def notices(self) -> list[RankedNotice]:
        found = [("plan", study_key, notice) for study_key, notice in self.planning_notices]
        found += [
            (work.name, work.label.study_key, notice)
            for work, result in self.done.values()
            for notice in result.notices
        ]
        return merged(finding for finding in found if finding[2].touches(self.scope))


def _run_and_log(work: Step, warehouse: Folder, scope: Bounds) -> None:
    notices = run_step(work, warehouse)
    if _log.isEnabledFor(logging.INFO):
        for notice in merged((work.name, work.label.study_key, notice) for notice in notices if notice.touches(scope)):
            _log.info("[%s] %s", notice.code, notice.message)
