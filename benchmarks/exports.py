"""Times each export of 400 regions and a year as a whole command, with DuckDB's own CSV writer as the peer."""

import tempfile
from pathlib import Path

import yaml
from measuring import WATTSHED, measure

from wattshed.etl.demo import write_demo

FORMATS = ("urbs", "evrys", "osemosys", "pypsa", "mrio", "csv", "parquet", "geopackage")
PEER = "SELECT * FROM capacity_factor UNION ALL BY NAME SELECT * FROM demand"


def main(folder: Path) -> None:
    path = write_demo(folder)
    study = yaml.safe_load(path.read_text(encoding="utf-8"))
    study["region_sets"] = {"provinces": study["region_sets"]["provinces"], "squares": {"grid_deg": 0.138}}
    study["technologies"]["wind_onshore"] = {}
    path.write_text(
        yaml.safe_dump(study | {"exports": {}, "optimisations": {}, "regressions": {}, "validations": {}}),
        encoding="utf-8",
    )
    measure(WATTSHED, "build", path)
    out = folder / "out"
    print(measure(WATTSHED, "query", out, "SELECT region_set, count(*) FROM region GROUP BY 1").output)
    peer_s = measure(WATTSHED, "query", out, f"COPY ({PEER}) TO '{folder / 'peer.csv'}'").seconds
    print(f"DuckDB writes the series as CSV in {peer_s:.1f} s")
    for name in FORMATS:
        run = measure(WATTSHED, "export", name, out, "--region-set", "squares", "--to", folder / name, allowed=(0, 2))
        print(
            f"{name:12}{run.seconds:6.1f} s {run.seconds / peer_s:5.1f} × peer {run.gigabytes:5.2f} GB "
            f"{'refused' * bool(run.status)}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
