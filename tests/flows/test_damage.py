"""What was computed from a damaged file is made again."""

import os
import struct
from pathlib import Path

import pytest

from support.files import write_plants
from support.one_country import country_study
from support.studies import Warehouse, wattshed
from wattshed.flows import build
from wattshed.sql.folder import checksum

RIGHT_MW, WRONG_MW = 123.456789, 765.432198
SETS = {"halves": {"path": "halves.geojson", "id": "name"}}
MORE = {
    "region_sets": SETS | {"squares": {"grid_deg": 0.5}},
    "exports": {"tables": {"format": "csv", "region_set": "squares"}},
}
SQUARES_MW = "SELECT sum(capacity_mw) FROM capacity WHERE region_set = 'squares'"


def study(folder, **sections):
    return country_study(folder, {}, plants="plants.csv", **sections)


@pytest.fixture
def out(tmp_path):
    """A warehouse whose files are still readable, but hold another number."""
    write_plants(tmp_path / "plants.csv", ("Hard Coal", "Steam Turbine", "DE", RIGHT_MW, 2000, 2050, 10.2, 50.4))
    out = build(study(tmp_path)).folder
    for path in out.glob("data/*/*/*.parquet"):
        path.write_bytes(path.read_bytes().replace(struct.pack("<d", RIGHT_MW), struct.pack("<d", WRONG_MW)))
    return out


@pytest.mark.slow
@pytest.mark.parametrize("used_by", ["the current version", "an earlier version", "a failed build"])
def test_all_that_read_a_damaged_file_is_made_again(tmp_path, out, used_by):
    if used_by == "a failed build":
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("wattshed.sql.folder.Folder.publish", lambda *_: os.close(-1))
            assert wattshed("build", study(tmp_path, **MORE)).status == 1
    else:
        build(study(tmp_path, **MORE, report=True))
        assert Warehouse(out).value(SQUARES_MW) == pytest.approx(WRONG_MW)
    if used_by == "an earlier version":
        build(study(tmp_path))
    outcome = wattshed("verify", out)
    assert (outcome.status, "may have read a damaged file" in outcome.err) == (1, True)
    assert wattshed("verify", out).status == 1
    assert "make_pixels" not in build(study(tmp_path, **MORE, report=True)).built
    assert Warehouse(out).value(SQUARES_MW) == pytest.approx(RIGHT_MW)
    assert "123.45" in (out / "exports/tables/capacity.csv").read_text()
    assert wattshed("verify", out).status == 0


def test_a_catalog_and_exports_that_copied_a_damaged_file_are_made_again(tmp_path):
    """No step reads this file, so the lineage after the repair is the same as before it."""
    write_plants(tmp_path / "plants.csv", ("Hard Coal", "Steam Turbine", "DE", RIGHT_MW, 2000, 2050, 10.2, 50.4))
    out = build(study(tmp_path)).folder
    [path] = out.glob("data/*/*/capacity.parquet")
    path.write_bytes(path.read_bytes().replace(struct.pack("<d", RIGHT_MW), struct.pack("<d", WRONG_MW)))
    changed = study(tmp_path, exports={"tables": {"format": "csv"}}, report=True)
    build(changed)
    assert "765.43" in (out / "exports/tables/capacity.csv").read_text()
    report = (out / "report.html").read_text(encoding="utf-8")
    assert (wattshed("verify", out).status, build(changed).published) == (1, True)
    assert Warehouse(out).fleet == {"coal": RIGHT_MW}
    assert "123.45" in (out / "exports/tables/capacity.csv").read_text()
    assert (out / "report.html").read_text(encoding="utf-8") != report


def test_verify_reports_on_a_read_only_warehouse_and_changes_nothing(tmp_path, out, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError("read-only")

    def state():
        return {path: path.is_file() and checksum(path) for path in out.rglob("*")}

    whole, before = build(study(tmp_path), tmp_path / "whole").folder, state()
    monkeypatch.setattr(os, "access", lambda _, mode, **__: not mode & os.W_OK)  # permissions do not bind root
    monkeypatch.setattr(Path, "mkdir", refuse)
    outcome = wattshed("verify", out)
    assert (outcome.status, ".parquet is damaged.\n" in outcome.out, "read-only" in outcome.err) == (1, True, True)
    assert (wattshed("verify", whole).status, state()) == (0, before)
