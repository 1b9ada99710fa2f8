"""Daily files of CORDEX and CMIP, in any calendar and on any grid, laid onto real days and a regular grid."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import netCDF4
import numpy as np

from ....models.arrays import Floats, Integers
from ....models.geography.geodesy import on_globe
from ....schema.errors import InputError, listing
from ....schema.notices import Notice
from .dataset import Field, WeatherDataset
from .netcdf_file import NETCDF_LOCK, find_axis, unpacked
from .variables import RUNOFF, Variable, unit_conversion

_NAMES = {
    "rsds": "ghi_wm2",
    "tas": "temperature_c",
    "tasmax": "highest_c",
    "tasmin": "lowest_c",
    "ps": "pressure_pa",
    "mrro": RUNOFF,
    "sfcWind": "speed{height}_ms",
}
_YEAR_DAYS = {"360_day": 360, "365_day": 365, "noleap": 365, "366_day": 366, "all_leap": 366}
_MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class _Grid:
    longitudes: Floats
    latitudes: Floats
    step_deg: float | None
    sources: Callable[[], Integers]
    """For each cell, the position of the file's cell that it takes its values from, or -1."""


def is_climate_model(file: Any) -> bool:
    return any(name in file.variables for name in _NAMES)


def daily_dataset(file: Any) -> WeatherDataset:
    time = find_axis(file, "time")
    if time is None or not time.size:
        raise InputError("it has no axis of times, so it is not weather. Leave it out of this source.")
    days, timesteps = real_days(file, time)
    longitudes, latitudes, axes = cell_centres(file)
    grid, fields = _regular_grid(file, longitudes, latitudes), {}
    height = round(float(file["height"][...].ravel()[0])) if "height" in file.variables else 10
    for name in (name for name in _NAMES if name in file.variables):
        stored = file[name]
        extra = [axis for axis in stored.dimensions if axis not in (*time.dimensions, *axes)]
        if any(file.dimensions[axis].size > 1 for axis in extra):
            raise InputError(f"{name} has the further axis {listing(extra)}. Give one member and level in each source.")
        # In a file with several variables, `height` may be that of the temperature.
        common = _NAMES[name].format(height=height if height > 2 else 10)
        variable = Variable(common, *unit_conversion(name, common, getattr(stored, "units", "")), "hour_starting")
        fields[common] = Field(variable, partial(_read, stored, variable, (time.dimensions[0], *axes), timesteps, grid))
    notices = []
    if (calendar := getattr(time, "calendar", "").lower()) in _YEAR_DAYS:
        text = f"Each real day takes the day at the same share of the year in the {calendar} calendar."
        notices.append(Notice("weather_method", text))
    if grid.step_deg:
        text = f"The model's grid was laid onto one of {grid.step_deg:g}°, each cell taking its nearest."
        notices.append(Notice("weather_method", text))
    stamps = (days[:, None] * 24 + np.arange(24)).ravel()
    return WeatherDataset(
        grid.longitudes,
        grid.latitudes,
        (grid.step_deg, grid.step_deg) if grid.step_deg else None,
        stamps,
        np.zeros(len(stamps), bool),
        fields,
        [],
        is_daily=True,
        notices=tuple(notices),
    )


def real_days(file: Any, time: Any) -> tuple[Integers, Integers]:
    """The real days that the file stands for, counted from 1970, and the file's timestep for each."""
    calendar, values = getattr(time, "calendar", "standard").lower(), time[:].astype(float)
    bounds = file[time.bounds][:].astype(float) if getattr(time, "bounds", None) in file.variables else None
    try:
        dates = np.asarray(netCDF4.num2date(values if bounds is None else bounds.mean(axis=1), time.units, calendar))
        unit_days = np.diff(np.asarray(netCDF4.num2date([0, 1], time.units, calendar)))[0].total_seconds() / 86_400
    except (ValueError, AttributeError, OverflowError):
        raise InputError("its times cannot be read. Use the provider's own file.") from None
    gaps = np.diff(values) if len(values) > 1 or bounds is None else np.diff(bounds[0])
    if (gaps <= 0).any():
        raise InputError("its times repeat or run backwards. Use the provider's own files, which need no merging.")
    if len(gaps) and abs(gaps.min() * unit_days - 1) > 1e-3:
        raise InputError(
            f"it is not daily: it has a value every {np.median(gaps) * unit_days:.3g} days. Download daily means."
        )
    years, day_of_year = np.array([(date.year, date.dayofyr - 1) for date in dates]).T
    real = np.arange(f"{years[0]:04}", f"{years[-1] + 1:04}", dtype="datetime64[D]")
    year = real.astype("datetime64[Y]")
    wanted = (real - year).astype(int)
    if calendar in _YEAR_DAYS:
        length = ((year + 1).astype("datetime64[D]") - year).astype(int)
        wanted = ((wanted + 0.5) / length * _YEAR_DAYS[calendar]).astype(int)
    held, keys = years * 400 + day_of_year, (year.astype(int) + 1970) * 400 + wanted
    found = np.isin(keys, held)
    return real[found].astype(np.int64), np.searchsorted(held, keys[found])


