"""Progress on standard error: a bar in a terminal, and a line for each stage in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Progress:
    def __init__(self, shown: bool) -> None:
        self._shown = shown

    @contextmanager
    def stage(self, title: str, steps: int) -> Iterator[Callable[[], None]]:
        """Gives the function to call after each step."""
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
