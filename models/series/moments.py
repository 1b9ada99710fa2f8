"""Means and covariances that are gathered a chunk at a time, so that memory does not grow with the years."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix


class Moments:
    def __init__(self, columns: int) -> None:
        self.count = 0
        self.mean = np.zeros(columns)
        self._squares = np.zeros((columns, columns))

    def add(self, chunk: Matrix) -> None:
        """Each chunk is centred on its own mean (Chan et al. 1979), which loses no digits to a large one."""
        mean, total = chunk.mean(axis=0), self.count + len(chunk)
        centred, shift = chunk - mean, mean - self.mean
        self._squares += centred.T @ centred
        self._squares += np.outer(shift, shift * (self.count * len(chunk) / total))
        self.mean, self.count = self.mean + shift * len(chunk) / total, total

    @property
    def covariance(self) -> Matrix:
        return self._squares / self.count

    @property
    def mean_products(self) -> Matrix:
        return self.covariance + np.outer(self.mean, self.mean)


class GroupMeans:
    """The mean of each column in each of some numbered groups of rows."""

    def __init__(self, groups: int, columns: int) -> None:
        self.counts = np.zeros(groups)
        self._sums = np.zeros((groups, columns))

    def add(self, chunk: Matrix, groups: NDArray[np.int64]) -> "GroupMeans":
        from scipy.sparse import csr_array

        members = csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), (len(self.counts), len(groups)))
        self._sums += members @ chunk
        self.counts += np.bincount(groups, minlength=len(self.counts))
        return self

    @property
    def means(self) -> Matrix:
        """0 for a group with no rows."""
        return self._sums / np.maximum(self.counts, 1)[:, None]
