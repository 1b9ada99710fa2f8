import os
import threading
from pathlib import Path
from unittest import mock

import pytest
import yaml
from hypothesis import settings

from support.late_refusals import require_listed
from support.studies import Warehouse, small_demo
from wattshed.flows import build, building, pipeline
from wattshed.flows.engine.prefect_settings import keep_private
from wattshed.schema import InputError

keep_private()
os.environ["PREFECT_API_URL"] = ""  # whatever server the developer's own profile names is not for tests
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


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
def demo(tmp_path_factory):
    """A small demo of one week. Tests must not change it."""
    return small_demo(tmp_path_factory.mktemp("demo"))
