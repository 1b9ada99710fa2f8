"""xarray's Datasets as the files that the readers know. They are read a slab at a time, and never whole."""

from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..schema.errors import InputError, listing, suggestion

_SLAB_VALUES = 16_000_000
_X, _Y = ("x", "lon", "longitude"), ("y", "lat", "latitude")


def _decoded(data: xr.Dataset) -> xr.Dataset:
    """With true values. The packing of the file that they came from may no longer fit them."""
    zoned = [name for name, index in data.indexes.items() if getattr(index, "tz", None)]
    data = data.assign_coords({name: pd.DatetimeIndex(data.indexes[name]).tz_convert(None) for name in zoned})
    masks = {name: array.astype("f4").drop_attrs(deep=False) for name, array in data.items() if array.dtype.kind == "b"}
    decoded = xr.decode_cf(data.assign(masks).drop_encoding(), decode_timedelta=False).drop_encoding()
    for name, variable in decoded.variables.items():
        bounds = variable.attrs.get("bounds") or data[name].encoding.get("bounds")
        if bounds in decoded.variables and variable.dtype.kind in "MO":
            # Times and their bounds must share a unit, and xarray would choose one for each.
            variable.attrs = variable.attrs | {"bounds": bounds}
            variable.encoding = {"units": "minutes since 1970-01-01", "dtype": "f8"}
            decoded.variables[bounds].encoding = dict(variable.encoding)
    return decoded


