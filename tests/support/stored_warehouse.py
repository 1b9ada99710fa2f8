"""Stores a small warehouse of the demo's generated data, for later releases to open.

Run it with an empty folder whenever the format version rises. The warehouse records that folder's path.
"""

import json
import sys
import tarfile
from pathlib import Path

import yaml

from wattshed.etl.demo import write_demo
from wattshed.flows import build
from wattshed.schema.tables import metadata
from wattshed.sql import connect
from wattshed.sql.client import FORMAT_VERSION

STORED = Path(__file__).parents[1] / "sql" / "warehouses"


def figures(folder, names):
    """Each table's count of rows, and the sum of each of its columns of floats."""
    found = {}
    with connect(folder) as connection:
        for name in names:
            table = connection.sql(f"FROM {name}")
            floats = [
                column for column, kind in zip(table.columns, table.types, strict=True) if kind in ("DOUBLE", "FLOAT")
            ]
            sums = [f'coalesce(sum("{column}") FILTER (isfinite("{column}")), 0)' for column in floats]
            values = table.aggregate(", ".join(["count(*)", *sums])).fetchone()
            found[name] = dict(zip(["rows", *floats], values, strict=True))
    return found


def store(folder):
    study = write_demo(folder, size_deg=0.5, period=["2023-03-22", "2023-03-23"])
    sections = yaml.safe_load(study.read_text(encoding="utf-8"))
    sections |= {"resolution_arcsec": 120, "report": False, "exports": {}}
    sections["region_sets"] = {name: sections["region_sets"][name] for name in ("provinces", "island")}
    sections["optimisations"]["steady"]["series"] = "absolute"
    study.write_text(yaml.safe_dump(sections, sort_keys=False), encoding="utf-8")
    out = build(study).folder
    (out / "figures.json").write_text(json.dumps(figures(out, metadata.tables)), encoding="utf-8")
    with tarfile.open(STORED / f"format_{FORMAT_VERSION}.tar.xz", "x:xz", preset=9) as archive:
        for name in ("catalogs", "data", "figures.json"):
            archive.add(out / name, name)


if __name__ == "__main__":
    store(Path(sys.argv[1]))
