import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from sqlalchemy import Table

from wattshed.flows.engine.fingerprints.graph import Graph
from wattshed.schema.tables import intermediate, metadata
from wattshed.sql.step_output import finished_step, writing_step

TABLES = {name: table for name, table in vars(intermediate).items() if isinstance(table, Table)}


def written(folder, table, *parts, **options):
    with writing_step(folder / "step", folder / "scratch") as out:
        for rows in parts:
            out.write(table, rows, **options)
    return finished_step(folder / "step")


def test_each_has_a_name_of_its_own_and_is_described():
    for name, table in TABLES.items():
        assert (table.fullname, table.fullname in metadata.tables) == (name.lower(), False)
        assert all([table.comment, *(column.comment for column in table.columns)]), name


def test_rows_take_the_declared_columns_and_types(tmp_path):
    result = written(tmp_path, intermediate.CELL_WEIGHT, {"weight": [1], "stray": [0], "cell": [7], "zone": "DE"})
    frame = result[intermediate.CELL_WEIGHT].frame()
    assert frame.schema == pl.Schema({"zone": pl.String, "cell": pl.Int32, "weight": pl.Float64})
    assert (frame.rows(), result.get(intermediate.AREA)) == ([("DE", 7, 1.0)], None)


@pytest.mark.parametrize(
    ("rows", "error", "words"),
    [
        ({"zone": "DE", "cell": [7]}, KeyError, "cell_weight lack weight"),
        ({"zone": "DE", "cell": np.array([7.5]), "weight": [1]}, pa.ArrowInvalid, "truncated"),
    ],
)
def test_wrong_rows_are_refused(tmp_path, rows, error, words):
    with pytest.raises(error, match=words):
        written(tmp_path, intermediate.CELL_WEIGHT, rows)
    assert finished_step(tmp_path / "step") is None


def test_a_partition_keeps_further_columns_and_its_tables_name(tmp_path):
    result = written(tmp_path, intermediate.WEATHER_CHUNK, {"ghi_wm2": [1.0]}, {"ghi_wm2": [2.0]}, partition=3)
    file = result.partition(intermediate.WEATHER_CHUNK, 3)
    assert (file.name, file.array("ghi_wm2").tolist()) == ("weather_chunk", [1, 2])


def test_a_step_depends_only_on_the_declarations_that_it_names():
    roots = [("wattshed.etl.transforms.weather.ingest", "ingest_weather"), ("wattshed.sql.step_output", "writing_step")]
    reached = Graph(frozenset(["wattshed"])).reach(roots)
    assert {name for module, name in reached if module == intermediate.__name__} & set(TABLES) == {"WEATHER_CHUNK"}
