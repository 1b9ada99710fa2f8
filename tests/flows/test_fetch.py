"""Downloads, through the providers' real clients, from stand-ins on loopback."""

import dataclasses
import hashlib
import logging
from datetime import date

import numpy as np
import pytest

from support.files import write_raster
from support.services import KEY, services
from support.studies import Warehouse, wattshed, write_study
from wattshed.etl.downloads import cds, transfer, weather
from wattshed.flows import build
from wattshed.schema.study.catalogue import built_in_catalogue

PLANTS = b"Fueltype,Country,Capacity,DateIn,lon,lat\n" + b"Natural Gas,DE,1,2000,10.1,50.1\n" * 9000


@pytest.fixture
def server(monkeypatch, tmp_path):
    import earthaccess

    with services() as server:
        monkeypatch.setattr(transfer, "PAUSES_S", (0.001, 0.002, 0.003, 0.004))
        atlas = built_in_catalogue()["global_wind_atlas"]
        on_server = {"addresses": [server.url + "/atlas/{iso3}/wind-speed/{height_m}"]}
        monkeypatch.setitem(built_in_catalogue(), "global_wind_atlas", atlas.model_copy(update=on_server))
        entry = built_in_catalogue()["era5"]  # the server has no Zarr store, so ERA5 falls back to the queue
        stores = {
            name: one.model_copy(update={"addresses": [f"{server.url}/{name}"]}) for name, one in entry.stores.items()
        }
        monkeypatch.setitem(built_in_catalogue(), "era5", entry.model_copy(update={"stores": stores}))
        on_loopback = {"cmr_base_url": f"{server.url}/search/", "edl_hostname": "127.0.0.1"}
        monkeypatch.setattr(earthaccess, "PROD", dataclasses.replace(earthaccess.PROD, **on_loopback))
        for name, value in {
            "CDSAPI_URL": server.url,
            "CDSAPI_KEY": KEY,
            "EARTHDATA_TOKEN": KEY,
            "WATTSHED_CACHE": str(tmp_path / "cache"),
            "no_proxy": "127.0.0.1",
        }.items():
            monkeypatch.setenv(name, value)
        for name in ("CDSAPI_RC", "NETRC"):
            monkeypatch.setenv(name, str(tmp_path / "absent"))
        for name in ("EARTHDATA_USERNAME", "EARTHDATA_PASSWORD"):
            monkeypatch.delenv(name, raising=False)
        server.files["/plants.csv"] = PLANTS
        yield server


def plants_from(server, sha256=None, name="plants.csv"):
    url = f"{server.url.replace('//', f'//me:{KEY}@')}/{name}?token={KEY}"
    return {"fetch": {"url": url, "sha256": sha256 or hashlib.sha256(PLANTS).hexdigest()}}


def kept(folder):
    return sorted(path.name for path in (folder / "downloads").rglob("[!.]*") if path.is_file())


def test_a_file_comes_through_faults_resumes_and_leaves_no_secret(server, tmp_path):
    study, server.faults = write_study(tmp_path, plants=plants_from(server)), [503, "html", "cut"]
    assert "Run `wattshed fetch`" in wattshed("check", study).err
    outcome = wattshed("fetch", study)
    assert (outcome.status, outcome.out) == (0, "Fetched 1 new files.\n")
    assert server.asked[-1][1] == "bytes=131072-"
    assert (wattshed("fetch", study).out, len(server.asked)) == ("Fetched 0 new files.\n", 4)
    warehouse = Warehouse(build(study).folder)
    assert warehouse.value("SELECT sum(capacity_mw) FROM capacity") == 9000
    assert KEY not in outcome.err + str(
        [warehouse.rows(f"FROM lineage.{name}") for name in ("warehouse", "step", "step_source")]
    )


@pytest.mark.parametrize(
    ("changes", "faults", "status", "message"),
    [
        ({"sha256": "0" * 64}, [], 2, "has the sha256"),
        ({"name": "gone.csv"}, [], 2, "status 404"),
        ({}, ["html"] * 5, 1, "a web page in place of the file"),
        ({}, [500] * 5, 1, "failed 5 times"),
    ],
)
def test_a_bad_file_is_not_kept(server, tmp_path, changes, faults, status, message):
    server.faults = list(faults)
    outcome = wattshed("fetch", write_study(tmp_path, plants=plants_from(server, **changes)))
    assert (outcome.status, message in outcome.err, KEY in outcome.err, kept(tmp_path)) == (status, True, False, [])