def cell_centres(file: Any) -> tuple[Floats, Floats, tuple[str, str]]:
    """The true longitude and latitude of each cell, as rows × columns, and the names of those two axes."""
    x, y = (
        next((file[name] for name in names if name in file.variables), None)
        for names in (("lon", "longitude"), ("lat", "latitude"))
    )
    pole = next((one for one in file.variables.values() if "grid_north_pole_latitude" in one.ncattrs()), None)
    if x is not None and y is not None and x.ndim == 2:
        longitudes, latitudes, axes = x[:].astype(float), y[:].astype(float), x.dimensions
    elif x is not None and y is not None and x.ndim == 1 and x.dimensions != y.dimensions:
        longitudes, latitudes = np.meshgrid(x[:].astype(float), y[:].astype(float))
        axes = (*y.dimensions, *x.dimensions)
    elif pole is not None and {"rlon", "rlat"} <= set(file.variables):
        longitudes, latitudes = _unrotated(
            pole, *np.meshgrid(file["rlon"][:].astype(float), file["rlat"][:].astype(float))
        )
        axes = (*file["rlat"].dimensions, *file["rlon"].dimensions)
    else:
        raise InputError("it does not say where its cells lie. Use the provider's own file, with lon and lat.")
    return (longitudes + 180) % 360 - 180, latitudes, axes


def _unrotated(pole: Any, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    from pyproj import CRS, Transformer

    angles = {name: float(pole.getncattr(name)) for name in pole.ncattrs() if "pole" in name}
    rotated = CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **angles})
    assert rotated.source_crs
    longitudes, latitudes = Transformer.from_crs(rotated, rotated.source_crs, always_xy=True).transform(x, y)
    return longitudes, latitudes


def _regular_grid(file: Any, longitudes: Floats, latitudes: Floats) -> _Grid:
    across, along = np.unwrap(longitudes[0], period=360), latitudes[:, 0]
    is_even = all(
        len(axis) < 3 or np.abs(np.diff(axis, 2)).max() < abs(axis[1] - axis[0]) / 100 for axis in (across, along)
    )
    if is_even and np.ptp(longitudes, axis=0).max() < 1e-3 and np.ptp(latitudes, axis=1).max() < 1e-3:
        return _Grid(
            across.round(5), along.round(5), None, lambda: np.arange(longitudes.size).reshape(longitudes.shape)
        )
    points = on_globe(longitudes.ravel(), latitudes.ravel()).reshape(*longitudes.shape, 3)
    sides = [
        float(np.degrees(np.percentile(np.linalg.norm(np.diff(points, axis=axis), axis=-1), 90)))
        for axis in (0, 1)
        if longitudes.shape[axis] > 1
    ]
    # CORDEX names its resolution, which keeps files of one domain on one grid even if they are cut or thinned.
    named = re.search(r"-(\d\d)i?$", str(getattr(file, "CORDEX_domain", "")))
    spacing_deg = int(named[1]) / 100 if named else float(f"{min(sides):.2g}")
    reach = np.radians(0.75 * (spacing_deg if named else max(sides)))
    x, y = (
        np.arange(np.floor(axis.min() / spacing_deg) - 1, np.ceil(axis.max() / spacing_deg) + 2) * spacing_deg
        for axis in (longitudes, latitudes)
    )
    x, y = x[(x >= -180) & (x < 180)].round(5), y[np.abs(y) <= 90].round(5)
    if len(x) * len(y) > _MOST_CELLS:
        raise InputError(f"its grid passes the limit of {_MOST_CELLS:,} cells. Cut it to the area that you need.")

    @cache
    def sources() -> Integers:
        from scipy.spatial import KDTree

        wanted = on_globe(*(axis.ravel() for axis in np.meshgrid(x, y)))
        distances, nearest = KDTree(points.reshape(-1, 3)).query(wanted, distance_upper_bound=reach)
        return np.where(np.isfinite(distances), nearest, -1).reshape(len(y), len(x))

    return _Grid(x, y, spacing_deg, sources)


def _read(
    stored: Any,
    variable: Variable,
    axes: tuple[str, ...],
    timesteps: Integers,
    grid: _Grid,
    stamps: slice,
    *window: slice,
) -> Floats:
    sources, wanted = grid.sources()[window], timesteps[np.arange(stamps.start, stamps.stop) // 24]
    values = np.full((len(wanted), *sources.shape), np.nan, np.float32)
    if (held := sources >= 0).any():
        with NETCDF_LOCK:
            sizes = dict(zip(stored.dimensions, stored.shape, strict=True))
        positions = (wanted, *np.divmod(sources[held], sizes[axes[2]]))
        spans = {axis: slice(at.min(), at.max() + 1) for axis, at in zip(axes, positions, strict=True)}
        block = unpacked(stored, tuple(spans.get(axis, 0) for axis in sizes), variable.scale, variable.offset)
        block = block.transpose([[axis for axis in sizes if axis in axes].index(axis) for axis in axes])
        times, rows, columns = (at - at.min() for at in positions)
        values[:, held] = block[:, rows, columns][times]
    return values
