"""Many cells of a map as few connected pieces, by k-means++ in tiles (Siala and Mahfouz 2019)."""

import numpy as np
import scipy

from ...arrays import Floats, Integers, Mask, kernel
from .graph import components

_TILE_CELLS = 128
_SAMPLES_A_PIECE = 40
_SMALLEST_SHARE = 0.125
_ELBOW_COUNTS = (4, 8, 16, 32, 64, 128, 256)


def neighbouring_cells(inside: Mask) -> Integers:
    """The pairs of cells that share a side, numbered as in `np.flatnonzero(inside)`."""
    numbers = np.where(inside, np.cumsum(inside, dtype=np.int32).reshape(inside.shape) - 1, -1)
    sides = ((numbers[:, :-1], numbers[:, 1:]), (numbers[:-1], numbers[1:]))
    return np.vstack([np.column_stack([a[(both := (a >= 0) & (b >= 0))], b[both]]) for a, b in sides])


def compress(inside: Mask, values: Floats, budget: int | None) -> Integers:
    """The piece of each cell. `values` are standardised, and without a `budget` each tile's elbow sets its count.

    Tiles only choose seeds. k-means then runs across them, so they leave no seams.
    """
    rows, columns = np.nonzero(inside)
    if len(rows) <= (budget or _ELBOW_COUNTS[-1]):
        return np.arange(len(rows))
    side = np.sqrt(len(rows) / budget) if budget else _TILE_CELLS / 8
    points = np.column_stack([rows / side, columns / side, values])
    tiles = rows // _TILE_CELLS * inside.shape[1] + columns // _TILE_CELLS
    order = np.argsort(tiles, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1)
    spreads = np.array([values[cells].std(axis=0).max() for cells in members])
    scores = np.array([len(cells) for cells in members]) * (0.7 + 0.3 * spreads / (spreads.max() or 1))
    seeds = [
        _seeds(points[cells], int(np.ceil(budget * score / scores.sum())) if budget else _elbow(points[cells]))
        for cells, score in zip(members, scores, strict=True)
    ]
    centres = _k_means(points, np.vstack(seeds))
    nearest = scipy.spatial.KDTree(centres).query(points)[1]
    return _connected(neighbouring_cells(inside), nearest, _SMALLEST_SHARE * len(rows) / len(centres))


def _sample(points: Floats, count: int) -> Floats:
    return points[np.random.default_rng(0).permutation(len(points))[: count * _SAMPLES_A_PIECE]]


def _seeds(points: Floats, count: int) -> Floats:
    if count >= len(points):
        return points
    sample = _sample(points, count)
    return sample.take(_k_means_plus_plus(sample, np.random.default_rng(1).random(count)), axis=0)


def _k_means(points: Floats, seeds: Floats) -> Floats:
    """The centres after some rounds of k-means."""
    centres, sample = seeds.copy(), _sample(points, len(seeds))
    for _ in range(8):
        nearest = scipy.spatial.KDTree(centres).query(sample)[1]
        members = np.bincount(nearest, minlength=len(centres))
        sums = np.column_stack([np.bincount(nearest, column, len(centres)) for column in sample.T])
        centres[members > 0] = sums[members > 0] / members[members > 0, None]
    return centres


@kernel
def _k_means_plus_plus(points: Floats, draws: Floats) -> Integers:
    """The seeding of k-means++. SciPy's takes time with the square of the count."""
    chosen, squares = np.zeros(len(draws), np.int64), np.full(len(points), np.inf)
    for seed in range(1, len(draws)):
        total = 0.0
        for point in range(len(points)):
            square = 0.0
            for axis in range(points.shape[1]):
                square += (points[point, axis] - points[chosen[seed - 1], axis]) ** 2
            squares[point] = min(squares[point], square)
            total += squares[point]
        rest = total * draws[seed]
        while chosen[seed] < len(points) - 1 and rest >= squares[chosen[seed]]:
            rest -= squares[chosen[seed]]
            chosen[seed] += 1
    return chosen


def _elbow(points: Floats) -> int:
    """The count at which the curve of inertia lies furthest below its chord."""
    sample = points[:: max(len(points) // 2000, 1)]
    centres = (_k_means(sample, _seeds(sample, count)) for count in _ELBOW_COUNTS)
    inertia = np.array([np.sum(scipy.spatial.KDTree(one).query(sample)[0] ** 2) for one in centres])
    chord = np.interp(_ELBOW_COUNTS, _ELBOW_COUNTS[:: len(inertia) - 1], inertia[[0, -1]])
    return _ELBOW_COUNTS[int(np.argmax(chord - inertia))]


def _connected(pairs: Integers, clusters: Integers, smallest: float) -> Integers:
    """Each cluster's connected parts. Its largest stays; other small ones join their neighbours."""
    parts = components(pairs[clusters[pairs[:, 0]] == clusters[pairs[:, 1]]], len(clusters))
    sizes, largest = np.bincount(parts)[parts], np.zeros(clusters.max() + 1, np.int64)
    np.maximum.at(largest, clusters, sizes)
    labels = np.where((sizes >= smallest) | (sizes == largest[clusters]), parts, -1)
    while len(pairs := pairs[(labels[pairs] < 0).any(axis=1)]):
        front = pairs[(labels[pairs] >= 0).any(axis=1)]
        if not len(front):
            break
        labels[np.where(labels[front[:, 0]] < 0, front[:, 0], front[:, 1])] = labels[front].max(axis=1)
    islets = labels < 0
    labels[islets] = parts.max() + 1 + components(pairs, len(labels))[islets]
    return np.unique(labels, return_inverse=True)[1]
