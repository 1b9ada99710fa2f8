"""Runs an optimisation on the capacity factors of a region set."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...models.allocation import optimal_distribution
from ...models.anomalies import anomalies
from ...models.arrays import Floats
from ...schema.errors import InputError, suggestion
from ...schema.study.outputs import Optimisation
from ...schema.tables import main
from ...sql.duck import Connection
from ...sql.selection import IMPORTED, chosen_region_set, chosen_weather, wide_series
from ...sql.step_output import StepOutput
from ...sql.stored import Stored
from ...sql.workspace import Workspace

_ANOMALY_UNITS = {"hourly_anomalies": "h", "daily_anomalies": "D", "monthly_anomalies": "M"}


@dataclass(frozen=True)
class Solution:
    region_set: str
    weather: str
    mean_square: float
    allocation: pl.DataFrame
    """region, technology and share."""


def optimise(connection: Connection, settings: Optimisation) -> Solution:
    region_set = chosen_region_set(connection, settings.region_set)
    weather = chosen_weather(connection, settings.weather)
    held = wide_series(connection, "capacity_factor", "technology", region_set=region_set, weather=weather)
    known = sorted({technology for _, technology in held.columns})
    for technology in settings.totals:
        if technology not in known:
            raise InputError(
                f"totals: there are no capacity factors for '{technology}'. {suggestion(technology, known)}"
            )
    chosen = [index for index, (_, technology) in enumerate(held.columns) if technology in settings.totals]
    regions, technologies = zip(*(held.columns[index] for index in chosen), strict=True)
    series: Floats = held.values[:, chosen]
    if settings.series != "absolute":
        series = anomalies(held.time_utc, series, _ANOMALY_UNITS[settings.series])
        if np.abs(series).max() < 1e-12:
            raise InputError(
                f"series: the period is too short for {settings.series}, which are all zero. "
                "Use a longer period or a finer kind of series."
            )
    best = optimal_distribution(series, technologies, settings.totals)
    allocation = pl.DataFrame({"region": regions, "technology": technologies, "share": best.amounts})
    return Solution(region_set, weather or IMPORTED, best.mean_square, allocation)


def run_optimisation(out: StepOutput, name: str, settings: Optimisation, files: list[Stored]) -> None:
    with Workspace(out, files, optional=[main.CAPACITY_FACTOR]) as sql:
        solution = optimise(sql.connection, settings)
    names = {"optimisation": name, "solution": "optimum"}
    out.write(main.ALLOCATION, {**names, **solution.allocation.to_dict(), "capacity_mw": None})
    out.write(main.OPTIMISATION, {**names, "method": settings.method, **vars(solution)})
