"""ERA5 for a study: chooses the source of each month, and cuts the study's files from the cache."""

import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

import numpy as np
import shapely

from ...schema.errors import InputError
from ...schema.study.downloads import LockedFile
from ...schema.study.period import Period
from ...sql.folder import checksum
from . import cds, weather
from .era5_cache import FIRST_DAY, Cache, Window, day_number
from .era5_files import NEEDED, RUNOFF, UNITS, cut_file, file_name, take_file
from .era5_stores import FINAL_AFTER, KEY_REMEDIES, Store
from .extent import extent_of
from .mirror import with_mirror
from .request import Fetched, Planned, Request
from .transfer import public_address

_CDS, _GOOGLE = "cds", "google"
_CHEAPER = "Google's store sends the whole globe. With a free key, others send far less: see docs/data.md."
_DELAY = timedelta(days=6)
_LONGEST_DELAY = timedelta(days=14)
_FINAL_AT_EARLIEST = timedelta(days=60)
_FIRST_RELEASE_NAME = re.compile(r"era5_[^_]+_(\d{4}-\d\d)_to_\d\d\.nc")


@dataclass(frozen=True)
class _Month:
    """One file of the study: consecutive days within a month, on one side of 180°."""

    window: Window
    least_days: int
    """The others may not be published yet."""

    def shortened(self, days: int) -> Window:
        return replace(self.window, days=self.window.days[:days])


def plan(request: Request) -> list[Planned]:
    sources = _Sources(request)
    name = sources.ranked[0] if request.extent else sources.usable[0]
    if name == _GOOGLE and not request.extent:  # any area costs the same
        return plan(replace(request, extent=extent_of([shapely.box(0, -89, 0.1, -88.9)])))
    if name == _CDS:
        return [Planned(request.data_set.addresses, None, "From the queue of the Climate Data Store.")]
    return [
        Planned(
            with_mirror([f"{address}/.zmetadata" for address in sources.stores[part].settings.addresses]),
            size_mb if request.extent else None,
            f"From {part}."
            + (" The size is before compression." if part == name else "")
            + (f" {_CHEAPER}" if name == _GOOGLE else ""),
        )
        for part, size_mb in sources.sizes_mb(name, sources.to_transfer).items()
    ]


def fetch(request: Request) -> Iterator[Fetched]:
    sources, names = _Sources(request), set()
    shutil.rmtree(sources.cut_folder, ignore_errors=True)  # the studies' links to earlier files outlive it
    for fetched in sources.files():
        names.add(fetched.path.name)
        yield fetched
    _remove_superseded(request, sources.locked.keys() - names)


def _remove_superseded(request: Request, names: set[str]) -> None:
    """Unless another source or study in the same folder has them in its lock file too."""
    locks = "".join(
        path.read_text(encoding="utf-8", errors="replace")
        for path in request.study_downloads.parents[1].glob("*.lock")
        if path.is_file()
    )
    for name in names:
        if locks.count(name) <= 1:
            (request.study_downloads / name).unlink(missing_ok=True)


def _months(request: Request) -> list[_Month]:
    newest, surely_there = weather.today() - _DELAY, weather.today() - _LONGEST_DELAY
    is_needed: dict[int, bool] = {}
    for period in request.periods:
        if period.first < FIRST_DAY or (period.first if period.is_open else period.last) > newest:
            raise InputError(f"ERA5 runs from {FIRST_DAY} to about {newest}. Change `period`, or end it with `latest`.")
        last = min(period.last + timedelta(days=1), newest)  # the next day's first stamp closes the last hour
        least = period.first if period.is_open else period.last
        if not request.download.store:  # some store is up to date, but a chosen one may be months behind
            least = max(least, min(last, surely_there))
        for day in range(day_number(period.first), day_number(last) + 1):
            is_needed[day] = is_needed.get(day, False) or day <= day_number(least)
    days = np.array(sorted(is_needed))
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    runs = np.split(days, np.flatnonzero((np.diff(days) > 1) | (months[1:] != months[:-1])) + 1)
    found = []
    for run in runs:
        first, last = run[[0, -1]].astype("datetime64[D]").tolist()
        least_days = max((count for count, day in enumerate(run, 1) if is_needed[day]), default=0)
        for box in request.extent.boxes if request.extent else []:
            found.append(
                _Month(Window.of(Period(first=first, last=last), weather.on_grid(box, 0.25, 0.25)), least_days)
            )
    return found


