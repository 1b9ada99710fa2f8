"""A task is one unit of a build as a scheduler sees it, and an executor is what runs tasks."""

import ctypes
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from ...schema.errors import InputError

_T = TypeVar("_T")
_GRACE_SECONDS = 0.5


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


class _Batch:
    """Calls in a pool's threads, which can be ended together."""

    def __init__(self) -> None:
        self._futures: list[Future[None]] = []
        self._threads: set[int] = set()
        self._lock = threading.Lock()

    def submit(self, pool: ThreadPoolExecutor, call: Callable[[], None]) -> Future[None]:
        self._futures.append(pool.submit(self._run, call))
        return self._futures[-1]

    def _run(self, call: Callable[[], None]) -> None:
        thread = threading.get_ident()
        try:
            self._threads.add(thread)
            call()
        finally:
            with self._lock:
                self._threads.discard(thread)

    def end(self, *, interrupt: bool) -> None:
        """Cancels the calls that have not started, and waits for the others."""
        running = [future for future in self._futures if not future.cancel()]
        if interrupt and wait(running, _GRACE_SECONDS).not_done:
            # Ctrl-C reaches only the main thread, and reading one large file can take minutes.
            with self._lock:
                for thread in self._threads:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
                    )
        wait(running)


class _Threads:
    def __init__(self, pool: ThreadPoolExecutor) -> None:
        self._pool = pool

    def run_all(self, tasks: Sequence[Task[None]]) -> Iterator[Sequence[str]]:
        batch = _Batch()
        try:
            for future in as_completed([batch.submit(self._pool, task.call) for task in tasks]):
                yield problems_of(future.result)
        except (KeyboardInterrupt, GeneratorExit):  # the second is Ctrl-C in the caller's loop
            batch.end(interrupt=True)
            raise
        finally:  # no step may still be writing when the build lets go of its lock
            batch.end(interrupt=False)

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
