import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
import sqlalchemy

from support.studies import Warehouse, built, wattshed, write_study
from wattshed.flows import build
from wattshed.schema import InputError
from wattshed.schema.tables import metadata
from wattshed.sql import connect, engine
from wattshed.sql.duck import load_spatial
from wattshed.sql.folder import Folder
from wattshed.sql.invariants import failed_checks

PUBLIC = ["region", "potential", "capacity_factor", "demand", "capacity", "transmission", "allocation", "notice"]
SQUARES = "SELECT count(DISTINCT region) FROM weights.pixel_cover"


def test_a_stock_client_reads_every_table_from_another_folder(demo, tmp_path):
    script = f"""
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=True, config={{"autoinstall_known_extensions": False}})
print([name for name in {list(metadata.tables)} if not connection.sql(f"FROM {{name}} LIMIT 5").fetchall()])
"""
    command = [sys.executable, "-c", script, demo.folder / "wattshed.duckdb"]
    not_asked_for = ["core.pixel_layer", "core.plant_profile", "core.river_profile", "core.plant_catchment"]
    not_asked_for += ["lineage.data_set", "transmission_rating", "external_link"]
    empty = [*not_asked_for, "modelled_demand", "fit_parameter"]  # a week is too short to model demand
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout == f"{empty}\n"


def test_tables_have_their_declared_columns_comments_and_unique_keys(demo):
    for name, table in metadata.tables.items():
        described = demo.rows(
            "SELECT column_name, data_type, comment FROM duckdb_columns() WHERE schema_name = ? AND table_name = ? "
            "ORDER BY column_index",
            table.schema or "main",
            table.name,
        )
        assert [row[:2] for row in described] == [(column.name, str(column.type)) for column in table.columns], name
        assert all(row[2] for row in described)
        if key := ", ".join(f'"{column.name}"' for column in table.primary_key):
            assert demo.rows(f"SELECT {key} FROM {name} GROUP BY ALL HAVING count(*) > 1") == [], name


def test_public_tables_exist_even_in_the_smallest_study(tmp_path):
    warehouse = built(tmp_path)
    assert [name for name in PUBLIC if warehouse.rows(f"FROM {name}")] == ["region"]


def test_a_spatial_filter_uses_the_r_tree(demo):
    query = "SELECT region FROM region WHERE ST_Intersects(geometry, ST_Point(-24.01, 48.01))"
    with connect(demo.folder) as connection:
        assert "RTREE_INDEX_SCAN" in connection.sql(f"EXPLAIN {query}").fetchall()[0][1]
        assert len(connection.sql(query).fetchall()) == 5


def test_sqlalchemy_reflects_and_reads(demo):
    with connect(demo.folder), engine(demo.folder).connect() as connection:
        demand = sqlalchemy.Table("demand", sqlalchemy.MetaData(), autoload_with=connection)
        assert connection.scalar(sqlalchemy.select(sqlalchemy.func.count()).select_from(demand)) > 1000
        assert connection.exec_driver_sql("SELECT min(ST_Area(geometry)) FROM region").scalar() > 0


def test_every_table_is_traced_to_its_own_sources(demo):
    query = "SELECT parse_filename(path) FROM lineage.table_source WHERE table_name = ? AND length(sha256) = 64"
    sources = {table: {name for (name,) in demo.rows(query, table)} for table in ("demand", "capacity_factor")}
    assert {"load.csv", "population.tif", "provinces.gpkg"} <= sources["demand"]
    assert {"era5_2023_03.nc", "land_cover.tif"} <= sources["capacity_factor"]
    assert "powerplants.csv" not in sources["demand"] | sources["capacity_factor"]


@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_client_neither_blocks_a_build_nor_sees_it(tmp_path, read_only):
    warehouse = built(tmp_path)
    script = f"""
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only={read_only})
for line in sys.stdin:
    print(connection.sql(line).fetchall(), flush=True)
"""
    command = [sys.executable, "-c", script, warehouse.folder / "wattshed.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:
        first = SQUARES if read_only else f"CREATE TABLE mine AS SELECT 1; {SQUARES}"
        print(first, file=client.stdin, flush=True)
        assert client.stdout.readline() == "[(4,)]\n"
        built(tmp_path, region_sets={"squares": {"grid_deg": 0.1}})
        assert warehouse.value(SQUARES) == 25
        assert client.communicate(SQUARES)[0] == "[(4,)]\n"
    assert warehouse.rows("FROM duckdb_tables() WHERE table_name = 'mine'") == []


@pytest.mark.parametrize("keep_links", [True, False])
def test_a_moved_folder_works_whatever_its_name(tmp_path, keep_links):
    built(tmp_path)
    moved = shutil.copytree(tmp_path / "out", tmp_path / "it's [a]=b *", symlinks=keep_links)
    shutil.rmtree(tmp_path / "out")
    assert wattshed("query", moved, SQUARES, "--format", "csv").out.split()[-1] == "4"
    assert build(tmp_path / "study.yaml", moved).built == {}
    with duckdb.connect(moved / "wattshed.duckdb", read_only=True) as stock:
        assert stock.sql(SQUARES).fetchall() == [(4,)]


def test_without_links_the_catalog_is_copied(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("a required privilege is not held")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    built(tmp_path)
    warehouse = built(tmp_path, region_sets={"squares": {"grid_deg": 0.1}})
    with duckdb.connect(warehouse.folder / "wattshed.duckdb", read_only=True) as stock:
        assert stock.sql(SQUARES).fetchall() == [(25,)]


def test_a_newer_format_is_neither_read_nor_overwritten(tmp_path):
    warehouse = built(tmp_path)
    with duckdb.connect(Folder(warehouse.folder).current()) as connection:
        connection.execute("UPDATE lineage.warehouse SET format_version = 99")
    with pytest.raises(InputError, match="Upgrade Wattshed"):
        Warehouse(warehouse.folder).rows("FROM region")
    assert "Upgrade Wattshed" in wattshed("build", write_study(tmp_path, period=2020)).err


@pytest.mark.parametrize(
    ("table", "spoilt", "check"),
    [
        ("capacity_factor", "SELECT * FROM good WHERE hour(time_utc) <> 3", "capacity_factors_are_complete"),
        ("capacity_factor", "SELECT * REPLACE (capacity_factor * 3 AS capacity_factor) FROM good", "capacity_factors"),
        ("demand", "SELECT * FROM good UNION ALL (FROM good LIMIT 1)", "demand_is_complete"),
        (
            "weights.region_total",
            "SELECT * REPLACE (region_amount * if(unit = 'MW', 0.999, 1) AS region_amount) FROM good",
            "totals",
        ),
    ],
)
def test_the_checks_catch_broken_results(demo, tmp_path, table, spoilt, check):
    with duckdb.connect(shutil.copy(Folder(demo.folder).current(), tmp_path)) as connection:
        load_spatial(connection)
        kind = "VIEW" if metadata.tables[table].info["large"] else "TABLE"
        connection.execute(f"CREATE TABLE good AS FROM {table}; DROP {kind} {table}; CREATE VIEW {table} AS {spoilt}")
        assert check in next(failed_checks(connection))
