"""The layout `file`: whole files, perhaps one for each country."""

import json
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ...schema.errors import InputError
from ...schema.study.downloads import file_name
from ...sql.folder import checksum
from ..readers.source_file import first_bytes
from .request import Fetched, Planned, Request
from .transfer import AbsentError, download, is_web_page, public_address


def plan(request: Request) -> list[Planned]:
    return [
        Planned(request.addresses(**values), 0 if _target(request, values).exists() else request.data_set.size_mb)
        for values in _parts(request)
    ]


def fetch(request: Request) -> Iterator[Fetched]:
    for values in _parts(request):
        target, address = _target(request, values), request.filled(request.data_set.addresses[0], **values)
        if not target.exists() and (request.study_downloads / target.name).exists() and not request.renew:
            target = request.study_downloads / target.name
        elif request.renew or not target.exists():
            try:
                download(request.addresses(**values), target, partial(_check, request, address, target.suffix.lower()))
            except AbsentError:
                if request.data_set.may_be_absent:
                    continue
                raise
        yield Fetched(target, address)


def _parts(request: Request) -> Iterator[dict[str, str]]:
    """What fills the braces for each file."""
    import pycountry

    for code in request.download.countries or [""]:
        iso2 = getattr(pycountry.countries.get(alpha_3=code), "alpha_2", code[:2]) if code else ""
        for file in request.data_set.files or [""]:
            yield {"iso3": code, "iso3_lower": code.lower(), "iso2": iso2, "file": file}


def _target(request: Request, values: dict[str, str]) -> Path:
    return request.cache / file_name(request.filled(request.data_set.name or request.data_set.addresses[0], **values))


def _check(request: Request, address: str, suffix: str, path: Path) -> None:
    if sha256 := request.data_set.sha256:
        if (found := checksum(path)) != sha256.lower():
            raise InputError(
                f"{public_address(address)} has the sha256 {found}. If it was meant to change, put that in the study."
            )
    elif is_web_page(path) or not _opens(path, suffix):
        raise InputError(f"{public_address(address)} sent no whole {suffix} file. Check it, or try again later.")


def _opens(path: Path, suffix: str) -> bool:
    if suffix in (".tif", ".tiff"):
        return _is_whole_raster(path)
    try:
        if suffix in (".zip", ".xlsx"):
            with zipfile.ZipFile(path) as archive:
                return archive.testzip() is None
        if suffix in (".json", ".geojson"):
            json.loads(path.read_bytes())
    except (ValueError, zipfile.BadZipFile):
        return False
    return bool(first_bytes(path))


def _is_whole_raster(path: Path) -> bool:
    import rasterio

    try:
        with rasterio.open(path, driver="GTiff") as file:
            for _, window in file.block_windows(1):
                file.read(1, window=window)
    except rasterio.errors.RasterioError:
        return False
    return True
