"""The Climate Data Store's queue and refusals, worded as in ecmwf-projects/cads-processing-api-service."""

import json
import re
import zipfile
from dataclasses import dataclass, field
from io import BytesIO
from urllib.parse import urlsplit

import pandas as pd
import xarray as xr

from ..services import KEY, Services, _era5_archive

WRONG_KEY = (401, "Authentication failed", "operation not allowed")
NO_LICENCE = (403, "required licences not accepted", "Not all the required licences have been accepted; please visit")
TOO_LARGE = (403, "cost limits exceeded", "Your request is too large, please reduce your selection.")
CLOSED = (403, "permission denied", "This dataset is closed for maintenance")
TOO_FAST = (429, "rate limit exceeded", "Rate limit exceeded")
DOWN = (503, "Service Unavailable", "")


@dataclass
class Store:
    newest: str = "2100-01-01 00:00"
    most_days: int = 31
    most_queued: int = 99
    polls_in_queue: int = 0
    refusals: list = field(default_factory=list)
    """For the next requests about jobs. None lets one pass."""
    expired: set = field(default_factory=set)
    polls_left: dict = field(default_factory=dict)
    rejected: set = field(default_factory=set)
    longest_queue: int = 0


def open_store(server, **behaviour):
    server.RequestHandlerClass, server.store = _Handler, Store(**behaviour)
    return server.store


class _Handler(Services):
    def refuse(self, status, title, detail, key="detail"):
        self.send({"title": title, "status": status, key: detail}, status)

    def is_refused(self):
        planned = self.server.store.refusals.pop(0) if self.server.store.refusals else None
        if refusal := WRONG_KEY if self.headers["PRIVATE-TOKEN"] != KEY else planned:
            self.refuse(*refusal)
        return bool(refusal)

    def do_POST(self):  # noqa: N802
        server, store = self.server, self.server.store
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["inputs"]
        if self.is_refused():
            return None
        if len(request["day"]) > store.most_days:
            return self.refuse(*TOO_LARGE)
        if f"{request['year'][0]}-{request['month'][0]}-{request['day'][0]}" > store.newest:
            words = "None of the data you have requested is available yet, please revise the period requested."
            latest = f"The latest date available for this dataset is: {store.newest}"
            return self.refuse(400, "invalid request", f"{words} {latest}")
        server.jobs.append(request)
        number, queued = len(server.jobs), sum(left > 0 for left in store.polls_left.values())
        if queued >= store.most_queued:
            store.rejected.add(number)
        else:
            store.polls_left[number], store.longest_queue = store.polls_in_queue, max(store.longest_queue, queued + 1)
            server.files[f"/cache/{number}.zip"] = _until(_era5_archive(request, server.version), store.newest)
        self.send({"links": [{"rel": "monitor", "href": f"{server.url}/retrieve/v1/jobs/{number}"}]}, 201)

    def do_GET(self):  # noqa: N802
        store, path = self.server.store, urlsplit(self.path).path
        if not (job := re.fullmatch(r"/retrieve/v1/jobs/(\d+)(/results)?", path)):
            return super().do_GET()
        if self.is_refused():
            return None
        number = int(job[1])
        if job[2] and number in store.rejected:
            words = "Number queued requests for this dataset is temporarily limited."
            return self.refuse(400, "The job has been rejected", words, key="traceback")
        if job[2] and number in store.expired:
            return self.refuse(404, "results expired", f"results of job {number} expired")
        if job[2]:
            return super().do_GET()
        status = "rejected"
        if number not in store.rejected:
            status = {0: "successful", 1: "running"}.get(store.polls_left[number], "accepted")
            store.polls_left[number] = max(store.polls_left[number] - 1, 0)
        self.send({"status": status, "links": [{"rel": "self", "href": self.server.url + path}]})


def _until(content, newest):
    """A request that is partly published succeeds, with the hours that there are."""
    cut = BytesIO()
    with zipfile.ZipFile(BytesIO(content)) as archive, zipfile.ZipFile(cut, "w") as shorter:
        for name in archive.namelist():
            with xr.open_dataset(archive.read(name), engine="netcdf4") as data:
                held = data.sel(valid_time=slice(pd.Timestamp(newest))).load().drop_encoding()
            shorter.writestr(name, bytes(held.to_netcdf(engine="netcdf4")))
    return cut.getvalue()
