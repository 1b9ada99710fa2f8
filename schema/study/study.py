"""The study as a whole, and the names by which its sections refer to each other."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag, field_validator

from ..assumptions import LINE_KINDS, SYSTEM
from ..defaults import KINDS
from ..errors import listing, suggestion
from .base import Box, Name, Settings, Text
from .biomass import Biomass
from .demand import Demand
from .exclusions import BORDER, DEPTH, SLOPE
from .exports import MODEL_FORMATS, Export
from .optimisations import Optimisation
from .period import Period
from .regions import (
    DEMAND_MAP,
    Clusters,
    GridClusters,
    GridRegions,
    Map,
    MapClusters,
    Maps,
    MergedRegions,
    OverlaidRegions,
    RegionSet,
    SeriesClusters,
)
from .scenarios import BASE, Scenario
from .sources import AreaSource, Layer, TableSource, WeatherSource, ZoneSource
from .supply import Assumptions, GridSource, PlantSource, StatisticsSource
from .technologies import WITH_KINDS, AnyTechnology, Reservoir, Sited, Technology, Wind

Place = tuple[str | int, ...]
_Scope = Annotated[
    Annotated[Name, Tag("<name>")] | Annotated[Box, Tag("<box>")],
    Discriminator(lambda value: "<box>" if isinstance(value, list) else "<name>"),
]
_Points = Annotated[
    Annotated[dict[Text, Annotated[list[float], Field(min_length=2, max_length=2)]], Tag("<listed>")]
    | Annotated[TableSource, Tag("<file>")],
    Discriminator(lambda value: "<listed>" if isinstance(value, dict) and "path" not in value else "<file>"),
]
_LAYERS_WITH_OPTION = {
    "legend": ["land_cover"],
    "positive": ["bathymetry"],
    "height_m": ["wind_atlas"],
    "reference_period": ["wind_atlas", "solar_atlas"],
}
_LAYER_OF_METHOD = {"atlas": "wind_atlas", "roughness": "land_cover", "terrain": "elevation"}


class Study(Settings):
    period: Period
    """A year, month or day, or the first and the last of them, such as [2015, 2019]."""
    scope: _Scope
    """The area to cover: the name of a region set, or [west, south, east, north]."""
    region_sets: Annotated[dict[Name, RegionSet], Field(min_length=1)]
    """The sets of regions to give results for, by name."""
    compare: Maps = Field(default=[])
    """Maps by which to judge all region sets, beside those that any of them is clustered by."""
    resolution_arcsec: Annotated[int, Field(ge=1, le=900)] = 15
    """The side of a pixel."""
    tile_pixels: Annotated[int, Field(ge=8, le=2048)] = 720
    """The side of a unit of work, in pixels. It changes memory and time, but no result."""
    countries: ZoneSource | None = None
    """The outlines of whole countries, also where the scope holds only a part of them."""
    weather: dict[Name, WeatherSource] = Field(default={})
    """Sources of hourly weather, by name."""
    layers: dict[Name, Layer] = Field(default={})
    """Maps, by name."""
    technologies: Annotated[dict[Name, AnyTechnology], WITH_KINDS] = Field(default={})
    """The technologies to compute potentials and series for, by name."""
    points: _Points = Field(default={})
    """Places to give series for: each name with [longitude, latitude], or a table with name, longitude and latitude."""
    biomass: Biomass | None = None
    """Residues of crops, wood and livestock."""
    demand: Demand | None = None
    """Electricity demand."""
    plants: PlantSource | None = None
    """Lists of power plants."""
    statistics: StatisticsSource | None = None
    """National capacity and generation, which the fleet of wind, solar, hydro and biomass is made to meet."""
    grid: GridSource | None = None
    """Transmission lines."""
    assumptions: Assumptions = Assumptions()
    """Costs, efficiencies and the like, in place of the defaults."""
    scenarios: dict[Name, Scenario] = Field(default={})
    """What is assumed about the model years, by name. `base` is the period's last year unless it is given."""
    exports: dict[Name, Export] = Field(default={})
    """What to write into exports/, by name."""
    optimisations: dict[Name, Optimisation] = Field(default={})
    """Optimisations whose results go into the table allocation, by name."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        # A heading whose entries are all commented out is no section.
        if isinstance(value, dict):
            return {key: entry for key, entry in value.items() if entry is not None or key not in cls.model_fields}
        return super().expand(value)

    @field_validator("region_sets")
    @classmethod
    def _add_levels(cls, region_sets: dict[str, RegionSet]) -> dict[str, RegionSet]:
        added: dict[str, RegionSet] = {}
        for name, entry in region_sets.items():
            if isinstance(entry, GridClusters):
                for level in entry.levels:
                    finer = added[f"{name}_{level}"] = GridClusters(
                        cluster="grid", count=level, towards=entry.towards or entry.count
                    )
                    if region_sets.get(f"{name}_{level}", finer) != finer:
                        raise ValueError(f"{name}_{level} is also a level of {name}. Rename it.")
        return region_sets | added

    @field_validator("resolution_arcsec")
    @classmethod
    def _check_resolution(cls, arcsec: int) -> int:
        if 3600 % arcsec:
            raise ValueError(f"{arcsec} does not divide a degree. Use 1, 3, 5, 10, 15, 30, 60 or the like.")
        return arcsec

    @property
    def per_degree(self) -> int:
        """Pixels to a degree."""
        return 3600 // self.resolution_arcsec

    @property
    def sited(self) -> dict[str, Technology]:
        """The technologies that have a potential."""
        return {name: entry for name, entry in self.technologies.items() if isinstance(entry, Sited)}

    @property
    def cost_year(self) -> int:
        return self.assumptions.year or self.period.last.year

    def weather_period(self, weather: str) -> Period:
        return self.weather[weather].period or self.period

    def merge_chain(self, name: str) -> list[str]:
        """The region set, the one it is merged from, and so on. A chain that runs in a circle ends in a repeat."""
        chain = [name]
        while isinstance(entry := self.region_sets.get(chain[-1]), MergedRegions) and chain[-1] not in chain[:-1]:
            chain.append(entry.merge)
        return chain

    def parts_of(self, name: str) -> list[str]:
        """The region sets that one is made from."""
        entry = self.region_sets.get(name)
        if isinstance(entry, OverlaidRegions):
            return [layer.region_set for layer in entry.overlay]
        if isinstance(entry, MapClusters):
            return [entry.within] if entry.within else []
        return [entry.merge] if isinstance(entry, MergedRegions) else []

    def maps(self) -> Iterator[tuple[Place, Map]]:
        """Each map that regions are made from or judged by."""
        yield from ((("compare",), one) for one in self.compare)
        for name, entry in self.region_sets.items():
            if isinstance(entry, MapClusters):
                yield from ((("region_sets", name, "by"), one) for one in entry.by)
                if entry.floor and entry.floor.map:
                    yield ("region_sets", name, "floor"), entry.floor.map

    def broken_references(self) -> Iterator[tuple[Place, str]]:
        """Each place that names something the study lacks, and what is wrong there."""
        yield from self._broken_regions()
        yield from self._broken_layers()
        national = {
            "demand": self.demand and (self.demand.regional_shares or not self.demand.zones),
            "biomass": self.biomass and (self.biomass.crops or self.biomass.wood),
            "statistics": self.statistics,
            "technologies": any(
                isinstance(entry, Reservoir) or (entry.series and not entry.series.zones)
                for entry in self.technologies.values()
            ),
        }
        if self.demand and self.demand.regional_shares and not self.demand.zones:
            yield (
                ("demand", "regional_shares"),
                "the shapes of its regions are needed. Add `zones: {path: ..., id: ...}`.",
            )
        if self.demand and self.demand.land_use_weights and "land_cover" not in self.layers:
            yield ("demand", "land_use_weights"), "these need the layer land_cover."
        if "imported" in self.weather:
            yield ("weather", "imported"), "this name stands for series from tables. Choose another."
        for section in (name for name, given in national.items() if given and not self.countries):
            yield (
                (section,),
                (
                    "totals are published for whole countries, so their outlines are needed to give the scope its "
                    "share. "
                    "Add `countries: {path: ..., id: ...}`."
                ),
            )
        for section in ("exports", "weather", "region_sets", "technologies"):
            names = [name.lower() for name in getattr(self, section)]
            if repeats := {name for name in names if names.count(name) > 1}:
                yield (section,), f"names differ only in letter case: {listing(repeats)}. Rename one."
        for name, export in self.exports.items():
            yield from _unknown(
                ("exports", name, "region_set"), export.region_set, self.region_sets, export.format != "geotiff"
            )
            yield from _unknown(
                ("exports", name, "weather"), export.weather, self.weather, export.format in MODEL_FORMATS
            )
            yield from _unknown(("exports", name, "scenario"), export.scenario, {BASE, *self.scenarios})
            for key in ("technologies", "without"):
                for technology in getattr(export, key) or ():
                    yield from _unknown(("exports", name, key), technology, {*KINDS, *self.technologies})
        yield from self._broken_scenarios()
        for name, entry in self.optimisations.items():
            yield from _unknown(
                ("optimisations", name, "region_set"), entry.region_set, self.region_sets, not entry.region_sets
            )
            for technology, region_set in entry.region_sets.items():
                yield from _unknown(("optimisations", name, "region_sets", technology), region_set, self.region_sets)
            yield from _unknown(("optimisations", name, "weather"), entry.weather, self.weather, required=True)
            if not self.weather and not any(getattr(entry, "series", None) for entry in self.technologies.values()):
                yield ("optimisations", name), "it needs capacity factors. Add a source under `weather`."
            for key in ("technologies", "totals", "regional", "region_sets"):
                for technology in getattr(entry, key) or ():
                    yield from _unknown(("optimisations", name, key, technology), technology, self.technologies)

    def _broken_scenarios(self) -> Iterator[tuple[Place, str]]:
        technologies = {*KINDS, *self.technologies}
        for name, scenario in self.scenarios.items():
            named: list[tuple[Place, Iterable[str], set[str]]] = [
                (("assumptions",), scenario.assumptions, {*technologies, *LINE_KINDS, SYSTEM}),
                (("fuel_eur_per_mwh",), scenario.fuel_eur_per_mwh, technologies),
                (
                    ("expansion",),
                    scenario.expansion if isinstance(scenario.expansion, list) else [],
                    {*technologies, "ac", "dc"},
                ),
                *(
                    (("countries", code, "max_mw"), limits.max_mw, technologies)
                    for code, limits in scenario.countries.items()
                ),
            ]
            for place, subjects, known in named:
                for subject in subjects:
                    yield from _unknown(("scenarios", name, *place), subject, known)

    def _broken_layers(self) -> Iterator[tuple[Place, str]]:
        for name, layer in self.layers.items():
            for option, names in _LAYERS_WITH_OPTION.items():
                if getattr(layer, option) and name not in names:
                    yield ("layers", name, option), f"this applies only to a layer named {' or '.join(names)}."
            if name == "wind_atlas" and layer.reference_period and not layer.height_m:
                yield ("layers", name), "to compare its level with the weather's, give its `height_m`."
        sources = {SLOPE: "elevation" in self.layers, DEPTH: "bathymetry" in self.layers, BORDER: self.countries}
        known = [*self.layers, *(name for name, source in sources.items() if source)]
        for name, technology in self.sited.items():
            for index, rule in enumerate(technology.exclude):
                place = ("technologies", name, "exclude", index, "layer")
                if rule.layer in sources and rule.layer not in known:
                    yield place, "slope needs the layer elevation, depth the layer bathymetry, and border `countries`."
                else:
                    yield from _unknown(place, rule.layer, known)
            for method in (technology.downscale or ()) if isinstance(technology, Wind) else ():
                if _LAYER_OF_METHOD[method] not in self.layers:
                    yield ("technologies", name, "downscale"), f"{method} needs the layer {_LAYER_OF_METHOD[method]}."
            if isinstance(technology.availability, dict) and (
                "land_cover" not in self.layers or technology.surface == "sea"
            ):
                yield ("technologies", name, "availability"), "shares by class need land cover. Give one share for all."

    def _broken_regions(self) -> Iterator[tuple[Place, str]]:
        for name, entry in self.region_sets.items():
            place = ("region_sets", name, *["merge"] * isinstance(entry, MergedRegions))
            sources = self.parts_of(name)
            for part in sources:
                yield from _unknown(place, part, self.region_sets)
            for part in sources:  # it grows until all that the set is made from is in it
                sources += [deeper for deeper in self.parts_of(part) if deeper not in sources]
            if name in sources:
                yield place, "it is merged from itself, or made from itself. Use another region set."
            if isinstance(entry, SeriesClusters):
                yield from _unknown((*place, "by"), entry.by, self.sited)
                yield from _unknown((*place, "weather"), entry.weather, self.weather, required=True)
                if not self.weather:
                    yield place, "it needs the series of weather cells. Add a source under `weather`."
            if isinstance(entry, GridClusters) and not self.grid:
                yield place, "it needs lines. Add `grid`."
        for where, one in self.maps():
            yield from _unknown(where, one.map, [*self.sited, *self.layers, *[DEMAND_MAP] * bool(self.demand)])
            yield from _unknown((*where, "weather"), one.weather, self.weather, one.map in self.sited and not one.form)
            if one.form and (one.form == "potential") != (one.map in self.sited):
                yield (
                    where,
                    f"{one.map} has no form '{one.form}'. Only a technology has a potential, and it has no other.",
                )
        if isinstance(self.scope, str):
            yield from _unknown(("scope",), self.scope, self.region_sets)
            if isinstance(
                self.region_sets.get(self.merge_chain(self.scope)[-1]), GridRegions | Clusters | OverlaidRegions
            ):
                yield (
                    ("scope",),
                    "squares, clusters and overlays fill the scope, so they cannot define it. Give a box, or regions "
                    "from a file.",
                )

    def area_sources(self) -> dict[str, AreaSource]:
        return {name: entry for name, entry in self.region_sets.items() if isinstance(entry, AreaSource)}


def _unknown(
    place: Place, name: str | None, known: Iterable[str], required: bool = False
) -> Iterator[tuple[Place, str]]:
    names = list(known)
    if name is None and required and len(names) > 1:
        yield place, f"the study has several, so name one: {listing(names)}."
    elif name is not None and name not in names:
        yield place, f"the study has no '{name}'. {suggestion(name, names)}"
