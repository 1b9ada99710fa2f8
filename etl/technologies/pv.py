"""Ground-mounted PV, fixed or tracking. Defaults are pyGRETA's unless docs/renewables.md says otherwise."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...models.arrays import Floats
from ...models.renewables.pv_layout import ground_cover_ratio, latitude_tilt_deg
from ...models.renewables.solar import AXES
from ...schema.defaults import default_numbers
from ...schema.kinds import TechnologyKind
from ...schema.study.base import Fraction, Positive
from ...schema.study.sections.technologies import GroundCover
from .solar import Modules, PvPhysics


class Pv(Modules):
    default_availability = default_numbers("land_classes", "pv")

    kind: Literal["pv"]
    """The kind of technology. It is needed only if the entry has another name."""
    tracking: Literal["none", "single_axis", "dual_axis"] = "none"
    """A single axis lies from north to south."""
    axis_tilt_deg: Annotated[float, Field(ge=0, le=60)] = 0
    """How far a single axis slopes down towards the equator."""
    max_rotation_deg: Annotated[float, Field(gt=0, le=90)] = 60
    """How far a single axis turns."""
    backtracking: bool = True
    """Whether rows on a single axis turn back from a low sun, so as not to shade each other."""
    ground_cover_ratio: Annotated[Fraction, Field(gt=0)] | None = None
    """Area of modules over area of ground. By default 0.35 on one axis, 0.2 on two, and by latitude if fixed."""
    max_slope_percent: Positive | None = 10
    """Steeper ground is excluded, if the study has an elevation layer."""

    @model_validator(mode="after")
    def _check_mounting(self) -> Self:
        if self.tracking != "none" and (self.tilt_deg is not None or self.azimuth_deg is not None):
            raise ValueError("tilt_deg and azimuth_deg are for fixed modules. Remove them, or remove tracking.")
        if self.axis_tilt_deg and self.tracking != "single_axis":
            raise ValueError("axis_tilt_deg needs `tracking: single_axis`. Fixed modules take tilt_deg.")
        return self

    @property
    def _stated_cover(self) -> float:
        """0 if it follows the latitude."""
        return self.ground_cover_ratio or {"none": 0.0, "single_axis": 0.35, "dual_axis": 0.2}[self.tracking]

    def ground_cover(self) -> GroundCover:
        return self._stated_cover or partial(_unshaded_cover, self.tilt_deg, self.azimuth_deg)

    def physics(self) -> PvPhysics:
        if self.tracking == "none":
            return super().physics()
        return replace(
            super().physics(),
            tilt_deg=self.axis_tilt_deg,
            axes=AXES[self.tracking],
            max_rotation_deg=self.max_rotation_deg,
            ground_cover_ratio=self._stated_cover if self.backtracking else 0.0,
        )


def _unshaded_cover(tilt_deg: float | None, azimuth_deg: float | None, longitude: Floats, latitude: Floats) -> Floats:
    tilt = latitude_tilt_deg(longitude, latitude) if tilt_deg is None else tilt_deg
    return ground_cover_ratio(latitude, tilt, azimuth_deg)


PV = TechnologyKind(label="solar", colour="#f0c419", operation="variable", settings=Pv, ground="land", resource="sun")
