"""PV on roofs, which lie in the layer `settlements` or else on urban land."""

from collections.abc import Collection
from dataclasses import replace
from typing import ClassVar, Literal

from ...schema.defaults import default_numbers
from ...schema.study.base import Fraction
from ...schema.study.sections.exclusions import Exclusion
from .pv import PV
from .solar import Modules

_ROOFS_IN_SETTLEMENTS = 0.25


class RooftopPv(Modules):
    default_buffers_m: ClassVar = {"protected_areas": 0}
    pygreta_buffers_m: ClassVar = {"roads": 125, "railways": 125, "parks": 0, "recreation": 0}
    default_availability = default_numbers("land_classes", "pv_rooftop")

    kind: Literal["pv_rooftop"]
    """The kind of technology. It is needed only if the entry has another name."""
    roof_share: Fraction = 0.4
    """The share of roofs that modules can cover."""

    def exclusions(self, layers: Collection[str]) -> list[Exclusion]:
        unsettled = [Exclusion(layer="settlements", outside=True)] if "settlements" in layers else []
        return unsettled + super().exclusions(layers)

    def uniform_availability(self, layers: Collection[str]) -> float | None:
        return _ROOFS_IN_SETTLEMENTS if "settlements" in layers else None

    def ground_cover(self) -> float:
        return self.roof_share


PV_ROOFTOP = replace(PV, settings=RooftopPv, ground="roofs")
