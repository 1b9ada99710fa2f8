"""Runs the models that exports are written for."""

import json
import os
import subprocess
from pathlib import Path

import pytest

needs_urbs = pytest.mark.skipif(
    not (os.environ.get("URBS_PATH") and os.environ.get("URBS_PYTHON")),
    reason="urbs is not a package: set URBS_PATH to its checkout and URBS_PYTHON to a Python that can run it",
)


def solve_urbs(workbook, hours):
    command = [os.environ["URBS_PYTHON"], Path(__file__).with_name("solve_urbs.py"), workbook, str(hours)]
    run = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": os.environ["URBS_PATH"]}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout.splitlines()[-1])
