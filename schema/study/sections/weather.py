"""Sources of weather, and what corrects them."""

from typing import Annotated, Literal

from pydantic import Field

from ..base import Name, Text
from ..period import OpenPeriod, Period
from ..sources import DatedTableSource, Source

DiffuseModel = Literal["erbs", "reindl", "siala"]


class Stations(DatedTableSource):
    """Daily or monthly hours of sunshine, and for some stations global irradiation."""

    places: dict[Text, Annotated[list[float], Field(min_length=2, max_length=2)]] = Field(default={})
    """[longitude, latitude] of each station whose file does not say where it is."""
    climate_zones: Name | None = None
    """A raster layer of classes, such as Köppen-Geiger's. Each class gets its own coefficients."""
    period: Period | None = None
    """The years of weather whose monthly means the stations' replace. By default, the source's period."""


class WeatherSource(Source):
    period: OpenPeriod | None = None
    """This source's own period, in place of the study's."""
    repair_outliers: bool = False
    """Whether to scale cells whose yearly wind or irradiance is more than 35 % from that of their neighbours."""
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
