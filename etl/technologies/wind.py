"""What onshore and offshore wind share. Defaults are pyGRETA's unless docs/renewables.md says otherwise."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, Tag, field_validator

from ...models.arrays import Floats
from ...models.renewables.wind import PowerCurve, standard_air_speed_ms, wind_profiles
from ...schema.defaults import land_classes
from ...schema.errors import suggestion
from ...schema.notices import Notify
from ...schema.physics import Physics, WeatherBlock
from ...schema.study.base import ON_OR_OFF, Off, Settings, as_list
from ...schema.study.sections.technologies import Downscaling, Loss, SitedTechnology, Turbine
from ...schema.study.sections.wakes import Wakes
from ..transforms.weather.wind_height import WindAtHeight

HubHeight = Annotated[float, Field(ge=10, le=300)]
_LOSSES_BESIDES_WAKES = 0.05

_Method = Literal["atlas", "roughness", "terrain", "fitted_terrain"]
_LAYERS_OF_METHOD = {
    "atlas": ["wind_atlas"],
    "roughness": ["land_cover"],
    "terrain": ["elevation"],
    "fitted_terrain": ["elevation", "wind_atlas"],
}


@dataclass(frozen=True, kw_only=True)
class WindPhysics(Physics):
    hub_height_m: float
    air_density: bool

    def needs(self) -> list[str]:
        return ["wind_ms", "temperature_c", "pressure_pa"] if self.air_density else ["wind_ms"]

    def variables(self, heights_m: Mapping[str, float], notify: Notify) -> list[str]:
        return sorted({*self.needs(), *WindAtHeight(heights_m, self.hub_height_m, notify).variables})

    def capacity_factors(self, weather: WeatherBlock) -> Floats:
        assert self.power_curve
        curve, values = PowerCurve(*map(self.power_curve.array, ("speed_ms", "output"))), weather.variables
        speed_ms = WindAtHeight(weather.heights_m, self.hub_height_m, lambda _: None)(values)
        if self.air_density:
            speed_ms = standard_air_speed_ms(
                speed_ms, values["pressure_pa"], values["temperature_c"], self.hub_height_m
            )
        return wind_profiles(speed_ms, weather.rows, weather.resource_factors, curve.table(self.losses))


class WindFleet(Settings):
    turbine: Turbine
    """The turbine of the existing fleet."""
    hub_height_m: HubHeight | None = None
    """Its hub's height, if that is not the new turbines'."""
    own_turbines: bool = False
    """Whether plants whose list gives hub height and rotor run on those, as without `fleet`, and the rest on this."""


class Wind(SitedTechnology):
    default_turbine: ClassVar[str]
    default_farm: ClassVar[Wakes]

    losses: Loss = 0.13
    """Share of the output that is lost to wakes, outages and cables. With `wakes` it is 0.05, for the last two."""
    hub_height_m: HubHeight = 100
    """Height of the hub."""
    turbine: Turbine | None = None
    """A name from windpowerlib's library, a curve's file, or a cubic curve. By default V112/3075 on land and V164/8000
    at sea.
    """
    smoothing: Annotated[float, Field(ge=0, le=0.5)] | None = None
    """The scatter of speeds to smooth the curve over, as a share of the speed. By default 0.15 for the default turbine,
    else 0.
    """
    wakes: Annotated[Annotated[Wakes, Tag("<settings>")] | Off, ON_OR_OFF] | None = None
    """`true`, or the farm's own figures, for wake losses that depend on wind speed and power density."""
    fleet: WindFleet | None = None
    """An older turbine for the series of the existing fleet."""
    air_density: bool = False
    """Whether to correct for the density of the air, from pressure and temperature."""
    downscale: Annotated[list[_Method], BeforeValidator(as_list)] | None = None
    """What varies the wind within a weather cell. By default the wind atlas if there is one, else land cover's
    roughness.
    """
    hellmann: dict[str, Annotated[float, Field(ge=0, le=0.6)]] = Field(default={})
    """For downscaling by roughness: the Hellmann exponent of each land class to change."""
    terrain_fit_weights: Literal["area", "equal", "capacity"] = "area"
    """For `downscale: fitted_terrain`: how much each country counts. `capacity` is that of its existing fleet."""

    @field_validator("downscale")
    @classmethod
    def _check_downscaling(cls, methods: list[_Method] | None) -> list[_Method] | None:
        if methods and "atlas" in methods and len(set(methods)) > 1:
            raise ValueError("an atlas already holds roughness and terrain. Use it alone.")
        if methods and {"terrain", "fitted_terrain"} <= set(methods):
            raise ValueError("fitted_terrain takes the place of terrain. Remove one of them.")
        return methods

    @classmethod
    def expand(cls, entry: Any) -> Any:
        if not isinstance(entry, dict) or entry.get("wakes") in (None, False):
            return super().expand(entry)
        if entry.get("series"):
            raise ValueError("an imported `series` is used as it is, so `wakes` would do nothing. Keep one.")
        return {"losses": _LOSSES_BESIDES_WAKES} | entry

    @property
    def wind_farm(self) -> Wakes | None:
        if not self.wakes:
            return None
        density = {} if self.wakes.spacing_diameters else {"power_density_mw_per_km2": self.power_density_mw_per_km2}
        return self.default_farm.model_copy(update=density | self.wakes.model_dump(exclude_none=True))

    @field_validator("hellmann")
    @classmethod
    def _check_hellmann(cls, exponents: dict[str, float]) -> dict[str, float]:
        known = [name for name in land_classes() if name != "unknown"]  # that keeps its weather cell's wind
        for name in exponents:
            if name not in known:
                raise ValueError(f"'{name}' is not a land class with a roughness. {suggestion(name, known)}")
        return exponents

    def physics(self) -> Physics:
        return WindPhysics(losses=self.losses, hub_height_m=self.hub_height_m, air_density=self.air_density)

    def power_curve(self) -> tuple[Turbine, float]:
        usual = 0.0 if self.turbine else 0.15
        return self.turbine or self.default_turbine, usual if self.smoothing is None else self.smoothing

    def for_fleet(self) -> Self | None:
        if not self.fleet:
            return None
        older = {"turbine": self.fleet.turbine, "hub_height_m": self.fleet.hub_height_m or self.hub_height_m}
        return self.model_copy(update=older | {"smoothing": self.power_curve()[1]})

    def downscaling(self, layers: Collection[str]) -> Downscaling:
        usual = ["atlas"] if "wind_atlas" in layers else ["roughness"] if self.surface == "land" else []
        methods = usual if self.downscale is None else self.downscale
        if "atlas" in methods:
            return Downscaling(atlas="wind_atlas", power=3)
        return Downscaling(
            hub_height_m=self.hub_height_m,
            roughness="roughness" in methods,
            terrain="terrain" in methods,
            hellmann=self.hellmann,
            terrain_fit=self.terrain_fit_weights if "fitted_terrain" in methods else None,
        )

    def missing_layers(self, layers: Collection[str]) -> Iterator[tuple[str, str]]:
        for method in self.downscale or ():
            for layer in (name for name in _LAYERS_OF_METHOD[method] if name not in layers):
                yield "downscale", f"{method} needs the layer {layer}."
        wanted = self.downscaling(layers)
        if self.hellmann and not (wanted.roughness and "land_cover" in layers):
            yield "hellmann", "it applies only with the layer land_cover and `downscale: roughness`."
        if self.terrain_fit_weights != "area" and not wanted.terrain_fit:
            yield "terrain_fit_weights", "it applies only with `downscale: fitted_terrain`."
        if self.series and (self.hellmann or wanted.terrain_fit):
            yield "series", "it is used as it is, so `hellmann` and `fitted_terrain` would do nothing. Remove them."
        if wanted.terrain_fit and self.surface == "sea":
            yield "downscale", "the sea has no terrain to fit. Use `atlas`."
        yield from super().missing_layers(layers)
