"""What the commands do with a study, for a file or a dict."""

import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import flows
from .alerts import warn
from .flows import Summary
from .flows.running import warehouse_folder
from .given.arguments import as_count, as_path
from .schema.errors import InputError
from .schema.study.loader import GivenStudy, given_study, load_study
from .sql.folder import Folder

if TYPE_CHECKING:
    import pandas as pd


def build(
    study: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    threads: int | None = None,
    progress: bool = True,
    dask: str | None = None,
    strict: bool = False,
) -> Summary:
    """Builds everything that a study declares, and skips what is up to date.

    Each warning that the study does not accept is a `NoticeWarning`. If the build fails, the last warehouse stays.

    Args:
        study: The study file, or a dict of its keys. A dict's paths are relative to the working directory, and its
            sources may be DataFrames, GeoDataFrames, shapes, xarray objects and atlite's cutouts.
        out: The warehouse's folder. By default `out` beside the study file, or in the working directory.
        threads: How many steps run side by side. By default one for each core, up to 8.
        progress: Whether to show progress.
        dask: The address of a Dask scheduler whose workers share the folders and run the steps.
        strict: Publish nothing if there is a warning whose code is not in the study's `accept_notices`.

    Returns:
        What was built and published, and the notices.

    Raises:
        InputError: The study or one of its sources is wrong, or a strict build has a warning.
    """
    out = None if out is None else as_path("out", out)
    threads = None if threads is None else as_count("threads", threads)
    if isinstance(study, Mapping):
        from .given.in_memory import plain_study

        study = plain_study(study, Folder(warehouse_folder({}, out)).inputs)
    summary = flows.build(study, out, threads=threads, progress=progress, dask=dask, strict=strict)
    for line in summary.warnings:
        warn(line)
    return summary


def check(study: str | PathLike[str] | Mapping[str, Any]) -> "pd.DataFrame":
    """Validates a study and its inputs in seconds, and leaves nothing behind.

    Args:
        study: The study file, or a dict as for `build`.

    Returns:
        The notices so far, with the columns of the table `notice`.

    Raises:
        InputError: With all problems at once.
    """
    import pyarrow as pa

    from .flows import checking
    from .flows.publication import open_warnings
    from .schema.tables.main import NOTICE
    from .sql.parquet_file import arrow_schema

    with _briefly_stored(study) as given:
        notices = checking.check(given)
    for line in open_warnings(notices, load_study(given)):
        warn(line)
    return pa.Table.from_pylist([notice.row() for notice in notices], arrow_schema(NOTICE)).to_pandas()  # type: ignore[no-any-return]


def fetch(study: str | PathLike[str] | Mapping[str, Any], *, update: bool = False) -> int:
    """Downloads what a study names and does not have yet.

    Args:
        study: The study file, or a dict as for `build`. A dict's downloads and its `wattshed.lock` go into the
            working directory.
        update: Whether to ask the providers again, and put what they now have into the lock file.

    Returns:
        The number of new files.

    Raises:
        InputError: The study is wrong, or a service refuses a download.
    """
    from .flows.engine.tasks import in_process
    from .flows.fetching import fetch_study

    with _briefly_stored(study) as given, in_process(1) as executor:
        return fetch_study(given, _say, executor, update=update)


def list_downloads(study: str | PathLike[str] | Mapping[str, Any], *, check: bool = False) -> "pd.DataFrame":
    """Says what `fetch` would download.

    Args:
        study: The study file, or a dict as for `build`.
        check: Whether to ask each address if it answers. Otherwise no network is needed.

    Returns:
        A row for each download, with its `study_key`, `data_set`, `version`, `licence`, `size_mb` still to transfer,
        `remark` and `addresses`; with `check`, also whether it `is_available`.
    """
    import pandas as pd

    from .flows.fetching import ListedDownload, listed_downloads

    with _briefly_stored(study) as given:
        rows = map(asdict, listed_downloads(given, check=check))
    frame = pd.DataFrame(rows, columns=[column.name for column in fields(ListedDownload)]).astype({"size_mb": float})
    return frame if check else frame.drop(columns="is_available")


