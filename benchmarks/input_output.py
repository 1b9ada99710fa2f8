"""Times the impacts of a generated table of EXIOBASE's size, and pymrio's on the same files.

    python benchmarks/input_output.py [--countries 49] [--sectors 200]

Each side runs in a process of its own, and the results must agree.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from measuring import measure

from wattshed.etl.readers.source_file import SourceFinder
from wattshed.exporters.mrio.export import write_accounts
from wattshed.flows.mrio import read_mrio_inputs
from wattshed.schema.kinds import KINDS
from wattshed.schema.study.sections.exports import Export
from wattshed.schema.study.sections.mrio import COST_TYPES

YEAR = 2030
# The least that pymrio must do for the same figures; its calc_all does more.
PYMRIO = """
import sys, pymrio
system = pymrio.load_all(sys.argv[1])
output = pymrio.calc_L(system.A) @ system.Y
(output.mul(system.impacts.S.loc["co2_t_2030"], axis=0).groupby(level=0).sum().sum(axis=1)).to_json(sys.argv[2])
"""


def write_table(folder: Path, countries: int, sectors: int) -> None:
    """Dense flows as tab-separated text, which is the slowest form to read."""
    random = np.random.default_rng(0)
    labels = [(f"c{country}", f"s{sector}") for country in range(countries) for sector in range(sectors)]
    size = len(labels)

    def write(name: str, rows: list[tuple[str, ...]], columns: list[tuple[str, str]], scale: float) -> None:
        (path := folder / "table" / name).parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            for level in zip(*columns, strict=True):
                file.write(("\t" * len(rows[0]) + "\t".join(level) + "\n").encode())
            for start in range(0, len(rows), 1000):
                names = pl.DataFrame(rows[start : start + 1000], orient="row").select(pl.all().name.prefix("label"))
                values = pl.DataFrame(random.random((names.height, len(columns))) * scale, orient="row")
                names.hstack(values).write_csv(file, separator="\t", include_header=False, float_precision=9)

    write("Z.txt", labels, labels, 1000 / size)
    write("Y.txt", labels, [(f"c{country}", "all") for country in range(countries)], 1000 / countries)
    write("satellite/F.txt", [("CO2",), ("jobs",)], labels, 1e4)
    (folder / "table/satellite/unit.txt").write_text("stressor\tunit\nCO2\tt\njobs\tpersons\n")
    shares = "".join(f"all,{cost_type},s{sector},0.25\n" for cost_type in COST_TYPES for sector in range(1, 5))
    (folder / "shares.csv").write_text("technology,cost_type,sector,share\n" + shares)


def export(folder: Path) -> None:
    """Every technology and cost type in five countries."""
    options = {"table": "table", "unit": "M.EUR", "cost_sectors": "shares.csv", "electricity_sectors": "s0"}
    settings = Export.model_validate({"format": "mrio", "mrio": options})
    plants = pl.DataFrame(
        [{"region": f"c{country}", "technology": kind, "year": YEAR} for country in range(5) for kind in KINDS]
    )
    costs = plants.join(pl.DataFrame({"cost_type": COST_TYPES, "cost_eur": 1e7}), how="cross")
    inputs = read_mrio_inputs(settings, SourceFinder(folder, folder / "checksums.json"), lambda notice: None)
    (folder / "export").mkdir()
    generation = plants.with_columns(energy_mwh=5e5, co2_t=1e5)
    write_accounts(folder / "export", costs, generation, {}, {}, inputs=inputs, options=settings.mrio, notices=[])


def measured(name: str, *arguments: str | Path) -> float:
    run = measure(sys.executable, *arguments)
    print(f"{name:28}{run.seconds:7.1f} s{run.processor_seconds:7.1f} s CPU{run.gigabytes:6.1f} GB", flush=True)
    return run.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--countries", type=int, default=49, help="at least 5")
    parser.add_argument("--sectors", type=int, default=200, help="for each country; at least 5")
    parser.add_argument("--export", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.export:
        return export(options.export)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_table(folder, options.countries, options.sectors)
        print(f"{options.countries * options.sectors:,} sectors, {os.cpu_count()} cores", flush=True)
        measured("export, from text", __file__, "--export", folder)
        ours = measured(
            "wattshed impact", "-m", "wattshed.cli", "impact", folder / "export", "--to", folder / "ours.csv"
        )
        theirs = measured("pymrio, on the same export", "-c", PYMRIO, folder / "export", folder / "theirs.json")
        expected = json.loads((folder / "theirs.json").read_text())
        found = pl.read_csv(folder / "ours.csv").group_by("country").agg(pl.col("indirect_co2_t").sum())
        error = max(abs(co2_t / expected[country] - 1) for country, co2_t in found.rows())
        print(f"wattshed impact takes {ours / theirs:.2f} of pymrio's time; emissions differ by at most {error:.0e}")
        if not error < 1e-8:
            sys.exit("The results differ.")


if __name__ == "__main__":
    main()
