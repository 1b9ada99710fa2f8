"""The Climate Data Store's queue, through the real client."""

import pytest

from support.providers import cds as store
from support.services import KEY
from wattshed.etl.downloads import cds
from wattshed.etl.downloads.transfer import ServiceError
from wattshed.etl.readers.source_file import SourceFile
from wattshed.etl.readers.weather.reading import datasets
from wattshed.schema.errors import InputError
from wattshed.schema.study.period import Period


@pytest.fixture
def server(mirror, monkeypatch):
    monkeypatch.setenv("CDSAPI_URL", mirror.url)
    monkeypatch.setenv("CDSAPI_KEY", KEY)
    return mirror


def job(folder, first, last=None, **keys):
    days = Period.model_validate([f"2021-{first}", f"2021-{last or first}"])
    return cds.Job(days=days, area=(10, 50, 10.5, 50.5), target=folder / "era5" / f"{first}.nc", **keys)


def retrieve(*jobs):
    said = []
    return list(cds.retrieve(jobs, said.append)), "\n".join(said)


def left_in(folder):
    return sorted(path.name for path in (folder / "era5").iterdir())


def test_several_jobs_wait_at_once_and_say_so(server, tmp_path, monkeypatch):
    monkeypatch.setattr(cds, "_REPORT_EVERY_S", 0)
    state = store.open_store(server, polls_in_queue=3, refusals=[store.TOO_FAST, store.DOWN])
    jobs = [job(tmp_path, f"0{month}-01") for month in range(1, 6)]
    done, said = retrieve(*jobs)
    assert (done, state.longest_queue, len(left_in(tmp_path))) == (jobs, 4, 5)
    assert all(words in said for words in ("is queued after 0 min", "is running", "1 more to send"))
    assert "runoff" in server.jobs[0]["variable"]


def test_a_full_queue_is_waited_for_but_not_for_ever(server, tmp_path, monkeypatch):
    state = store.open_store(server, polls_in_queue=2, most_queued=1)
    jobs = [job(tmp_path, f"0{month}-01") for month in range(1, 4)]
    done, said = retrieve(*jobs)
    assert (set(done), len(state.rejected), "the queue is full" in said) == (set(jobs), 2, True)
    state.most_queued = 0
    monkeypatch.setattr(cds, "_MOST_REJECTIONS", 2)
    with pytest.raises(ServiceError, match="queue stays full"):
        retrieve(job(tmp_path, "05-01"))


def test_a_request_over_the_cost_limit_is_split_and_joined(server, tmp_path):
    store.open_store(server, most_days=2)
    wanted = job(tmp_path, "06-01", "06-05")
    assert (retrieve(wanted)[0], left_in(tmp_path)) == ([wanted], ["06-01.nc"])
    assert [request["day"] for request in server.jobs] == [["01", "02"], ["03"], ["04", "05"]]
    held = datasets(SourceFile(wanted.target, ""), tmp_path)
    assert [hour for one in held if "ghi_wm2" in one.fields for hour in one.stamps] == list(wanted.days.hours)


def test_late_data_shortens_only_a_job_that_may_end_early(server, tmp_path):
    store.open_store(server, newest="2021-06-29 15:00")
    spans = [("06-27", "06-30"), ("06-29", "06-30"), ("07-01", "07-02")]
    (done,), _ = retrieve(*(job(tmp_path, *span, may_end_early=True) for span in spans))
    assert (str(done.days), left_in(tmp_path)) == ("2021-06-27 to 2021-06-28", ["06-27.nc"])
    for span, message in zip(spans[1:], ("from 2021-06-29 16:00", "is: 2021-06-29 15:00"), strict=True):
        with pytest.raises(InputError, match=f"{message}.*`latest`"):
            retrieve(job(tmp_path, *span))
    assert left_in(tmp_path) == ["06-27.nc"]


@pytest.mark.parametrize(
    ("refusal", "kind", "remedy"),
    [
        (store.WRONG_KEY, InputError, "does not accept your key"),
        ((401, f"{KEY} is not valid", ""), InputError, r"\*\*\* is not valid"),
        (store.NO_LICENCE, InputError, "accept the terms at"),
        (store.TOO_LARGE, InputError, "smaller area"),
        ((404, "Not Found", ""), InputError, "not the address of the API"),
        (store.CLOSED, ServiceError, "closed for maintenance.*again later"),
        (store.DOWN, ServiceError, "down for maintenance"),
    ],
)
def test_each_refusal_has_its_own_remedy(server, tmp_path, refusal, kind, remedy):
    store.open_store(server, refusals=[refusal] * 5)
    with pytest.raises(kind, match=remedy) as raised:
        retrieve(job(tmp_path, "06-01"))
    assert ("key" in str(raised.value)) == (refusal[0] in (401, 404))


def test_jobs_keep_their_places_over_a_restart_unless_they_expired(server, tmp_path):
    state = store.open_store(server, refusals=[None, None, *[store.DOWN] * 5])
    jobs = [job(tmp_path, "06-01"), job(tmp_path, "07-01")]
    with pytest.raises(ServiceError, match="keep their places"):
        retrieve(*jobs)
    state.expired.add(2)
    assert retrieve(*jobs)[0] == jobs
    assert [request["month"] for request in server.jobs] == [["06"], ["07"], ["07"]]


@pytest.mark.parametrize(("value", "message"), [("", "there is no key"), ("1234:abcd", "retired service")])
def test_an_empty_or_retired_key_is_none(server, monkeypatch, value, message):
    monkeypatch.delenv("CDSAPI_URL")
    assert (cds.has_key(), cds.key()) == (True, KEY)
    monkeypatch.setenv("CDSAPI_KEY", value)
    assert not cds.has_key()
    with pytest.raises(InputError, match=message):
        cds.key()


def test_the_service_is_left_alone_if_only_the_mirror_may_be_asked(server, tmp_path, monkeypatch):
    monkeypatch.setenv("WATTSHED_MIRROR", str(tmp_path))
    with pytest.raises(InputError, match="Unset WATTSHED_MIRROR_ONLY"):
        retrieve(job(tmp_path, "06-01"))
    assert not server.asked
