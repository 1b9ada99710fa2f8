"""Between the cache and ERA5's files: those that a study gets, and those that the Climate Data Store sent."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...models.series.gaps import DAY
from ...schema.errors import InputError
from ..readers.source_file import SourceFile
from ..readers.weather.reading import datasets
from ..readers.weather.variables import recognise
from . import weather
from .era5_cache import STEP_DEG, Cache, Window, columns_of, rows_of
from .request import Fetched

RUNOFF = "ro"
UNITS = {
    **dict.fromkeys(("u10", "v10", "u100", "v100"), "m s**-1"),
    "t2m": "K",
    "sp": "Pa",
    "ssrd": "J m**-2",
    "fdir": "J m**-2",
    RUNOFF: "m",
}
NEEDED = [variable for variable in UNITS if variable != RUNOFF]


def file_name(window: Window, *, has_runoff: bool) -> str:
    days, ending = window.period, "" if has_runoff else "_no_runoff"
    return f"era5_{weather.area_name(window.area)}_{days.first}_to_{days.last:%d}{ending}.nc"


def cut_file(caches: Mapping[str, Cache], window: Window, folder: Path, address: str) -> Fetched:
    """In the layout of the Climate Data Store. `caches` says where each variable is."""
    import netCDF4

    from ..readers.weather.netcdf_file import NETCDF_LOCK

    path = folder / file_name(window, has_runoff=RUNOFF in caches)
    is_preliminary = np.any([cache.preliminary_days(variable, window) for variable, cache in caches.items()], axis=0)
    axes = {
        "valid_time": (np.array(window.period.hours, "<i8") * 3600, "seconds since 1970-01-01"),
        "latitude": (window.latitudes.astype("<f8"), "degrees_north"),
        "longitude": (window.longitudes.astype("<f8"), "degrees_east"),
    }
    digest = hashlib.sha256()
    folder.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)  # a study may have a hard link to it
    with NETCDF_LOCK, netCDF4.Dataset(path, "w") as file:
        for name, (values, units) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, values.dtype, (name,))
            axis[:], axis.units = values, units
            digest.update(values.tobytes())
        file.createVariable("expver", "i4", ("valid_time",))[:] = np.repeat(np.where(is_preliminary, 5, 1), DAY)
        chunks = DAY, min(len(window.rows), 32), len(window.columns)
        for variable in (one for one in UNITS if one in caches):
            field = caches[variable].read(variable, window)
            stored = file.createVariable(variable, "f4", tuple(axes), zlib=True, complevel=1, chunksizes=chunks)
            stored[:], stored.units = field, UNITS[variable]
            stored.GRIB_iDirectionIncrementInDegrees = stored.GRIB_jDirectionIncrementInDegrees = STEP_DEG
            digest.update(variable.encode())
            digest.update(np.ascontiguousarray(field, "<f4").data)
    return Fetched(path, address, values_sha256=digest.hexdigest(), is_provisional=bool(is_preliminary.any()))


def take_file(path: Path, cache: Cache) -> None:
    """Adds the whole days of a file from the Climate Data Store, in whichever format it came."""
    known = {found.name: (name, found) for name, units in UNITS.items() if (found := recognise(name, units, 0))}
    cache.folder.mkdir(parents=True, exist_ok=True)
    for dataset in datasets(SourceFile(path, path.name), cache.folder):
        rows, columns, stamps = rows_of(dataset.latitudes), columns_of(dataset.longitudes), dataset.stamps
        if np.ptp(rows) + 1 != len(rows) or np.ptp(columns) + 1 != len(columns):
            raise InputError(f"{path.name} is not on ERA5's grid of {STEP_DEG}°. Remove it.")
        days = range(int(stamps[0]) // DAY, int(stamps[-1]) // DAY + 1)
        window = Window(days, range(rows.min(), rows.max() + 1), range(columns.min(), columns.max() + 1))
        is_final = ~np.isin(days, stamps[dataset.preliminary] // DAY)
        for common in dataset.fields.keys() & known.keys():
            name, variable = known[common]
            field = dataset.fields[common].read(slice(None), slice(None), slice(None))
            values = np.full((len(days) * DAY, len(rows), len(columns)), np.nan, np.float32)
            at = np.ix_(stamps - days.start * DAY, rows - rows.min(), columns - columns.min())
            values[at] = (field.astype(float) - variable.offset) / variable.scale
            cache.add(name, window, values, is_final)
