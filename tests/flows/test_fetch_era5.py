"""ERA5 from stand-ins for its Zarr stores, through zarr and obstore."""

import base64
import json
import logging
import shutil
from datetime import date

import geopandas as gpd
import numpy as np
import pytest
import shapely
import xarray as xr

from support.providers.weather import (
    ECMWF,
    GOOGLE,
    HUB,
    as_cds_file,
    publish_ecmwf,
    publish_google,
    publish_hub,
)
from support.services import KEY
from support.studies import Warehouse, wattshed, write_study
from wattshed.etl.downloads import weather
from wattshed.flows import build
from wattshed.schema.study.catalogue import built_in_catalogue

GREENWICH, AROUND = [-0.3, 5.8, 0.3, 6.2], (-3, 3, 3, 9)


@pytest.fixture
def stores(mirror):
    """The stores with a key have short chunks in time, which the catalogue's estimate does not know."""
    publish_ecmwf(mirror, "2021-06-30", AROUND, hours=240)
    publish_hub(mirror, "2021-06-30", AROUND, hours=120)
    return mirror


def study_in(folder, store=None, *, with_rivers=False, **sections):
    folder.mkdir(exist_ok=True)
    download = {"service": "era5", "store": store} if store else "era5"
    basics = {"period": "2021-06-01", "scope": GREENWICH, "weather": {"era5": {"fetch": download}}}
    basics["technologies"] = {"run_of_river": {}} if with_rivers else {}
    return write_study(folder, **basics | sections)


def fetched(study, *options):
    outcome = wattshed("fetch", study, *options)
    assert outcome.status == 0, outcome.err
    return outcome


def files(study):
    return sorted((study.parent / "downloads/era5").glob("*.nc"))


def chunks_asked(server, root=""):
    return [path for path, _ in server.asked if path.startswith(root) and path.rpartition("/")[2].count(".") == 2]


def assert_true_values(study, count=1):
    assert len(files(study)) == count
    for path in files(study):
        with xr.open_dataset(path) as got:
            true = as_cds_file(str(got.valid_time.values[0]), len(got.valid_time), got.longitude, got.latitude)
            for name in true.data_vars.keys() - ({"ro"} if "no_runoff" in path.name else set()):
                np.testing.assert_allclose(got[name], true[name], rtol=1e-6)


def weather_of(study):
    return Warehouse(build(study).folder).rows("FROM core.weather ORDER BY ALL")


@pytest.mark.slow
def test_every_store_builds_what_the_same_data_builds_as_a_cds_file(stores, tmp_path, monkeypatch):
    publish_google(stores, "2021-06-01", "2021-06-02")
    google = study_in(tmp_path / "google", with_rivers=True)
    assert "1,794 MB from google" in fetched(google).err
    assert len(chunks_asked(stores)) == 9 * 48
    as_cds_file("2021-06-01", 48, np.arange(-1, 1.1, 0.25), np.arange(7, 5, -0.25)).to_netcdf(tmp_path / "cds.nc")
    assert weather_of(google) == weather_of(study_in(tmp_path, weather={"era5": "cds.nc"}, with_rivers=True))

    monkeypatch.setenv("CDSAPI_KEY", KEY)
    monkeypatch.setenv("EARTHDATAHUB_API_KEY", KEY)
    for store, root in (("ecmwf", ECMWF), ("earth_data_hub", HUB)):
        fetched(study := study_in(tmp_path / store, store, with_rivers=True))
        assert chunks_asked(stores, root)
        assert [path.read_bytes() for path in files(study)] == [path.read_bytes() for path in files(google)]

    stores.asked.clear()
    fetched(shifted := study_in(tmp_path / "shifted", "google", scope=[2, 7, 3, 8], with_rivers=True))
    assert_true_values(shifted)
    shutil.rmtree(tmp_path / "cache")
    assert (fetched(google).out, stores.asked) == ("Fetched 0 new files.\n", [])


