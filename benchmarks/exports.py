"""Times each export of 400 regions and a year as a whole command, with DuckDB's own CSV writer as the peer."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

from wattshed.etl.demo import write_demo

FORMATS = ("urbs", "evrys", "osemosys", "pypsa", "mrio", "csv", "parquet", "geopackage")
PEER = "SELECT * FROM capacity_factor UNION ALL BY NAME SELECT * FROM demand"


def measure(*arguments: object) -> tuple[int, float, float]:
    """The exit status, the seconds and the peak memory in GB."""
    start = time.perf_counter()
    command = [Path(sys.executable).with_name("wattshed"), *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    return os.waitstatus_to_exitcode(status), time.perf_counter() - start, usage.ru_maxrss / 1e6


def main(folder: Path) -> None:
    path = write_demo(folder)
    study = yaml.safe_load(path.read_text(encoding="utf-8"))
    study["region_sets"] = {"provinces": study["region_sets"]["provinces"], "squares": {"grid_deg": 0.138}}
    study["technologies"]["wind_onshore"] = {}
    path.write_text(yaml.safe_dump(study | {"exports": {}, "optimisations": {}}), encoding="utf-8")
    subprocess.run([Path(sys.executable).with_name("wattshed"), "build", path], check=True, capture_output=True)
    out = folder / "out"
    subprocess.run(
        [
            Path(sys.executable).with_name("wattshed"),
            "query",
            out,
            "SELECT region_set, count(*) FROM region GROUP BY 1",
        ],
        check=True,
    )
    peer_s = measure("query", out, f"COPY ({PEER}) TO '{folder / 'peer.csv'}'")[1]
    print(f"DuckDB writes the series as CSV in {peer_s:.1f} s")
    for name in FORMATS:
        status, seconds, gigabytes = measure("export", name, out, "--region-set", "squares", "--to", folder / name)
        print(
            f"{name:12}{seconds:6.1f} s {seconds / peer_s:5.1f} × peer {gigabytes:5.2f} GB "
            f"{'refused' * (status == 2)}{'FAILED' * (status == 1)}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
