"""A study as a Prefect deployment with a schedule."""

import re
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from ..schema.errors import InputError
from ..schema.study.loader import load_study
from .engine.prefect_server import prefect_api
from .engine.steps import digest
from .prefect_flow import build_flow
from .running import warehouse_folder

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def serve(
    study: Path,
    out: Path | None,
    schedule: Any,
    port: int,
    options: dict[str, Any],
    say: Callable[[str], None],
) -> None:
    """Runs until it is interrupted or terminated. `options` are further parameters of the flow."""
    from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
    from prefect.types.entrypoint import EntrypointType

    load_study(study)
    folder = warehouse_folder(study, out)
    name = f"{re.sub(r'[^A-Za-z0-9_-]', '-', study.stem)}-{digest(str(folder))[:6]}"
    with _exiting_on_termination(), prefect_api(port) as url:
        _end_abandoned_runs(f"{build_flow.name}/{name}")
        say(f"Serving wattshed-build/{name} through {re.sub(r'//[^/]*@', '//', url)}. Stop it with Ctrl-C.")
        build_flow.serve(
            name,
            schedule=schedule,
            parameters={"study": str(study.absolute()), "out": str(folder), **options},
            # A run that is due while one is under way is dropped, so that runs cannot pile up.
            global_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW),
            limit=2,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


@contextmanager
def _exiting_on_termination() -> Iterator[None]:
    """So that a server that is still starting is stopped too."""
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _end_abandoned_runs(deployment_name: str) -> None:
    """A killed `serve` leaves its run "running", and that run's slot would have the next ones cancelled."""
    from prefect import get_client
    from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.exceptions import ObjectNotFound
    from prefect.states import Crashed

    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        deployment = client.read_deployment_by_name(deployment_name)
        unfinished = FlowRunFilter.model_validate(
            {
                "deployment_id": {"any_": [deployment.id]},
                "state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}},
            }
        )
        for run in client.read_flow_runs(flow_run_filter=unfinished):
            client.set_flow_run_state(run.id, Crashed(message="`wattshed serve` ended during this run."), force=True)
        if limit := deployment.global_concurrency_limit:
            client.update_global_concurrency_limit(limit.name, GlobalConcurrencyLimitUpdate(active_slots=0))


def schedule_of(cron: str | None, interval: str | None, time_zone: str) -> Any:
    from prefect.schedules import Cron, Interval

    if bool(cron) == bool(interval):
        raise InputError("give either `cron`, such as '0 6 * * *', or `interval`, such as 6h.")
    if time_zone not in available_timezones():
        raise InputError(f"the time zone '{time_zone}' is unknown. Use a name such as Europe/Berlin.")
    if cron:
        try:
            return Cron(cron, timezone=time_zone)
        except ValueError:
            raise InputError(f"cron '{cron}' is not valid. Give minute, hour, day, month and weekday.") from None
    if not (found := re.fullmatch(r"([1-9]\d{0,5}) ?([smhd])", interval or "")):
        raise InputError(f"the interval '{interval}' is not valid. Give a whole number with s, m, h or d, such as 6h.")
    return Interval(timedelta(seconds=int(found[1]) * _SECONDS[found[2]]), timezone=time_zone)
