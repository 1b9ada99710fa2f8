"""The first part of the pipeline: look at every input. `check` stops after it; `build` goes on."""

from dataclasses import dataclass, field

from ..etl.readers.source_file import SourceFile, SourceFinder
from ..etl.transforms import demand, plants, regions, scope, zones
from ..etl.transforms.layers import Layers, inspect_layer, inspected_layers
from ..etl.transforms.scope import Tile
from ..models.grid import Bounds
from ..schema.errors import Problems, located
from ..schema.study.regions import GridRegions, MergedRegions
from ..schema.study.sources import Source
from ..schema.study.study import Study
from ..schema.tables import core, main
from ..sql.stored import Stored
from .runner import Runner
from .steps import step
from .weather import WeatherPlan, plan_weather, scan_source


@dataclass
class Inputs:
    scope: Stored
    bounds: Bounds
    tiles: list[Tile]
    regions: dict[str, Stored] = field(default_factory=dict)
    layers: Layers = field(default_factory=Layers)
    weather: list[WeatherPlan] = field(default_factory=list)
    zones: Stored | None = None
    load: Stored | None = None
    load_zones: list[str] = field(default_factory=list)
    plant_lists: list[Stored] = field(default_factory=list)


class InputReader:
    """Reads each part of a study as far as the others allow, and reports all their problems together."""

    def __init__(self, study: Study, finder: SourceFinder, runner: Runner) -> None:
        self._study, self._finder, self._runner = study, finder, runner
        self._problems = Problems()
        self._areas: dict[str, Stored] = {}
        self._inputs: Inputs | None = None

    def read(self) -> Inputs:
        study, collected = self._study, self._problems.collected
        for name, source in study.area_sources().items():
            with collected():
                place = f"region_sets.{name}"
                read = step(place, "", regions.read_region_file, self._files(place, source), source)
                self._areas[name] = self._runner.one(f"Reading {name}", read)[regions.AREAS]
        with collected():
            self._scope()
        for name in study.region_sets:
            with collected():
                self._regions(name)
        self._layers()
        for name in study.weather:
            with collected():
                self._weather(name)
        in_scope = None
        with collected():
            in_scope = self._zones()
        with collected():
            self._load(in_scope)
        with collected():
            self._plants()
        self._finder.save()
        self._problems.raise_any()
        assert self._inputs
        return self._inputs

    def _files(self, place: str, source: Source) -> list[SourceFile]:
        with located(place):
            return self._finder.files(source)

    def _areas_of(self, name: str) -> Stored | None:
        """None if something that the region set is made from has a problem."""
        entry, place = self._study.region_sets[name], f"region_sets.{name}"
        if name in self._areas:
            return self._areas[name]
        if isinstance(entry, GridRegions) and self._inputs:
            work = step(place, "", regions.lay_squares, entry.grid_deg, self._inputs.scope)
        elif isinstance(entry, MergedRegions) and (parts := self._areas_of(entry.merge)):
            work = step(place, "", regions.merge_areas, name, parts, entry.groups)
        else:
            return None
        return self._runner.one(f"Making {name}", work)[regions.AREAS]

    def _scope(self) -> None:
        study = self._study
        extent = self._areas_of(study.scope) if isinstance(study.scope, str) else study.scope
        if extent:
            outlined = self._runner.one("Scope", step("scope", "", scope.outline_scope, extent))
            cut = step("scope", "", scope.cut_tiles, outlined[core.SCOPE], study.per_degree, study.tile_pixels)
            tiles = self._runner.one("Tiles", cut).fact("tiles", list[Tile])
            self._inputs = Inputs(
                outlined[core.SCOPE], outlined.fact("bounds", tuple[float, float, float, float]), tiles
            )

    def _regions(self, name: str) -> None:
        if (areas := self._areas_of(name)) and self._inputs:
            within_scope = self._study.scope in self._study.merge_chain(name)
            clip = step(f"region_sets.{name}", "", regions.clip_regions, name, areas, self._inputs.scope, within_scope)
            self._inputs.regions[name] = self._runner.one(f"Clipping {name}", clip)[main.REGION]

    def _layers(self) -> None:
        files, results = {}, {}
        for name, layer in self._study.layers.items():
            with self._problems.collected():
                files[name] = self._files(f"layers.{name}", layer)
                bounds = self._inputs.bounds if self._inputs else None
                work = step(f"layers.{name}", "", inspect_layer, name, files[name], layer, bounds)
                results[name] = self._runner.one(f"Opening {name}", work)
            if name not in ("land_cover", "population"):
                self._runner.remarks.append((f"layers.{name}", "Nothing in the study uses this layer. Check its name."))
        if self._inputs:
            self._inputs.layers = inspected_layers(results, files)

    def _weather(self, name: str) -> None:
        source = scan_source(self._runner, self._study, name, self._files(f"weather.{name}", self._study.weather[name]))
        if self._inputs:
            self._inputs.weather.append(
                plan_weather(self._runner, self._study, source, self._inputs.scope, self._inputs.bounds)
            )

    def _zones(self) -> list[str] | None:
        """The zones that reach into the scope."""
        if not (source := self._study.countries):
            return None
        read = step("countries", "", zones.read_zone_file, self._files("countries", source), source)
        areas = self._runner.one("Reading countries", read)[regions.AREAS]
        if not self._inputs:
            return None
        fit = step("countries", "", zones.fit_zones, areas, self._inputs.scope, isinstance(self._study.scope, str))
        fitted = self._runner.one("Fitting countries to the scope", fit)
        self._inputs.zones = fitted[core.ZONE]
        return fitted.fact("in_scope", list[str])

    def _load(self, zone_names: list[str] | None) -> None:
        if not self._study.demand:
            return
        place, source = "demand.load", self._study.demand.load
        reads = [step(place, file.name, demand.ingest_load, file, source) for file in self._files(place, source)]
        parts = [result[demand.LOAD] for result in self._runner.each("Reading load", reads)]
        if self._inputs and zone_names is not None:
            selected = self._runner.one(
                "Load", step(place, "", demand.select_load, parts, self._study.period, zone_names)
            )
            self._inputs.load, self._inputs.load_zones = selected[core.ZONE_LOAD], selected.fact("zones", list[str])

    def _plants(self) -> None:
        if source := self._study.plants:
            reads = [
                step("plants", file.name, plants.ingest_plants, file, source) for file in self._files("plants", source)
            ]
            lists = [result[plants.LISTED] for result in self._runner.each("Reading plants", reads)]
            if self._inputs:
                self._inputs.plant_lists = lists
