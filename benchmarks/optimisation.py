"""Times CLIMAX's sample and a large frontier, with Pyomo and HiGHS as the peer. Its argument is the sample's folder."""

import resource
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray

from wattshed.etl.readers.optimisation.climax import read_climax
from wattshed.models import Fit, Limits, Portfolio

PLACES, YEARS, POINTS, HOURS = 850, 22, 100, 8760


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def generated_years(spent: list[float]) -> Iterator[tuple[None, NDArray[np.float64], NDArray[np.float64]]]:
    """PV and wind at each place, from 60 overlapping weather systems and some local noise."""
    random = np.random.default_rng(0)
    distances = np.linalg.norm(random.uniform(size=(60, 1, 2)) - random.uniform(size=(PLACES, 2)), axis=2)
    patterns, quality = np.exp(-((distances / 0.2) ** 2)) / 2, random.uniform(0.7, 1, 2 * PLACES)
    sun = np.sin((np.arange(HOURS) % 24 - 6) * np.pi / 12).clip(0)
    for _ in range(YEARS):
        start, factors = time.perf_counter(), np.empty((HOURS, 2 * PLACES))
        for part, scale in ((factors[:, :PLACES], sun[:, None]), (factors[:, PLACES:], 1)):
            field = random.normal(size=(HOURS, 60)) @ patterns + 0.3 * random.normal(size=(HOURS, PLACES))
            part[:] = (0.4 + 0.3 * field).clip(0, 1) * scale
        factors *= quality
        spent.append(time.perf_counter() - start)
        yield None, factors, 25_000 + 6000 * sun


def solve_anew(fit: Fit, solver: str | None) -> None:
    replace(fit).solve(solver)


def main(sample: Path) -> None:
    for method in ("od", "ods", "ol", "ols"):
        own, peer = (
            seconds(partial(solve_anew, read_climax(sample, method), solver), 21) for solver in (None, "highs")
        )
        print(f"{method:4}{own * 1000:6.1f} ms, {own / peer:.2f} × Pyomo with HiGHS")
    start, spent = time.perf_counter(), list[float]()
    portfolio = Portfolio.gathered(generated_years(spent), 2 * PLACES)
    moments_s = time.perf_counter() - start - sum(spent)
    frontier = portfolio.frontier(["pv"] * PLACES + ["wind"] * PLACES, Limits(total=40_000))
    frontier_s = seconds(lambda: [frontier.at(target) for target in np.linspace(*frontier.reach, POINTS)])
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"moments {moments_s:.1f} s, {POINTS} points {frontier_s:.1f} s, {gigabytes:.2f} GB")
    peer_s = seconds(partial(frontier.programme(float(np.mean(frontier.reach))).solve, solver="highs"))
    print(f"a point takes {frontier_s / POINTS / peer_s:.4f} × Pyomo with HiGHS, which needs {peer_s:.1f} s")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
