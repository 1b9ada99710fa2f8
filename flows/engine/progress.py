"""Progress: a bar in a terminal or a notebook, and a line for each stage in a log."""

import logging
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

_REDRAW_S = 0.2


class Progress:
    def __init__(self, shown: bool) -> None:
        self._shown = shown
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        self._notebook = _NotebookBar(shell.display_pub) if shown and shell and hasattr(shell, "kernel") else None

    @contextmanager
    def stage(self, title: str, steps: int) -> Iterator[Callable[[], None]]:
        """Gives the function to call after each step."""
        if self._notebook:
            with self._notebook.stage(title, steps) as advance:
                yield advance
            return
        started = time.monotonic()
        if self._shown and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = (
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeElapsedColumn(),
            )
            with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
                task = bar.add_task(title, total=steps)
                yield lambda: bar.advance(task)
        else:
            yield lambda: None
        if (seconds := time.monotonic() - started) < 0.5:
            return
        if self._shown:
            print(f"{title}: {seconds:.1f} s", file=sys.stderr)
        else:
            logging.getLogger(__name__).info("%s: %.1f s", title, seconds)


class _NotebookBar:
    """One output of the cell, which every stage draws anew. It is plain HTML, so it needs no widgets."""

    def __init__(self, publisher: Any) -> None:
        self._publisher, self._id, self._started = publisher, uuid.uuid4().hex, time.monotonic()
        self._drawn_at: float | None = None

    @contextmanager
    def stage(self, title: str, steps: int) -> Iterator[Callable[[], None]]:
        done = 0

        def advance() -> None:
            nonlocal done
            done += 1
            if time.monotonic() - (self._drawn_at or 0) > _REDRAW_S:
                self._draw(f"{title}: {done:,} of {steps:,}", done / steps)

        self._draw(f"{title}: 0 of {steps:,}", 0)
        try:
            yield advance
        except BaseException:
            self._draw(f"{title}: stopped", done / steps)
            raise
        self._draw(f"{title}: done", 1)

    def _draw(self, words: str, share: float) -> None:
        text = f"{words}, {time.monotonic() - self._started:.0f} s"
        html = f'<progress value="{share:.3f}"></progress> {escape(text)}'
        self._publisher.publish(
            {"text/plain": text, "text/html": html},
            transient={"display_id": self._id},
            update=self._drawn_at is not None,
        )
        self._drawn_at = time.monotonic()
