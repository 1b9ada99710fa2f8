"""The study as a whole."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, SerializeAsAny, Tag, field_validator

from ..errors import suggestion
from ..notices import notice_kinds
from .base import Box, Name, Settings, Text, as_list
from .catalogue import DataSet, built_in_catalogue
from .downloads import Download
from .period import OpenPeriod, Period
from .sections.biomass import Biomass
from .sections.demand import Demand
from .sections.exports import LAND_COVER, RESOURCE_FACTOR, Export
from .sections.observations import Regression, Validation
from .sections.optimisations import Optimisation
from .sections.regions import GridClusters, Map, MapClusters, Maps, RegionSet
from .sections.scenarios import Scenario
from .sections.supply import Assumptions, GridSource, PlantSource, StatisticsSource
from .sections.technologies import WITH_KINDS, AnyTechnology, SitedTechnology
from .sections.weather import WeatherSource
from .sources import AreaSource, Layer, TableSource, ZoneSource, is_source

KeyPath = tuple[str | int, ...]
_Scope = Annotated[
    Annotated[Name, Tag("<name>")] | Annotated[Box, Tag("<box>")],
    Discriminator(lambda value: "<box>" if isinstance(value, list) else "<name>"),
]
_Points = Annotated[
    Annotated[dict[Text, Annotated[list[float], Field(min_length=2, max_length=2)]], Tag("<listed>")]
    | Annotated[TableSource, Tag("<file>")],
    Discriminator(lambda value: "<file>" if is_source(value) else "<listed>"),
]


class Study(Settings, defer_build=True):
    period: OpenPeriod
    """A year, month or day, or the first and the last of them, such as [2015, 2019]. [2015, latest] runs to the last
    complete day of the weather, the load and the imported series.
    """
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
    overseas_territories: bool = True
    """Whether the countries' [distant parts](data.md#starting-from-a-country) stay in regions, zones and sea."""
    weather: dict[Name, WeatherSource] = Field(default={})
    """Sources of hourly weather or daily climate data, by name."""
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
    regressions: dict[Name, Regression] = Field(default={})
    """Mixes of sites and variants that meet a target and follow a reference, by name."""
    validations: dict[Name, Validation] = Field(default={})
    """Observed series to compare the results with, by name."""
    assumptions: Assumptions = Assumptions()
    """Costs, efficiencies and the like, in place of the defaults."""
    scenarios: dict[Name, Scenario] = Field(default={})
    """What is assumed about the model years, by name. `base` is the period's last year unless it is given."""
    exports: dict[Name, SerializeAsAny[Export]] = Field(default={})
    """What to write into exports/, by name."""
    optimisations: dict[Name, Optimisation] = Field(default={})
    """Optimisations whose results go into the table allocation, by name."""

    catalogue: dict[Name, DataSet] = Field(default={}, exclude=True, repr=False)
    """Data sets of your own for `fetch`, by name. One with a built-in name takes its place."""
    allow_non_commercial: bool = False
    """Whether `fetch` may take data sets whose licence forbids commercial use."""

    accept_notices: Annotated[list[str], BeforeValidator(as_list)] = Field(default=[])
    """The [codes](notices.md) of warnings that you have looked at. They are not printed, and pass `--strict`."""
    report: bool = True
    """Whether a build writes report.html."""
    title: Text | None = None
    """The report's heading."""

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

    @field_validator("accept_notices")
    @classmethod
    def _check_codes(cls, codes: list[str]) -> list[str]:
        for code in codes:
            if code not in notice_kinds():
                raise ValueError(f"'{code}' is not the code of a notice. {suggestion(code, notice_kinds())}")
        return codes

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
    def sited(self) -> dict[str, SitedTechnology]:
        """The technologies that have a potential."""
        return {name: entry for name, entry in self.technologies.items() if isinstance(entry, SitedTechnology)}

    @property
    def mapped_layers(self) -> list[str]:
        """The layers that are stored by pixel for an export. Land cover and resource factors always are."""
        return sorted({name for one in self.exports.values() for name in one.inputs} - {LAND_COVER, RESOURCE_FACTOR})

    @property
    def cost_year(self) -> int:
        return self.assumptions.year or self.period.last.year

    def data_set(self, download: Download) -> DataSet:
        """For a plain address, one of which only that and its checksum are known."""
        if download.url:
            return DataSet.model_construct(
                version="", licence="not stated", citation="", addresses=[download.url], sha256=download.sha256
            )
        return self.catalogue.get(download.service) or built_in_catalogue()[download.service]

    def weather_period(self, weather: str) -> Period:
        return (self.weather[weather].period or self.period).closed

    def maps(self) -> Iterator[tuple[KeyPath, Map]]:
        """Each map that regions are made from or judged by."""
        yield from ((("compare",), one) for one in self.compare)
        for name, entry in self.region_sets.items():
            if isinstance(entry, MapClusters):
                yield from ((("region_sets", name, "by"), one) for one in entry.by)
                if entry.floor and entry.floor.map:
                    yield ("region_sets", name, "floor"), entry.floor.map

    def area_sources(self) -> dict[str, AreaSource]:
        return {name: entry for name, entry in self.region_sets.items() if isinstance(entry, AreaSource)}
