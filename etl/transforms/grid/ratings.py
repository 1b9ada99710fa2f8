"""Dynamic line rating in each weather cell, which knows nothing of lines or regions."""

from collections.abc import Mapping

import numpy as np

from ....models.arrays import Floats
from ....models.grid.heat_balance import Conductor, incident_irradiance_wm2
from ....models.renewables.solar import LOWEST_SUN, erbs_direct_wm2
from ....models.weather.sun import site_terms, sun_height, sun_track
from ....schema.notices import Notice, Notify
from ....schema.study.sections.line_rating import LineRating
from ....schema.tables import intermediate
from ....sql.step_output import StepOutput
from ..renewables.conversion import WeatherMonth
from ..weather.months import times, weather_blocks
from ..weather.wind_height import WindAtHeight, heights_m

NEEDS = ("wind_ms", "temperature_c", "ghi_wm2")
_ALBEDO = 0.2  # the brochure's for soil, grass and crops


def static_ampacity_a(settings: LineRating) -> float:
    return float(
        Conductor().ampacity_a(
            settings.conductor_limit_c,
            air_c=settings.static_air_c,
            wind_ms=settings.static_wind_ms,
            wind_angle_deg=90,
            incident_wm2=settings.static_irradiance_wm2,
        )
    )


def rate_cells(out: StepOutput, weather: WeatherMonth, settings: LineRating) -> None:
    """A month of the factor that a span would have in each cell."""
    heights, track = heights_m(weather.columns), sun_track(times(weather.month))
    wind = WindAtHeight(heights, settings.conductor_height_m, out.notice)
    names = [*wind.variables, "temperature_c", *_sky_variables(heights, out.notice)]
    out.write(intermediate.CELL_RATING)
    for cells, values in weather_blocks(weather.hourly, len(weather.month.hours), names):
        ampacity_a = Conductor().ampacity_a(
            settings.conductor_limit_c,
            air_c=values["temperature_c"],
            wind_ms=wind(values),
            wind_angle_deg=settings.wind_angle_deg,
            incident_wm2=_sunlight_wm2(track, site_terms(*weather.grid.centres(cells)), values),
        )
        factors = np.minimum(ampacity_a / static_ampacity_a(settings), settings.max_factor)
        rows = {"cell": np.repeat(cells, factors.shape[1]), "rating_factor": factors.ravel()}
        out.write(intermediate.CELL_RATING, rows, row_group_size=factors.size)


def _sky_variables(heights: Mapping[str, float], notify: Notify) -> list[str]:
    if "direct_wm2" in heights:
        return ["ghi_wm2", "direct_wm2"]
    notify(Notice("weather_method", "The weather has no direct irradiance, so the Erbs model estimates it."))
    return ["ghi_wm2"]


def _sunlight_wm2(track: Floats, sites: Floats, values: dict[str, Floats]) -> Floats:
    """On the worst span, which lies square to the sun."""
    ghi, height = values["ghi_wm2"], sun_height(track, sites)
    direct = values["direct_wm2"] if "direct_wm2" in values else erbs_direct_wm2(track, sites, ghi)
    normal = np.where(height >= LOWEST_SUN, np.minimum(direct, ghi) / np.maximum(height, LOWEST_SUN), 0)
    normal = np.minimum(normal, track[3])
    return incident_irradiance_wm2(ghi, ghi - normal * height, normal, _ALBEDO)
