"""A warehouse of any released format opens whole. The stored ones are never made again."""

import json
import shutil
import subprocess
import sys

import pytest

from support.stored_warehouse import STORED, figures
from support.studies import Warehouse, wattshed
from wattshed.schema.study.manual import choices
from wattshed.schema.study.sections.exports import Export
from wattshed.schema.tables import metadata
from wattshed.sql import connect, engine
from wattshed.sql.client import FORMAT_VERSION, open_as_stored
from wattshed.sql.folder import Folder, checksum
from wattshed.sql.upgrade import completed_catalog


@pytest.fixture(scope="module", params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(STORED / f"format_{request.param}.tar.xz", folder)
    return folder


def test_its_tables_hold_what_was_written(stored):
    written = json.loads((stored / "figures.json").read_text(encoding="utf-8"))
    for name, found in figures(stored, written).items():
        assert {key: found[key] for key in written[name]} == pytest.approx(written[name], rel=1e-9), name
    assert wattshed("verify", stored).status == 0


def test_it_has_every_table_and_column_that_this_release_reads(stored):
    with connect(stored) as connection:
        for name, table in metadata.tables.items():
            assert set(table.columns.keys()) <= set(connection.sql(f"FROM {name}").columns), name
    with engine(stored).connect() as connection:
        assert connection.exec_driver_sql("SELECT message, level FROM notice").all()


def test_the_format_version_rises_with_every_new_table_or_column(tmp_path):
    shutil.unpack_archive(STORED / f"format_{FORMAT_VERSION}.tar.xz", tmp_path)
    with open_as_stored(catalog := Folder(tmp_path).current(), Folder(tmp_path)) as connection:
        assert completed_catalog(catalog, Folder(tmp_path), connection) == catalog


def test_steps_keep_the_names_by_which_notices_and_the_lineage_know_them(stored, demo):
    query = "SELECT DISTINCT step FROM lineage.step"
    assert set(Warehouse(stored).rows(query)) - set(demo.rows(query)) == set()


def run_every_command(stored, folder):
    before = {path: checksum(path) for path in stored.glob("[cd]*/**/*") if path.is_file()}
    island = "(SELECT geometry FROM region WHERE region_set = 'island')"
    assert (
        wattshed("query", stored, f"SELECT count(DISTINCT time_utc) FROM demand_in({island})").out.split()[-1] == "48"
    )
    (folder / "solved.csv").write_text("region,technology,capacity_mw\nisland,pv,10\n")
    more = {
        "siting": ["--results", folder / "solved.csv"],
        "climax": ["--set", "optimisation={method: od, totals: {pv: 0.4, wind_onshore: 0.6}}"],
    }
    exports = [
        [
            "export",
            name,
            stored,
            "--region-set",
            "island" if name == "siting" else "provinces",
            "--to",
            folder / name,
            *more.get(name, ()),
        ]
        for name in choices(Export.model_fields["format"].annotation)
    ]
    for command in (
        ["verify", stored],
        ["report", stored, "--to", folder / "report.html"],
        ["optimise", "mean_variance", stored, "--region-set", "provinces"],
        ["clean", stored],
        *exports,
    ):
        outcome = wattshed(*command)
        assert outcome.status == 0, (command, outcome.err)
    assert before == {path: checksum(path) for path in stored.glob("[cd]*/**/*") if path.is_file()}


@pytest.mark.slow
def test_every_command_works_on_it_and_leaves_it_unchanged(stored, tmp_path):
    run_every_command(stored, tmp_path)


@pytest.mark.slow
def test_new_tables_and_columns_need_no_migration(tmp_path):
    """A later release is simulated in a process of its own, where every table has one more column at its end."""
    shutil.unpack_archive(STORED / "format_1.tar.xz", tmp_path / "old")
    program = f"""
import runpy
from pathlib import Path
from sqlalchemy import DOUBLE, Column
from wattshed.schema.tables.declare import declare, metadata
for table in metadata.tables.values():
    if table.schema != "model":  # an export makes those anew
        table.append_column(Column("later", DOUBLE(), comment="Added later.", info={{"unit": ""}}))
declare("later.small", "Added later.", key="region", values="geometry")
declare("later_series", "Added later.", key="region time_utc", series="demand_mw", large=True)
from wattshed.sql import connect
folder = Path({str(tmp_path)!r})
with connect(folder / "old") as connection:
    assert connection.sql("SELECT count(later), count(*) > 0 FROM capacity_factor").fetchall() == [(0, True)]
    assert connection.sql("SELECT count(later), count(*) > 0 FROM region").fetchall() == [(0, True)]
    assert connection.sql("FROM later_series, later.small").fetchall() == []
runpy.run_path({__file__!r})["run_every_command"](folder / "old", folder)
"""
    ran = subprocess.run([sys.executable, "-c", program], cwd=STORED.parents[1], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr[-3000:]
