"""The factor on wind speed or irradiance at which output meets a target."""

import numpy as np

from ..arrays import Floats
from .profiles import LEVEL_RATIO

TRIAL_LEVELS = np.arange(-12, 13)
"""The levels of the resource factor at which output is computed: from 0.4 to 2.5 times the resource."""


def factor_for(outputs: Floats, target: float) -> float | None:
    """The resource factor at which output meets the target, by monotone cubic interpolation between the levels.

    Args:
        outputs: The output at each of the `TRIAL_LEVELS`.
        target: In the unit of `outputs`.

    Returns:
        The least such factor, or None if the target is out of reach.
    """
    from scipy.interpolate import PchipInterpolator

    # Past its peak, more wind gives less, because turbines cut out.
    rising = outputs[: outputs.argmax() + 1]
    if len(rising) < 2 or not rising[0] <= target <= rising[-1]:
        return None
    levels = PchipInterpolator(TRIAL_LEVELS[: len(rising)], rising).solve(target, extrapolate=False)
    return float(LEVEL_RATIO ** np.nanmin(levels))


def output_at_one(outputs: Floats) -> float:
    """The output before calibration: that at a resource factor of 1."""
    return float(outputs[TRIAL_LEVELS == 0][0])
