"""Hydro with a reservoir, whose inflow comes from the weather's runoff or from a table."""

from typing import Literal, Self

from pydantic import model_validator

from ...schema.kinds import TechnologyKind
from ...schema.study.sections.demand import PowerSeries
from ...schema.study.sections.runoff import Runoff
from ...schema.study.sections.technologies import Technology


class Reservoir(Technology):
    kind: Literal["reservoir"]
    """The kind of technology. It is needed only if the entry has another name."""
    runoff: Runoff = Runoff()
    """How the runoff of the first weather source that covers the period becomes inflow."""
    inflow: PowerSeries | None = None
    """Each country's hourly inflow, as the power that it can generate, in place of the runoff."""

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        if self.inflow and "runoff" in self.model_fields_set:
            raise ValueError("inflow takes the place of runoff. Keep one.")
        return self


RESERVOIR = TechnologyKind(label="hydro and storage", colour="#009e73", operation="energy_limited", settings=Reservoir)
