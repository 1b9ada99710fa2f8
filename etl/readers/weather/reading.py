"""Opens a weather file, or an archive of them, with the reader that its content calls for."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ....schema.errors import InputError, located
from ..source_file import SourceFile, archive_members, first_bytes
from .dataset import WeatherDataset
from .table import TableOptions, table_dataset


def datasets(file: SourceFile, scratch: Path, table: TableOptions | None = None) -> Iterator[WeatherDataset]:
    """The file's dataset, or those in it if it is an archive. Each can be read until the next is asked for."""
    if table:
        yield table_dataset(file, table).with_runoff_apart()
        return
    with located(file.name):
        if first_bytes(file.path, 2) != b"PK":
            with _opened(file.path) as dataset:
                yield dataset
            return
        try:
            with zipfile.ZipFile(file.path) as archive, tempfile.TemporaryDirectory(dir=scratch) as folder:
                for member in archive_members(archive):
                    if member.filename.lower().endswith((".txt", ".md", ".pdf", ".json", ".png")):
                        continue
                    unpacked = Path(folder) / "member"
                    with archive.open(member) as packed, unpacked.open("wb") as target:
                        shutil.copyfileobj(packed, target)
                    with located(member.filename), _opened(unpacked) as dataset:
                        yield dataset
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise InputError(f"the archive is truncated or damaged ({error}). Download it again.") from None


@contextmanager
def _opened(path: Path) -> Iterator[WeatherDataset]:
    # netCDF4 is slow to import, and a build with nothing to do opens no file.
    from .climate import daily_dataset, is_climate_model
    from .grib import grib_dataset
    from .netcdf import hourly_dataset
    from .netcdf_file import NETCDF_LOCK, open_netcdf

    start = first_bytes(path)
    if start.startswith(b"GRIB"):
        yield grib_dataset(path).with_runoff_apart()
        return
    if not start.startswith((b"CDF", b"\x89HDF")):
        what = "empty" if not start else "a web page" if start.lstrip().startswith(b"<") else "neither NetCDF nor GRIB"
        raise InputError(f"it is {what}. Download it again in NetCDF format.")
    with open_netcdf(path) as file:
        with NETCDF_LOCK:
            dataset = daily_dataset(file) if is_climate_model(file) else hourly_dataset(file)
        yield dataset.with_runoff_apart()
