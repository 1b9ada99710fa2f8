"""ERA5 in the layouts of its Zarr stores. Each chunk is made when it is asked for, from one formula."""

import json
from functools import cache, partial

import numcodecs
import numpy as np
import pandas as pd
import xarray as xr

GOOGLE = "/storage.googleapis.com/gcp-public-data-arco-era5/ar/full_37-1h-0p25deg-chunk-1.zarr-v3"
ECMWF = "/arco.datastores.ecmwf.int/cadl-arco-geo-002/arco/reanalysis_era5_single_levels/sfc/geoChunked.zarr"
HUB = "/data.earthdatahub.destine.eu/era5/reanalysis-era5-single-levels-v0.zarr"
VARIABLES = {
    "u10": ("10m_u_component_of_wind", "m s**-1"),
    "v10": ("10m_v_component_of_wind", "m s**-1"),
    "u100": ("100m_u_component_of_wind", "m s**-1"),
    "v100": ("100m_v_component_of_wind", "m s**-1"),
    "t2m": ("2m_temperature", "K"),
    "sp": ("surface_pressure", "Pa"),
    "ssrd": ("surface_solar_radiation_downwards", "J m**-2"),
    "fdir": ("total_sky_direct_solar_radiation_at_surface", "J m**-2"),
    "ro": ("runoff", "m"),
}
_NORTH_FIRST, _FROM_GREENWICH = np.linspace(90, -90, 721), np.arange(1440) / 4
_CODEC = numcodecs.Blosc("lz4", 5, numcodecs.Blosc.SHUFFLE)


def publish(server, iso3, land, sea, year):
    """Google's store, with the year and the day after. A day is 216 global chunks, so fetch only a few."""
    publish_google(server, f"{year}-01-01", f"{year + 1}-01-01")


def publish_google(server, first, last, final=None):
    """Its time axis runs from 1900 to 2050, whatever it holds."""
    attributes = {"valid_time_start": "1940-01-01", "valid_time_stop": final or last, "valid_time_stop_era5t": last}
    names = {short: long for short, (long, _) in VARIABLES.items()}
    axes = {"time": range(_hour("1900"), _hour("2051")), "latitude": _NORTH_FIRST, "longitude": _FROM_GREENWICH}
    _publish(server, GOOGLE, names, axes, (1, 721, 1440), "hours since 1900-01-01 00:00:00", attributes)
    for hour in range(_hour(first), _hour(last) + 24):
        shift = 1 if final and hour >= _hour(final) + 24 else 0  # ERA5T differs from what replaces it
        for short, name in names.items():
            server.files[f"{GOOGLE}/{name}/{hour - _hour('1900')}.0.0"] = partial(_globe, short, hour, shift)


def publish_ecmwf(server, last, area, hours=67584):
    """Latitudes ascend, longitudes start at 180° W, and there is no runoff."""
    axes = {"time": _since_1940(last), "latitude": _NORTH_FIRST[::-1], "longitude": _FROM_GREENWICH - 180}
    _publish_area(server, ECMWF, set(VARIABLES) - {"ro"}, axes, (hours, 4, 4), "seconds since 1970-01-01", area)


def publish_hub(server, last, area, hours=4320, without=()):
    axes = {"valid_time": _since_1940(last), "latitude": _NORTH_FIRST, "longitude": _FROM_GREENWICH}
    _publish_area(server, HUB, set(VARIABLES) - set(without), axes, (hours, 64, 64), "hours since 1940-01-01", area)


def as_cds_file(first, hours, longitudes, latitudes):
    """The same weather, as the Climate Data Store would send it."""
    stamps, x, y = np.arange(hours) + _hour(first), np.array(longitudes, float), np.array(latitudes, float)
    axes = {"valid_time": stamps.astype("datetime64[h]").astype("datetime64[ns]"), "latitude": y, "longitude": x}
    fields = {
        name: (tuple(axes), field(name, stamps, y, x), {"units": units}) for name, (_, units) in VARIABLES.items()
    }
    return xr.Dataset(fields, axes)


