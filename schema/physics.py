"""What the pipeline gives a technology's physics, and what it expects back."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from .notices import Notify


class _StoredTable(Protocol):
    def array(self, name: str, /) -> NDArray[Any]: ...


@dataclass(frozen=True, kw_only=True)
class WeatherBlock:
    """Up to a month of weather in some cells, and the profiles to compute from it. A cell has one profile or more.

    Args:
        time_utc: The start of each hour.
        longitude_deg: The centre of each cell.
        latitude_deg: The centre of each cell.
        variables: The columns of `core.weather` that the physics asked for, each as cells × hours.
        heights_m: For every variable of the source, its height above the ground; 0 for all but wind.
        rows: For each profile, the position of its cell in the arrays above.
        resource_factors: For each profile, what to multiply the cell's irradiance or wind speed by. Downscaling and
            calibration act through it.
        albedos: For each profile, the reflectance of the ground, if the physics sets `uses_albedo`.
        profiles: The number of each profile, as in `core.profile`.
    """

    time_utc: NDArray[np.datetime64]
    longitude_deg: NDArray[np.floating]
    latitude_deg: NDArray[np.floating]
    variables: dict[str, NDArray[np.floating]]
    heights_m: Mapping[str, float]
    rows: NDArray[np.integer]
    resource_factors: NDArray[np.floating]
    albedos: NDArray[np.floating]
    profiles: NDArray[np.integer] | None = None


@dataclass(frozen=True, kw_only=True)
class Physics(ABC):
    """Turns weather into capacity factors. Subclass it as a frozen dataclass.

    Its fields are the only settings that profiles depend on, so that a new exclusion does not compute them again.

    Args:
        losses: The share of the output that is lost. `capacity_factors` must apply it.
        power_curve: Filled in by the pipeline for a technology with a turbine: `speed_ms`, and `output` from 0 to 1.
    """

    uses_albedo: ClassVar[bool] = False
    """Whether land of different albedo gets profiles of its own."""

    losses: float
    power_curve: _StoredTable | None = None

    @abstractmethod
    def needs(self) -> list[str]:
        """The weather without which a source gives no series.

        Returns:
            Columns of `core.weather`, such as `ghi_wm2`, `temperature_c` and `wind_ms`.
        """

    def variables(self, heights_m: Mapping[str, float], notify: Notify) -> list[str]:
        """The columns to read, if it uses more than it needs.

        Args:
            heights_m: The source's columns, as in `WeatherBlock`.
            notify: Takes a notice of what stands in for a column that the source lacks.

        Returns:
            Columns of `core.weather`. By default they are those that it needs.
        """
        return self.needs()

    @abstractmethod
    def capacity_factors(self, weather: WeatherBlock) -> NDArray[np.floating]:
        """Computes some profiles.

        Args:
            weather: The cells' weather, and each profile's cell and resource factor.

        Returns:
            Output over nameplate capacity after losses, from 0 to 1, as profiles × hours.
        """
