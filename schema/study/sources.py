"""The files that a study names, and the options that settle what their content leaves open."""

from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ..defaults import land_classes, legends
from ..errors import nearest, suggestion
from .base import Box, Settings, Text, as_list
from .period import Period


class Source(Settings):
    path: Annotated[list[Text], BeforeValidator(as_list), Field(min_length=1)]
    """A file, a glob or a list of them, relative to the study file."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | list) else super().expand(value)


class WeatherSource(Source):
    period: Period | None = None
    """This source's own period, in place of the study's."""
    repair_outliers: bool = False
    """Whether to scale cells whose yearly wind or irradiance is more than 35 % from that of their neighbours."""


class MapSource(Source):
    crs: Text | None = None
    """The coordinate system, such as EPSG:25832, for a file that states none or a wrong one."""
    where: str | None = None
    """An SQL condition that picks a vector file's rows."""
    layer: Text | None = None
    """The layer, or a NetCDF file's variable, where the file has several."""


class AreaSource(MapSource):
    id: Text
    """The column that names each area."""


class ZoneSource(AreaSource):
    within: Box | None = None
    """A box that cuts overseas territories from the zones."""


class Layer(MapSource):
    legend: Any = None
    """For land cover: esa_cci, modis_igbp, corine, worldcover, or a mapping from each code to its class."""
    column: Text | None = None
    """The column of a vector layer that holds its classes, or for `sea` its country. IUCN_CAT and ISO_TER1 are found.
    """
    missing: Literal["keep", "exclude"] | None = None
    """What happens where a raster has no data. By default land cover excludes, and other layers keep."""
    positive: Literal["up", "down"] | None = None
    """For bathymetry: which way its values rise. By default, its values at sea tell."""
    height_m: Annotated[float, Field(ge=10, le=300)] | None = None
    """For the wind atlas: the height of its speeds."""
    reference_period: Period | None = None
    """For an atlas: the whole years of weather whose mean its level replaces. Without it, only its pattern is used."""

    @field_validator("reference_period")
    @classmethod
    def _check_whole_years(cls, period: Period | None) -> Period | None:
        if period and (f"{period.first:%m%d}", f"{period.last:%m%d}") != ("0101", "1231"):
            raise ValueError(
                "a mean over part of a year has its seasons in it. Give whole years, such as [2008, 2017]."
            )
        return period

    @field_validator("legend")
    @classmethod
    def _check_legend(cls, legend: Any) -> Any:
        if isinstance(legend, dict):
            for code, name in legend.items():
                if not str(code).isdigit() or int(code) > 65_000:
                    raise ValueError(f"'{code}' is not a code. Map whole numbers to classes, such as {{1: forest}}.")
                if name not in land_classes():
                    raise ValueError(f"'{name}' is not a land class. {suggestion(str(name), land_classes())}")
        elif legend is not None and str(legend) not in legends():
            raise ValueError(f"'{legend}' is not a built-in legend. {suggestion(str(legend), legends())}")
        return legend


class TableSource(Source):
    encoding: str | None = None
    """The text encoding, such as cp1250, for a file that is neither Unicode nor western European."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between columns."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1.234 leave it open."""
    sheet: Text | None = None
    """The sheet of a workbook."""


class SeriesSource(TableSource):
    columns: dict[Text, Text] | None = None
    """For each zone, the column that holds its values. By default, columns are named after their zones."""
    time_zone: str | None = None
    """The zone of time stamps that carry no offset, such as Europe/Berlin or UTC."""
    date_order: Literal["day_first", "month_first"] | None = None
    """How to read dates such as 01/02/2024, where the file leaves it open."""

    @model_validator(mode="after")
    def _check_time_zone(self) -> Self:
        if self.time_zone is not None:
            try:
                ZoneInfo(self.time_zone)
            except (KeyError, ValueError, OSError):
                example = nearest(self.time_zone, sorted(available_timezones())) or "Europe/Berlin"
                raise ValueError(f"time_zone '{self.time_zone}' is unknown. Use a name such as {example}.") from None
        return self


class LoadSource(SeriesSource):
    unit: Literal["kW", "MW", "GW", "kWh", "MWh", "GWh"] | None = None
    """The unit of the values. By default it is the one in the column's name, or else MW."""


class Demand(Settings):
    load: LoadSource
    """Load of whole zones, hourly or finer."""
