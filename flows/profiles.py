"""The pipeline from weather to profiles and maps of full-load hours. Nothing here knows of regions."""

from ..etl.transforms.descriptions import describe_weather
from ..etl.transforms.geography.scope import Tile
from ..etl.transforms.regions.series import ProfileMonth
from ..etl.transforms.regions.tile_sums import ResourceMaps
from ..etl.transforms.regions.weights import FLEET_SUFFIX
from ..etl.transforms.renewables import imported, profiles, resources, sites
from ..etl.transforms.renewables.calibration.factors import report_uncalibrated_roofs
from ..etl.transforms.renewables.calibration.trials import Fleet
from ..schema.study.sections.technologies import Wind
from ..schema.study.study import Study
from ..schema.tables import core, main
from ..sql.parquet_file import ParquetFile
from ..sql.selection import IMPORTED
from ..sql.step_output import StepResult
from .calibration import Calibrated
from .engine.runner import Runner
from .engine.steps import step
from .reading import Inputs
from .renewables import Renewables
from .technologies import TechnologyPlan
from .weather import Weather, long_run_mean
from .zone_totals import ZoneTotals


def build_profiles(
    runner: Runner,
    study: Study,
    inputs: Inputs,
    plans: list[TechnologyPlan],
    sources: list[Weather],
    totals: ZoneTotals,
    built: Renewables,
) -> None:
    fleet = totals.fleet
    for weather in sources:
        served = {plan.name: plan for plan in plans if weather.name in plan.weather}
        wanted = {name: inputs.targets.get(plan.calibrated_as or "") for name, plan in served.items()}
        found = {
            name: _find_resources(runner, plan, weather, targets.outlines if (targets := wanted[name]) else None, built)
            for name, plan in served.items()
        }
        calibrated = {}
        for name in (name for name in served if name in inputs.targets):
            judged = served.get(name + FLEET_SUFFIX, served[name]) if fleet else served[name]
            tiles = {
                tile: (built.pixels[tile], built.maps_of(tile, name).potential, result[core.PIXEL_RESOURCE])
                for tile, result in found[judged.name].items()
            }
            countries = inputs.countries.fitted if inputs.countries else None
            plants = (
                Fleet(name, fleet[core.PLANT], fleet[core.SPREAD_CAPACITY], countries, inputs.scope.seas)
                if fleet
                else None
            )
            calibrated[name] = (
                judged,
                Calibrated.of(
                    runner, name, inputs.targets[name], judged.physics, weather, tiles, plants, totals.pixel_keys
                ),
            )
        for name, plan in served.items():
            judged_plan, calibration = calibrated.get(plan.calibrated_as or "", (None, None))
            sums = _compute_profiles(runner, plan, weather, found[name], calibration, built)
            if calibration and plan is judged_plan:
                calibration.report(runner, sums)
                if isinstance(study.technologies.get(name), Wind):  # and so not the fleet's own turbine
                    calibration.report_shared_turbine(runner, inputs.targets[name].settings)
        if fleet and "pv" in calibrated and "pv_rooftop" in served and not served["pv_rooftop"].calibrated_as:
            files = [fleet[core.PLANT], fleet[core.SPREAD_CAPACITY]]
            runner.one("Roofs", step("technologies.pv_rooftop", "", report_uncalibrated_roofs, files))
    if inputs.imported:
        runner.one("Series", step("technologies", "", describe_weather, IMPORTED, study.period, []))
    for name, result in inputs.imported.items():
        steps = {
            month: step(
                f"technologies.{name}.series",
                f"{month.first:%Y-%m}",
                imported.cut_month,
                name,
                result[imported.FACTORS],
                study.period,
                month,
            )
            for month in study.period.months()
        }
        for month, cut in runner.run(f"Series of {name}", steps).items():
            built.profiles[IMPORTED, month][name] = ProfileMonth(result[resources.PROFILES], cut[core.PROFILE])
    if inputs.points and any(plan.weather for plan in plans):
        files = built.pixel_files(list(study.technologies))
        weights = runner.one("Points", step("points", "", sites.weigh_points, inputs.points, files))["point_weight"]
        built.sum_series(
            runner, "points", main.POINT_CAPACITY_FACTOR, weights, {name: name for name in study.technologies}
        )


def _find_resources(
    runner: Runner, plan: TechnologyPlan, weather: Weather, zones: ParquetFile | None, built: Renewables
) -> dict[Tile, StepResult]:
    place, cell_means = f"{plan.place} under weather.{weather.name}", None
    if plan.pattern:
        level = plan.level and long_run_mean(runner, weather, *plan.level)
        average = step(place, "", resources.average_pattern, plan.pattern, weather.grid, weather.cells, level)
        cell_means = runner.one("Means over weather cells", average)[resources.CELL_MEANS]
    steps = {
        tile: step(
            place, tile, resources.find_resource, plan.name, weather.name, tile, file, weather.grid, weather.cells,
            plan.physics.kind == "pv", plan.pattern.near(tile.window.bounds), cell_means, zones,
        )
        for tile, file in built.pixels.items()
        if tile.surface == plan.surface
    }  # fmt: skip
    return runner.run(f"Resource of {plan.name}", steps)


def _compute_profiles(
    runner: Runner,
    plan: TechnologyPlan,
    weather: Weather,
    found: dict[Tile, StepResult],
    calibration: Calibrated | None,
    built: Renewables,
) -> list[ParquetFile]:
    """Returns each month's core.profile_month."""
    name, place = plan.name, f"{plan.place} under weather.{weather.name}"
    parts = [result[resources.PROFILES] for result in found.values()]
    needed = runner.one("Listing profiles", step(place, "", resources.list_profiles, parts))[resources.PROFILES]
    factors = dict(zip(weather.months, calibration.factors, strict=True)) if calibration else {}
    steps = {
        month: step(
            place, f"{month.first:%Y-%m}", profiles.compute_profiles,
            name, plan.physics, weather.name, month, weather.grid, weather.columns, hourly, needed, factors.get(month),
        )
        for month, hourly in weather.months.items()
    }  # fmt: skip
    computed = runner.run(f"Profiles of {name}", steps)
    for month, result in computed.items():
        built.profiles[weather.name, month][name] = ProfileMonth(needed, result[core.PROFILE])
    sums = [result[core.PROFILE_MONTH] for result in computed.values()]
    total = step(f"weather.{weather.name}", name, sites.sum_profile_yield, sums, weather.period)
    hours = runner.one("Full-load hours", total)[sites.PROFILE_YIELD]
    yields = {
        tile: step(
            place, tile, sites.find_pixel_yield, name, weather.name, tile.surface, result[core.PIXEL_RESOURCE], hours
        )
        for tile, result in found.items()
    }
    for tile, result in runner.run(f"Map of {name}", yields).items():
        maps = built.maps_of(tile, name.removesuffix(FLEET_SUFFIX))
        (maps.fleet if plan.is_fleet else maps.weather)[weather.name] = ResourceMaps(
            found[tile][core.PIXEL_RESOURCE], found[tile][resources.PROFILES], result[core.PIXEL_YIELD]
        )
    return sums
