"""Where to put capacity so that the combined output is steady (Jerez et al., CLIMAX)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .quadratic import QuadraticProgramme


@dataclass(frozen=True)
class Allocation:
    """An amount for each column of the series, and the mean squared difference from the reference that they give."""

    amounts: Floats
    mean_square: float


def optimal_distribution(
    series: ArrayLike, technologies: Sequence[str], totals: Mapping[str, float], *, reference: ArrayLike = 0.0
) -> Allocation:
    """CLIMAX's OD: the shares, with a fixed total for each technology, whose mix stays closest to the reference.

    `series` has a row for each time step and a column for each site; `technologies` names each column's technology.
    """
    values = np.asarray(series, dtype=float)
    if values.ndim != 2 or values.shape[1] != len(technologies) or not np.isfinite(values).all():
        raise ValueError("series needs one column for each entry of technologies, and no missing values.")
    if set(totals) != set(technologies):
        raise ValueError("totals needs one entry for each technology.")
    target = np.broadcast_to(np.asarray(reference, dtype=float), len(values))
    fixed = np.array(list(totals.values()), dtype=float)
    shares = QuadraticProgramme(
        quadratic=values.T @ values / len(values),
        linear=-values.T @ target / len(values),
        rows=np.array([[name == technology for name in technologies] for technology in totals], dtype=float),
        row_min=fixed,
        row_max=fixed,
        lower=np.zeros(values.shape[1]),
        upper=np.full(values.shape[1], np.inf),
    ).solve()
    return Allocation(shares, float(np.mean((values @ shares - target) ** 2)))