def field(name, hours, latitudes, longitudes):
    """Hours × latitudes × longitudes. The sun is that of the hour before the stamp."""
    t = np.asarray(hours, float)[:, None, None]
    y, x = np.radians(latitudes)[:, None], np.radians(np.asarray(longitudes) % 360)
    if name in ("ssrd", "fdir"):
        declination = -0.409 * np.cos(2 * np.pi * (t / 24 + 10) / 365.2425)
        turn = np.cos((t % 24 - 12.5) * np.pi / 12 + x).astype("f4")
        height = (np.cos(y) * np.cos(declination)).astype("f4") * turn + (np.sin(y) * np.sin(declination)).astype("f4")
        return np.floor(height.clip(0) * 100) * np.float32(27000 if name == "ssrd" else 16000)
    mean, swing = {"u100": (7, 2), "v100": (2, 2), "u10": (5, 1.5), "v10": (1.4, 1.5), "t2m": (288, 4)}.get(
        name, (1e5, 500) if name == "sp" else (4e-5, 1e-5)
    )
    by_row, by_column = mean + swing * np.sin(t / 5 + 20 * y), swing * np.cos(t / 9 + 18 * x)
    return by_row.astype("f4") + by_column.astype("f4")


def _hour(day):
    return int(pd.Timestamp(day).timestamp()) // 3600


def _since_1940(last):
    return range(_hour("1940"), _hour(last) + 24)


def _globe(name, hour, shift, _):
    return _CODEC.encode(field(name, [hour + shift], _NORTH_FIRST, _FROM_GREENWICH))


def _publish_area(server, root, names, axes, chunks, time_units, area):
    """The chunks of the area, for the last year."""
    _publish(server, root, {name: name for name in names}, axes, chunks, time_units, {})
    (hours, y, x), (west, south, east, north) = axes.values(), area

    def chunk(name, at, _):
        parts = [axis[i * size : (i + 1) * size] for axis, i, size in zip((hours, y, x), at, chunks, strict=True)]
        values = np.full(chunks, np.nan, "f4")
        values[tuple(slice(len(part)) for part in parts)] = field(name, *parts)
        return _CODEC.encode(values)

    for t in range((len(hours) - 8784) // chunks[0], (len(hours) - 1) // chunks[0] + 1):
        for row in set(np.flatnonzero((south <= y) & (y <= north)) // chunks[1]):
            for column in set(np.flatnonzero((x - west) % 360 <= east - west) // chunks[2]):
                for name in names:
                    server.files[f"{root}/{name}/{t}.{row}.{column}"] = partial(chunk, name, (t, row, column))


@cache
def _times(hours, units):
    step, _, origin = units.partition(" since ")
    return (np.arange(hours.start, hours.stop) - _hour(origin)) * (3600 if step == "seconds" else 1)


def _publish(server, root, names, axes, chunks, time_units, attributes):
    metadata = {".zgroup": {"zarr_format": 2}, ".zattrs": attributes}

    def describe(name, dimensions, chunks, dtype, units):
        metadata[f"{name}/.zattrs"] = {"_ARRAY_DIMENSIONS": dimensions, "units": units}
        metadata[f"{name}/.zarray"] = {
            "zarr_format": 2,
            "shape": [len(axes[axis]) for axis in dimensions],
            "chunks": chunks,
            "dtype": dtype,
            "compressor": _CODEC.get_config(),
            "fill_value": "NaN" if dtype == "<f4" else None,
            "filters": None,
            "order": "C",
        }

    for (name, axis), units in zip(axes.items(), (time_units, "degrees_north", "degrees_east"), strict=True):
        values = _times(axis, units) if isinstance(axis, range) else axis.astype("f4")
        describe(name, [name], [len(values)], values.dtype.str, units)
        server.files[f"{root}/{name}/0"] = _CODEC.encode(values)
    for short, name in names.items():
        describe(name, list(axes), chunks, "<f4", VARIABLES[short][1])
    metadata[".zmetadata"] = {"zarr_consolidated_format": 1, "metadata": dict(metadata)}
    server.files.update({f"{root}/{key}": json.dumps(value).encode() for key, value in metadata.items()})
