"""Downloads what a study names and does not have yet, or says what that would be."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

import shapely
from filelock import FileLock, Timeout

from ..etl.downloads.extent import extent_of
from ..etl.downloads.placing import layout_of, place_files
from ..etl.downloads.rasters import has_tiles_to_ask_again
from ..etl.downloads.request import Extent, Request, cache_folder
from ..etl.downloads.transfer import probe, public_address, shown_address
from ..schema.errors import InputError, Problems, listing, located
from ..schema.kinds import RUN_OF_RIVER
from ..schema.study.catalogue import DataSet, built_in_catalogue
from ..schema.study.downloads import DOWNLOADS, Download, LockedDownload, downloads_in, file_name
from ..schema.study.loader import GivenStudy, in_study, study_folder
from ..schema.study.period import OpenPeriod
from ..sql.folder import checksum
from .checking import trial_context
from .engine.steps import digest
from .engine.tasks import Executor, Task
from .stages.inputs.downloads import load_fetched_study, lock_file_of, shapes_to_cover
from .stages.inputs.reading import read_geography


@dataclass(frozen=True, kw_only=True)
class ListedDownload:
    study_key: str
    data_set: str
    version: str
    licence: str
    size_mb: float | None
    """Still to be transferred."""
    remark: str
    addresses: dict[str, str]
    """Each with its answer, if it was asked."""
    is_available: bool
    """False if the addresses were asked, and for some file none of them answers."""


def listed_downloads(given: GivenStudy, *, check: bool) -> list[ListedDownload]:
    """Only `check` uses the network. Until the boundaries are there, what is cut to the scope has no known size."""
    fetching, rows, ask = _Fetching(given, lambda _: None), [], cache(probe)
    for study_key, download in fetching.wanted:
        extent = None
        with suppress(InputError):
            extent = fetching.extent(study_key, download)
        with in_study(given), located(study_key):
            request = fetching.request(study_key, download, extent)
            parts, data_set = layout_of(request).plan(request), request.data_set
        faults = {address: ask(address) if check else None for part in parts for address in part.addresses}
        harmless = {None, "status 404"} if data_set.may_be_absent and not data_set.is_cut_to_area else {None}
        if data_set.is_weather:  # it is asked without the user's key
            harmless |= {"status 401", "status 403"}
        sizes = [part.size_mb for part in parts if not fetching.is_in_place(study_key, request)]
        rows.append(
            ListedDownload(
                study_key=study_key,
                data_set=download.service,
                version=data_set.version,
                licence=data_set.licence + (", non-commercial" if data_set.non_commercial else ""),
                size_mb=None if None in sizes else sum(filter(None, sizes)),
                remark=" ".join(dict.fromkeys(part.remark for part in parts)),
                addresses={
                    shown_address(address): (fault or "answers") if check else "" for address, fault in faults.items()
                },
                is_available=all(any(faults[address] in harmless for address in part.addresses) for part in parts),
            )
        )
    return rows


def fetch_study(given: GivenStudy, say: Callable[[str], None], executor: Executor, *, update: bool = False) -> int:
    """The number of new files. With `update`, providers are asked again, and the lock file follows them."""
    fetching, problems, count = _Fetching(given, say, update), Problems(), 0
    if not fetching.wanted:
        return 0
    with _only_fetch_in(fetching.folder / DOWNLOADS):
        for study_key, download in fetching.wanted:
            paths: list[str] = []  # filled as they arrive, so that the steps that read them depend on this task
            try:
                extent = fetching.extent(study_key, download)
            except InputError:
                problems.raise_any()  # a download that failed is the cause, if the scope needs it
                raise
            with problems.collected():
                call = partial(fetching.fetch, study_key, download, extent, paths)
                executor.run_here(
                    Task(call=call, name="fetch", title=f"Fetching {study_key}", stage="fetch", provides=paths)
                )
            count += len(paths)
        problems.raise_any()
        fetching.forget_the_rest()
    return count


@contextmanager
def _only_fetch_in(folder: Path) -> Iterator[None]:
    folder.mkdir(exist_ok=True)
    try:
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"another fetch is writing to {folder}. Wait for it.") from None
    with lock:
        yield


class _Fetching:
    def __init__(self, given: GivenStudy, say: Callable[[str], None], update: bool = False) -> None:
        self._given, self._say, self._update = given, say, update
        self.study, self.folder, self._lock_file = load_fetched_study(given), study_folder(given), lock_file_of(given)
        self._renewed: set[str] = set()
        self._checksum = cache(checksum)

    @cached_property
    def wanted(self) -> list[tuple[str, Download]]:
        """Whole files come first, since the scope may be one of them, and weather last."""

        def rank(entry: tuple[str, Download]) -> tuple[bool, bool]:
            data_set = self.study.data_set(entry[1])
            return data_set.is_cut_to_area, data_set.is_weather

        return sorted(downloads_in(self.study), key=rank)

    def extent(self, study_key: str, download: Download) -> Extent | None:
        if not self.study.data_set(download).is_cut_to_area:
            return None
        if download.area:
            return extent_of([shapely.box(*download.area)])
        return extent_of(self._shapes_to_cover[study_key])

    @cached_property
    def _shapes_to_cover(self) -> dict[str, list[shapely.Geometry]]:
        with trial_context(self._given) as context:
            geography, _ = read_geography(context, self.study)
            context.problems.raise_any()
            cut = (key for key, download in self.wanted if self.study.data_set(download).is_cut_to_area)
            return {key: shapes_to_cover(self.study, key, geography) for key in cut}

    def request(self, study_key: str, download: Download, extent: Extent | None) -> Request:
        data_set = self.study.data_set(download)
        return Request(
            download=download,
            data_set=data_set,
            extent=extent,
            periods=self._periods(study_key),
            resolution_arcsec=self.study.resolution_arcsec,
            needs_runoff=self._needs_runoff,
            cache=cache_folder() / download.service / _edition(download, data_set),
            study_downloads=self.folder / download.folder,
            renew=self._update and download.asked_for not in self._renewed,
            say=self._say,
        )

    @property
    def _needs_runoff(self) -> bool:
        study = self.study
        may_have_rivers = bool(study.plants or study.statistics) and RUN_OF_RIVER not in study.technologies
        return may_have_rivers or any(entry.from_runoff for entry in study.technologies.values())

    def _periods(self, study_key: str) -> list[OpenPeriod]:
        study = self.study
        if not (source := study.weather.get(study_key.removeprefix("weather."))):
            return [study.period]
        further = [*(one.reference_period for one in study.layers.values()), source.stations and source.stations.period]
        return [
            source.period or study.period,
            *(OpenPeriod.model_validate([str(one.first), str(one.last)]) for one in further if one),
        ]

    def fetch(self, study_key: str, download: Download, extent: Extent | None, paths: list[str]) -> None:
        request = self.request(study_key, download, extent)
        if self.is_in_place(study_key, request):
            return
        wanted = _without_files(study_key, request)
        known = [one for one in self._lock_file.downloads if one.version == wanted.version and not self._update]
        with in_study(self._given), located(study_key):
            by_path = {file.path: file for one in known for file in one.files}
            wanted.files, new = place_files(request, by_path, self._lock_file.siblings())
            if not self._update and self._asks_the_same(study_key, request) and download.locked:
                _require_all(download.locked, wanted)
        self._renewed.add(download.asked_for)
        download.lock(wanted)
        self._record(wanted)
        for path in new:
            self._say(f"Fetched {path.relative_to(self.folder).as_posix()}")
            paths.append(str(path.resolve()))
        if not wanted.files:
            self._say(f"{study_key}: {download.service} has nothing for this study.")

    def _asks_the_same(self, study_key: str, request: Request) -> bool:
        """As when the lock was written. Weather may have grown or become final."""
        locked, wanted = request.download.locked, _without_files(study_key, request)
        return not (locked is None or request.data_set.is_weather or locked.model_copy(update={"files": []}) != wanted)

    def is_in_place(self, study_key: str, request: Request) -> bool:
        """Then neither the cache nor the network is needed."""
        if self._update or not ((locked := request.download.locked) and self._asks_the_same(study_key, request)):
            return False
        if request.data_set.tiles and has_tiles_to_ask_again(request, locked):
            return False
        files = {self.folder / file.path: file.sha256 for file in locked.files}
        return all(path.is_file() and self._checksum(path) == sha256 for path, sha256 in files.items())

    def _record(self, locked: LockedDownload) -> None:
        replaced = self._lock_file.find(locked.study_key, locked.asked_for)
        self._lock_file.write([*(one for one in self._lock_file.downloads if one is not replaced), locked])

    def forget_the_rest(self) -> None:
        """The lock file keeps only what the study names now."""
        self._lock_file.write([download.locked for _, download in self.wanted if download.locked])


def _require_all(locked: LockedDownload, fetched: LockedDownload) -> None:
    if gone := sorted({file.path for file in locked.files} - {file.path for file in fetched.files}):
        raise InputError(
            f"the lock file has {listing(Path(path).name for path in gone)}, which no address now gives. Complete the "
            "mirror, or go without with `wattshed fetch --update`."
        )


def _without_files(study_key: str, request: Request) -> LockedDownload:
    return LockedDownload(
        study_key=study_key,
        asked_for=request.download.asked_for,
        version=request.data_set.version,
        area=request.extent.cells.wkt if request.extent else None,
        resolution_arcsec=request.resolution_arcsec if request.extent else None,
        files=[],
    )


def _edition(download: Download, data_set: DataSet) -> str:
    """Two studies' own data sets may share a name and a version, but not their addresses too."""
    if download.sha256:
        return download.sha256[:16].lower()
    is_own = data_set is not built_in_catalogue().get(download.service)
    return file_name(data_set.version) + (f"-{digest(*map(public_address, data_set.addresses))[:8]}" if is_own else "")
