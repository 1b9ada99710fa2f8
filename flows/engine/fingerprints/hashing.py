"""Hashes, and a cache on disk for what is slow to work out from hashed content."""

import hashlib
import json
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

_T = TypeVar("_T")


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode("utf-8", "surrogateescape")).hexdigest()[:24]


def cached_on_disk(key: str, compute: Callable[[], _T]) -> _T:
    """The value, which must be plain JSON. A cache that is lost, damaged or unwritable costs only time."""
    folder = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (Path's raises without a home)
    path = Path(folder, "wattshed", key)
    with suppress(OSError, ValueError):
        check, _, text = path.read_text(encoding="utf-8").partition("\n")
        if check == digest(key, text):
            stored: _T = json.loads(text)
            return stored
    value = compute()
    text, pending = json.dumps(value), path.with_suffix(f".{uuid.uuid4().hex}")
    with suppress(OSError):
        if path.is_absolute():
            path.parent.mkdir(parents=True, exist_ok=True)
            pending.write_text(f"{digest(key, text)}\n{text}", encoding="utf-8")
            pending.replace(path)
    return value
