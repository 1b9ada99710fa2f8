"""The build as a Prefect flow: downloads, steps, exports, the publication and the report are its tasks."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ..schema.errors import InputError
from ..schema.study.loader import GivenStudy, given_study
from ..sql.duck import usable_cores
from ..sql.folder import Folder
from ..sql.upkeep.maintenance import clean
from .engine.prefect_server import prefect_api
from .engine.prefect_settings import keep_private
from .engine.prefect_tasks import FLOW_NAME, PrefectExecutor, forward_logs
from .engine.progress import Progress
from .engine.tasks import Task
from .fetching import fetch_study
from .publication import PUBLISHING
from .running import run_build, warehouse_folder
from .summary import Summary

keep_private()

from prefect import flow  # noqa: E402
from prefect.artifacts import create_markdown_artifact  # noqa: E402
from prefect.states import Failed  # noqa: E402
from prefect.task_runners import ThreadPoolTaskRunner  # noqa: E402

_log = logging.getLogger(__name__)
_MOST_NOTICES = 200


@flow(name=FLOW_NAME, flow_run_name="build {study}", persist_result=False)
def build_flow(  # noqa: PLR0917 (released, and named by deployments)
    study: str | dict[str, Any],
    out: str | None = None,
    threads: int | None = None,
    dask: str | None = None,
    fetch: bool = False,
    keep: int | None = None,
    progress: bool = False,
    strict: bool = False,
) -> Any:
    """Build a study into a warehouse. With `fetch` download first, and with `keep` then drop older versions."""
    given = given_study(study)
    folder = warehouse_folder(given, out)
    name = given.name if isinstance(given, Path) else folder.name
    forward_logs()
    try:
        with _executor(threads or usable_cores(), dask, Folder(folder)) as executor:
            if fetch:
                fetch_study(given, _log.info, executor)
            summary = run_build(given, folder, executor, Progress(progress), strict=strict)
            for warning in summary.warnings:
                _log.warning(warning)
            create_markdown_artifact(_markdown(summary), "wattshed-summary", f"The build of {name}")
            if keep:
                drop = partial(clean, Folder(folder), keep)
                executor.run_here(
                    Task(call=drop, name="clean", title="Cleaning", stage="publication", needs=[PUBLISHING])
                )
    except (InputError, OSError) as error:
        return Failed(message=str(error), data=error)  # fails the run without a traceback
    return summary


@contextmanager
def _executor(threads: int, dask: str | None, warehouse: Folder) -> Iterator[PrefectExecutor]:
    if dask:
        from .engine.dask_cluster import check_workers, dask_runner

        with dask_runner(dask) as remote:
            yield PrefectExecutor(remote, lambda: check_workers(remote.client, warehouse))
    else:
        with ThreadPoolTaskRunner[Any](max_workers=threads) as local:
            yield PrefectExecutor(local, lambda: None)


def _markdown(summary: Summary) -> str:
    def text(value: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|!&~$])", r"\\\1", " ".join(str(value).split()))

    def section(title: str, items: list[str]) -> list[str]:
        rest = [f"- And {len(items) - _MOST_NOTICES:,} more."] if len(items) > _MOST_NOTICES else []
        return [f"## {title}", "", *([f"- {text(item)}" for item in items[:_MOST_NOTICES]] or ["None."]), *rest, ""]

    results = [f"{'Published' if summary.published else 'Nothing has changed in'} {summary.folder}"]
    results += [f"Report: {summary.report}"] if summary.report else []
    results += [f"Export: {folder}" for folder in summary.exports]
    steps = ["## Steps", "", "| step | built | skipped |", "| --- | --- | --- |"]
    for name in sorted({*summary.built, *summary.skipped}):
        steps.append(f"| {name} | {summary.built.get(name, 0)} | {summary.skipped.get(name, 0)} |")
    head = [*section("Warnings", summary.warnings), *section("Results", results)]
    return "\n".join([*head, *section("All notices", summary.notices), *steps])


def build_on_prefect(
    study: GivenStudy, out: Path, threads: int, progress: bool, dask: str | None, *, strict: bool
) -> Summary:
    run = build_flow if isinstance(study, Path) else build_flow.with_options(flow_run_name="build {out}")
    given = str(study) if isinstance(study, Path) else study
    with prefect_api():
        state = run(given, str(out), threads, dask, progress=progress, strict=strict, return_state=True)
    summary: Summary = state.result()
    return summary
