"""Runs a build's tasks on Prefect's engine, with their dependencies, states, retries and messages."""

import errno
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar

from ...etl.downloads.transfer import ServiceError
from ...schema.errors import InputError
from ...sql.duck import disk_faults
from .fingerprints.loaded import require_unchanged
from .prefect_settings import keep_private
from .tasks import Task, problems_of

keep_private()

from prefect import get_run_logger, task  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.exceptions import MissingContextError  # noqa: E402
from prefect.states import Failed  # noqa: E402

FLOW_NAME = "wattshed-build"
_T = TypeVar("_T")
_TRANSIENT = {errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.ETIMEDOUT, errno.EMFILE, errno.ENOTEMPTY}


def _is_transient(_task: Any, _run: Any, state: Any) -> bool:
    """Retry a failed service and transient I/O errors only: not wrong input, a full disk or a bug."""
    error = state.data
    return isinstance(error, ServiceError | ConnectionError | TimeoutError) or (
        isinstance(error, OSError) and error.errno in _TRANSIENT
    )


@task(
    cache_policy=NO_CACHE,  # the warehouse is the cache
    persist_result=False,
    retries=3,
    retry_delay_seconds=[1, 10, 60],
    retry_condition_fn=_is_transient,
)
def _prefect_task(call: Callable[[], Any]) -> Any:
    """The work comes as a closure, so that neither Prefect nor Dask takes its arguments apart."""
    forward_logs()
    require_unchanged()  # on a worker, whose files the runner does not see
    try:
        with disk_faults():
            return call()
    except (InputError, OSError) as error:
        return Failed(message=str(error), data=error)  # a raised error would be logged with a traceback


class PrefectExecutor:
    """Workers get paths and return only a state; the files go through the shared folder."""

    def __init__(self, task_runner: Any, before_first_step: Callable[[], None]) -> None:
        self._task_runner, self._before_first_step = task_runner, cache(before_first_step)
        self._providers: dict[str, Any] = {}

    def run_all(self, tasks: Sequence[Task[None]]) -> Iterator[Sequence[str]]:
        self._before_first_step()
        futures = [self._task_runner.submit(_named(one), {"call": one.call}, self._upstream(one)) for one in tasks]
        try:
            for one, future in zip(tasks, futures, strict=True):
                future.wait()
                yield problems_of(partial(self._result, one, future.state))
        finally:  # no step may still be writing when the build lets go of its lock
            for future in futures:
                future.wait()

    def run_here(self, task: Task[_T]) -> _T:
        state = _named(task)(task.call, wait_for=self._upstream(task), return_state=True)
        result: _T = self._result(task, state)
        return result

    def _upstream(self, task: Task[Any]) -> list[Any]:
        states = [self._providers[need] for need in task.needs if need in self._providers]
        return list({state.id: state for state in states}.values())

    def _result(self, task: Task[Any], state: Any) -> Any:
        result = state.result()
        self._providers.update(dict.fromkeys(task.provides, state))
        return result


def _named(task: Task[Any]) -> Any:
    title = task.title.replace("{", "(").replace("}", ")")  # Prefect takes a name for a format string
    return _prefect_task.with_options(name=task.name, task_run_name=title, tags=[task.stage])


class _RunLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        with suppress(MissingContextError):
            get_run_logger().log(record.levelno, "%s", record.getMessage())


@cache
def forward_logs() -> None:
    """Send Wattshed's messages to the log of the run that they come from."""
    logger = logging.getLogger("wattshed")
    logger.addHandler(_RunLog())
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logging.getLogger("prefect.task_runs").addFilter(_is_informative)


def _is_informative(record: logging.LogRecord) -> bool:
    """A line for each completed step would bury the messages. Other flows' tasks keep theirs."""
    if record.exc_info == (None, None, None):  # Prefect asks for a traceback where a task only returned its failure
        record.exc_info = None
    return not (getattr(record, "flow_name", "") == FLOW_NAME and record.getMessage().endswith("state Completed()"))
