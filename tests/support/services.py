"""Stand-ins on loopback for the services that `fetch` talks to."""

import contextlib
import json
import re
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np
import pandas as pd
import xarray as xr

from .files import era5

KEY = "a-secret-key"
CDS_NAMES = {
    "10m_u_component_of_wind": "u10",
    "10m_v_component_of_wind": "v10",
    "100m_u_component_of_wind": "u100",
    "100m_v_component_of_wind": "v100",
    "2m_temperature": "t2m",
    "surface_pressure": "sp",
    "surface_solar_radiation_downwards": "ssrd",
    "total_sky_direct_solar_radiation_at_surface": "fdir",
    "runoff": "ro",
}


class Services(BaseHTTPRequestHandler):
    """Files with ranges, the Climate Data Store, and Earthdata's search and OPeNDAP.

    The server's `files` hold, by path or by path and query, bytes, a function of the request that gives them, or the
    path to redirect to. `sent` has the size of each answer. Its `faults` are what the next requests for files get:
    a status, 'html' or 'cut'.
    """

    def log_message(self, *_):
        pass

    def send(self, body, status=200, length=None, **headers):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": length or len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

    def do_POST(self):
        if self.headers["PRIVATE-TOKEN"] != KEY:
            return self.send({"title": f"the token {self.headers['PRIVATE-TOKEN']} is not valid"}, 401)
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["inputs"]
        self.server.jobs.append(request)
        number = len(self.server.jobs)
        self.server.files[f"/cache/{number}.zip"] = _era5_archive(request, self.server.version)
        self.send({"links": [{"rel": "monitor", "href": f"{self.server.url}/retrieve/v1/jobs/{number}"}]}, 201)

    def do_GET(self):
        server, (_, _, path, query, _) = self.server, urlsplit(self.path)
        server.asked.append((path, self.headers["Range"]))
        if path.startswith(("/catalogue", "/retrieve/v1/processes")):
            return self.send({})
        if job := re.fullmatch(r"/retrieve/v1/jobs/(\d+)(/results)?", path):
            asset = {"asset": {"value": {"href": f"/cache/{job[1]}.zip"}}}
            return self.send(
                asset if job[2] else {"status": "successful", "links": [{"rel": "self", "href": server.url + path}]}
            )
        if path.startswith(("/search", "/opendap")) and self.headers["Authorization"] != f"Bearer {KEY}":
            return self.send({}, 401)
        if path.startswith("/search"):
            return self.send(_granules(parse_qs(query), server.url))
        if path.startswith("/opendap"):
            return self.send_file(_merra2(path, unquote(query)))
        self.send_file(server.files.get(unquote(self.path), server.files.get(path)))

    def send_file(self, body):
        fault = self.server.faults.pop(0) if self.server.faults else None
        if body is None or isinstance(fault, int):
            return self.send(b"", fault or 404)
        if fault == "html":
            return self.send(b"<!DOCTYPE html><html>Down for maintenance</html>")
        if isinstance(body, str):
            return self.send(b"", 302, Location=self.server.url + body)
        body = body(self) if callable(body) else body
        wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers["Range"] or "")
        is_part = wanted and self.headers["If-Range"] in (None, '"one"')
        start, last = (
            (int(wanted[1]), min(int(wanted[2] or len(body)), len(body) - 1)) if is_part else (0, len(body) - 1)
        )
        if is_part and start > last:
            return self.send(b"", 416)
        part = body[start : last + 1]
        ranged = {"Content_Range": f"bytes {start}-{last}/{len(body)}"} if is_part else {}
        self.server.sent.append(len(part))
        self.send(
            part[: len(part) // 2] if fault == "cut" else part,
            206 if is_part else 200,
            len(part),
            ETag='"one"',
            **ranged,
        )


@contextlib.contextmanager
def services():
    with ThreadingHTTPServer(("127.0.0.1", 0), Services) as server:
        server.url, server.version = f"http://127.0.0.1:{server.server_port}", "0001"
        server.files, server.faults, server.jobs, server.asked, server.sent = {}, [], [], [], []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def _era5_archive(request, version):
    """The store zips instantaneous and accumulated variables apart, even when asked not to."""
    north, west, south, east = request["area"]
    first = f"{request['year'][0]}-{request['month'][0]}-{request['day'][0]}"
    hours = len(request["day"]) * len(request["time"])
    weather = era5(first, hours, np.arange(west, east + 0.1, 0.25), np.arange(north, south - 0.1, -0.25))
    weather = weather.assign(sp=(weather.t2m * 0 + 1e5).assign_attrs(units="Pa")).assign_coords(
        expver=("valid_time", [version] * hours)
    )
    weather["ro"] = (weather.t2m * 0 + 1e-4).assign_attrs(units="m")
    accumulated = {"ssrd", "fdir", "ro"}
    names, content = {CDS_NAMES[name] for name in request["variable"]}, BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for kind, held in (("instant", names - accumulated), ("accum", names & accumulated)):
            archive.writestr(
                f"data_stream-oper_stepType-{kind}.nc", bytes(weather[sorted(held)].to_netcdf(engine="netcdf4"))
            )
    return content.getvalue()


def _granules(query, url):
    items, collection = [], query["short_name"][0]
    for day in pd.date_range(*(stamp[:10] for stamp in query["temporal[]"][0].split(","))):
        name = f"{collection}.5.12.4:MERRA2_400.tavg1_2d_{collection[-3:].lower()}_Nx.{day:%Y%m%d}.nc4"
        links = [{"URL": f"{url}/opendap/{name}", "Type": "USE SERVICE API", "Subtype": "OPENDAP DATA"}]
        items += [{"meta": {"concept-id": name}, "umm": {"GranuleUR": name, "RelatedUrls": links}}] * (
            day < pd.Timestamp("2021-06-03")
        )
    return {"items": items}


def _merra2(path, query):
    spans = {
        name: [range(int(a), int(b) + 1) for a, b in re.findall(r"(\d+):(\d+)", rest)]
        for name, rest in re.findall(r"/(\w+)([^;]*)", query)
    }
    stamps = pd.date_range(re.search(r"\d{8}", path)[0], periods=24, freq="h") + pd.Timedelta("30min")
    axes = {
        "time": stamps,
        "lat": np.array(spans.pop("lat")[0]) * 0.5 - 90,
        "lon": np.array(spans.pop("lon")[0]) * 0.625 - 180,
    }
    usual = {"PS": (1e5, "Pa"), "SWGDN": (100 + np.arange(24)[:, None, None] % 2 * 9, "W m-2")}
    usual["T2M"] = (290 + axes["lat"][:, None] / 10 + axes["lon"] / 100, "K")
    variables = {}
    for name in spans.keys() - {"time"}:
        value, units = usual.get(name, (6, "m s-1"))
        variables[name] = (tuple(axes), np.full(list(map(len, spans[name])), value, "f4"), {"units": units})
    return bytes(xr.Dataset(variables, axes).to_netcdf(engine="netcdf4"))
