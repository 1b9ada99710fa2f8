"""The build as a Prefect flow, with a task for each step that has work to do."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..schema.errors import InputError
from ..sql.folder import Folder
from .building import run_build
from .prefect_settings import keep_private
from .progress import Progress
from .steps import Step, run_step
from .summary import Summary

keep_private()

from prefect import flow, get_client, task  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.futures import as_completed  # noqa: E402
from prefect.settings import PREFECT_API_URL, temporary_settings  # noqa: E402
from prefect.states import Failed  # noqa: E402
from prefect.task_runners import ThreadPoolTaskRunner  # noqa: E402
from prefect.utilities.annotations import quote  # noqa: E402


@task(cache_policy=NO_CACHE, persist_result=False)  # the warehouse is the cache
def step_task(work: Step, warehouse: Folder) -> tuple[str, ...]:
    return run_step(work, warehouse)


def _as_tasks(steps: Sequence[Step], warehouse: Folder) -> Iterator[tuple[str, ...]]:
    futures: list[Any] = []
    for work in steps:
        name = f"{work.name} {work.label}".replace("{", "(").replace("}", ")")
        named: Any = step_task.with_options(name=work.name, task_run_name=name)
        futures.append(named.submit(quote(work), quote(warehouse)))
    for future in as_completed(futures):
        yield future.result()


@flow(name="wattshed-build", persist_result=False)
def build_flow(study: str, out: str, progress: bool = False) -> Any:
    """Build a study into a warehouse."""
    try:
        return run_build(Path(study), Path(out), _as_tasks, Progress(progress))
    except InputError as error:
        return Failed(message=str(error), data=error)  # fails the run without a traceback


def build_on_prefect(url: str, study: Path, out: Path, threads: int, progress: bool) -> Summary:
    with temporary_settings({PREFECT_API_URL: url}):
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise InputError(
                    f"the Prefect server does not answer ({type(error).__name__}). "
                    "Start it, or set PREFECT_API_URL to nothing to build without it."
                )
        runner: Any = ThreadPoolTaskRunner(max_workers=threads)
        summary: Summary = build_flow.with_options(task_runner=runner, flow_run_name=study.stem.strip("{}"))(
            str(study), str(out), progress
        )
        return summary
