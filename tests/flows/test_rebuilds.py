import shutil

import pytest
from shapely import box

from support.files import era5, write_areas
from support.studies import Warehouse, wattshed, write_study
from wattshed.flows import build
from wattshed.sql.folder import Folder

CORE_STEPS = {
    "scan_weather",
    "ingest_weather",
    "assemble_weather",
    "make_pixels",
    "find_potential",
    "find_resource",
    "compute_profiles",
}
SECTIONS = {
    "weather": {"era5": "*.nc"},
    "technologies": {"pv": {}, "wind_onshore": {}},
    "region_sets": {"all": {"path": "all.gpkg", "id": "name"}},
    "exports": {"tables": {"format": "csv", "region_set": "all"}},
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    era5().to_netcdf(folder / "era5.nc")
    write_areas(folder / "all.gpkg", {"all": box(10, 50, 10.5, 50.5)})
    assert set(build(write_study(folder, **SECTIONS)).built) >= CORE_STEPS
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy", symlinks=True)


def snapshot(folder):
    return {
        path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file() and ".wattshed" not in path.parts
    }


def test_an_unchanged_rebuild_computes_and_writes_nothing(original):
    before = snapshot(original)
    summary = build(original / "study.yaml")
    assert (summary.built, summary.published) == ({}, False)
    assert snapshot(original) == before


def test_a_new_region_set_needs_no_weather_pixel_or_profile(folder):
    sets = SECTIONS["region_sets"] | {"squares": {"grid_deg": 0.1}}
    summary = build(write_study(folder, **SECTIONS | {"region_sets": sets}))
    assert not CORE_STEPS & set(summary.built)
    assert Warehouse(summary.folder).value("SELECT count(DISTINCT region) FROM capacity_factor") == 26


def test_a_changed_setting_or_file_redoes_only_what_depends_on_it(folder):
    mean = "SELECT technology, avg(capacity_factor) FROM capacity_factor GROUP BY ALL"
    before = Warehouse(folder / "out").mapping(mean)
    study = write_study(folder, **SECTIONS | {"technologies": {"pv": {"losses": 0.625}, "wind_onshore": {}}})
    summary = build(study)
    assert (summary.built["compute_profiles"], summary.skipped["assemble_weather"]) == (1, 1)
    assert Warehouse(folder / "out").mapping(mean) == pytest.approx(before | {"pv": before["pv"] / 2}, rel=1e-5)
    era5(seed=5).to_netcdf(folder / "era5.nc")
    assert CORE_STEPS - set(build(study).built) == {"make_pixels", "find_potential", "find_resource"}
    assert Warehouse(folder / "out").mapping(mean)["wind_onshore"] != before["wind_onshore"]


def test_lost_files_are_made_again(folder):
    next((folder / "out/data/compute_profiles").glob("*/core.profile.parquet")).unlink()
    (folder / "out/exports/tables/potential.csv").unlink()
    assert build(folder / "study.yaml").built == {"compute_profiles": 1}
    assert (folder / "out/exports/tables/potential.csv").exists()


def truncated(form, missing_bytes):
    def spoil(folder):
        era5().to_netcdf(folder / "era5.nc", format=form)
        (folder / "era5.nc").write_bytes((folder / "era5.nc").read_bytes()[:-missing_bytes])
        return {}

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda _: {"weather": {"era5": "era6.nc"}},
            "weather.era5: no file matches 'era6.nc'. Did you mean 'era5.nc'?",
        ),
        (lambda _: {"tecnologies": {}}, "unknown key. Did you mean 'technologies'?"),
        (
            lambda _: {"region_sets": {"all": {"path": "all.gpkg", "id": "nam"}}},
            "no column 'nam'. Did you mean 'name'?",
        ),
        (lambda _: {"scope": [10, 50, 12, 50.5]}, "the weather misses"),
        (lambda _: {"period": 2021}, "within the period 2021-01-01 to 2021-12-31"),
        (truncated("NETCDF4", 3000), "era5.nc: it is truncated or damaged"),
        (truncated("NETCDF3_64BIT", 3000), "era5.nc: it is truncated or damaged"),
        (truncated("NETCDF3_64BIT", 8), "era5.nc: it is truncated or damaged"),
        (lambda _: {"exports": {"model": {"format": "urbs"}}}, "exports.model: there is no demand for all"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_leaves_the_warehouse(folder, spoil, message):
    warehouse = Warehouse(folder / "out")
    before = (Folder(folder / "out").current(), warehouse.rows("FROM capacity_factor ORDER BY ALL"))
    outcome = wattshed("build", write_study(folder, **SECTIONS | spoil(folder)))
    [line] = [line for line in outcome.err.splitlines() if not line.endswith(" s")]
    assert (outcome.status, outcome.out) == (2, "")
    assert line.startswith("study.yaml: ")
    assert message in line
    assert (Folder(folder / "out").current(), warehouse.rows("FROM capacity_factor ORDER BY ALL")) == before


def test_a_second_build_on_one_warehouse_is_refused(folder):
    with Folder(folder / "out").locked():
        assert "another build is writing" in wattshed("build", folder / "study.yaml").err
