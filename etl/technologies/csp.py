"""Concentrating solar power with parabolic troughs. Defaults are pyGRETA's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from pydantic import Field

from ...models.arrays import Floats
from ...models.renewables.csp import Trough, receiver_loss_wm2, trough_profiles
from ...schema.defaults import default_numbers
from ...schema.notices import Notify
from ...schema.physics import Physics, WeatherBlock
from ...schema.study.base import Positive
from ...schema.study.sections.technologies import Loss
from .pv import PV
from .solar import Solar, ground_wind_ms, horizons, lowest_wind, sky, sky_variables

_RECEIVER_HEIGHT_M = 2
_USUAL = Trough()


@dataclass(frozen=True, kw_only=True)
class TroughPhysics(Physics):
    trough: Trough
    terrain_shading: bool

    def needs(self) -> list[str]:
        return ["ghi_wm2", "temperature_c", "wind_ms"]

    def variables(self, heights_m: Mapping[str, float], notify: Notify) -> list[str]:
        return [*sky_variables(heights_m, notify), "temperature_c", lowest_wind(heights_m)]

    def capacity_factors(self, weather: WeatherBlock) -> Floats:
        wind_ms = ground_wind_ms(weather, _RECEIVER_HEIGHT_M)
        loss_wm2 = receiver_loss_wm2(weather.variables["temperature_c"], wind_ms, self.trough)
        profiles = weather.rows, weather.resource_factors, horizons(weather)
        return trough_profiles(sky(weather), loss_wm2, self.trough, 1.0 - self.losses, profiles)


class Csp(Solar):
    default_availability = default_numbers("land_classes", "csp")

    kind: Literal["csp"]
    """The kind of technology. It is needed only if the entry has another name."""
    losses: Loss = 0.325
    """Share of the collected heat that is lost, besides the receiver's own losses."""
    max_slope_percent: Positive | None = 20
    """Steeper ground is excluded, if the study has an elevation layer."""
    heat_removal_factor: Annotated[float, Field(gt=0, le=1)] = _USUAL.heat_removal_factor
    """The share of the receiver's net heat that the fluid takes up."""
    fluid_temperature_c: Annotated[float, Field(ge=60, le=600)] = _USUAL.fluid_temperature_c
    """The mean temperature of the heat transfer fluid."""
    receiver_area_ratio: Annotated[float, Field(gt=0, le=1)] = _USUAL.receiver_area_ratio
    """The receiver's surface over the mirrors' aperture. The default is a tube of 90 mm over 8 m."""
    heat_loss_w_m2_k: Annotated[float, Field(ge=0, le=100)] = _USUAL.heat_loss_w_m2_k
    """The heat that the receiver's surface loses in still air."""
    wind_heat_loss_w_m2_k: Annotated[float, Field(ge=0, le=100)] = _USUAL.wind_heat_loss_w_m2_k
    """What a wind of 1 m/s adds to that. It grows with the speed to the power of 0.6."""
    stow_speed_ms: Positive = _USUAL.stow_speed_ms
    """The wind speed at 2 m from which the mirrors are stowed."""

    def physics(self) -> Physics:
        trough = Trough(**{key: getattr(self, key) for key in Trough._fields})
        return TroughPhysics(losses=self.losses, trough=trough, terrain_shading=self.terrain_shading)


CSP = replace(PV, settings=Csp)
