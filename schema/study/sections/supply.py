"""Plants, national statistics, the grid, and the assumptions about them."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator

from ...defaults import check_parameters
from ...kinds import Kind
from ..base import ON_OR_OFF, Fraction, Name, Off, Positive, Settings, Text, as_list
from ..sources import MapSource, TableSource
from .line_rating import LineRating


class PlantSource(TableSource):
    technologies: dict[Text, Kind | Literal["drop"]] = Field(default={})
    """The technology for a list's fuel, or for its `fuel/technology`, in place of the built-in one."""
    statuses: dict[Text, Literal["running", "not_running"]] = Field(default={})
    """Whether the plants with a status count, in place of the built-in meaning of that word."""


class StatisticsSource(TableSource):
    technologies: dict[Text, Kind | Literal["hydro", "drop"]] = Field(default={})
    """The technology for a name in the statistics, in place of the built-in one."""
    year: int | None = None
    """The year of the statistics. By default it is the period's last."""
    unit_mw: dict[Literal["pv", "csp", "wind_onshore", "wind_offshore", "hydro", "biomass"], Positive] = Field(
        default={}
    )
    """For each technology to place as seeded units and not evenly, the size of a unit."""
    spread_by: dict[Literal["pv", "pv_rooftop", "csp", "wind_onshore", "wind_offshore", "hydro", "biomass"], Name] = (
        Field(default={})
    )
    """For each technology, a raster layer in proportion to whose cells its unlisted capacity is distributed. That of
    `pv` also serves roofs, unless `pv_rooftop` has its own.
    """
    rooftop_share: Fraction | None = None
    """The share of each country's PV that is on roofs. By default it is that of the statistics, or else 0.6."""
    min_list_share: Fraction = 0.5
    """The share of a statistic that the plant list must hold for unlisted capacity to follow the listed plants."""


class GridSource(MapSource, TableSource):
    where: str | None = None
    """An SQL condition that picks lines."""
    min_voltage_kv: Annotated[float, Field(ge=0)] = 0
    """Alternating-current lines of less are dropped."""
    under_construction: bool = False
    """Whether lines that are still being built count."""
    dc_ratings_mw: dict[Text, Positive] = Field(default={})
    """The rating of direct-current links, by their identifier or name in the source."""
    default_dc_mw: Positive = 600
    """The rating of a direct-current link that has none."""
    line_rating: Annotated[Annotated[LineRating, Tag("<settings>")] | Off, ON_OR_OFF] | None = None
    """`true`, or its assumptions, to rate overhead AC lines by each hour's weather."""


Value = Annotated[
    Annotated[float, Tag("<always>")]
    | Annotated[dict[Annotated[int, Field(strict=False)], float], Field(min_length=1), Tag("<by_year>")],
    Discriminator(lambda value: "<by_year>" if isinstance(value, dict) else "<always>"),
]
Values = dict[Name, dict[str, Value]]


class Assumptions(Settings):
    files: Annotated[list[TableSource], BeforeValidator(as_list)] = Field(default=[])
    """pyPRIMA's tables, technology-data's costs, or tables of subject, parameter, year and value. Later ones win."""
    values: Values = Field(default={})
    """For a technology, `ac`, `dc`, `ac_cable`, `dc_cable` or `system`: parameters, each one value or one for each
    year.
    """
    year: int | None = None
    """The year whose costs go into supply curves and corridors. By default it is the period's last."""

    short_forms: ClassVar = [{"type": ["string", "array"]}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"files": value} if isinstance(value, str | list) else super().expand(value)

    _check = field_validator("values")(check_parameters)
