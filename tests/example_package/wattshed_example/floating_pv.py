from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import PositiveFloat

from wattshed.etl import Physics, SitedTechnology, TechnologyKind, WeatherBlock


@dataclass(frozen=True, kw_only=True)
class LevelModules(Physics):
    warming_k_m2_per_w: float

    def needs(self) -> list[str]:
        return ["ghi_wm2", "temperature_c"]

    def capacity_factors(self, weather: WeatherBlock) -> np.ndarray:
        irradiance_wm2 = weather.variables["ghi_wm2"][weather.rows] * weather.resource_factors[:, None]
        module_c = weather.variables["temperature_c"][weather.rows] + self.warming_k_m2_per_w * irradiance_wm2
        output = irradiance_wm2 / 1000 * (1 - 0.004 * (module_c - 25))
        return np.clip(output, 0, 1) * (1 - self.losses)


class FloatingPv(SitedTechnology):
    default_buffers_m: ClassVar = {"protected_areas": 0}
    default_availability: ClassVar = {"water": 0.1}

    kind: Literal["pv_floating"]
    """The kind of technology. It is needed only if the entry has another name."""
    power_density_mw_per_km2: PositiveFloat = 100
    """Capacity on a km² of available water."""
    warming_k_m2_per_w: PositiveFloat = 0.02
    """How much warmer than the air the modules get in the sun."""

    def physics(self) -> Physics:
        return LevelModules(losses=self.losses, warming_k_m2_per_w=self.warming_k_m2_per_w)


FLOATING_PV = TechnologyKind(
    label="floating PV",
    colour="#e69f00",
    operation="variable",
    settings=FloatingPv,
    ground="land",
    resource="sun",
    assumptions={
        "investment_eur_per_mw": 800_000,
        "fixed_eur_per_mw": 15_000,
        "variable_eur_per_mwh": 0,
        "lifetime_years": 25,
        "mean_year": 2020,  # when plants were built, if a list does not say
        "year_spread": 2,
    },
    source="round figures, as an example",
)
