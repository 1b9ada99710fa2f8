"""From weather to profiles and maps of full-load hours."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from sqlalchemy import Table

from ....etl.transforms.descriptions import describe_weather
from ....etl.transforms.geography.scope import Tile
from ....etl.transforms.regions.series import ProfileMonth, sum_profiles
from ....etl.transforms.regions.tile_sums import ResourceMaps, TechnologyMaps
from ....etl.transforms.renewables import full_load_hours, imported, profiles, resources
from ....etl.transforms.renewables.calibration.factors import report_uncalibrated_roofs
from ....etl.transforms.renewables.points import weigh_points
from ....schema.kinds import GROUND_PV, ROOFTOP_PV
from ....schema.study.period import Period
from ....schema.tables import core, intermediate, main
from ....sql.parquet_file import ParquetFile
from ....sql.selection import IMPORTED
from ....sql.step_output import StepResult
from ...engine.context import BuildContext
from ...engine.steps import Step
from ..weather.hourly import Weather, long_run_mean
from .calibration import Calibrated, Calibrator
from .own_turbines import blend_plants, with_class_curves
from .potentials import Potentials
from .supply import ImportedFactors
from .technologies import TechnologyPlan
from .terrain_fit import with_fitted_terrain


@dataclass(frozen=True)
class Profiles:
    potentials: Potentials
    maps: dict[Tile, list[TechnologyMaps]]
    months: dict[tuple[str, Period], dict[str, ProfileMonth]]
    """For each weather source and month, the profiles of each technology."""
    of_plants: list[ParquetFile] = field(default_factory=list)
    """The files of core.plant_profile."""

    @property
    def all_maps(self) -> list[TechnologyMaps]:
        return [maps for by_tile in self.maps.values() for maps in by_tile]

    @property
    def by_zone(self) -> list[str]:
        """The technologies whose profiles belong to zones or catchments, and not to pixels."""
        by_pixel = {maps.name for maps in self.all_maps if maps.weather}
        return list({name: None for held in self.months.values() for name in held if name not in by_pixel})

    def pixel_files(self, technologies: list[str]) -> list[ParquetFile]:
        """The files that describe each pixel and these technologies' resource in it."""
        found = [pair for maps in self.all_maps if maps.name in technologies for pair in maps.weather.values()]
        return [*self.potentials.pixels.values(), *(file for pair in found for file in (pair.resource, pair.hours))]

    def series_steps(
        self, context: BuildContext, table: Table, weights: ParquetFile, technologies: Mapping[str, str]
    ) -> Iterator[Step]:
        """A table of series, month by month, from weights. `technologies` names whose profiles each one runs on."""
        for (weather, month), held in self.months.items():
            if chosen := {name: held[runs_on] for name, runs_on in technologies.items() if runs_on in held}:
                part = f"{table.name} {weather} {month.month_name}"
                yield context.step(part, sum_profiles, table.name, weights, weather, month, chosen)

    def sum_series(
        self, context: BuildContext, table: Table, weights: ParquetFile, technologies: Mapping[str, str]
    ) -> None:
        context.run_all(f"{context.study_key}: {table.name}", self.series_steps(context, table, weights, technologies))


def build_profiles(
    context: BuildContext,
    plans: list[TechnologyPlan],
    sources: list[Weather],
    potentials: Potentials,
    calibrator: Calibrator,
) -> Profiles:
    maps = {
        name: {tile: TechnologyMaps(name, file) for tile, file in tiles.items()}
        for name, tiles in potentials.maps.items()
    }
    months: dict[tuple[str, Period], dict[str, ProfileMonth]] = {}
    plans, of_plants = with_class_curves(context, plans, calibrator.fleet), []
    for weather in sources:
        served = {plan.name: plan for plan in plans if weather.name in plan.weather}
        under = {name: context.at(f"technologies.{name} under {weather.study_key}") for name in served}
        found = {name: _find_resources(under[name], plan, weather, calibrator) for name, plan in served.items()}
        own = {
            name: blended
            for name, plan in served.items()
            if (blended := blend_plants(under[name], plan, weather.name, calibrator.fleet, found[name]))
        }
        of_plants += [blended[core.PLANT_PROFILE] for blended in own.values()]
        judged = {plan.technology: plan for plan in served.values() if calibrator.fleet or not plan.is_fleet}
        calibrated = {
            name: calibrator.calibrate(context, plan, weather, found[plan.name], own.get(plan.name))
            for name, plan in judged.items()
            if name in calibrator.targets
        }
        for name, plan in served.items():
            calibration = calibrated.get(plan.calibrated_as or "")
            users = [*found[name].values(), *([own[name]] if name in own else [])]
            needed, computed = _compute_profiles(under[name], plan, weather, users, calibration)
            for month, result in computed.items():
                months.setdefault((weather.name, month), {})[name] = ProfileMonth(needed, result[core.PROFILE])
            sums = [result[core.PROFILE_MONTH] for result in computed.values()]
            for tile, files in _map_yield(under[name], name, weather, found[name], sums).items():
                of_tile = maps[plan.technology][tile]
                (of_tile.fleet if plan.is_fleet else of_tile.weather)[weather.name] = files
            if calibration and plan is calibration.judged:
                calibration.report(context, sums)
        if (
            calibrator.fleet
            and GROUND_PV in calibrated
            and ROOFTOP_PV in served
            and not served[ROOFTOP_PV].calibrated_as
        ):
            fleet = [calibrator.fleet[core.PLANT], calibrator.fleet[core.SPREAD_CAPACITY]]
            context.at("technologies.pv_rooftop").run("Roofs", report_uncalibrated_roofs, fleet)
    by_tile = {tile: [tiles[tile] for tiles in maps.values() if tile in tiles] for tile in potentials.pixels}
    return Profiles(potentials, by_tile, months, of_plants)


