"""The outlines of region sets: read from a file, laid out as squares, merged or overlaid, and clipped to the scope."""

from collections.abc import Mapping
from dataclasses import dataclass

from ....etl.transforms.geography import regions
from ....etl.transforms.regions.clustering.overlay import overlay_regions
from ....schema.study.sections.regions import (
    Clusters,
    GridRegions,
    MergedRegions,
    OverlaidRegions,
    RegionSet,
    merge_chain,
)
from ....schema.study.sources import AreaSource
from ....schema.tables import intermediate, main
from ....sql.parquet_file import ParquetFile
from ...engine.context import BuildContext
from .scope import Scope


@dataclass(frozen=True)
class RegionOutlines:
    """Its methods give None if something that the set is made from has a problem, or is yet to be clustered."""

    settings: Mapping[str, RegionSet]
    given: Mapping[str, ParquetFile | None]
    """The areas of the sets that were read from a file or clustered."""
    scope: Scope | None = None

    def areas(self, context: BuildContext, name: str) -> ParquetFile | None:
        context, entry, title = context.for_region_set(name), self.settings[name], f"Making {name}"
        if isinstance(entry, GridRegions) and self.scope:
            return context.run(title, regions.lay_squares, entry.grid_deg, self.scope.file)[intermediate.AREA]
        if isinstance(entry, MergedRegions) and (parts := self.areas(context, entry.merge)):
            return context.run(title, regions.merge_areas, name, parts, entry.groups)[intermediate.AREA]
        if isinstance(entry, OverlaidRegions):
            layers = [clipped for layer in entry.overlay if (clipped := self.clipped(context, layer.region_set))]
            if len(layers) == len(entry.overlay):
                return context.run(title, overlay_regions, entry, layers)[intermediate.AREA]
        return self.given.get(name)

    def clipped(self, context: BuildContext, name: str) -> ParquetFile | None:
        """The set's rows of the table `region`."""
        if not ((areas := self.areas(context, name)) and self.scope):
            return None
        chain = merge_chain(self.settings, name)
        within_scope = self.scope.region_set in chain or isinstance(self.settings[chain[-1]], Clusters)
        return context.for_region_set(name).run(
            f"Clipping {name}", regions.clip_regions, name, areas, self.scope.file, within_scope
        )[main.REGION]


def read_region_file(context: BuildContext, name: str, source: AreaSource) -> ParquetFile:
    context = context.for_region_set(name)
    return context.run(f"Reading {name}", regions.read_region_file, context.files(source), source)[intermediate.AREA]