def serve(
    study: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    cron: str | None = None,
    interval: str | None = None,
    time_zone: str = "UTC",
    fetch: bool = False,
    keep: int | None = None,
    port: int = 4200,
    threads: int | None = None,
    dask: str | None = None,
) -> None:
    """Builds a study on a schedule, as a Prefect deployment, until it is interrupted. It is for scripts.

    Args:
        study: The study file, which each run reads anew.
        out: The warehouse's folder. By default `out` beside the study.
        cron: When to build, such as `0 6 * * *`.
        interval: How often to build, such as `30m`, `6h` or `1d`, in place of `cron`.
        time_zone: That of the schedule.
        fetch: Whether to download new data before each build.
        keep: Clean after each build, and keep this many versions.
        port: For a Prefect server of its own, if none is configured.
        threads: How many steps run side by side.
        dask: The address of a Dask scheduler whose workers run the steps.

    Raises:
        InputError: The study or the schedule is wrong.
    """
    if isinstance(study, Mapping):
        raise InputError("study: each run reads the study anew, so it cannot be a dict. Give the path of its file.")
    if not _can_block():
        raise InputError("serve cannot run in a notebook or a thread. Call it from a script, or run `wattshed serve`.")
    path, folder = as_path("study", study), None if out is None else as_path("out", out)
    counts = {"threads": threads, "keep": keep}
    options = {name: None if count is None else as_count(name, count) for name, count in counts.items()}
    port = as_count("port", port, least=0, most=65535)
    from .flows import serving

    schedule = serving.schedule_of(cron and str(cron), interval and str(interval), time_zone)
    serving.serve(path, folder, schedule, port, {**options, "dask": dask, "fetch": fetch}, _say)


def demo(folder: str | PathLike[str] = "demo", *, size_deg: float = 2) -> Summary:
    """Writes a sample study with generated data, and builds it into `out` in its folder.

    Args:
        folder: Where to write it. A demo that is there already is kept, with any edits.
        size_deg: The invented country's height, from 0.5 to 40.

    Returns:
        The outcome of the build. Its `folder` is the warehouse.

    Raises:
        InputError: The folder holds another study.
    """
    from .etl.demo import write_demo

    if not (isinstance(size_deg, int | float) and 0.5 <= size_deg <= 40):
        raise InputError(f"size_deg: {size_deg!r:.60} will not do. Give a number from 0.5 to 40.")
    return build(write_demo(as_path("folder", folder), size_deg=float(size_deg)))


def init(
    folder: str | PathLike[str] = ".", *, country: str | Iterable[str] | None = None, year: int | None = None
) -> Path:
    """Writes a commented starter study, or for a country a whole one whose inputs `fetch` can download.

    Args:
        folder: Where to write it.
        country: One or several ISO 3166 codes or English names, such as "PRT".
        year: With a country, the year of the weather and the load.

    Returns:
        The study file.

    Raises:
        InputError: The folder has a study already, a country is unknown, or the year is missing.
    """
    from .flows.starting import write_study

    countries = country if isinstance(country, Iterable) and not isinstance(country, str) else [country]
    names = [str(one) for one in countries if one is not None]
    return write_study(as_path("folder", folder), names, None if year is None else as_count("year", year))


def study_schema() -> dict[str, Any]:
    """Describes the keys of a study, for editors and validators.

    Returns:
        The JSON Schema that `wattshed schema` prints.
    """
    from .schema.study import json_schema

    return json_schema.study_schema()


@contextmanager
def _briefly_stored(study: object) -> Iterator[GivenStudy]:
    if not isinstance(study, Mapping):
        yield given_study(study)
        return
    from .given.in_memory import plain_study

    with tempfile.TemporaryDirectory(prefix="wattshed-") as folder:
        yield plain_study(study, Path(folder))


def _can_block() -> bool:
    """Serving needs the main thread's signals, and an event loop of its own."""
    import asyncio
    import threading

    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return threading.current_thread() is threading.main_thread()
    return False


def _say(message: str) -> None:
    print(message, file=sys.stderr)
