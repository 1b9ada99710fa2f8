"""Models of the share of global irradiance that is diffuse."""

import numpy as np

from ..arrays import Floats
from ..weather.sun import sun_height
from .solar import erbs_direct_wm2

_CLEAREST = 0.8
# For each fifth of the sun's height: the constant, and the factors of relative clearness and of that height.
_SIALA = np.array(
    [
        (1, -0.418, -0.072),
        (1.520, -1.219, -0.909),
        (1.601, -1.346, -0.605),
        (1.432, -1.358, -0.201),
        (1.216, -1.365, 0.108),
    ]
)


def direct_wm2(model: str, track: Floats, sites: Floats, ghi_wm2: Floats) -> Floats:
    """Direct horizontal irradiance, cells × hours: by Erbs, by Reindl et al. (1990), or by Siala (2020, eq. 4.15)."""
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
        constant, by_clearness, by_height = np.moveaxis(
            _SIALA[np.clip(np.ceil(height * 5) - 1, 0, 4).astype(int)], -1, 0
        )
        diffuse = np.clip(constant + by_clearness * np.minimum(clearness / _CLEAREST, 1) + by_height * height, 0.05, 1)
    return np.asarray(ghi_wm2 * (1 - diffuse), np.float32)
