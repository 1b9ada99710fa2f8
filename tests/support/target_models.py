"""Runs the models that exports are written for."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

needs_urbs = pytest.mark.skipif(
    not (os.environ.get("URBS_PATH") and os.environ.get("URBS_PYTHON")),
    reason="urbs is not a package: set URBS_PATH to its checkout and URBS_PYTHON to a Python that can run it",
)


def solve_urbs(workbook, hours):
    command = [os.environ["URBS_PYTHON"], Path(__file__).parent / "scripts/solve_urbs.py", workbook, str(hours)]
    run = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": os.environ["URBS_PATH"]}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout.splitlines()[-1])


def solve_pypsa(folder, hours=None):
    """With `hours`, only the first ones, which then stand for the year."""
    os.environ["PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS"] = "false"
    import pypsa

    network = pypsa.Network(folder)
    for component, static in (("Generator", "generators"), ("Link", "links"), ("StorageUnit", "storage_units")):
        known = network.components[component].defaults.index
        assert set(getattr(network, static).columns) <= set(known), "PyPSA ignores a misspelt column"
    if hours:
        network.snapshot_weightings[["objective", "generators"]] *= len(network.snapshots) / hours
    outcome = network.optimize(
        network.snapshots[:hours], solver_options={"output_flag": False, "threads": 1}, include_objective_constant=True
    )
    assert outcome == ("ok", "optimal")
    return network


def _osemosys_model():
    installed = Path(sys.prefix) / "osemosys/aperc_osemosys/osemosys_short_1_0.txt"
    model = Path(os.environ.get("OSEMOSYS_MODEL", installed))
    if not (shutil.which("glpsol") and model.is_file()):
        reason = "OSeMOSYS needs GLPK and a model file: install them as .ci/run does, or set OSEMOSYS_MODEL"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return model


def solve_osemosys(export, scratch, through_otoole=True):
    """The objective, and a function that reads one of the model's own result tables."""
    model, data = _osemosys_model(), export / "data.txt"
    (scratch / "results").mkdir(parents=True)
    if through_otoole:
        import otoole

        data = scratch / "data.txt"
        assert otoole.convert(str(export / "config.yaml"), "csv", "datafile", str(export / "data"), str(data))
    run = subprocess.run(["glpsol", "-m", model, "-d", data], cwd=scratch, capture_output=True, text=True)
    assert "OPTIMAL LP SOLUTION FOUND" in run.stdout, run.stdout[-2000:]  # glpsol exits with 0 when infeasible
    assert run.returncode == 0, run.stdout[-2000:]
    objective = float(re.findall(r"obj =\s+(\S+)", run.stdout)[-1])
    return objective, lambda table: pd.read_csv(scratch / "results" / f"{table}.csv")
