"""Wind turbines on land."""

from typing import ClassVar, Literal

from ...schema.defaults import default_numbers
from ...schema.kinds import TechnologyKind
from ...schema.study.base import Positive
from ...schema.study.sections.wakes import Wakes
from .wind import Wind


class OnshoreWind(Wind):
    default_buffers_m: ClassVar = {"protected_areas": 500, "settlements": 1000}
    pygreta_buffers_m: ClassVar = {
        **dict.fromkeys(("roads", "railways", "rivers"), 125),
        **dict.fromkeys(("water", "mines", "industrial", "recreation"), 250),
        **{"commercial": 500, "military": 500, "parks": 750, "airports": 4000},
    }
    default_availability = default_numbers("land_classes", "wind_onshore")
    default_turbine = "V112/3075"
    default_farm = Wakes(turbines=16, decay_constant=0.075)

    kind: Literal["wind_onshore"]
    """The kind of technology. It is needed only if the entry has another name."""
    power_density_mw_per_km2: Positive = 8
    """Capacity on a km² of available ground."""
    max_slope_percent: Positive | None = 17
    """Steeper ground is excluded, if the study has an elevation layer."""


WIND_ONSHORE = TechnologyKind(
    label="onshore wind", colour="#56b4e9", operation="variable", settings=OnshoreWind, ground="land", resource="wind"
)
