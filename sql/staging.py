"""Output that appears only once it is whole."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ..schema.errors import InputError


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
def staged_file(target: Path) -> Iterator[Path]:
    if target.is_dir():
        raise InputError(f"cannot write to {target}: it is a folder. Name a file.")
    with scratch_beside(target) as scratch:
        yield scratch / target.name
        (scratch / target.name).replace(target)


@contextmanager
def staged_text(target: Path) -> Iterator[TextIO]:
    with staged_file(target) as staged, staged.open("w", encoding="utf-8", newline="") as file:
        yield file
