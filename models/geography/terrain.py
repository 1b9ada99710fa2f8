"""Slope, and the effect of elevation on wind."""

import numpy as np

from ..arrays import Floats

_SPEED_UP_PER_M = 0.00046  # the low end of pyGRETA's fits to the Global Wind Atlas


def slope_percent(elevation_m: Floats, east_m: Floats, north_m: Floats) -> Floats:
    """The slope by Horn's weighted differences over 3 × 3 cells.

    Args:
        elevation_m: Rows × columns, with NaN where it is unknown.
        east_m: The width of a cell in each inner row.
        north_m: The height of a cell in each inner row.

    Returns:
        100 × rise over run, for all cells but the outermost.

    References:
        Horn (1981), Proceedings of the IEEE 69(1), 14-47.
    """
    centre = elevation_m[1:-1, 1:-1]
    rows, columns = centre.shape

    def rise(down: int, right: int) -> Floats:
        """From one neighbour to the opposite one. Where one is missing, as on a coast, the other does for both."""
        ahead = elevation_m[1 + down : 1 + down + rows, 1 + right : 1 + right + columns] - centre
        behind = centre - elevation_m[1 - down : 1 - down + rows, 1 - right : 1 - right + columns]
        both = np.where(np.isnan(ahead), 2 * behind, np.where(np.isnan(behind), 2 * ahead, ahead + behind))
        return np.nan_to_num(both)

    falling, rising = rise(1, 1), rise(-1, 1)
    across = (2 * rise(0, 1) + falling + rising) / (8 * east_m[:, None])
    along = (2 * rise(1, 0) + falling - rising) / (8 * north_m[:, None])
    return np.asarray(np.where(np.isnan(centre), np.nan, 100 * np.hypot(across, along)), np.float32)


def speed_up(elevation_m: Floats) -> Floats:
    """How much windier high ground is: exp(0.00046 × elevation).

    Args:
        elevation_m: Above sea level. The sea's bed counts as its surface.

    Returns:
        Wind speed over that at sea level.

    References:
        The form is that of pyGRETA 1's correction for terrain.
    """
    return np.asarray(np.exp(_SPEED_UP_PER_M * np.maximum(elevation_m, 0)))
