"""A warehouse of any released format opens whole. The stored ones are never made again."""

import json
import shutil

import pytest

from support.stored_warehouse import STORED, figures
from support.studies import wattshed
from wattshed.schema.tables import metadata
from wattshed.sql import connect
from wattshed.sql.client import FORMAT_VERSION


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


def test_it_can_be_queried_reported_exported_and_optimised(stored, tmp_path):
    island = "(SELECT geometry FROM region WHERE region_set = 'island')"
    assert (
        wattshed("query", stored, f"SELECT count(DISTINCT time_utc) FROM demand_in({island})").out.split()[-1] == "48"
    )
    for command in (
        ["report", stored, "--to", tmp_path / "report.html"],
        ["export", "pypsa", stored, "--region-set", "provinces", "--to", tmp_path / "network"],
        ["export", "geotiff", stored, "--to", tmp_path / "maps"],
        ["optimise", "mean_variance", stored, "--region-set", "provinces"],
    ):
        outcome = wattshed(*command)
        assert outcome.status == 0, outcome.err
