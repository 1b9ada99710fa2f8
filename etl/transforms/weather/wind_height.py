"""Extrapolates a weather source's wind speed to the height of a hub or an atlas."""

from collections.abc import Mapping, Sequence

from ....models.arrays import Floats
from ....models.renewables import wind
from ....schema.notices import Notice, Notify
from .hours import Column


def heights_m(columns: Sequence[Column]) -> dict[str, float]:
    """Each column's height above the ground; 0 for all but wind."""
    return {column.name: column.height_m or 0.0 for column in columns}


class WindAtHeight:
    """The speed at one height, by the best law that a source's columns allow."""

    def __init__(self, heights: Mapping[str, float], height_m: float, notify: Notify) -> None:
        self._heights, self._from_m, self._to_m = heights, heights["wind_ms"], height_m
        helpers = [name for name in ("wind_low_ms", "roughness_m") if name in heights and height_m != self._from_m]
        self.variables = ["wind_ms", *helpers[:1]]
        if height_m != self._from_m and "wind_low_ms" not in helpers:
            law = "the logarithmic law over its roughness" if helpers else "the one-seventh power law"
            text = f"The weather has wind only at {self._from_m:g} m, so {law} gives the speed at {height_m:g} m."
            notify(Notice("weather_method", text))

    def __call__(self, variables: dict[str, Floats]) -> Floats:
        speed = variables["wind_ms"]
        if "wind_low_ms" in self.variables:
            return wind.sheared_speed_ms(
                speed, self._from_m, variables["wind_low_ms"], self._heights["wind_low_ms"], self._to_m
            )
        if "roughness_m" in self.variables:
            return wind.log_law_speed_ms(speed, self._from_m, variables["roughness_m"], self._to_m)
        return wind.power_law_speed_ms(speed, self._from_m, self._to_m)