@pytest.mark.slow
def test_a_scope_across_180_degrees_reads_each_chunk_once_and_builds(mirror, tmp_path):
    publish_google(mirror, "2021-06-01", "2021-06-02")
    islands = shapely.MultiPolygon([shapely.box(179.5, -17, 180, -16.6), shapely.box(-180, -17, -179.6, -16.6)])
    gpd.GeoDataFrame({"name": ["Fiji"]}, geometry=[islands], crs=4326).to_file(tmp_path / "scope.geojson")
    regions = {"all": {"path": "scope.geojson", "id": "name"}}
    fetched(study := study_in(tmp_path, scope="all", region_sets=regions, technologies={"pv": {}}))
    assert len(chunks_asked(mirror)) == 9 * 48
    assert_true_values(study, 2)
    rows = Warehouse(build(study).folder).rows(
        "SELECT longitude, latitude, ghi_wm2 FROM core.weather JOIN core.weather_cell USING (weather, cell) "
        "WHERE time_utc = '2021-06-01 02:00'"
    )
    assert {x > 0 for x, _, _ in rows} == {True, False}
    for x, y, ghi_wm2 in rows:
        assert ghi_wm2 == pytest.approx(as_cds_file("2021-06-01 03:00", 1, [x], [y]).ssrd.item() / 3600, abs=0.1)


def test_a_failed_fetch_goes_on_and_a_colleague_gets_the_locked_values(stores, tmp_path, monkeypatch):
    monkeypatch.setenv("EARTHDATAHUB_API_KEY", KEY)
    study = study_in(tmp_path / "mine")
    assert "earth" in fetched(study, "--list").out + fetched(study, "--list").err
    assert not stores.asked
    broken = {path: body for path, body in stores.files.items() if path.startswith(f"{HUB}/ro/")}
    stores.files.update(dict.fromkeys(broken, b"<html>Down for maintenance</html>"))
    outcome = wattshed("fetch", study)
    assert (outcome.status, "damaged data" in outcome.err, files(study)) == (1, True, [])
    done = {path for path in chunks_asked(stores) if "/ro/" not in path}
    stores.files.update(broken)
    stores.asked.clear()
    stores.faults = [None] * 7 + [429, 503, "cut"]
    fetched(study)
    assert done
    assert (done & set(chunks_asked(stores)), stores.faults) == (set(), [])
    assert_true_values(study)

    theirs = study_in(tmp_path / "theirs")
    shutil.copy(study.with_suffix(".lock"), theirs.parent)
    shutil.rmtree(tmp_path / "cache")
    monkeypatch.delenv("EARTHDATAHUB_API_KEY")
    assert "EARTHDATAHUB_API_KEY or ~/.netrc. The lock file names" in wattshed("fetch", theirs).err
    monkeypatch.setenv("EARTHDATAHUB_API_KEY", KEY)
    fetched(theirs)
    assert theirs.with_suffix(".lock").read_text() == study.with_suffix(".lock").read_text()


def test_an_absent_chunk_or_another_unit_is_never_taken_for_weather(stores, tmp_path, monkeypatch):
    monkeypatch.setenv("EARTHDATAHUB_API_KEY", KEY)
    metadata = json.loads(stores.files[f"{HUB}/.zmetadata"])
    metadata["metadata"]["ssrd/.zarray"]["fill_value"] = 0
    stores.files = {path: body for path, body in stores.files.items() if not path.startswith(f"{HUB}/ssrd/5")}
    study = study_in(tmp_path, "earth_data_hub")
    for unit, message in (("J m**-2", "lacks values for 2021-06-01"), ("W m**-2", "ssrd is not in J m**-2")):
        metadata["metadata"]["ssrd/.zattrs"]["units"] = unit
        stores.files[f"{HUB}/.zmetadata"] = json.dumps(metadata).encode()
        outcome = wattshed("fetch", study)
        assert (outcome.status, message in outcome.err, files(study)) == (2, True, []), outcome.err


@pytest.mark.parametrize("with_rivers", [False, True])
def test_runoff_comes_from_another_store_only_for_a_study_with_hydro(stores, tmp_path, monkeypatch, with_rivers):
    monkeypatch.setenv("CDSAPI_KEY", KEY)
    publish_google(stores, "2021-06-01", "2021-06-02")
    fetched(study := study_in(tmp_path, "ecmwf", with_rivers=with_rivers))
    assert {path.split("/")[-2] for path in chunks_asked(stores, GOOGLE)} == ({"runoff"} if with_rivers else set())
    assert_true_values(study)


def test_what_a_store_lacks_comes_from_google(stores, tmp_path, monkeypatch):
    monkeypatch.setenv("EARTHDATAHUB_API_KEY", KEY)
    publish_hub(stores, "2021-06-30", AROUND, hours=120, without=["sp"])
    publish_google(stores, "2021-06-01", "2021-06-02")
    fetched(study := study_in(tmp_path, "earth_data_hub"))
    assert {path.split("/")[-2] for path in chunks_asked(stores, GOOGLE)} == {"surface_pressure"}
    assert_true_values(study)


