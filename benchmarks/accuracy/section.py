"""One part of docs/accuracy.md."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

import wattshed as ws


@dataclass(frozen=True)
class Section:
    markdown: str
    """From its heading of the second level on. Pictures are linked as accuracy/NAME.png."""
    figures: dict[str, float]
    """The numbers that it states, for the tests that pin them."""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def built(folder: Path, **study: object) -> ws.Warehouse:
    """A study with no report, whose warnings the sections word themselves."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ws.NoticeWarning)
        return ws.open(ws.build({"report": False, **study}, folder, progress=False).folder)


def picture(figure: Figure, pictures: Path, name: str, caption: str) -> str:
    """Saves it, and returns its Markdown."""
    figure.savefig(pictures / f"{name}.png", dpi=90, metadata={"Software": None})
    return f"![{caption}](accuracy/{name}.png)\n"
