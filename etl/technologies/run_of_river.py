"""Run-of-river hydro, whose capacity factors come from the weather's runoff or from a table."""

from typing import Literal, Self

from pydantic import model_validator

from ...schema.kinds import TechnologyKind
from ...schema.study.sections.runoff import Runoff
from ...schema.study.sections.technologies import ImportedSeries, Technology


class RunOfRiver(Technology):
    kind: Literal["run_of_river"]
    """The kind of technology. It is needed only if the entry has another name."""
    runoff: Runoff = Runoff()
    """How the weather's runoff becomes capacity factors."""
    series: ImportedSeries | None = None
    """Hourly capacity factors by zone, in place of the runoff."""

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        if self.series and "runoff" in self.model_fields_set:
            raise ValueError("series takes the place of runoff. Keep one.")
        return self


RUN_OF_RIVER = TechnologyKind(label="hydro and storage", colour="#009e73", operation="variable", settings=RunOfRiver)
