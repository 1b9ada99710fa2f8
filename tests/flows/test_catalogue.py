"""Data sets by name: the cache, the lock file, mirrors, licences, and what a country lacks."""

import json
import shutil

import pytest
import shapely

import wattshed as ws
from support.files import write_areas
from support.services import services
from support.studies import BOX, Warehouse, wattshed, write_study
from wattshed.flows import build
from wattshed.schema.study.catalogue import built_in_catalogue

PLANTS = b"Fueltype,Country,Capacity,DateIn,lon,lat\nNatural Gas,DE,100,2000,10.1,50.1\n"
PATH = "/plants.invalid/v1/plants.csv"


def entry(address, **more):
    return {"version": 1, "licence": "CC0 <1.0>", "citation": "A. Provider (2021)", "addresses": address} | more


def plant_study(folder, address=f"https:/{PATH}", **more):
    folder.mkdir(exist_ok=True)
    return write_study(folder, plants={"fetch": "own"}, catalogue={"own": entry(address, size_mb=12.5, **more)})


def capacity_mw(study):
    return Warehouse(build(study).folder).value("SELECT sum(capacity_mw) FROM capacity")


def test_studies_share_the_cache_and_need_it_no_more_once_fetched(mirror, tmp_path):
    mirror.files[PATH] = PLANTS
    first, second = plant_study(tmp_path / "a"), plant_study(tmp_path / "b")
    assert "Run `wattshed fetch`" in wattshed("check", first).err
    assert [wattshed("fetch", study).out[:9] for study in (first, second)] == ["Fetched 1"] * 2
    shutil.rmtree(tmp_path / "cache")
    assert (wattshed("fetch", first).out[:9], len(mirror.asked), capacity_mw(second)) == ("Fetched 0", 1, 100)
    assert first.with_suffix(".lock").read_bytes() == second.with_suffix(".lock").read_bytes()


def test_a_colleague_gets_the_same_bytes_or_is_told(mirror, tmp_path, monkeypatch):
    mirror.files[PATH] = PLANTS
    mine, theirs = plant_study(tmp_path / "a"), plant_study(tmp_path / "b")
    wattshed("fetch", mine)
    lock = shutil.copyfile(mine.with_suffix(".lock"), theirs.with_suffix(".lock")).read_bytes()
    monkeypatch.setenv("WATTSHED_CACHE", str(tmp_path / "theirs"))
    mirror.files[PATH] = PLANTS.replace(b"100", b"200")
    told = wattshed("fetch", theirs)
    assert (told.status, "plants.csv differs" in told.err, "--update" in told.err) == (2, True, True)
    assert (theirs.with_suffix(".lock").read_bytes(), wattshed("check", theirs).status) == (lock, 2)
    assert wattshed("fetch", theirs, "--update").status == 0
    assert (capacity_mw(theirs), capacity_mw(mine)) == (200, 100)
    # The first remedy: the locked file, by hand.
    shutil.copyfile(mine.with_suffix(".lock"), theirs.with_suffix(".lock"))
    (theirs.parent / "downloads/own/plants.csv").unlink()
    shutil.copyfile(mine.parent / "downloads/own/plants.csv", theirs.parent / "downloads/own/plants.csv")
    assert (wattshed("fetch", theirs).status, capacity_mw(theirs)) == (0, 100)


def test_an_update_leaves_the_file_of_another_study_in_the_folder(mirror, tmp_path):
    mirror.files[PATH], study = PLANTS, plant_study(tmp_path)
    other, held = shutil.copyfile(study, tmp_path / "other.yaml"), tmp_path / "downloads/own/plants.csv"
    (tmp_path / "uv.lock").write_text("version = 1")
    assert [wattshed("fetch", one, "--update").status for one in (study, other)] == [0, 0]
    mirror.files[PATH] = PLANTS.replace(b"100", b"200")
    assert "plants.csv, which study.lock names too" in wattshed("fetch", other, "--update").err
    assert (wattshed("fetch", study).status, held.read_bytes()) == (0, PLANTS)
    study.with_suffix(".lock").unlink()
    assert [wattshed("fetch", other, "--update").status, wattshed("fetch", study).status] == [0, 0]
    assert held.read_bytes() == mirror.files[PATH]


