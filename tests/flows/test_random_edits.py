"""After any edits to a study and its files, an incremental build equals a fresh one."""

import json
import os
import random
import zipfile

import numpy as np
import pandas as pd
import pyogrio
import pytest
from shapely import box

from support.files import era5, write_areas, write_load, write_plants, write_raster
from support.readers import reader
from support.studies import BOX, Warehouse, write_study
from wattshed.flows import build
from wattshed.schema.tables import has_geometry, lineage, metadata

PV = [{}, {"losses": 0.2}, {"tilt_deg": 10}]
WIND = [{}, {"hub_height_m": 80}, {"losses": 0.05}, None]
EXPORTS = [{"format": name, "region_set": "parts"} for name in ("csv", "parquet", "urbs", "pypsa", "geopackage")]
EXPORTS += [{"format": "geotiff"}, {"format": "pypsa", "region_set": "parts", "scenario": "future"}]
# Each thing that can be edited, with the values that it can take. None removes it.
SETTINGS = {
    "period": [["2021-06-01", "2021-06-02"], "2021-06-01", "2021-06-02"],
    "resolution_arcsec": [150, 300],
    "tile_pixels": [None, 8],
    "title": [None, "Edited"],
    "report": [False, False, True],
    "layers.population": ["population.tif", None],
    "technologies.pv": PV,
    "technologies.wind_onshore": WIND,
    "technologies.tall": [None, {"kind": "wind_onshore", "hub_height_m": 160}],
    "region_sets.squares": [{"grid_deg": 0.25}, {"grid_deg": 0.2}, None],
    "region_sets.cells": [None, {"grid_deg": 0.25}, {"path": "parts.geojson", "id": "name"}],
    "scenarios.future": [{"years": [2030]}, {"years": [2040]}, {"years": [2030], "demand_growth": 0.02}],
    "scenarios.other": [None, {"years": [2030]}],
    "exports.first": [*EXPORTS, None],
    "exports.second": [None, *EXPORTS],
}
RENAMINGS = [("region_sets.squares", "region_sets.cells"), ("exports.first", "exports.second")]
FILES = {  # each variant of a file has the same size
    "era5.nc": lambda path, n: era5(seed=n).to_netcdf(path, format="NETCDF3_64BIT"),
    "load.csv": lambda path, n: write_load(path, DE=500 + 100 * n).to_csv(path, float_format="%.2f"),
    "plants.csv": lambda path, n: write_plants(
        path,
        ("Hard Coal", "Steam Turbine", "DE", 100 + n, 2000, 2050, (10.1, 10.4, 10.2)[n], 50.2),
        ("Solar", "PV", "DE", 20 + n, 2015, 2050, 10.3, 50.3),
    ),
    "population.tif": lambda path, n: write_raster(path, np.random.default_rng(n).uniform(1, 900, (6, 6)), BOX),
    "parts.geojson": lambda path, n: write_areas(
        path, {"west": box(10, 50, (x := (10.2, 10.3, 10.4)[n]), 50.5), "east": box(x, 50, 10.5, 50.5)}
    ),
}


def edited(history, chance):
    """The next state, after several edits or by going back to an earlier one."""
    if len(history) > 1 and chance.random() < 0.25:
        return chance.choice(history[:-1])
    state = dict(history[-1])
    for key in chance.sample([*SETTINGS, *FILES, *RENAMINGS], chance.randint(1, 4)):
        if key in RENAMINGS:
            state[key[0]], state[key[1]] = state[key[1]], state[key[0]]
        else:
            state[key] = chance.choice([value for value in SETTINGS.get(key, range(3)) if value != state[key]])
    return state


def write_state(folder, state, before):
    for name, write in FILES.items():
        if state[name] != before.get(name):
            old = (folder / name).stat() if before else None
            write(folder / name, state[name])
            if old:
                os.utime(folder / name, ns=(old.st_atime_ns, old.st_mtime_ns))
                assert (folder / name).stat().st_size == old.st_size
    sections = {
        "countries": {"path": "de.geojson", "id": "name"},
        "weather": {"era5": "era5.nc"},
        "demand": {"load": "load.csv"},
        "plants": "plants.csv",
        "region_sets": {"parts": {"path": "parts.geojson", "id": "name"}},
    }
    for key in SETTINGS:
        section, _, name = key.rpartition(".")
        if state[key] is not None:
            (sections.setdefault(section, {}) if section else sections)[name] = state[key]
    return write_study(folder, **sections)


def tables(out):
    """Geometries come as WKB, which needs no spatial extension."""
    connection, as_wkb = reader(out), "REPLACE (ST_AsWKB(geometry) AS geometry)"
    return {
        name: connection.sql(f"SELECT * {as_wkb if has_geometry(table) else ''} FROM {name} ORDER BY ALL").df()
        for name, table in metadata.tables.items()
        if table is not lineage.WAREHOUSE
    }


def files(out):
    """The exports, without what tells two folders or two moments apart."""
    fingerprint, found = Warehouse(out).value("SELECT fingerprint FROM lineage.warehouse"), {}
    for path in out.glob("exports/**/*"):
        if path.is_dir():
            content = None
        elif path.suffix == ".gpkg":  # its means are summed in parallel, so their last digit varies
            layers = {name: pyogrio.read_dataframe(path, layer=name) for name, _ in pyogrio.list_layers(path)}
            content = {name: layer.to_csv(float_format="%.9g") for name, layer in layers.items()}
        elif path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as archive:
                content = {name: archive.read(name) for name in archive.namelist()}
        elif path.name == "manifest.json":
            content = json.loads(path.read_text(encoding="utf-8").replace(fingerprint, "")) | {"sha256": None}
        else:
            content = path.read_bytes().replace(fingerprint.encode(), b"")
        found[path.relative_to(out).as_posix()] = content
    if (out / "report.html").exists():
        found["report is current"] = fingerprint in (out / "report.html").read_text(encoding="utf-8")
    return found


def results(summary):
    return summary.notices, tables(summary.folder), files(summary.folder)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("WATTSHED_TEST_SEEDS", "2"))))
def test_an_incremental_build_equals_a_fresh_one(tmp_path, seed):
    write_areas(tmp_path / "de.geojson", {"DE": box(*BOX)})
    chance, history = (
        random.Random(seed),
        [{key: values[0] for key, values in SETTINGS.items()} | dict.fromkeys(FILES, 0)],
    )
    fresh = {repr(history[0]): results(build(write_state(tmp_path, history[0], {})))}
    for number in range(10):
        history.append(edited(history, chance))
        study = write_state(tmp_path, history[-1], history[-2])
        print({key: value for key, value in history[-1].items() if value != history[-2][key]})
        incremental = build(study)
        if (state := repr(history[-1])) not in fresh:
            fresh[state] = results(build(study, tmp_path / f"fresh_{number}"))
        notices, expected, exports = fresh[state]
        assert (bool(incremental.skipped), incremental.notices) == (True, notices)
        for name, frame in tables(incremental.folder).items():
            pd.testing.assert_frame_equal(frame, expected[name], rtol=1e-9, obj=name)
        assert files(incremental.folder) == exports
