"""The ways to define a region set."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ... import limits
from ...errors import nearest
from ..base import ONE_TEXT, Fraction, Name, Positive, Settings, Text, as_list
from ..sources import AreaSource
from .optimisations import SeriesForm

DEMAND_MAP = "demand"
_Count = Annotated[int, Field(ge=1, le=limits.REGIONS)]


class GridRegions(Settings):
    grid_deg: Annotated[float, Field(ge=0.001, le=90)]
    """The side of squares that are aligned to the equator and to Greenwich."""


class MergedRegions(Settings):
    merge: Name
    """The region set to merge. Without groups it becomes one region, named after the new set."""
    groups: dict[Text, list[Text]] | None = None
    """For each new region, the regions that it is made of."""


class OverlayLayer(Settings):
    region_set: Name
    """A region set of the study."""
    divisible: bool = True
    """Whether other borders may cut its regions."""

    short_forms = ONE_TEXT

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"region_set": value} if isinstance(value, str) else super().expand(value)


class OverlaidRegions(Settings):
    overlay: Annotated[list[OverlayLayer], Field(min_length=2)]
    """The region sets whose borders it has, the most important first."""
    sliver_share: Annotated[float, Field(ge=0, le=0.5)] = 0.01
    """A piece that is a smaller share of each of its regions joins a neighbour."""


class Map(Settings):
    map: Name
    """A technology for its full-load hours, `demand` for its density, or a raster layer."""
    form: Literal["mean", "sum", "density", "potential"] | None = None
    """A layer's mean, its sum in a pixel, or that sum for each km², as for population; or a technology's potential."""
    weather: Name | None = None
    """The weather source of full-load hours, where the study has several."""
    weight: Positive = 1
    """How much it counts beside the other maps."""

    short_forms = ONE_TEXT

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"map": value} if isinstance(value, str) else super().expand(value)

    @property
    def key(self) -> str:
        return " ".join(filter(None, (self.map, self.form, self.weather)))


Maps = Annotated[list[Map], BeforeValidator(as_list)]


class Floor(Settings):
    area_km2: Positive | None = None
    """The least area of a region."""
    demand_mw: Positive | None = None
    """Its least mean demand."""
    potential_mw: Annotated[dict[Name, Positive], Field(max_length=1)] = Field(default={})
    """Its least potential of one technology."""

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if sum(map(bool, (self.area_km2, self.demand_mw, self.potential_mw))) != 1:
            raise ValueError("give one of area_km2, demand_mw and potential_mw.")
        return self

    @property
    def amount(self) -> float:
        return self.area_km2 or self.demand_mw or next(iter(self.potential_mw.values()))

    @property
    def map(self) -> Map | None:
        if self.potential_mw:
            return Map(map=next(iter(self.potential_mw)), form="potential")
        return Map(map=DEMAND_MAP) if self.demand_mw else None


class MapClusters(Settings):
    cluster: Literal["rasters"]
    """Connected regions that are alike on maps."""
    by: Annotated[Maps, Field(min_length=1)]
    """The maps."""
    count: _Count | None = None
    """How many regions. Without it there are as many as the floor allows."""
    floor: Floor | None = None
    """The least that each region must have."""
    within: Name | None = None
    """A region set whose borders no cluster crosses."""
    pieces: Annotated[int, Field(ge=2, le=200_000)] | Literal["elbow"] = 10_000
    """About how many pieces the maps are first cut into, or `elbow` for each tile to choose."""
    compactness: Annotated[float, Field(ge=0.001, le=100)] = 0.1
    """How much being near counts, where being alike on the maps counts 1."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if not (self.count or self.floor):
            raise ValueError("give a count, a floor, or both.")
        return self


class SeriesClusters(Settings):
    cluster: Literal["series"]
    """Weather cells whose capacity factors vary alike."""
    by: Annotated[
        Name, BeforeValidator(lambda value: value[0] if isinstance(value, list) and len(value) == 1 else value)
    ]
    """The technology."""
    weather: Name | None = None
    """The weather source, where the study has several."""
    series: SeriesForm = "daily_anomalies"
    """The capacity factors themselves, or their departures from the usual."""
    components: Positive = 0.95
    """How many principal components to keep; below 1, the share of the variance that they must hold."""
    count: _Count | None = None
    """How many regions. Without it, ward_distance decides."""
    ward_distance: Annotated[Fraction, Field(gt=0)] = 0.02
    """One more region is made while it explains at least this share of the differences between cells."""


class GridClusters(Settings):
    cluster: Literal["grid"]
    """Regions that the power grid links closely."""
    count: _Count
    """How many regions."""
    levels: list[_Count] = Field(default=[])
    """Larger counts on the way there. Each becomes a region set NAME_COUNT, whose regions nest in these."""
    towards: _Count | None = None
    """The count that the merging aims at, if it is to stop earlier."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if any(level <= self.count for level in self.levels) or (self.towards or 0) > self.count:
            raise ValueError("levels must be above count, and towards must not be.")
        return self


Clusters = MapClusters | SeriesClusters | GridClusters
_FORMS = ("cluster", "overlay", "path", "grid_deg", "merge")


def _form(value: Any) -> str:
    given = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    meant = {"path" if key == "fetch" else nearest(str(key), _FORMS) for key in given}
    form = next((key for key in _FORMS if key in meant), "path")
    if form == "cluster":
        form = nearest(str(given.get("cluster")), ("rasters", "series", "grid")) or "rasters"
    return f"<{form}>"


RegionSet = Annotated[
    Annotated[AreaSource, Tag("<path>")]
    | Annotated[GridRegions, Tag("<grid_deg>")]
    | Annotated[MergedRegions, Tag("<merge>")]
    | Annotated[OverlaidRegions, Tag("<overlay>")]
    | Annotated[MapClusters, Tag("<rasters>")]
    | Annotated[SeriesClusters, Tag("<series>")]
    | Annotated[GridClusters, Tag("<grid>")],
    Discriminator(_form),
]


def merge_chain(region_sets: Mapping[str, RegionSet], name: str) -> list[str]:
    """The region set, the one it is merged from, and so on. A chain that runs in a circle ends in a repeat."""
    chain = [name]
    while isinstance(entry := region_sets.get(chain[-1]), MergedRegions) and chain[-1] not in chain[:-1]:
        chain.append(entry.merge)
    return chain


def parts_of(region_sets: Mapping[str, RegionSet], name: str) -> list[str]:
    """The region sets that one is made from."""
    entry = region_sets.get(name)
    if isinstance(entry, OverlaidRegions):
        return [layer.region_set for layer in entry.overlay]
    if isinstance(entry, MapClusters):
        return [entry.within] if entry.within else []
    return [entry.merge] if isinstance(entry, MergedRegions) else []
