"""What a build tells its caller."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Summary:
    """The outcome of a build.

    Args:
        folder: The warehouse.
        published: False if nothing had changed, so that the current version stayed.
        built: How often each step ran.
        skipped: How often each step was found done.
        notices: The message of every notice, the warnings first.
        exports: The folder of each of the study's exports.
        report: The report's file, or None if the study turns it off.
        warnings: Those that the study does not accept, the largest first: each with its code, and cut to one line.
    """

    folder: Path
    published: bool
    built: dict[str, int]
    skipped: dict[str, int]
    notices: list[str]
    exports: list[Path]
    report: Path | None
    warnings: list[str] = field(default_factory=list)
