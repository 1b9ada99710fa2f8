"""Hydro with a reservoir, whose inflow comes from a table."""

from typing import Literal

from ...schema.kinds import TechnologyKind
from ...schema.study.sections.demand import PowerSeries
from ...schema.study.sections.technologies import Technology


class Reservoir(Technology):
    kind: Literal["reservoir"]
    """The kind of technology. It is needed only if the entry has another name."""
    inflow: PowerSeries
    """Each country's hourly inflow, as the power that it can generate."""


RESERVOIR = TechnologyKind(label="hydro and storage", colour="#009e73", operation="energy_limited", settings=Reservoir)
