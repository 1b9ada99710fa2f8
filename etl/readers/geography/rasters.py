"""A raster layer of one or more files, in any coordinate system, resampled onto the pixel grid."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....models.arrays import Floats, Mask
from ....models.geography.buffers import cell_edges
from ....models.geography.pixel_grid import Bounds, Window
from ....models.geography.resampling import spread_boxes
from ....schema.notices import Notify
from ....schema.study.sources import MapSource
from ..source_file import SourceFile
from .raster_tile import LATTICE_DEG, Derived, RasterTile

_MOST_CELLS = 16_000_000
_MOST_POINTS = 2_000_000
_RIM_CELLS = 20  # a slope needs the next cell, which near the poles may be ten times as wide as it is high
_BLOCK_ROWS, _BLOCK_COLUMNS, _LONGEST_EDGE = 256, 8192, 64  # cells; the last divides the others


@dataclass(frozen=True)
class Raster:
    tiles: tuple[RasterTile, ...]
    cell_deg: float
    """The finest cell of the whole layer, also when only some tiles are kept."""
    derive: Derived = None
    """What to make of the stored values: their slope, their negative, or counts from densities."""

    @classmethod
    def of(cls, tiles: Iterable[RasterTile]) -> "Raster":
        kept = tuple(tiles)
        return cls(kept, min(tile.cell_deg for tile in kept))

    def near(self, bounds: Bounds, margin_deg: float = 0.0) -> "Raster":
        """The tiles that can matter within these bounds, so that a step depends on no others."""
        west, south, east, north = bounds
        if self.derive == "slope":
            margin_deg += _RIM_CELLS * self.cell_deg
        box = (west - margin_deg, south - margin_deg, east + margin_deg, north + margin_deg)
        return replace(self, tiles=tuple(tile for tile in self.tiles if tile.touches(*box)))

    def sample(self, longitudes: Floats, latitudes: Floats) -> Floats:
        """The value under each point of a grid, latitudes × longitudes. Where tiles overlap, the first one counts."""
        values = np.full((len(latitudes), len(longitudes)), np.nan, np.float32)
        near = self.near((longitudes.min(), latitudes.min(), longitudes.max(), latitudes.max()))
        for tile in near.tiles:
            _sample_into(values, tile, near, longitudes, latitudes)
        return values

    def extent(self, longitudes: Floats, latitudes: Floats) -> Floats:
        """1 at each point of a grid that some tile reaches, with or without a value there, and else 0."""
        reached = np.zeros((len(latitudes), len(longitudes)), bool)
        for tile in self.near((longitudes.min(), latitudes.min(), longitudes.max(), latitudes.max())).tiles:
            reached |= tile.holds(*tile.cell_coordinates(longitudes, latitudes))
        return reached.astype(np.float32)

    def counts(self, window: Window) -> Floats:
        """Each cell's count shared among the pixels that it overlaps, so that none is gained or lost."""
        total = np.zeros(window.shape)
        tiles = self.near(window.bounds).tiles
        for index, tile in enumerate(tiles):
            earlier = [other for other in tiles[:index] if _overlap(other, tile)]
            for rows, columns in _source_windows(tile, window):
                _spread_into(
                    total, window, tile, (rows.start, columns.start), tile.read(rows, columns, self.derive), earlier
                )
        return total

    def edges(self, window: Window, marks: Callable[[Floats], Mask]) -> Iterator[Floats]:
        """Batches of segments, in degrees, that outline every cell in the window whose value `marks` picks."""
        tiles, middle = self.near(window.bounds).tiles, window.longitudes.mean()
        for index, tile in enumerate(tiles):
            # In a projection, only a short edge is also straight in degrees.
            longest = min(2 ** max(math.floor(math.log2(LATTICE_DEG / tile.cell_deg)), 0), _LONGEST_EDGE)
            earlier = [other for other in tiles[:index] if _overlap(other, tile)]
            for rows, columns in _source_blocks(tile, window):
                marked = marks(tile.read(rows, columns, self.derive, self.tiles))
                for other in earlier:
                    row, column = np.nonzero(marked)
                    centres = tile.degrees(column + columns.start + 0.5, row + rows.start + 0.5)
                    marked[row, column] = ~other.has_values(*centres, self.derive)
                if marked.any():
                    corners = cell_edges(marked, longest) + np.array([columns.start, rows.start], float)
                    segments = np.stack(tile.degrees(corners[..., 0], corners[..., 1]), axis=-1)
                    segments = segments[np.isfinite(segments).all(axis=(1, 2))]
                    longitudes = segments[..., 0]
                    longitudes[:, 0] -= 360 * np.round((longitudes[:, 0] - middle) / 360)
                    longitudes[:, 1] -= 360 * np.round((longitudes[:, 1] - longitudes[:, 0]) / 360)
                    yield segments


def open_raster(files: Sequence[SourceFile], options: MapSource, notify: Notify) -> Raster:
    return Raster.of(RasterTile.inspect(file, options, notify) for file in files)


