"""The kinds of technology. Other code asks a kind what it is, and takes every list of kinds from `KINDS`."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, cast, get_args

from pydantic import BaseModel

from .defaults import check_parameters, default_rows
from .errors import suggestion
from .registry import Registry

Operation = Literal["variable", "dispatchable", "energy_limited", "storage"]
Resource = Literal["sun", "wind"]
Ground = Literal["land", "roofs", "sea"]


@dataclass(frozen=True, kw_only=True)
class TechnologyKind:
    """A kind of technology. Its name is that of its entry point in the group `wattshed.technologies`.

    Args:
        label: Its name in the report's legend of capacity. Kinds with the same label are drawn as one.
        colour: The label's colour, as `#rrggbb`.
        operation: `variable` output follows a series of capacity factors, and counts in `residual_load`.
            `dispatchable` plants run at will, and `energy_limited` ones up to an energy a year. `storage` charges too.
        settings: The class of its entries under a study's `technologies`. Without one, it has only plants and costs.
        ground: What its potential lies on. Kinds on the same ground compete for it. None if it has no potential.
        resource: Whether it counts as solar or as wind.
        emits_co2: Whether its operation may emit CO2. `co2_t_per_mwh_fuel` among its assumptions says how much.
        built_anywhere: Whether a model may build any amount in any region. If not, the limit is its potential, or
            else the capacity that stands today.
        assumptions: Its default costs and lifetimes, by the names and units of the table `assumption`. Those of the
            built-in kinds are in `data/technologies.csv`.
        source: Where these assumptions come from.
    """

    label: str
    colour: str
    operation: Operation
    settings: type[BaseModel] | None = None
    ground: Ground | None = None
    resource: Resource | None = None
    emits_co2: bool = False
    built_anywhere: bool = False
    assumptions: dict[str, float] | None = None
    source: str = "the package that adds the kind"

    def __post_init__(self) -> None:
        for given, known in ((self.operation, Operation), (self.ground, Ground), (self.resource, Resource)):
            if given is not None and given not in get_args(known):
                raise ValueError(f"'{given}' is not known. {suggestion(given, get_args(known))}")
        if not re.fullmatch("#[0-9a-fA-F]{6}", self.colour):
            raise ValueError(f"the colour '{self.colour}' is not of the form #rrggbb.")
        if (self.assumptions or {}).get("co2_t_per_mwh_fuel") and not self.emits_co2:
            raise ValueError("it has co2_t_per_mwh_fuel, so it needs emits_co2=True.")
        check_parameters({"assumptions": self.assumptions or {}})

    @property
    def is_variable(self) -> bool:
        """Whether its output follows a series."""
        return self.operation == "variable"


def _from_row(row: dict[str, str]) -> TechnologyKind:
    return TechnologyKind(
        label=row["label"],
        colour=row["colour"],
        operation=cast(Operation, row["operation"]),
        emits_co2=row["emits_co2"] == "true",
        built_anywhere=row["built_anywhere"] == "true",
    )


KINDS = Registry[TechnologyKind](
    "wattshed.technologies",
    {
        "pv": "wattshed.etl.technologies.pv:PV",
        "pv_rooftop": "wattshed.etl.technologies.pv_rooftop:PV_ROOFTOP",
        "csp": "wattshed.etl.technologies.csp:CSP",
        "wind_onshore": "wattshed.etl.technologies.wind_onshore:WIND_ONSHORE",
        "wind_offshore": "wattshed.etl.technologies.wind_offshore:WIND_OFFSHORE",
        "run_of_river": "wattshed.etl.technologies.run_of_river:RUN_OF_RIVER",
        "reservoir": "wattshed.etl.technologies.reservoir:RESERVOIR",
        **{row["kind"]: _from_row(row) for row in default_rows("kinds")},
    },
    of=TechnologyKind,
)
# Kinds with rules of their own data: statistics give PV and hydro as sums, reservoirs have inflow, biomass residues.
GROUND_PV, ROOFTOP_PV, BIOMASS = "pv", "pv_rooftop", "biomass"
RUN_OF_RIVER, RESERVOIR, PUMPED_HYDRO = "run_of_river", "reservoir", "pumped_hydro"
STATISTIC_MEMBERS = {"pv": [GROUND_PV, ROOFTOP_PV], "hydro": [RUN_OF_RIVER, RESERVOIR]}
"""The kinds that national statistics give as one sum."""
if TYPE_CHECKING:
    Kind = str
else:
    Kind = Literal[*KINDS]


def kinds_with(
    *, operation: Operation | None = None, resource: Resource | None = None, ground: Ground | None = None
) -> list[str]:
    """The names of the kinds that have all the given traits."""
    return [
        name
        for name, kind in KINDS.items()
        if operation in (None, kind.operation) and resource in (None, kind.resource) and ground in (None, kind.ground)
    ]
