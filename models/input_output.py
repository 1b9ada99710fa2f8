"""Leontief's model of supply chains (Miller and Blair 2009, chapter 2). Sectors run along the first axis."""

import warnings

import numpy as np
from scipy import linalg

from ..schema.errors import InputError
from .arrays import Floats, Integers, Mask

_LEAST_CONDITION = 1e-12
_MOST_NEGATIVE = 0.01  # published tables hold a few negative flows


def per_output(amounts: Floats, output: Floats) -> Floats:
    """Each sector's column over its output. A sector without output needs and emits nothing."""
    return amounts * np.divide(1.0, output, out=np.zeros(len(output)), where=output != 0)


class Leontief:
    """Solves (I − A) x = y for any number of demands from one LU factorisation, without the inverse."""

    def __init__(self, coefficients: Floats) -> None:
        self._size = len(coefficients)
        matrix = np.negative(coefficients, order="F", dtype=np.float64)
        matrix[np.diag_indices(self._size)] += 1
        norm = linalg.lapack.dlange("1", matrix)
        with warnings.catch_warnings(action="ignore", category=linalg.LinAlgWarning):
            self._factors = linalg.lu_factor(matrix, overwrite_a=True, check_finite=False)
        condition, _ = linalg.lapack.dgecon(self._factors[0], norm)
        if condition > _LEAST_CONDITION:
            needed = self.output(np.ones(self._size))
            if -needed[needed < 0].sum() <= _MOST_NEGATIVE * needed[needed > 0].sum():
                return
        raise InputError(
            "its sectors use up as much as they make, or more, so no output meets a demand. "
            "Check that A holds coefficients and Z flows, and that Z, Y and x share one unit."
        )

    def output(self, demand: Floats) -> Floats:
        """What each sector makes for each column of final demand."""
        return np.asarray(linalg.lu_solve(self._factors, demand, check_finite=False))

    def output_through(self, sectors: Integers, output: Floats) -> Floats:
        """The part of `output` that these sectors make, or that is made for them at any remove.

        It is what would go if they were taken out of the table (hypothetical extraction).
        """
        if not len(sectors):
            return np.zeros_like(output)
        units = np.zeros((self._size, len(sectors)))
        units[sectors, np.arange(len(sectors))] = 1
        chains = self.output(units)
        return np.asarray(chains @ np.linalg.solve(chains[sectors], output[sectors]))


def origin_shares(purchases: Floats, output: Floats, is_home: Mask, import_share: float | None) -> Floats | None:
    """How a purchase of one product is split among the countries that make it; None if they cannot supply it.

    The split follows the buyer's own `purchases` in the table, or the makers' `output` where it bought none.
    """
    anywhere = np.ones_like(is_home)
    parts = [(1.0, anywhere)] if import_share is None else [(1 - import_share, is_home), (import_share, ~is_home)]
    shares = np.zeros(len(output))
    for part, origins in parts:
        if part:
            options = (np.maximum(basis, 0) * (origins & (output > 0)) for basis in (purchases, output))
            if (weights := next((option for option in options if option.any()), None)) is None:
                return None
            shares += part * weights / weights.sum()
    return shares
