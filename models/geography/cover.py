"""Where shapes fall on the grid: exactly, by pixel, or at the centres of samples."""

import warnings
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from ..arrays import Floats, Integers, Mask, Shapes, kernel
from .pixel_grid import Window
from .shapes import polygon_parts

# rasterio silences these itself, but in a way that threads undo.
warnings.filterwarnings("ignore", "Dataset has no geotransform|The given matrix", module="rasterio.features")


@dataclass(frozen=True)
class Cover:
    """Runs of pixels along rows that a shape covers alike. A shape's inside is a few long runs, however large it is."""

    shapes: Integers
    positions: Integers
    """Of each run's first pixel, in the flattened window."""
    lengths: Integers
    shares: Floats

    def by_pixel(self) -> tuple[Integers, Integers, Floats]:
        """The shape, position and share of every covered pixel."""
        positions = expanded(self.positions, self.lengths)
        return np.repeat(self.shapes, self.lengths), positions, np.repeat(self.shares, self.lengths)


def expanded(firsts: Integers, lengths: Integers) -> Integers:
    """All the numbers in some runs."""
    return np.asarray(np.repeat(firsts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum()))


def pixel_cover(shapes: Shapes, window: Window) -> Cover:
    """The exact share of each pixel that each shape covers.

    exactextract gives the same shares, but lists every pixel of a shape's inside.
    """
    frame = shapely.box(*window.bounds)
    inside = np.flatnonzero(shapely.intersects(shapely.envelope(shapes), frame))
    polygons, owner = polygon_parts(shapes[inside])
    near = shapely.intersects(shapely.envelope(polygons), frame)
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons[near]), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    points = (points + (180, -90)) * (window.per_degree, -window.per_degree)
    # In units of pixels the grid lines are whole numbers, which every tile places alike.
    points = np.where(np.abs(points - np.round(points)) < 1e-8, np.round(points), points) - (window.column, window.row)
    shape_of = inside[owner[near][polygon[ring]]]
    starts = np.append(np.flatnonzero(np.diff(shape_of, prepend=-1)), len(shape_of))
    runs = _covered_runs(points, ring, starts, window.rows, window.columns)
    index, positions, lengths = runs[:, :3].astype(np.int64).T.copy()
    return Cover(shape_of[starts[index]], positions, lengths, runs[:, 3].copy())


@kernel
def _covered_runs(points: Floats, rings: Integers, starts: Integers, rows: int, columns: int) -> Floats:
    """Each edge notes in the pixels that it crosses how the cover changes there. Sums along rows give the cover."""
    runs = np.empty((1024, 4))
    count = 0
    change = np.zeros((rows, columns + 2))
    for shape in range(len(starts) - 1):
        top, bottom, left, right = rows, 0, columns, 0
        for point in range(starts[shape], starts[shape + 1] - 1):
            x0, y0, x1, y1 = points[point, 0], points[point, 1], points[point + 1, 0], points[point + 1, 1]
            if rings[point] != rings[point + 1] or y0 == y1:
                continue
            sign, slope = 1.0 if y1 > y0 else -1.0, (x1 - x0) / (y1 - y0)
            upper, lower = max(min(y0, y1), 0.0), min(max(y0, y1), float(rows))
            for row in range(int(upper), int(np.ceil(lower)) if lower > upper else 0):
                enter, leave = max(upper, float(row)), min(lower, row + 1.0)
                xa, xb = x0 + (enter - y0) * slope, x0 + (leave - y0) * slope
                west, east, height = min(xa, xb), max(xa, xb), sign * (leave - enter)
                first, last = int(min(max(west, -1.0), columns) + 1) - 1, int(min(max(east, -1.0), columns) + 1) - 1
                for column in range(first, last + 1):  # -1 stands for all that lies west of the window
                    a, b = west if column == first else float(column), east if column == last else column + 1.0
                    part = height if first == last else height * (b - a) / (east - west)
                    middle = min(max((a + b) / 2 - column, 0.0), 1.0) if column >= 0 else 0.0
                    change[row, max(column, 0)] += part * (1 - middle)
                    change[row, max(column, 0) + 1] += part * middle
                top, bottom = min(top, row), max(bottom, row + 1)
                left, right = min(left, max(first, 0)), max(right, last + 2, 2)
        for row in range(top, bottom):
            cover, before, column = 0.0, 0.0, left
            while column < right:
                end = column + 1  # inside a shape nothing changes for long stretches
                while end < min(right, columns) and change[row, end] == 0:
                    end += 1
                cover += change[row, column]
                change[row, column] = 0
                share = 0.0 if cover < 1e-11 or column >= columns else 1.0 if cover > 1 - 1e-11 else cover
                if share == before and share:
                    runs[count - 1, 2] += end - column
                elif share:
                    if count == len(runs):
                        runs = np.concatenate((runs, np.empty_like(runs)))
                    runs[count] = float(shape), float(row * columns + column), float(end - column), share
                    count += 1
                before, column = share, end
    return runs[:count]


def covered_share(shape: Geometry, window: Window) -> Floats:
    """The share of each pixel of the flattened window that the shape covers."""
    shares = np.zeros(window.rows * window.columns, np.float32)
    _, positions, covered = pixel_cover(np.array([shape], dtype=object), window).by_pixel()
    shares[positions] = covered
    return shares


def centres_within(shapes: Shapes, window: Window) -> Mask:
    """Which of the window's cells have their centre in one of the polygons."""
    from rasterio import Affine
    from rasterio.features import rasterize

    polygons = shapely.get_parts(shapes)
    polygons = polygons[shapely.intersects(shapely.envelope(polygons), shapely.box(*window.bounds))]
    if not len(polygons):
        return np.zeros(window.shape, bool)
    # The nudge decides centres that lie exactly on an edge, the same way in every tile.
    scale, origin = np.array([1, -1]) * window.per_degree, np.array([window.column, window.row]) - 1e-6
    in_cells = shapely.transform(polygons, lambda xy: (xy + (180, -90)) * scale - origin)
    burnt: Mask = rasterize(in_cells, window.shape, transform=Affine.identity(), dtype="uint8").view(bool)
    return burnt
