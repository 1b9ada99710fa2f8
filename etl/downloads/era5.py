"""ERA5 from the Climate Data Store, through cdsapi."""

import logging
import re
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import requests

from ...models.geography.pixel_grid import Bounds
from ...schema.errors import InputError
from ...schema.extras import require_extra
from ...schema.study.period import Period
from . import transfer, weather
from .request import Fetched, Planned, Request

_DATASET = "reanalysis-era5-single-levels"
# A month of these is under 6,000 fields, and the service allows 120,000 in a request.
_VARIABLES = {
    "10m_u_component_of_wind": "u10_ms",
    "10m_v_component_of_wind": "v10_ms",
    "100m_u_component_of_wind": "u100_ms",
    "100m_v_component_of_wind": "v100_ms",
    "2m_temperature": "temperature_c",
    "surface_pressure": "pressure_pa",
    "surface_solar_radiation_downwards": "ghi_wm2",
    "total_sky_direct_solar_radiation_at_surface": "direct_wm2",
}
_FIRST_DAY, _DELAY = date(1940, 1, 1), timedelta(days=6)
_FINAL_AFTER, _ASK_AGAIN = timedelta(days=95), timedelta(days=14)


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
    """Yields each new file: one for each month, and one for the day whose first stamp closes the period."""
    area, newest, client = weather.on_grid(bounds, 0.25, 0.25), weather.today() - _DELAY, None
    if period.first < _FIRST_DAY or (period.first if is_open else period.last) > newest:
        raise InputError(f"ERA5 runs from {_FIRST_DAY} to about {newest}. Change `period`, or end it with `latest`.")
    for month in Period(first=period.first.replace(day=1), last=min(period.last + timedelta(days=1), newest)).months():
        stem = f"era5_{weather.area_name(area)}_{month.first:%Y-%m}"
        held, target = sorted(folder.glob(f"{stem}_to_*.nc")), folder / f"{stem}_to_{month.last:%d}.nc"
        if held and held[-1] >= target:
            month = Period(first=month.first, last=month.first.replace(day=int(held[-1].stem[-2:])))
            target = held[-1]
            if not _may_be_final_now(target, month):
                continue
        client = client or _client()
        _retrieve(client, month, area, target)
        for outdated in set(held) - {target}:
            outdated.unlink()
        yield target


def _may_be_final_now(path: Path, month: Period) -> bool:
    """ERA5T is replaced by the final values two to three months later."""
    fetched = date.fromtimestamp(path.stat().st_mtime)
    is_due = weather.today() > max(month.last + _FINAL_AFTER, fetched + _ASK_AGAIN)
    return is_due and fetched < month.last + 4 * _FINAL_AFTER and weather.is_preliminary(path)


def _client() -> Any:
    require_extra("fetch", "ERA5", "cdsapi")
    import cdsapi

    remedy = "Put the url and key from your Climate Data Store profile into ~/.cdsapirc, or CDSAPI_URL and CDSAPI_KEY."
    try:
        key = cdsapi.api.get_url_key_verify(None, None, None)[1]
    except Exception:  # noqa: BLE001 (it raises nothing narrower)
        raise InputError(f"there is no key for ERA5. {remedy}") from None
    if ":" in key:
        raise InputError(f"the key for ERA5 is of the retired service. {remedy}")
    return cdsapi.Client(
        quiet=True,
        progress=False,
        wait_until_complete=False,
        retry_max=len(transfer.PAUSES_S) + 1,
        sleep_max=transfer.PAUSES_S[-2],
        # Its debugging messages hold the key.
        debug_callback=lambda *_, **__: None,
        warning_callback=logging.getLogger(__name__).warning,
    )


def _retrieve(client: Any, month: Period, area: Bounds, target: Path) -> None:
    from ecmwf.datastores.processing import ProcessingFailedError

    west, south, east, north = area
    request = {
        "product_type": ["reanalysis"],
        "variable": list(_VARIABLES),
        "year": [f"{month.first:%Y}"],
        "month": [f"{month.first:%m}"],
        "day": [f"{day:02}" for day in range(1, month.last.day + 1)],
        "time": [f"{hour:02}:00" for hour in range(24)],
        "area": [north, west, south, east],
        "data_format": "netcdf",
        "download_format": "unarchived",
    }
    target.parent.mkdir(parents=True, exist_ok=True)
    ticket = target.with_name(f".{target.name}.job")
    try:
        if not (job := _earlier_job(client, ticket)):
            job = client.retrieve(_DATASET, request)
            ticket.write_text(job.request_id, encoding="utf-8")  # a queue can last hours, so the place in it is kept
        transfer.download(
            job.get_results().location, target, partial(weather.check_weather, _VARIABLES.values(), month)
        )
    except (requests.RequestException, ProcessingFailedError) as error:
        reason = " ".join(re.sub(r" for url: \S+", ":", str(error)).replace(client.key, "***").split())
        if 400 <= getattr(getattr(error, "response", None), "status_code", 0) < 429:
            ticket.unlink(missing_ok=True)
            raise InputError(
                f"the Climate Data Store refuses {month}: {reason} Check your key and ERA5's licence."
            ) from None
        raise transfer.ServiceError(f"the Climate Data Store failed for {month}: {reason}") from None
    except InputError:
        ticket.unlink()
        raise
    ticket.unlink()


def _earlier_job(client: Any, ticket: Path) -> Any:
    if not ticket.exists():
        return None
    try:
        job = client.client.get_remote(ticket.read_text(encoding="utf-8"))
        return job if job.status in ("accepted", "running", "successful") else None
    except requests.HTTPError:  # the service forgets jobs after some days
        return None
