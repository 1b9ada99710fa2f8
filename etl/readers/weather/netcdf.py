"""NetCDF files of ERA5, in its old and current layouts, of ERA5-Land and MERRA-2, and atlite's cutouts."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

import netCDF4
import numpy as np

from ....models.arrays import Floats, Integers, Mask
from ....schema.errors import InputError, listing
from .dataset import Field, WeatherDataset, hourly_stamps
from .netcdf_file import NETCDF_LOCK, find_axis, unpacked
from .variables import Variable, recognise


def hourly_dataset(file: Any) -> WeatherDataset:
    longitude, latitude = find_axis(file, "longitude", "lon", "x"), find_axis(file, "latitude", "lat", "y")
    time = find_axis(file, "valid_time", "time")
    if time is None or not time.size:
        raise InputError("it has no axis of times, so it is not hourly weather. Leave it out of this source.")
    minutes = _minutes(time)
    stamps = hourly_stamps(minutes)
    if longitude is None or latitude is None:
        if not all(name in file.variables and file[name].ndim == 0 for name in ("longitude", "latitude")):
            raise InputError("it is not on a grid of longitudes and latitudes. Use ERA5 or MERRA-2 as downloaded.")
        longitude, latitude = file["longitude"], file["latitude"]
    axes = [axis.dimensions[0] if axis.ndim else None for axis in (time, latitude, longitude)]
    if axes[1] and axes[1] == axes[2]:
        raise InputError("it is a list of places, and no grid. Give the grid that they were taken from.")
    fields, others, spacing_deg = {}, [], None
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
            spacing_deg = (
                float(stored.GRIB_iDirectionIncrementInDegrees),
                float(stored.GRIB_jDirectionIncrementInDegrees),
            )
    if "diffuse_wm2" in fields:
        fields = _from_cutout(file, fields)
    longitudes, latitudes = (np.round(np.atleast_1d(axis[...]).astype(float), 5) for axis in (longitude, latitude))
    preliminary = _preliminary(file, time.dimensions[0], len(stamps))
    return WeatherDataset(longitudes, latitudes, spacing_deg, stamps, preliminary, fields, others)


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
        raise InputError(f"it has a {calendar} calendar, but hourly weather needs real dates. Use daily means.")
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
    return np.asarray(np.isnan(unpacked(stored, index)))


def _read(stored: Any, variable: Variable, axes: list[str | None], *window: slice) -> Floats:
    with NETCDF_LOCK:
        dimensions = stored.dimensions
        versions = np.argsort(stored.group()["expver"][:]) if "expver" in dimensions else [0]
    merged = None
    for version in versions:  # final values first, so that preliminary ones only fill their gaps
        chosen = {"expver": int(version), **dict(zip(axes, window, strict=True))}
        index = tuple(chosen.get(axis, 0) for axis in dimensions)
        values = unpacked(stored, index, variable.scale, variable.offset)
        merged = values if merged is None else np.where(np.isnan(merged), values, merged)
    assert merged is not None
    kept = [axis for axis in dimensions if axis in axes]
    ordered = merged.transpose([kept.index(axis) for axis in axes if axis])
    return ordered if ordered.ndim == 3 else ordered[:, None, None]
