"""Settles, before any long work, how each technology will be computed from the study's layers and weather."""

from dataclasses import dataclass

from ..etl.transforms import hourly
from ..etl.transforms.demand import load as demand
from ..etl.transforms.geography import zones
from ..etl.transforms.regions.weights import FLEET_SUFFIX
from ..etl.transforms.renewables import conversion, imported
from ..etl.transforms.renewables.conversion import Physics
from ..etl.transforms.renewables.resources import DownscalingField
from ..etl.transforms.renewables.siting import Siting, siting
from ..etl.transforms.weather.hours import choose_columns
from ..schema.errors import Problems, located
from ..schema.notices import Notice
from ..schema.study.period import Period
from ..schema.study.sections.technologies import CurveFile, Reservoir, Technology, Wind
from ..schema.study.study import Study
from ..schema.tables import core
from .engine.runner import Runner
from .engine.steps import step
from .reading import Inputs, Reading


@dataclass(frozen=True)
class TechnologyPlan:
    name: str
    surface: str
    siting: Siting
    physics: Physics
    pattern: DownscalingField
    level: tuple[Period, float | None] | None
    """The reference period and the height over which an atlas's level is compared with the weather's."""
    weather: list[str]
    """The sources that have its variables."""
    calibrated_as: str | None
    """The technology whose targets give its factors."""

    @property
    def is_fleet(self) -> bool:
        return self.name.endswith(FLEET_SUFFIX)

    @property
    def place(self) -> str:
        return f"technologies.{self.name}"


def read_technology(reading: Reading, name: str) -> None:
    """A technology's own files: its series, its inflow, or its turbines."""
    technology, inputs, period = reading.study.technologies[name], reading.inputs, reading.study.period
    if isinstance(technology, Reservoir):
        place, inflow = f"technologies.{name}.inflow", technology.inflow
        parts = [
            part[hourly.SERIES]
            for part in reading.ingest(
                place, inflow, demand.ingest_power_series, inflow.for_reading(), inflow.numbered_year(period)
            )
        ]
        if inputs.countries:
            inputs.inflow = reading.runner.one(
                "Inflow", step(place, "", imported.select_inflow, parts, inflow, period, inputs.countries.names)
            )[core.ZONE_INFLOW]
    elif source := technology.series:
        place = f"technologies.{name}.series"
        parts = [
            part[hourly.SERIES]
            for part in reading.ingest(
                place, source, imported.ingest_factors, source.for_reading(), source.numbered_year(period)
            )
        ]
        set_name = f"series of {name}" if source.zones else zones.COUNTRIES
        zone_set = (
            reading.fit_zones(place, set_name, reading.zone_areas(f"{place}.zones", source.zones))
            if source.zones
            else inputs.countries
        )
        if zone_set:
            select = step(place, "", imported.select_factors, name, set_name, parts, source, period, zone_set.names)
            inputs.imported[name] = reading.runner.one(f"Series of {name}", select)
    elif isinstance(technology, Wind):
        for label, wind in _variants(name, technology).items():
            assert isinstance(wind, Wind)
            place = f"technologies.{label.replace('/', '.')}.turbine"
            files = reading.files(place, wind.turbine) if isinstance(wind.turbine, CurveFile) else []
            smoothing = (0.0 if technology.turbine else 0.15) if wind.smoothing is None else wind.smoothing
            make = step(place, "", conversion.make_curve, wind.turbine or wind.default_turbine, files, smoothing)
            inputs.curves[label] = reading.runner.one("Power curve", make)[conversion.CURVE]


def _variants(name: str, technology: Technology) -> dict[str, Technology]:
    """The technology, and once more with the fleet's own turbine if it has one."""
    if not (isinstance(technology, Wind) and technology.fleet) or technology.series:
        return {name: technology}
    older = {
        "turbine": technology.fleet.turbine,
        "hub_height_m": technology.fleet.hub_height_m or technology.hub_height_m,
    }
    return {name: technology, name + FLEET_SUFFIX: technology.model_copy(update=older)}


def plan_technologies(runner: Runner, study: Study, inputs: Inputs) -> list[TechnologyPlan]:
    plans, problems = [], Problems()
    variants = {
        label: variant for key, entry in study.sited.items() for label, variant in _variants(key, entry).items()
    }
    for name, technology in variants.items():
        place = f"technologies.{name}"
        if technology.surface not in {tile.surface for tile in inputs.scope.tiles}:
            runner.remarks.append(
                (place, Notice("no_surface", f"The scope has no {technology.surface}, so there is no potential."))
            )
            continue
        with problems.collected(), located(place):
            physics = Physics.of(technology, inputs.curves.get(name))
            weather = [] if technology.series else _serving_sources(runner, inputs, place, physics)
            pattern, level = _downscaling(study, inputs, technology, weather)
            rules = siting(technology, inputs.layers, study.layers)
            for rule in (rule for rule in rules.rules if rule.matches_nothing):
                text = f"No shape of {rule.settings.layer} near the scope has any of the classes"
                runner.remarks.append((place, Notice("setting_unused", text, names=rule.settings.classes or ())))
            wanted = technology.calibrate
            calibrated_as = (wanted.like or name.removesuffix(FLEET_SUFFIX)) if wanted else None
            plans.append(
                TechnologyPlan(name, technology.surface, rules, physics, pattern, level, weather, calibrated_as)
            )
    problems.raise_any()
    return plans


def _serving_sources(runner: Runner, inputs: Inputs, place: str, physics: Physics) -> list[str]:
    lacks = {plan.source.name: physics.lacking(plan.source.columns) for plan in inputs.weather}
    reasons = [f"weather.{weather} lacks {' and '.join(lacking)}" for weather, lacking in lacks.items() if lacking]
    if lacks and all(lacks.values()):
        text = f"There are potentials but no series: {'; '.join(reasons)}."
        runner.remarks.append((place, Notice("weather_lacks_variables", text)))
        return []
    runner.remarks += [
        (place, Notice("no_weather", f"There are no series from one source: {reason}.")) for reason in reasons
    ]
    if not lacks:
        runner.remarks.append(
            (place, Notice("no_weather", "The study has no weather, so there are potentials but no series."))
        )
    return [weather for weather, lacking in lacks.items() if not lacking]


def _downscaling(
    study: Study, inputs: Inputs, technology: Technology, weather: list[str]
) -> tuple[DownscalingField, tuple[Period, float | None] | None]:
    layers, atlas = inputs.layers, "wind_atlas" if isinstance(technology, Wind) else "solar_atlas"
    usual = (
        ["atlas"]
        if atlas in study.layers
        else ["roughness"] * (isinstance(technology, Wind) and technology.surface == "land")
    )
    methods = technology.downscale if isinstance(technology, Wind) and technology.downscale is not None else usual
    if "atlas" not in methods:
        land_cover = layers.land_cover if "roughness" in methods else None
        hub_height_m = technology.hub_height_m if isinstance(technology, Wind) else None
        return DownscalingField(
            hub_height_m, land_cover, layers.raster("elevation") if "terrain" in methods else None
        ), None
    source = study.layers[atlas]
    pattern = DownscalingField(atlas=layers.raster(atlas), power=3 if isinstance(technology, Wind) else 1)
    if not source.reference_period:
        return pattern, None
    for plan in inputs.weather:
        if plan.source.name in weather:
            with located(f"layers.{atlas}.reference_period: weather.{plan.source.name}"):
                choose_columns(
                    [stamps for header in plan.source.headers for stamps in header.variables], source.reference_period
                )
    return pattern, (source.reference_period, source.height_m if isinstance(technology, Wind) else None)
