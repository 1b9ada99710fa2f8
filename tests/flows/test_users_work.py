"""Nothing that Wattshed did not write is lost, and nothing of its own stays behind out of date."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import duckdb
import openpyxl
import pytest

from support.files import write_plants
from support.one_country import country_study
from support.stored_warehouse import STORED
from support.studies import Warehouse, wattshed
from wattshed.etl.demo import write_demo
from wattshed.flows import build
from wattshed.sql.duck import load_spatial
from wattshed.sql.folder import Folder

CSV = {"format": "csv"}


def study(folder, mw=100, **sections):
    write_plants(folder / "plants.csv", ("Hard Coal", "Steam Turbine", "DE", mw, 2000, 2050, 10.2, 50.5))
    return country_study(folder, {}, **{"plants": "plants.csv", "exports": {"tables": CSV}} | sections)


def aside(root):
    """What was set aside, by its name."""
    found = [path for path in root.glob("set-aside/*/**/*") if path.is_file()]
    return {"/".join(path.relative_to(root).parts[2:]): path.read_bytes() for path in found}


def edit(path, old, new):
    before = path.stat()
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    return path.read_bytes()


def run_sql(out, sql):
    with duckdb.connect(out / "wattshed.duckdb") as connection:
        load_spatial(connection)  # a checkpoint needs it
        connection.execute(sql)


@pytest.fixture
def out(tmp_path):
    return build(study(tmp_path)).folder


@pytest.mark.parametrize("name", ["report.html", "wattshed.duckdb", "catalogs", "data", "exports/tables/mine.txt"])
def test_a_foreign_file_is_refused_before_any_work(tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    outcome = wattshed("build", study(tmp_path, report=True), "--out", tmp_path)
    assert (outcome.status, "left alone" in outcome.err, (tmp_path / name).read_text()) == (2, True, "mine")
    assert not (tmp_path / ".wattshed").exists()


def test_a_users_data_folder_survives_a_build_and_clean(tmp_path):
    (mine := tmp_path / "data" / "runs" / ("a" * 24)).mkdir(parents=True)
    build(study(tmp_path), tmp_path)
    assert (wattshed("clean", tmp_path).status, wattshed("verify", tmp_path).status, mine.exists()) == (0, 0, True)


def test_an_edited_export_is_set_aside_where_clean_leaves_it(tmp_path, out):
    path = out / "exports/tables/capacity.csv"
    written, edited = path.read_bytes(), edit(path, b"100", b"777")
    assert "capacity.csv is damaged or was edited" in wattshed("verify", out).out
    outcome = wattshed("build", tmp_path / "study.yaml")
    assert (outcome.status, str(next(out.glob("set-aside/*"))) in outcome.err) == (0, True)
    wattshed("clean", out, "--keep", "1")
    assert (path.read_bytes(), aside(out)) == (written, {"exports/tables/capacity.csv": edited})
    assert "file_set_aside" not in str(build(study(tmp_path, 900)).warnings)


def test_a_users_files_stay_in_an_export_unless_it_takes_their_name(tmp_path, out):
    folder = out / "exports/tables"
    (folder / "results/empty").mkdir(parents=True)
    (folder / "link").symlink_to(tmp_path, target_is_directory=True)
    for name in ("capacity.parquet", "results/run.txt"):
        (folder / name).write_text(name)
    summary = build(study(tmp_path, exports={"tables": {"format": "parquet"}}))
    assert summary.warnings[0].startswith("[file_set_aside] exports.tables: ")
    assert aside(out) == {"exports/tables/capacity.parquet": b"capacity.parquet"}
    assert all((folder / name).exists() for name in ("link/plants.csv", "results/empty", "results/run.txt"))
    assert not (folder / "capacity.csv").exists()


def test_a_model_goes_on_writing_its_log_in_an_export_that_is_replaced(tmp_path, out):
    with (out / "exports/tables/solver.log").open("w", buffering=1) as log:
        print("start", file=log)
        build(study(tmp_path, 900))
        print("end", file=log)
    assert (out / "exports/tables/solver.log").read_text() == "start\nend\n"


def test_the_edits_in_an_open_geopackage_leave_with_it(tmp_path):
    exports = {"gis": {"format": "geopackage"}}
    [path] = build(study(tmp_path, exports=exports)).exports[0].glob("*.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; CREATE TABLE mine AS SELECT 7")
        build(study(tmp_path, 900, exports=exports))
        assert not list(path.parent.glob("*.gpkg-*"))
        [moved] = (tmp_path / "out").glob("set-aside/**/*.gpkg")
        with closing(sqlite3.connect(shutil.copytree(moved.parent, tmp_path / "copy") / moved.name)) as kept:
            assert kept.execute("SELECT * FROM mine").fetchall() == [(7,)]


def test_verify_leaves_a_users_edited_copy_of_an_export_alone(out):
    edit(shutil.copytree(out / "exports/tables", out / "exports/mine") / "capacity.csv", b"100", b"101")
    assert wattshed("verify", out).status == 0


def test_no_earlier_version_stands_in_for_a_damaged_one(tmp_path, out):
    build(study(tmp_path, 900))
    run_sql(out, "UPDATE capacity SET capacity_mw = 1")
    assert wattshed("verify", out).status == 1
    for command in (["query", out, "FROM capacity"], ["verify", out]):
        assert "is damaged or missing. Run `wattshed build`" in wattshed(*command).err
    build(study(tmp_path, 900))
    assert Warehouse(out).fleet == {"coal": 900}


@pytest.mark.parametrize("is_from_first_release", [False, True])
def test_a_renamed_export_leaves_no_old_numbers(tmp_path, out, is_from_first_release):
    wattshed("export", "csv", out, "--to", out / "exports/by_hand")
    shutil.copytree(out / "exports/tables", out / "exports/backup")
    for path in out.glob("exports/*/manifest.json") if is_from_first_release else ():
        manifest = json.loads(path.read_text(encoding="utf-8"))
        del manifest["study_export"], manifest["ranked_notices"]
        path.write_text(json.dumps(manifest))
    build(study(tmp_path, 900, exports={"new": CSV}))
    found = {path.parent.name: "900" in path.read_text() for path in out.glob("exports/*/capacity.csv")}
    assert (found, (out / "exports/tables").exists()) == ({"new": True, "by_hand": False, "backup": False}, False)


def test_a_removed_export_keeps_a_users_files_and_can_come_back(tmp_path, out):
    folder = out / "exports/tables"
    edited = edit(folder / "capacity.csv", b"100", b"777")
    (folder / "notes.txt").write_text("mine")
    assert "yours stay there: capacity.csv, notes.txt." in build(study(tmp_path, exports={})).warnings[0]
    assert {path.name for path in folder.iterdir()} == {"capacity.csv", "notes.txt", "manifest.json"}
    build(study(tmp_path))
    assert (aside(out), (folder / "notes.txt").read_text()) == ({"exports/tables/capacity.csv": edited}, "mine")


def test_an_export_by_hand_is_not_taken_for_the_studys(tmp_path, out):
    wattshed("export", "parquet", out, "--to", out / "exports/tables")
    build(tmp_path / "study.yaml")
    assert ((out / "exports/tables/capacity.csv").exists(), "exports/tables/capacity.parquet" in aside(out)) == (
        True,
    ) * 2


@pytest.mark.parametrize("report", [True, False])
def test_an_edited_report_is_set_aside_and_an_unedited_one_is_not(tmp_path, report, monkeypatch):
    monkeypatch.setattr("wattshed.sql.user_files.staging.mark_as_own", lambda _: None)  # the seal alone must do
    out = build(study(tmp_path, report=True)).folder
    build(study(tmp_path, 200, report=report))
    assert aside(out) == {}
    build(study(tmp_path, 300, report=True))
    edited = edit(out / "report.html", b"Written by", b"Checked by")
    assert "[file_set_aside] report: " in build(study(tmp_path, 400, report=report)).warnings[0]
    assert (aside(out), (out / "report.html").exists()) == ({"report.html": edited}, report)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["query", "{}", "FROM capacity", "--to"], "own.csv"),
        (["report", "{}", "--to"], "own.html"),
        (["export", "urbs", "{}", "--region-set", "provinces", "--to"], "own.xlsx"),
        (["optimise", "mean_variance", "{}", "--region-set", "provinces", "--lp"], "own.lp"),
    ],
)
def test_a_command_sets_a_users_file_aside_and_can_be_repeated(demo, tmp_path, command, name):
    (tmp_path / name).write_text("mine")
    arguments = [*(word.format(demo.folder) for word in command), tmp_path / name]
    first, second = wattshed(*arguments), wattshed(*arguments)
    assert (first.status, second.status, "set-aside" in second.err) == (0, 0, False)
    assert (str(next(tmp_path.glob("set-aside/*"))) in first.err, aside(tmp_path)) == (True, {name: b"mine"})


def test_a_demo_whose_study_was_deleted_keeps_its_edited_data(demo, tmp_path):
    folder = shutil.copytree(demo.folder.parent, tmp_path / "demo", ignore=shutil.ignore_patterns("out", "study.yaml"))
    (folder / "data/load.csv").write_text("mine")
    assert write_demo(folder, size_deg=0.6, period=["2023-03-22", "2023-03-28"]).exists()
    assert (folder / "data/load.csv").read_text() == "mine"


def test_a_workbook_is_replaced_only_while_nobody_has_edited_it(demo, tmp_path):
    export = ["export", "urbs", demo.folder, "--region-set", "provinces", "--to"]
    wattshed(*export, tmp_path / "first.xlsx")
    path = shutil.copyfile(tmp_path / "first.xlsx", tmp_path / "model.xlsx")
    assert (wattshed(*export, path, "--set", "without=pv").status, aside(tmp_path)) == (0, {})
    openpyxl.load_workbook(path).save(path)
    edited = path.read_bytes()
    assert (wattshed(*export, path).status, aside(tmp_path)) == (0, {"model.xlsx": edited})


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["CHECKPOINT", "PRAGMA disable_checkpoint_on_shutdown"])
def test_an_analysts_objects_are_no_damage_and_outlast_build_and_clean(tmp_path, out, ending):
    run_sql(out, f"CREATE TABLE mine AS SELECT 7; CREATE VIEW seen AS FROM capacity; CREATE MACRO two() AS 2; {ending}")
    first = Folder(out).current()
    assert first.with_suffix(".duckdb.wal").exists() == (ending != "CHECKPOINT")
    assert (wattshed("verify", out).status, build(tmp_path / "study.yaml").published) == (0, False)
    warning = build(study(tmp_path, 200)).warnings[0]
    assert (str(first) in warning, "macro two, table mine, view seen" in warning) == (True, True)
    build(study(tmp_path, 300))
    outcome = wattshed("clean", out, "--keep", "1")
    assert ("Kept versions: 1, 3" in outcome.out, "table mine" in outcome.err) == (True, True)
    kept = wattshed("query", out, "SELECT mine.*, capacity_mw FROM mine, seen", "--version", "1")
    assert kept.out.split()[-2:] == ["7", "100"]


def test_an_analysts_table_in_a_copy_without_links_is_set_aside(tmp_path, out):
    moved = shutil.copytree(out, tmp_path / "moved")
    run_sql(moved, "CREATE TABLE mine AS SELECT 7")
    assert "file_set_aside" in build(tmp_path / "study.yaml", moved).warnings[0]
    with duckdb.connect(next(moved.glob("set-aside/*/wattshed.duckdb"))) as connection:
        assert connection.sql("FROM mine").fetchall() == [(7,)]


@pytest.mark.parametrize("is_verified", [True, False])
def test_a_changed_table_is_found_and_made_again(tmp_path, out, is_verified):
    run_sql(out, "CREATE TABLE mine AS SELECT 7; UPDATE capacity SET capacity_mw = 5")
    if is_verified:
        assert "is damaged by changes to table capacity, and was moved" in wattshed("verify", out).out
    assert (build(tmp_path / "study.yaml").published, Warehouse(out).fleet) == (True, {"coal": 100})
    assert (wattshed("verify", out).status, wattshed("clean", out, "--keep", "1").status) == (0, 0)
    [kept] = out.glob("set-aside/*/catalogs/*.duckdb" if is_verified else "catalogs/v000001.duckdb")
    with duckdb.connect(kept) as connection:
        assert connection.sql("FROM mine").fetchall() == [(7,)]


def test_an_analysts_table_in_a_warehouse_of_the_first_release_is_no_damage(tmp_path):

    shutil.unpack_archive(STORED / "format_1.tar.xz", tmp_path)
    with duckdb.connect(catalog := Folder(tmp_path).current()) as connection:
        connection.execute("CREATE TABLE mine AS SELECT 7")
    outcome = wattshed("verify", tmp_path)
    assert (outcome.status, f"{catalog} also holds table mine, which" in outcome.err) == (0, True)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it needs limits on resources")
@pytest.mark.parametrize(
    ("form", "tries"),
    [
        *[(form, 3) for form in ("geopackage", "geotiff")],
        *[pytest.param(form, 40, marks=pytest.mark.slow) for form in ("geopackage", "geotiff")],
        *[pytest.param(form, 8, marks=pytest.mark.slow) for form in ("urbs", "parquet", "csv", "pypsa", "osemosys")],
    ],
)
def test_an_export_to_a_full_disk_fails_with_a_message_and_leaves_nothing(demo, tmp_path, form, tries):
    """A limit on each file's size fails a write as a full disk does. The last limit is one byte short."""
    script = """
import os, resource, sys
from pathlib import Path
from support.stored_warehouse import STORED
from support.studies import wattshed
form, warehouse, folder, tries = *sys.argv[1:3], Path(sys.argv[3]), int(sys.argv[4])
export = ["export", form, warehouse, "--region-set", "provinces", "--to"]
assert wattshed(*export, folder / "whole").status == 0
size = max(path.stat().st_size for path in folder.glob("whole/**/*") if path.is_file())
for number in range(1, tries + 1):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size * number // tries - 1, resource.RLIM_INFINITY))
    outcome = wattshed(*export, folder / "cut")
    assert (outcome.status, len(outcome.err.splitlines()), os.listdir(folder)) == (1, 2, ["whole"]), (number, outcome)
"""
    command = [sys.executable, "-Bc", script, form, demo.folder, tmp_path, str(tries)]
    outcome = subprocess.run(command, cwd=STORED.parents[1], capture_output=True, text=True)
    assert (outcome.returncode, outcome.stderr) == (0, "")
