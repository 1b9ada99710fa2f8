"""The pipeline from pixels and weather to potentials and profiles. Nothing here knows of regions."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from sqlalchemy import Table

from ..etl.transforms import imported, pixels, potentials, profiles, resources, sites
from ..etl.transforms.descriptions import describe_weather
from ..etl.transforms.regional import FLEET_SUFFIX
from ..etl.transforms.scope import Tile
from ..etl.transforms.series import ProfileMonth, sum_profiles
from ..etl.transforms.tile_sums import ResourceMaps, TechnologyMaps
from ..schema.study.period import Period
from ..schema.study.study import Study
from ..schema.tables import core, main
from ..sql.selection import IMPORTED
from ..sql.stored import Stored
from .reading import Inputs
from .runner import Runner
from .steps import Step, step
from .technologies import TechnologyPlan
from .weather import Weather, build_weather, long_run_mean


@dataclass
class Renewables:
    pixels: dict[Tile, Stored]
    maps: dict[Tile, list[TechnologyMaps]] = field(default_factory=lambda: defaultdict(list))
    profiles: dict[tuple[str, Period], dict[str, ProfileMonth]] = field(default_factory=lambda: defaultdict(dict))
    """For each weather source and month, the profiles of each technology."""
    totals: list[Stored] = field(default_factory=list)

    def pixel_files(self, technologies: list[str]) -> list[Stored]:
        """The files that describe each pixel and these technologies' resource in it."""
        maps = [one for by_tile in self.maps.values() for one in by_tile if one.name in technologies]
        return [
            *self.pixels.values(),
            *(file for one in maps for pair in one.weather.values() for file in (pair.resource, pair.hours)),
        ]

    def sum_series(
        self, runner: Runner, place: str, table: Table, weights: Stored, technologies: Mapping[str, str]
    ) -> None:
        """A table of series, month by month, from weights. `technologies` names whose profiles each one runs on."""
        steps = {}
        for (weather, month), held in self.profiles.items():
            if chosen := {name: held[runs_on] for name, runs_on in technologies.items() if runs_on in held}:
                part = f"{table.name} {weather} {month.first:%Y-%m}"
                steps[weather, month] = step(place, part, sum_profiles, table.name, weights, weather, month, chosen)
        runner.run(f"{place}: {table.name}", steps)


def build_renewables(runner: Runner, study: Study, inputs: Inputs, plans: list[TechnologyPlan]) -> Renewables:
    def pixel_step(tile: Tile) -> Step:
        cover = inputs.layers.land_cover if tile.surface == "land" else None
        return step(
            "scope", tile, pixels.make_pixels, tile, inputs.scope.file, cover and cover.near(tile.window.bounds)
        )

    made = runner.run("Pixels", {tile: pixel_step(tile) for tile in inputs.scope.tiles})
    built = Renewables({tile: result[core.PIXEL] for tile, result in made.items()})
    for plan in (plan for plan in plans if not plan.is_fleet):
        _build_potential(runner, inputs, plan, built)
    for source in inputs.weather:
        served = [plan for plan in plans if source.source.name in plan.weather]
        weather = build_weather(runner, study, source, inputs.scope.file, sorted({plan.surface for plan in served}))
        for plan in served:
            _build_profiles(runner, plan, weather, built)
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
    return built


def _build_potential(runner: Runner, inputs: Inputs, plan: TechnologyPlan, built: Renewables) -> None:
    found = runner.run(
        f"Potential of {plan.name}",
        {
            tile: step(
                plan.place,
                tile,
                potentials.find_potential,
                plan.name,
                plan.siting.near(tile.window.bounds),
                tile,
                file,
                inputs.scope.file,
            )
            for tile, file in built.pixels.items()
            if tile.surface == plan.surface
        },
    )
    for tile, result in found.items():
        built.maps[tile].append(TechnologyMaps(plan.name, result[core.PIXEL_POTENTIAL]))
    parts = [file for result in found.values() for file in result.files.values()]
    total = step(
        plan.place,
        "",
        potentials.sum_scope_potential,
        parts,
        inputs.scope.file,
        plan.surface,
        plan.siting.excludes_missing,
    )
    built.totals.append(runner.one("Potential of the scope", total)[core.SCOPE_POTENTIAL])


def _build_profiles(runner: Runner, plan: TechnologyPlan, weather: Weather, built: Renewables) -> None:
    name, place = plan.name, f"{plan.place} under weather.{weather.name}"
    cell_means = None
    if plan.pattern:
        level = plan.level and long_run_mean(runner, weather, *plan.level)
        average = step(place, "", resources.average_pattern, plan.pattern, weather.grid, weather.cells, level)
        cell_means = runner.one("Means over weather cells", average)[resources.CELL_MEANS]
    found = runner.run(
        f"Resource of {name}",
        {
            tile: step(
                place, tile, resources.find_resource, name, weather.name, tile, file, weather.grid, weather.cells,
                plan.physics.kind == "pv", plan.pattern.near(tile.window.bounds), cell_means,
            )
            for tile, file in built.pixels.items()
            if tile.surface == plan.surface
        },
    )  # fmt: skip
    parts = [result[resources.PROFILES] for result in found.values()]
    needed = runner.one("Listing profiles", step(place, "", resources.list_profiles, parts))[resources.PROFILES]
    computed = runner.run(
        f"Profiles of {name}",
        {
            month: step(
                place, f"{month.first:%Y-%m}", profiles.compute_profiles,
                name, plan.physics, weather.name, month, weather.grid, weather.columns, hourly, needed,
            )
            for month, hourly in weather.months.items()
        },
    )  # fmt: skip
    for month, result in computed.items():
        built.profiles[weather.name, month][name] = ProfileMonth(needed, result[core.PROFILE])
    sums = [result[core.PROFILE_MONTH] for result in computed.values()]
    by_profile = runner.one(
        "Full-load hours", step(f"weather.{weather.name}", name, sites.sum_profile_yield, sums, weather.period)
    )
    yields = {
        tile: step(
            place,
            tile,
            sites.find_pixel_yield,
            name,
            weather.name,
            tile.surface,
            result[core.PIXEL_RESOURCE],
            by_profile[sites.PROFILE_YIELD],
        )
        for tile, result in found.items()
    }
    for tile, result in runner.run(f"Map of {name}", yields).items():
        maps = next(maps for maps in built.maps[tile] if maps.name == name.removesuffix(FLEET_SUFFIX))
        (maps.fleet if plan.is_fleet else maps.weather)[weather.name] = ResourceMaps(
            found[tile][core.PIXEL_RESOURCE], found[tile][resources.PROFILES], result[core.PIXEL_YIELD]
        )
