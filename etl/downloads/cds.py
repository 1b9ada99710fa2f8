"""ERA5 through the queue of the Climate Data Store."""

import hashlib
import json
import logging
import os
import re
import shutil
import time
import warnings
import zipfile
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import requests

from ...models.geography.pixel_grid import Bounds
from ...schema.errors import InputError, listing
from ...schema.extras import require_extra
from ...schema.study.period import Period, hour_text
from ..readers.source_file import SourceFile, first_bytes
from ..readers.weather.reading import datasets
from . import transfer
from .mirror import with_mirror

_T = TypeVar("_T")
_SITE = "https://cds.climate.copernicus.eu"
_DATASET = "reanalysis-era5-single-levels"
# A request may cost 121,000, and a field costs 6 as NetCDF. A month of these and runoff costs at most 40,176.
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
_KEY_REMEDY = f"Put the url and key from {_SITE}/profile into ~/.cdsapirc, or into CDSAPI_URL and CDSAPI_KEY."
_AT_ONCE = 4  # the service lowers the priority of a user with many jobs
_MOST_REJECTIONS = 40  # in a row, which is three hours
_REPORT_EVERY_S = 300


@dataclass(frozen=True)
class Job:
    days: Period
    """The stamps from 00:00 to 23:00 UTC of these."""
    area: Bounds
    target: Path
    """Its folder also holds the job's place in the queue, so it should be the same after a restart."""
    may_end_early: bool = False


def has_key() -> bool:
    """Whether there is a key of today's service, and the client for it."""
    try:
        return bool(find_spec("cdsapi") and key())
    except InputError:
        return False


def is_elsewhere() -> bool:
    """Whether the user's key is for another service than ECMWF's, such as their institute's own."""
    return has_key() and not _account()[0].startswith(_SITE)


def key() -> str:
    return _account()[1]


def retrieve(jobs: Sequence[Job], say: Callable[[str], None]) -> Iterator[Job]:
    """Yields each job when its file is whole, in the order in which they finish.

    A target is NetCDF or, usually, a ZIP of NetCDF files that are split by variable and time. It is never GRIB, and
    the weather reader's `datasets` reads both. A job that may end early is yielded with the whole days that the
    service had, and its file may hold some hours more. If there was no whole day, it is neither yielded nor written.
    """
    if jobs:
        yield from _Queue(jobs, say).run()


@dataclass(eq=False)
class _Part:
    """One request to the service: a job's days in one month, or fewer if those cost too much."""

    job: Job
    days: Period
    remote: Any = None
    state: str = "not sent"
    sent_at: float = field(default_factory=time.time)

    @property
    def request(self) -> dict[str, Any]:
        west, south, east, north = self.job.area
        return {
            "product_type": ["reanalysis"],
            "variable": [*_VARIABLES, "runoff"],
            "year": [f"{self.days.first:%Y}"],
            "month": [f"{self.days.first:%m}"],
            "day": [f"{day:02}" for day in range(self.days.first.day, self.days.last.day + 1)],
            "time": [f"{hour:02}:00" for hour in range(24)],
            "area": [north, west, south, east],
            "data_format": "netcdf",
            "download_format": "unarchived",
        }

    @property
    def path(self) -> Path:
        digest = hashlib.sha256(json.dumps(self.request).encode()).hexdigest()[:12]
        return self.job.target.with_name(f".{self.job.target.name}.{digest}.result")

    @property
    def ticket(self) -> Path:
        return self.path.with_suffix(".job")


class _RefusalError(Exception):
    """In the service's own words, which alone tell its several reasons for status 400 and 403 apart."""

    def __init__(self, words: str, status: int) -> None:
        super().__init__(words)
        self.status = status

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, str(self), re.IGNORECASE))


