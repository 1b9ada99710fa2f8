"""What is done to a source's hours before they are stored."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....models.arrays import Floats, Integers
from ....models.renewables import diffuse
from ....models.weather import intraday
from ....models.weather.intraday import Intraday
from ....models.weather.sun import site_terms, sun_height, sun_track
from ....models.weather.weather_grid import WeatherGrid
from ....sql.parquet_file import ParquetFile

_BRIGHTEST_WM2 = 1400


@dataclass(frozen=True)
class Adjustments:
    intraday: Intraday | None = None
    seed: int = 0
    clearness_ratios: ParquetFile | None = None
    """For each cell, a column for each calendar month."""
    diffuse_model: str | None = None

    def apply(
        self, values: dict[str, Floats], cells: Integers, grid: WeatherGrid, times: NDArray[np.datetime64]
    ) -> None:
        """Changes a month of columns, each cells × hours."""
        if self.intraday:
            values |= with_intraday(values, *grid.centres(cells), times, self.intraday, self.seed)
        if self.clearness_ratios:
            held, ratios = self.clearness_ratios.arrays("cell", str(times[0].item().month))
            for name in {"ghi_wm2", "direct_wm2"} & set(values):
                values[name] = np.minimum(values[name] * ratios[np.searchsorted(held, cells), None], _BRIGHTEST_WM2)
        if self.diffuse_model and "ghi_wm2" in values:
            sites = site_terms(*grid.centres(cells))
            values["direct_wm2"] = diffuse.direct_wm2(self.diffuse_model, sun_track(times), sites, values["ghi_wm2"])


def by_day(hourly: Floats) -> Floats:
    return hourly.reshape(len(hourly), -1, 24)


def with_intraday(
    values: dict[str, Floats],
    longitudes: Floats,
    latitudes: Floats,
    times: NDArray[np.datetime64],
    fitted: Intraday,
    seed: int,
) -> dict[str, Floats]:
    """Hourly values generated from the daily means, for the columns that have an intraday model."""
    daily = {name: by_day(hourly).mean(axis=-1, keepdims=True) for name, hourly in values.items()}
    shaped = {}
    if "ghi_wm2" in daily:
        height = by_day(sun_height(sun_track(times), site_terms(longitudes, latitudes)))
        shaped["ghi_wm2"] = intraday.hourly_irradiance(daily["ghi_wm2"][..., 0], height, fitted.noon_exponent)
        if "temperature_c" in daily:
            warming = fitted.warming_k_per_wm2 * intraday.warming_course(shaped["ghi_wm2"])
            shaped["temperature_c"] = daily["temperature_c"] + warming
    if "wind_ms" in daily:
        days = times[::24].astype("datetime64[D]").astype(np.int64)
        course = intraday.wind_course(daily["wind_ms"][..., 0], longitudes, latitudes, days, fitted, seed)
        shaped |= {name: daily[name] * course for name in ("wind_ms", "wind_low_ms") if name in daily}
    return {name: np.asarray(hours.reshape(len(hours), -1), np.float32) for name, hours in shaped.items()}
