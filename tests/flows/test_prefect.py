import os
import subprocess
import sys

import httpx
import pytest

from support.comparisons import assert_same_results
from support.files import era5
from support.servers import prefect_server, wait_for
from support.studies import Warehouse, built, write_study

SECTIONS = {"weather": {"era5": "era5.nc"}, "technologies": {"wind_onshore": {}}}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with prefect_server(tmp_path_factory.mktemp("prefect")) as url:
        yield url


def build_on(url, study, home):
    """With the server named in a Prefect profile, as `prefect config set` leaves it."""
    (home / "profiles.toml").write_text(f'active = "team"\n[profiles.team]\nPREFECT_API_URL = "{url}"\n')
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    command = [sys.executable, "-m", "wattshed.cli", "build", study, "--out", home / "remote"]
    return subprocess.run(command, env=environment | {"PREFECT_HOME": str(home)}, capture_output=True, text=True)


def test_with_a_server_the_build_is_a_flow_run_with_the_same_results(url, tmp_path):
    era5().to_netcdf(tmp_path / "era5.nc")
    local = built(tmp_path, **SECTIONS)
    outcome = build_on(url, tmp_path / "study.yaml", tmp_path)
    assert outcome.returncode == 0, outcome.stderr
    assert_same_results(local, Warehouse(tmp_path / "remote"))
    assert "COMPLETED" in {run["state_type"] for run in httpx.post(f"{url}/flow_runs/filter").json()}
    wait_for(
        lambda: (
            "ingest_weather weather.era5 era5.nc"
            in {run["name"] for run in httpx.post(f"{url}/task_runs/filter").json()}
        )
    )


def test_bad_input_fails_the_flow_run_without_a_traceback(url, tmp_path):
    outcome = build_on(url, write_study(tmp_path, **SECTIONS), tmp_path)
    assert outcome.returncode == 2
    assert "no file matches 'era5.nc'" in outcome.stderr
    assert "Traceback" not in outcome.stderr
    assert "FAILED" in {run["state_type"] for run in httpx.post(f"{url}/flow_runs/filter").json()}
