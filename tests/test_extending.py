"""The package of docs/extending.md, installed from outside the tree, works as the manual says."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pyproj import Geod
from shapely import box

from support.files import era5, write_areas, write_load, write_plants, write_raster
from support.studies import BOX, Warehouse, wattshed, write_study
from wattshed.etl.readers.fleet.plant_technologies import plant_type

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "tests/example_package"
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/extending.md").read_text(encoding="utf-8"), re.S)
LAKE = box(10, 50, 10.25, 50.5)
PLANT_MW = 30
# 500 W/m² warm the modules from 20 °C to 30 °C, which costs 2 %, and the manual's study loses a tenth.
SUNNY_HOURS = range(8, 15)
CAPACITY_FACTOR = np.isin(np.arange(48) % 24, SUNNY_HOURS) * 0.5 * 0.98 * 0.9


def with_package(site, *arguments):
    """Runs Python in a new process that finds the installed package."""
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True)


def steps_built(site, *arguments):
    script = "import json, sys; from wattshed.flows import build; print(json.dumps(build(*sys.argv[1:]).built))"
    done = with_package(site, "-c", script, *arguments)
    assert done.returncode == 0, done.stderr
    return set(json.loads(done.stdout))


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    copy = shutil.copytree(PACKAGE, folder / "source")
    # What pip has setuptools do. Offline, pip itself would need the package `wheel` or a recent setuptools.
    commands = ["build_py", "--build-lib", folder / "site", "egg_info", "--egg-base", folder / "site"]
    (folder / "site").mkdir()
    subprocess.run([sys.executable, "-c", "import setuptools; setuptools.setup()", *commands], cwd=copy, check=True)
    shutil.rmtree(copy)
    return folder / "site"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A country whose western half is a lake, with 20 °C and, for some hours a day, 500 W/m²."""
    folder = tmp_path_factory.mktemp("lake")
    weather = era5()
    is_sunny = np.isin((np.arange(49) - 1) % 24, SUNNY_HOURS)[:, None, None]  # ERA5 stamps the end of the hour
    for name, value in {"ssrd": is_sunny * 500 * 3600, "fdir": 0, "t2m": 293.15}.items():
        weather[name].values[:] = value
    weather.to_netcdf(folder / "era5.nc")
    write_load(folder / "load.csv", DE=100)
    sections = yaml.safe_load("".join(text for language, text in BLOCKS if language == "yaml"))
    return write_study(
        folder,
        countries=write_areas(folder / "country.geojson", {"DE": box(*BOX)}),
        region_sets={
            "halves": write_areas(folder / "halves.gpkg", {"lake": LAKE, "farms": box(10.25, 50, 10.5, 50.5)})
        },
        weather={"era5": "era5.nc"},
        layers={
            "land_cover": {"path": write_raster(folder / "cover.tif", np.uint8([[210, 10]]), BOX), "legend": "esa_cci"}
        },
        technologies=sections["technologies"] | {"wind_onshore": {}},
        demand={"load": "load.csv"},
        plants=write_plants(folder / "plants.csv", ("pv_floating", "", "DE", PLANT_MW, 2020, None, 10.1, 50.2)),
        exports=sections["exports"] | {"network": {"format": "pypsa"}},
        report=True,
    )


@pytest.fixture(scope="module")
def warehouse(site, study):
    steps_built(site, study)
    return Warehouse(study.parent / "out")


def lake_km2():
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(LAKE.segmentize(0.01))[0]) / 1e6


def test_the_manuals_code_is_the_package():
    blocks = [text.removeprefix("# ").split("\n", 1) for language, text in BLOCKS if language in ("toml", "python")]
    files = [path for pattern in ("*.toml", "wattshed_example/*.py") for path in PACKAGE.glob(pattern)]
    texts = {path.relative_to(PACKAGE).as_posix(): path.read_text(encoding="utf-8") for path in files}
    assert dict(blocks) | {"wattshed_example/__init__.py": ""} == texts


def test_the_package_imports_only_public_names():
    code = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.glob("wattshed_example/*.py"))
    imports = re.findall(r"(?m)^\s*(?:from|import) (wattshed\b\S*)(?: import (.*))?", code)
    assert imports
    for module, names in imports:
        assert module.count(".") <= 1
        assert set(names.split(", ")) <= set(__import__(module, fromlist=["__all__"]).__all__)


