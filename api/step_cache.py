"""The folder in which `capacity_factors` keeps its steps. Several processes may use it at once."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout

from .flows.engine.tasks import Executor, Task
from .schema.errors import InputError
from .sql.folder import Folder

_T = TypeVar("_T")
_TAG = "CACHEDIR.TAG"
# Backup programs skip a folder that has this file: https://bford.info/cachedir/
_TAG_TEXT = "Signature: 8a477f597d28d172789f06886806bc55\n# Made by wattshed.capacity_factors. It may be deleted.\n"


@dataclass(frozen=True)
class StepCache:
    root: Path
    """A folder of its own within the one that the user names, so that clearing it touches nothing else."""

    @classmethod
    def at(cls, cache: str | PathLike[str] | None) -> "StepCache":
        if cache is None:
            cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "wattshed")
        if not isinstance(cache, str | PathLike):
            raise InputError(f"cache: {cache!r} is no folder. Give a path, or None for the default one.")
        folder = Folder(Path(cache).expanduser().resolve())
        if folder.current():
            raise InputError(f"cache: {folder.root} is a warehouse. Name another folder, or use `wattshed clean`.")
        found = cls(folder.root / "wattshed-steps")
        if _has_entries(found.root) and not found.exists():
            raise InputError(f"cache: Wattshed did not make {found.root}. Name another folder.")
        return found

    def exists(self) -> bool:
        return (self.root / _TAG).is_file()

    @property
    def steps(self) -> Folder:
        return Folder(self.root / "work")

    @property
    def inputs(self) -> Path:
        """Where sources that were given in memory are written."""
        return self.steps.root / "inputs"

    @property
    def locks(self) -> Path:
        return self.root / "locks"

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Keeps `clear` away."""
        own = self.locks / f"user-{uuid.uuid4().hex}"
        with ExitStack() as held:
            held.callback(_remove, own)
            try:
                if not self.exists():
                    self.root.mkdir(parents=True, exist_ok=True)
                    (self.root / _TAG).write_text(_TAG_TEXT, encoding="utf-8")
                self.locks.mkdir(exist_ok=True)
                with FileLock(self.locks / "entry"):
                    held.enter_context(FileLock(own))
                for folder in (self.inputs, self.steps.checksums.parent):
                    folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(
                    f"cache: cannot write to {self.root.parent}: {error.strerror}. Name another folder."
                ) from None
            yield

    def clear(self) -> None:
        with FileLock(self.locks / "entry"):
            for user in self.locks.glob("user-*"):
                try:
                    FileLock(user).acquire(timeout=0).lock.release()
                except Timeout:
                    raise InputError(f"cache: a call is using {self.root.parent}. Wait for it to end.") from None
                user.unlink(missing_ok=True)
            if self.steps.root.exists():
                shutil.rmtree(self.steps.root)


@dataclass(frozen=True)
class TakingTurns:
    """An executor whose steps wait while another process writes the same step."""

    executor: Executor
    locks: Path

    def run_all(self, tasks: Sequence[Task[None]]) -> Iterator[Sequence[str]]:
        # A fingerprint's first two digits name its lock, which bounds the number of files.
        return self.executor.run_all(
            [replace(task, call=partial(self._locked, min(task.provides)[:2], task.call)) for task in tasks]
        )

    def run_here(self, task: Task[_T]) -> _T:
        return self.executor.run_here(task)

    def _locked(self, name: str, call: Callable[[], None]) -> None:
        with FileLock(self.locks / name):
            call()


def _remove(lock: Path) -> None:
    with suppress(OSError):  # it may never have been made
        lock.unlink()


def _has_entries(folder: Path) -> bool:
    return folder.is_dir() and any(folder.iterdir())


def clear_cache(cache: str | PathLike[str] | None = None) -> None:
    """Deletes what `capacity_factors` has kept. Other files in the folder stay.

    Args:
        cache: The folder that `capacity_factors` was given. By default, its default one.

    Raises:
        InputError: The folder is a warehouse or no cache, or a call is using it.
    """
    found = StepCache.at(cache)
    if found.exists():
        found.clear()
    elif cache is not None and (_has_entries(folder := found.root.parent) or folder.is_file()):
        raise InputError(f"cache: {folder} is no cache of Wattshed's. Give the folder that `capacity_factors` got.")
