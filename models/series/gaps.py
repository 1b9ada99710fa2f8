"""Finds and fills gaps in hourly series."""

import numpy as np

from ..arrays import Floats, Integers, Mask

DAY = 24


def runs(marked: Mask) -> list[tuple[int, int]]:
    """The start and the end (not included) of each stretch of marked entries."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def consecutive(hours: Integers) -> list[tuple[int, int]]:
    """Sorted hours as stretches: the first hour, and the one after the last."""
    parts = np.split(hours, np.flatnonzero(np.diff(hours) != 1) + 1)
    return [(int(part[0]), int(part[-1]) + 1) for part in parts if len(part)]


def filled_from_day_before(values: Floats) -> Floats:
    """Each missing hour takes the day before's value, scaled by how the last five hours compare with that day's.

    This is pyPRIMA's rule, with the scale fixed at the start of a gap so that it cannot run away. Hours with no day
    before them take the day after's value.
    """
    filled = values.copy()
    for series in (filled, filled[::-1]):
        for start, end in runs(np.isnan(series)):
            recent, earlier = series[max(start - 5, 0) : start], series[max(start - DAY - 5, 0) : max(start - DAY, 0)]
            known = len(earlier) == 5 and earlier.sum() > 0 and np.isfinite(recent.sum())
            scale = float(recent.sum() / earlier.sum()) if known else 1.0
            for hour in range(max(start, DAY), end):
                series[hour] = series[hour - DAY] * (scale if hour < start + DAY else 1)
    return filled
