"""The manual is true: its commands, programs, queries and studies run, and its generated pages are current."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from support.studies import wattshed
from wattshed.schema.study.loader import load_study
from wattshed.schema.study.manual import key_reference
from wattshed.schema.tables.dictionary import data_dictionary
from wattshed.sql import connect

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S))
    ]


@pytest.fixture(scope="module")
def beside_demo(demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reader")
    shutil.copytree(demo.folder.parent, folder / "demo", symlinks=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        yield


@pytest.mark.parametrize("block", blocks("console"))
@pytest.mark.usefixtures("beside_demo")
def test_commands(block):
    for line in block.replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        outcome = wattshed(*arguments)
        assert (program, outcome.status) == ("wattshed", 0), outcome.err


@pytest.mark.parametrize("block", blocks("python"))
@pytest.mark.usefixtures("beside_demo")
def test_programs(block):
    exec(block, {})


@pytest.mark.parametrize("block", blocks("sql"))
@pytest.mark.usefixtures("beside_demo")
def test_queries(block):
    with connect("demo/out") as connection:
        result = connection.sql(block)
        assert (connection.sql("FROM demand") if result is None else result).fetchall()


@pytest.mark.parametrize("block", blocks("yaml"))
def test_studies(block, tmp_path):
    """A fragment is read as a part of the smallest study."""
    basics = {
        "period": "2019",
        "scope": "[0, 0, 1, 1]",
        "region_sets": "{states: {grid_deg: 1}}",
        "countries": "{path: a, id: b}",
        "layers": "{land_cover: a.tif}",
    }
    rest = "".join(f"{key}: {value}\n" for key, value in basics.items() if not re.search(f"(?m)^{key}:", block))
    (tmp_path / "study.yaml").write_text(block + rest, encoding="utf-8")
    assert load_study(tmp_path / "study.yaml").region_sets


def test_generated_pages_are_current():
    assert (ROOT / "docs/tables.md").read_text(encoding="utf-8") == data_dictionary(), "run `make docs`"
    assert (ROOT / "docs/study-keys.md").read_text(encoding="utf-8") == key_reference(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
