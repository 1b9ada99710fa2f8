"""The pipeline from pixels and weather to potentials and profiles. Nothing here knows of regions."""

from collections import defaultdict
from dataclasses import dataclass, field

from ..etl.transforms import pixels, potentials, profiles, resources
from ..etl.transforms.conversion import lacking_weather
from ..etl.transforms.scope import Tile
from ..schema.errors import Problems
from ..schema.study.period import Period
from ..schema.study.study import Study
from ..schema.study.technologies import Wind
from ..schema.tables import core
from ..sql.stored import Stored
from .inputs import Inputs
from .runner import Runner
from .steps import step
from .weather import Weather, build_weather


@dataclass
class Renewables:
    tile_files: dict[Tile, list[Stored]] = field(default_factory=lambda: defaultdict(list))
    profiles: dict[tuple[str, Period], list[Stored]] = field(default_factory=lambda: defaultdict(list))
    """For each weather source and month, a file for each technology."""
    totals: list[Stored] = field(default_factory=list)
    weather: dict[str, Weather] = field(default_factory=dict)


def served_technologies(runner: Runner, study: Study, inputs: Inputs) -> dict[str, list[str]]:
    """The technologies that each weather source has the variables for. Each must be served by at least one."""
    served: dict[str, list[str]] = {plan.source.name: [] for plan in inputs.weather}
    problems = Problems()
    for name, technology in study.technologies.items():
        place = f"technologies.{name}"
        lacks = {plan.source.name: lacking_weather(technology, plan.source.columns) for plan in inputs.weather}
        for weather, lacking in lacks.items():
            reason = f"weather.{weather} lacks {' and '.join(lacking)}"
            if not lacking:
                served[weather].append(name)
            elif all(lacks.values()):
                problems.found.append(f"{place}: {reason}. Add files with it, or remove the technology.")
            else:
                runner.remarks.append((place, f"There are no series from one source: {reason}."))
        if not lacks:
            runner.remarks.append((place, "The study has no weather, so there are potentials but no series."))
    problems.raise_any()
    return served


def build_renewables(runner: Runner, study: Study, inputs: Inputs, served: dict[str, list[str]]) -> Renewables:
    built = Renewables()
    covers = {tile: inputs.layers.near(tile.window.bounds).land_cover for tile in inputs.tiles}
    made = runner.run(
        "Pixels",
        {tile: step("scope", tile, pixels.make_pixels, tile, inputs.scope, covers[tile]) for tile in inputs.tiles},
    )
    tile_pixels = {tile: result[core.PIXEL] for tile, result in made.items()}
    found = runner.run(
        "Potentials",
        {
            (name, tile): step(
                f"technologies.{name}", tile, potentials.find_potential,
                name, technology, tile, tile_pixels[tile], inputs.scope, covers[tile],
            )
            for name, technology in study.technologies.items()
            for tile in inputs.tiles
        },
    )  # fmt: skip
    for tile, file in tile_pixels.items():
        built.tile_files[tile].append(file)
    for (_, tile), result in found.items():
        built.tile_files[tile].append(result[core.PIXEL_POTENTIAL])
    if found:
        total = step(
            "technologies",
            "",
            potentials.sum_scope_potential,
            [result[core.PIXEL_POTENTIAL] for result in found.values()],
        )
        built.totals.append(runner.one("Potential of the scope", total)[core.SCOPE_POTENTIAL])
    for plan in inputs.weather:
        weather = built.weather[plan.source.name] = build_weather(runner, study, plan, inputs.scope)
        for name in served[weather.name]:
            _build_profiles(runner, study, inputs, tile_pixels, weather, name, built)
    return built


def _build_profiles(
    runner: Runner,
    study: Study,
    inputs: Inputs,
    tile_pixels: dict[Tile, Stored],
    weather: Weather,
    name: str,
    built: Renewables,
) -> None:
    technology, place = study.technologies[name], f"technologies.{name} under weather.{weather.name}"
    hub_height_m = technology.hub_height_m if isinstance(technology, Wind) else None
    cell_classes = None
    if hub_height_m and inputs.layers.land_cover:
        survey = step(
            "layers.land_cover",
            weather.name,
            resources.survey_cells,
            weather.grid,
            weather.cells,
            inputs.layers.land_cover,
        )
        cell_classes = runner.one("Roughness of weather cells", survey)[resources.CELL_CLASSES]
    found = runner.run(
        f"Resource of {name}",
        {
            tile: step(
                place, tile, resources.find_resource,
                name, weather.name, tile, file, weather.grid, weather.cells, hub_height_m, cell_classes,
            )
            for tile, file in tile_pixels.items()
        },
    )  # fmt: skip
    for tile, result in found.items():
        built.tile_files[tile].append(result[core.PIXEL_RESOURCE])
    parts = [result[resources.PROFILES] for result in found.values()]
    needed = runner.one("Listing profiles", step(place, "", resources.list_profiles, parts))[resources.PROFILES]
    computed = runner.run(
        f"Profiles of {name}",
        {
            month: step(
                place, f"{month.first:%Y-%m}", profiles.compute_profiles,
                name, technology, weather.name, month, weather.grid, weather.columns, hourly, needed,
            )
            for month, hourly in weather.months.items()
        },
    )  # fmt: skip
    for month, result in computed.items():
        built.profiles[weather.name, month].append(result[core.PROFILE])
