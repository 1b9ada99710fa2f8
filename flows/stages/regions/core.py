"""All that is known before regions come in."""

from dataclasses import dataclass

from ....etl.transforms.geography.scope import Tile
from ....schema.tables import core
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepResult
from ..demand.from_temperature import ModelledLoad
from ..geography.proxies import MeasuredProxies
from ..inputs.reading import Inputs
from ..renewables.profiles import Profiles


@dataclass(frozen=True, kw_only=True)
class RegionFreeCore:
    inputs: Inputs
    profiles: Profiles
    zone_overlay: StepResult | None
    proxies: MeasuredProxies
    spread_load: ParquetFile | None
    residues: list[ParquetFile]
    fleet: StepResult | None
    modelled_load: ModelledLoad

    @property
    def pixels(self) -> dict[Tile, ParquetFile]:
        return self.profiles.potentials.pixels

    @property
    def spreads(self) -> list[ParquetFile]:
        """How the zones' load and residues are distributed."""
        return [*filter(None, [self.spread_load]), *self.residues]

    @property
    def zone_files(self) -> list[ParquetFile]:
        imported = [one.selected[core.IMPORTED_PROFILE] for one in self.inputs.supply.imported.values()]
        return [*imported, *([self.zone_overlay[core.ZONE_PART]] if self.zone_overlay else [])]


@dataclass(frozen=True)
class BuiltRegionSet:
    outlines: ParquetFile
    covers: dict[Tile, ParquetFile]
    """Each tile's weights.pixel_cover."""
