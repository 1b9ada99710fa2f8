"""Builds a study, in this process or on Prefect's engine."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from ..schema.study.loader import given_study
from ..sql.duck import usable_cores
from .engine.prefect_settings import prefect_api_url
from .engine.progress import Progress
from .engine.tasks import in_process
from .running import run_build, warehouse_folder
from .summary import Summary


def build(
    study: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    threads: int | None = None,
    progress: bool = False,
    dask: str | None = None,
    strict: bool = False,
) -> Summary:
    """Build everything that a study declares. Steps whose code, settings and inputs have not changed are skipped.

    If the build fails, the last warehouse stays as it was. With a Prefect API configured, it is a flow run there.

    Args:
        study: The study file, or a dict of its keys with plain values, whose paths are relative to the working
            directory.
        out: The warehouse's folder. By default `out` beside the study file, or in the working directory.
        threads: How many steps run side by side. By default one for each core, up to 8.
        progress: Whether to show progress on standard error.
        dask: The address of a Dask scheduler whose workers share the folders and run the steps.
        strict: Publish nothing if there is a warning whose code is not in the study's `accept_notices`.

    Returns:
        What was built and published, and the notices.

    Raises:
        InputError: The study or one of its files is wrong, or a strict build has a warning.
    """
    given = given_study(study)
    folder, threads = warehouse_folder(given, out), threads or usable_cores()
    if prefect_api_url() or dask:
        from .prefect_flow import build_on_prefect

        return build_on_prefect(given, folder, threads, progress, dask, strict=strict)
    with in_process(threads) as executor:
        return run_build(given, folder, executor, Progress(progress), strict=strict)