def test_the_kind_has_a_potential_and_a_series(warehouse):
    potential = warehouse.mapping("SELECT region, potential_mw FROM potential WHERE technology = 'pv_floating'")
    assert potential == pytest.approx({"lake": lake_km2() * 0.1 * 100, "farms": 0}, rel=1e-4)
    series = warehouse.frame("FROM capacity_factor WHERE technology = 'pv_floating' ORDER BY region, time_utc")
    assert series["capacity_factor"].to_numpy() == pytest.approx(np.tile(CAPACITY_FACTOR, 2), rel=1e-5)


def test_its_plants_count_in_the_residual_load_even_without_the_package(warehouse):
    assert warehouse.fleet == {"pv_floating": PLANT_MW}
    hours = warehouse.frame("FROM residual_load('halves') WHERE region = 'lake' ORDER BY time_utc")
    assert (hours["demand_mw"] - hours["residual_mw"]).to_numpy() == pytest.approx(PLANT_MW * CAPACITY_FACTOR, rel=1e-5)


def test_it_is_in_the_report_with_or_without_the_package(warehouse, tmp_path):
    page = (warehouse.folder / "report.html").read_text(encoding="utf-8")
    assert "pv_floating, from era5" in page
    assert "floating PV" in page
    assert wattshed("report", warehouse.folder, "--to", tmp_path / "report.html").status == 0
    plain = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert plain.count("pv_floating") == page.count("pv_floating") + page.count("floating PV")


def test_it_is_in_a_pypsa_network(warehouse):
    folder, old, new = warehouse.folder / "exports/network", "lake pv_floating", "lake pv_floating_new"
    generators = pd.read_csv(folder / "generators.csv", index_col="name")
    assert generators.at[old, "p_nom"] == PLANT_MW
    assert generators.at[new, "p_nom_max"] == pytest.approx(lake_km2() * 10 - PLANT_MW, rel=1e-4)
    assert generators.at[new, "capital_cost"] == pytest.approx(800_000 * 0.07 / (1 - 1.07**-25) + 15_000)
    series = pd.read_csv(folder / "generators-p_max_pu.csv")
    for name in (old, new):
        assert series[name].to_numpy() == pytest.approx(CAPACITY_FACTOR, rel=1e-4)


def test_the_format_is_written_with_its_own_keys_and_a_manifest(site, warehouse, tmp_path):
    folder = warehouse.folder / "exports/blocks"
    blocks = pd.read_csv(folder / "blocks.csv")
    assert blocks["hours"].to_numpy() == pytest.approx(np.full(2 * 4, 8760 / 4))
    assert blocks["load_mw"].sum() == pytest.approx(4 * 100, rel=1e-5)
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    assert (manifest["settings"]["blocks"], list(manifest["files"])) == (4, ["blocks.csv", "names.json"])
    assert "no order in time" in " ".join(manifest["notices"])
    assert json.loads(warehouse.value("SELECT settings FROM lineage.warehouse"))["exports"]["blocks"]["blocks"] == 4

    target = shutil.copytree(folder, tmp_path / "blocks")
    (target / "mine.txt").touch()
    command = ["export", "load_blocks", warehouse.folder, "--to", target, "--set", "blocks=3"]
    done = with_package(site, "-m", "wattshed.cli", *command)
    assert done.returncode == 0, done.stderr
    assert (len(pd.read_csv(target / "blocks.csv")), (target / "mine.txt").exists()) == (2 * 3, True)


def test_the_formats_keys_are_validated_and_listed(site):
    script = """
import json, sys, jsonschema
from wattshed.cli.main import app
from wattshed.exporters import Export
from wattshed.schema import InputError
from wattshed.schema.study.json_schema import study_schema
from wattshed.schema.study.loader import validated
from wattshed.schema.study.manual import key_reference

schema = jsonschema.Draft202012Validator({"$defs": study_schema()["$defs"], "$ref": "#/$defs/Export"})
for entry in json.loads(sys.argv[1]):
    try:
        print(schema.is_valid(entry), validated(Export, entry).blocks)
    except InputError as error:
        print(schema.is_valid(entry), error)
print("## exports.NAME with format: load_blocks" in key_reference())
app(["export", "--help"])
"""
    entries = [{"format": "load_blocks", **keys} for keys in ({"blocks": 2}, {"blocks": 0}, {"block": 2})]
    done = with_package(site, "-c", script, json.dumps([*entries, {"format": "csv", "blocks": 2}]))
    assert done.returncode == 0, done.stderr
    good, zero, misspelt, foreign, in_manual, *help_lines = done.stdout.splitlines()
    assert (good, in_manual) == ("True 2", "True")
    assert zero.startswith("False blocks: it should be greater than 0")
    assert misspelt == "False block: unknown key. Did you mean 'blocks'?"
    assert foreign.startswith("False blocks: unknown key.")
    assert "climax or load_blocks." in " ".join(" ".join(help_lines).split())


