"""What the solar kinds share: the sky, and the settings and physics of PV modules."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from ...models.arrays import Floats
from ...models.renewables import solar
from ...models.renewables.pv_layout import equator_azimuth_deg, latitude_tilt_deg
from ...models.weather.sun import plane_normal, site_terms, sun_track
from ...schema.notices import Notice, Notify
from ...schema.physics import Physics, WeatherBlock
from ...schema.study.sections.technologies import SitedTechnology


def sky_variables(heights_m: Mapping[str, float], notify: Notify) -> list[str]:
    if "direct_wm2" in heights_m:
        return ["ghi_wm2", "direct_wm2"]
    notify(Notice("weather_method", "The weather has no direct irradiance, so the Erbs model estimates it."))
    return ["ghi_wm2"]


def sky(weather: WeatherBlock) -> solar.Sky:
    track, sites = sun_track(weather.time_utc), site_terms(weather.longitude_deg, weather.latitude_deg)
    ghi, direct = weather.variables["ghi_wm2"], weather.variables.get("direct_wm2")
    return solar.Sky(track, sites, ghi, solar.erbs_direct_wm2(track, sites, ghi) if direct is None else direct)


@dataclass(frozen=True, kw_only=True)
class PvPhysics(Physics):
    """The fields are those of `Modules` and of `solar.PvSystem`."""

    uses_albedo = True

    tilt_deg: float | None = None
    azimuth_deg: float | None = None
    axes: int = 0
    max_rotation_deg: float = 90.0
    ground_cover_ratio: float = 0.0

    def needs(self) -> list[str]:
        return ["ghi_wm2", "temperature_c"]

    def variables(self, heights_m: Mapping[str, float], notify: Notify) -> list[str]:
        return [*sky_variables(heights_m, notify), "temperature_c"]

    def capacity_factors(self, weather: WeatherBlock) -> Floats:
        tilt = latitude_tilt_deg(weather.longitude_deg, weather.latitude_deg)
        normals = plane_normal(
            tilt if self.tilt_deg is None else np.full_like(tilt, self.tilt_deg),
            equator_azimuth_deg(weather.latitude_deg) if self.azimuth_deg is None else self.azimuth_deg,
        )
        system = solar.PvSystem(normals, 1.0 - self.losses, self.axes, self.max_rotation_deg, self.ground_cover_ratio)
        air_c = weather.variables["temperature_c"]
        return solar.pv_profiles(sky(weather), air_c, system, weather.rows, weather.resource_factors, weather.albedos)


class Modules(SitedTechnology):
    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """Tilt from the horizontal. By default it follows the latitude."""
    azimuth_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """Compass direction that the modules face: 90 is east, 180 south. By default they face the equator."""

    def physics(self) -> Physics:
        return PvPhysics(losses=self.losses, tilt_deg=self.tilt_deg, azimuth_deg=self.azimuth_deg)
