import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import box

from support.files import era5, write_areas, write_load, write_plants
from support.studies import built, wattshed
from wattshed.exporters.names import safe_names

NAMES = ["NA", "01", "Köln", "DEU.1_1", "=1+1"]


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    era5().to_netcdf(folder / "era5.nc")
    write_load(folder / "load.csv", DE=500)
    strips = {name: box(10 + i / 10, 50, 10.1 + i / 10, 50.5) for i, name in enumerate(NAMES)}
    plants = [
        ("Hard Coal", "", "DE", 70, 1990, None, 10.05, 50.2),
        ("Hydro", "Pumped Storage", "DE", 9, 1990, None, 10.15, 50.2),
    ]
    return built(
        folder,
        region_sets={"strips": write_areas(folder / "strips.gpkg", strips)},
        countries=write_areas(folder / "country.gpkg", {"DE": box(10, 50, 10.5, 50.5)}),
        weather={"era5": "era5.nc"},
        technologies={"pv": {}},
        demand={"load": "load.csv"},
        plants=write_plants(folder / "plants.csv", *plants),
        exports={"tables": {"format": "csv"}, "urbs": {"format": "urbs"}},
    )


@given(st.lists(st.text(max_size=60) | st.sampled_from([*NAMES, "nan", "R_01", "Koeln", "koeln"])))
def test_safe_names_are_distinct_and_survive_pandas(names):
    safe = list(safe_names(names, "R").values())
    assert len({name.lower() for name in safe}) == len(set(names))
    assert all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and name.lower() not in ("na", "nan") for name in safe)


def test_csv_holds_the_warehouses_values_and_no_formula(warehouse):
    demand = pd.read_csv(warehouse.folder / "exports/tables/demand.csv", dtype={"region": str}, keep_default_na=False)
    assert set(demand["region"]) == {"NA", "01", "Köln", "DEU.1_1", "'=1+1"}
    assert demand["demand_mw"].sum() == pytest.approx(500 * 48)


def test_the_urbs_workbook_has_none_of_the_silent_traps(warehouse):
    path = warehouse.folder / "exports/urbs/urbs.xlsx"
    sheets = pd.read_excel(path, sheet_name=None)
    sites, ratios, commodities = sheets["Site"]["Name"], sheets["Process-Commodity"], sheets["Commodity"]
    assert set(sheets["Demand"].columns) == {"t", *(sites + ".Elec")}
    assert set(sheets["SupIm"].columns) == {"t", *(sites + ".pv")}
    assert list(sheets["Demand"]["t"]) == list(range(49))
    needed = sheets["Process"].merge(ratios, on="Process", how="left")
    assert set(zip(needed["Site"], needed["Commodity"], strict=True)) == set(
        zip(commodities["Site"], commodities["Commodity"], strict=True)
    )
    assert sheets["Process"].set_index(["Site", "Process"]).loc[("R_NA", "coal"), "inst-cap"] == 70
    assert sheets["Storage"].set_index(["Site", "Storage"]).loc[("R_01", "pumped_hydro"), "inst-cap-c"] == 54
    expected = warehouse.frame("FROM capacity_factor WHERE region = 'Köln' ORDER BY time_utc")["capacity_factor"]
    np.testing.assert_allclose(sheets["SupIm"]["Koeln.pv"][1:], expected, atol=1e-6)
    cells = [cell for row in openpyxl.load_workbook(path)["Names"].rows for cell in row]
    assert set(NAMES) <= {cell.value for cell in cells if cell.data_type == "s"}


def test_an_export_replaces_only_its_own_files(warehouse, tmp_path):
    assert wattshed("export", "csv", warehouse.folder, "--to", tmp_path / "model").status == 0
    (tmp_path / "model/results.txt").write_text("mine")
    assert wattshed("export", "urbs", warehouse.folder, "--to", tmp_path / "model").status == 0
    assert {path.name for path in (tmp_path / "model").iterdir()} == {"urbs.xlsx", "manifest.json", "results.txt"}
    assert "left alone" in wattshed("export", "csv", warehouse.folder, "--to", tmp_path).err
    assert wattshed("export", "urbs", warehouse.folder, "--to", tmp_path / "one.xlsx").status == 0
    assert (tmp_path / "one.xlsx").read_bytes() == (tmp_path / "model/urbs.xlsx").read_bytes()
