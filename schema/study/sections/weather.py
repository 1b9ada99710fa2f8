"""Sources of weather, and what corrects them."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...errors import suggestion
from ..base import Name, Text
from ..period import OpenPeriod, Period
from ..sources import DatedTableSource, Source, Stamps, TimeZone

DiffuseModel = Literal["erbs", "reindl", "siala"]
_TABLE_VARIABLES = (
    *("irradiance_wm2", "direct_wm2", "diffuse_wm2", "direct_normal_wm2", "temperature_c", "pressure_pa"),
    *("wind_10m_ms", "wind_100m_ms", "roughness_m", "runoff"),
)


class Stations(DatedTableSource):
    """Daily or monthly hours of sunshine, and for some stations global irradiation."""

    places: dict[Text, Annotated[list[float], Field(min_length=2, max_length=2)]] = Field(default={})
    """[longitude, latitude] of each station whose file does not say where it is."""
    climate_zones: Name | None = None
    """A raster layer of classes, such as Köppen-Geiger's. Each class gets its own coefficients."""
    period: Period | None = None
    """The years of weather whose monthly means the stations' replace. By default, the source's period."""


class WeatherSource(DatedTableSource):
    period: OpenPeriod | None = None
    """This source's own period, in place of the study's."""
    repair_outliers: bool = False
    """Whether to scale cells whose yearly wind or irradiance is far from that of their neighbours."""
    outlier_threshold: Annotated[float, Field(gt=0, le=2)] = 0.35
    """For `repair_outliers`: how far a cell may be from its neighbours' median, as a share of that."""
    intraday: bool = True
    """For daily data: whether the hours of a day differ. If not, each has the day's mean."""
    intraday_like: Name | None = None
    """For daily data: the hourly source whose days to imitate. By default, the study's first."""
    seed: Annotated[int, Field(ge=0)] = 0
    """For daily data: another number gives other hours of wind."""
    stations: Stations | None = None
    """Measurements to which the monthly clearness of the sky is rescaled."""
    diffuse_model: DiffuseModel | None = None
    """What splits global irradiance. By default the source's own direct irradiance, or else erbs."""
    at: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    """For a table: the [longitude, latitude] from which the sun is seen. By default, the place that the file names."""
    columns: dict[str, Text] | None = None
    """For a table: the column of each variable, such as `wind_100m_ms`. By default, all that have a known name."""
    stamps: Stamps | None = None
    """For a table: which point of its interval a time stamp marks. Values of an instant are `centre`."""
    time_zone: TimeZone | None = None
    """For a table: the zone of time stamps that carry no offset."""
    max_gap_hours: Annotated[int, Field(ge=0, le=1000)] = 24
    """For a table: the longest gap to fill from the day before."""

    @field_validator("at")
    @classmethod
    def _check_place(cls, place: list[float] | None) -> list[float] | None:
        if place and (abs(place[0]) > 180 or abs(place[1]) > 90):
            raise ValueError("give [longitude, latitude], within ±180 and ±90.")
        return place

    @field_validator("columns")
    @classmethod
    def _check_variables(cls, columns: dict[str, str] | None) -> dict[str, str] | None:
        for key in columns or ():
            if key not in _TABLE_VARIABLES and not re.fullmatch(r"wind_[1-9]\d{0,2}m_ms", key):
                raise ValueError(f"'{key}' is no weather variable. {suggestion(key, _TABLE_VARIABLES)}")
        return columns

    @property
    def table_keys(self) -> list[str]:
        """Those that are set, and only apply to tables."""
        own = {*DatedTableSource.model_fields, "at", "columns", "stamps", "time_zone", "max_gap_hours"}
        return sorted(self.model_fields_set & own - {*Source.model_fields})

    @model_validator(mode="after")
    def _check_threshold(self) -> Self:
        usual = WeatherSource.model_fields["outlier_threshold"].default
        if self.outlier_threshold != usual and not self.repair_outliers:
            raise ValueError("outlier_threshold applies only with `repair_outliers: true`.")
        return self
