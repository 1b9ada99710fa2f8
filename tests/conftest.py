import gc
import os
import pickle
import shutil
import socket
import threading
from pathlib import Path
from unittest import mock

import pytest
import yaml
from filelock import FileLock
from hypothesis import settings

from support.late_refusals import require_listed
from support.studies import Warehouse, write_small_demo
from wattshed.flows import build, building, pipeline
from wattshed.flows.engine import runner
from wattshed.flows.engine.prefect_settings import keep_private
from wattshed.schema import InputError

LONGEST_FILES = (
    *("test_prefect.py", "test_docs.py", "test_fingerprints.py", "test_random_edits.py", "test_extending.py"),
    *("test_upkeep.py", "test_users_work.py", "test_models.py", "test_invariants.py", "test_advice.py"),
)

keep_private()
os.environ["PREFECT_API_URL"] = ""  # whatever server the developer's own profile names is not for tests
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
gc.set_threshold(20_000, 20, 20)  # by default, a tenth of the time goes to searching the libraries' objects for cycles

_MEMORY, _ROOM_BYTES = "/dev/shm", 8e9
if os.access(_MEMORY, os.W_OK) and shutil.disk_usage(_MEMORY).free > _ROOM_BYTES:
    os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", _MEMORY)  # a build writes and syncs hundreds of small files


def pytest_collection_modifyitems(items):
    """Workers take whole files in this order. The long ones go first, so that all workers end together."""
    rank = {name: number for number, name in enumerate(LONGEST_FILES)}
    items.sort(key=lambda item: rank.get(item.path.name, len(rank)))


@pytest.fixture(scope="session", autouse=True)
def check_foresees_refusals():
    """Fails any test whose build passes what `check` runs and is then refused, unless the refusal is a listed one."""
    check_inputs, run_build, passed = pipeline.check_inputs, building.run_build, threading.local()

    def noting_success(*arguments, **options):
        checked = check_inputs(*arguments, **options)
        passed.check = True
        return checked

    def watched(*arguments, **options):
        passed.check = False
        try:
            return run_build(*arguments, **options)
        except InputError as error:
            if passed.check:
                require_listed(error.problems)
            raise

    with mock.patch.object(pipeline, "check_inputs", noting_success), mock.patch.object(building, "run_build", watched):
        yield


@pytest.fixture(scope="session", autouse=True)
def code_is_checked_once_a_build(check_foresees_refusals):
    """Looking at every file of the package after each stage is a tenth of a tiny build."""
    run_build, require_unchanged = building.run_build, runner.require_unchanged

    def checked_at_end(*arguments, **options):
        try:
            with mock.patch.object(runner, "require_unchanged"):
                return run_build(*arguments, **options)
        finally:
            require_unchanged()

    with mock.patch.object(building, "run_build", checked_at_end):
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real files, as providers publish them."""
    folder = Path(os.environ.get("WATTSHED_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")).resolve()
    if not folder.is_dir():
        reason = "the real test data is absent: set WATTSHED_TEST_DATA to its folder"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def real_study(data, tmp_path_factory):
    """Builds one of the studies that lie beside the real data, with some sections changed. None removes a key."""

    def build_changed(name, **changes):
        folder, path = tmp_path_factory.mktemp(name), data.parent / "studies" / f"{name}.yaml"
        if changes:
            text = yaml.safe_dump(_merged(yaml.safe_load(path.read_text(encoding="utf-8")), changes))
            path = folder / "study.yaml"
            path.write_text(text.replace("../data/", f"{data.as_posix()}/"), encoding="utf-8")
        return Warehouse(build(path, folder / "out").folder)

    return build_changed


def _merged(given, changes):
    if not (isinstance(given, dict) and isinstance(changes, dict)):
        return changes
    both = given | {key: _merged(given.get(key), value) for key, value in changes.items()}
    return {key: value for key, value in both.items() if value is not None}


@pytest.fixture(scope="session")
def demo_summary(tmp_path_factory):
    """Of the demo's build, which the first worker to need it makes for all."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    with FileLock(shared / "demo.lock"):
        if not (stored := shared / "demo.pickle").exists():
            stored.write_bytes(pickle.dumps(build(write_small_demo(shared / "demo"))))
    return pickle.loads(stored.read_bytes())


@pytest.fixture(scope="session")
def demo(demo_summary):
    """A small demo of one week. Tests must not change it, or build into it."""
    return Warehouse(demo_summary.folder)


@pytest.fixture(scope="session", autouse=True)
def loopback_only():
    """A test that would reach a real address fails, before its name is even looked up."""
    resolve = socket.getaddrinfo

    def only_local(host, *arguments, **options):
        assert host in (None, "", "localhost", "127.0.0.1", "::1", socket.gethostname()), f"a test asked for {host}"
        return resolve(host, *arguments, **options)

    with mock.patch.object(socket, "getaddrinfo", only_local), mock.patch.dict(os.environ, no_proxy="*"):
        yield


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    """A server that stands for every provider of the catalogue, with its files under /HOST/PATH, and an empty cache."""
    from support.services import services
    from wattshed.etl.downloads import transfer

    with services() as server:
        monkeypatch.setattr(transfer, "PAUSES_S", (0.001, 0.002, 0.003, 0.004))
        monkeypatch.setenv("WATTSHED_MIRROR", server.url)
        monkeypatch.setenv("WATTSHED_MIRROR_ONLY", "1")
        monkeypatch.setenv("WATTSHED_CACHE", str(tmp_path / "cache"))
        for name in ("CDSAPI_RC", "NETRC"):
            monkeypatch.setenv(name, str(tmp_path / "absent"))
        for name in ("CDSAPI_KEY", "CDSAPI_URL", "EARTHDATAHUB_API_KEY"):
            monkeypatch.delenv(name, raising=False)
        yield server
