"""MERRA-2 from NASA's Earthdata, found through earthaccess and cut to the area by OPeNDAP."""

import hashlib
import logging
import math
import os
import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import numpy as np
import requests
from numpy.typing import NDArray

from ...models.geography.pixel_grid import Bounds
from ...schema.errors import InputError
from ...schema.extras import require_extra
from ...schema.study.period import Period
from ..readers.weather.netcdf_file import NETCDF_LOCK
from . import transfer, weather
from .mirror import with_mirror
from .request import Fetched, Planned, Request

if TYPE_CHECKING:
    import xarray as xr

_STEPS_DEG = (0.625, 0.5)
_COLLECTIONS = {
    "M2T1NXSLV": {
        "U10M": "u10_ms",
        "V10M": "v10_ms",
        "U50M": "u50_ms",
        "V50M": "v50_ms",
        "T2M": "temperature_c",
        "PS": "pressure_pa",
    },
    "M2T1NXRAD": {"SWGDN": "ghi_wm2"},
}
_APPROVAL = (
    'NASA refuses the download. Approve the application "NASA GESDISC DATA ARCHIVE" once, at '
    "https://urs.earthdata.nasa.gov/approve_app?client_id=e2WVk8Pw6weeLUKZYOxvTQ. If you have, renew your token."
)


@dataclass(frozen=True)
class _File:
    """One day of a collection, for the cells whose centres lie in the area."""

    collection: str
    area: Bounds
    day: date

    @property
    def name(self) -> str:
        return f"{self.collection}_{weather.area_name(self.area)}_{self.day}.nc"

    @property
    def axes(self) -> dict[str, NDArray[np.float64]]:
        west, south, east, north = self.area
        return {"lat": np.arange(south, north + 0.1, _STEPS_DEG[1]), "lon": np.arange(west, east + 0.1, _STEPS_DEG[0])}

    def lacking(self, areas: Iterable[Bounds]) -> "_File | None":
        """The box round the cells that none of the areas has. One request is faster than several smaller ones."""
        x, y = np.meshgrid(self.axes["lon"], self.axes["lat"])
        for west, south, east, north in areas:
            is_outside = (x < west) | (x > east) | (y < south) | (y > north)
            x, y = x[is_outside], y[is_outside]
        return replace(self, area=(float(x.min()), float(y.min()), float(x.max()), float(y.max()))) if x.size else None


def plan(request: Request) -> list[Planned]:
    remark = "needs an Earthdata login"
    if not request.extent:
        return [Planned(request.addresses(), None, remark)]
    held, values = _held(request), 0
    for day in {day for period in request.periods for day in _days(period)}:
        for file in _files(request, day):
            if lacking := file.lacking(held[file.collection, day].values()):
                values += 24 * len(_COLLECTIONS[file.collection]) * math.prod(map(len, lacking.axes.values()))
    return [Planned(request.addresses(), values * 4 / 1e6, f"before compression; {remark}")]


def fetch(request: Request) -> Iterator[Fetched]:
    held, archive, done = _held(request), _Archive(request.say), set[date]()
    for period in request.periods:
        for day in _days(period):
            if day in done:
                continue
            try:
                found = [_fetched(file, held[file.collection, day], archive, request) for file in _files(request, day)]
            except _UnpublishedError:
                if period.is_open and day > period.first:
                    break
                raise
            done.add(day)
            yield from found


