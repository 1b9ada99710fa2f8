"""Tables for people, who will open them in a spreadsheet."""

from pathlib import Path

import polars as pl


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    """A name that starts like a formula gets an apostrophe, so that it is not run."""
    frame.with_columns(pl.col(pl.String).str.replace(r"^([-=+@])", "'$1")).write_csv(path)
