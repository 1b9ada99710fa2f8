"""Electricity demand."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Discriminator, Field, Tag, field_validator

from ...defaults import land_classes
from ...errors import suggestion
from ..base import Name, Positive, Settings, Text
from ..sources import SeriesSource, Stamps, TableSource, TimeZone, ZoneSource, is_source

Shares = dict[Name, Annotated[float, Field(ge=0)]]
_SectorShares = Annotated[
    Annotated[TableSource, Tag("<file>")] | Annotated[Shares, Tag("<listed>")],
    Discriminator(lambda value: "<file>" if is_source(value) else "<listed>"),
]


class PowerSeries(SeriesSource):
    unit: Literal["kW", "MW", "GW", "kWh", "MWh", "GWh"] | None = None
    """The unit of the values. By default it is the one in the column's name, or else MW."""


class LoadSource(PowerSeries):
    total_twh: dict[Text, Positive] = Field(default={})
    """For each zone to scale, its load in a year."""


class ProfileSource(TableSource):
    """A BDEW standard profile, or an hourly series in any unit."""

    column: Text | None = None
    """The column, where the file has several."""
    time_zone: TimeZone | None = None
    """For an hourly series: the zone of time stamps that carry no offset."""
    date_order: Literal["day_first", "month_first"] | None = None
    """For an hourly series: how to read dates such as 01/02/2024."""
    stamps: Stamps | None = None
    """For an hourly series: which point of its interval a time stamp marks."""
    dynamise: bool | None = None
    """For a standard profile: whether to apply BDEW's seasonal factor for households. By default, for households."""


class DemandModel(Settings):
    weather: Name | None = None
    """The source whose temperature the model is fitted on. By default, the study's first."""
    temperature: SeriesSource | None = None
    """Hourly °C by zone to fit on, in place of a weather source."""
    heating_c: Annotated[float, Field(ge=-20, le=40)] | None = None
    """The daily mean below which heating starts. By default cross-validation chooses it."""
    cooling_c: Annotated[float, Field(ge=-20, le=40)] | None = None
    """The daily mean above which cooling starts. By default cross-validation chooses it."""
    noise: bool = False
    """Whether to add random noise with the variance that the model does not explain."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Another number gives other noise."""

    short_forms: ClassVar = [{"const": True}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {} if value is True else super().expand(value)


class Demand(Settings):
    load: LoadSource
    """Load of whole zones, hourly or finer."""
    from_temperature: DemandModel | None = None
    """A model of the load, which fills modelled_demand for every weather source. `true` takes the defaults."""
    zones: ZoneSource | None = None
    """Load zones other than countries: those that the load's columns name, or those of regional_shares."""
    sector_shares: _SectorShares | None = None
    """Eurostat's consumption by sector, a table of sectors by zones, or one share for each sector."""
    fallback_zone: Text | None = None
    """The zone whose sector shares stand in where a zone has none. By default, the mean of all in the table."""
    regional_shares: TableSource | None = None
    """A table of sectors by zones, in any unit, which splits a country's load among those zones."""
    profiles: dict[Name, ProfileSource] = Field(default={})
    """Each sector's profile, in place of BDEW's H0, G0, G3 and L0."""
    time_zones: dict[Text, TimeZone] = Field(default={})
    """Each zone's local time, in place of the time zone where most of its people live."""
    land_use_weights: dict[Name, Shares] = Field(default={})
    """For each sector to spread by land use, the weight of each land class."""

    @field_validator("land_use_weights")
    @classmethod
    def _check_classes(cls, weights: dict[str, Any]) -> dict[str, Any]:
        for name in (name for by_class in weights.values() for name in by_class):
            if name not in land_classes():
                raise ValueError(f"'{name}' is not a land class. {suggestion(name, land_classes())}")
        return weights
