"""What programs rely on may neither go nor change. docs/architecture.md says how the three lists work."""

import hashlib
from importlib import import_module
from pathlib import Path

import pytest
from typer.main import get_command

from support.interface import offered
from support.interface.declarations import PACKAGES
from support.interface.promises import in_range, unkept
from wattshed.cli.main import app

ROOT = Path(__file__).parents[1]
# Of the list that the code of release 0.1 gave. It changes at a release, and never to make a test pass.
RELEASED_SHA256 = "1bc6fb563f314d20f5065b26853232df592c76e16432aff9c7827909cb912b0b"


def lines_of(name):
    return (ROOT / "tests" / name).read_text(encoding="utf-8").splitlines()


RELEASED, ADDED = lines_of("released/interface.txt"), lines_of("interface.txt")
CHANGED = [line for line in lines_of("released/changed.txt") if line and not line.startswith((">", "#"))]


@pytest.fixture(scope="module")
def lines(demo, tmp_path_factory):
    return offered(demo.folder, tmp_path_factory.mktemp("interface"))


def test_the_released_list_is_as_it_was_released():
    assert hashlib.sha256("\n".join(RELEASED).encode()).hexdigest() == RELEASED_SHA256, "restore the file from git"


def test_nothing_released_is_removed_or_changed(lines):
    broken = unkept({*RELEASED} - {*CHANGED}, lines)
    assert not broken, "programs rely on these:\n" + "\n".join(broken)


def test_all_that_is_new_is_listed(lines):
    new, gone = unkept(lines, [*RELEASED, *ADDED]), unkept(ADDED, lines)
    assert not new, "add to tests/interface.txt:\n" + "\n".join(new)
    assert not gone, "tests/interface.txt lists what is not offered:\n" + "\n".join(gone)


def test_each_change_on_purpose_is_real_and_is_told_to_those_who_upgrade(lines):
    assert unkept({*CHANGED} & {*RELEASED}, lines) == sorted(CHANGED)
    upgrading = (ROOT / "docs/upgrading.md").read_text(encoding="utf-8")
    _, *groups = "\n".join(lines_of("released/changed.txt")).split("\n\n")
    for group in groups:
        quote = group.splitlines()[0]
        assert quote.startswith("> "), group
        assert quote.removeprefix("> ") in upgrading


@pytest.mark.parametrize(
    ("now", "is_kept"),
    [
        ({"gt": 0, "le": 50, "step": 2}, True),
        ({"ge": 0, "le": 60, "step": 1}, True),
        ({}, True),
        ({"gt": 0, "lt": 50, "step": 2}, False),
        ({"gt": 0, "le": 40, "step": 2}, False),
        ({"ge": 1, "le": 50, "step": 2}, False),
        ({"gt": 0, "le": 50, "step": 4}, False),
    ],
)
def test_a_range_may_widen_but_not_narrow(now, is_kept):
    promise = f"x is a number {in_range(ge=0, gt=0, le=50, step=2)}"
    assert unkept([promise], [f"x is a number {in_range(**now)}"]) == ([] if is_kept else [promise])


def test_a_key_may_become_optional_but_not_required():
    assert unkept(["key a: b required"], ["key a: b"]) == []
    assert unkept(["key a: b"], ["key a: b required"]) == ["key a: b"]


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    names = [name for package in PACKAGES for name in getattr(import_module(f"wattshed{package}"), "__all__", ())]
    names += [f"wattshed {name}" for name in get_command(app).commands]
    assert [name for name in names if name not in manual] == []
