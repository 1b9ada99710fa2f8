"""The layout `file`: whole files, perhaps one for each country."""

import hashlib
import json
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from ...schema.errors import InputError
from ...schema.study.downloads import file_name
from ...sql.folder import checksum
from ..readers.source_file import first_bytes
from .mirror import with_mirror
from .request import Fetched, Planned, Request
from .transfer import AbsentError, download, is_web_page, public_address

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def plan(request: Request) -> list[Planned]:
    return [
        Planned(
            [address for level in _levels(request, values) for address in _addresses(request, level)],
            0 if _target(request, values).exists() else request.data_set.size_mb,
        )
        for values in _parts(request)
    ]


def fetch(request: Request) -> Iterator[Fetched]:
    for values in _parts(request):
        try:
            fetched = _deepest_level(request, values)
        except AbsentError as error:
            if request.data_set.may_be_absent:
                continue
            if "month" in request.data_set.placeholders:
                raise InputError(
                    f"{request.download.service} has no recent file for {values['iso3']}. Its provider makes one when "
                    "somebody asks on its web site: start a download of shapefiles there, and fetch again."
                ) from error
            if code := values["iso3"]:
                level = f" at level {request.download.level}" if "level" in request.data_set.placeholders else ""
                asked = " ".join(one.removesuffix(" Check it.") for one in error.problems)
                raise InputError(
                    f"{request.download.service} has no country {code}{level}: {asked} Give a file of your own as "
                    f"`path`, or take {code} out of `countries`."
                ) from error
            raise
        if fetched.path.suffix != ".geojson" or "request=getfeature" not in fetched.address.lower():
            yield fetched
        elif features := _features(fetched.path):  # a web feature service answers with none, not with 404
            yield replace(fetched, values_sha256=hashlib.sha256("".join(features).encode()).hexdigest())


def _levels(request: Request, values: dict[str, str]) -> list[dict[str, str]]:
    """What fills the braces, in the order to try. A country with no subdivisions is its own first level."""
    return [values, values | {"level": "0"}] if values["iso3"] and request.download.level == 1 else [values]


def _deepest_level(request: Request, values: dict[str, str]) -> Fetched:
    asked, *coarser = _levels(request, values)
    try:
        return _whole_file(request, asked)
    except AbsentError:
        if not coarser:
            raise
    fetched = _whole_file(request, coarser[0])
    request.say(f"{request.download.service} has no first level for {values['iso3']}, so it is one region.")
    return fetched


def _whole_file(request: Request, values: dict[str, str]) -> Fetched:
    target, address = _target(request, values), request.filled(request.data_set.addresses[0], **values)
    if not target.exists() and (request.study_downloads / target.name).exists() and not request.renew:
        target = request.study_downloads / target.name
    elif request.renew or not target.exists():
        download(_addresses(request, values), target, partial(_check, request, address, target.suffix.lower()))
    return Fetched(target, address, licence=_own_licence(request, values))


def _own_licence(request: Request, values: dict[str, str]) -> str | None:
    """None if the provider states none, so that the data set's general terms are given."""
    if not request.data_set.licence_address:
        return None
    address, _, key = request.filled(request.data_set.licence_address, **values).partition("#")
    target = request.cache / file_name(address)
    if request.renew or not target.exists():
        try:
            download(with_mirror([address]), target, partial(_check, request, address, ".json"))
        except AbsentError:
            return None
    stated = json.loads(target.read_bytes())
    return f"{values['iso3']}: {stated[key]}".lstrip(": ") if key in stated else None


def _addresses(request: Request, values: dict[str, str]) -> list[str]:
    """A monthly release appears some days into its month, so the one before is tried next."""
    today = date.today()
    days = (today, today.replace(day=1) - timedelta(days=1))
    months = [f"{_MONTHS[day.month - 1]}{day.year}" for day in days]
    return list(dict.fromkeys(one for month in months for one in request.addresses(**values, month=month)))


def _features(path: Path) -> list[str]:
    """A GeoJSON file's content, without the time stamp, identifiers and order that a service gives each answer."""
    content = json.loads(path.read_bytes())
    features = content.get("features", [content])
    return sorted(json.dumps([one.get("properties"), one.get("geometry")], sort_keys=True) for one in features)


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
        return is_whole_raster(path)
    try:
        if suffix in (".zip", ".xlsx"):
            with zipfile.ZipFile(path) as archive:
                return archive.testzip() is None
        if suffix in (".json", ".geojson"):
            json.loads(path.read_bytes())
    except (ValueError, zipfile.BadZipFile):
        return False
    return bool(first_bytes(path))


def is_whole_raster(path: Path) -> bool:
    import rasterio

    try:
        with rasterio.open(path, driver="GTiff") as file:
            for _, window in file.block_windows(1):
                file.read(1, window=window)
    except rasterio.errors.RasterioError:
        return False
    return True
