"""The wind farm in which a technology's turbines stand."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from ..base import Positive, Settings


class Wakes(Settings):
    """A square wind farm. `wakes: true` takes the defaults."""

    turbines: Annotated[int, Field(ge=1, le=400)] | None = None
    """How many a farm has. By default 16 on land and 81 at sea."""
    power_density_mw_per_km2: Positive | None = None
    """Capacity on a km² of the farm itself. By default the technology's."""
    spacing_diameters: Annotated[float, Field(ge=2, le=100)] | None = None
    """Distance between neighbours in rotor diameters, in place of a power density."""
    decay_constant: Annotated[float, Field(ge=0.02, le=0.3)] | None = None
    """The growth of a wake's radius over the distance behind its rotor. By default 0.075 on land and 0.05 at sea."""

    short_forms: ClassVar = [{"const": True}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {} if value is True else super().expand(value)

    @model_validator(mode="after")
    def _check_spacing(self) -> Self:
        if self.power_density_mw_per_km2 and self.spacing_diameters:
            raise ValueError("power_density_mw_per_km2 and spacing_diameters both set the spacing. Keep one.")
        return self