def _slabs(variable: xr.Variable) -> Iterator[tuple[slice, np.ndarray]]:
    rows = max(_SLAB_VALUES * variable.shape[0] // max(variable.size, 1), 1)
    for start in range(0, variable.shape[0], rows):
        part = slice(start, min(start + rows, variable.shape[0]))
        yield part, np.ascontiguousarray(variable[part].to_numpy(), np.float32)  # the readers' precision


def _storable(attributes: Mapping[Hashable, Any]) -> dict[str, Any]:
    return {
        str(name): value if np.ndim(value) < 2 and np.asarray(value).dtype.kind in "iuf" else str(value)
        for name, value in attributes.items()
        if not str(name).startswith("_")
    }


def _require_one_time(dataset: xr.Dataset) -> None:
    """A Dataset from GRIB has the start of a forecast, its step, and their sum, which is the one that is read."""
    if "valid_time" not in dataset.coords:
        return
    valid = dataset["valid_time"]
    if valid.ndim > 1:
        raise InputError(f"its hours are {' × '.join(map(str, valid.dims))}. Give the GRIB file's path in its place.")
    if "time" in dataset.coords and dataset["time"].dtype.kind == "M":
        ahead = (valid - dataset["time"]).to_numpy()
        step = dataset["step"].to_numpy() if "step" in dataset.coords else np.timedelta64(0, "h")
        if step.dtype.kind == "m" and (ahead != step).any():
            raise InputError("`time` and `valid_time` disagree. Remove the one that is not meant with `drop_vars`.")


class Weather:
    """A NetCDF file."""

    def __init__(self, data: xr.Dataset | xr.DataArray) -> None:
        if isinstance(data, xr.DataArray) and data.name is None:
            raise InputError("the DataArray has no name. Give it that of its variable, such as with `rename('t2m')`.")
        dataset = _decoded(data.to_dataset() if isinstance(data, xr.DataArray) else data)
        if stacked := [name for name, index in dataset.indexes.items() if index.nlevels > 1]:
            raise InputError(f"it is stacked along {listing(stacked)}. Restore its grid with `unstack()`.")
        _require_one_time(dataset)
        self._fields = {
            str(name): array.variable for name, array in dataset.items() if array.ndim > 1 and array.dtype.kind in "iuf"
        }
        self._rest = dataset.drop_vars(self._fields).compute()
        self._rest.attrs = _storable(self._rest.attrs)
        for variable in self._rest.variables.values():
            variable.attrs = _storable(variable.attrs)

    def content(self) -> Iterator[bytes]:
        yield repr(self._rest.attrs).encode()
        for name, variable in sorted(self._rest.variables.items(), key=lambda entry: str(entry[0])):
            yield repr((name, variable.dims, variable.dtype, variable.attrs, variable.to_numpy().tolist())).encode()
        for name, variable in sorted(self._fields.items()):
            yield repr((name, dict(variable.sizes), _storable(variable.attrs))).encode()
            yield from (values.tobytes() for _, values in _slabs(variable))

    def write(self, path: Path) -> None:
        import netCDF4

        self._rest.to_netcdf(path, engine="netcdf4")
        with netCDF4.Dataset(path, "a") as file:
            for name, variable in self._fields.items():
                for dimension, size in variable.sizes.items():
                    if dimension not in file.dimensions:
                        file.createDimension(str(dimension), size)
                stored = file.createVariable(name, "f4", tuple(map(str, variable.dims)), fill_value=np.nan)
                stored.setncatts(_storable(variable.attrs))
                for part, values in _slabs(variable):
                    stored[part] = values


class Raster:
    """A GeoTIFF."""

    def __init__(self, data: xr.Dataset | xr.DataArray, variable: str | None) -> None:
        dataset = data.to_dataset(name="values") if isinstance(data, xr.DataArray) else data
        maps = [str(name) for name, array in dataset.items() if array.ndim > 1]
        if isinstance(data, xr.Dataset) and variable is not None:
            maps = [variable] if variable in maps else []
        if len(maps) != 1:
            raise InputError(f"give one map, or set `layer` to its variable. {suggestion('', map(str, dataset))}")
        array = _decoded(dataset)[maps[0]]
        x, y = (next((str(dim) for dim in array.dims if str(dim).lower() in names), "") for names in (_X, _Y))
        if x not in array.coords or y not in array.coords:
            raise InputError(
                f"its dimensions are {listing(array.dims)}. A map needs coordinates x and y, or lon and lat."
            )
        if further := [dim for dim, size in array.sizes.items() if size > 1 and dim not in (x, y)]:
            raise InputError(f"it has the further dimension {listing(further)}. Pick one map, such as with `sel`.")
        if array.dtype.kind not in "iufb":
            raise InputError("its values are not numbers. Give each class a code, and name them in `legend`.")
        array = array.squeeze([dim for dim in array.dims if dim not in (x, y)]).transpose(y, x)
        for axis, sign in ((x, 1), (y, -1)):
            if sign * (array[axis][-1] - array[axis][0]) < 0:
                array = array.isel({axis: slice(None, None, -1)})
        (west, width), (north, height) = _spacing(array[x]), _spacing(array[y])
        attributes = [array.attrs, dataset.attrs, *(variable.attrs for variable in dataset.variables.values())]
        stated = [held.get(name) for held in attributes for name in ("crs_wkt", "spatial_ref", "crs")]
        self._crs = next((str(crs) for crs in stated if crs), "EPSG:4326" if x.lower() != "x" else None)
        self._transform, self._values = (width, 0, west, 0, height, north), array.variable
        self._unit, self._nodata = str(array.attrs.get("units", "")), array.attrs.get("nodata")

    def content(self) -> Iterator[bytes]:
        yield repr((self._crs, self._transform, self._values.shape, self._unit, self._nodata)).encode()
        yield from (values.tobytes() for _, values in _slabs(self._values))

    def write(self, path: Path) -> None:
        import rasterio

        try:
            crs = self._crs and rasterio.CRS.from_user_input(self._crs)
        except ValueError:
            raise InputError(f"its coordinate system '{self._crs:.60}' is unknown. Correct its attribute.") from None
        height, width = self._values.shape
        layout = {
            "height": height,
            "width": width,
            "count": 1,
            "tiled": True,
            "compress": "zstd",
            "bigtiff": "if_safer",
        }
        place = {"crs": crs, "transform": rasterio.Affine(*self._transform)}
        nodata = np.nan if self._nodata is None else self._nodata
        with rasterio.open(path, "w", driver="GTiff", dtype="float32", nodata=nodata, **layout, **place) as file:
            file.units = [self._unit]
            for part, values in _slabs(self._values):
                file.write(values, 1, window=((part.start, part.stop), (0, width)))


def _spacing(axis: xr.DataArray) -> tuple[float, float]:
    """The outer edge of the first cell, and the step."""
    centres = axis.to_numpy().astype(float)
    step = (centres[-1] - centres[0]) / max(len(centres) - 1, 1)
    if not step or np.abs(centres - np.linspace(centres[0], centres[-1], len(centres))).max() > abs(step) / 20:
        raise InputError(f"{axis.name} needs two or more evenly spaced values. Sort or resample the map.")
    return float(centres[0] - step / 2), float(step)
