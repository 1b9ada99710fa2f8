"""Brings one file over HTTP: it resumes, backs off, and keeps only what can be opened."""

import logging
import shutil
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

import requests

from ...schema import limits
from ...schema.errors import InputError
from ..readers.source_file import first_bytes
from .mirror import is_address

_T = TypeVar("_T")
_log = logging.getLogger(__name__)
PAUSES_S = (2, 10, 30, 120, 300)
_PASSING = (408, 425, 429, 500, 502, 503, 504)


class ServiceError(OSError):
    """A service has failed. The same request may work later."""


class PassingError(Exception):
    def __init__(self, reason: str, pause_s: float = 0) -> None:
        super().__init__(reason)
        self.pause_s = pause_s


def public_address(url: str) -> str:
    """Without the user, the password and the query, any of which may be a secret."""
    parts = urlsplit(url)
    return f"{parts.netloc.rpartition('@')[2]}{parts.path}"


def shown_address(address: str) -> str:
    """As `public_address`, but whole enough to be opened."""
    return f"{urlsplit(address).scheme}://{public_address(address)}" if is_address(address) else address


class AbsentError(InputError):
    """No address has the file."""


def download(
    addresses: str | Sequence[str], target: Path, check: Callable[[Path], None], session: requests.Session | None = None
) -> None:
    """From the first address, or path on a mirror, that gives a file for which `check` raises no InputError."""
    target.parent.mkdir(parents=True, exist_ok=True)
    part, mark = (target.with_name(f".{target.name}.{ending}") for ending in ("part", "etag"))

    def attempt(address: str) -> None:
        if is_address(address):
            _examine(part, check, _transfer(session or requests.Session(), address, part, mark))
        elif Path(address).is_file():
            mark.unlink(missing_ok=True)
            _examine(shutil.copyfile(address, part), check, was_resumed=False)
        else:
            raise AbsentError(f"there is no {address}.")

    first_that_answers([addresses] if isinstance(addresses, str) else addresses, attempt)
    part.replace(target)
    mark.unlink(missing_ok=True)


def first_that_answers(addresses: Sequence[str], attempt: Callable[[str], _T]) -> _T:
    """Tries each address, and after a pause again those whose fault may pass."""
    left, refusals = list(addresses), list[InputError]()
    for pause_s in (*PAUSES_S, None):
        faults: dict[str, PassingError] = {}
        for address in left:
            try:
                return attempt(address)
            except PassingError as error:
                faults[address] = error
            except requests.RequestException as error:  # the library's own messages hold the whole address
                faults[address] = PassingError(type(error).__name__)
            except InputError as error:
                refusals.append(error)
        if not (left := list(faults)):
            # A mirror need not have everything, so that it lacks a file is no news beside another refusal.
            worse = [error for error in refusals if not isinstance(error, AbsentError)]
            raise (InputError if worse else AbsentError)(
                *(one for error in worse or refusals for one in error.problems)
            )
        address, reason = public_address(left[-1]), faults[left[-1]]
        if pause_s is None:
            break
        wait_s = max(pause_s, min(fault.pause_s for fault in faults.values()))
        _log.warning("%s failed with: %s. Trying again in %g s.", address, reason, wait_s)
        time.sleep(wait_s)
    raise ServiceError(f"{address} failed {len(PAUSES_S) + 1} times, last with: {reason}.")


def require_ok(reply: requests.Response, address: str) -> None:
    status = reply.status_code
    if status in _PASSING:
        wait = reply.headers.get("Retry-After", "")
        raise PassingError(f"status {status}", min(int(wait), 3600) if wait.isdigit() else 0)
    if not reply.ok:
        remedy = (
            "Check your credentials, and that you have accepted its licence" if status in (401, 403) else "Check it"
        )
        raise (AbsentError if status == 404 else InputError)(
            f"{public_address(address)} answers with status {status}. {remedy}."
        )


def probe(address: str) -> str | None:
    """Why an address does not answer, or None if it does. It transfers next to nothing, and does not try again."""
    if not is_address(address):
        return None if Path(address).exists() else "not there"
    try:
        with requests.get(address, headers={"Range": "bytes=0-0"}, stream=True, timeout=20) as reply:
            return None if reply.ok else f"status {reply.status_code}"
    except requests.RequestException as error:
        return type(error).__name__


def is_web_page(path: Path) -> bool:
    """Services send their error pages with status 200."""
    return first_bytes(path, 500).lstrip().lower().startswith((b"<!doctype html", b"<html"))


def _transfer(session: requests.Session, url: str, part: Path, mark: Path) -> bool:
    """Whether it went on from an earlier part."""
    headers, held = {"Accept-Encoding": "identity"}, part.stat().st_size if part.exists() else 0
    if held and mark.exists():  # without a mark of its version, the rest might be another file's
        headers |= {"Range": f"bytes={held}-", "If-Range": mark.read_text(encoding="utf-8")}
    with session.get(url, headers=headers, stream=True, timeout=(30, 300)) as reply:
        status, is_rest = reply.status_code, reply.status_code == 206
        if status == 416 or (is_rest and not reply.headers.get("Content-Range", "").startswith(f"bytes {held}-")):
            part.unlink(missing_ok=True)
            raise PassingError("a range that does not fit")
        require_ok(reply, url)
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
        was_page, start = is_web_page(part), first_bytes(part)
        part.unlink()
        if was_page:
            raise PassingError("a web page in place of the file") from None
        if was_resumed or not start:
            raise PassingError("a damaged file") from None
        raise
