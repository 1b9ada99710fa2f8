"""Downloads what a study names and does not have yet."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..etl.downloads.era5 import fetch_era5
from ..etl.downloads.files import fetch_files
from ..etl.downloads.merra2 import fetch_merra2
from ..models.geography.pixel_grid import Bounds
from ..schema.errors import InputError, Problems, located
from ..schema.study.base import Settings
from ..schema.study.downloads import DOWNLOADS, Download
from ..schema.study.loader import GivenStudy, in_study, load_study, study_folder
from ..schema.study.sources import Source
from ..schema.study.study import Study
from .checking import trial_context
from .engine.tasks import Executor, Task
from .stages.inputs.reading import read_geography

_WEATHER = {"era5": fetch_era5, "merra2": fetch_merra2}


def fetch_study(given: GivenStudy, say: Callable[[str], None], executor: Executor) -> int:
    """The number of new files. Weather comes last, because the scope that it must cover may be a download itself."""
    study, folder, problems = load_study(given), study_folder(given), Problems()
    count = 0
    if not (wanted := sorted(_downloads(study, ""), key=lambda entry: entry[1].service in _WEATHER)):
        return 0
    (folder / DOWNLOADS).mkdir(exist_ok=True)
    try:
        lock = FileLock(folder / DOWNLOADS / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"another fetch is writing to {folder / DOWNLOADS}. Wait for it.") from None

    def fetch(study_key: str, download: Download, area: list[float] | Bounds | None, paths: list[str]) -> None:
        with in_study(given), located(study_key):
            for file in _weather(study, download, area, folder) if area else fetch_files(download, folder):
                say(f"Fetched {file.relative_to(folder).as_posix()}")
                paths.append(str(file.resolve()))

    with lock:
        for study_key, download in wanted:
            if download.service in _WEATHER and problems.found:
                break
            bounds = (download.area or _scope_bounds(given, study)) if download.service in _WEATHER else None
            paths: list[str] = []  # filled as they arrive, so that the steps that read them depend on this task
            call = partial(fetch, study_key, download, bounds, paths)
            with problems.collected():
                executor.run_here(
                    Task(call=call, name="fetch", title=f"Fetching {study_key}", stage="fetch", provides=paths)
                )
            count += len(paths)
    problems.raise_any()
    return count


def _downloads(value: Any, study_key: str) -> Iterator[tuple[str, Download]]:
    if isinstance(value, Source):
        yield from ((study_key, download) for download in value.fetch)
    if isinstance(value, list):
        for item in value:
            yield from _downloads(item, study_key)
    elif isinstance(value, Settings | dict):
        for key, item in dict(value).items():
            yield from _downloads(item, f"{study_key}.{key}".lstrip("."))


def _scope_bounds(given: GivenStudy, study: Study) -> Bounds:
    with trial_context(given) as context:
        geography, _ = read_geography(context, study)
        context.problems.raise_any()
        assert geography.scope
        return geography.scope.bounds


def _weather(study: Study, download: Download, area: list[float] | Bounds, folder: Path) -> Iterator[Path]:
    """Over the source's period, and over the years with which atlases and stations are compared."""
    if not (source := next((one for one in study.weather.values() if any(download is own for own in one.fetch)), None)):
        raise InputError(f"{download.service} is weather. Name it under `weather`.")
    own, (west, south, east, north) = source.period or study.period, area
    further = [*(layer.reference_period for layer in study.layers.values()), source.stations and source.stations.period]
    for period, is_open in [(own.closed, own.is_open), *((period, False) for period in further if period)]:
        yield from _WEATHER[download.service](
            period, is_open, (west, south, east, north), folder / DOWNLOADS / download.service
        )
