"""The factor on wind speed or irradiance at which output meets a target."""

import numpy as np

from ..arrays import Floats
from .profiles import RUNG_RATIO

TRIAL_RUNGS = np.arange(-12, 13)
"""Output is tried at these steps of the profiles' own ladder, from 0.4 to 2.5 times the resource."""


def factor_for(outputs: Floats, target: float) -> float | None:
    """`outputs` are those at the trial rungs. None if the target is beyond them."""
    from scipy.interpolate import PchipInterpolator

    # Past its peak, more wind gives less, because turbines cut out.
    rising = outputs[: outputs.argmax() + 1]
    if len(rising) < 2 or not rising[0] <= target <= rising[-1]:
        return None
    rungs = PchipInterpolator(TRIAL_RUNGS[: len(rising)], rising).solve(target, extrapolate=False)
    return float(RUNG_RATIO ** np.nanmin(rungs))


def output_at_one(outputs: Floats) -> float:
    return float(outputs[TRIAL_RUNGS == 0][0])
