"""MERRA-2, through the real client."""

import dataclasses
import shutil

import pytest
import shapely
import xarray as xr

from support import services
from support.studies import wattshed, write_study
from wattshed.etl.downloads import merra2
from wattshed.etl.downloads.extent import extent_of
from wattshed.etl.downloads.request import Request
from wattshed.schema.errors import InputError
from wattshed.schema.study.catalogue import built_in_catalogue
from wattshed.schema.study.downloads import Download
from wattshed.schema.study.period import OpenPeriod

BOX = (-1, -1, 3, 2)


@pytest.fixture
def server(mirror, monkeypatch):
    import earthaccess

    on_loopback = {"cmr_base_url": f"{mirror.url}/search/", "edl_hostname": "127.0.0.1"}
    monkeypatch.setattr(earthaccess, "PROD", dataclasses.replace(earthaccess.PROD, **on_loopback))
    monkeypatch.setenv("EARTHDATA_TOKEN", services.KEY)
    for name in ("EARTHDATA_USERNAME", "EARTHDATA_PASSWORD"):
        monkeypatch.delenv(name, raising=False)
    return mirror


def request(folder, *boxes, period="2021-06-01", renew=False):
    (folder / "cache").mkdir(parents=True, exist_ok=True)
    return Request(
        download=Download(service="merra2"),
        data_set=built_in_catalogue()["merra2"],
        extent=extent_of([shapely.box(*box) for box in boxes]),
        periods=[OpenPeriod.model_validate(period)],
        resolution_arcsec=30,
        cache=folder / "cache",
        study_downloads=folder / "downloads",
        renew=renew,
        say=print,
    )


def fetched(*arguments, **keys):
    return {one.path.name: one.values_sha256 for one in merra2.fetch(request(*arguments, **keys))}


@pytest.mark.parametrize(
    ("box", "share", "transfers"), [((0, 0, 1, 1), 0, 0), ((1, -1, 5, 2), 3 / 12, 2), ((-1, -1, 3, 2.5), 1 / 12, 2)]
)
def test_a_smaller_or_shifted_scope_uses_the_cache_and_gets_the_same_values(server, tmp_path, box, share, transfers):
    whole_mb = merra2.plan(request(tmp_path, box))[0].size_mb
    first = fetched(tmp_path, BOX)
    assert merra2.plan(request(tmp_path, box))[0].size_mb == pytest.approx(share * whole_mb)
    second = fetched(tmp_path, box)
    assert (len(server.sent), len(second), set(first.values()) & set(second.values())) == (2 + transfers, 2, set())
    assert second == fetched(tmp_path / "colleague", box) == fetched(tmp_path, box)


def test_the_studys_own_files_are_used_and_a_damaged_one_or_an_update_is_fetched(server, tmp_path):
    first = fetched(tmp_path, BOX)
    shutil.move(tmp_path / "cache", tmp_path / "downloads")
    for path in (tmp_path / "downloads").iterdir():  # as the service sends them, which is how they used to be kept
        names = "SWGDN" if "RAD" in path.name else "U10M V10M U50M V50M T2M PS"
        query = ";".join(f"/{name}[0:23][176:186][284:295]" for name in names.split())
        path.write_bytes(services._merra2("20210601", f"{query};/time;/lat[176:186];/lon[284:295]"))
    assert (fetched(tmp_path, BOX), len(server.sent)) == (first, 2)
    path.write_bytes(b"damaged")
    assert (fetched(tmp_path, BOX), len(server.sent)) == (first, 3)
    assert (fetched(tmp_path, BOX, renew=True), len(server.sent)) == (first, 5)


def test_each_side_of_the_antimeridian_has_its_files_up_to_the_latest_day(server, tmp_path):
    names = fetched(tmp_path, (178, -18, 180, -17), (-180, -18, -179, -17), period=["2021-06-02", "latest"])
    assert [name[10:] for name in names] == [
        f"{area}_2021-06-02.nc" for area in ("176.25E19S179.375E16S", "180W19S177.5W16S") * 2
    ]
    data = xr.load_dataset(tmp_path / "cache" / list(names)[1])
    assert data.T2M.sel(lon=-180, lat=-17).values == pytest.approx(290 - 1.7 - 1.8)
    with pytest.raises(InputError, match="no M2T1NXSLV for 2021-06-03"):
        fetched(tmp_path, BOX, period=["2021-06-03", "latest"])


def test_land_just_short_of_the_antimeridian_gets_the_cells_on_it(server, tmp_path):
    assert "M2T1NXRAD_180W19S179.375W16S_2021-06-01.nc" in fetched(tmp_path, (179, -18, 179.9, -17))


@pytest.mark.parametrize("answer", [401, 403, "/approve_app?client_id=an-id"])
def test_the_application_to_approve_is_named(server, tmp_path, monkeypatch, answer):
    if isinstance(answer, int):
        server.faults = [answer]
    else:
        monkeypatch.setattr(services, "_merra2", lambda *_: answer)
    with pytest.raises(InputError, match="NASA GESDISC DATA ARCHIVE"):
        fetched(tmp_path, BOX)


@pytest.mark.parametrize(("token", "message"), [("a-wrong-key", "refuses the token"), (None, "there is no login")])
def test_wrong_credentials_are_named_but_not_shown(server, tmp_path, monkeypatch, token, message):
    monkeypatch.setenv("EARTHDATA_TOKEN", token) if token else monkeypatch.delenv("EARTHDATA_TOKEN")
    outcome = wattshed("fetch", write_study(tmp_path, weather={"w": {"fetch": "merra2"}}))
    assert (outcome.status, message in outcome.err, "a-wrong-key" in outcome.err) == (2, True, False), outcome.err
