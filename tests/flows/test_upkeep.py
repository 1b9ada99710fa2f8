"""Growing, verifying and cleaning a warehouse, and builds that are killed or run out of disk."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from shapely import box

from support.comparisons import assert_same_results
from support.files import era5, write_areas, write_load
from support.studies import BOX, Warehouse, wattshed, write_study
from wattshed.flows import build
from wattshed.sql import connect
from wattshed.sql.folder import Folder, checksum

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs fork and limits on resources")
SERIES = "FROM capacity_factor ORDER BY ALL"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    era5("2021-04-29", 33 * 24).to_netcdf(folder / "spring.nc")
    write_load(folder / "spring.csv", "2021-04-29", 33 * 24, DE=500)
    sections = {
        "period": ["2021-04-29", "latest"],
        "countries": write_areas(folder / "de.gpkg", {"DE": box(*BOX)}),
        "weather": {"era5": "*.nc"},
        "demand": {"load": "*.csv"},
        "technologies": {"wind_onshore": {}},
        "exports": {"tables": {"format": "geopackage"}},
    }
    build(write_study(folder, **sections))
    return folder


@pytest.fixture
def folder(original, tmp_path):
    folder = shutil.copytree(original, tmp_path / "copy", symlinks=True)
    build(folder / "study.yaml")
    return folder


def add_june(folder, seed=1):
    era5("2021-06-01", 80, seed=seed).to_netcdf(folder / "june.nc")
    write_load(folder / "june.csv", "2021-06-01", 60, DE=600)


def test_new_files_are_all_that_is_read_and_a_corrected_one_replaces_its_rows(folder):
    add_june(folder)
    summary = build(folder / "study.yaml")
    assert "It runs to 2021-06-02, the last complete day of demand.load" in str(summary.notices)
    # May's last hour ends at June's first stamp, so May is made again, and April is not.
    expected = {
        "scan_weather": 1,
        "ingest_weather": 1,
        "ingest_power_series": 1,
        "compute_profiles": 2,
        "sum_profiles": 2,
    }
    assert {name: summary.built.get(name) for name in (*expected, "make_pixels")} == expected | {"make_pixels": None}
    add_june(folder, seed=2)
    assert build(folder / "study.yaml").built["ingest_weather"] == 1
    assert_same_results(Warehouse(folder / "out"), Warehouse(build(folder / "study.yaml", folder / "fresh").folder))


def flip(path, position):
    content = bytearray(path.read_bytes())
    content[position] ^= 1
    path.write_bytes(content)


def test_verify_finds_damage_and_a_build_repairs_it(folder):
    out, before = folder / "out", Warehouse(folder / "out").rows(SERIES)
    assert wattshed("verify", out).status == 0
    flipped, lost, manifest, export = (
        next(out.glob(pattern))
        for pattern in (
            "data/sum_profiles/*/*.parquet",
            "data/make_pixels/*/*.parquet",
            "data/cut_tiles/*/step.txt",
            "exports/*/*.gpkg",
        )
    )
    for path in (flipped, manifest, export):
        flip(path, 100)
    lost.unlink()
    outcome = wattshed("verify", out)
    assert outcome.status == 1
    assert {line.split()[0] for line in outcome.out.splitlines()} == {
        path.relative_to(out).as_posix() for path in (flipped, lost, manifest, export)
    }
    again = build(folder / "study.yaml").built
    assert (set(again) >= {"sum_profiles", "make_pixels", "cut_tiles"}, "ingest_weather" in again) == (True, False)
    assert (wattshed("verify", out).status, Warehouse(out).rows(SERIES)) == (0, before)
    flip(Folder(out).current(), 13_000)
    assert "catalogs/v000003.duckdb is damaged" in wattshed("verify", out).out
    assert build(folder / "study.yaml").published
    assert (wattshed("verify", out).status, Warehouse(out).rows(SERIES)) == (0, before)


def test_verify_finds_a_repeated_key(folder):
    import duckdb

    with duckdb.connect(Folder(folder / "out").current()) as connection:
        connection.execute("CREATE TABLE twice AS FROM demand UNION ALL (FROM demand LIMIT 1)")
        connection.execute("CREATE OR REPLACE VIEW demand AS FROM twice")
    catalog = Folder(folder / "out").current()
    catalog.with_suffix(".sha256").write_text(checksum(catalog))
    report = wattshed("verify", folder / "out").out
    assert ("demand repeats a key" in report, "demand_is_complete fails" in report) == (True, True)


def test_clean_keeps_the_last_versions_and_one_that_is_being_read(folder):
    out, hours = folder / "out", "SELECT count(DISTINCT time_utc) FROM capacity_factor"
    script = "import sys; from wattshed.sql import connect; held = connect(sys.argv[1]); print(flush=True); "
    script += "print(held.sql(input()).fetchone()[0])"
    with subprocess.Popen(
        [sys.executable, "-c", script, out], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as reader:
        reader.stdout.readline()
        for seed in (1, 2, 3):
            add_june(folder, seed)
            build(folder / "study.yaml")
        assert "Kept versions: 2, 4, 5" in wattshed("clean", out, "--keep", "2").out
        assert reader.communicate(hours + "\n")[0].strip() == "792"
    assert wattshed("query", out, hours, "--version", "2").out.split()[-1] == "792"
    assert "Those that are kept: 5, 4, 2" in wattshed("query", out, hours, "--version", "3").err
    with connect(out, version=4) as earlier:
        assert earlier.sql(SERIES).fetchall() != Warehouse(out).rows(SERIES)
    wattshed("clean", out, "--keep", "1")
    assert len(list(out.glob("data/*/*"))) == Warehouse(out).value("SELECT count(*) FROM lineage.step")
    assert (wattshed("verify", out).status, build(folder / "study.yaml").built) == (0, {})


@posix_only
@pytest.mark.slow
def test_a_killed_build_leaves_a_whole_warehouse_and_the_next_goes_on(folder):
    study, out, old = folder / "study.yaml", folder / "out", Warehouse(folder / "out").rows(SERIES)
    add_june(folder)
    shutil.copytree(out, folder / "before", symlinks=True)
    command = [sys.executable, Path(__file__).parents[1] / "support/scripts/killed_builds.py"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as builder:

        def run_for(seconds):
            shutil.rmtree(out)
            shutil.copytree(folder / "before", out, symlinks=True)
            print(study, out, seconds, sep="\t", file=builder.stdin, flush=True)
            status, taken = builder.stdout.readline().split()
            return int(status), float(taken)

        status, whole_s = run_for(100)
        assert status == 0
        new, random, steps_left = Warehouse(out).rows(SERIES), np.random.default_rng(0), []
        while len(steps_left) < 20:
            status, taken_s = run_for(whole_s * (len(steps_left) + random.random()) / 20)
            if status == 0:  # it was quicker this time
                whole_s = 0.97 * taken_s
                continue
            assert Warehouse(out).rows(SERIES) in (old, new)
            steps_left.append(sum(build(study).built.values()))
            assert Warehouse(out).rows(SERIES) == new
            assert (out / "exports/tables/manifest.json").exists()
        builder.stdin.close()
    assert (min(steps_left), len(set(steps_left)) > 3) == (0, True)
    assert wattshed("verify", out).status == 0


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("room", [3000, 200_000])
def test_a_full_disk_leaves_the_warehouse_whole(folder, room):
    """A limit on each file's size fails a write as a full disk does: in a step, or only in the catalog."""
    before = Warehouse(folder / "out").rows(SERIES)
    add_june(folder)
    script = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room},) * 2); "
    script += "from wattshed.cli.main import run; run()"
    outcome = subprocess.run(
        [sys.executable, "-Bc", script, "build", folder / "study.yaml"], capture_output=True, text=True
    )
    assert (outcome.returncode, "Traceback" in outcome.stderr, "File too large" in outcome.stderr) == (
        1,
        False,
        True,
    ), outcome.stderr
    assert (Warehouse(folder / "out").rows(SERIES), wattshed("verify", folder / "out").status) == (before, 0)
    assert ("ingest_weather" in build(folder / "study.yaml").built) == (room == 3000)
    assert Warehouse(folder / "out").value("SELECT max(time_utc)::DATE::TEXT FROM capacity_factor") == "2021-06-02"
