"""What the solar kinds share: the sky, the horizon, and the settings and physics of PV modules."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from ...models.arrays import Floats, Integers
from ...models.renewables import solar
from ...models.renewables.horizon import horizon_sines
from ...models.renewables.profiles import profile_grounds, profile_horizons
from ...models.renewables.pv_layout import equator_azimuth_deg, latitude_tilt_deg
from ...models.renewables.pv_system import faiman_warming_k_m2_per_w, inverter_output
from ...models.renewables.wind import power_law_speed_ms
from ...models.weather.sun import plane_normal, site_terms, sun_track
from ...schema.defaults import default_numbers, land_classes
from ...schema.errors import suggestion
from ...schema.notices import Notice, Notify
from ...schema.physics import Physics, WeatherBlock
from ...schema.study.base import Fraction, Settings
from ...schema.study.sections.technologies import SitedTechnology

_LOSSES_BESIDES_INVERTER = 1 - 0.75 / 0.96  # the default of 25 %, less a usual inverter's 4 %
_Ross = Annotated[float, Field(ge=0, le=0.1)]
_ONE_OR_BY_CLASS = Discriminator(lambda value: "<classes>" if isinstance(value, dict) else "<all>")
_Albedos = Annotated[
    Annotated[Fraction, Tag("<all>")] | Annotated[dict[str, Fraction], Tag("<classes>")], _ONE_OR_BY_CLASS
]
_Rosses = Annotated[Annotated[_Ross, Tag("<all>")] | Annotated[dict[str, _Ross], Tag("<classes>")], _ONE_OR_BY_CLASS]


def sky_variables(heights_m: Mapping[str, float], notify: Notify) -> list[str]:
    if "direct_wm2" in heights_m:
        return ["ghi_wm2", "direct_wm2"]
    notify(Notice("weather_method", "The weather has no direct irradiance, so the Erbs model estimates it."))
    return ["ghi_wm2"]


def sky(weather: WeatherBlock) -> solar.Sky:
    track, sites = sun_track(weather.time_utc), site_terms(weather.longitude_deg, weather.latitude_deg)
    ghi, direct = weather.variables["ghi_wm2"], weather.variables.get("direct_wm2")
    return solar.Sky(track, sites, ghi, solar.erbs_direct_wm2(track, sites, ghi) if direct is None else direct)


def lowest_wind(heights_m: Mapping[str, float]) -> str:
    return "wind_low_ms" if heights_m.get("wind_low_ms") else "wind_ms"


def ground_wind_ms(weather: WeatherBlock, height_m: float) -> Floats:
    """From the source's lowest height, since the shear further up says little about the last metres."""
    wind = lowest_wind(weather.heights_m)
    return power_law_speed_ms(weather.variables[wind], weather.heights_m[wind], height_m)


def horizons(weather: WeatherBlock) -> Floats:
    return horizon_sines(profile_horizons(_numbers(weather)))


def _numbers(weather: WeatherBlock) -> Integers:
    return np.zeros(len(weather.rows), np.int64) if weather.profiles is None else weather.profiles


class WindCooling(Settings):
    short_forms: ClassVar = [{"type": "boolean"}]

    u0_w_m2_k: Annotated[float, Field(ge=10, le=100)] = 25
    """Faiman's U0: the heat loss in still air. The default is for an open rack."""
    u1_w_s_m3_k: Annotated[float, Field(ge=0, le=30)] = 6.84
    """Faiman's U1: the heat loss for each m/s of wind."""
    wind_height_m: Annotated[float, Field(ge=0.5, le=100)] = 2
    """The height of the wind that U1 was measured for. The default is that of the modules."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {} if value is True else value


class Inverter(Settings):
    dc_ac_ratio: Annotated[float, Field(ge=1, le=3)]
    """The modules' DC rating over the inverter's AC rating."""
    efficiency: Annotated[float, Field(ge=0.8, le=0.995)] = 0.96
    """The inverter's nominal efficiency."""