@pytest.mark.slow
def test_the_formats_check_refuses_a_study_before_its_build(site, study):
    sections = yaml.safe_load(study.read_text(encoding="utf-8"))
    sections["exports"]["blocks"]["blocks"] = 49
    (wrong := study.with_name("wrong.yaml")).write_text(yaml.safe_dump(sections), encoding="utf-8")
    done = with_package(site, "-m", "wattshed.cli", "check", wrong)
    assert (done.returncode, "exports.blocks: blocks: there are only 48 timesteps" in done.stderr) == (2, True)


def test_a_model_export_asks_for_the_missing_package(warehouse, tmp_path):
    outcome = wattshed("export", "pypsa", warehouse.folder, "--to", tmp_path / "network")
    assert outcome.status == 2
    assert "the kind pv_floating, which no installed package adds" in outcome.err


@pytest.mark.slow
def test_an_edit_to_the_package_rebuilds_what_uses_it(site, study, tmp_path):
    site, out = shutil.copytree(site, tmp_path / "site"), tmp_path / "out"
    module = site / "wattshed_example/floating_pv.py"

    def edited(old, new):
        assert old in module.read_text(encoding="utf-8")
        module.write_text(module.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        return steps_built(site, study, out)

    steps_built(site, study, out)
    writer = module.with_name("load_blocks.py")
    writer.write_text(writer.read_text(encoding="utf-8").replace('"blocks.csv"', '"curves.csv"'), encoding="utf-8")
    assert steps_built(site, study, out) == set()
    assert [path.name for path in (out / "exports/blocks").glob("*.csv")] == ["curves.csv"]
    made = edited('"water": 0.1', '"water": 0.25')
    assert ("find_potential" in made, "compute_profiles" in made) == (True, False)
    made = edited("1 - 0.004 *", "1 - 0.02 *")
    assert not made & {"ingest_weather", "assemble_weather", "find_potential"}
    highest = Warehouse(out).value("SELECT max(capacity_factor) FROM capacity_factor WHERE technology = 'pv_floating'")
    assert highest == pytest.approx(0.5 * 0.9 * 0.9, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"variable"', '"varying"', "cannot add 'pv_floating' to wattshed.technologies"),
        ('Literal["pv_floating"]', 'Literal["floating"]', "`kind: Literal['pv_floating']`"),
        ('    ground="land",\n', "", "it needs a `ground`"),
        ('"water"', '"waters"', "Did you mean 'water'?"),
        ('"lifetime_years": 25,', "", "has no default for lifetime_years"),
        ("np.clip(output, 0, 1)", "output * 100", "values from 0 to 1"),
    ],
)
def test_a_mistake_in_the_package_is_named(site, study, tmp_path, old, new, words):
    module = shutil.copytree(site, tmp_path / "site") / "wattshed_example/floating_pv.py"
    module.write_text(module.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    done = with_package(tmp_path / "site", "-m", "wattshed.cli", "build", study, "--out", tmp_path / "out")
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr


def test_an_added_kinds_name_comes_before_the_built_in_words_for_fuels(tmp_path):
    (about := tmp_path / "peat-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: peat\nVersion: 1\n", encoding="utf-8")
    (about / "entry_points.txt").write_text("[wattshed.technologies]\npeat = peat:PEAT\n", encoding="utf-8")
    script = "from wattshed.etl.readers.fleet.plant_technologies import plant_type; print(plant_type('Peat'))"
    assert plant_type("Peat") not in (None, "peat")
    assert with_package(tmp_path, "-c", script).stdout.strip() == "peat"


def test_help_and_queries_load_no_kind(site, warehouse):
    for arguments in (["--help"], ["query", warehouse.folder, "FROM residual_load('halves') LIMIT 1"]):
        done = with_package(site, "-X", "importtime", "-m", "wattshed.cli", *arguments)
        assert done.returncode == 0, done.stderr
        assert not re.search(r"\| +(wattshed\.etl|wattshed\.exporters|wattshed\.schema\.formats|numba)\b", done.stderr)
