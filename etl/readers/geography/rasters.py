"""Rasters in any coordinate system and orientation, as one file or as tiles, read by window."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import numpy as np
from pyproj import CRS, Transformer

from ....models.arrays import Floats, Mask
from ....models.geography.buffers import cell_edges
from ....models.geography.geodesy import distance_km
from ....models.geography.pixel_grid import Bounds, Window
from ....models.geography.resampling import interpolate_lattice, spread_boxes
from ....models.geography.terrain import slope_percent
from ....schema.errors import InputError, listing, located
from ....schema.notices import Notice, Notify
from ....schema.study.sources import MapSource
from ..source_file import SourceFile
from .vectors import check_area_of_use, is_plain_degrees, resolve_crs

Derived = Literal["slope", "negative", "times_area"] | None
_MOST_CELLS = 16_000_000
_MOST_POINTS = 2_000_000
_MISSING_CODES = (-9999, -32767, -32768, -99999, -999999)  # a file may not declare them; -99 and -999 are also depths
_LATTICE_DEG = 0.025  # between points this close, a projection is linear to a few decimetres
_BLOCK_ROWS, _BLOCK_COLUMNS, _LONGEST_EDGE = 256, 8192, 64  # cells; the last divides the others


@dataclass(frozen=True)
class RasterTile:
    """One file, and what its header says."""

    file: SourceFile
    variable: str | None
    crs: str | None
    """None for plain longitude and latitude."""
    transform: tuple[float, ...]
    shape: tuple[int, int]
    bounds: Bounds
    cell_deg: float
    unit: str = ""
    """As the file states it."""
    factor: float = 1.0
    """From that unit to the layer's, or to radians if `is_angle`."""
    is_angle: bool = False
    """Whether it is a slope that is stored as an angle, and is read in percent."""

    @classmethod
    def inspect(cls, file: SourceFile, options: MapSource, notify: Notify) -> "RasterTile":
        from rasterio.warp import transform_bounds

        with _opened(file, None) as dataset:
            variables = [name.rpartition(":")[2] for name in dataset.subdatasets]
        if variables and options.layer not in variables:
            raise InputError(f"{file.name}: set `layer` to one of its variables: {listing(variables)}.")
        variable = options.layer if variables else None
        with _opened(file, variable) as dataset:
            if dataset.transform.is_identity:
                raise InputError("it does not say where on Earth it lies. Use a georeferenced file, such as a GeoTIFF.")
            if dataset.count > 1:
                notify(
                    Notice("first_band_read", f"{file.name} has {dataset.count} bands, of which the first was read.")
                )
            rows, columns = dataset.shape
            xs, ys, _ = np.reshape(dataset.transform, (3, 3)) @ [[0, columns, 0, columns], [0, 0, rows, rows], [1] * 4]
            bounds: Any = (xs.min(), ys.min(), xs.max(), ys.max())
            crs = resolve_crs(options.crs or (dataset.crs and dataset.crs.to_wkt()), bounds, file.name, notify)
            cell_deg = min(dataset.res) * (crs.axis_info[0].unit_conversion_factor / 111_200 if crs.is_projected else 1)
            wkt = None if is_plain_degrees(crs) else crs.to_wkt()
            if wkt:
                bounds = transform_bounds(wkt, "EPSG:4326", *bounds, densify_pts=101)
                if not (np.isfinite(bounds).all() and bounds[0] < bounds[2]) or dataset.res[0] * columns > 1.5e7:
                    bounds = (-180, -90, 180, 90)
            west, south, east, north = map(float, bounds)
            if not options.crs:
                check_area_of_use(crs, bounds, file.name, notify)
            unit = dataset.units[0] or dataset.tags(1).get("units", "")
            return cls(
                file, variable, wkt, dataset.transform[:6], (rows, columns), (west, south, east, north), cell_deg, unit
            )

    def touches(self, west: float, south: float, east: float, north: float) -> bool:
        in_longitude = any(self.bounds[0] + turn <= east and self.bounds[2] + turn >= west for turn in (-360, 0, 360))
        return in_longitude and self.bounds[1] <= north and self.bounds[3] >= south

    def cell_coordinates(self, longitudes: Floats, latitudes: Floats) -> tuple[Floats, Floats]:
        """The fractional column and row of each point of a grid, as arrays that broadcast against each other."""
        from rasterio import Affine

        inverse = ~Affine(*self.transform)
        if self.crs is None:
            x, y = ((longitudes - self.bounds[0]) % 360 + self.bounds[0])[None, :], latitudes[:, None]
            if not (inverse.b or inverse.d):
                return inverse.a * x + inverse.c, inverse.e * y + inverse.f
        else:
            x, y = interpolate_lattice(_transformer(4326, self.crs).transform, longitudes, latitudes, _LATTICE_DEG)
        return inverse.a * x + inverse.b * y + inverse.c, inverse.d * x + inverse.e * y + inverse.f

    def degrees(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        a, b, c, d, e, f = self.transform
        x, y = a * columns + b * rows + c, d * columns + e * rows + f
        return (x, y) if self.crs is None else _transformer(self.crs, 4326).transform(x, y)

    def has_values(self, longitudes: Floats, latitudes: Floats, derive: Derived) -> Mask:
        """Whether the file has a value under each of some points."""
        from rasterio import Affine

        if self.crs is None:
            x, y = (longitudes - self.bounds[0]) % 360 + self.bounds[0], latitudes
        else:
            x, y = _transformer(4326, self.crs).transform(longitudes, latitudes)
        columns, rows = np.floor(~Affine(*self.transform) * (x, y))
        found: Mask = (columns >= 0) & (columns < self.shape[1]) & (rows >= 0) & (rows < self.shape[0])
        if found.any():
            rows, columns = rows[found].astype(int), columns[found].astype(int)
            values = self.read(range(rows.min(), rows.max() + 1), range(columns.min(), columns.max() + 1), derive)
            found[found.copy()] = ~np.isnan(values[rows - rows.min(), columns - columns.min()])
        return found

    def read(self, rows: range, columns: range, derive: Derived) -> Floats:
        """The values of a window, with NaN where there are none."""
        if derive == "slope":
            held = [
                range(max(span.start - 1, 0), min(span.stop + 1, size))
                for span, size in zip((rows, columns), self.shape, strict=True)
            ]
            lacking = [
                (1 - (span.start - got.start), 1 - (got.stop - span.stop))
                for span, got in zip((rows, columns), held, strict=True)
            ]
            return slope_percent(np.pad(self._stored(*held), lacking, constant_values=np.nan), *self._cell_m(rows))
        values = self._stored(rows, columns)
        if derive == "times_area":
            return np.asarray(values * np.prod(self._cell_m(rows), axis=0)[:, None] / 1e6)
        return -values if derive == "negative" else values

    def _cell_m(self, rows: range) -> tuple[Floats, Floats]:
        """The true width and height of the cells in each row, measured in the middle of the file."""
        row, column = np.array(rows) + 0.5, np.full(len(rows), self.shape[1] / 2)
        width = distance_km(*self.degrees(column - 0.5, row), *self.degrees(column + 0.5, row))
        height = distance_km(*self.degrees(column, row - 0.25), *self.degrees(column, row + 0.25))
        return (1000 * width).astype(np.float32), (2000 * height).astype(np.float32)

    def _stored(self, rows: range, columns: range) -> Floats:
        with _opened(self.file, self.variable) as dataset:
            stored = dataset.read(1, window=((rows.start, rows.stop), (columns.start, columns.stop)), masked=True)
            values: Floats = stored.data.astype(np.float32)
            values[np.ma.getmaskarray(stored) | (np.abs(values) > 1e30)] = np.nan
            if values.size and np.fmin.reduce(values, axis=None) <= _MISSING_CODES[0]:
                values[np.isin(values, _MISSING_CODES)] = np.nan
            if (dataset.scales[0], dataset.offsets[0]) != (1, 0):
                values = values * np.float32(dataset.scales[0]) + np.float32(dataset.offsets[0])
            if self.factor != 1:
                values *= np.float32(self.factor)
            if self.is_angle:  # in single precision, the tangent of a right angle is negative
                values = 100 * np.tan(np.minimum(values, np.float32(1.57)))
            return values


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
        box = (west - margin_deg, south - margin_deg, east + margin_deg, north + margin_deg)
        return replace(self, tiles=tuple(tile for tile in self.tiles if tile.touches(*box)))

    def sample(self, longitudes: Floats, latitudes: Floats) -> Floats:
        """The value under each point of a grid, latitudes × longitudes. Where tiles overlap, the first one counts."""
        values = np.full((len(latitudes), len(longitudes)), np.nan, np.float32)
        for tile in self.near((longitudes.min(), latitudes.min(), longitudes.max(), latitudes.max())).tiles:
            _sample_into(values, tile, self.derive, longitudes, latitudes)
        return values

    def extent(self, longitudes: Floats, latitudes: Floats) -> Floats:
        """1 at each point of a grid that some tile reaches, with or without a value there, and else 0."""
        reached = np.zeros((len(latitudes), len(longitudes)), bool)
        for tile in self.near((longitudes.min(), latitudes.min(), longitudes.max(), latitudes.max())).tiles:
            columns, rows = tile.cell_coordinates(longitudes, latitudes)
            reached |= (columns >= 0) & (columns < tile.shape[1]) & (rows >= 0) & (rows < tile.shape[0])
        return reached.astype(np.float32)

    def counts(self, window: Window) -> Floats:
        """Each cell's count shared among the pixels that it overlaps, so that none is gained or lost."""
        total = np.zeros(window.shape)
        tiles = self.near(window.bounds).tiles
        for index, tile in enumerate(tiles):
            earlier = [other for other in tiles[:index] if other.touches(*tile.bounds)]
            for rows, columns in _source_windows(tile, window):
                _spread_into(total, window, tile, rows, columns, tile.read(rows, columns, self.derive), earlier)
        return total

    def edges(self, window: Window, marks: Callable[[Floats], Mask]) -> Iterator[Floats]:
        """Batches of segments, in degrees, that outline every cell in the window whose value `marks` picks."""
        tiles, middle = self.near(window.bounds).tiles, window.longitudes.mean()
        for index, tile in enumerate(tiles):
            # In a projection, only a short edge is also straight in degrees.
            longest = min(2 ** max(math.floor(math.log2(_LATTICE_DEG / tile.cell_deg)), 0), _LONGEST_EDGE)
            earlier = [other for other in tiles[:index] if _overlap(other, tile)]
            for rows, columns in _source_blocks(tile, window):
                marked = marks(tile.read(rows, columns, self.derive))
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


def is_raster(file: SourceFile) -> bool:
    import rasterio

    if file.path.suffix.lower() in (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".gdb"):  # GDAL takes some for grids
        return False
    if file.path.suffix.lower() in (".tif", ".tiff", ".nc"):  # so that a damaged one is reported as what it is
        return True
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(file.path):
            return True
    except rasterio.errors.RasterioError:
        return False


def open_raster(files: Sequence[SourceFile], options: MapSource, notify: Notify) -> Raster:
    return Raster.of(RasterTile.inspect(file, options, notify) for file in files)


@contextmanager
def _opened(file: SourceFile, variable: str | None) -> Iterator[Any]:
    import rasterio

    with located(file.name), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        try:
            with rasterio.open(f'NETCDF:"{file.path}":{variable}' if variable else file.path) as dataset:
                yield dataset
        except rasterio.errors.RasterioError as error:
            raise InputError(f"it cannot be read as a raster ({error}). Check that it is complete.") from None


@cache
def _transformer(source: str | int, target: str | int) -> Transformer:
    return Transformer.from_crs(CRS(source), CRS(target), always_xy=True)


def _sample_into(values: Floats, tile: RasterTile, derive: Derived, longitudes: Floats, latitudes: Floats) -> None:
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
            _sample_into(values[half], tile, derive, longitudes, latitudes[half])
    elif too_many:
        for half in (np.s_[: len(longitudes) // 2], np.s_[len(longitudes) // 2 :]):
            _sample_into(values[:, half], tile, derive, longitudes[half], latitudes)
    else:
        # The last row and column hold NaN for the points outside.
        cells = np.pad(tile.read(row_range, column_range, derive), (0, 1), constant_values=np.nan)
        rows, columns = (
            np.where(in_rows, rows - row_range.start, -1),
            np.where(in_columns, columns - column_range.start, -1),
        )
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
    if (
        tile.crs is None and np.diff(columns[0]).min() * np.diff(columns[0]).max() < 0
    ):  # the tile's edge or seam is near
        column_span = range(tile.shape[1])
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
    total: Floats,
    window: Window,
    tile: RasterTile,
    rows: range,
    columns: range,
    counts: Floats,
    earlier: list[RasterTile],
) -> None:
    held = np.nonzero(counts > 0)  # an unmarked -9999 is no count
    amounts, row, column = counts[held].astype(float), held[0] + rows.start + 0.5, held[1] + columns.start + 0.5
    longitude, latitude = tile.degrees(column, row)
    for other in earlier:  # tiles often repeat their neighbours' edges
        if other.crs is None and not (other.transform[1] or other.transform[3]):
            other_column, other_row = other.cell_coordinates(longitude, latitude)
            inside = (
                (other_column[0] >= 0)
                & (other_column[0] < other.shape[1])
                & (other_row[:, 0] >= 0)
                & (other_row[:, 0] < other.shape[0])
            )
            amounts[inside] = 0
    centre = np.array([longitude, latitude])
    across, down = np.array(tile.degrees(column + 1, row)) - centre, np.array(tile.degrees(column, row + 1)) - centre
    west, _, east, north = window.bounds
    centre[0] = (centre[0] - (west + east) / 2 + 180) % 360 - 180 + (east - west) / 2
    centre[1] -= north
    across[0], down[0] = (across[0] + 180) % 360 - 180, (down[0] + 180) % 360 - 180
    to_pixels = np.array([[1], [-1]]) * window.per_degree
    spread_boxes(total, amounts, centre * to_pixels, across * to_pixels, down * to_pixels)
