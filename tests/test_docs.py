"""The manual is true: its commands, programs, queries and studies run, and its generated pages are current."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.stage_picture import picture
from support.studies import wattshed
from wattshed.schema.notice_manual import notice_reference
from wattshed.schema.study.catalogue_manual import catalogue_reference
from wattshed.schema.study.loader import load_study
from wattshed.schema.study.manual import key_reference
from wattshed.schema.tables.dictionary import data_dictionary
from wattshed.sql import connect

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The README's commands start these very tests. WIOD's need real data, and run in test_mrio.py.
ELSEWHERE = {("README.md", "sh"), ("README.md", "bat"), ("mrio.md", "shell")}
ELSEWHERE |= {("extending.md", language) for language in ("toml", "python", "sh", "yaml")}  # in test_extending.py


@pytest.fixture(scope="module")
def beside_demo(demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reader")
    shutil.copytree(demo.folder.parent, folder / "demo", symlinks=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("XDG_CACHE_HOME", str(folder / ".cache"))
        yield


def run_commands(block):
    for line in block.replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "wattshed":
            outcome = wattshed(*arguments)
            assert outcome.status == 0, outcome.err
        else:
            subprocess.run([Path(sys.executable).with_name(program), *arguments], check=True, stdin=subprocess.DEVNULL)


def run_query(block):
    with connect("demo/out") as connection:
        result = connection.sql(block)
        assert (connection.sql("FROM demand") if result is None else result).fetchall(), block


def read_study(block):
    """A whole study names its file in its first line. A fragment is read as a part of the smallest study."""
    named = re.match(r"# (\S+\.yaml)\n", block)
    basics = {
        "period": "2019",
        "scope": "[0, 0, 1, 1]",
        "region_sets": "{states: {grid_deg: 1}}",
        "countries": "{path: a, id: b}",
        "layers": "{land_cover: a.tif}",
    }
    rest = "".join(f"{key}: {value}\n" for key, value in basics.items() if not re.search(f"(?m)^{key}:", block))
    path = Path(named[1] if named else "fragment.yaml")
    path.write_text(block if named else block + rest, encoding="utf-8")
    assert load_study(path).region_sets


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.usefixtures("beside_demo")
def test_a_page_runs_from_top_to_bottom(page):
    runners = {"console": run_commands, "python": lambda block: exec(block, {}), "sql": run_query, "yaml": read_study}
    for language, block in re.findall(r"```(\w*)\n(.*?)```", page.read_text(encoding="utf-8"), re.S):
        if language not in ("text", "mermaid") and (page.name, language) not in ELSEWHERE:
            runners[language](block)


def test_generated_pages_are_current(demo):
    assert picture(demo) in (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), "run `make docs`"
    assert (ROOT / "docs/tables.md").read_text(encoding="utf-8") == data_dictionary(), "run `make docs`"
    assert (ROOT / "docs/study-keys.md").read_text(encoding="utf-8") == key_reference(), "run `make docs`"
    assert (ROOT / "docs/notices.md").read_text(encoding="utf-8") == notice_reference(), "run `make docs`"
    assert (ROOT / "docs/catalogue.md").read_text(encoding="utf-8") == catalogue_reference(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
