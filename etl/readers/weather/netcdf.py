"""NetCDF files of ERA5, in its old and current layouts, of ERA5-Land and MERRA-2, and atlite's cutouts."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from threading import RLock
from typing import Any

import netCDF4
import numpy as np

from ....models.arrays import Floats, Integers, Mask
from ....schema.errors import InputError, listing
from ..source_file import first_bytes
from .dataset import Field, WeatherDataset, hourly_stamps
from .variables import Variable, recognise

NETCDF_LOCK = RLock()  # the NetCDF and HDF5 libraries are not thread-safe
_DAMAGED = "it is truncated or damaged. Download it again."


@contextmanager
def open_netcdf(path: Path) -> Iterator[WeatherDataset]:
    with NETCDF_LOCK:
        try:
            file = netCDF4.Dataset(path)
        except (OSError, RuntimeError):
            raise InputError(_DAMAGED) from None
    try:
        with NETCDF_LOCK:
            file.set_auto_maskandscale(False)
            _check_length(path, file)
            dataset = _described(file)
        yield dataset
    finally:
        with NETCDF_LOCK:
            file.close()


def _check_length(path: Path, file: Any) -> None:
    """The library reads the missing end of a classic file as zeros, without a word. SciPy's reader notices."""
    if not file.data_model.startswith("NETCDF3"):
        return
    if path.stat().st_size < sum(variable.size * variable.dtype.itemsize for variable in file.variables.values()):
        raise InputError(_DAMAGED)
    if first_bytes(path, 4) != b"CDF\x05":
        from scipy.io import netcdf_file

        with warnings.catch_warnings(), path.open("rb") as handle:
            warnings.simplefilter("ignore")
            try:
                netcdf_file(handle, mmap=True).close()
            except (ValueError, TypeError, IndexError):
                raise InputError(_DAMAGED) from None


def _axis(file: Any, *names: str) -> Any:
    return next((file[name] for name in names if name in file.variables and file[name].ndim == 1), None)


def _described(file: Any) -> WeatherDataset:
    longitude, latitude = _axis(file, "longitude", "lon", "x"), _axis(file, "latitude", "lat", "y")
    time = _axis(file, "valid_time", "time")
    if time is None or not time.size:
        raise InputError("it has no axis of times, so it is not hourly weather. Leave it out of this source.")
    minutes = _minutes(time)
    stamps = hourly_stamps(minutes)
    if longitude is None or latitude is None:
        if not all(name in file.variables and file[name].ndim == 0 for name in ("longitude", "latitude")):
            raise InputError("it is not on a grid of longitudes and latitudes. Use ERA5 or MERRA-2 as downloaded.")
        longitude, latitude = file["longitude"], file["latitude"]
    axes = [axis.dimensions[0] if axis.ndim else None for axis in (time, latitude, longitude)]
    fields, others, steps = {}, [], None
    for name, stored in file.variables.items():
        if name in file.dimensions or not {axis for axis in axes if axis} <= set(stored.dimensions):
            continue
        variable = recognise(name, getattr(stored, "units", ""), int(minutes[0] % 60))
        if variable is None or variable.name in fields:
            others.append(name)
            continue
        extra = [axis for axis in stored.dimensions if axis not in (*axes, "expver") and file.dimensions[axis].size > 1]
        if extra:
            raise InputError(f"{name} has the further axis {listing(extra)}. Download single levels of the reanalysis.")
        fields[variable.name] = Field(variable, partial(_read, stored, variable, axes))
        if "GRIB_iDirectionIncrementInDegrees" in stored.ncattrs():
            steps = (float(stored.GRIB_iDirectionIncrementInDegrees), float(stored.GRIB_jDirectionIncrementInDegrees))
    if "diffuse_wm2" in fields:
        fields = _from_cutout(file, fields)
    longitudes, latitudes = (np.round(np.atleast_1d(axis[...]).astype(float), 5) for axis in (longitude, latitude))
    preliminary = _preliminary(file, time.dimensions[0], len(stamps))
    return WeatherDataset(longitudes, latitudes, steps, stamps, preliminary, fields, others)


