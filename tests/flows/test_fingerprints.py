"""A step is made again when the code or the library data that it uses changes, and only then."""

import csv
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import partial
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from pathlib import Path

import pytest

from support.files import era5
from support.studies import Warehouse, write_study
from wattshed.etl.demo import write_demo
from wattshed.etl.technologies.solar import PvPhysics
from wattshed.etl.technologies.wind import WindPhysics
from wattshed.etl.transforms.assumptions import gather_assumptions
from wattshed.etl.transforms.renewables.potentials import find_potential
from wattshed.etl.transforms.renewables.profiles import compute_profiles
from wattshed.etl.transforms.renewables.resources import find_resource
from wattshed.etl.transforms.weather.ingest import ingest_weather
from wattshed.etl.transforms.weather.months import assemble_weather
from wattshed.flows.engine.fingerprints import footprint, graph, hashing, libraries, loaded, modules
from wattshed.flows.engine.progress import Progress
from wattshed.flows.engine.runner import Runner
from wattshed.flows.engine.steps import Step
from wattshed.flows.engine.tasks import in_process
from wattshed.sql.folder import Folder

ROOT = Path(__file__).parents[2]
WEATHER_STEPS = {"scan_weather", "ingest_weather", "assemble_weather"}
RESULT_EDITS = [
    ("models/renewables/wind.py", "= speeds[hour] * scale", "= speeds[hour] * scale * 0.9"),
    ("technologies/wind.py", "curve.table(self.losses)", "curve.table(2 * self.losses)"),
    ("technologies.csv", "pv,2020,707251,", "pv,2020,807251,"),
    ("transforms/potential.sql", "sum(potential_mw) AS", "sum(potential_mw) * 1.000001 AS"),
]


def python(*arguments, first=None):
    path = os.pathsep.join(map(str, filter(None, [first, os.environ.get("PYTHONPATH")])))
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def build_with(folder, study, out):
    """The steps that a new process makes, with this folder first on its path."""
    script = "import json, sys; from wattshed.flows import build; print(json.dumps(build(*sys.argv[1:]).built))"
    return set(python("-c", script, study, out, first=folder))