@dataclass(frozen=True, kw_only=True)
class PvPhysics(Physics):
    """The fields are those of `Modules` and of `solar.PvSystem`. A tracker's tilt is that of its axis."""

    uses_albedo = True

    tilt_deg: float | None = None
    azimuth_deg: float | None = None
    axes: int = 0
    max_rotation_deg: float = 90.0
    ground_cover_ratio: float = 0.0
    albedo: float | dict[str, float] | None = None
    ross_k_m2_per_w: float | dict[str, float] = solar.ROSS_K_M2_PER_W
    temperature_coefficient_per_k: float = solar.POWER_PER_K
    wind_cooling: WindCooling | None = None
    inverter: Inverter | None = None
    terrain_shading: bool = False

    @property
    def by_land_class(self) -> list[tuple[float, float]] | None:
        """The albedo and the Ross coefficient of each class. None if the albedo is each pixel's own."""
        if self.albedo is None and not isinstance(self.ross_k_m2_per_w, dict):
            return None
        albedo = _by_class(self.albedo, default_numbers("land_classes", "albedo"))
        ross = _by_class(self.ross_k_m2_per_w, dict.fromkeys(land_classes(), solar.ROSS_K_M2_PER_W))
        return list(zip(albedo, ross, strict=True))

    def needs(self) -> list[str]:
        return ["ghi_wm2", "temperature_c", "wind_ms"] if self.wind_cooling else ["ghi_wm2", "temperature_c"]

    def variables(self, heights_m: Mapping[str, float], notify: Notify) -> list[str]:
        wind = [lowest_wind(heights_m)] if self.wind_cooling else []
        return [*sky_variables(heights_m, notify), "temperature_c", *wind]

    def capacity_factors(self, weather: WeatherBlock) -> Floats:
        tilt = latitude_tilt_deg(weather.longitude_deg, weather.latitude_deg)
        normals = plane_normal(
            tilt if self.tilt_deg is None else np.full_like(tilt, self.tilt_deg),
            equator_azimuth_deg(weather.latitude_deg) if self.azimuth_deg is None else self.azimuth_deg,
        )
        system = solar.PvSystem(
            normals, 1.0 - self.losses, self.axes, float(self.max_rotation_deg), self.ground_cover_ratio,
            power_per_k=self.temperature_coefficient_per_k, most_output=np.inf if self.inverter else 1.0,
        )  # fmt: skip
        if by_class := self.by_land_class:
            albedos, ross = np.array(by_class, np.float32)[profile_grounds(_numbers(weather))].T.copy()
        else:
            albedos, ross = weather.albedos, np.full(len(weather.rows), self.ross_k_m2_per_w, np.float32)
        warming: Floats = np.zeros((1, len(weather.time_utc)), np.float32)
        if cooling := self.wind_cooling:
            wind_ms = ground_wind_ms(weather, cooling.wind_height_m)
            warming = faiman_warming_k_m2_per_w(wind_ms, cooling.u0_w_m2_k, cooling.u1_w_s_m3_k)
            ross = np.zeros_like(ross)
        profiles = solar.PvProfiles(weather.rows, weather.resource_factors, albedos, ross, horizons(weather))
        dc = solar.pv_profiles(sky(weather), weather.variables["temperature_c"], warming, system, profiles)
        return inverter_output(dc, self.inverter.dc_ac_ratio, self.inverter.efficiency) if self.inverter else dc


def _by_class(given: float | dict[str, float] | None, defaults: dict[str, float]) -> list[float]:
    changed = given if isinstance(given, dict) else {} if given is None else dict.fromkeys(defaults, given)
    return [(defaults | changed)[name] for name in land_classes()]


class Solar(SitedTechnology):
    terrain_shading: bool = False
    """Whether the terrain of the layer elevation hides the sun."""

    def missing_layers(self, layers: Collection[str]) -> Iterator[tuple[str, str]]:
        if self.terrain_shading and "elevation" not in layers:
            yield "terrain_shading", "it needs the layer elevation."
        yield from super().missing_layers(layers)


class Modules(Solar):
    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """Tilt from the horizontal. By default it follows the latitude."""
    azimuth_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """Compass direction that the modules face: 90 is east, 180 south. By default they face the equator."""
    albedo: _Albedos | None = None
    """The share of light that the ground reflects: one for all, or one for each land class to change. By default 0.2,
    but for snow and water.
    """
    ross_k_m2_per_w: _Rosses | None = None
    """How much warmer than the air the modules get for each W/m²: one for all, or one for each land class to change.
    By default 0.0208.
    """
    wind_cooling: Annotated[WindCooling | None, BeforeValidator(lambda value: None if value is False else value)] = None
    """Faiman's module temperature in place of Ross's: `true`, or its coefficients. The weather must have wind."""
    temperature_coefficient_per_k: Annotated[float, Field(ge=-0.01, le=0)] = solar.POWER_PER_K
    """The change of power for each K above 25 °C, as a fraction: -0.37 %/K is -0.0037."""
    inverter: Inverter | None = None
    """PVWatts' inverter, with clipping. Capacity stays the modules' DC rating. `losses` then act before the inverter
    and leave it out, and are 0.21875 by default.
    """

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, dict) and value.get("inverter"):
            return {"losses": _LOSSES_BESIDES_INVERTER} | value
        return super().expand(value)

    @field_validator("albedo", "ross_k_m2_per_w")
    @classmethod
    def _check_land_classes(cls, values: Any) -> Any:
        for name in values if isinstance(values, dict) else ():
            if name not in land_classes():
                raise ValueError(f"'{name}' is not a land class. {suggestion(name, land_classes())}")
        return values

    @model_validator(mode="after")
    def _check_effects(self) -> Self:
        if self.wind_cooling and self.ross_k_m2_per_w is not None:
            raise ValueError("wind_cooling takes the place of ross_k_m2_per_w. Remove one of them.")
        if self.albedo is not None and self.tilt_deg == 0:
            raise ValueError("level modules see no ground, so albedo does nothing. Remove it, or tilt them.")
        return self

    def missing_layers(self, layers: Collection[str]) -> Iterator[tuple[str, str]]:
        for key in ("albedo", "ross_k_m2_per_w"):
            if isinstance(getattr(self, key), dict) and "land_cover" not in layers:
                yield key, "values by class need the layer land_cover. Add it, or give one value for all."
        yield from super().missing_layers(layers)

    def physics(self) -> PvPhysics:
        return PvPhysics(
            losses=self.losses,
            tilt_deg=self.tilt_deg,
            azimuth_deg=self.azimuth_deg,
            albedo=self.albedo,
            ross_k_m2_per_w=solar.ROSS_K_M2_PER_W if self.ross_k_m2_per_w is None else self.ross_k_m2_per_w,
            temperature_coefficient_per_k=self.temperature_coefficient_per_k,
            wind_cooling=self.wind_cooling,
            inverter=self.inverter,
            terrain_shading=self.terrain_shading,
        )
