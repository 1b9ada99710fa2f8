"""Fewer time steps that stand for many hours."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from ..arrays import Matrix

Positions = NDArray[np.int64]
_BALANCING_ROUNDS = 20


@dataclass(frozen=True)
class Steps:
    values: Matrix
    """Steps × series."""
    shares: Matrix
    """The share of all time that each step stands for."""
    hours: Positions
    """The hour at which each step starts."""
    periods: Positions
    """Steps of one period follow each other in time."""
    step_hours: int = 1


def all_hours(values: Matrix) -> Steps:
    count = len(values)
    return Steps(values, np.full(count, 1 / count), np.arange(count), np.zeros(count, np.int64))


def chosen_periods(values: Matrix, most: Matrix | None, starts: Positions, length: int, sizes: Matrix) -> Steps:
    """The periods that begin at `starts`, weighted by `sizes`. One that passes the last hour goes on with the first.

    Each series is scaled to its mean without passing `most`. If that is None, the series stay as they are.
    """
    hours = (starts[:, None] + np.arange(length)).ravel() % len(values)
    shares = np.repeat(sizes / sizes.sum() / length, length)
    scaled = values[hours] if most is None else _with_means(values[hours], shares, values.mean(axis=0), most)
    return Steps(scaled, shares, hours, np.repeat(np.arange(len(starts)), length))


def typical_periods(
    values: Matrix, most: Matrix, count: int, length: int, equal_weights: bool, first_hour: int = 0
) -> Steps:
    """The medoid of each cluster of periods (Ward linkage): the period nearest to the cluster's mean.

    With `equal_weights`, for models that know no weights, the clusters are made equally large.
    The first period begins at `first_hour`, and every series keeps its mean.
    """
    whole = np.roll(values, -first_hour, axis=0)[: len(values) // length * length]
    spans = np.ptp(whole, axis=0)
    periods = (whole / np.where(spans > 0, spans, 1)).reshape(len(whole) // length, -1)
    labels = np.arange(count)
    if count != len(periods):
        labels = scipy.cluster.hierarchy.cut_tree(scipy.cluster.hierarchy.linkage(periods, "ward"), count).ravel()
    slots = np.arange(len(periods)) % count
    for _ in range(_BALANCING_ROUNDS if equal_weights else 0):
        balanced = slots[scipy.optimize.linear_sum_assignment(_distances(periods, labels, count)[:, slots])[1]]
        if np.array_equal(balanced, labels):
            break
        labels = balanced
    own = np.where(labels[:, None] == np.arange(count), _distances(periods, labels, count), np.inf)
    medoids = own.argmin(axis=0)
    sizes = np.ones(count) if equal_weights else np.bincount(labels)[np.argsort(medoids)].astype(float)
    return chosen_periods(values, most, np.sort(medoids) * length + first_hour, length, sizes)


def _distances(periods: Matrix, labels: Positions, count: int) -> Matrix:
    centres = [periods[labels == label].mean(axis=0) for label in range(count)]
    return np.asarray(scipy.spatial.distance.cdist(periods, centres, "sqeuclidean"))


def time_slices(
    values: Matrix,
    time_utc: NDArray[np.datetime64],
    seasons: int,
    day_parts: int,
    day_start_utc: int = 0,
    most: Matrix | None = None,
) -> Steps:
    """The mean of each part of the day in each season. The first season has January at or just after its middle.

    A day begins at the hour `day_start_utc`. With `most`, the bound of each series, the seasons are made equally long.
    """
    months = 12 // seasons
    month = (time_utc.astype("datetime64[M]").astype(int) + months // 2) % 12
    season = month // months
    if most is not None:
        rank = np.argsort(np.argsort(month, kind="stable"))
        season = rank // 24 * len(np.unique(season)) // -(-len(values) // 24)
    part = (time_utc.astype("datetime64[h]").astype(int) - day_start_utc) % 24 // (24 // day_parts)
    slices, first, labels, sizes = np.unique(
        season * day_parts + part, return_index=True, return_inverse=True, return_counts=True
    )
    means = np.array([values[labels == label].mean(axis=0) for label in range(len(slices))])
    shares = sizes / len(values)
    if most is not None:
        shares = np.full(len(slices), 1 / len(slices))
        means = _with_means(means, shares, values.mean(axis=0), most)
    periods = np.unique(slices // day_parts, return_inverse=True)[1]
    return Steps(means, shares, first, periods, 24 // day_parts)


def midnight_utc(sunlight: Matrix, time_utc: NDArray[np.datetime64]) -> int:
    """The hour of the day in UTC that begins nearest to the middle of the night, from an hourly series of the sun."""
    angles = (time_utc.astype("datetime64[h]").astype(int) % 24 + 0.5) * np.pi / 12
    # A series that peaks on the hour must not be left to a rounding error.
    return int(np.floor(np.angle(sunlight @ np.exp(1j * angles)) * 12 / np.pi + 12.49) % 24)


def _with_means(values: Matrix, shares: Matrix, means: Matrix, most: Matrix) -> Matrix:
    for _ in range(30):
        held = shares @ values
        values = np.minimum(values * np.divide(means, held, out=np.ones_like(held), where=held > 0), most)
    # What scaling cannot reach, as where the chosen hours are all calm, is spread over the room that is left.
    room = np.where(np.isfinite(most), most - values, 1.0)
    total_room = shares @ room
    lack = np.maximum(means - shares @ values, 0)
    lack[lack < 1e-12 * means] = 0
    return np.asarray(values + room * np.divide(lack, total_room, out=np.zeros_like(lack), where=total_room > 0))


def duration_curve_errors(values: Matrix, steps: Steps) -> Matrix:
    """For each series, the root mean square distance between the two duration curves, over the series' peak."""
    middles = (np.arange(len(values)) + 0.5) / len(values)
    errors = np.zeros(values.shape[1])
    for column, (full, reduced) in enumerate(zip(values.T, steps.values.T, strict=True)):
        order = np.argsort(reduced)
        curve = reduced[order][np.searchsorted(np.cumsum(steps.shares[order]), middles)]
        errors[column] = np.sqrt(np.mean((np.sort(full) - curve) ** 2)) / (full.max() or 1)
    return errors