def with_imported(
    context: BuildContext, computed: Profiles, given: Mapping[str, ImportedFactors], period: Period
) -> Profiles:
    """Each zone's imported series becomes a profile of the weather source `imported`."""
    months = dict(computed.months)
    if given:
        context.at("technologies").run("Series", describe_weather, IMPORTED, period, [])
    for name, one in given.items():
        context, factors = context.at(f"technologies.{name}.series"), one.selected[intermediate.IMPORTED_SERIES]
        steps = {
            month: context.step(month.month_name, imported.cut_month, name, factors, period, month)
            for month in period.months()
        }
        for month, cut in context.run_by_key(f"Series of {name}", steps).items():
            months.setdefault((IMPORTED, month), {})[name] = ProfileMonth(
                one.selected[intermediate.NEEDED_PROFILE], cut[core.PROFILE]
            )
    return replace(computed, months=months)


def build_point_series(
    context: BuildContext, points: ParquetFile | None, built: Profiles, technologies: list[str]
) -> None:
    if points and any(maps.weather for maps in built.all_maps):
        context = context.at("points")
        files = built.pixel_files(technologies)
        weights = context.run("Points", weigh_points, points, files)[intermediate.POINT_WEIGHT]
        built.sum_series(context, main.POINT_CAPACITY_FACTOR, weights, {name: name for name in technologies})


def _find_resources(
    context: BuildContext, plan: TechnologyPlan, weather: Weather, calibrator: Calibrator
) -> dict[Tile, StepResult]:
    targets, cell_means = calibrator.targets.get(plan.calibrated_as or ""), None
    field, level = plan.downscaling, plan.atlas_level and long_run_mean(context, weather, *plan.atlas_level)
    if plan.terrain_fit and level:
        # The fitted factor sets the level, so it is left out of the mean that a cell keeps.
        field, level = with_fitted_terrain(context, plan, weather, level, calibrator), None
    if field:
        cell_means = context.run(
            "Means over weather cells",
            resources.average_pattern,
            plan.downscaling,
            weather.grid,
            weather.cells,
            level,
        )[intermediate.DOWNSCALING_MEAN]
    steps = {
        tile: context.step(
            tile, resources.find_resource, plan.name, weather.name, tile, file, grid=weather.grid, cells=weather.cells,
            grouping=plan.grouping.near(tile.window.bounds), field=field.near(tile.window.bounds),
            cell_means=cell_means, zones=targets.outlines if targets else None,
        )
        for tile, file in calibrator.potentials.pixels.items()
        if tile.surface == plan.surface
    }  # fmt: skip
    return context.run_by_key(f"Resource of {plan.name}", steps)


def _compute_profiles(
    context: BuildContext,
    plan: TechnologyPlan,
    weather: Weather,
    users: list[StepResult],
    calibration: Calibrated | None,
) -> tuple[ParquetFile, dict[Period, StepResult]]:
    """The profiles that pixels and plants need, and their values in each month."""
    parts = [result[intermediate.NEEDED_PROFILE] for result in users]
    needed = context.run("Listing profiles", resources.list_profiles, parts)[intermediate.NEEDED_PROFILE]
    factors = calibration.factors if calibration else {}
    turbines = plan.turbine_classes
    if plan.turbines and calibration and calibration.smoothing and not plan.smoothing_is_given:
        turbines = replace(plan.turbines, zone_smoothing=calibration.smoothing)
    steps = {
        month: context.step(
            month.month_name, profiles.compute_profiles, plan.physics, weather.in_month(month), needed,
            technology=plan.name, weather=weather.name, zone_factors=factors.get(month), turbines=turbines,
        )
        for month in weather.months
    }  # fmt: skip
    return needed, context.run_by_key(f"Profiles of {plan.name}", steps)


def _map_yield(
    context: BuildContext, name: str, weather: Weather, found: dict[Tile, StepResult], sums: list[ParquetFile]
) -> dict[Tile, ResourceMaps]:
    total = context.at(weather.study_key).step(name, full_load_hours.sum_profile_yield, sums, weather.period)
    hours = context.run_all("Full-load hours", [total])[0][intermediate.PROFILE_YIELD]
    steps = {
        tile: context.step(
            tile, full_load_hours.find_pixel_yield, name, weather.name, tile.surface, one[core.PIXEL_RESOURCE], hours
        )
        for tile, one in found.items()
    }
    return {
        tile: ResourceMaps(
            found[tile][core.PIXEL_RESOURCE], found[tile][intermediate.NEEDED_PROFILE], result[core.PIXEL_YIELD]
        )
        for tile, result in context.run_by_key(f"Map of {name}", steps).items()
    }
