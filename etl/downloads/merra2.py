"""MERRA-2 from NASA's Earthdata, found through earthaccess and cut to the area by OPeNDAP."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import requests

from ...models.geography.pixel_grid import Bounds
from ...schema.errors import InputError
from ...schema.extras import require_extra
from ...schema.study.period import Period
from . import transfer, weather
from .request import Fetched, Planned, Request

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


def plan(request: Request) -> list[Planned]:
    return [Planned(request.data_set.addresses, None)]


def fetch(request: Request) -> Iterator[Fetched]:
    assert request.extent
    for period in request.periods:
        for box in request.extent.boxes:
            list(_fetch_box(period.closed, period.is_open, box, request.cache))
    for path in sorted(request.cache.glob("*.nc")):
        yield Fetched(path, request.data_set.addresses[0], is_provisional=True)


def _fetch_box(period: Period, is_open: bool, bounds: Bounds, folder: Path) -> Iterator[Path]:
    """Yields each new file: two for each day."""
    area, auth = weather.on_grid(bounds, *_STEPS_DEG), None
    for month in period.months():
        for collection, variables in _COLLECTIONS.items():
            days = [month.first + timedelta(days=day) for day in range(len(month.hours) // 24)]
            targets = {day: folder / f"{collection}_{weather.area_name(area)}_{day}.nc" for day in days}
            if not (missing := [day for day, target in targets.items() if not target.exists()]):
                continue
            auth = auth or _login()
            granules = _granules(auth, collection, month)
            for day in missing:
                if day not in granules and is_open:
                    break
                if day not in granules:
                    raise InputError(
                        f"MERRA-2 has no {collection} for {day}. It runs from 1980 to some weeks ago. Change `period`."
                    )
                check = partial(weather.check_weather, variables.values(), Period(first=day, last=day))
                transfer.download(
                    _address(granules[day], list(variables), area), targets[day], check, auth.get_session()
                )
                yield targets[day]


def _login() -> Any:
    require_extra("fetch", "MERRA-2", "earthaccess")
    import earthaccess
    from earthaccess.exceptions import LoginAttemptFailure, LoginStrategyUnavailable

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
