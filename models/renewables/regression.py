"""pyGRETA's mix of candidate sites: it meets a mean, and follows a reference as closely as it can."""

import numpy as np

from ..arrays import Floats, Matrix
from ..optimisation.feasible import FeasibleSet
from ..optimisation.quadratic import QuadraticProgramme

_LEAST_WEIGHT = 1e-5


def fit_mix(candidates: Matrix, mean: float, reference: Floats) -> Matrix:
    """Least-squares weights of candidate series, such that their mix has a given mean.

    Args:
        candidates: Capacity factors, hours × candidates.
        mean: The mix's mean capacity factor. If no mix has it, the nearest candidate is taken alone.
        reference: The series to follow. Hours with NaN count only for the mean.

    Returns:
        Weights that are not negative and sum to 1.

    References:
        Siala, Houmy and Huezo Rodriguez (2022), pyGRETA's manual, section 1.5.4.
    """
    means, count = candidates.mean(axis=0), candidates.shape[1]
    if not means.min() < mean < means.max():
        return np.asarray(np.arange(count) == np.abs(means - mean).argmin(), float)
    known = np.isfinite(reference)
    # The weights sum to 1, so the mix's error is the mix of the candidates' errors. That keeps near fits exact.
    errors = candidates[known] - reference[known, None]
    feasible = FeasibleSet.box([str(index) for index in range(count)], np.zeros(count), np.ones(count))
    feasible = feasible.with_row("the sum", np.ones(count), 1, 1).with_row("the target", means / mean, 1, 1)
    weights = QuadraticProgramme(errors.T @ errors, np.zeros(count), feasible).solve()
    return rescaled(weights, weights >= _LEAST_WEIGHT)


def rescaled(weights: Matrix, kept: np.ndarray) -> Matrix:
    """The kept weights with a sum of 1; equal ones if they are all zero."""
    chosen = weights * kept if (weights * kept).any() else kept.astype(float)
    return np.asarray(chosen / chosen.sum())