def replace_in(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def weather_study(folder, **technologies):
    era5().to_netcdf(folder / "era5.nc")
    return write_study(folder, weather={"era5": "era5.nc"}, technologies=technologies)


@pytest.mark.slow
def test_a_librarys_new_turbine_curve_is_read_and_traced(tmp_path):
    study, out = weather_study(tmp_path, wind_onshore={}), tmp_path / "out"
    build_with(None, study, out)
    before = Warehouse(out).value("SELECT avg(capacity_factor) FROM capacity_factor")
    library = shutil.copytree(Path(find_spec("windpowerlib").origin).parent, tmp_path / "lib/windpowerlib")
    curves = library / "oedb/power_curves.csv"
    rows = list(csv.reader(curves.read_text(encoding="utf-8").splitlines()))
    with curves.open("w", newline="", encoding="utf-8") as file:
        weaker = [[name, *(cell and 0.8 * float(cell) for cell in cells)] for name, *cells in rows[1:]]
        csv.writer(file).writerows([rows[0], *weaker])
    made = build_with(library.parent, study, out)
    assert "make_curve" in made
    assert not made & WEATHER_STEPS
    assert Warehouse(out).value("SELECT avg(capacity_factor) FROM capacity_factor") == pytest.approx(0.8 * before, 2e-3)
    assert (str(curves),) in Warehouse(out).rows(
        "SELECT path FROM lineage.table_source WHERE table_name = 'capacity_factor'"
    )


@pytest.mark.slow
def test_edits_to_a_copy_of_the_package_rebuild_what_they_change_and_no_more(tmp_path):
    copy, out = tmp_path / "copy", tmp_path / "out"
    shutil.copytree(ROOT / "api", copy / "wattshed")
    for layer in ("cli", "etl", "exporters", "flows", "models", "schema", "sql"):
        shutil.copytree(ROOT / layer, copy / "wattshed" / layer)
    study = weather_study(tmp_path, wind_onshore={}, pv={})

    def edit(name, old, new):
        [path] = [path for path in copy.rglob(name) if old in path.read_text(encoding="utf-8")]
        replace_in(path, old, new)

    assert build_with(copy, study, out) >= WEATHER_STEPS
    edit("report/colours.py", '"#', '"#0')
    edit("page.html", "<body", "<body lang='en'")
    edit("models/renewables/wind.py", "\n\n\ndef ", "\n\n\n# A comment.\ndef ")
    assert build_with(copy, study, out) == set()
    for number, (name, old, new) in enumerate(RESULT_EDITS):
        before = tables(out)
        edit(name, old, new)
        assert not build_with(copy, study, out) & WEATHER_STEPS, name
        build_with(copy, study, tmp_path / f"fresh{number}")
        assert tables(out) == tables(tmp_path / f"fresh{number}") != before, name


def tables(out):
    return [Warehouse(out).rows(f"FROM {name} ORDER BY ALL") for name in ("capacity_factor", "potential", "assumption")]


@pytest.mark.slow
def test_all_that_the_demos_steps_call_and_open_is_in_their_fingerprints(tmp_path):
    study = write_demo(tmp_path, size_deg=0.6, period=["2023-03-22", "2023-03-28"])
    traced = python(ROOT / "tests/support/scripts/traced_build.py", study)
    assert traced["missed"] == []
    assert (traced["steps"] > 60, traced["functions"] > 400, traced["files"] > 30) == (True, True, True), traced


def test_a_step_depends_on_all_kinds_only_if_it_asks_the_registry():
    def kinds_used(*code):
        used = footprint.used_definitions(frozenset(map(footprint.definition_of, code)))
        return {module.rpartition(".")[2] for module, _ in used if module.startswith("wattshed.etl.technologies.")}

    assert kinds_used(gather_assumptions) >= {"pv", "wind", "wind_offshore", "reservoir"}
    assert kinds_used(compute_profiles, PvPhysics) == {"solar"}
    assert kinds_used(compute_profiles, WindPhysics) == {"wind"}
    assert kinds_used(ingest_weather, assemble_weather, find_potential, find_resource) == set()


PLUGIN = {
    "__init__.py": "",
    "steps.py": '''
from importlib.resources import files
from . import physics, whole
from .registry import KINDS
from .starred import *
from .tables import scale as renamed

try:
    from .optional import FLAG
except ImportError:
    FLAG = 0


def work(out, kind):
    """Does it."""
    from .late import offset

    text = (files("tidal") / "curve.csv").read_text()
    return physics.power(offset) * renamed + getattr(whole, "a") + STAR + FLAG + len(KINDS) + len(text)


def unused():
    return 1
''',
    "physics.py": "LIMIT = 1\nLIMIT += 1\nOTHER = 1\ndef power(speed): return speed * LIMIT\ndef idle(): return OTHER",
    "whole.py": "a = 1",
    "starred.py": "STAR = 1",
    "tables.py": "import math\nscale = 1\nmath.floor(1.5)",
    "optional.py": "FLAG = 1",
    "late.py": "offset = 1",
    "registry.py": "KINDS = {}\ndef register(kind): KINDS[kind.__name__] = kind",
    "registered.py": "from .registry import register\n@register\nclass Wave: height = 1",
    "kinds.py": "from .base import Base\nclass Tide(Base): pass\nclass Other: depth = 1",
    "base.py": "class Base:\n    def output(self): return 1",
    "curve.csv": "1",
}


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """Writes a package outside Wattshed, and returns a function that plans its step as a new process would."""
    (tmp_path / "tidal").mkdir()
    for name, text in PLUGIN.items():
        (tmp_path / "tidal" / name).write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(loaded, "_watched", {})

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "tidal"]:
            del sys.modules[name]
        for module in (footprint, graph, libraries, modules):
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()
        loaded._watched.clear()
        invalidate_caches()

    def plan(*, is_restarted=True):
        forget()
        if is_restarted:
            monkeypatch.setattr(loaded, "_LOADED_NS", time.time_ns())
        return Step(import_module("tidal.steps").work, {"kind": import_module("tidal.kinds").Tide()})

    yield plan
    forget()


def test_each_way_of_using_code_counts_and_nothing_else_does(plugin, tmp_path):
    last = plugin().fingerprint
    replace_in(tmp_path / "tidal/steps.py", '"""Does it."""', '"""Does more."""  # and says why\n')
    replace_in(tmp_path / "tidal/steps.py", "return 1", "return 2")
    replace_in(tmp_path / "tidal/physics.py", "OTHER = 1", "OTHER = 2")
    replace_in(tmp_path / "tidal/kinds.py", "depth = 1", "depth = 2")
    assert plugin().fingerprint == last
    edits = {"physics.py": "+= 1", "tables.py": "(1"}
    for name in [*edits, "whole.py", "starred.py", "optional.py", "late.py", "registered.py", "base.py", "curve.csv"]:
        old = edits.get(name, "1")
        replace_in(tmp_path / "tidal" / name, old, old.replace("1", "2"))
        before, last = last, plugin().fingerprint
        assert last != before, name


