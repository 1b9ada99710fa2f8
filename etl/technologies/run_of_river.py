"""Run-of-river hydro, whose capacity factors come from a table."""

from typing import Literal

from ...schema.kinds import TechnologyKind
from ...schema.study.sections.technologies import ImportedSeries, Technology


class RunOfRiver(Technology):
    kind: Literal["run_of_river"]
    """The kind of technology. It is needed only if the entry has another name."""
    series: ImportedSeries
    """Hourly capacity factors by zone."""


RUN_OF_RIVER = TechnologyKind(label="hydro and storage", colour="#009e73", operation="variable", settings=RunOfRiver)
