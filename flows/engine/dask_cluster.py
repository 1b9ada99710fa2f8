"""A Dask cluster that someone else runs."""

import uuid
from pathlib import Path
from typing import Any

from ...schema.errors import InputError
from ...schema.extras import require_extra
from ...sql.folder import Folder
from .steps import code_version

_WAIT_S = 30


def dask_runner(address: str) -> Any:
    require_extra("dask", "--dask", "prefect-dask")
    from distributed import Client
    from prefect_dask.task_runners import DaskTaskRunner

    try:
        with Client(address, timeout=10, set_as_default=False) as client:
            client.wait_for_workers(1, _WAIT_S)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler with a worker answers at {address}. Start them, or check the address."
        ) from None
    return DaskTaskRunner(address=address)


def check_workers(client: Any, warehouse: Folder) -> None:
    """A worker with other code would file wrong results under this code's fingerprints."""
    from prefect.settings import get_current_settings

    probe = warehouse.scratch / uuid.uuid4().hex
    probe.touch()
    answers = client.run(_fault, code_version(), probe, str(get_current_settings().api.url), on_error="return")
    for worker, fault in answers.items():
        if fault:
            text = fault if isinstance(fault, str) else f"cannot run Wattshed ({fault!r}). Install it there"
            raise InputError(f"the Dask worker {worker} {text}.")


def _fault(version: str, probe: Path, api_url: str) -> str | None:
    from .prefect_settings import keep_private

    keep_private()
    if code_version() != version:
        return "has other versions of Wattshed, its libraries or the time zones. Install the same on every machine"
    if not probe.exists():
        return f"does not see {probe.parents[2]}. Mount that folder at the same path on every machine"
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from .prefect_server import api_fault

    with temporary_settings({PREFECT_API_URL: api_url}):
        return api_fault() and "cannot reach the Prefect server. Set PREFECT_API_URL to one that all machines reach"