def test_a_locked_file_that_is_gone_does_not_pass_for_one_that_the_country_lacks(mirror, tmp_path):
    mirror.files[PATH], study = PLANTS, plant_study(tmp_path, may_be_absent=True)
    wattshed("fetch", study)
    for folder in ("cache", "downloads"):
        shutil.rmtree(tmp_path / folder)
    del mirror.files[PATH]
    assert "plants.csv, which no address now gives" in wattshed("fetch", study).err


def test_an_edited_download_is_refused_and_fetched_again(mirror, tmp_path):
    mirror.files[PATH], study = PLANTS, plant_study(tmp_path)
    wattshed("fetch", study)
    (tmp_path / "downloads/own/plants.csv").write_bytes(PLANTS.replace(b"100", b"999"))  # and so the cache's too
    refused = wattshed("build", study)
    assert (refused.status, "is not the file that was fetched" in refused.err) == (2, True), refused.err
    assert (wattshed("fetch", study).status, capacity_mw(study)) == (0, 100)


def test_a_mirror_folder_comes_first_and_then_each_address_in_turn(mirror, tmp_path, monkeypatch):
    (tmp_path / "mirror").mkdir()
    monkeypatch.setenv("WATTSHED_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.delenv("WATTSHED_MIRROR_ONLY")
    with services() as busy:
        busy.files["/plants.csv"], busy.faults = b"", [429] * 9
        mirror.files |= {"/moved/plants.csv": "/new.csv", "/new.csv": PLANTS}
        addresses = [f"{mirror.url}/gone/plants.csv", f"{busy.url}/plants.csv", f"{mirror.url}/moved/plants.csv"]
        assert wattshed("fetch", study := plant_study(tmp_path / "a", addresses)).status == 0
        assert (len(busy.asked), capacity_mw(study)) == (1, 100)
    held = tmp_path / "mirror" / mirror.url.removeprefix("http://") / "other/plants.csv"
    held.parent.mkdir(parents=True)
    held.write_bytes(PLANTS.replace(b"100", b"300"))
    mirror.asked.clear()
    wattshed("fetch", study := plant_study(tmp_path / "b", f"{mirror.url}/other/plants.csv"))
    assert (mirror.asked, capacity_mw(study)) == ([], 300)


def test_the_list_needs_no_network_and_the_check_asks_each_address(mirror, tmp_path):
    study = plant_study(tmp_path, ["https://me:secret@gone.invalid/plants.csv?key=secret", f"https:/{PATH}"])
    listed = wattshed("fetch", study, "--list").out
    assert "plants: own 1; 12.5 MB to transfer; licence: CC0 <1.0>" in listed
    assert (PATH in listed, "secret" in listed, mirror.asked) == (True, False, [])
    assert wattshed("fetch", study, "--check").status == 1
    assert ws.list_downloads(study, check=True)[["size_mb", "is_available"]].to_numpy().tolist() == [[12.5, False]]
    mirror.files[PATH] = PLANTS
    checked = wattshed("fetch", study, "--check")
    assert [line.split("  ")[-1] for line in checked.out.splitlines()[1:3]] == ["status 404", "answers"]
    assert (checked.status, mirror.sent, (tmp_path / "downloads").exists()) == (0, [1], False)
    wattshed("fetch", study)
    assert "0.0 MB to transfer" in wattshed("fetch", study, "--list").out


def test_non_commercial_data_is_taken_only_if_the_study_says_so(mirror, tmp_path):
    mirror.files[PATH], study = PLANTS, plant_study(tmp_path, non_commercial=True)
    refused = wattshed("fetch", study)
    assert (refused.status, "allow_non_commercial: true" in refused.err, mirror.asked) == (2, True, [])
    study.write_text(study.read_text().replace("report: false", "allow_non_commercial: true"))
    assert wattshed("fetch", study).status == 0
    page = build(study).report.read_text(encoding="utf-8")
    assert "CC0 &lt;1.0&gt;" in page
    assert "A. Provider (2021)" in page


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"weather": {"w": {"fetch": "era"}}}, "Did you mean 'era5'"),
        ({"plants": {"fetch": "era5"}}, "Name it under weather"),
        ({"layers": {"wind_atlas": {"fetch": "global_wind_atlas"}}}, "give its countries"),
        ({"weather": {"w": {"fetch": {"service": "merra2", "countries": "DEU"}}}}, "countries is not for merra2"),
        ({"catalogue": {"own": entry("file:///etc/passwd")}}, "must start with http"),
        ({"catalogue": {"own": entry("https://a.invalid/{iso_3}")}}, "Did you mean 'iso3'"),
    ],
)
def test_a_wrong_download_is_refused_with_its_line(tmp_path, sections, message):
    outcome = wattshed("fetch", write_study(tmp_path, **sections), "--list")
    assert (outcome.status, message in outcome.err, "line " in outcome.err) == (2, True, True), outcome.err


