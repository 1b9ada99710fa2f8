"""GRIB files of ERA5 and ERA5-Land. They need the extra `grib`."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from ....models.arrays import Floats
from ....schema.errors import InputError
from .dataset import Field, WeatherDataset, hourly_stamps
from .variables import Variable, recognise

_LOCK = Lock()  # ecCodes is thread-safe only in some builds


def grib_dataset(path: Path) -> WeatherDataset:
    offsets: dict[tuple[str, str], dict[int, int]] = {}
    preliminary, grids = set(), {}
    with _library() as eccodes, path.open("rb") as file:
        while (message := eccodes.codes_grib_new_from_file(file, headers_only=True)) is not None:
            get = partial(eccodes.codes_get, message)
            stamp = datetime.strptime(f"{get('validityDate')}{get('validityTime'):04d}", "%Y%m%d%H%M")
            minute = (stamp - datetime(1970, 1, 1)) // timedelta(minutes=1)
            is_preliminary = eccodes.codes_is_defined(message, "expver") and get("expver") == "0005"
            by_minute = offsets.setdefault((get("cfVarName"), get("units")), {})
            if not (is_preliminary and minute in by_minute):
                by_minute[minute] = int(get("offset"))
            if is_preliminary:
                preliminary.add(minute)
            if get("gridType") != "regular_ll" or get("jPointsAreConsecutive"):
                raise InputError(
                    "it is not on a regular grid of longitudes and latitudes. Download it with `grid` set."
                )
            grids[get("md5GridSection")] = [get(key) for key in _GRID_KEYS]
            eccodes.codes_release(message)
    if len(grids) != 1:
        raise InputError("its variables lie on different grids. Download those of the atmosphere on their own.")
    west, north, south, columns, rows, width, height = next(iter(grids.values()))
    minutes = np.array(sorted({minute for by_minute in offsets.values() for minute in by_minute}))
    stamps = hourly_stamps(minutes)
    fields, others = {}, []
    for (name, units), by_minute in offsets.items():
        if variable := recognise(name, units, int(minutes[0] % 60)):
            starts = [by_minute.get(minute) for minute in minutes]
            fields[variable.name] = Field(variable, partial(_read, path, starts, variable, (rows, columns)))
        else:
            others.append(name)
    longitudes, latitudes = np.round(west + width * np.arange(columns), 5), np.round(np.linspace(north, south, rows), 5)
    return WeatherDataset(
        longitudes, latitudes, (width, height), stamps, np.isin(minutes, list(preliminary)), fields, others
    )


_GRID_KEYS = (
    "longitudeOfFirstGridPointInDegrees",
    "latitudeOfFirstGridPointInDegrees",
    "latitudeOfLastGridPointInDegrees",
    "Ni",
    "Nj",
    "iDirectionIncrementInDegrees",
    "jDirectionIncrementInDegrees",
)


@contextmanager
def _library() -> Iterator[Any]:
    try:
        import eccodes
    except (ImportError, RuntimeError):
        raise InputError("it is GRIB. Run `pip install eccodes`, or download it as NetCDF.") from None
    with _LOCK:
        try:
            yield eccodes
        except eccodes.CodesInternalError:
            raise InputError("it is truncated or damaged. Download it again.") from None


def _read(path: Path, offsets: list[int | None], variable: Variable, shape: tuple[int, int], *window: slice) -> Floats:
    (stamps, rows, columns), maps = window, []
    with _library() as eccodes, path.open("rb", buffering=0) as file:
        for offset in offsets[stamps]:
            values = np.full(shape, np.nan)
            if offset is not None:
                file.seek(offset)
                start = file.read(16)
                length = int.from_bytes(start[4:7] if start[7] == 1 else start[8:16])
                message = eccodes.codes_new_from_message(start + file.read(length - 16))
                eccodes.codes_set(message, "missingValue", 1e30)
                values = eccodes.codes_get_values(message).reshape(shape)
                eccodes.codes_release(message)
            maps.append(values[rows, columns].astype(np.float32))
    stacked = np.array(maps)
    return np.where(
        stacked > 1e29, np.float32(np.nan), stacked * np.float32(variable.scale) + np.float32(variable.offset)
    )
