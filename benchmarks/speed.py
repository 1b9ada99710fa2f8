"""Wattshed beside atlite, and how it scales: `python benchmarks/speed.py [FOLDER] [germany|scaling|europe ...]`.

It needs Linux and 25 GB of disk. Inputs are generated into the folder, and kept for the next run.
"""

import json
import shutil
import sys
import time
from pathlib import Path
from statistics import median

from cases import CODES, CURVE, DENSITY_MW_KM2, EUROPE, EXCLUDED, GERMANY, TEN_AREAS, TEN_YEARS, Case
from measuring import WATTSHED, Run, measure

from wattshed.flows import build
from wattshed.sql import connect

REPEATS = 3


def show(title: str, runs: list[Run], beside: Run | None = None) -> Run:
    middle = Run(0, median(run.seconds for run in runs), median(run.gigabytes for run in runs), "")
    ratios = f"  × {middle.seconds / beside.seconds:.2f}, × {middle.gigabytes / beside.gigabytes:.2f}" if beside else ""
    print(f"{title:58}{middle.seconds:8.2f} s{middle.gigabytes:6.2f} GB{ratios}", flush=True)
    return middle


def first_builds(case: Case, folder: Path, repeats: int = REPEATS, cores: int | None = None) -> list[Run]:
    case.write(folder)
    runs = []
    for _ in range(repeats):
        shutil.rmtree(folder / "out", ignore_errors=True)
        runs.append(measure(WATTSHED, "build", case.study(folder), cores=cores))
    return runs


def more_sets(case: Case, folder: Path, count: int) -> list[Run]:
    """Each is new, so that nothing of it is found done."""
    return [measure(WATTSHED, "build", case.study(folder, {count + seed: count})) for seed in range(REPEATS)]


def timed_build(study: Path) -> float:
    start = time.perf_counter()
    build(study)
    return time.perf_counter() - start


def warm_first_build(folder: Path) -> float:
    for _ in range(2):
        shutil.rmtree(folder / "out")
        seconds = timed_build(folder / "study.yaml")
    return seconds


def germany(root: Path) -> None:
    folder = root / GERMANY.name
    first_builds(GERMANY, folder, 1)  # compiles
    given = {"speeds": list(CURVE), "powers": list(CURVE.values()), "density": DENSITY_MW_KM2}
    peer = [
        sys.executable,
        Path(__file__).with_name("with_atlite.py"),
        folder,
        json.dumps(given | {"excluded": [CODES[name] for name in EXCLUDED]}),
    ]
    measure(*peer)  # writes the cutout
    regions = [GERMANY.region_file(folder, 100, seed) for seed in range(REPEATS + 1)]
    passes, firsts, others = [], [], []
    for seed in range(REPEATS + 1):  # in turn, so that both meet the same machine; the first round warms up
        found = json.loads(measure(*peer, regions[seed], regions[seed]).output)
        shutil.rmtree(folder / "out")
        passes.append(found["seconds"][1])
        firsts.append(timed_build(GERMANY.study(folder)))
        others += [timed_build(GERMANY.study(folder, {1 + seed + other: 100})) for other in range(3)]
    atlite_s, first_s, other_s = median(passes[1:]), median(firsts[1:]), median(others[3:])
    print(
        f"In process: atlite's pass {atlite_s:.2f} s; first build {first_s:.2f} s, {first_s / atlite_s:.2f} times that;"
    )
    print(f"one more region set {other_s:.2f} s, {atlite_s / other_s:.1f} times as fast")
    with connect(folder / "out") as connection:
        [(own_mwh,)] = connection.sql(
            "SELECT sum(capacity_factor * potential_mw) FROM capacity_factor JOIN potential "
            "USING (region_set, region, technology) WHERE region_set = 'set_0' AND technology = 'wind_onshore'"
        ).fetchall()
    print(f"Annual wind energy against atlite's: {(difference := own_mwh / found['wind_mwh'] - 1):+.2%}")
    if abs(difference) > 0.02:
        raise SystemExit("They differ by more than 2 %.")
    whole = show("atlite's pass as a command", [measure(*peer, name) for name in regions[1:]])
    in_turn = [run for cores in (1, 2) * REPEATS for run in first_builds(GERMANY, folder, 1, cores)]
    alone, both = show("first build on one core", in_turn[::2]), show("first build", in_turn[1::2], whole)
    warm = [
        [float(measure(sys.executable, __file__, folder, "--warm", cores=cores).output) for cores in (1, 2)]
        for _ in range(REPEATS)
    ]
    in_process = median(one for one, _ in warm) / median(two for _, two in warm)
    print(f"Two cores against one: {alone.seconds / both.seconds:.2f} times as fast, and in process {in_process:.2f}")
    show("one more set of 100 regions", more_sets(GERMANY, folder, 100), whole)
    show("a rebuild with nothing changed", [measure(WATTSHED, "build", folder / "study.yaml") for _ in range(REPEATS)])
    show("wattshed --help", [measure(WATTSHED, "--help") for _ in range(9)])


def scaling(root: Path) -> None:
    folder = root / GERMANY.name
    base = show("first build", first_builds(GERMANY, folder))
    few = show("one more set of 100 regions", more_sets(GERMANY, folder, 100))
    show("one more set of 1,000 regions", more_sets(GERMANY, folder, 1000), few)
    for case, title in ((TEN_YEARS, "ten times the years"), (TEN_AREAS, "ten times the area")):
        show(title, first_builds(case, root / case.name, 1), base)
        shutil.rmtree(root / case.name / "out")


def europe(root: Path) -> None:
    folder = root / EUROPE.name
    show("Europe: first build", first_builds(EUROPE, folder, 1))
    with connect(folder / "out") as connection:
        [(pixels, land, cells, factors)] = connection.sql(
            "SELECT count(*), sum(scope_share), (SELECT count(*) FROM core.weather_cell), "
            "(SELECT count(DISTINCT profile) FROM core.profile_month WHERE technology = 'wind_onshore') FROM core.pixel"
        ).fetchall()
    size_gb = sum(file.stat().st_size for file in (folder / "out").rglob("*.parquet")) / 1e9
    print(
        f"{pixels:,} pixels with {land:,.0f} of land, {cells:,} cells with {factors / cells:.1f} factors, "
        f"{size_gb:.1f} GB"
    )
    show("Europe: one more set of 1,500 regions", more_sets(EUROPE, folder, 1500))
    show(
        "Europe: a rebuild with nothing changed",
        [measure(WATTSHED, "build", folder / "study.yaml") for _ in range(REPEATS)],
    )
    one = f"region_set = 'set_{1499 + REPEATS}' AND region = 'R0700'"
    for title, query in (
        ("one region's year", f"FROM capacity_factor WHERE {one}"),
        ("the same as a polygon, with no build", f"FROM capacity_factor_in((SELECT geometry FROM region WHERE {one}))"),
    ):
        show(
            f"Europe: {title}", [measure(WATTSHED, "query", folder / "out", query, "--format", "csv") for _ in range(5)]
        )
    show("Europe: the report", [measure(WATTSHED, "report", folder / "out")])
    print(f"It takes {(folder / 'out/report.html').stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    place = Path(sys.argv[1] if len(sys.argv) > 1 else "build/benchmarks").absolute()
    if "--warm" in sys.argv:
        print(warm_first_build(place))
    for part in (germany, scaling, europe):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            part(place)
