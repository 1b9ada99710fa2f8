"""Concentrating solar power with parabolic troughs. Defaults are pyGRETA's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ...models.arrays import Floats
from ...models.renewables.csp import receiver_loss_wm2, trough_profiles
from ...models.renewables.wind import power_law_speed_ms
from ...schema.defaults import default_numbers
from ...schema.notices import Notify
from ...schema.physics import Physics, WeatherBlock
from ...schema.study.base import Positive
from ...schema.study.sections.technologies import Loss, SitedTechnology
from .pv import PV
from .solar import sky, sky_variables

_RECEIVER_HEIGHT_M = 2


@dataclass(frozen=True, kw_only=True)
class TroughPhysics(Physics):
    def needs(self) -> list[str]:
        return ["ghi_wm2", "temperature_c", "wind_ms"]

    def variables(self, heights_m: Mapping[str, float], notify: Notify) -> list[str]:
        return [*sky_variables(heights_m, notify), "temperature_c", _lowest_wind(heights_m)]

    def capacity_factors(self, weather: WeatherBlock) -> Floats:
        wind = _lowest_wind(weather.heights_m)
        wind_ms = power_law_speed_ms(weather.variables[wind], weather.heights_m[wind], _RECEIVER_HEIGHT_M)
        loss_wm2 = receiver_loss_wm2(weather.variables["temperature_c"], wind_ms)
        return trough_profiles(sky(weather), loss_wm2, 1.0 - self.losses, weather.rows, weather.resource_factors)


def _lowest_wind(heights_m: Mapping[str, float]) -> str:
    return "wind_low_ms" if heights_m.get("wind_low_ms") else "wind_ms"


class Csp(SitedTechnology):
    default_availability = default_numbers("land_classes", "csp")

    kind: Literal["csp"]
    """The kind of technology. It is needed only if the entry has another name."""
    losses: Loss = 0.325
    """Share of the collected heat that is lost, besides the receiver's own losses."""
    max_slope_percent: Positive | None = 20
    """Steeper ground is excluded, if the study has an elevation layer."""

    def physics(self) -> Physics:
        return TroughPhysics(losses=self.losses)


CSP = replace(PV, settings=Csp)
