"""Wind turbines at sea."""

from typing import ClassVar, Literal

from ...schema.kinds import TechnologyKind
from ...schema.study.base import Positive
from ...schema.study.sections.wakes import Wakes
from .wind import HubHeight, Wind


class OffshoreWind(Wind):
    default_buffers_m: ClassVar = {"protected_areas": 1000}
    pygreta_buffers_m: ClassVar = {}
    default_turbine = "V164/8000"
    default_farm = Wakes(turbines=81, decay_constant=0.05)

    kind: Literal["wind_offshore"]
    """The kind of technology. It is needed only if the entry has another name."""
    hub_height_m: HubHeight = 150
    """Height of the hub."""
    power_density_mw_per_km2: Positive = 3
    """Capacity on a km² of available sea."""
    max_depth_m: Positive | None = 50
    """Deeper water is excluded, if the study has a bathymetry layer."""


WIND_OFFSHORE = TechnologyKind(
    label="offshore wind", colour="#0072b2", operation="variable", settings=OffshoreWind, ground="sea", resource="wind"
)
