import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from support.strips import NAMES, built_strips
from support.studies import built, wattshed
from wattshed.exporters.names import safe_names
from wattshed.exporters.tables import contents, files

PUBLIC = {"region", "potential", "capacity_factor", "demand", "capacity", "transmission"}


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    return built_strips(
        tmp_path_factory.mktemp("names"),
        scenarios={"growth": {"years": [2022, 2023], "demand_growth": 0.1}},
        exports={name: {"format": name} for name in ("csv", "parquet", "geopackage")},
    )


def read(folder, name):
    """As a reader would that knows only the data package."""
    package = json.loads((folder / "datapackage.json").read_text(encoding="utf-8"))
    [resource] = [resource for resource in package["resources"] if resource["name"] == name]
    if resource["format"] == "parquet":
        return pd.read_parquet(folder / resource["path"])
    kinds = {"string": str, "integer": "Int64", "number": float, "boolean": bool, "datetime": str}
    fields = {field["name"]: kinds[field["type"]] for field in resource["schema"]["fields"]}
    missing = resource["schema"]["missingValues"]
    return pd.read_csv(folder / resource["path"], dtype=fields, keep_default_na=False, na_values=missing)


@given(st.lists(st.text(max_size=60) | st.sampled_from([*NAMES, "nan", "R_01", "Koeln", "koeln"])))
def test_safe_names_are_distinct_and_survive_pandas(names):
    safe = list(safe_names(names, "R").values())
    assert len({name.lower() for name in safe}) == len(set(names))
    assert all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and name.lower() not in ("na", "nan") for name in safe)


@pytest.mark.parametrize(("suffix", "formula"), [("csv", "'=1+1"), ("parquet", "=1+1")])
def test_a_package_holds_the_warehouses_values_and_describes_itself(warehouse, suffix, formula):
    folder = warehouse.folder / "exports" / suffix
    resources = json.loads((folder / "datapackage.json").read_text(encoding="utf-8"))["resources"]
    assert {resource["name"] for resource in resources} > PUBLIC | {"model_process", "model_availability"}
    for resource in resources:
        table, schema = read(folder, resource["name"]), resource["schema"]
        assert list(table.columns) == [field["name"] for field in schema["fields"]]
        assert not table.duplicated(schema["primaryKey"]).any()
    demand = read(folder, "demand")
    assert set(demand["region"]) == set(read(folder, "model_site")["region"]) == {*NAMES[:4], formula}
    assert demand["demand_mw"].sum() == pytest.approx(500 * 48)
    series = read(folder, "model_availability").query("region == 'Köln' and process == 'pv_new'")
    expected = warehouse.frame("FROM capacity_factor WHERE region = 'Köln' ORDER BY time_utc")["capacity_factor"]
    np.testing.assert_allclose(series["capacity_factor"], expected, atol=1e-6)
    shapes = (shapely.from_wkt if suffix == "csv" else shapely.from_wkb)(read(folder, "region")["geometry"])
    assert shapely.area(shapes).sum() == pytest.approx(0.25)
    names = json.loads((folder / "names.json").read_text(encoding="utf-8"))
    assert (names["regions"]["NA"], names["processes"]["pv_new"]) == ("R_NA", "pv")


def test_the_systems_demand_grows_and_keeps_its_energy_in_fewer_steps(warehouse, tmp_path):
    options = ["--scenario", "growth", "--set", "time={typical_periods: 1}", "--to", tmp_path]
    assert wattshed("export", "parquet", warehouse.folder, *options).status == 0
    demand = read(tmp_path, "model_demand").merge(read(tmp_path, "model_time_step"), on="time_step")
    assert len(demand) == 2 * 5 * 24
    energy = (demand["demand_mw"] * demand["weight_hours"]).groupby(demand["year"]).sum()
    assert energy.to_dict() == pytest.approx({2022: 550 * 8760, 2023: 605 * 8760})


