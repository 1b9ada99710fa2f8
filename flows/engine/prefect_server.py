"""The Prefect server to talk to: the configured one, or one of our own on loopback."""

import errno
import os
import runpy
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ...schema.errors import InputError
from .prefect_settings import keep_private, prefect_api_url

_START_S, _STOP_S = 180, 10


@contextmanager
def prefect_api(port: int = 0) -> Iterator[str]:
    """Its address. Prefect's clients in this process and its children use it meanwhile."""
    keep_private()
    from prefect.settings import PREFECT_API_URL, temporary_settings

    if url := prefect_api_url():
        with temporary_settings({PREFECT_API_URL: url}):
            if fault := api_fault():
                raise InputError(
                    f"the Prefect server does not answer ({fault}). Start it, or set PREFECT_API_URL to nothing."
                )
            yield url
        return
    port = _free_port(port)
    url = f"http://127.0.0.1:{port}/api"
    command = [sys.executable, "-m", __name__, "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    # In a session of its own it outlives Ctrl-C, so that runs and schedules can still be closed.
    server = subprocess.Popen(
        command,
        env=os.environ | {"PREFECT_API_URL": url},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        with temporary_settings({PREFECT_API_URL: url}):
            deadline = time.monotonic() + _START_S
            while api_fault():
                if server.poll() is not None or time.monotonic() > deadline:
                    raise OSError("Prefect's server did not start. Run `prefect server start` to see why.")
                time.sleep(0.3)
            yield url
            _flush_events()
    finally:
        server.terminate()
        with suppress(subprocess.TimeoutExpired):
            server.wait(20)
        server.kill()
        server.communicate()


def api_fault() -> str | None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        return type(error).__name__ if (error := client.api_healthcheck()) else None


def _flush_events() -> None:
    """What is still queued would otherwise be sent at exit, when the server has gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=10)


def _free_port(wanted: int) -> int:
    """The server of a `serve` that was just killed may still be stopping."""
    deadline = time.monotonic() + _STOP_S + 2
    while True:
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind(("127.0.0.1", wanted))
                return int(probe.getsockname()[1])
            except OSError as error:
                if error.errno != errno.EADDRINUSE or time.monotonic() > deadline:
                    raise InputError(f"port {wanted} cannot be used: {error.strerror}. Choose another port.") from None
        time.sleep(0.3)


def _stop_with_parent() -> None:
    """The parent holds the other end of standard input, which the system closes however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    signal.raise_signal(signal.SIGTERM)
    time.sleep(_STOP_S)
    os._exit(1)


if __name__ == "__main__":  # Prefect's own command line, tied to the life of the process that started it
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    runpy.run_module("prefect", run_name="__main__")
