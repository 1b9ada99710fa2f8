"""Output that appears only once it is whole."""

import filecmp
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ...schema.errors import InputError
from ...schema.notices import Notify
from .set_aside import is_own, make_way, mark_as_own


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """A folder on the target's file system, from which a rename is atomic."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        holder = tempfile.TemporaryDirectory(prefix=".wattshed-", dir=target.parent)
    except OSError as error:
        raise InputError(f"cannot write to {target}: {error.strerror}. Choose another place.") from None
    with holder as scratch:
        yield Path(scratch)


@contextmanager
def staged_file(target: Path, notify: Notify) -> Iterator[Path]:
    """A file that takes the target's place. A target that may be a user's work is set aside first."""
    if target.is_dir():
        raise InputError(f"cannot write to {target}: it is a folder. Name a file.")
    if target.exists() and not target.is_file():  # a pipe or a device is written to, never replaced
        with tempfile.TemporaryDirectory(prefix="wattshed-") as holder:
            yield (staged := Path(holder) / target.name)
            with staged.open("rb") as source, target.open("wb") as sink:
                shutil.copyfileobj(source, sink)
        return
    target = target.resolve()
    with scratch_beside(target) as scratch:
        yield (staged := scratch / target.name)
        mark_as_own(staged)
        if target.exists() and target.stat().st_size and not (is_own(target) or filecmp.cmp(staged, target, False)):
            for notice in make_way([target], target.parent):
                notify(notice)
        staged.replace(target)


@contextmanager
def staged_text(target: Path, notify: Notify) -> Iterator[TextIO]:
    with staged_file(target, notify) as staged, staged.open("w", encoding="utf-8", newline="") as file:
        yield file
