"""One raster file: its header, the coordinates of its cells, and the values of a window."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
from pyproj import CRS, Transformer

from ....models.arrays import Floats, Mask
from ....models.geography.geodesy import distance_km
from ....models.geography.pixel_grid import Bounds
from ....models.geography.resampling import interpolate_lattice
from ....models.geography.terrain import slope_percent
from ....schema.errors import InputError, listing, located
from ....schema.notices import Notice, Notify
from ....schema.study.sources import MapSource
from ..source_file import SourceFile
from .vectors import check_area_of_use, is_plain_degrees, resolve_crs

Derived = Literal["slope", "negative", "times_area"] | None
_MISSING_CODES = (-9999, -32767, -32768, -99999, -999999)  # a file may not declare them; -99 and -999 are also depths
LATTICE_DEG = 0.025  # between points this close, a projection is linear to a few decimetres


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
                text = f"{file.name} has {dataset.count} bands, of which the first was read."
                notify(Notice("first_band_read", text))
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

    def holds(self, columns: Floats, rows: Floats) -> Mask:
        return (columns >= 0) & (columns < self.shape[1]) & (rows >= 0) & (rows < self.shape[0])

    def cell_coordinates(self, longitudes: Floats, latitudes: Floats) -> tuple[Floats, Floats]:
        """The fractional column and row of each point of a grid, as arrays that broadcast against each other."""
        from rasterio import Affine

        inverse = ~Affine(*self.transform)
        if self.crs is None:
            x, y = ((longitudes - self.bounds[0]) % 360 + self.bounds[0])[None, :], latitudes[:, None]
            if not (inverse.b or inverse.d):
                return inverse.a * x + inverse.c, inverse.e * y + inverse.f
        else:
            x, y = interpolate_lattice(_transformer(4326, self.crs).transform, longitudes, latitudes, LATTICE_DEG)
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
        found = self.holds(columns, rows)
        if found.any():
            rows, columns = rows[found].astype(int), columns[found].astype(int)
            values = self.read(range(rows.min(), rows.max() + 1), range(columns.min(), columns.max() + 1), derive)
            found[found.copy()] = ~np.isnan(values[rows - rows.min(), columns - columns.min()])
        return found

    def read(self, rows: range, columns: range, derive: Derived, others: Sequence["RasterTile"] = ()) -> Floats:
        """The values of a window, with NaN where there are none. A slope at the edge also uses the `others`."""
        if derive == "slope":
            return slope_percent(self._with_rim(rows, columns, others), *self._cell_m(rows))
        values = self._stored(rows, columns)
        if derive == "times_area":
            return np.asarray(values * np.prod(self._cell_m(rows), axis=0)[:, None] / 1e6)
        return -values if derive == "negative" else values

    def _with_rim(self, rows: range, columns: range, others: Sequence["RasterTile"]) -> Floats:
        """A window and one cell all round it. Beyond the file, they are from others whose cells line up with it."""
        values = np.full((len(rows) + 2, len(columns) + 2), np.nan, np.float32)
        for tile in (self, *(other for other in others if other is not self)):
            if not (corner := self._corner_in(tile)):
                continue
            top, left = corner[0] + rows.start - 1, corner[1] + columns.start - 1
            held_rows = range(max(top, 0), min(top + values.shape[0], tile.shape[0]))
            held_columns = range(max(left, 0), min(left + values.shape[1], tile.shape[1]))
            if held_rows and held_columns:
                part = values[held_rows.start - top : held_rows.stop - top]
                part = part[:, held_columns.start - left : held_columns.stop - left]
                if (gaps := np.isnan(part)).any():
                    np.copyto(part, tile._stored(held_rows, held_columns), where=gaps)
        return values

    def _corner_in(self, other: "RasterTile") -> tuple[int, int] | None:
        """The other's row and column of this file's first cell, if their cells line up."""
        (a, b, x, d, e, y), (a2, b2, x2, d2, e2, y2) = self.transform, other.transform
        if other is self:
            return 0, 0
        if self.crs != other.crs or b or d or b2 or d2 or max(abs(a / a2 - 1), abs(e / e2 - 1)) > 1e-6:
            return None
        if self.crs is None:  # across 180°
            x += 360 * round((sum(other.bounds[::2]) - sum(self.bounds[::2])) / 720)
        row, column = (y - y2) / e, (x - x2) / a
        return (round(row), round(column)) if abs(row - round(row)) + abs(column - round(column)) < 0.01 else None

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


@contextmanager
def _opened(file: SourceFile, variable: str | None) -> Iterator[Any]:
    import rasterio

    with located(file.name), warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        try:
            with rasterio.open(f'NETCDF:"{file.path}":{variable}' if variable else file.path) as dataset:
                yield dataset
        except rasterio.errors.RasterioError as error:
            reason = error.__cause__ or error  # which names a mosaic's missing tile
            raise InputError(f"it cannot be read as a raster ({reason}). Check that it is complete.") from None


@cache
def _transformer(source: str | int, target: str | int) -> Transformer:
    return Transformer.from_crs(CRS(source), CRS(target), always_xy=True)
