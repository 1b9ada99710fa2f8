"""Runs a command and measures it."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

WATTSHED = Path(sys.executable).with_name("wattshed")


@dataclass(frozen=True)
class Run:
    status: int
    seconds: float
    gigabytes: float
    output: str
    processor_seconds: float = 0


def measure(*command: object, cores: int | None = None, allowed: tuple[int, ...] = (0,)) -> Run:
    """Peak memory comes from a small process in between, since a child inherits its parent's peak."""
    read, write = os.pipe()
    go_between = [sys.executable, "-S", __file__, str(write), str(cores or 0), *map(str, command)]
    done = subprocess.run(go_between, capture_output=True, text=True, pass_fds=[write], check=True)
    os.close(write)
    with os.fdopen(read) as figures:
        status, seconds, kilobytes, processor = figures.read().split()
    if int(status) not in allowed:
        raise RuntimeError(done.stderr)
    return Run(int(status), float(seconds), int(kilobytes) / 1e6, done.stdout, float(processor))


if __name__ == "__main__":
    if count := int(sys.argv[2]):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:count])
    start = time.perf_counter()
    _, ended, usage = os.wait4(subprocess.Popen(sys.argv[3:]).pid, 0)
    found = (
        os.waitstatus_to_exitcode(ended),
        time.perf_counter() - start,
        usage.ru_maxrss,
        usage.ru_utime + usage.ru_stime,
    )
    os.write(int(sys.argv[1]), " ".join(map(str, found)).encode())
