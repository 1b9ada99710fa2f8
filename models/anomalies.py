"""Departures of series from what is usual for the time of year."""

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Integers


def anomalies(time_utc: NDArray[np.datetime64], hourly: Floats, unit: str) -> Floats:
    """Means over each hour, day or month ('h', 'D', 'M'), less the mean of their calendar month in all years.

    Hours are compared with the same hour of the day, so that the daily cycle is no anomaly.
    """
    steps, step_of_hour = np.unique(time_utc.astype(f"datetime64[{unit}]"), return_inverse=True)
    means = _group_means(hourly, step_of_hour)
    season = steps.astype("datetime64[M]").astype(np.int64) % 12
    if unit == "h":
        season = season * 24 + steps.astype(np.int64) % 24
    season = np.unique(season, return_inverse=True)[1]
    return np.asarray(means - _group_means(means, season)[season])


def _group_means(values: Floats, groups: Integers) -> Floats:
    sums = np.zeros((groups.max() + 1, values.shape[1]))
    np.add.at(sums, groups, values)
    return sums / np.bincount(groups)[:, None]
