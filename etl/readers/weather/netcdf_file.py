"""Opens a NetCDF file safely, and reads its packed values."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any

import netCDF4
import numpy as np

from ....models.arrays import Floats
from ....schema.errors import InputError
from ..source_file import first_bytes

NETCDF_LOCK = RLock()  # the NetCDF and HDF5 libraries are not thread-safe
_DAMAGED = "it is truncated or damaged. Download it again."


@contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    with NETCDF_LOCK:
        try:
            file = netCDF4.Dataset(path)
        except (OSError, RuntimeError):
            raise InputError(_DAMAGED) from None
    try:
        with NETCDF_LOCK:
            file.set_auto_maskandscale(False)
            _check_length(path, file)
        yield file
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


def find_axis(file: Any, *names: str) -> Any:
    return next((file[name] for name in names if name in file.variables and file[name].ndim == 1), None)


def unpacked(stored: Any, index: tuple[Any, ...], scale: float = 1, offset: float = 0) -> Floats:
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
