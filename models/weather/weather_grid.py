"""The part of a weather source's grid that lies round a study."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Integers, Mask, Shapes
from ..geography.pixel_grid import Bounds


@dataclass(frozen=True)
class WeatherGrid:
    """Cells are numbered row by row from the south-west. `west` and `south` are the first cell's centre."""

    west: float
    south: float
    width_deg: float
    height_deg: float
    columns: int
    rows: int

    @classmethod
    def around(cls, bounds: Bounds, centre: tuple[float, float], cell_deg: tuple[float, float]) -> "WeatherGrid":
        """The grid through a cell's centre that covers the bounds, with two cells to spare."""
        starts, counts = [], []
        for low, high, through, size in zip(bounds[:2], bounds[2:], centre, cell_deg, strict=True):
            first = math.floor((low - through) / size + 0.5) - 2
            starts.append(round(through + first * size, 5))
            counts.append(math.floor((high - through) / size + 0.5) + 3 - first)
        return cls(starts[0], starts[1], cell_deg[0], cell_deg[1], counts[0], counts[1])

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def longitudes(self) -> Floats:
        return self.west + np.arange(self.columns) * self.width_deg

    @property
    def latitudes(self) -> Floats:
        return self.south + np.arange(self.rows) * self.height_deg

    def centres(self, cells: Integers) -> tuple[Floats, Floats]:
        return self.longitudes[cells % self.columns], self.latitudes[cells // self.columns]

    def boxes(self, margin_deg: float = 0.0) -> Shapes:
        x, y = np.meshgrid(self.longitudes, self.latitudes)
        half_x, half_y = self.width_deg / 2 + margin_deg, self.height_deg / 2 + margin_deg
        return np.asarray(shapely.box(x - half_x, y - half_y, x + half_x, y + half_y))

    def find(self, longitudes: Floats, latitudes: Floats) -> tuple[Integers, Integers]:
        """For each of this grid's rows and columns, its index on a file's axes, or -1 where the file lacks it."""

        def indices(apart: Floats, size: float) -> Integers:
            matches = np.abs(apart) < size / 50
            return np.where(matches.any(axis=1), matches.argmax(axis=1), -1)

        return (
            indices(self.latitudes[:, None] - latitudes, self.height_deg),
            indices((self.longitudes[:, None] - longitudes + 180) % 360 - 180, self.width_deg),
        )

    def nearest_cells(self, longitudes: Floats, latitudes: Floats, available: Integers) -> Integers:
        """Each point's own cell, or else the nearest of the available ones."""
        x, y = (longitudes - self.west) / self.width_deg, (latitudes - self.south) / self.height_deg
        rows = np.floor(y + 0.5 + 1e-9).astype(np.int64).clip(0, self.rows - 1)
        cells = rows * self.columns + np.floor(x + 0.5 + 1e-9).astype(np.int64).clip(0, self.columns - 1)
        is_available = np.zeros(self.rows * self.columns, bool)
        is_available[available] = True
        astray = ~is_available[cells]
        if astray.any():
            from scipy.spatial import KDTree

            tree = KDTree(np.column_stack([available % self.columns, available // self.columns]))
            # The offsets break ties between equally near cells.
            cells[astray] = available[tree.query(np.column_stack([x[astray] + 1e-7, y[astray] + 3e-7]))[1]]
        return np.asarray(cells)


def with_neighbours(mask: Mask) -> Mask:
    """The marked cells and the eight round each."""
    padded = np.pad(mask, 1)
    rows = padded[:-2] | padded[1:-1] | padded[2:]
    return rows[:, :-2] | rows[:, 1:-1] | rows[:, 2:]
