"""Where shapes fall on the grid: exactly, by pixel, or at the centres of samples."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from .arrays import Floats, Integers, Mask, Shapes
from .grid import Window


def pixel_cover(shapes: Shapes, window: Window) -> Iterator[tuple[int, Integers, Floats]]:
    """For each shape in the window: its index, the positions of its pixels, and the share of each that it covers."""
    from exactextract import exact_extract
    from exactextract.feature import Feature, FeatureSource
    from exactextract.raster import NumPyRasterSource

    class Shape(Feature):  # type: ignore[misc]
        def __init__(self, shape: Geometry) -> None:
            super().__init__()
            self._wkb = shapely.to_wkb(shape)

        def geometry(self) -> Any:
            return self._wkb

        def fields(self) -> list[str]:
            return []

    class Source(FeatureSource):  # type: ignore[misc]
        def __iter__(self) -> Iterator[Shape]:
            return (Shape(shape) for shape in in_pixels)

        def count(self) -> int:
            return len(in_pixels)

        def srs_wkt(self) -> None:
            return None

    inside = np.flatnonzero(shapely.intersects(shapely.envelope(shapes), shapely.box(*window.bounds)))
    if not len(inside):
        return
    # In units of pixels the grid lines are whole numbers, which every tile places alike.
    origin = np.array([window.column, 180 * window.per_degree - window.row - window.rows])
    in_pixels = shapely.transform(shapes[inside], lambda xy: _snapped((xy + (180, 90)) * window.per_degree) - origin)
    raster = NumPyRasterSource(np.zeros(window.shape, np.int8), 0, 0, window.columns, window.rows)
    for index, result in zip(inside, exact_extract(raster, Source(), ["cell_id", "coverage"]), strict=True):
        positions, shares = result["properties"]["cell_id"], result["properties"]["coverage"]
        real = shares > 1e-10
        if real.any():
            yield int(index), positions[real], shares[real]


def _snapped(coordinates: Floats) -> Floats:
    whole = np.round(coordinates)
    return np.where(np.abs(coordinates - whole) < 1e-8, whole, coordinates)


def covered_share(shape: Geometry, window: Window) -> Floats:
    """The share of each pixel of the flattened window that the shape covers."""
    shares = np.zeros(window.rows * window.columns, np.float32)
    for _, positions, covered in pixel_cover(np.array([shape], dtype=object), window):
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
