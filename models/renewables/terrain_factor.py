"""pyGRETA's correction of wind speed for elevation, and its fit to a wind atlas."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

_MOST_FACTOR = 3.5
MOST_SLOPE_PER_KM = 2.0  # three times the most that pyGRETA tries


def terrain_factor(elevation_m: Floats, slope_per_km: float, offset: float) -> Floats:
    """min(exp(slope × elevation + offset), 3.5).

    Args:
        elevation_m: Above sea level. Lower ground counts as at sea level.
        slope_per_km: The rise of the factor's logarithm with each km.
        offset: Its logarithm at sea level.

    Returns:
        The ground's wind speed over that of its weather cell.

    References:
        pyGRETA's manual, `calc_gwa_correction`.
    """
    return np.asarray(np.minimum(np.exp(slope_per_km / 1000 * np.maximum(elevation_m, 0) + offset), _MOST_FACTOR))


@dataclass(frozen=True)
class WindSites:
    """The sites of one country: the weather's and the atlas's mean speed at one height, and the elevation."""

    weather_ms: Floats
    atlas_ms: Floats
    elevation_m: Floats
    weight: float

    def errors_ms(self, slope_per_km: float, offset: float, *, by_rank: bool) -> Floats:
        """The corrected weather less the atlas: site by site, or with both sorted."""
        corrected_ms = self.weather_ms * terrain_factor(self.elevation_m, slope_per_km, offset)
        return np.sort(corrected_ms) - np.sort(self.atlas_ms) if by_rank else corrected_ms - self.atlas_ms


def weighted_errors_ms(countries: Sequence[WindSites], slope_per_km: float, offset: float, *, by_rank: bool) -> Floats:
    """The errors of all sites, scaled so that their norm is the root of the countries' weighted mean square error.

    Args:
        countries: Their sites and weights.
        slope_per_km: As in `terrain_factor`.
        offset: As in `terrain_factor`.
        by_rank: Whether each country's speeds are sorted before they are compared.

    Returns:
        A value for each site, in m/s.
    """
    total = sum(one.weight for one in countries)
    return np.concatenate(
        [
            one.errors_ms(slope_per_km, offset, by_rank=by_rank) * np.sqrt(one.weight / total / len(one.atlas_ms))
            for one in countries
        ]
    )


def fit_terrain_factor(countries: Sequence[WindSites]) -> tuple[float, float]:
    """The one factor that gives the countries the atlas's distributions of mean speed, by least squares.

    Args:
        countries: Their sites and weights.

    Returns:
        The slope, from 0 to 2 per km, and the offset of `terrain_factor`.

    References:
        pyGRETA's manual, `calc_gwa_correction`, which compares the same sorted speeds but searches a fixed grid.
    """
    from scipy.optimize import least_squares

    # Sorting gives the error several minima, so the search starts from several slopes.
    fits = [
        least_squares(
            lambda pair: weighted_errors_ms(countries, pair[0], pair[1], by_rank=True),
            [slope, 0.0],
            bounds=([0, -np.inf], [MOST_SLOPE_PER_KM, np.inf]),
        )
        for slope in (0.1, 0.5, 1.5)
    ]
    slope, offset = min(fits, key=lambda fit: fit.cost).x
    return float(slope), float(offset)
