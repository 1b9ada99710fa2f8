"""The factor on wind speed or irradiance at which output meets a target, and the smoothing that fits a series."""

import numpy as np

from ..arrays import Floats
from .profiles import LEVEL_RATIO

TRIAL_LEVELS = np.arange(-12, 13)
"""The levels of the resource factor at which output is computed: from 0.4 to 2.5 times the resource."""
TRIAL_SMOOTHING = np.linspace(0, 0.5, 11)
"""The scatters of wind speed at which output is computed."""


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


def fit_series(trials: Floats, observed: Floats) -> tuple[float, float, Floats] | None:
    """The smoothing with the least squared error, each at the resource factor that meets the observed mean.

    Args:
        trials: Capacity factors as `TRIAL_SMOOTHING` × `TRIAL_LEVELS` × hours. With one row, only the level is fitted.
        observed: Capacity factors by hour, with NaN in the gaps.

    Returns:
        The factor, the smoothing to the nearest 0.01, and the fitted series. None if the mean is out of reach.

    References:
        Staffell and Pfenninger (2016), Energy 114, 1224-1239, scale wind speeds and smooth the curve likewise.
    """
    from scipy.interpolate import CubicSpline

    known, found = np.isfinite(observed), []
    means = trials[:, :, known].mean(axis=2, dtype=float)
    # Output is smooth in both parameters, so a spline's weights on the trials give it anywhere between them.
    spreads = np.arange(51) / 100 if len(trials) > 1 else np.zeros(1)
    by_spread = CubicSpline(TRIAL_SMOOTHING, np.eye(len(trials)))(spreads) if len(trials) > 1 else np.ones((1, 1))
    by_level = CubicSpline(TRIAL_LEVELS, np.eye(len(TRIAL_LEVELS)))
    for spread, weights in zip(spreads, by_spread, strict=True):
        if factor := factor_for(weights @ means, float(observed[known].mean())):
            both = np.outer(weights, by_level(np.log(factor) / np.log(LEVEL_RATIO))).astype(trials.dtype)
            found.append((factor, float(spread), np.tensordot(both, trials, 2).clip(0, 1).astype(float)))
    return min(found, key=lambda fit: np.sum((fit[2] - observed)[known] ** 2), default=None)
