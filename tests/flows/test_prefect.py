import hashlib
import logging
import os
import signal
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import httpx
import pytest
import yaml
from distributed import Client

from support.comparisons import assert_same_results
from support.files import era5
from support.servers import free_port, prefect_server, running, wait_for
from support.services import services
from support.studies import Warehouse, built, wattshed, write_study
from wattshed.flows import build
from wattshed.sql import connect

QUICK_SERVER = {"PREFECT_UI_ENABLED": "false", "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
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


def run_of(url, study):
    """The flow run that built the study, once the server has all of its tasks, and these by their names."""
    [run] = [run for run in httpx.post(f"{url}/flow_runs/filter").json() if run["parameters"]["study"] == str(study)]
    seen = []

    def settled():
        time.sleep(1.5)
        seen.append(httpx.post(f"{url}/task_runs/filter", json={"flow_runs": {"id": {"any_": [run["id"]]}}}).json())
        return seen[-2:] == [seen[-1]] * 2 and all(task["end_time"] for task in seen[-1]) and seen[-1]

    return run, {task["name"]: task for task in wait_for(settled)}


def edges(tasks):
    names = {task["id"]: name for name, task in tasks.items()}
    return {(names[one["id"]], name) for name, task in tasks.items() for one in task["task_inputs"].get("wait_for", ())}


def logs_of(url, run):
    return httpx.post(f"{url}/logs/filter", json={"logs": {"flow_run_id": {"any_": [run["id"]]}}}).json()


@pytest.mark.slow
def test_with_a_server_the_build_is_a_flow_run_with_edges_messages_and_the_same_results(url, tmp_path):
    era5().to_netcdf(tmp_path / "era5.nc")
    (tmp_path / "plants.csv").write_text("Fueltype,Capacity,lon,lat\nHard Coal,5,10.1,50.1\nUnobtainium,5,10.2,50.2\n")
    local = built(tmp_path, plants="plants.csv", exports={"tables": {"format": "csv"}}, report=True, **SECTIONS)
    outcome = build_on(url, tmp_path / "study.yaml", tmp_path)
    assert outcome.returncode == 0, outcome.stderr
    assert_same_results(local, Warehouse(tmp_path / "remote"))
    run, tasks = run_of(url, tmp_path / "study.yaml")
    assert {run["state_type"], *(task["state_type"] for task in tasks.values())} == {"COMPLETED"}
    chain = [
        *("Opening era5 (era5.nc)", "Reading era5 (era5.nc)", "Hourly weather from era5 (2021-06)"),
        "Profiles of wind_onshore (2021-06)",
    ]
    ending = ["Catalog and its checks", "Export tables", "Publishing", "Report"]
    assert edges(tasks) >= {*pairwise(chain), *pairwise(ending)}
    assert {before for before, after in edges(tasks) if after == "Reading plants (plants.csv)"} == set()
    assert tasks[chain[0]]["tags"] == ["weather"]
    logs = logs_of(url, run)
    assert any("Unobtainium" in log["message"] and log["task_run_id"] for log in logs)
    assert any("Unobtainium" in log["message"] and log["level"] == logging.WARNING for log in logs)
    assert sum("Completed" in log["message"] for log in logs) <= 1
    [artifact] = httpx.post(f"{url}/artifacts/filter", json={"flow_runs": {"id": {"any_": [run["id"]]}}}).json()
    assert "Unobtainium" in artifact["data"].partition("## Results")[0].removeprefix("## Warnings")


@pytest.mark.slow
def test_a_truncated_file_fails_its_task_and_the_run_at_once_and_without_a_traceback(url, tmp_path):
    era5().to_netcdf(tmp_path / "era5.nc")
    (tmp_path / "era5.nc").write_bytes((tmp_path / "era5.nc").read_bytes()[:-3000])
    outcome = build_on(url, write_study(tmp_path, **SECTIONS), tmp_path)
    assert (outcome.returncode, "Traceback" in outcome.stderr) == (2, False)
    run, tasks = run_of(url, tmp_path / "study.yaml")
    [failed] = [task for task in tasks.values() if task["state_type"] == "FAILED"]
    assert (run["state_type"], failed["name"], failed["run_count"]) == ("FAILED", "Opening era5 (era5.nc)", 1)
    assert "truncated" in failed["state"]["message"]


@pytest.mark.slow
def test_a_download_is_a_task_that_is_retried_when_the_service_stays_down(url, tmp_path):
    script = """
import sys
from wattshed.etl.downloads import transfer
from wattshed.flows.prefect_flow import build_flow
transfer.PAUSES_S = (0.01,)
build_flow(sys.argv[1], fetch=True, keep=1)
"""
    plants = b"Fueltype,Capacity,lon,lat\nHard Coal,5,10.1,50.1\n"
    with services() as server:
        server.files["/plants.csv"], server.faults = plants, [503, 503, 503]
        download = {"url": f"{server.url}/plants.csv", "sha256": hashlib.sha256(plants).hexdigest()}
        study = write_study(tmp_path, plants={"fetch": download})
        environment = os.environ | {"PREFECT_API_URL": url, "PREFECT_HOME": str(tmp_path), "no_proxy": "127.0.0.1"}
        environment["WATTSHED_CACHE"] = str(tmp_path / "cache")  # a cached copy would need no download
        outcome = subprocess.run([sys.executable, "-c", script, study], env=environment, capture_output=True, text=True)
    assert (outcome.returncode, "Traceback" in outcome.stderr) == (0, False), outcome.stderr
    run, tasks = run_of(url, study)
    assert (tasks["Fetching plants"]["run_count"], tasks["Fetching plants"]["state_type"]) == (2, "COMPLETED")
    assert any(before == "Fetching plants" and after.startswith("Reading plants") for before, after in edges(tasks))
    assert ("Publishing", "Cleaning") in edges(tasks)
    assert any("status 503" in log["message"] and log["level"] == logging.WARNING for log in logs_of(url, run))


@pytest.mark.slow
def test_only_passing_faults_are_tried_again(url, tmp_path):
    script = """
import errno, sys
from wattshed.flows import build
from wattshed.flows.engine import steps
faults, writing = [OSError(errno.ENOSPC, "full"), OSError(errno.ESTALE, "stale")], steps.writing_step
def failing(*arguments):
    if faults:
        raise faults.pop()
    return writing(*arguments)
steps.writing_step = failing
build(sys.argv[1])
"""
    environment = os.environ | {"PREFECT_API_URL": url, "PREFECT_HOME": str(tmp_path)}
    outcome = subprocess.run(
        [sys.executable, "-c", script, write_study(tmp_path)], env=environment, capture_output=True, text=True
    )
    assert outcome.stderr.splitlines()[-1].endswith("full")


@pytest.mark.slow
def test_two_dask_workers_give_the_local_tables_though_one_is_killed(url, tmp_path):
    era5().to_netcdf(tmp_path / "era5.nc")
    local, port = built(tmp_path, tile_pixels=16, **SECTIONS), free_port()
    address, home = f"tcp://127.0.0.1:{port}", {"PREFECT_HOME": str(tmp_path), "PREFECT_API_URL": url}
    on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["-m", "distributed.cli.dask_worker", address, *on_loopback, "--no-nanny", "--nthreads", 1]
    with (
        running("-m", "distributed.cli.dask_scheduler", "--port", port, *on_loopback),
        running(*worker, **home) as doomed,
        running(*worker, **home),
        Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, 90)
        with running(
            "-m",
            "wattshed.cli",
            "build",
            tmp_path / "study.yaml",
            "--out",
            tmp_path / "remote",
            "--dask",
            address,
            **home,
        ) as building:
            wait_for(lambda: len(list(tmp_path.glob("remote/data/find_potential/*"))) >= 1)
            assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
            doomed.kill()
            assert building.poll() is None
            assert building.wait(200) == 0
    assert_same_results(local, Warehouse(tmp_path / "remote"))


@pytest.mark.slow
def test_a_schedule_publishes_new_weather_under_a_connected_reader(tmp_path):
    era5("2021-05-30", 48).to_netcdf(tmp_path / "may.nc")
    study, port = (
        write_study(tmp_path, period=["2021-05-30", "latest"], **SECTIONS | {"weather": {"era5": "*.nc"}}),
        free_port(),
    )
    api, hours, out = (
        f"http://127.0.0.1:{port}/api",
        "SELECT count(DISTINCT time_utc) FROM capacity_factor",
        tmp_path / "out",
    )
    settings = {"PREFECT_HOME": str(tmp_path / "prefect"), **QUICK_SERVER}
    with running("-m", "wattshed.cli", "serve", study, "--interval", "5s", "--port", port, **settings) as serving:
        wait_for((out / "wattshed.duckdb").exists, 200)
        with connect(out) as reader:
            era5("2021-06-01", 30).to_netcdf(tmp_path / "june.new")
            (tmp_path / "june.new").rename(tmp_path / "june.nc")
            wait_for(lambda: (reader.sql(hours).fetchall(), Warehouse(out).value(hours)) == ([(48,)], 72), 200)
            assert reader.sql(hours).fetchall() == [(48,)]
        wait_for(
            lambda: any(
                "| ingest_weather | 1 | 1 |" in one["data"] for one in httpx.post(f"{api}/artifacts/filter").json()
            )
        )
        [deployment] = httpx.post(f"{api}/deployments/filter").json()
        assert deployment["schedules"][0]["active"]
        serving.terminate()
        assert serving.wait(60) == 0
    with pytest.raises(httpx.ConnectError):
        httpx.get(f"{api}/health")
    assert_same_results(Warehouse(out), Warehouse(build(study, tmp_path / "fresh").folder))


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it kills a group of processes")
def test_a_serve_that_was_killed_during_a_run_starts_again_and_builds(tmp_path):
    study, port = write_study(tmp_path), free_port()
    command = ["-m", "wattshed.cli", "serve", study, "--interval", "10s", "--port", str(port)]
    settings = {"PREFECT_HOME": str(tmp_path / "prefect"), **QUICK_SERVER}

    def states():
        runs = httpx.post(f"http://127.0.0.1:{port}/api/flow_runs/filter").json()
        return {run["id"]: run["state_type"] for run in runs}

    with subprocess.Popen([sys.executable, *command], env=os.environ | settings, start_new_session=True) as serving:
        try:
            [killed] = wait_for(
                lambda: [run for run, state in states().items() if state in ("PENDING", "RUNNING")][:1], 200
            )
        finally:
            os.killpg(serving.pid, signal.SIGKILL)
    with running(*command, **settings):
        wait_for(lambda: "COMPLETED" in states().values(), 150)
        assert states()[killed] == "CRASHED"
    assert (tmp_path / "out/wattshed.duckdb").exists()


def test_the_work_pool_example_names_the_flow_and_its_parameters():
    from prefect.flows import load_flow_from_entrypoint

    [deployment] = yaml.safe_load((Path(__file__).parents[2] / "examples/prefect.yaml").read_text())["deployments"]
    assert (
        load_flow_from_entrypoint(deployment["entrypoint"]).validate_parameters(deployment["parameters"])["keep"] == 7
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [([], "give either `cron`"), (["--cron", "daily at six"], "is not valid"), (["--interval", "6"], "such as 6h")],
)
def test_a_wrong_schedule_is_refused(tmp_path, options, message):
    assert message in wattshed("serve", write_study(tmp_path), *options).err
