"""Departures of series from what is climatology for the time of year."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix
from .moments import GroupMeans

Times = NDArray[np.datetime64]
ANOMALY_UNITS = {"hourly_anomalies": "h", "daily_anomalies": "D", "monthly_anomalies": "M"}
MONTH_HOURS = 12 * 24


def calendar_month(time_utc: Times) -> NDArray[np.int64]:
    return time_utc.astype("datetime64[M]").astype(np.int64) % 12


def month_and_hour(time_utc: Times) -> NDArray[np.int64]:
    return calendar_month(time_utc) * 24 + time_utc.astype("datetime64[h]").astype(np.int64) % 24


def anomalies(chunks: Callable[[], Iterable[tuple[Times, Matrix]]], unit: str) -> Callable[[], Iterator[Matrix]]:
    """Means over each hour, day or month ('h', 'D', 'M'), less the mean of their calendar month in all years.

    Hours are compared with the same hour of the day, so that the daily cycle is no anomaly. No chunk may cut a month.
    """

    def means() -> Iterator[tuple[Matrix, NDArray[np.int64]]]:
        for time_utc, hourly in chunks():
            timesteps, timestep_of = np.unique(time_utc.astype(f"datetime64[{unit}]"), return_inverse=True)
            yield GroupMeans(len(timesteps), hourly.shape[1]).add(hourly, timestep_of).means, month_and_hour(timesteps)

    climatology = None
    for values, seasons in means():
        climatology = (climatology or GroupMeans(MONTH_HOURS, values.shape[1])).add(values, seasons)
    if climatology is None:
        raise ValueError("There are no series.")
    normal = climatology.means
    return lambda: (values - normal[seasons] for values, seasons in means())
