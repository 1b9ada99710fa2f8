"""How much of each technology fits in each pixel."""

from dataclasses import dataclass

from ....etl.transforms.geography.scope import Tile
from ....etl.transforms.renewables import potentials
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ...engine.context import BuildContext
from ..geography.scope import Scope
from .technologies import TechnologyPlan


@dataclass(frozen=True)
class Potentials:
    pixels: dict[Tile, ParquetFile]
    maps: dict[str, dict[Tile, ParquetFile]]
    """For each technology, the tiles of its surface."""
    totals: list[ParquetFile]
    """Each technology's sum over the scope."""


def build_potentials(
    context: BuildContext, plans: list[TechnologyPlan], scope: Scope, pixels: dict[Tile, ParquetFile]
) -> Potentials:
    maps, totals = {}, []
    for plan in (plan for plan in plans if not plan.is_fleet):
        context, name, siting = context.at(f"technologies.{plan.name}"), plan.name, plan.siting
        steps = {
            tile: context.step(
                tile, potentials.find_potential, name, siting.near(tile.window.bounds), tile, file, scope.file
            )
            for tile, file in pixels.items()
            if tile.surface == plan.surface
        }
        found = context.run_by_key(f"Potential of {name}", steps)
        maps[name] = {tile: result[core.PIXEL_POTENTIAL] for tile, result in found.items()}
        parts = [
            one[table] for one in found.values() for table in (intermediate.POTENTIAL_SUM, intermediate.EXCLUSION_PART)
        ]
        total = context.run(
            "Potential of the scope",
            potentials.sum_scope_potential,
            parts,
            scope.file,
            plan.surface,
            siting.excludes_missing,
        )
        totals.append(total[core.SCOPE_POTENTIAL])
    return Potentials(pixels, maps, totals)
