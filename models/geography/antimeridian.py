"""Shapes that lie on both sides of 180°, moved side by side so that plane geometry holds for them."""

import numpy as np
import shapely
import shapely.affinity
from numpy.typing import ArrayLike
from shapely import Geometry

from ..arrays import Floats, Shapes


def western_edge(shapes: Shapes | Geometry) -> float:
    """Where the 360° of longitude start in which the shapes lie closest together: -180, unless they span 180°."""
    flat = np.atleast_1d(np.asarray(shapes, dtype=object))
    if not (flat := flat[~(shapely.is_missing(flat) | shapely.is_empty(flat))]).size:
        return -180.0
    west, _, east, _ = shapely.total_bounds(flat)
    if east - west <= 180:
        return -180.0
    parts = shapely.get_parts(shapely.get_parts(flat))
    bounds = shapely.bounds(parts[~shapely.is_empty(parts)])
    wests, easts = bounds[np.argsort(bounds[:, 0])][:, ::2].T
    gaps = wests[1:] - np.maximum.accumulate(easts)[:-1]
    if not len(gaps) or gaps.max() <= 360 - (east - west):
        return -180.0
    return float(wests[gaps.argmax() + 1] - gaps.max() / 2)


def unwrapped(shapes: Shapes, west: float) -> Shapes:
    """With longitudes from `west` to `west` + 360, and halves that meet at 180° joined. No shape may cross `west`."""
    if west == -180:
        return shapes
    moved: Shapes = shapely.transform(shapes, lambda x, y: (wrapped(x, west), y), interleaved=False)
    was_cut = np.flatnonzero(np.ptp(shapely.bounds(shapes)[:, ::2], axis=1) > 359)
    moved[was_cut] = [shapely.union_all(shapely.make_valid(shapely.get_parts(shape))) for shape in moved[was_cut]]
    return moved


def in_one_piece(shape: Geometry) -> Geometry:
    """The shape, running on past 180° if it lies on both sides."""
    return unwrapped(np.array([shape], dtype=object), western_edge(shape))[0]


def cut_at_180(shapes: Shapes) -> Shapes:
    """Longitudes past ±180° moved to where they belong."""
    bounds = shapely.bounds(shapes)
    for index in np.flatnonzero((bounds[:, 2] > 180) | (bounds[:, 0] < -180)):
        turns = (shapely.affinity.translate(shapes[index], shift) for shift in (-360, 0, 360))
        shapes[index] = shapely.union_all([turn.intersection(shapely.box(-180, -90, 180, 90)) for turn in turns])
    return shapes


def wrapped(longitudes: ArrayLike, west: float = -180) -> Floats:
    """From `west` to `west` + 360. Those that are within it already stay exactly as they are."""
    given = np.asarray(longitudes, float)
    return np.where(given < west, given + 360, np.where(given > west + 360, given - 360, given))


def centroids(shapes: Shapes) -> Floats:
    """The longitude and latitude of each shape's centroid."""
    whole = np.array(shapes, dtype=object)
    for index in np.flatnonzero(np.ptp(shapely.bounds(whole)[:, ::2], axis=1) > 180):
        whole[index] = in_one_piece(whole[index])
    longitudes, latitudes = shapely.get_coordinates(shapely.centroid(whole)).T
    return np.column_stack([wrapped(longitudes), latitudes])
