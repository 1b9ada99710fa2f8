"""What the readers of a study's parts share, and what they find."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Concatenate, ParamSpec

from ..etl.readers.assumptions.dictionaries import Dictionaries
from ..etl.readers.geography.rasters import Raster
from ..etl.readers.source_file import SourceFile, SourceFinder
from ..etl.transforms.geography import regions, zones
from ..etl.transforms.geography.layers import Layers
from ..etl.transforms.geography.scope import Tile
from ..etl.transforms.renewables.calibration.targets import Target
from ..models.geography.pixel_grid import Bounds
from ..schema.assumptions import AssumptionSet
from ..schema.errors import located
from ..schema.study.sections.calibration import Calibration
from ..schema.study.sources import Source, ZoneSource
from ..schema.study.study import Study
from ..schema.tables import core
from ..sql.parquet_file import ParquetFile
from ..sql.step_output import StepOutput, StepResult
from .engine.runner import Runner
from .engine.steps import step
from .weather import WeatherPlan

_P = ParamSpec("_P")


@dataclass(frozen=True)
class Scope:
    file: ParquetFile
    seas: ParquetFile | None
    bounds: Bounds
    tiles: list[Tile]


@dataclass(frozen=True)
class ZoneSet:
    areas: ParquetFile
    fitted: ParquetFile
    names: list[str]
    """The zones that reach into the scope."""


@dataclass(frozen=True)
class Load:
    total: ParquetFile
    by_sector: ParquetFile
    parents: dict[str, str]
    parts: list[ParquetFile]
    """As they were read, in all their years."""
    zones: list[str]
    sectors: list[str]


@dataclass(frozen=True)
class Targets:
    settings: Calibration
    listed: list[Target]
    zones: list[str]
    """By their number in the profiles."""
    outlines: ParquetFile | None


@dataclass
class Inputs:
    """A part is missing if the study lacks it, or while it or something that it needs has a problem."""

    found_scope: Scope | None = None
    assumed: AssumptionSet = field(default_factory=AssumptionSet.defaults)
    dictionaries: Dictionaries = field(default_factory=Dictionaries)
    areas: dict[str, ParquetFile] = field(default_factory=dict)
    country_areas: ParquetFile | None = None
    zone_sets: dict[str, ZoneSet] = field(default_factory=dict)
    regions: dict[str, ParquetFile] = field(default_factory=dict)
    layers: Layers = field(default_factory=Layers)
    weather: list[WeatherPlan] = field(default_factory=list)
    curves: dict[str, ParquetFile] = field(default_factory=dict)
    imported: dict[str, StepResult] = field(default_factory=dict)
    targets: dict[str, Targets] = field(default_factory=dict)
    observed: dict[str, list[ParquetFile]] = field(default_factory=dict)
    """Tables of observations, by their place in the study."""
    inflow: ParquetFile | None = None
    points: ParquetFile | None = None
    load: Load | None = None
    plant_lists: list[ParquetFile] = field(default_factory=list)
    statistics: StepResult | None = None
    lines: ParquetFile | None = None
    production: dict[str, StepResult] = field(default_factory=dict)
    livestock: dict[str, Raster] = field(default_factory=dict)

    @property
    def scope(self) -> Scope:
        assert self.found_scope
        return self.found_scope

    @property
    def countries(self) -> ZoneSet | None:
        return self.zone_sets.get(zones.COUNTRIES)


@dataclass(frozen=True)
class Reading:
    study: Study
    finder: SourceFinder
    runner: Runner
    inputs: Inputs

    def files(self, place: str, source: Source) -> list[SourceFile]:
        with located(place):
            return self.finder.files(source)

    def ingest(
        self,
        place: str,
        source: Source,
        function: Callable[Concatenate[StepOutput, SourceFile, _P], None],
        /,
        *values: _P.args,
        **named: _P.kwargs,
    ) -> list[StepResult]:
        """A step for each of the source's files, so that a new file is the only one to be read."""
        steps = [step(place, file.name, function, file, *values, **named) for file in self.files(place, source)]
        return self.runner.each(f"Reading {place}", steps)

    def zone_areas(self, place: str, source: ZoneSource) -> ParquetFile:
        return self.runner.one(
            f"Reading {place}", step(place, "", zones.read_zone_file, self.files(place, source), source)
        )[regions.AREAS]

    def fit_zones(self, place: str, zone_set: str, areas: ParquetFile) -> ZoneSet | None:
        if not self.inputs.found_scope:
            return None
        fit = step(
            place, "", zones.fit_zones, zone_set, areas, self.inputs.scope.file, isinstance(self.study.scope, str)
        )
        fitted = self.runner.one(f"Fitting {place} to the scope", fit)
        self.inputs.zone_sets[zone_set] = ZoneSet(areas, fitted[core.ZONE], fitted.fact("in_scope", list[str]))
        return self.inputs.zone_sets[zone_set]
