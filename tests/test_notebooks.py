"""The example notebooks run in a real kernel, and what they say is true. `.ci/wheel` runs them from a wheel."""

import io
import os
import re
import sys
from base64 import b64decode
from contextlib import contextmanager
from pathlib import Path

import jupytext
import numpy as np
import pytest
from PIL import Image

from support.kernels import kernel
from support.studies import Warehouse

pytestmark = pytest.mark.notebooks
ROOT = Path(__file__).parents[1]
INSTALL = os.environ.get("WATTSHED_TEST_INSTALL")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """All notebooks work in it, so the demo is built at most once."""
    return Path(INSTALL) if INSTALL else tmp_path_factory.mktemp("notebooks")


@contextmanager
def executed(name, folder, *, pictures, interrupt=None):
    """The kernel after the last cell, and the HTML that the cells show. `interrupt` first runs the cell that builds."""
    python = folder / "venv/bin/python" if INSTALL else sys.executable
    own = {"PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": ""} if INSTALL else {}
    cells = jupytext.read(ROOT / "examples/notebooks" / f"{name}.py", fmt="py:percent").cells
    with kernel(folder, python, XDG_CACHE_HOME=str(folder / ".cache"), **own) as running:
        shown = []
        for source in (cell.source for cell in cells if cell.cell_type == "code"):
            if interrupt and "ws.build(" in source:
                interrupt(running, source)
            for output in running.run(source):
                assert output.output_type != "error", "\n".join(output.traceback)
                assert output.output_type != "stream" or "NoticeWarning: [" in output.text, output.text
                shown.append(output.get("data", {}))
        if INSTALL:
            assert Path(running.value("ws.__file__")).is_relative_to(folder / "venv")
        drawn = [b64decode(data["image/png"]) for data in shown if "image/png" in data]
        (folder / "pictures").mkdir(exist_ok=True)
        for number, content in enumerate(drawn, 1):
            (folder / "pictures" / f"{name}_{number}.png").write_bytes(content)
            colours = np.asarray(Image.open(io.BytesIO(content)).convert("RGB"))
            assert (np.ptp(colours, axis=2) > 40).mean() > 0.001, "it has only black and grey axes"
        assert len(drawn) == pictures
        yield running, "".join(data.get("text/html", "") for data in shown)


def test_every_notebook_has_a_test():
    assert all(f"test_{path.stem}" in globals() for path in (ROOT / "examples/notebooks").glob("*.py"))


def test_first_series(folder):
    with executed("first_series", folder, pictures=3) as (running, html):
        assert "2023-06-21 12:00:00+00:00" in html
        fixed, tracking = running.value("both.sum().tolist()")
        assert 900 < fixed < tracking < 1500
        gain = running.value("(summer['tracking'] - summer.iloc[:, 0]).groupby(summer.index.hour).mean().tolist()")
        assert min(gain[8], gain[18]) > gain[13], "noon at 24° W is at 13:37 UTC"
        provinces = Warehouse(folder / "demo/out").frame("SELECT region FROM region WHERE region_set = 'provinces'")
        hours = running.value("wind.sum().to_dict()")
        assert set(hours) == set(provinces["region"])
        assert all(1500 < one < 5000 for one in hours.values())
        assert running.value("wind.count().unique().tolist()") == [8760]


def test_potentials_and_regions(folder):
    with executed("potentials_and_regions", folder, pictures=4) as (running, html):
        assert "provinces (8)" in html
        query = "SELECT potential_mw FROM potential WHERE region_set = 'island' AND technology = 'wind_onshore'"
        by_zone = running.value("by_zone.to_dict()")
        assert set(by_zone) == {"North", "South"}
        assert sum(by_zone.values()) == pytest.approx(Warehouse(folder / "demo/out").value(query), rel=1e-4)
        fine, coarse = running.value("[fine.tolist(), coarse.tolist()]")
        assert 0 < np.ptp(coarse) < np.ptp(fine) / 2, "the zones hide most of the difference"


def test_weather_to_pypsa(folder):
    def interrupt(running, source):
        bar, *_, error = running.run(source, interrupt_at="Reading era5")
        assert error.ename == "KeyboardInterrupt"
        assert "<progress" in bar.data["text/html"]
        assert not (folder / "veloria/wattshed.duckdb").exists()

    with executed("weather_to_pypsa", folder, pictures=2, interrupt=interrupt) as (running, html):
        built, total = map(
            int, re.search(r"published, (\d+) of (\d+) steps run", html.partition("veloria")[2]).groups()
        )
        assert 0 < built < total, "it goes on from the steps that were done"
        assert running.value("warehouse.verify()") == []
        assert running.value("network.model.termination_condition") == "optimal"
        demand_mwh = Warehouse(folder / "veloria").value("SELECT sum(demand_mw) FROM demand") * 1.01**17
        load_mwh = running.value("(network.snapshot_weightings['generators'] @ network.loads_t.p).sum()")
        assert load_mwh == pytest.approx(demand_mwh, rel=0.01)
        assert 0.9 * load_mwh < running.value("generation_mwh.sum()") < 1.2 * load_mwh
        limits = Warehouse(folder / "veloria").mapping(
            "SELECT region, potential_mw FROM potential WHERE technology = 'wind_onshore'"
        )
        wind_mw = running.value("wind_mw.to_dict()")
        assert sum(wind_mw.values()) > running.value("wind['p_nom'].sum()") + 1000, "it builds new wind"
        assert all(wind_mw[region] <= limit + 1e-3 for region, limit in limits.items())
