"""Finds weather cells that stand out from all round them."""

import warnings

import numpy as np

from ..arrays import Floats


def outlier_ratios(means: Floats, threshold: float) -> Floats:
    """Finds the cells whose mean differs by more than a threshold from the median of their neighbours'.

    The median, where pyGRETA takes the mean, keeps an outlier from making outliers of its neighbours.
    A cell needs three of them to be judged.

    Args:
        means: A variable's mean over time, rows × columns of the weather grid.
        threshold: As a share of that median. pyGRETA's is 0.35.

    Returns:
        Each outlier's mean over that median, and 1 for all other cells.
    """
    rows, columns = means.shape
    padded = np.pad(means, 1, constant_values=np.nan)
    around = np.array([padded[i : i + rows, j : j + columns] for i in range(3) for j in range(3) if (i, j) != (1, 1)])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # cells with no neighbours
        ratios = means / np.nanmedian(around, axis=0)
    judged = (np.isfinite(around).sum(axis=0) >= 3) & np.isfinite(ratios) & (ratios > 0)
    return np.where(judged & (np.abs(ratios - 1) > threshold), ratios, 1.0)
