"""What a notebook shows of warehouses, builds and errors."""

import re
import shutil
from html import unescape
from pathlib import Path

import pytest

import wattshed as ws
from support.kernels import kernel
from support.stored_warehouse import STORED
from support.studies import built, write_study
from wattshed.flows import Summary
from wattshed.flows.engine.progress import Progress


def facts(html):
    return {name: unescape(text) for name, text in re.findall(r"<th [^>]*>(.*?)</th><td [^>]*>(.*?)</td>", html)}


def test_a_warehouse_says_what_it_holds(demo):
    warehouse = ws.open(demo.folder)
    shown = facts(warehouse._repr_html_())
    assert shown["period"] == "2023-03-22 to 2023-03-28, 168 hours"
    for name, count in demo.rows("SELECT region_set, count(*) FROM region GROUP BY ALL"):
        assert f"{name} ({count})" in shown["regions by set"]
    rows = dict(re.findall(r"(\w+) \(([\d,]+)\)", shown["rows by table"]))
    assert rows["capacity_factor"] == f"{demo.value('SELECT count(time_utc) FROM capacity_factor'):,}"
    assert "heat_demand" not in rows
    assert "wind_onshore" in shown["technologies"]
    assert "era5: 2023-03-22 to 2023-03-28" in shown["weather"]
    assert "pypsa" in shown["exports"]
    assert all(f"[{code}]" in shown["warnings"] for code in demo.warnings)
    assert repr(warehouse).startswith(f"<Warehouse {demo.folder}: 2023-03-22 to 2023-03-28; region sets: provinces")


def test_a_warehouse_of_the_first_format_shows_itself(tmp_path):
    shutil.unpack_archive(STORED / "format_1.tar.xz", tmp_path)
    assert "island (1)" in facts(ws.open(tmp_path)._repr_html_())["regions by set"]


def test_the_users_text_stays_text(tmp_path):
    html = ws.open(built(tmp_path, title="<i>R&D</i>").folder)._repr_html_()
    assert "&lt;i&gt;R&amp;D&lt;/i&gt;" in html
    assert "<i>" not in html


def test_a_summary_is_short_and_keeps_every_warning():
    warnings = [f"[code] <b>{number}" for number in range(20)]
    summary = Summary(Path("out"), True, {"a": 2}, {"a": 1, "b": 4}, warnings, [Path("out/urbs")], None, warnings)
    assert repr(summary) == "<Summary of out: published, 2 of 7 steps run; warnings: 20>"
    assert summary._repr_html_().count("[code] &lt;b&gt;") == 20
    assert facts(summary._repr_html_())["exports"] == str(Path("out/urbs"))


def test_a_log_gets_a_line_for_a_long_stage_only(capsys, monkeypatch):
    monkeypatch.setattr("time.monotonic", iter([0, 0.1, 1, 4]).__next__)
    for title in ("Short", "Long"):
        with Progress(shown=True).stage(title, 1) as advance:
            advance()
    monkeypatch.undo()
    assert capsys.readouterr() == ("", "Long: 3.0 s\n")


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    write_study(folder := tmp_path_factory.mktemp("notebook"))
    with kernel(folder) as running:
        yield running


@pytest.mark.slow
def test_a_build_in_a_kernel_has_one_bar_and_prints_nothing(notebook):
    bar, summary = notebook.run("from wattshed.flows import build\nbuild('study.yaml', progress=True)")
    assert re.fullmatch(r'<progress value="1.000"></progress> .*: done, \d+ s', bar.data["text/html"])
    assert len({text.partition(":")[0] for text in notebook.bars}) > 3
    assert facts(summary.data["text/html"])["outcome"].startswith("published")
    assert notebook.run("build('study.yaml', 'quiet');") == []


def test_wrong_input_in_a_kernel_shows_the_users_line_and_the_message(notebook):
    [error] = notebook.run("import wattshed as ws\nws.open('nowhere')")
    assert error.traceback == ["line 2: ws.open('nowhere')", f"InputError: {error.evalue}"]
    assert "there is no warehouse" in error.evalue
