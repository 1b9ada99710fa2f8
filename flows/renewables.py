"""The pipeline for pixels and potentials, and the record of all maps and profiles. Nothing here knows of regions."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from sqlalchemy import Table

from ..etl.transforms.geography import pixels
from ..etl.transforms.geography.scope import Tile
from ..etl.transforms.regions.series import ProfileMonth, sum_profiles
from ..etl.transforms.regions.tile_sums import TechnologyMaps
from ..etl.transforms.renewables import potentials
from ..schema.study.period import Period
from ..schema.tables import core
from ..sql.parquet_file import ParquetFile
from .engine.runner import Runner
from .engine.steps import Step, step
from .reading import Inputs
from .technologies import TechnologyPlan


@dataclass
class Renewables:
    pixels: dict[Tile, ParquetFile]
    maps: dict[Tile, list[TechnologyMaps]] = field(default_factory=lambda: defaultdict(list))
    profiles: dict[tuple[str, Period], dict[str, ProfileMonth]] = field(default_factory=lambda: defaultdict(dict))
    """For each weather source and month, the profiles of each technology."""
    totals: list[ParquetFile] = field(default_factory=list)

    def maps_of(self, tile: Tile, technology: str) -> TechnologyMaps:
        return next(maps for maps in self.maps[tile] if maps.name == technology)

    def pixel_files(self, technologies: list[str]) -> list[ParquetFile]:
        """The files that describe each pixel and these technologies' resource in it."""
        maps = [one for by_tile in self.maps.values() for one in by_tile if one.name in technologies]
        return [
            *self.pixels.values(),
            *(file for one in maps for pair in one.weather.values() for file in (pair.resource, pair.hours)),
        ]

    def series_steps(
        self, place: str, table: Table, weights: ParquetFile, technologies: Mapping[str, str]
    ) -> list[Step]:
        """A table of series, month by month, from weights. `technologies` names whose profiles each one runs on."""
        steps = []
        for (weather, month), held in self.profiles.items():
            if chosen := {name: held[runs_on] for name, runs_on in technologies.items() if runs_on in held}:
                part = f"{table.name} {weather} {month.first:%Y-%m}"
                steps.append(step(place, part, sum_profiles, table.name, weights, weather, month, chosen))
        return steps

    def sum_series(
        self, runner: Runner, place: str, table: Table, weights: ParquetFile, technologies: Mapping[str, str]
    ) -> None:
        runner.each(f"{place}: {table.name}", self.series_steps(place, table, weights, technologies))


def build_potentials(runner: Runner, inputs: Inputs, plans: list[TechnologyPlan]) -> Renewables:
    def pixel_step(tile: Tile) -> Step:
        cover = inputs.layers.land_cover if tile.surface == "land" else None
        return step(
            "scope", tile, pixels.make_pixels, tile, inputs.scope.file, cover and cover.near(tile.window.bounds)
        )

    made = runner.run("Pixels", {tile: pixel_step(tile) for tile in inputs.scope.tiles})
    built = Renewables({tile: result[core.PIXEL] for tile, result in made.items()})
    for plan in (plan for plan in plans if not plan.is_fleet):
        _build_potential(runner, inputs, plan, built)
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
    parts = [
        result[name] for result in found.values() for name in (potentials.POTENTIAL_SUM, potentials.EXCLUSION_PART)
    ]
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
