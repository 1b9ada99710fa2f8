"""Notices are merged, ranked and printed so that the warnings stand out."""

import ast
import re
from pathlib import Path

import pytest

from support.one_country import built_country, country_study
from support.studies import Warehouse, wattshed
from wattshed.cli.printing import print_summary
from wattshed.flows import Summary, build
from wattshed.schema.notices import AMOUNT, Notice, merged, notice_kinds

ROOT = Path(__file__).parents[2]
PLANTS = "fuel,capacity_mw,status,year,lon,lat\ngas,1000,operating,2000,10.2,50.5\n"
DOUBTFUL = (
    PLANTS + "kites,50,operating,2000,10.2,50.5\ngas,400,dormant,2000,10.2,50.5\ngas,1,mothballed,2000,10.2,50.5\n"
)


def test_notices_of_one_kind_are_merged_and_keep_their_largest_share():
    tiles = [Notice("layer_has_gaps", f"{AMOUNT} km² lack data.", km2, "km²", 100) for km2 in (0, 3, 3)]
    zones = [Notice("gaps_filled", f"{zone} has gaps.", hours, "h", 1000) for zone, hours in (("A", 1), ("B", 50))]
    repeated = [Notice("weather_method", "Erbs.")] * 3
    found = merged([*(("", "a", notice) for notice in [*repeated, *tiles, *zones]), ("", "b", repeated[0])])
    assert [(one.level, one.amount, one.share, one.message.partition(".")[0]) for one in found] == [
        ("warning", 51, 0.05, "a: B has gaps"),
        ("warning", 6, 0.02, "a: 6 km² lack data"),
        ("note", None, None, "a, b: Erbs"),
    ]
    assert ("A has gaps" in found[0].message, "A has gaps" in found[0].headline) == (True, False)


def test_a_build_prints_its_warnings_by_size_and_counts_the_rest(tmp_path):
    outcome = wattshed("build", country_study(tmp_path, {"plants.csv": DOUBTFUL}, plants="plants.csv"))
    *warnings, rest = (line for line in outcome.err.splitlines() if not line.endswith(" s"))
    assert [line.split()[1] for line in warnings] == ["[unknown_status]", "[unknown_fuel]"]
    assert warnings[0].endswith("Map it to running or not_running under `statuses`.")
    assert rest == f'1 more notices. To see all: wattshed query "{tmp_path / "out"}" "FROM notice"'
    assert Warehouse(tmp_path / "out").rows("SELECT level, code, amount, unit, round(share, 4) FROM notice") == [
        ("warning", "unknown_status", 400, "MW", round(400 / 1450, 4)),
        ("warning", "unknown_fuel", 50, "MW", round(50 / 1050, 4)),
        ("note", "plants_mothballed", 1, "MW", round(1 / 1051, 4)),
    ]


def test_at_most_ten_warnings_are_printed(tmp_path, capsys):
    print_summary(Summary(tmp_path, True, {}, {}, ["text"] * 30, [], None, ["warning"] * 12))
    lines = capsys.readouterr().err.splitlines()
    assert (len(lines), lines[-1].partition(".")[0]) == (11, "20 more notices, 2 of them warnings")


def test_a_strict_build_publishes_nothing_until_its_warnings_are_accepted(tmp_path):
    sections = {"plants": "plants.csv", "exports": {"tables": {"format": "csv"}}}
    warehouse = built_country(tmp_path, {"plants.csv": PLANTS}, **sections)
    exported = (warehouse.folder / "exports/tables/manifest.json").read_bytes()
    refused = wattshed("build", country_study(tmp_path, {"plants.csv": DOUBTFUL}, **sections), "--strict")
    assert (refused.status, warehouse.fleet) == (2, {"gas": 1000})
    assert (warehouse.folder / "exports/tables/manifest.json").read_bytes() == exported
    accepted = re.search(r"`accept_notices: \[(.*)\]`", refused.err)[1].split(", ")
    summary = build(country_study(tmp_path, {}, **sections, accept_notices=accepted), strict=True)
    assert (summary.warnings, warehouse.fleet) == ([], {"gas": 1000, "other": 50})
    assert set(warehouse.warnings) == {"unknown_fuel", "unknown_status"}
    assert all(isinstance(notice, str) for notice in summary.notices)


def test_a_misspelt_code_is_refused(tmp_path):
    outcome = wattshed("check", country_study(tmp_path, {}, accept_notices=["unknown_fule"]))
    assert (outcome.status, "Did you mean 'unknown_fuel'?" in outcome.err) == (2, True)


def test_the_demo_has_few_warnings(demo_summary):
    assert len(demo_summary.warnings) <= 3


def test_the_list_of_kinds_and_the_code_agree():
    files = [path for folder in ("api", "flows", "etl", "exporters", "sql") for path in (ROOT / folder).rglob("*.py")]
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    calls = [node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) in ("Notice", "doubt")]
    assert {code.value for call in calls for code in call.args[:1] if isinstance(code, ast.Constant)} <= set(
        notice_kinds()
    )
    assert set(notice_kinds()) <= {node.value for node in nodes if isinstance(node, ast.Constant)}
    with pytest.raises(KeyError):
        Notice("no_such_kind", "")
