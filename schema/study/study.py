"""The study as a whole, and the names by which its sections refer to each other."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag, field_validator

from ..errors import listing, suggestion
from .base import Box, Name, Settings
from .outputs import Export, Optimisation
from .period import Period
from .regions import GridRegions, MergedRegions, RegionSet
from .sources import AreaSource, Demand, Layer, TableSource, WeatherSource, ZoneSource
from .technologies import WITH_KINDS, Technology

Place = tuple[str | int, ...]
_Scope = Annotated[
    Annotated[Name, Tag("<name>")] | Annotated[Box, Tag("<box>")],
    Discriminator(lambda value: "<box>" if isinstance(value, list) else "<name>"),
]


class Study(Settings):
    period: Period
    """A year, month or day, or the first and the last of them, such as [2015, 2019]."""
    scope: _Scope
    """The area to cover: the name of a region set, or [west, south, east, north]."""
    region_sets: Annotated[dict[Name, RegionSet], Field(min_length=1)]
    """The sets of regions to give results for, by name."""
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
    technologies: Annotated[dict[Name, Technology], WITH_KINDS] = Field(default={})
    """The technologies to compute potentials and series for, by name."""
    demand: Demand | None = None
    """Electricity demand."""
    plants: TableSource | None = None
    """Lists of power plants."""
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

    def weather_period(self, weather: str) -> Period:
        return self.weather[weather].period or self.period

    def merge_chain(self, name: str) -> list[str]:
        """The region set, the one it is merged from, and so on. A chain that runs in a circle ends in a repeat."""
        chain = [name]
        while isinstance(entry := self.region_sets.get(chain[-1]), MergedRegions) and chain[-1] not in chain[:-1]:
            chain.append(entry.merge)
        return chain

    def broken_references(self) -> Iterator[tuple[Place, str]]:
        """Each place that names something the study lacks, and what is wrong there."""
        yield from self._broken_regions()
        if self.demand and not self.countries:
            yield (
                ("demand",),
                (
                    "load is published for whole countries, so their outlines are needed to give the scope its share. "
                    "Add `countries: {path: ..., id: ...}`."
                ),
            )
        for section in ("exports", "weather", "region_sets", "technologies"):
            names = [name.lower() for name in getattr(self, section)]
            if repeats := {name for name in names if names.count(name) > 1}:
                yield (section,), f"names differ only in letter case: {listing(repeats)}. Rename one."
        for name, export in self.exports.items():
            yield from _unknown(("exports", name, "region_set"), export.region_set, self.region_sets, required=True)
            yield from _unknown(("exports", name, "weather"), export.weather, self.weather, export.format != "csv")
        for name, entry in self.optimisations.items():
            yield from _unknown(("optimisations", name, "region_set"), entry.region_set, self.region_sets, True)
            yield from _unknown(("optimisations", name, "weather"), entry.weather, self.weather, required=True)
            if not self.weather:
                yield ("optimisations", name), "it needs capacity factors. Add a source under `weather`."
            for technology in entry.totals:
                yield from _unknown(("optimisations", name, "totals", technology), technology, self.technologies)

    def _broken_regions(self) -> Iterator[tuple[Place, str]]:
        for name, entry in self.region_sets.items():
            if isinstance(entry, MergedRegions):
                yield from _unknown(("region_sets", name, "merge"), entry.merge, self.region_sets)
                if self.merge_chain(name).count(name) > 1:
                    yield ("region_sets", name, "merge"), "it is merged from itself. Merge another region set."
        if isinstance(self.scope, str):
            yield from _unknown(("scope",), self.scope, self.region_sets)
            if isinstance(self.region_sets.get(self.merge_chain(self.scope)[-1]), GridRegions):
                yield (
                    ("scope",),
                    "squares fill the scope, so they cannot define it. Give a box, or regions from a file.",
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
