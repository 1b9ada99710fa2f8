"""Results go to standard output; progress and notices to standard error."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..flows import Summary

_MOST_NOTICES = 40


def say(message: str) -> None:
    print(message, file=sys.stderr)


def print_notices(notices: Sequence[str], most: int | None = None) -> None:
    for notice in notices[:most]:
        say(f"Notice: {notice}")
    if most and len(notices) > most:
        say(f"... and {len(notices) - most} more notices, in the table notice and the exports' manifests.")


def print_summary(summary: "Summary") -> None:
    print_notices(summary.notices, _MOST_NOTICES)
    built, skipped = sum(summary.built.values()), sum(summary.skipped.values())
    print(f"Built {built:,} steps, skipped {skipped:,} that were up to date, with {len(summary.notices):,} notices.")
    print(f"{'Published' if summary.published else 'Nothing has changed in'} {summary.folder / 'wattshed.duckdb'}")
    if summary.report:
        print(f"Report: {summary.report}")
    for folder in summary.exports:
        print(f"Export: {folder}")