class _Sources:
    def __init__(self, request: Request) -> None:
        self.request, self.months, self.cut_folder = request, _months(request), request.cache / "cut"
        known = request.data_set.stores
        if request.download.store not in (None, _CDS, *known):
            raise InputError(f"the catalogue's entry has no store {request.download.store}. Remove `store`.")
        self.caches = {name: Cache(request.cache / name, renew=request.renew) for name in (*known, _CDS)}
        scope = [month.window for month in self.months]
        self.stores: dict[str, Store] = {
            name: Store(settings, self.caches[name], scope, request.say) for name, settings in known.items()
        }
        self.addresses = {name: store.settings.addresses[0] for name, store in self.stores.items()}
        self.addresses[_CDS] = request.data_set.addresses[0]
        files = request.download.locked.files if request.download.locked else []
        self.locked = {file.path.rpartition("/")[2]: file for file in files}
        self._faults: dict[str, str] = {}
        self._announced: set[str] = set()

    @cached_property
    def usable(self) -> list[str]:
        """The queue comes last. Until the scope is known, a store with a key is taken to be the cheaper."""
        if self.request.download.store:
            return [self.request.download.store]
        if cds.is_elsewhere():
            return [_CDS]
        stores = [name for name, store in self.stores.items() if store.headers is not None]
        return [*sorted(stores, key=lambda name: not self.stores[name].settings.key), _CDS]

    @cached_property
    def ranked(self) -> list[str]:
        pinned = {self._pinned(month) for month in self.to_transfer}

        def rank(name: str) -> tuple[bool, float]:
            return name not in pinned, np.inf if name == _CDS else sum(self.sizes_mb(name, self.to_transfer).values())

        return sorted(self.usable, key=rank)

    @cached_property
    def to_transfer(self) -> list[_Month]:
        return [month for month in self.months if not (self._in_place(month) or self._cached(month))]

    def sizes_mb(self, name: str, months: Sequence[_Month]) -> dict[str, float]:
        origins, windows = self._origins(name), [month.window for month in months]
        return {
            part: self.stores[part].size_mb([one for one in origins if origins[one] == part], windows)
            for part in dict.fromkeys([name, *origins.values()])
        }

    def files(self) -> Iterator[Fetched]:
        in_place = {month: fetched for month in self.months if (fetched := self._in_place(month))}
        yield from in_place.values()
        if self.request.needs_runoff and any("no_runoff" in one.path.name for one in in_place.values()):
            self.request.say("ERA5 has no runoff, which run of river needs. `wattshed fetch --update` asks for it.")
        wanted, queued = [month for month in self.months if month not in in_place], []
        self._take_first_release_files(wanted)
        for month in wanted:
            if not (name := self._cached(month) or self._from_stores(month)):
                queued.append(month)
            else:
                yield from self._cut(month, name)
        if queued:
            self._from_queue(queued)
            yield from (fetched for month in queued for fetched in self._cut(month, _CDS))

    def _lock_of(self, month: _Month) -> tuple[str, LockedFile] | None:
        names = (file_name(month.window, has_runoff=has_runoff) for has_runoff in (True, False))
        found = ((name, self.locked[name]) for name in names if name in self.locked)
        return next((entry for entry in found if not entry[1].is_provisional), None)

    def _in_place(self, month: _Month) -> Fetched | None:
        if self.request.renew or not (found := self._lock_of(month)):
            return None
        path, file = self.request.study_downloads / found[0], found[1]
        if not (path.is_file() and checksum(path) == file.sha256):
            return None
        return Fetched(path, f"https://{file.address}", file.values_sha256)

    def _pinned(self, month: _Month) -> str | None:
        """The stores' values differ in their last digits, so a locked file comes from where it came before."""
        address = found[1].address if (found := self._lock_of(month)) else None
        return next((name for name, own in self.addresses.items() if public_address(own) == address), None)

    def _allowed(self, month: _Month, names: Sequence[str]) -> list[str]:
        only = self.request.download.store or (None if self.request.renew else self._pinned(month))
        return [only] if only else list(names)

    def _origins(self, name: str, month: _Month | None = None) -> dict[str, str]:
        """The source of each variable. What a store lacks comes from Google's, which every colleague can read."""
        held = set(UNITS) if name == _CDS else self.stores[name].variables
        filler = _GOOGLE if _GOOGLE in self.stores else name
        origins = {variable: name if variable in held else filler for variable in UNITS}
        locked = self._lock_of(month) if month and not self.request.renew else None
        goes_without = origins[RUNOFF] != name and not self.request.needs_runoff
        if month and locked:
            goes_without = locked[0] == file_name(month.window, has_runoff=False)
        if goes_without:
            del origins[RUNOFF]
        return origins

    def _days_held(self, month: _Month, origins: Mapping[str, str], final_before: int | None = None) -> int:
        """From the month's first day on."""
        lacking = [
            self.caches[name].missing(variable, month.window, final_before=final_before).any(axis=(1, 2))
            for variable, name in origins.items()
        ]
        return int(np.append(np.any(lacking, axis=0), True).argmax())

    def _cached(self, month: _Month) -> str | None:
        """The source whose cache has all of it, unless that is preliminary and may be final by now."""
        for name in self._allowed(month, list(self.caches)):
            origins = self._origins(name, month)
            if name == _CDS:
                origins.pop(RUNOFF, None)  # the first release did not ask for it
            if self._days_held(month, origins, _final_before(name)) == len(month.window.days):
                return name
        return None

    def _from_stores(self, month: _Month) -> str | None:
        """The store whose cache now has the month, or None if that is left to the queue."""
        names, answered, reasons = self._allowed(month, self.ranked), None, []
        for name in (one for one in names if one != _CDS):
            self._bring(name, month)
            days = self._days_held(
                month, {one: part for one, part in self._origins(name, month).items() if one in NEEDED}
            )
            if days >= max(month.least_days, 1):
                return name
            if name in self._faults:
                reasons.append(f"{name}: {self._faults[name]}")
            elif month.least_days:
                reasons.append(f"{name}: it lacks values for {month.window.period.first + timedelta(days=days)}.")
                self.request.say(f"ERA5 from {reasons[-1]}")
            else:
                answered = name
        if answered or (_CDS in names and (cds.has_key() or self.request.download.store)):
            return answered
        if _CDS in names:
            reasons.append(f"cds: there is no key for it. {KEY_REMEDIES[_CDS]}")
        if self.request.download.store:
            reasons.append("Or remove `store`, so that another is tried.")
        elif self._pinned(month) and not self.request.renew:
            reasons.append("The lock file names this source. `wattshed fetch --update` takes another.")
        raise InputError(f"no source has ERA5 for {month.window.period}. {' '.join(reasons)}")

    def _bring(self, name: str, month: _Month) -> None:
        """A store that refuses, or is not there, is not asked again."""
        for part in dict.fromkeys([name, _GOOGLE]):
            if {name, part} & self._faults.keys() or part not in {name, *self._origins(name, month).values()}:
                continue
            try:
                self.stores[part].open()
                self._announce(name, month)
                variables = [one for one, origin in self._origins(name, month).items() if origin == part]
                self.stores[part].bring(variables, month.window)
            except InputError as error:
                self._faults[part] = str(error)
                self.request.say(f"ERA5 from {part}: {error}")

    def _announce(self, name: str, month: _Month) -> None:
        if name not in self._announced:
            self._announced.add(name)
            left = [one for one in self.to_transfer if one.window.days.start >= month.window.days.start]
            sizes = [f"{size:,.0f} MB from {part}" for part, size in self.sizes_mb(name, left).items() if size]
            if sizes:
                self.request.say(f"ERA5: about {' and '.join(sizes)} to transfer, before compression.")
            if name == _GOOGLE and not self.request.download.store and len(self.usable) <= 2:
                self.request.say(_CHEAPER)

    def _from_queue(self, months: Sequence[_Month]) -> None:
        cache, jobs = self.caches[_CDS], []
        for month in months:
            missing = np.any(
                [cache.missing(one, month.window, final_before=_final_before(_CDS)) for one in NEEDED], axis=0
            )
            if missing.any():
                part = month.window.around(missing)
                target = cache.folder / file_name(part, has_runoff=True)
                may_end_early = month.least_days < len(month.window.days)
                jobs.append(cds.Job(days=part.period, area=part.area, target=target, may_end_early=may_end_early))
        size_mb = sum(np.prod([len(axis) for axis in Window.of(job.days, job.area).axes]) for job in jobs) * 24 * 4e-6
        self.request.say(
            f"ERA5: about {size_mb * len(UNITS):,.0f} MB from the queue of the Climate Data Store, before compression."
        )
        for job in cds.retrieve(jobs, self.request.say):
            take_file(job.target, cache)
            job.target.unlink()

    def _take_first_release_files(self, months: Sequence[_Month]) -> None:
        """They stay where they are, since each may have waited hours in the queue."""
        names = {month.window.period.month_name for month in months if not self._cached(month)}
        for path in [] if self.request.renew else sorted(self.request.study_downloads.glob("era5_*.nc")):
            if (found := _FIRST_RELEASE_NAME.fullmatch(path.name)) and found[1] in names:
                take_file(path, self.caches[_CDS])

    def _cut(self, month: _Month, name: str) -> Iterator[Fetched]:
        origins = self._origins(name, month)
        without = {variable: part for variable, part in origins.items() if variable != RUNOFF}
        days, most = self._days_held(month, origins), self._days_held(month, without)
        if days < most and (days < month.least_days or name == _CDS or origins[RUNOFF] in self._faults):
            origins, days = without, most
            self.request.say(
                f"ERA5 for {month.window.period} has no runoff. `wattshed fetch --update` asks for it again."
            )
        if days < month.least_days:
            first = month.window.period.first + timedelta(days=days)
            raise InputError(f"ERA5 lacks values for {first}. End `period` earlier, or try again later.")
        if days:
            caches = {variable: self.caches[part] for variable, part in origins.items()}
            self.request.say(f"ERA5 for {month.shortened(days).period} is from {name}.")
            yield cut_file(caches, month.shortened(days), self.cut_folder, self.addresses[name])


def _final_before(name: str) -> int:
    """The day before which preliminary values are asked for again. Asking a store costs little, unlike the queue."""
    return day_number((weather.today() - (FINAL_AFTER if name == _CDS else _FINAL_AT_EARLIEST)).replace(day=1))