def _days(period: Period) -> list[date]:
    return [period.first + timedelta(days=day) for day in range(len(period.hours) // 24)]


def _files(request: Request, day: date) -> list[_File]:
    assert request.extent
    areas = [weather.on_grid(box, *_STEPS_DEG) for box in request.extent.boxes]
    # The cells on 180° are stored at -180°, and also cover land on the eastern hemisphere's side.
    for box, (_, south, _, north) in zip(request.extent.boxes, list(areas), strict=True):
        is_there = any(other[0] == -180 and other[1] <= south and north <= other[3] for other in areas)
        if box[2] > 180 - _STEPS_DEG[0] / 2 and not is_there:
            areas.append((-180, south, -180 + _STEPS_DEG[0], north))
    return [_File(collection, area, day) for collection in _COLLECTIONS for area in areas]


def _held(request: Request) -> defaultdict[tuple[str, date], dict[Path, Bounds]]:
    """The files that the cache and the study have, with their areas, by collection and day."""
    held = defaultdict[tuple[str, date], dict[Path, Bounds]](dict)
    for path in [] if request.renew else [*request.cache.glob("M2*.nc"), *request.study_downloads.glob("M2*.nc")]:
        if named := re.fullmatch(r"(\w+)_((?:[\d.]+[NESW]){4})_(\d{4}-\d\d-\d\d)", path.stem):
            west, south, east, north = (
                -float(value) if side in "SW" else float(value) for value, side in re.findall(r"([\d.]+)(.)", named[2])
            )
            held[named[1], date.fromisoformat(named[3])][path] = (west, south, east, north)
    return held


def _fetched(file: _File, held: dict[Path, Bounds], archive: "_Archive", request: Request) -> Fetched:
    target, address = request.cache / file.name, request.data_set.addresses[0]
    pieces: dict[Path, xr.Dataset] = {}
    for path in sorted(held, key=lambda path: path.name != file.name):
        if file.lacking(held[one] for one in pieces) and (piece := _read(path, file)) is not None:
            if path.name == file.name:
                return Fetched(path, address, _values_sha256(piece))
            pieces[path] = piece
    parts = list(pieces.values())
    if lacking := file.lacking(held[path] for path in pieces):
        raw = request.cache / f".{lacking.name}"
        archive.download(lacking, raw)
        piece = _read(raw, file)
        raw.unlink()
        parts += [] if piece is None else [piece]
    whole = reduce(lambda one, other: one.fillna(other), parts) if parts else None
    if whole is None or whole.to_dataarray().isnull().any():
        raise transfer.ServiceError(f"{file.name} has gaps. Run `wattshed fetch --update`.")
    pending = target.with_name(f".{target.name}.new")
    with NETCDF_LOCK:
        whole.to_netcdf(pending, engine="netcdf4", encoding={name: {"zlib": True} for name in whole.data_vars})
    return Fetched(pending.replace(target), address, _values_sha256(whole))


def _read(path: Path, file: _File) -> "xr.Dataset | None":
    """What a file has of the wanted cells, with NaN for the others. None if it is damaged."""
    import xarray as xr

    try:
        with NETCDF_LOCK, xr.open_dataset(path, engine="netcdf4", decode_times=False) as data:
            # The equator and the prime meridian are stored as about 1e-13.
            wanted = data[list(_COLLECTIONS[file.collection])].reindex(file.axes, method="nearest", tolerance=0.01)
            return wanted.load().drop_encoding()
    except (OSError, RuntimeError, KeyError):
        return None


def _values_sha256(data: "xr.Dataset") -> str:
    digest = hashlib.sha256()
    for name in ("lat", "lon", *data.data_vars):
        digest.update(data[name].to_numpy().astype("<f4").tobytes())
    return digest.hexdigest()


class _UnpublishedError(InputError):
    pass


class _Archive:
    """It logs in only when a file is needed, and searches once for each month."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._months: dict[tuple[str, date], dict[date, Any]] = {}

    @cached_property
    def _auth(self) -> Any:
        return _login()

    @cached_property
    def _session(self) -> requests.Session:
        session: requests.Session = self._auth.get_session()
        session.hooks["response"].append(_require_approval)
        return session

    def download(self, file: _File, target: Path) -> None:
        month, variables = Period.model_validate(f"{file.day:%Y-%m}"), _COLLECTIONS[file.collection]
        if (key := (file.collection, month.first)) not in self._months:
            self._months[key] = _granules(self._auth, file.collection, month)
            self._say(f"MERRA-2: {file.collection} has {len(self._months[key])} days of {month.month_name}.")
        if file.day not in self._months[key]:
            raise _UnpublishedError(
                f"MERRA-2 has no {file.collection} for {file.day}. It runs from 1980 to some weeks ago. "
                "Change `period`."
            )
        check = partial(weather.check_weather, variables.values(), Period(first=file.day, last=file.day))
        # The reader, which checks the file, needs two cells each way.
        west, south, east, north = file.area
        if west == east or south == north:
            west, east = max(west - _STEPS_DEG[0], -180), min(east + _STEPS_DEG[0], 180 - _STEPS_DEG[0])
            south, north = max(south - _STEPS_DEG[1], -90), min(north + _STEPS_DEG[1], 90)
        address = _address(self._months[key][file.day], list(variables), (west, south, east, north))
        transfer.download(address, target, check, self._session)


def _require_approval(reply: requests.Response, **_: object) -> None:
    if reply.status_code in (401, 403) or "approve_app" in reply.headers.get("Location", ""):
        raise InputError(_APPROVAL)


def _login() -> Any:
    require_extra("fetch", "MERRA-2", "earthaccess")
    import earthaccess
    from earthaccess.exceptions import LoginAttemptFailure, LoginStrategyUnavailable

    search = earthaccess.PROD.cmr_base_url
    if search not in with_mirror([search]) and not search.startswith(os.environ["WATTSHED_MIRROR"].rstrip("/")):
        raise InputError("a mirror cannot stand for Earthdata's login and search. Unset WATTSHED_MIRROR_ONLY.")
    logging.getLogger("earthaccess.auth").disabled = True  # it repeats what the server says about the credentials
    auth = earthaccess.Auth()
    for strategy in ("environment", "netrc"):
        try:
            with suppress(LoginStrategyUnavailable):
                if auth.login(strategy, system=earthaccess.PROD).authenticated:
                    return auth
        except LoginAttemptFailure:
            raise InputError("Earthdata refuses the user name or the password. Check them.") from None
        except requests.RequestException as error:
            raise transfer.ServiceError(f"Earthdata's login does not answer ({type(error).__name__}).") from None
    raise InputError("there is no login for MERRA-2. Set EARTHDATA_TOKEN, or put urs.earthdata.nasa.gov into ~/.netrc.")


def _granules(auth: Any, collection: str, month: Period) -> dict[date, Any]:
    from earthaccess import DataGranules

    query = DataGranules(auth).parameters(
        short_name=collection, version="5.12.4", temporal=(str(month.first), str(month.last))
    )
    for pause_s in (*transfer.PAUSES_S, None):
        try:
            found = sorted(
                query.get(200), key=lambda granule: granule["umm"]["GranuleUR"]
            )  # a corrected stream sorts last
            break
        except (RuntimeError, requests.RequestException) as error:
            if getattr(getattr(error.__cause__, "response", None), "status_code", 0) in (401, 403):
                raise InputError("Earthdata refuses the token. Make a new one in your profile.") from None
            if pause_s is None:
                raise transfer.ServiceError(f"Earthdata's search does not answer ({type(error).__name__}).") from None
            time.sleep(pause_s)
    return {date.fromisoformat(re.findall(r"\d{8}", granule["umm"]["GranuleUR"])[-1]): granule for granule in found}


def _address(granule: Any, variables: list[str], area: Bounds) -> str:
    """That of the area's cells, or of the whole globe if the granule offers no way to cut it."""
    services = [link["URL"] for link in granule["umm"].get("RelatedUrls", ()) if link.get("Subtype") == "OPENDAP DATA"]
    if not services:
        return str(granule.data_links()[0])
    west, east = (round((value + 180) / _STEPS_DEG[0]) for value in area[::2])
    south, north = (round((value + 90) / _STEPS_DEG[1]) for value in area[1::2])
    rows, columns = f"[{south}:{north}]", f"[{west}:{east}]"
    wanted = [*(f"/{name}[0:23]{rows}{columns}" for name in variables), "/time", f"/lat{rows}", f"/lon{columns}"]
    return f"{services[0].removesuffix('.html')}.dap.nc4?dap4.ce={quote(';'.join(wanted), safe='/:;')}"