def _from_cutout(file: Any, fields: dict[str, Field]) -> dict[str, Field]:
    """atlite keeps irradiance in two parts. It stamps ERA5's at the end of its hour, as ERA5 does, and SARAH's at the
    start.
    """
    diffuse, direct = fields.pop("diffuse_wm2"), fields.get("direct_wm2")
    if direct is None:
        return fields
    timing = "hour_starting" if getattr(file["influx_direct"], "module", "") == "sarah" else direct.variable.timing
    fields["direct_wm2"] = Field(replace(direct.variable, timing=timing), direct.read)
    fields["ghi_wm2"] = Field(
        replace(direct.variable, name="ghi_wm2", timing=timing),
        lambda *window: direct.read(*window) + diffuse.read(*window),
    )
    return fields


def _minutes(time: Any) -> Integers:
    """Minutes from 1970."""
    calendar = getattr(time, "calendar", "standard")
    values = time[:].astype(float)
    try:
        first, after = np.asarray(netCDF4.num2date([values[0], values[0] + 1], time.units, calendar))
    except (ValueError, AttributeError, OverflowError):
        raise InputError("its times cannot be read. Use the provider's own file.") from None
    elapsed = (values - values[0]) * (after - first).total_seconds() / 60
    if calendar not in ("standard", "gregorian", "proleptic_gregorian"):
        hourly_stamps(np.round(elapsed).astype(np.int64))
        raise InputError(f"it has a {calendar} calendar, but hourly weather needs real dates. Use a reanalysis.")
    start = datetime(first.year, first.month, first.day, first.hour, first.minute, first.second) - datetime(1970, 1, 1)
    return np.asarray(np.round(start.total_seconds() / 60 + elapsed), dtype=np.int64)


def _preliminary(file: Any, time_axis: str, count: int) -> Mask:
    """The stamps that come from ERA5T, whose experiment version is 5."""
    if "expver" not in file.variables:
        return np.zeros(count, bool)
    versions = np.atleast_1d(file["expver"][...]).astype(int)
    if "expver" not in file.dimensions or len(versions) == 1:
        return np.broadcast_to(versions == 5, count)
    stored = next(variable for variable in file.variables.values() if variable.ndim > 3)
    index = tuple(
        slice(None) if axis == time_axis else int(versions.argmin()) if axis == "expver" else 0
        for axis in stored.dimensions
    )
    return np.asarray(np.isnan(_unpacked(stored, index)))


def _read(stored: Any, variable: Variable, axes: list[str | None], *window: slice) -> Floats:
    with NETCDF_LOCK:
        dimensions = stored.dimensions
        versions = np.argsort(stored.group()["expver"][:]) if "expver" in dimensions else [0]
    merged = None
    for version in versions:  # final values first, so that preliminary ones only fill their gaps
        index = tuple(
            window[axes.index(axis)] if axis in axes else int(version) * (axis == "expver") for axis in dimensions
        )
        values = _unpacked(stored, index, variable.scale, variable.offset)
        merged = values if merged is None else np.where(np.isnan(merged), values, merged)
    assert merged is not None
    kept = [axis for axis in dimensions if axis in axes]
    ordered = merged.transpose([kept.index(axis) for axis in axes if axis])
    return ordered if ordered.ndim == 3 else ordered[:, None, None]


def _unpacked(stored: Any, index: tuple[Any, ...], scale: float = 1, offset: float = 0) -> Floats:
    with NETCDF_LOCK:
        try:
            raw = stored[index]
        except (OSError, RuntimeError):
            raise InputError(_DAMAGED) from None
        attributes = {name: stored.getncattr(name) for name in stored.ncattrs()}
    marks = {float(attributes[name]) for name in ("_FillValue", "missing_value") if name in attributes}
    missing = [raw == raw.dtype.type(mark) for mark in marks if mark == mark]
    if str(attributes.get("_Unsigned")).lower() == "true":
        raw = raw.view(raw.dtype.str.replace("i", "u"))
    values: Floats = raw.astype(np.float32, copy=False)
    gain = float(attributes.get("scale_factor", 1)) * scale
    shift = float(attributes.get("add_offset", 0)) * scale + offset
    if gain != 1:
        values *= np.float32(gain)
    if shift:
        values += np.float32(shift)
    for mask in missing:
        values[mask] = np.nan
    return values
