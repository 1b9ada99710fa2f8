"""Models of the share of global irradiance that is diffuse."""

import numpy as np

from ..arrays import Floats
from ..weather.sun import sun_height
from .solar import erbs_direct_wm2

_CLEAREST = 0.8  # Wattshed's own assumption for a site's highest clearness index, by which Siala normalises
# Rows: the constant, and the factors of relative clearness and of sin(elevation). Columns: fifths of sin(elevation).
_SIALA = np.array(
    [
        (1, 1.520, 1.601, 1.432, 1.216),
        (-0.418, -1.219, -1.346, -1.358, -1.365),
        (-0.072, -0.909, -0.605, -0.201, 0.108),
    ]
)


def direct_wm2(model: str, track: Floats, sites: Floats, ghi_wm2: Floats) -> Floats:
    """Direct irradiance from global irradiance, by a model of the diffuse fraction.

    Args:
        model: `erbs`; `reindl`, which also uses the sun's elevation; or `siala`, a fit to one tropical station.
        track: From `sun_track`, 4 × hours.
        sites: From `site_terms`, cells × 4.
        ghi_wm2: Global horizontal irradiance, cells × hours.

    Returns:
        Direct irradiance on a horizontal plane in W/m², cells × hours.

    References:
        Erbs, Klein and Duffie (1982), Solar Energy 28(4), 293-302.
        Reindl, Beckman and Duffie (1990), Solar Energy 45(1), 1-7.
        Siala (2020), Spatial Complexity in Energy System Modeling, dissertation, TU München, eq. 4.15.
    """
    if model == "erbs":
        return erbs_direct_wm2(track, sites, ghi_wm2)
    height = sun_height(track, sites)
    clearness = np.minimum(ghi_wm2 / (track[3] * np.maximum(height, 0.065)), 1)
    if model == "reindl":
        diffuse = np.select(
            [clearness <= 0.3, clearness < 0.78],
            [
                np.minimum(1.020 - 0.254 * clearness + 0.0123 * height, 1),
                np.clip(1.400 - 1.749 * clearness + 0.177 * height, 0.1, 0.97),
            ],
            np.maximum(0.486 * clearness - 0.182 * height, 0.1),
        )
    else:
        fifth = np.clip(np.ceil(height * 5) - 1, 0, 4).astype(int)
        constant, by_clearness, by_height = _SIALA[:, fifth]
        diffuse = np.clip(constant + by_clearness * np.minimum(clearness / _CLEAREST, 1) + by_height * height, 0.05, 1)
    return np.asarray(ghi_wm2 * (1 - diffuse), np.float32)