def _sample_into(values: Floats, tile: RasterTile, layer: Raster, longitudes: Floats, latitudes: Floats) -> None:
    """Fill the gaps in `values`, halving the grid until it and the window under it fit in memory."""
    too_many = tile.crs is not None and values.size > _MOST_POINTS
    if not too_many:
        columns, rows = (
            np.floor(np.nan_to_num(axis, nan=-1).clip(-1, 2**30) + 1e-7).astype(np.int32)
            for axis in tile.cell_coordinates(longitudes, latitudes)
        )
        in_columns, in_rows = (columns >= 0) & (columns < tile.shape[1]), (rows >= 0) & (rows < tile.shape[0])
        if not (in_columns.any() and in_rows.any()):
            return
        row_range = range(rows[in_rows].min(), rows[in_rows].max() + 1)
        column_range = range(columns[in_columns].min(), columns[in_columns].max() + 1)
        too_many = len(row_range) * len(column_range) > _MOST_CELLS
    if too_many and len(latitudes) >= len(longitudes):
        for half in (np.s_[: len(latitudes) // 2], np.s_[len(latitudes) // 2 :]):
            _sample_into(values[half], tile, layer, longitudes, latitudes[half])
    elif too_many:
        for half in (np.s_[: len(longitudes) // 2], np.s_[len(longitudes) // 2 :]):
            _sample_into(values[:, half], tile, layer, longitudes[half], latitudes)
    else:
        # The last row and column hold NaN for the points outside.
        cells = np.pad(tile.read(row_range, column_range, layer.derive, layer.tiles), (0, 1), constant_values=np.nan)
        rows = np.where(in_rows, rows - row_range.start, -1)
        columns = np.where(in_columns, columns - column_range.start, -1)
        separable = rows.shape[1] == 1 and columns.shape[0] == 1
        found = cells[rows[:, 0]].take(columns[0], axis=1) if separable else cells[rows, columns]
        np.copyto(values, found, where=np.isnan(values))


def _overlap(one: RasterTile, other: RasterTile) -> bool:
    """Whether two tiles share more than a border."""
    inset = other.cell_deg / 4
    west, south, east, north = other.bounds
    return one.touches(west + inset, south + inset, east - inset, north - inset)


def _source_spans(tile: RasterTile, window: Window) -> tuple[range, range]:
    """The rows and columns of the tile that hold every cell that overlaps the window."""
    west, south, east, north = window.bounds
    columns, rows = tile.cell_coordinates(np.linspace(west, east, 65), np.linspace(south, north, 65))

    def span(axis: Floats, length: int) -> range:
        known = axis[np.isfinite(axis)]
        if not len(known):
            return range(0)
        return range(max(math.floor(known.min()) - 2, 0), min(math.ceil(known.max()) + 2, length))

    row_span, column_span = span(rows, tile.shape[0]), span(columns, tile.shape[1])
    if tile.crs is None and np.diff(columns[0]).min() * np.diff(columns[0]).max() < 0:
        column_span = range(tile.shape[1])  # the tile's edge or seam is near
    return row_span, column_span


def _source_blocks(tile: RasterTile, window: Window) -> Iterator[tuple[range, range]]:
    """Blocks that hold every cell that overlaps the window. They are cut in the same places for any window."""
    row_span, column_span = _source_spans(tile, window)
    wanted = np.array(column_span)
    if tile.crs is None and not tile.transform[1]:  # at the tile's edge the span is its whole width
        west, _, east, _ = window.bounds
        offsets = (tile.degrees(wanted + 0.5, np.zeros(1))[0] - (west + east) / 2 + 180) % 360 - 180
        wanted = wanted[np.abs(offsets) <= (east - west) / 2 + abs(tile.transform[0])]
    for top in range(row_span.start // _BLOCK_ROWS * _BLOCK_ROWS, row_span.stop if row_span else 0, _BLOCK_ROWS):
        for block in np.unique(wanted // _BLOCK_COLUMNS):
            first, last = wanted[wanted // _BLOCK_COLUMNS == block][[0, -1]] // _LONGEST_EDGE
            yield (
                range(top, min(top + _BLOCK_ROWS, tile.shape[0])),
                range(first * _LONGEST_EDGE, min((last + 1) * _LONGEST_EDGE, tile.shape[1])),
            )


def _source_windows(tile: RasterTile, window: Window) -> Iterator[tuple[range, range]]:
    """Strips of the tile that hold every cell that overlaps the window."""
    row_span, column_span = _source_spans(tile, window)
    if column_span:
        strip = max(_MOST_POINTS // len(column_span), 1)
        for start in range(row_span.start, row_span.stop, strip):
            yield range(start, min(start + strip, row_span.stop)), column_span


def _spread_into(
    total: Floats, window: Window, tile: RasterTile, corner: tuple[int, int], counts: Floats, earlier: list[RasterTile]
) -> None:
    """Add `counts`, which start at the tile's row and column `corner`, to the pixels that their cells overlap."""
    held = np.nonzero(counts > 0)  # an unmarked -9999 is no count
    amounts, row, column = counts[held].astype(float), held[0] + corner[0] + 0.5, held[1] + corner[1] + 0.5
    longitude, latitude = tile.degrees(column, row)
    for other in earlier:  # tiles often repeat their neighbours' edges, but a country's file is empty abroad
        amounts[other.has_values(longitude, latitude, None)] = 0
    centre = np.array([longitude, latitude])
    across, down = np.array(tile.degrees(column + 1, row)) - centre, np.array(tile.degrees(column, row + 1)) - centre
    west, _, east, north = window.bounds
    centre[0] = (centre[0] - (west + east) / 2 + 180) % 360 - 180 + (east - west) / 2
    centre[1] -= north
    across[0], down[0] = (across[0] + 180) % 360 - 180, (down[0] + 180) % 360 - 180
    to_pixels = np.array([[1], [-1]]) * window.per_degree
    spread_boxes(total, amounts, centre * to_pixels, across * to_pixels, down * to_pixels)
