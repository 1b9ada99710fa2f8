"""From runoff to the output of hydro plants."""

import numpy as np
from scipy.signal import lfilter
from scipy.sparse import csr_array

from ..arrays import Floats, Integers, Mask

HALF_LIVES_DAYS = (1, 1.5, 2, 3, 4, 5, 7, 10, 14, 20, 30, 45, 60, 90, 120)
"""Those that a fit chooses from."""


def routed_flow(runoff: Floats, half_life_days: float) -> Floats:
    """The outflow of a linear reservoir, which stands for the soil, the lakes and the river's own course.

    Args:
        runoff: Catchments × days, as daily means in any unit.
        half_life_days: The time in which the flow halves when no more runs off.

    Returns:
        The flow at each midnight, from the first to the last: one more than there are days. It starts from the mean
        runoff of the first two half-lives.

    References:
        Chow, Maidment and Mays (1988), Applied Hydrology, section 8.5.
    """
    kept = 0.5 ** (1 / half_life_days)
    start = runoff[:, : max(round(2 * half_life_days), 1)].mean(axis=1, keepdims=True)
    return np.hstack([start, lfilter([1 - kept], [1, -kept], runoff, axis=1, zi=kept * start)[0]])


def daily_means(at_midnights: Floats) -> Floats:
    """Each day's mean of what changes linearly from one midnight to the next.

    Args:
        at_midnights: Catchments × midnights.

    Returns:
        Catchments × days.
    """
    return (at_midnights[:, :-1] + at_midnights[:, 1:]) / 2


def hourly_means(at_midnights: Floats) -> Floats:
    """Each hour's mean of what changes linearly from one midnight to the next.

    Args:
        at_midnights: Catchments × midnights.

    Returns:
        Catchments × hours.
    """
    through_day = (np.arange(24) + 0.5) / 24
    hourly = at_midnights[:, :-1, None] + np.diff(at_midnights)[:, :, None] * through_day
    return hourly.reshape(len(at_midnights), -1)


def scaled_to_mean(flow: Floats, mean: float, days: Mask, most: float) -> Floats:
    """Flow times the one factor that gives a mean over some days, so that dry years stay dry.

    Args:
        flow: Catchments × midnights.
        mean: The mean to reach, as a share of the capacity.
        days: The days that have this mean.
        most: What the turbines can take. The rest is spilled: 1 for run of river, and infinite for a reservoir.

    Returns:
        The share of the capacity at each midnight. A river that is dry for too long stays below the mean.
    """
    level = daily_means(flow)[:, days].mean(axis=1, keepdims=True)
    relative = np.divide(flow, level, out=np.zeros_like(flow), where=level > 0)
    low, high = np.full_like(level, mean), np.full_like(level, mean * 1e4)
    for _ in range(40 if np.isfinite(most) else 0):
        middle = np.sqrt(low * high)
        is_short = daily_means(np.minimum(relative * middle, most))[:, days].mean(axis=1, keepdims=True) < mean
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return np.asarray(np.minimum(relative * low, most))


def fitted_half_life(runoff: Floats, observed: Floats, most: float) -> float:
    """The half-life whose daily output is best correlated with what was observed.

    Args:
        runoff: One catchment's daily means.
        observed: The output of the same days as a share of the capacity, and NaN where it is not known.
        most: As for `scaled_to_mean`.

    Returns:
        One of `HALF_LIVES_DAYS`.
    """
    known = ~np.isnan(observed)

    def correlation(half_life_days: float) -> float:
        output = scaled_to_mean(routed_flow(runoff[None], half_life_days), float(observed[known].mean()), known, most)
        modelled = daily_means(output)[0, known]
        return float(np.corrcoef(modelled, observed[known])[0, 1]) if modelled.std() > 0 else -1

    return max(HALF_LIVES_DAYS, key=correlation)


def upstream_basins(downstream: Integers, outlets: Integers) -> csr_array:
    """Which basins drain through each outlet.

    Args:
        downstream: For each basin, the position of the one that it flows into, or -1. There must be no loop.
        outlets: Positions of basins.

    Returns:
        Outlets × basins, with 1 for the outlet itself and all above it.
    """
    count, flows_on = len(downstream), np.flatnonzero(downstream >= 0)
    tributaries = csr_array((np.ones(len(flows_on)), (downstream[flows_on], flows_on)), (count, count))
    reached = front = csr_array((np.ones(len(outlets)), (np.arange(len(outlets)), outlets)), (len(outlets), count))
    while (front := front @ tributaries).nnz:
        reached = reached + front
    return reached