class _Queue:
    def __init__(self, jobs: Sequence[Job], say: Callable[[str], None]) -> None:
        self.say, self.client = say, _client(say)
        self.unsent = deque(_Part(job, month) for job in jobs for month in job.days.months())
        self.sent: list[_Part] = []
        self.arrived: dict[Job, list[_Part]] = {job: [] for job in jobs}
        self.at_once, self.rejections, self.send_after, self.reported_at = _AT_ONCE, 0, 0.0, time.monotonic()

    def run(self) -> Iterator[Job]:
        pause_s = transfer.PAUSES_S[0] / 2
        while self.arrived:
            while self.unsent and len(self.sent) < self.at_once and time.monotonic() >= self.send_after:
                self.sent.append(self.unsent.popleft())
                self._advance(self.sent[-1], self._send)
            before = len(self.sent)
            for part in list(self.sent):
                self._advance(part, self._collect)
            unfinished = {part.job for part in (*self.sent, *self.unsent)}
            for job in [job for job in self.arrived if job not in unfinished]:
                if whole := _assemble(job, self.arrived.pop(job)):
                    yield whole
            if len(self.sent) < before:
                pause_s = transfer.PAUSES_S[0] / 2
            elif self.arrived:
                self._report_if_due()
                time.sleep(pause_s)
                pause_s = min(pause_s * 1.5, transfer.PAUSES_S[2])

    def _advance(self, part: _Part, step: Callable[[_Part], None]) -> None:
        try:
            step(part)
        except _RefusalError as refusal:
            if refusal.status != 401:  # the job itself is still good
                part.ticket.unlink(missing_ok=True)
            self.sent.remove(part)
            self._remedy(part, refusal)

    def _send(self, part: _Part) -> None:
        part.path.parent.mkdir(parents=True, exist_ok=True)
        if not part.path.exists() and not self._rejoin(part):
            part.remote = self._ask(lambda: self.client.submit(_DATASET, part.request))
            part.ticket.write_text(part.remote.request_id, encoding="utf-8")
            part.sent_at = time.time()

    def _rejoin(self, part: _Part) -> bool:
        """Whether the service still has the job of an earlier fetch. A queue can last hours."""
        if not part.ticket.exists() or not (request_id := part.ticket.read_text(encoding="utf-8")):
            return False
        try:
            part.remote, part.sent_at = (
                self._ask(lambda: self.client.get_remote(request_id)),
                part.ticket.stat().st_mtime,
            )
            if self._ask(lambda: part.remote.results_ready):
                self._ask(part.remote.get_results)  # which expire before the job does
        except _RefusalError as refusal:
            if refusal.status == 401:
                raise
            return False
        return True

    def _collect(self, part: _Part) -> None:
        if not part.path.exists():
            if not self._ask(lambda: part.remote.results_ready):
                if (state := "queued" if part.remote.last_status == "accepted" else "running") != part.state:
                    part.state = state
                    self.say(f"Climate Data Store: {_progress(part)}.")
                return
            location = self._ask(lambda: part.remote.get_results().location)
            try:
                transfer.download(location, part.path, _require_readable)
            except InputError:
                part.ticket.unlink()
                raise
            part.state = "downloaded"
            self.say(f"Climate Data Store: {_progress(part)}.")
        part.ticket.unlink(missing_ok=True)
        self.sent.remove(part)
        self.arrived[part.job].append(part)
        self.rejections = 0

    def _remedy(self, part: _Part, refusal: _RefusalError) -> None:
        """Splits the request, sends it again later, or does without it. Otherwise it raises what the user can do."""
        days, refuses = part.days, f"the Climate Data Store refuses {part.days}: {refusal}"
        if refusal.status == 401:
            raise InputError(f"the Climate Data Store does not accept your key: {refusal} {_KEY_REMEDY}")
        if refusal.says("licences|site policies"):
            raise InputError(f"{refuses} Log in and accept the terms at {_SITE}/datasets/{_DATASET}?tab=download.")
        if refusal.says("cost limit|too large"):
            if days.first == days.last:
                raise InputError(f"{refuses} One day is the least that is asked for, so choose a smaller area.")
            middle = days.first + timedelta(days=(days.last - days.first).days // 2)
            halves = Period(first=middle + timedelta(days=1), last=days.last), Period(first=days.first, last=middle)
            self.unsent.extendleft(_Part(part.job, half) for half in halves)
            self.say(f"Climate Data Store: {days} is over the cost limit, so it is asked for in halves.")
        elif refusal.says("queued requests"):
            if (rejections := self.rejections + 1) > _MOST_REJECTIONS:
                raise transfer.ServiceError(
                    f"{refuses} Its queue stays full. Delete jobs that you do not need at {_SITE}/requests, or wait."
                )
            pause_s = transfer.PAUSES_S[min(rejections, len(transfer.PAUSES_S) - 1)]
            self.unsent.appendleft(_Part(part.job, days))
            self.rejections, self.send_after = rejections, time.monotonic() + pause_s
            self.at_once = max(len(self.sent), 1)
            self.say(f"Climate Data Store: the queue is full, so {days} is sent again in {pause_s:g} s or more.")
        elif refusal.says("available yet"):
            if not part.job.may_end_early:
                raise InputError(f"{refuses} End `period` earlier, or with `latest`.")
            self.say(f"Climate Data Store: {days} is not published yet.")
        elif refusal.status == 404 and part.remote is None:
            raise InputError(f"{transfer.public_address(self.client.url)} is not the address of the API. {_KEY_REMEDY}")
        else:  # such as a data set that is closed for maintenance, or a fault in the archive
            raise transfer.ServiceError(f"{refuses} See {_SITE} for announcements, and fetch again later.")

    def _ask(self, call: Callable[[], _T]) -> _T:
        """One call of the client, repeated while the fault may pass."""
        from ecmwf.datastores.processing import ProcessingFailedError

        def attempt(address: str) -> _T:
            try:
                return call()
            except ProcessingFailedError as error:
                words, status = str(error), 400
            except requests.HTTPError as error:
                words, status = (
                    str(error).partition("\n")[2] or f"status {error.response.status_code}",
                    error.response.status_code,
                )
                if status in (408, 429):
                    transfer.require_ok(error.response, address)
                if status >= 500:
                    raise transfer.PassingError(f"status {status}") from None
            lines = words.replace(self.client.key, "***").splitlines()
            raise _RefusalError(" ".join(f"{line.strip(' .')}." for line in lines if line.strip()), status)

        try:
            return transfer.first_that_answers([self.client.url], attempt)
        except transfer.ServiceError as error:
            raise transfer.ServiceError(
                f"{error} The Climate Data Store may be down for maintenance: see https://status.ecmwf.int. "
                "Your jobs keep their places until the next fetch."
            ) from None

    def _report_if_due(self) -> None:
        if time.monotonic() - self.reported_at >= _REPORT_EVERY_S:
            self.reported_at = time.monotonic()
            states = [*map(_progress, self.sent), f"{len(self.unsent)} more to send"]
            self.say(f"Climate Data Store: {'; '.join(states)}.")


def _progress(part: _Part) -> str:
    return f"{part.days} is {part.state} after {(time.time() - part.sent_at) / 60:.0f} min"


def _account() -> tuple[str, str, bool]:
    """The address, the key, and whether to verify the certificate."""
    require_extra("fetch", "ERA5", "cdsapi")
    from cdsapi.api import get_url_key_verify

    for default in (None, f"{_SITE}/api"):
        try:
            url, token, verify = get_url_key_verify(default, None, None)
        except Exception:  # noqa: BLE001 (it raises nothing narrower)
            continue
        if ":" in token:
            raise InputError(f"the key for ERA5 is of the retired service. {_KEY_REMEDY}")
        if token.strip():
            return url.rstrip("/"), token.strip(), verify
    raise InputError(f"there is no key for ERA5. {_KEY_REMEDY}")


def _client(say: Callable[[str], None]) -> Any:
    url, token, verify = _account()
    if url not in with_mirror([url]) and not url.startswith(os.environ["WATTSHED_MIRROR"].rstrip("/")):
        raise InputError("a mirror cannot stand for the Climate Data Store's queue. Unset WATTSHED_MIRROR_ONLY.")
    from ecmwf.datastores import Client

    announced = set()

    def announce(level: int, message: str) -> None:
        """Such as planned maintenance. The lower levels hold whole requests and replies."""
        if level >= logging.WARNING and message not in announced:
            announced.add(message)
            say(f"Climate Data Store: {message.replace(token, '***')}")

    with warnings.catch_warnings(action="ignore"):  # that it could not get the announcements
        return Client(url=url, key=token, verify=verify, progress=False, maximum_tries=1, log_callback=announce)


def _require_readable(path: Path) -> None:
    _stamps(path)


def _stamps(path: Path) -> dict[str, set[int]]:
    """The hours that each variable has. It raises InputError for a damaged file."""
    stamps: dict[str, set[int]] = {name: set() for name in _VARIABLES.values()}
    for dataset in datasets(SourceFile(path, ""), path.parent):
        for name in stamps.keys() & dataset.fields.keys():
            # In the newest days one variable can end before another, and is then padded.
            for end in range(len(dataset.stamps), 0, -1):
                if np.isfinite(dataset.fields[name].read(slice(end - 1, end), slice(None), slice(None))).any():
                    stamps[name].update(dataset.stamps[:end].tolist())
                    break
    return stamps


def _assemble(job: Job, parts: list[_Part]) -> Job | None:
    """The job with the days that its target now holds."""
    if not parts:
        return None
    paths = [part.path for part in sorted(parts, key=lambda part: part.days.first)]
    try:
        whole = paths[0]
        if len(paths) > 1:
            paths.append(whole := job.target.with_name(f".{job.target.name}.joined"))
            _join(paths[:-1], whole)
        if not (days := _whole_days(job, _stamps(whole))):
            return None
        whole.replace(job.target)
        return replace(job, days=days)
    finally:
        for path in paths:
            path.unlink(missing_ok=True)


def _whole_days(job: Job, stamps: dict[str, set[int]]) -> Period | None:
    # ERA5's radiation begins some hours after its other variables, on the first day of 1940.
    hours = set(job.days.hours[7:] if job.days.first == date(1940, 1, 1) else job.days.hours)
    if not (lacking := {name: min(hours - held) for name, held in stamps.items() if hours - held}):
        return job.days
    first = min(lacking.values())
    if not job.may_end_early:
        raise InputError(
            f"the Climate Data Store sent no {listing(lacking)} from {hour_text(first)}. ERA5 is published five days "
            "late or more: end `period` earlier or with `latest`, or try again later."
        )
    count = (first - job.days.hours.start) // 24
    return Period(first=job.days.first, last=job.days.first + timedelta(days=count - 1)) if count else None


def _join(paths: Sequence[Path], target: Path) -> None:
    """Into one ZIP with no ZIP inside."""
    with zipfile.ZipFile(target, "w") as joined:
        for number, path in enumerate(paths):
            if first_bytes(path, 2) != b"PK":
                joined.write(path, f"{number}.nc")
                continue
            with zipfile.ZipFile(path) as archive:
                for name in archive.namelist():
                    with archive.open(name) as source, joined.open(f"{number}_{name}", "w", force_zip64=True) as copy:
                        shutil.copyfileobj(source, copy)
