"""What the shape of the ground does."""

import numpy as np

from ..arrays import Floats

_SPEED_UP_PER_M = 0.00046  # the low end of pyGRETA's fits to the Global Wind Atlas


def slope_percent(elevation_m: Floats, east_m: Floats, north_m: Floats) -> Floats:
    """Horn's (1981) slope of all cells but the outermost. The cells' sizes are given for each inner row."""
    centre = elevation_m[1:-1, 1:-1]
    rows, columns = centre.shape

    def rise(down: int, right: int) -> Floats:
        """From one neighbour to the opposite one. Where one is missing, as on a coast, the other does for both."""
        ahead = elevation_m[1 + down : 1 + down + rows, 1 + right : 1 + right + columns] - centre
        behind = centre - elevation_m[1 - down : 1 - down + rows, 1 - right : 1 - right + columns]
        return np.nan_to_num(
            np.where(np.isnan(ahead), 2 * behind, np.where(np.isnan(behind), 2 * ahead, ahead + behind))
        )

    falling, rising = rise(1, 1), rise(-1, 1)
    across = (2 * rise(0, 1) + falling + rising) / (8 * east_m[:, None])
    along = (2 * rise(1, 0) + falling - rising) / (8 * north_m[:, None])
    return np.asarray(np.where(np.isnan(centre), np.nan, 100 * np.hypot(across, along)), np.float32)


def speed_up(elevation_m: Floats) -> Floats:
    """Wind speed relative to that at sea level. The sea's bed counts as its surface."""
    return np.asarray(np.exp(_SPEED_UP_PER_M * np.maximum(elevation_m, 0)))
