"""The first part of the pipeline: look at every input. `check` stops after it; `build` goes on."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from ..etl.readers.rasters import Raster
from ..etl.readers.source_file import SourceFile, SourceFinder
from ..etl.transforms import biomass, conversion, demand, layers, plants, regions, scope, sites, zones
from ..etl.transforms.layers import Layers
from ..etl.transforms.scope import Tile
from ..models.grid import Bounds
from ..schema.errors import Problems, located
from ..schema.study.exclusions import BORDER
from ..schema.study.regions import GridRegions, MergedRegions
from ..schema.study.sources import Source, TableSource
from ..schema.study.study import Study
from ..schema.study.technologies import CurveFile, Wind
from ..schema.tables import core, main
from ..sql.step_output import StepResult
from ..sql.stored import Stored
from .layers import derived_layers, open_layer, sea_layer
from .runner import Runner
from .steps import step
from .weather import WeatherPlan, plan_weather, scan_source


@dataclass
class Inputs:
    scope: Stored
    seas: Stored | None
    bounds: Bounds
    tiles: list[Tile]
    regions: dict[str, Stored] = field(default_factory=dict)
    layers: Layers = field(default_factory=Layers)
    weather: list[WeatherPlan] = field(default_factory=list)
    curves: dict[str, Stored] = field(default_factory=dict)
    points: Stored | None = None
    zones: Stored | None = None
    zone_names: list[str] = field(default_factory=list)
    """Those that reach into the scope."""
    load: StepResult | None = None
    plant_lists: list[Stored] = field(default_factory=list)
    production: dict[str, StepResult] = field(default_factory=dict)
    livestock: dict[str, Raster] = field(default_factory=dict)


class InputReader:
    """Reads each part of a study as far as the others allow, and reports all their problems together."""

    def __init__(self, study: Study, finder: SourceFinder, runner: Runner) -> None:
        self._study, self._finder, self._runner = study, finder, runner
        self._areas: dict[str, Stored] = {}
        self._zone_areas: Stored | None = None
        self._inputs: Inputs | None = None

    def read(self) -> Inputs:
        study = self._study
        parts: list[Callable[[], None]] = [
            *(partial(self._region_file, name) for name in study.area_sources()),
            self._zone_file,
            self._scope,
            *(partial(self._regions, name) for name in study.region_sets),
            *(partial(self._layer, name) for name in study.layers),
            self._derived_layers,
            *(partial(self._weather, name) for name in study.weather),
            *(
                partial(self._curve, name, entry)
                for name, entry in study.technologies.items()
                if isinstance(entry, Wind)
            ),
            self._points,
            self._zones,
            self._load,
            self._plants,
            *(partial(self._production, origin) for origin in ("crops", "wood")),
            self._livestock,
        ]
        problems = Problems()
        for read_part in parts:
            with problems.collected():
                read_part()
        self._finder.save()
        problems.raise_any()
        assert self._inputs
        return self._inputs

    def _files(self, place: str, source: Source) -> list[SourceFile]:
        with located(place):
            return self._finder.files(source)

    def _region_file(self, name: str) -> None:
        place, source = f"region_sets.{name}", self._study.area_sources()[name]
        read = step(place, "", regions.read_region_file, self._files(place, source), source)
        self._areas[name] = self._runner.one(f"Reading {name}", read)[regions.AREAS]

    def _zone_file(self) -> None:
        if source := self._study.countries:
            read = step("countries", "", zones.read_zone_file, self._files("countries", source), source)
            self._zone_areas = self._runner.one("Reading countries", read)[regions.AREAS]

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
        sea = (
            sea_layer(self._runner, study, self._files("layers.sea", study.layers["sea"]))
            if "sea" in study.layers
            else None
        )
        if extent := self._areas_of(study.scope) if isinstance(study.scope, str) else study.scope:
            outline = step("scope", "", scope.outline_scope, extent, study.per_degree, sea, sea and self._zone_areas)
            outlined = self._runner.one("Scope", outline)
            cut = step("scope", "", scope.cut_tiles, outlined[core.SCOPE], study.per_degree, study.tile_pixels)
            tiles = self._runner.one("Tiles", cut).fact("tiles", list[Tile])
            bounds = outlined.fact("bounds", tuple[float, float, float, float])
            self._inputs = Inputs(outlined[core.SCOPE], outlined.files.get(scope.SEAS), bounds, tiles)

    def _regions(self, name: str) -> None:
        if (areas := self._areas_of(name)) and self._inputs:
            within_scope = self._study.scope in self._study.merge_chain(name)
            clip = step(f"region_sets.{name}", "", regions.clip_regions, name, areas, self._inputs.scope, within_scope)
            self._inputs.regions[name] = self._runner.one(f"Clipping {name}", clip)[main.REGION]

    def _layer(self, name: str) -> None:
        files = self._files(f"layers.{name}", self._study.layers[name])
        layer = open_layer(self._runner, self._study, name, files, self._inputs.bounds if self._inputs else None)
        if self._inputs:
            self._inputs.layers.by_name[name] = layer

    def _derived_layers(self) -> None:
        if inputs := self._inputs:
            opened = inputs.layers.by_name
            opened |= derived_layers(self._runner, self._study, opened, inputs.scope, bool(inputs.seas))
            is_used = any(rule.layer == BORDER for entry in self._study.technologies.values() for rule in entry.exclude)
            if is_used and BORDER not in opened and self._zone_areas:
                outlines = self._runner.one("Borders", step("countries", "", layers.outline_borders, self._zone_areas))
                opened[BORDER] = layers.inspected_layer(outlines, [])

    def _weather(self, name: str) -> None:
        source = scan_source(self._runner, self._study, name, self._files(f"weather.{name}", self._study.weather[name]))
        if inputs := self._inputs:
            inputs.weather.append(plan_weather(self._runner, self._study, source, inputs.scope, inputs.bounds))

    def _curve(self, name: str, wind: Wind) -> None:
        place = f"technologies.{name}.turbine"
        files = self._files(place, wind.turbine) if isinstance(wind.turbine, CurveFile) else []
        smoothing = (0.0 if wind.turbine else 0.15) if wind.smoothing is None else wind.smoothing
        made = self._runner.one(
            "Power curve",
            step(place, "", conversion.make_curve, wind.turbine or wind.default_turbine, files, smoothing),
        )
        if self._inputs:
            self._inputs.curves[name] = made[conversion.CURVE]

    def _points(self) -> None:
        points = self._study.points
        source, given = (points, {}) if isinstance(points, TableSource) else (None, points)
        files = self._files("points", source) if source else []
        if points and self._inputs:
            place = step(
                "points", "", sites.place_points, given, files, source, self._inputs.scope, self._study.per_degree
            )
            self._inputs.points = self._runner.one("Points", place)[main.POINT]

    def _zones(self) -> None:
        if self._inputs and self._zone_areas:
            fit = step(
                "countries",
                "",
                zones.fit_zones,
                self._zone_areas,
                self._inputs.scope,
                isinstance(self._study.scope, str),
            )
            fitted = self._runner.one("Fitting countries to the scope", fit)
            self._inputs.zones, self._inputs.zone_names = fitted[core.ZONE], fitted.fact("in_scope", list[str])

    def _load(self) -> None:
        if not self._study.demand:
            return
        place, source = "demand.load", self._study.demand.load
        reads = [step(place, file.name, demand.ingest_load, file, source) for file in self._files(place, source)]
        parts = [result[demand.LOAD] for result in self._runner.each("Reading load", reads)]
        if self._inputs and self._inputs.zones:
            select = step(place, "", demand.select_load, parts, self._study.period, self._inputs.zone_names)
            self._inputs.load = self._runner.one("Load", select)

    def _plants(self) -> None:
        if source := self._study.plants:
            reads = [
                step("plants", file.name, plants.ingest_plants, file, source) for file in self._files("plants", source)
            ]
            lists = [result[plants.LISTED] for result in self._runner.each("Reading plants", reads)]
            if self._inputs:
                self._inputs.plant_lists = lists

    def _production(self, origin: str) -> None:
        settings, place = self._study.biomass, f"biomass.{origin}"
        if settings and (source := getattr(settings, origin)):
            reads = [
                step(place, file.name, biomass.ingest_production, file, source, origin)
                for file in self._files(place, source)
            ]
            parts = [result[biomass.PRODUCTION] for result in self._runner.each(f"Reading {origin}", reads)]
            if self._inputs and self._inputs.zones:
                year = settings.year or self._study.period.last.year
                select = step(place, "", biomass.select_production, parts, self._inputs.zone_names, year)
                self._inputs.production[origin] = self._runner.one(f"Production of {origin}", select)

    def _livestock(self) -> None:
        for animal, source in (self._study.biomass.livestock if self._study.biomass else {}).items():
            place = f"biomass.livestock.{animal}"
            files = self._files(place, source)
            work = step(place, "", layers.inspect_raster, files, source, self._inputs.bounds if self._inputs else None)
            raster = layers.inspected_raster(self._runner.one(f"Opening {animal}", work), files)
            if self._inputs:
                self._inputs.livestock[animal] = replace(
                    raster, derive="times_area" if source.unit == "head_per_km2" else None
                )
