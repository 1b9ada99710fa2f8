"""Fingerprints come from files, but steps run what Python has loaded. In a long-running process the two may part."""

import os
import time
import uuid

THIS_PROCESS = uuid.uuid4().hex
"""Part of a fingerprint that no other process may trust."""
_LOADED_NS = time.time_ns()
_watched: dict[str, tuple[int, int, str]] = {}


def watch(path: str) -> str:
    """Note a file that enters a fingerprint. Returns THIS_PROCESS if an older version may be loaded, else no text."""
    if path not in _watched:
        status = os.stat(path)  # noqa: PTH116 (a third of the time of Path's)
        is_newer = _LOADED_NS < max(status.st_ctime_ns, status.st_mtime_ns) <= time.time_ns()
        _watched[path] = (status.st_size, status.st_mtime_ns, THIS_PROCESS if is_newer else "")
    return _watched[path][2]


def require_unchanged() -> None:
    """Refuse to keep a result under a fingerprint that may not be that of the code which made it."""
    for path, (size, time_ns, _) in list(_watched.items()):
        try:
            status = os.stat(path)  # noqa: PTH116
            if (status.st_size, status.st_mtime_ns) == (size, time_ns):
                continue
        except FileNotFoundError:
            pass
        raise RuntimeError(f"{path} has changed while Wattshed was running. Restart Python, and build again.")
