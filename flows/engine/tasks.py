"""A task is one unit of a build as a scheduler sees it, and an executor is what runs tasks."""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from ...schema.errors import InputError

_T = TypeVar("_T")


@dataclass(frozen=True, kw_only=True)
class Task(Generic[_T]):
    call: Callable[[], _T]
    name: str
    """What it does, such as `ingest_weather`."""
    title: str
    """What an operator reads, such as "Reading era5 (2019-01.nc)"."""
    stage: str
    """The stage of the pipeline that it belongs to."""
    provides: Collection[str] = ()
    needs: Collection[str] = ()
    """It depends on the earlier tasks that provide these: fingerprints, paths or names."""


class Executor(Protocol):
    def run_all(self, tasks: Sequence[Task[None]]) -> Iterator[Sequence[str]]:
        """Runs tasks side by side, perhaps on other machines, and yields each one's problems with the input."""

    def run_here(self, task: Task[_T]) -> _T:
        """Runs a task in this process, and returns its result."""


class _Threads:
    def __init__(self, pool: ThreadPoolExecutor) -> None:
        self._pool = pool

    def run_all(self, tasks: Sequence[Task[None]]) -> Iterator[Sequence[str]]:
        futures = [self._pool.submit(task.call) for task in tasks]
        try:
            for future in as_completed(futures):
                yield problems_of(future.result)
        finally:  # no step may still be writing when the build lets go of its lock
            wait([future for future in futures if not future.cancel()])

    def run_here(self, task: Task[_T]) -> _T:
        return task.call()


@contextmanager
def in_process(threads: int) -> Iterator[Executor]:
    with ThreadPoolExecutor(threads) as pool:
        yield _Threads(pool)


def problems_of(result: Callable[[], object]) -> Sequence[str]:
    try:
        result()
    except InputError as error:
        return error.problems
    return ()
