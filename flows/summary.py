"""What a build tells its caller."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Summary:
    """The outcome of a build."""

    folder: Path
    """The warehouse."""
    published: bool
    """False if nothing had changed, so that the current version stayed."""
    built: dict[str, int]
    """How often each step ran."""
    skipped: dict[str, int]
    """How often each step was found done."""
    notices: list[str]
    exports: list[Path]
    report: Path | None
    """None if the study turns it off."""
