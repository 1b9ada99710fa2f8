"""The global longitude/latitude grid that pixels and their samples lie on."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from .geodesy import band_area_km2

Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Window:
    """A rectangle of the grid. Rows count south from 90° N and columns east from 180° W."""

    per_degree: int
    row: int
    column: int
    rows: int
    columns: int

    @classmethod
    def around(cls, bounds: Bounds, per_degree: int) -> "Window":
        west, south, east, north = bounds
        slack = 1e-7  # a bound that lies on a pixel's edge must not bring in its neighbour
        row, column = math.floor((90 - north) * per_degree + slack), math.floor((west + 180) * per_degree + slack)
        end_row, end_column = math.ceil((90 - south) * per_degree - slack), math.ceil((east + 180) * per_degree - slack)
        return cls(per_degree, row, column, max(end_row - row, 1), max(end_column - column, 1))

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def bounds(self) -> Bounds:
        west, east = (column / self.per_degree - 180 for column in (self.column, self.column + self.columns))
        north, south = (90 - row / self.per_degree for row in (self.row, self.row + self.rows))
        return west, south, east, north

    @property
    def longitudes(self) -> Floats:
        return (np.arange(self.column, self.column + self.columns) + 0.5) / self.per_degree - 180

    @property
    def latitudes(self) -> Floats:
        return 90 - (np.arange(self.row, self.row + self.rows) + 0.5) / self.per_degree

    @property
    def row_area_km2(self) -> Floats:
        """The area of one pixel in each row."""
        half = 0.5 / self.per_degree
        return band_area_km2(self.latitudes - half, self.latitudes + half) / self.per_degree

    def pixel_ids(self, positions: Integers) -> Integers:
        """The global numbers of the pixels at these positions of the flattened window."""
        rows, columns = np.divmod(positions.astype(np.int64), self.columns)
        return np.asarray((rows + self.row) * (360 * self.per_degree) + columns + self.column)

    def pixels_at(self, longitudes: Floats, latitudes: Floats) -> Integers:
        """The global numbers of the pixels that hold some points."""
        rows, columns = np.floor((90 - latitudes) * self.per_degree), np.floor((longitudes + 180) * self.per_degree)
        return np.asarray(rows * 360 * self.per_degree + columns, dtype=np.int64)

    def positions(self, pixel_ids: Integers) -> Integers:
        rows, columns = np.divmod(pixel_ids, 360 * self.per_degree)
        return np.asarray((rows - self.row) * self.columns + columns - self.column)

    def slices(self, part: "Window") -> tuple[slice, slice]:
        """Where a part of this window lies in an array over it."""
        top, left = part.row - self.row, part.column - self.column
        return slice(top, top + part.rows), slice(left, left + part.columns)

    def refined(self, times: int) -> "Window":
        """The same rectangle with each pixel cut into times × times samples."""
        return Window(*(value * times for value in (self.per_degree, self.row, self.column, self.rows, self.columns)))

    def padded(self, rows: int, columns: int) -> "Window":
        return Window(
            self.per_degree, self.row - rows, self.column - columns, self.rows + 2 * rows, self.columns + 2 * columns
        )

    def tiles(self, side: int) -> list["Window"]:
        """The window cut along a global lattice, so that two studies cut in the same places."""

        def cuts(start: int, length: int) -> list[tuple[int, int]]:
            edges = [start, *range((start // side + 1) * side, start + length, side), start + length]
            return [(edges[i], edges[i + 1] - edges[i]) for i in range(len(edges) - 1)]

        return [
            Window(self.per_degree, row, column, rows, columns)
            for row, rows in cuts(self.row, self.rows)
            for column, columns in cuts(self.column, self.columns)
        ]

    def __str__(self) -> str:
        west, _, _, north = self.bounds
        return f"{abs(north):.2f}{'NS'[north < 0]} {abs(west):.2f}{'EW'[west < 0]}"


def block_sum(samples: np.ndarray, side: int, dtype: type = np.float32) -> Floats:
    """The sum over each pixel's side × side samples."""
    if side == 1:
        return samples.astype(dtype)
    rows = samples.reshape(-1, side, samples.shape[1]).sum(axis=1, dtype=dtype)
    total: Floats = rows[:, ::side].copy()
    for offset in range(1, side):
        total += rows[:, offset::side]
    return total
