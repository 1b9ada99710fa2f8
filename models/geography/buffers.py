"""Buffers in true metres on a grid of samples. Each row has its own scale, so tiles do not matter."""

import math
from collections.abc import Iterable

import numpy as np
import shapely

from ..arrays import Floats, Integers, Mask, Shapes, kernel
from .cover import centres_within
from .geodesy import degree_m
from .pixel_grid import Window


def margin(window: Window, buffer_m: float) -> tuple[int, int]:
    """The rows and columns round a window from which a buffer can reach into it."""
    east, north = degree_m(window.latitudes[[0, -1]])
    rows, columns = (
        math.ceil(buffer_m / length.min() * window.per_degree) + bool(buffer_m) for length in (north, east)
    )
    return rows, min(columns, 180 * window.per_degree)


def cell_edges(marked: Mask, longest: int) -> Integers:
    """The outline of the marked cells as segments × ends × (column, row), cut at each multiple of `longest` cells."""
    padded = np.pad(marked, 1)
    across = _runs(padded[1:, 1:-1] != padded[:-1, 1:-1], longest)
    down = _runs((padded[1:-1, 1:] != padded[1:-1, :-1]).T, longest)
    return np.concatenate([across, down[..., ::-1]])


def near_segments(batches: Iterable[Floats], window: Window, buffer_m: float) -> Mask:
    """The samples within a distance of any segment. A batch is segments × ends × (longitude, latitude)."""
    # For each sample, how many stretches start there less how many end. A stretch then costs two writes.
    starts = np.zeros((window.rows, window.columns + 1), np.int32)
    east_m, north_m = (length / window.per_degree for length in degree_m(window.latitudes))
    for segments in batches:
        tails, heads = (
            (segments[:, end] + (180, -90)) * (window.per_degree, -window.per_degree)
            - (window.column + 0.5, window.row + 0.5)
            for end in (0, 1)
        )
        _draw_capsules(starts, tails, heads, east_m, north_m, buffer_m)
    return np.asarray(np.cumsum(starts, axis=1, out=starts)[:, :-1] > 0)


def near_shapes(shapes: Shapes, window: Window, buffer_m: float) -> Mask:
    """The samples in, or within a distance of, any polygon, line or point."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    is_polygon = shapely.get_type_id(parts) == 3
    near = centres_within(parts[is_polygon], window)
    if buffer_m:
        points, line = shapely.get_coordinates(
            np.concatenate([shapely.get_rings(parts[is_polygon]), parts[~is_polygon]]), return_index=True
        )
        following = np.minimum(np.arange(len(points)) + 1, max(len(points) - 1, 0))
        ends = np.where((line[following] == line)[:, None], points[following], points)
        near |= near_segments([np.stack([points, ends], axis=1)], window, buffer_m)
    return near


def _runs(is_edge: Mask, longest: int) -> Integers:
    """The stretches of each row that are set, as segments × ends × (column, row)."""
    row, column = np.nonzero(is_edge)
    is_first = (np.diff(column, prepend=-2) != 1) | (np.diff(row, prepend=-1) != 0) | (column % longest == 0)
    is_last = np.roll(is_first, -1)
    return np.stack([column[is_first], row[is_first], column[is_last] + 1, row[is_last]], axis=1).reshape(-1, 2, 2)


@kernel
def _draw_capsules(
    starts: Integers, tails: Floats, heads: Floats, east_m: Floats, north_m: Floats, buffer_m: float
) -> None:
    """A segment's buffer is convex, so a row meets it in one stretch, whose ends lie on its discs or its sides."""
    height, width = starts.shape[0], starts.shape[1] - 1
    reach = buffer_m / north_m.min()
    for segment in range(len(tails)):
        top, bottom = min(tails[segment, 1], heads[segment, 1]), max(tails[segment, 1], heads[segment, 1])
        for row in range(max(int(top - reach), 0), min(int(bottom + reach) + 1, height)):
            ax, ay = tails[segment, 0] * east_m[row], (tails[segment, 1] - row) * north_m[row]
            bx, by = heads[segment, 0] * east_m[row], (heads[segment, 1] - row) * north_m[row]
            west, east = 1e18, -1e18
            for x, y in ((ax, ay), (bx, by)):
                if abs(y) <= buffer_m:
                    half = math.sqrt(buffer_m**2 - y**2)
                    west, east = min(west, x - half), max(east, x + half)
            if ay != by:
                scale = buffer_m / math.hypot(bx - ax, by - ay)
                for side in (-scale, scale):
                    along = (ay + side * (bx - ax)) / (ay - by)
                    if 0 <= along <= 1:
                        x = ax - side * (by - ay) + along * (bx - ax)
                        west, east = min(west, x), max(east, x)
            if west <= east:
                first, end = max(math.ceil(west / east_m[row]), 0), min(math.floor(east / east_m[row]) + 1, width)
                if first < end:
                    starts[row, first] += 1
                    starts[row, end] -= 1