def test_a_lock_file_names_no_file_outside_the_downloads(mirror, tmp_path):
    mirror.files[PATH], study = PLANTS, plant_study(tmp_path)
    wattshed("fetch", study)
    [locked] = json.loads(study.with_suffix(".lock").read_bytes())
    locked["files"][0]["path"] = "downloads/../../plants.csv"
    study.with_suffix(".lock").write_text(json.dumps([locked]))
    assert "study.lock is damaged" in wattshed("check", study).err


def test_a_country_with_no_sea_grid_or_load_builds_and_is_told_what_to_supply(mirror, tmp_path):
    hours = "".join(f"2021-06-0{day} {hour:02}:00,5\n" for day in (1, 2) for hour in range(24))
    mirror.files |= {"/a.invalid/load.csv": f"time_utc,FR\n{hours}".encode(), PATH: PLANTS}
    by_country = {"fetch": {"service": "none", "countries": "DEU"}}
    study = write_study(
        tmp_path,
        countries=write_areas(tmp_path / "de.gpkg", {"DE": shapely.box(*BOX)}),
        layers={"sea": by_country, "roads": by_country},
        technologies={"wind_offshore": {}, "pv": {"exclude": [{"layer": "roads"}]}},
        demand={"load": {"fetch": "load"}},
        plants={"fetch": "plants"},
        grid=by_country,
        exports={"a": {"format": "pypsa"}, "b": {"format": "urbs"}},
        catalogue={
            "none": entry("https://a.invalid/{iso3}.gpkg", may_be_absent=True),
            "load": entry("https://a.invalid/load.csv"),
            "plants": entry(f"https:/{PATH}"),
        },
    )
    assert wattshed("fetch", study).status == 0
    summary = build(study)
    warnings = "\n".join(summary.warnings)
    for key in ("layers.sea", "layers.roads", "grid", "demand.load"):
        assert f"[nothing_to_fetch] {key}" in warnings or f", {key}" in warnings, warnings
    assert "exports that need it are left out (b)" in warnings
    assert "[sites_not_connected]" in warnings
    assert [path.name for path in summary.exports] == ["a"]
    assert Warehouse(summary.folder).rows("SELECT DISTINCT technology FROM potential") == [("pv",)]


def test_every_built_in_data_set_says_what_it_is_and_where_it_goes():
    for name, data_set in built_in_catalogue().items():
        assert all((data_set.title, data_set.serves, data_set.licence, data_set.citation)), name
        assert all(address.startswith("https://") for address in data_set.addresses), name
