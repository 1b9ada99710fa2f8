"""The files that a study names, and the options that settle what their content leaves open."""

from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from ..defaults import land_classes, legends
from ..errors import nearest, suggestion
from .base import TEXTS, Box, Settings, Text, as_list
from .catalogue import built_in_catalogue
from .downloads import Download
from .period import OpenPeriod, Period


class Source(Settings):
    path: Annotated[list[Text], BeforeValidator(as_list)] = Field(default=[])
    """A file, a glob or a list of them, relative to the study file."""
    fetch: Annotated[list[Download], BeforeValidator(as_list)] = Field(default=[], exclude=True, repr=False)
    """What `wattshed fetch` downloads, in place of a path."""

    short_forms = TEXTS

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, dict) and value.get("fetch"):
            first = as_list(value["fetch"])[0]
            name = first.get("service") if isinstance(first, dict) else first
            if isinstance(name, str) and (data_set := built_in_catalogue().get(name)):
                return {key: option for key, option in data_set.options.items() if key in cls.model_fields} | value
        return {"path": value} if isinstance(value, str | list) else super().expand(value)

    @model_validator(mode="after")
    def _check_origin(self) -> Self:
        if not (self.path or self.fetch):
            raise ValueError("give `path`, or a download under `fetch`.")
        return self

    @property
    def patterns(self) -> list[str]:
        return [*self.path, *(pattern for download in self.fetch for pattern in download.patterns)]


def is_source(value: Any) -> bool:
    """Whether an entry names files, where it could also list values."""
    return not isinstance(value, dict) or "path" in value or "fetch" in value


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
    distinct_by: Annotated[list[Text], BeforeValidator(as_list)] = Field(default=[])
    """Columns that keep rows with the same name apart. The first that differs is added to it: Limburg (BEL)."""


class ZoneSource(AreaSource):
    within: Box | None = None
    """A box that cuts overseas territories from the zones."""


class Layer(MapSource):
    legend: Any = None
    """For land cover: esa_cci, lc100, modis_igbp, corine, worldcover, or a mapping from each code to its class."""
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

    @model_validator(mode="after")
    def _check_height(self) -> Self:
        if any(one.service == "global_wind_atlas" and self.height_m not in (None, one.height_m) for one in self.fetch):
            raise ValueError("height_m differs from that of the download. Give both the same.")
        return self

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
    where: str | None = None
    """An SQL condition that picks rows, such as `scenario = 'Moderate'`."""

    def for_reading(self) -> Self:
        """Without the options that apply after reading, so that changing one does not read the files again."""
        later = {"year", "max_gap_hours", "total_twh", "zones"}
        later |= {"unit_mw", "spread_by", "rooftop_share", "min_list_share"}
        return self.model_copy(
            update={name: field.default for name, field in type(self).model_fields.items() if name in later}
        )


def _check_time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        example = nearest(name, sorted(available_timezones())) or "Europe/Berlin"
        raise ValueError(f"the time zone '{name}' is unknown. Use a name such as {example}.") from None
    return name


TimeZone = Annotated[str, AfterValidator(_check_time_zone)]
Stamps = Literal["start", "centre", "middle", "end"]


class DatedTableSource(TableSource):
    date_order: Literal["day_first", "month_first"] | None = None
    """How to read dates such as 01/02/2024, where the file leaves it open."""


class SeriesSource(DatedTableSource):
    columns: dict[Text, Text] | None = None
    """For each zone, the column that holds its values, or in a long table its area. By default, they have its name."""
    stamps: Stamps | None = None
    """Which point of its interval a time stamp marks. By default the header, the layout and the stamps tell."""
    time_zone: TimeZone | None = None
    """The zone of time stamps that carry no offset, such as Europe/Berlin or UTC."""
    year: Annotated[int, Field(ge=1000, le=2999)] | None = None
    """A whole year of the files to lay over each year of the period: load by weekday, and other series by date."""
    max_gap_hours: Annotated[int, Field(ge=0, le=1000)] = 24
    """The longest gap to fill from the day before."""

    def numbered_year(self, period: OpenPeriod) -> int | None:
        """The year of a table that numbers its hours and does not date them."""
        return self.year or (
            period.first.year if period.first.year == period.last.year and not period.is_open else None
        )