def test_no_address_chooses_where_its_file_goes(server, tmp_path):
    server.files["/..%2F..%2F..%2Fplants.csv"] = PLANTS
    assert (
        wattshed("fetch", write_study(tmp_path, plants=plants_from(server, name="..%2F..%2F..%2Fplants.csv"))).status
        == 0
    )
    assert [path.parents[1].name for path in sorted(tmp_path.rglob("plants.csv"))] == ["url", "downloads"]


def test_era5_comes_by_month_with_a_margin_and_a_job_outlives_a_failure(server, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(cds, "_SITE", server.url)  # so that the Zarr stores are tried first
    caplog.set_level(logging.DEBUG)
    queued = {"era5": {"fetch": {"service": "era5", "store": "cds"}}}
    study = write_study(tmp_path, period=["2021-05-30", "2021-06-30"], weather=queued, technologies={"pv": {}})
    server.faults = [503] * 5
    assert (wattshed("fetch", study).status, wattshed("fetch", study).out) == (1, "Fetched 3 new files.\n")
    assert [(job["month"], len(job["day"]), job["area"]) for job in server.jobs] == [
        ([month], days, [51, 9.5, 49.5, 11]) for month, days in (("05", 2), ("06", 30), ("07", 1))
    ]
    summary = build(study)
    assert Warehouse(summary.folder).value("SELECT count(DISTINCT time_utc) FROM capacity_factor") == 32 * 24
    assert "were copied" not in str(summary.notices)
    assert KEY not in caplog.text


def test_an_open_period_grows_and_preliminary_months_are_replaced(server, tmp_path, monkeypatch):
    study, server.version = (
        write_study(tmp_path, period=["2021-06", "latest"], weather={"era5": {"fetch": "era5"}}),
        "0005",
    )
    for today, expected in ((date(2021, 6, 9), ["06-01_to_03"]), (date(2021, 7, 8), ["06-01_to_30", "07-01_to_02"])):
        monkeypatch.setattr(weather, "today", lambda today=today: today)
        wattshed("fetch", study)
        assert [name.partition("2021-")[2][:11] for name in kept(tmp_path)] == expected
    assert "It runs to 2021-07-02" in str(build(study).notices)
    monkeypatch.setattr(weather, "today", lambda: date(2021, 11, 1))
    study, server.version = (
        write_study(tmp_path, period=["2021-06-01", "2021-06-20"], weather={"era5": {"fetch": "era5"}}),
        "0001",
    )
    assert [wattshed("fetch", study).out[:9] for _ in range(2)] == ["Fetched 1", "Fetched 0"]
    assert len(kept(tmp_path)) == 1
    assert "preliminary" not in str(build(study).notices)


def test_merra2_and_the_wind_atlas_make_a_study(server, tmp_path):
    write_raster(tmp_path / "atlas.tif", np.linspace(5, 8, 900, dtype="f4").reshape(30, 30), (9, 49, 12, 52))
    server.files["/atlas/DEU/wind-speed/150"], server.faults = (
        (tmp_path / "atlas.tif").read_bytes(),
        ["html", None, "html"],
    )
    sections = {
        "weather": {"merra2": {"fetch": "merra2"}},
        "layers": {"wind_atlas": {"fetch": {"service": "global_wind_atlas", "countries": "DEU", "height_m": 150}}},
        "technologies": {"wind_onshore": {}, "pv": {}},
    }
    outcome = wattshed("fetch", write_study(tmp_path, **sections))
    assert outcome.out == "Fetched 5 new files.\n", outcome.err
    warehouse = Warehouse(build(write_study(tmp_path, **sections)).folder)
    assert warehouse.value("SELECT avg(wind_ms) FROM core.weather") == pytest.approx(72**0.5)
    assert "no M2T1NXSLV for 2021-06-03" in wattshed("fetch", write_study(tmp_path, period="2021-06", **sections)).err
