"""One part of docs/accuracy.md."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Section:
    markdown: str
    """From its heading of the second level on. Pictures are linked as accuracy/NAME.png."""
    figures: dict[str, float]
    """The numbers that it states, for the tests that pin them."""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
