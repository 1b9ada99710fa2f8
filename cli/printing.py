"""Results go to standard output; progress and notices to standard error."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..flows import Summary
    from ..flows.fetching import ListedDownload
    from ..schema.notices import Notice, Notify, RankedNotice

_MOST_WARNINGS = 10


def say(message: str) -> None:
    print(message, file=sys.stderr)


def print_notices(notices: Sequence["RankedNotice"]) -> None:
    """All of them, for a command that keeps no table of them. The warnings come last, where they are seen."""
    for notice in sorted(notices, key=lambda notice: notice.level == "warning"):
        say(f"Warning [{notice.code}] {notice.message}" if notice.level == "warning" else f"Note: {notice.message}")


@contextmanager
def printed_notices() -> Iterator["Notify"]:
    from ..schema.notices import merged

    found: list[Notice] = []
    yield found.append
    print_notices(merged(("", "", notice) for notice in found))


def print_summary(summary: "Summary") -> None:
    shown = summary.warnings[:_MOST_WARNINGS]
    for warning in shown:
        say(f"Warning {warning}")
    if rest := len(summary.notices) - len(shown):
        hidden = len(summary.warnings) - len(shown)
        say(
            f"{rest:,}{' more' if shown else ''} notices{f', {hidden:,} of them warnings' if hidden else ''}. "
            f'To see all: wattshed query "{summary.folder}" "FROM notice"'
            + (", and each export's manifest.json" if summary.exports else "")
        )
    built, skipped = sum(summary.built.values()), sum(summary.skipped.values())
    print(f"Built {built:,} steps, skipped {skipped:,} that were up to date, with {len(summary.notices):,} notices.")
    print(f"{'Published' if summary.published else 'Nothing has changed in'} {summary.folder / 'wattshed.duckdb'}")
    if summary.report:
        print(f"Report: {summary.report}")
    for folder in summary.exports:
        print(f"Export: {folder}")


def print_downloads(rows: Sequence["ListedDownload"]) -> None:
    for row in rows:
        size = "size not known" if row.size_mb is None else f"{row.size_mb:,.1f} MB to transfer"
        print(f"{row.study_key}: {f'{row.data_set} {row.version}'.strip()}; {size}; licence: {row.licence}")
        for line in (row.remark, *(f"{address}  {answer}".strip() for address, answer in row.addresses.items())):
            if line:
                print(f"    {line}")
    more = ", and those whose size is not known" if any(row.size_mb is None for row in rows) else ""
    print(f"In all about {sum(row.size_mb or 0 for row in rows):,.0f} MB{more}." if rows else "It names no download.")
