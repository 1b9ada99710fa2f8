"""Dynamic line rating."""

from typing import Annotated, Any, ClassVar

from pydantic import Field

from ..base import Settings


class LineRating(Settings):
    """The static conditions are those in which a line carries its `capacity_mw`. `true` takes the defaults."""

    max_factor: Annotated[float, Field(ge=1, le=5)] = 1.3
    """The cap on a line's factor, for its switchgear, its protection and stability."""
    conductor_limit_c: Annotated[float, Field(ge=40, le=250)] = 80
    """The highest temperature that conductors may reach."""
    conductor_height_m: Annotated[float, Field(ge=5, le=100)] = 15
    """The height at which the wind is taken."""
    wind_angle_deg: Annotated[float, Field(ge=0, le=90)] = 45
    """The angle between the wind and the line, in all hours."""
    static_air_c: Annotated[float, Field(ge=-30, le=60)] = 35
    """Air temperature of the static rating."""
    static_wind_ms: Annotated[float, Field(ge=0, le=5)] = 0.6
    """Wind speed of the static rating, square to the line."""
    static_irradiance_wm2: Annotated[float, Field(ge=0, le=1400)] = 900
    """Sunlight on the conductor in the static rating."""

    short_forms: ClassVar = [{"const": True}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {} if value is True else super().expand(value)
