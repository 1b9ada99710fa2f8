"""Turns the notices that a command would print as warnings into Python warnings."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

from .schema.notices import Notice, Notify, RankedNotice, merged


class NoticeWarning(UserWarning):
    """Something in the input was dropped, moved or guessed.

    Args:
        message: The notice's code in brackets, what happened, and the remedy.
    """

    def __init__(self, message: str) -> None:
        super().__init__(message)


def warn(line: str) -> None:
    """The warning points at the user's own line, however deep in Wattshed it arose."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("wattshed", "contextlib", "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(line, NoticeWarning, stacklevel=level)


def warn_of(notices: Iterable[RankedNotice]) -> None:
    for notice in notices:
        if notice.level == "warning":
            warn(f"[{notice.code}] {notice.headline}")


@contextmanager
def warned_notices() -> Iterator[Notify]:
    found: list[Notice] = []
    yield found.append
    warn_of(merged(("", "", notice) for notice in found))
