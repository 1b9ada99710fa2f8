"""What a build tells its caller."""

from dataclasses import dataclass, field
from pathlib import Path

from ..schema.fact_sheet import fact_sheet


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

    def __repr__(self) -> str:
        return f"<Summary of {self.folder}: {self._outcome()}; warnings: {len(self.warnings):,}>"

    def _repr_html_(self) -> str:
        facts: dict[str, str | list[str]] = {
            "outcome": self._outcome(),
            "exports": [str(folder) for folder in self.exports],
            "report": str(self.report or ""),
            "warnings": self.warnings or "none",
            "notices": f"{len(self.notices):,}",
        }
        return fact_sheet(f"Build of {self.folder}", facts)

    def _outcome(self) -> str:
        built, skipped = sum(self.built.values()), sum(self.skipped.values())
        return f"{'published' if self.published else 'unchanged'}, {built:,} of {built + skipped:,} steps run"