@pytest.mark.slow
def test_latest_grows_and_preliminary_days_are_replaced(mirror, tmp_path, monkeypatch):
    study = study_in(tmp_path, period=["2021-06-01", "latest"])
    monkeypatch.setattr(weather, "today", lambda: date(2021, 6, 12))
    for last, chunks in (("01", 216), ("01", 0), ("02", 216)):
        mirror.asked.clear()
        publish_google(mirror, "2021-06-01", f"2021-06-{last}", final="2021-02-28")
        fetched(study)
        assert ([path.name[-5:-3] for path in files(study)], len(chunks_asked(mirror))) == ([last], chunks)
    with xr.open_dataset(files(study)[0]) as preliminary:
        assert (preliminary.expver == 5).all()
    monkeypatch.setattr(weather, "today", lambda: date(2021, 10, 1))
    publish_google(mirror, "2021-06-01", "2021-06-02")
    fetched(study := study_in(tmp_path))
    assert_true_values(study)
    assert not list((tmp_path / "cache").rglob("*preliminary*"))


def test_the_first_releases_files_are_not_fetched_again(mirror, tmp_path):
    (folder := tmp_path / "downloads/era5").mkdir(parents=True)
    old = as_cds_file("2021-06-01", 72, np.arange(-2, 2, 0.25), np.arange(8, 4, -0.25)).drop_vars("ro")
    old.to_netcdf(path := folder / "era5_2W4.25N1.75E8N_2021-06_to_03.nc")
    fetched(study := study_in(tmp_path))
    path.unlink()
    assert_true_values(study)
    assert not mirror.asked


def test_a_key_goes_to_its_provider_alone_and_into_no_message(stores, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("EARTHDATAHUB_API_KEY", KEY)
    seen, metadata, token = [], stores.files[f"{HUB}/.zmetadata"], base64.b64encode(f"edh:{KEY}".encode()).decode()
    stores.files[f"{HUB}/.zmetadata"] = lambda request: seen.append(request.headers["Authorization"]) or metadata
    fetched(study := study_in(tmp_path, "earth_data_hub"))
    assert set(seen) == {None}

    entry = built_in_catalogue()["era5"]
    hub = entry.stores["earth_data_hub"].model_copy(update={"addresses": [stores.url + HUB]})
    entry = entry.model_copy(update={"stores": {"earth_data_hub": hub}})
    monkeypatch.delenv("WATTSHED_MIRROR")
    monkeypatch.delenv("WATTSHED_MIRROR_ONLY")
    fetched(study_in(tmp_path / "own", "earth_data_hub", catalogue={"era5": entry.model_dump(exclude_defaults=True)}))
    assert set(seen) == {None}

    monkeypatch.setitem(built_in_catalogue(), "era5", entry)
    fetched(study, "--update")
    assert seen[-1] == f"Basic {token}"
    stores.faults = [401] * 20
    outcome = wattshed("fetch", study, "--update")
    assert (outcome.status, "Check your key" in outcome.err) == (2, True)
    assert not any(secret in outcome.err + caplog.text for secret in (KEY, token))


def test_a_store_that_cannot_be_reached_is_given_up_at_once(mirror, tmp_path):
    mirror.shutdown()
    mirror.server_close()
    outcome = wattshed("fetch", study_in(tmp_path))
    assert (outcome.status, "cannot be reached. cds: there is no key" in outcome.err) == (2, True), outcome.err


def test_the_list_states_googles_transfer_before_the_boundaries_are_there(mirror, tmp_path):
    regions = {"all": {"fetch": {"service": "geoboundaries", "countries": "PRT"}, "id": "shapeName"}}
    study = study_in(tmp_path, period=2019, scope="all", region_sets=regions)
    assert "In all about 328," in fetched(study, "--list").out


def test_a_study_that_has_outgrown_its_weather_is_told_to_fetch_and_nothing_else(stores, tmp_path, monkeypatch):
    monkeypatch.setenv("EARTHDATAHUB_API_KEY", KEY)
    (tmp_path / "plants.csv").write_text("Fueltype,Technology,Capacity,DateIn,lon,lat\nHydro,Run-Of-River,9,2000,0,6\n")
    sections = {"plants": "plants.csv", "technologies": {"pv": {}}, "exports": {"model": {"format": "pypsa"}}}
    fetched(study_in(tmp_path, **sections))
    for grown in ({"period": ["2021-06-01", "2021-06-09"]}, {"scope": [-0.3, 5.8, 3, 6.2]}):
        [problem] = wattshed("check", study_in(tmp_path, **sections, **grown)).err.splitlines()
        assert "Run `wattshed fetch`, or" in problem
