"""All that is known before regions come in."""

from dataclasses import dataclass
from functools import partial

from ....etl.transforms.geography.scope import Tile
from ....schema.assumptions import LINE_KINDS
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepResult
from ..demand.from_temperature import ModelledLoad
from ..geography.proxies import MeasuredProxies
from ..grid import CellRatings
from ..inputs.reading import Inputs
from ..renewables.profiles import Profiles
from ..rivers import Rivers
from .sources import FleetFiles, GridFiles, ModelledLoadFiles, RegionalSources


@dataclass(frozen=True, kw_only=True)
class RegionFreeCore:
    inputs: Inputs
    profiles: Profiles
    zone_overlay: StepResult | None
    proxies: MeasuredProxies
    spread_load: ParquetFile | None
    residues: list[ParquetFile]
    fleet: StepResult | None
    rivers: Rivers
    modelled_load: ModelledLoad
    cell_ratings: dict[str, CellRatings]

    @property
    def pixels(self) -> dict[Tile, ParquetFile]:
        return self.profiles.potentials.pixels

    def regional_sources(self) -> RegionalSources:
        inputs, study, load, overlay = self.inputs, self.inputs.study, self.inputs.load, self.zone_overlay
        assumed = partial(inputs.assumed.parameters.at, study.cost_year)
        imported = [one.selected[core.IMPORTED_PROFILE] for one in inputs.supply.imported.values()]
        modelled, fleet, grid = None, None, None
        if load and self.modelled_load:
            modelled = ModelledLoadFiles(by_year=self.modelled_load, observed_total=load.total, parents=load.parents)
        if self.fleet:
            fleet = FleetFiles(
                plants=self.fleet[core.PLANT],
                spread=self.fleet[core.SPREAD_CAPACITY],
                reservoirs=(self.rivers.inflow or self.fleet)[intermediate.ZONE_RESERVOIR],
                inflow=self.rivers.inflow[core.ZONE_INFLOW] if self.rivers.inflow else inputs.supply.inflow,
            )
        if inputs.lines:
            costs = {kind: assumed(kind) for kind in LINE_KINDS}
            grid = GridFiles(
                lines=inputs.lines, assumed=costs, countries=inputs.geography.country_areas, ratings=self.cell_ratings
            )
        return RegionalSources(
            period=study.period,
            scope=inputs.scope.file,
            seas=inputs.scope.seas,
            zone_overlay=overlay[intermediate.ZONE_OVERLAY] if overlay else None,
            zone_files=[
                *imported,
                *self.rivers.files,
                *self.profiles.of_plants,
                *([overlay[core.ZONE_PART]] if overlay else []),
            ],
            technologies=list(study.technologies),
            profiles=self.profiles,
            curve_requests={
                name: (assumed(name, entry.kind), entry.quantiles, entry.resource_classes)
                for name, entry in study.sited.items()
            },
            proxies=self.proxies.by_pixel,
            spreads=[*filter(None, [self.spread_load]), *self.residues],
            load=load.by_sector if load else None,
            modelled_load=modelled,
            fleet=fleet,
            grid=grid,
        )


@dataclass(frozen=True)
class BuiltRegionSet:
    outlines: ParquetFile
    covers: dict[Tile, ParquetFile]
    """Each tile's weights.pixel_cover."""
