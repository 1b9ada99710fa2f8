"""Errors that the user can mend, and the helpers that word them."""

import difflib
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

_P = ParamSpec("_P")
_T = TypeVar("_T")


class InputError(Exception):
    """Something is wrong with the user's input.

    Args:
        problems: One message for each problem, with where it is and the remedy. Repeats are dropped.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*dict.fromkeys(problems))

    @property
    def problems(self) -> tuple[str, ...]:
        """The messages, one for each problem."""
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def _render_traceback_(self) -> list[str]:
        """What IPython shows: the user's own calls and the message. `%debug` still has every frame."""
        calls = []
        for frame, line in traceback.walk_tb(self.__traceback__):
            package = frame.f_globals.get("__name__", "").partition(".")[0]
            if package == "wattshed":
                break
            if package not in ("IPython", "contextlib"):
                calls.append(traceback.FrameSummary(frame.f_code.co_filename, line, frame.f_code.co_name))
        return [*(f"line {call.lineno}: {call.line}" for call in calls), f"{type(self).__name__}: {self}"]


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put `where`, a study key or a file, in front of every problem raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{where}: {problem}" for problem in error.problems)) from error


class Problems:
    """Gathers the problems of independent inputs, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def collected(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found.extend(error.problems)

    def attempt(self, function: Callable[_P, _T], /, *args: _P.args, **kwargs: _P.kwargs) -> _T | None:
        """The function's result, or None if its input is wrong."""
        with self.collected():
            return function(*args, **kwargs)
        return None

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` most likely misspells."""
    by_lower_case = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    if match := nearest(word, names):
        return f"Did you mean '{match}'?"
    return f"Choose from: {listing(names, most=25)}." if names else "There is none to choose from."


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names joined by commas, cut short when there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