def test_a_table_written_in_parts_is_the_same(warehouse, tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "_PART_ROWS", 100)
    monkeypatch.setattr(files, "_GROUP_ROWS", 70)
    assert wattshed("export", "csv", warehouse.folder, "--to", tmp_path).status == 0
    for name in ("demand.csv", "capacity_factor.csv", "model_demand.csv"):
        assert (tmp_path / name).read_bytes() == (warehouse.folder / "exports/csv" / name).read_bytes()


def test_a_study_without_demand_exports_its_public_tables(tmp_path):
    warehouse = built(tmp_path, exports={name: {"format": name} for name in ("parquet", "geopackage")})
    folder = warehouse.folder / "exports/parquet"
    assert {path.stem for path in folder.glob("*.parquet")} == PUBLIC
    assert (len(read(folder, "region")), len(read(folder, "demand"))) == (4, 0)
    assert "there is no demand" in json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["notices"][0]
    assert len(gpd.read_file(warehouse.folder / "exports/geopackage/wattshed.gpkg", layer="region")) == 4
    asked = wattshed("export", "csv", warehouse.folder, "--scenario", "base", "--to", tmp_path / "asked")
    assert (asked.status, (tmp_path / "asked").exists()) == (2, False)


def test_the_geopackage_puts_figures_on_shapes(warehouse):
    path = warehouse.folder / "exports/geopackage/wattshed.gpkg"
    regions = gpd.read_file(path, layer="region").set_index("region")
    assert (set(regions.index), regions.crs.to_epsg()) == (set(NAMES), 4326)
    assert (regions["mean_demand_mw"].sum(), regions["peak_demand_mw"].sum()) == pytest.approx((500, 600))
    assert regions["coal_capacity_mw"].dropna().to_dict() == {"NA": 70}
    potentials = warehouse.mapping("SELECT region, potential_mw FROM potential")
    assert regions["pv_potential_mw"].to_dict() == pytest.approx(potentials)
    plants = gpd.read_file(path, layer="plant")
    assert [regions.geometry[plant.region].contains(plant.geometry) for plant in plants.itertuples()] == [True] * 2
    stores = pyogrio.read_dataframe(path, layer="model_storage").set_index(["region", "process"])
    assert stores.loc[("01", "pumped_hydro"), "storage_mwh"] == 54


def test_corridors_run_between_their_regions(demo, tmp_path):
    assert wattshed("export", "geopackage", demo.folder, "--region-set", "provinces", "--to", tmp_path).status == 0
    regions = gpd.read_file(tmp_path / "wattshed.gpkg", layer="region").set_index("region").geometry
    corridors = gpd.read_file(tmp_path / "wattshed.gpkg", layer="transmission")
    total_mw = demo.value("SELECT sum(capacity_mw) FROM transmission WHERE region_set = 'provinces'")
    assert corridors["capacity_mw"].sum() == pytest.approx(total_mw)
    for line in corridors.itertuples():
        centres = [regions[name].centroid.coords[0] for name in (line.region_from, line.region_to)]
        np.testing.assert_allclose(line.geometry.coords, centres)


def test_an_export_replaces_only_its_own_files(warehouse, tmp_path):
    assert wattshed("export", "csv", warehouse.folder, "--to", tmp_path / "model").status == 0
    (tmp_path / "model/results.txt").write_text("mine")
    assert wattshed("export", "geopackage", warehouse.folder, "--to", tmp_path / "model").status == 0
    left = {path.name for path in (tmp_path / "model").iterdir()}
    assert left == {"wattshed.gpkg", "manifest.json", "names.json", "results.txt"}
    assert "left alone" in wattshed("export", "csv", warehouse.folder, "--to", tmp_path).err


def test_only_a_single_workbook_takes_a_files_name(warehouse, tmp_path):
    def export(*arguments):
        return wattshed("export", arguments[0], warehouse.folder, *arguments[1:], "--to", tmp_path / "one.xlsx")

    assert "folder of files" in export("csv").err
    assert "2 workbooks" in export("urbs", "--scenario", "growth").err
    assert list(tmp_path.iterdir()) == []
    assert export("urbs").status == 0
    assert len(pd.read_excel(tmp_path / "one.xlsx", "Site")) == 5