def test_a_step_that_looks_up_entry_points_depends_on_the_packages_that_offer_one(plugin, tmp_path):
    replace_in(
        tmp_path / "tidal/late.py", "offset = 1", "from importlib import metadata\noffset = metadata.entry_points"
    )
    (tmp_path / "waves.py").write_text("HEIGHT = 1", encoding="utf-8")
    (about := tmp_path / "waves-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: waves\nVersion: 1\n", encoding="utf-8")
    (about / "entry_points.txt").write_text("[wattshed.technologies]\nwave = waves:HEIGHT\n", encoding="utf-8")
    before = plugin().fingerprint
    assert plugin().fingerprint == before
    replace_in(tmp_path / "waves.py", "1", "2")
    assert plugin().fingerprint != before


def test_code_that_changes_under_a_running_process_leaves_no_trusted_result(plugin, tmp_path):
    work, warehouse = plugin(), Folder(tmp_path / "out")
    time.sleep(0.02)  # the clock of files is coarse
    replace_in(tmp_path / "tidal/late.py", "1", "22")
    with in_process(1) as executor, pytest.raises(RuntimeError, match=r"late\.py has changed while Wattshed was"):
        Runner(warehouse, executor, Progress(shown=False)).run("Tide", [work])
    assert not work.folder(warehouse).exists()
    assert plugin(is_restarted=False).fingerprint != plugin().fingerprint


def takes(out, value):
    pass


@dataclass
class Left:
    pass


@dataclass
class Right:
    pass


def test_functions_and_classes_as_arguments_are_told_apart():
    def times(factor):
        return lambda value: factor * value

    def values():
        pairs = [[Left(), Right()], [Right(), Left()]]
        return [
            *pairs,
            Left,
            Right,
            min,
            max,
            times(2),
            times(3),
            partial(min, 1),
            partial(min, 2),
            lambda: 1,
            lambda: 2,
        ]

    first, second = ([Step(takes, {"value": value}).fingerprint for value in values()] for _ in range(2))
    assert first == second
    assert len(set(first)) == len(first)
    with pytest.raises(TypeError, match="cannot be fingerprinted"):
        Step(takes, {"value": iter([1])})


def test_a_librarys_version_counts_only_where_it_is_used(plugin, tmp_path, monkeypatch):
    replace_in(tmp_path / "tidal/late.py", "offset = 1", "import yaml\noffset = yaml.safe_load('1')")
    before, (packages, installed) = plugin().fingerprint, libraries._installed()

    def with_newer(name):
        monkeypatch.setattr(
            libraries, "_installed", lambda: (packages, installed | {name: installed[name] | {"version": "99"}})
        )
        return plugin().fingerprint, footprint.code_version()

    version = footprint.code_version()
    (unused, new_version), (used, _) = with_newer("jinja2"), with_newer("pyyaml")
    assert unused == before != used
    assert new_version != version


def test_a_cache_that_is_damaged_or_unwritable_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert [hashing.cached_on_disk("key", lambda value=value: value) for value in (11, 22)] == [11, 11]
    path = tmp_path / "wattshed/key"
    path.write_text(path.read_text(encoding="utf-8")[:-1], encoding="utf-8")
    assert hashing.cached_on_disk("key", lambda: 33) == 33
    monkeypatch.setenv("XDG_CACHE_HOME", str(path))
    assert hashing.cached_on_disk("key", lambda: 44) == 44


def test_a_compiled_loop_notices_a_constant_in_another_file(tmp_path):
    loop = "from wattshed.models.arrays import kernel\nfrom limits import LIMIT\n@kernel\ndef get():\n    return LIMIT"
    (tmp_path / "loop.py").write_text(loop, encoding="utf-8")
    for limit in (1, 22):
        (tmp_path / "limits.py").write_text(f"LIMIT = {limit}", encoding="utf-8")
        assert python("-c", "import loop; print(loop.get())", first=tmp_path) == limit
