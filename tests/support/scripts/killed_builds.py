"""Runs builds in forked processes, and kills each after a delay. Forking saves the imports' seconds each time."""

import os
import signal
import sys
import time

import netCDF4  # noqa: F401
import xarray  # noqa: F401
from numba.core.registry import cpu_target

from wattshed.flows import build

if __name__ == "__main__":
    cpu_target.target_context.refresh()  # numba imports most of itself only now
    for line in sys.stdin:
        study, out, seconds = line.rstrip("\n").split("\t")
        started = time.monotonic()
        if not (child := os.fork()):
            build(study, out)
            os._exit(0)
        while not (ended := os.waitpid(child, os.WNOHANG))[0]:
            if time.monotonic() - started > float(seconds):
                os.kill(child, signal.SIGKILL)
            time.sleep(0.002)
        print(os.waitstatus_to_exitcode(ended[1]), time.monotonic() - started, flush=True)
