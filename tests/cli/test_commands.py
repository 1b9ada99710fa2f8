import json

import pandas as pd
import pytest

from support.files import era5
from support.studies import wattshed, write_study


def test_query_writes_a_table_csv_or_json(demo, tmp_path):
    sql = (
        "SELECT 'a,b' AS name, 0.1::FLOAT AS share, NULL AS nothing, TIMESTAMP '2020-01-01' AS at, ST_Point(1, 2) AS g"
    )
    assert wattshed("query", demo.folder, sql).out.splitlines()[2].split()[:3] == ["a,b", "0.1", "NULL"]
    assert (
        wattshed("query", demo.folder, sql, "--format", "csv").out.splitlines()[1]
        == '"a,b",0.1,,2020-01-01 00:00:00,POINT (1 2)'
    )
    assert wattshed("query", demo.folder, sql, "--to", tmp_path / "result.json").out == ""
    assert json.loads((tmp_path / "result.json").read_text()) == [
        {"name": "a,b", "share": 0.1, "nothing": None, "at": "2020-01-01T00:00:00", "g": "POINT (1 2)"}
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["query", "{}", "FROM potentials"], 'Did you mean "potential"'),
        (["query", "{}", "DELETE FROM potential"], "read-only"),
        (["query", "{}/..", "FROM potential"], "there is no warehouse"),
        (["export", "csv", "{}", "--to", "{}/../x"], "several region sets"),
        (["export", "csv", "{}", "--region-set", "province", "--to", "{}/../x"], "Did you mean 'provinces'?"),
        (["export", "times", "{}", "--to", "{}/../x"], "format: it should be"),
        (["optimise", "od", "{}", "--region-set", "island", "--total", "pv=0.5"], "must sum to 1"),
        (["optimise", "od", "{}", "--region-set", "island", "--total", "wind=1"], "no capacity factors for 'wind'"),
        (
            ["optimise", "od", "{}", "--region-set", "island", "--total", "pv=1", "--series", "monthly_anomalies"],
            "too short",
        ),
        (["build", "{}/none.yaml"], "there is no file"),
        (["demo", "{}/.."], "left alone"),
        (["init", "{}/.."], "left alone"),
    ],
)
def test_mistakes_exit_with_2(demo, arguments, message):
    outcome = wattshed(*(argument.format(demo.folder) for argument in arguments))
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_options_that_clash_are_refused_in_plain_words(demo):
    outcome = wattshed("optimise", "od", demo.folder, "--set", "rs2w=true")
    assert (outcome.status, outcome.err) == (2, "od has fixed totals, so rs2w cannot act. Use ods.\n")


def test_optimise_gives_what_the_study_stored(demo):
    totals = ["--total", "pv=0.4", "--total", "wind_onshore=0.6"]
    result = json.loads(wattshed("optimise", "od", demo.folder, "--region-set", "provinces", *totals, "--json").out)
    stored = demo.frame(
        "SELECT region, technology, share FROM allocation WHERE optimisation = 'steady' ORDER BY technology, region"
    )
    pd.testing.assert_frame_equal(pd.DataFrame(result["allocation"])[list(stored)], stored, atol=1e-9)
    assert result["mean_square"] == pytest.approx(
        demo.value("SELECT mean_square FROM optimisation WHERE optimisation = 'steady'")
    )


def test_the_starter_study_passes_as_it_is(tmp_path):
    assert wattshed("init", tmp_path / "new").status == 0
    assert wattshed("check", tmp_path / "new/study.yaml").status == 0
    assert {path.name for path in (tmp_path / "new").iterdir()} == {"study.yaml", "study.schema.json"}


def test_check_lists_the_problems_of_all_inputs_at_once(tmp_path):
    era5().to_netcdf(tmp_path / "era5.nc")
    (tmp_path / "people.tif").write_text("not a raster")
    sections = {
        "period": 2020,
        "weather": {"era5": "era5.nc"},
        "layers": {"population": "people.tif"},
        "plants": "none.csv",
    }
    outcome = wattshed("check", write_study(tmp_path, **sections))
    assert outcome.status == 2
    assert [line.split(": ")[1] for line in outcome.err.splitlines()] == ["layers.population", "weather.era5", "plants"]
