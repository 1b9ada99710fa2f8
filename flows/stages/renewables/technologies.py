"""Settles, before any long work, how each technology will be computed from the study's layers and weather."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ....etl.transforms.geography.layers import Layers
from ....etl.transforms.renewables.conversion import lacking_variables
from ....etl.transforms.renewables.grouping import Grouping
from ....etl.transforms.renewables.resources import DownscalingField
from ....etl.transforms.renewables.siting import Siting, siting
from ....etl.transforms.renewables.terrain_fit import TerrainFit
from ....etl.transforms.renewables.turbines import Turbines
from ....etl.transforms.weather.hours import choose_columns
from ....schema.errors import located
from ....schema.physics import Physics
from ....schema.study.period import Period
from ....schema.study.sections.technologies import Downscaling, SitedTechnology
from ....schema.tables import intermediate
from ....sql.step_output import StepResult
from ...engine.context import BuildContext
from ..geography.scope import Scope
from ..weather.sources import WeatherPlan
from .supply import variants


@dataclass(frozen=True, kw_only=True)
class TechnologyPlan:
    name: str
    technology: str
    """The study's name for it. It differs from `name` for the existing fleet's own turbine."""
    settings: SitedTechnology
    siting: Siting
    physics: Physics
    turbines: Turbines | None
    grouping: Grouping
    downscaling: DownscalingField
    atlas_level: tuple[Period, float | None] | None
    """The reference period and the height over which an atlas's level is compared with the weather's."""
    terrain_fit: TerrainFit | None
    smoothing_is_given: bool
    weather: list[str]
    """The sources that have its variables."""

    @property
    def is_fleet(self) -> bool:
        return self.name != self.technology

    @property
    def turbine_classes(self) -> Turbines | None:
        """Its turbines, if some of its plants run on their own."""
        return self.turbines if self.turbines and self.turbines.class_curves else None

    @property
    def surface(self) -> str:
        return self.settings.surface

    @property
    def calibrated_as(self) -> str | None:
        """The technology whose targets give its factors."""
        return (self.settings.calibrate.like or self.technology) if self.settings.calibrate else None


def plan_technologies(
    context: BuildContext,
    technologies: Mapping[str, SitedTechnology],
    curves: Mapping[str, StepResult],
    layers: Layers,
    weather: list[WeatherPlan],
    scope: Scope,
) -> list[TechnologyPlan]:
    def plan(context: BuildContext, name: str, technology: str, settings: SitedTechnology) -> TechnologyPlan | None:
        if settings.surface not in {tile.surface for tile in scope.tiles}:
            context.notify("no_surface", f"The scope has no {settings.surface}, so there is no potential.")
            return None
        curve, wanted = curves.get(name), settings.power_curve()
        turbines = Turbines(curve[intermediate.UNSMOOTHED_CURVE], wanted[1]) if curve and wanted else None
        with located(context.study_key):
            physics = replace(settings.physics(), power_curve=curve[intermediate.POWER_CURVE] if curve else None)
            sources = [] if settings.series else _serving_sources(context, weather, physics)
            downscaling, level = _downscaling(methods := settings.downscaling(layers.sources), layers, sources)
            rules = siting(settings, layers)
        for rule in (rule for rule in rules.rules if rule.matches_nothing):
            text = f"No shape of {rule.settings.layer} near the scope has any of the classes"
            context.notify("setting_unused", text, rule.settings.classes or ())
        return TechnologyPlan(
            name=name, technology=technology, settings=settings, siting=rules, physics=physics, turbines=turbines,
            grouping=Grouping.of(physics, rules.class_availability or settings.default_availability, layers),
            downscaling=downscaling, atlas_level=level, weather=[source.name for source in sources],
            terrain_fit=_terrain_fit(methods, layers),
            smoothing_is_given=getattr(technologies[technology], "smoothing", None) is not None,
        )  # fmt: skip

    return [
        planned
        for technology, entry in technologies.items()
        for name, settings in variants(technology, entry).items()
        if (planned := context.at(f"technologies.{name}").attempt(plan, name, technology, settings))
    ]


def surfaces_served(plans: list[TechnologyPlan]) -> dict[str, list[str]]:
    """For each weather source, whether technologies use it on land, at sea or both."""
    sources = {name for plan in plans for name in plan.weather}
    return {name: sorted({plan.surface for plan in plans if name in plan.weather}) for name in sources}


def _serving_sources(context: BuildContext, sources: list[WeatherPlan], physics: Physics) -> list[WeatherPlan]:
    lacks = {
        source.name: lacking_variables(physics, source.columns, in_table=source.headers[0].is_point)
        for source in sources
    }
    reasons = [f"weather.{weather} lacks {' and '.join(lacking)}" for weather, lacking in lacks.items() if lacking]
    if not sources:
        context.notify("no_weather", "The study has no weather, so there are potentials but no series.")
    elif all(lacks.values()):
        context.notify("weather_lacks_variables", f"There are potentials but no series: {'; '.join(reasons)}.")
    else:
        for reason in reasons:
            context.notify("no_weather", f"There are no series from one source: {reason}.")
    return [source for source in sources if not lacks[source.name]]


def _terrain_fit(wanted: Downscaling, layers: Layers) -> TerrainFit | None:
    elevation, atlas = layers.raster("elevation"), layers.raster("wind_atlas")
    return TerrainFit(elevation, atlas, wanted.terrain_fit) if wanted.terrain_fit and elevation and atlas else None


def _downscaling(
    wanted: Downscaling, layers: Layers, weather: list[WeatherPlan]
) -> tuple[DownscalingField, tuple[Period, float | None] | None]:
    if wanted.atlas:
        downscaling = DownscalingField(atlas=layers.raster(wanted.atlas), power=wanted.power)
    else:
        land_cover = layers.land_cover if wanted.roughness else None
        elevation = layers.raster("elevation") if wanted.terrain else None
        downscaling = DownscalingField(wanted.hub_height_m, land_cover, elevation, hellmann=wanted.hellmann)
    atlas = "wind_atlas" if wanted.terrain_fit else wanted.atlas
    if not (atlas and (source := layers.sources[atlas]).reference_period):
        return downscaling, None
    for plan in weather:
        with located(f"layers.{atlas}.reference_period: {plan.study_key}"):
            choose_columns(plan.stamps, source.reference_period)
    return downscaling, (source.reference_period, source.height_m)
