"""All that a region set's tables are made from. It is only files and plain values, so a warehouse can give it too."""

from dataclasses import dataclass

from ....etl.transforms.geography.scope import Tile
from ....etl.transforms.regions.supply_curves import CurveRequest
from ....schema.study.period import Period
from ....sql.parquet_file import ParquetFile
from ..demand.from_temperature import ModelledLoad
from ..grid import CellRatings
from ..renewables.profiles import Profiles


@dataclass(frozen=True, kw_only=True)
class ModelledLoadFiles:
    by_year: ModelledLoad
    observed_total: ParquetFile
    parents: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class FleetFiles:
    plants: ParquetFile
    spread: ParquetFile
    reservoirs: ParquetFile
    inflow: ParquetFile | None


@dataclass(frozen=True, kw_only=True)
class GridFiles:
    lines: ParquetFile
    assumed: dict[str, dict[str, float]]
    countries: ParquetFile | None
    ratings: dict[str, CellRatings]
    """By weather source."""


@dataclass(frozen=True, kw_only=True)
class RegionalSources:
    period: Period
    scope: ParquetFile
    seas: ParquetFile | None
    zone_overlay: ParquetFile | None
    zone_files: list[ParquetFile]
    """Which zones each part of the overlay lies in, and which profiles zones and plants follow."""
    technologies: list[str]
    profiles: Profiles
    curve_requests: dict[str, CurveRequest]
    proxies: dict[Tile, ParquetFile]
    spreads: list[ParquetFile]
    """How the zones' load and residues are distributed."""
    load: ParquetFile | None
    modelled_load: ModelledLoadFiles | None
    fleet: FleetFiles | None
    grid: GridFiles | None
