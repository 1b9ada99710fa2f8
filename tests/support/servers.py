"""Real servers on loopback, each ended by the test that started it."""

import contextlib
import os
import socket
import subprocess
import sys
import time

import httpx


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.TransportError):
            if result := condition():
                return result
        time.sleep(0.25)
    raise TimeoutError(f"waited {seconds} s in vain")


@contextlib.contextmanager
def running(*arguments, **environment):
    process = subprocess.Popen([sys.executable, *map(str, arguments)], env=os.environ | environment)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextlib.contextmanager
def prefect_server(home):
    port = free_port()
    url = f"http://127.0.0.1:{port}/api"
    arguments = ["-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", port]
    with running(*arguments, PREFECT_HOME=str(home), PREFECT_API_URL=url, PREFECT_UI_ENABLED="false"):
        wait_for(lambda: httpx.get(f"{url}/health").is_success)
        yield url
