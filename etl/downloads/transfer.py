"""Brings one file over HTTP: it resumes, backs off, and keeps only what can be opened."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import requests

from ...schema import limits
from ...schema.errors import InputError
from ..readers.source_file import first_bytes

_log = logging.getLogger(__name__)
PAUSES_S = (2, 10, 30, 120, 300)
_PASSING = (408, 425, 429, 500, 502, 503, 504)


class ServiceError(OSError):
    """A service has failed. The same request may work later."""


class _PassingError(Exception):
    def __init__(self, reason: str, pause_s: float = 0) -> None:
        super().__init__(reason)
        self.pause_s = pause_s


def public_address(url: str) -> str:
    """Without the user, the password and the query, any of which may be a secret."""
    parts = urlsplit(url)
    return f"{parts.netloc.rpartition('@')[2]}{parts.path}"


def download(url: str, target: Path, check: Callable[[Path], None], session: requests.Session | None = None) -> None:
    """`check` raises an InputError for a file that is not what was asked for."""
    target.parent.mkdir(parents=True, exist_ok=True)
    part, mark = (target.with_name(f".{target.name}.{ending}") for ending in ("part", "etag"))
    for pause_s in (*PAUSES_S, None):
        try:
            was_resumed = _transfer(session or requests.Session(), url, part, mark)
            _examine(part, check, was_resumed)
        except (_PassingError, requests.RequestException) as error:
            # The library's own messages hold the whole address.
            reason = str(error) if isinstance(error, _PassingError) else type(error).__name__
            if pause_s is None:
                raise ServiceError(
                    f"{public_address(url)} failed {len(PAUSES_S) + 1} times, last with: {reason}."
                ) from None
            wait_s = max(pause_s, getattr(error, "pause_s", 0))
            _log.warning("%s failed with: %s. Trying again in %g s.", public_address(url), reason, wait_s)
            time.sleep(wait_s)
        else:
            part.replace(target)
            mark.unlink(missing_ok=True)
            return


def _transfer(session: requests.Session, url: str, part: Path, mark: Path) -> bool:
    """Whether it went on from an earlier part."""
    headers, held = {"Accept-Encoding": "identity"}, part.stat().st_size if part.exists() else 0
    if held and mark.exists():  # without a mark of its version, the rest might be another file's
        headers |= {"Range": f"bytes={held}-", "If-Range": mark.read_text(encoding="utf-8")}
    with session.get(url, headers=headers, stream=True, timeout=(30, 300)) as reply:
        status, is_rest = reply.status_code, reply.status_code == 206
        if status == 416 or (is_rest and not reply.headers.get("Content-Range", "").startswith(f"bytes {held}-")):
            part.unlink(missing_ok=True)
            raise _PassingError("a range that does not fit")
        if status in _PASSING:
            wait = reply.headers.get("Retry-After", "")
            raise _PassingError(f"status {status}", min(int(wait), 3600) if wait.isdigit() else 0)
        if not reply.ok:
            remedy = (
                "Check your credentials, and that you have accepted its licence" if status in (401, 403) else "Check it"
            )
            raise InputError(f"{public_address(url)} answers with status {status}. {remedy}.")
        mark.unlink(missing_ok=True)
        if (version := reply.headers.get("ETag") or reply.headers.get("Last-Modified")) and not reply.headers.get(
            "Content-Encoding"
        ):
            mark.write_text(version, encoding="utf-8")
        stated = reply.headers.get("Content-Length", "")
        with part.open("ab" if is_rest else "wb") as file:
            for chunk in reply.iter_content(1 << 16):
                if max(file.tell(), int(stated) if stated.isdigit() else 0) > limits.ARCHIVE_BYTES:
                    raise InputError(
                        f"{public_address(url)} passes the limit of {limits.ARCHIVE_BYTES / 1e9:.0f} GB. Ask for less."
                    )
                file.write(chunk)
    return is_rest


def _examine(part: Path, check: Callable[[Path], None], was_resumed: bool) -> None:
    try:
        check(part)
    except InputError:
        start = first_bytes(part, 500).lstrip().lower()
        part.unlink()
        if start.startswith((b"<!doctype html", b"<html")):  # services send their error pages with status 200
            raise _PassingError("a web page in place of the file") from None
        if was_resumed or not start:
            raise _PassingError("a damaged file") from None
        raise
