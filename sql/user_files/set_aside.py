"""Tells Wattshed's own files from a user's, and moves a user's out of the way, to where nothing deletes them."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from ...schema.notices import Notice
from ..folder import checksum

_SEAL = b"<!-- wattshed sha256 %s -->\n"
BLANK_SEAL = _SEAL % (b"0" * 64)
"""The last bytes of a file that is to hold its own checksum."""
_ATTRIBUTE = "user.wattshed.sha256"


def set_aside(paths: Sequence[Path], root: Path) -> Path:
    """Move paths below `root` into a new folder in `root/set-aside`, and return that folder."""
    (root / "set-aside").mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-", dir=root / "set-aside"))
    folder.chmod(folder.parent.stat().st_mode)
    for path in paths:
        (folder / path.relative_to(root)).parent.mkdir(parents=True, exist_ok=True)
        path.rename(folder / path.relative_to(root))
    return folder


def make_way(paths: Sequence[Path], root: Path) -> list[Notice]:
    """Set aside what may be a user's work, and say where it is."""
    if not paths:
        return []
    text = f"What may be your work was in the way, and was moved into {set_aside(paths, root)}"
    return [Notice("file_set_aside", text, names=[path.relative_to(root).as_posix() for path in paths])]


def seal(path: Path) -> None:
    """Fill in the BLANK_SEAL at the file's end."""
    content = path.read_bytes()[: -len(BLANK_SEAL)]
    with path.open("rb+") as file:
        file.seek(len(content))
        file.write(_seal_of(content))


def mark_as_own(path: Path) -> None:
    """For formats with no room for a seal. Where there are no extended attributes, the file will count as a user's."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(path, _ATTRIBUTE, checksum(path).encode())


def is_own(path: Path) -> bool:
    """Whether Wattshed wrote the file, and nobody has changed it since."""
    if sys.platform == "linux":
        with suppress(OSError):
            if os.getxattr(path, _ATTRIBUTE) == checksum(path).encode():
                return True
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(BLANK_SEAL), 0))
        end = file.read()
    return end.startswith(_SEAL.partition(b"%s")[0]) and end == _seal_of(path.read_bytes()[: -len(end)])


def _seal_of(content: bytes) -> bytes:
    return _SEAL % hashlib.sha256(content).hexdigest().encode()
