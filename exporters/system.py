"""A region set as a power system, in no model's terms."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..schema.defaults import STORAGE_KINDS, VARIABLE_KINDS, default_rows
from ..schema.errors import InputError, listing
from ..sql.selection import chosen_weather, wide_series
from .job import ExportJob

UNSERVED_EUR_PER_MWH = 10_000
_BUILT_ANYWHERE = ("gas", "battery")


@dataclass(frozen=True)
class Asset:
    """All of one technology in one region."""

    region: str
    technology: str
    kind: str
    installed_mw: float
    most_mw: float
    stated_mwh: float
    unstated_mw: float
    """The part of a store's power for which the plant list gives no energy."""

    def assumed(self, column: str) -> float:
        return next(float(row[column] or 0) for row in default_rows("technologies") if row["subject"] == self.kind)


@dataclass(frozen=True)
class System:
    regions: list[str]
    time_utc: NDArray[np.datetime64]
    demand_mw: dict[str, NDArray[np.float64]]
    capacity_factors: dict[tuple[str, str], NDArray[np.float64]]
    generators: list[Asset]
    stores: list[Asset]


def read_system(job: ExportJob) -> System:
    connection, chosen = job.connection, [job.region_set]
    regions = [
        row[0]
        for row in connection.execute("SELECT region FROM region WHERE region_set = ? ORDER BY 1", chosen).fetchall()
    ]
    demand = wide_series(connection, "demand", "sector", region_set=job.region_set)
    demand_mw: dict[str, NDArray[np.float64]] = {}
    for (region, _), values in zip(demand.columns, demand.values.T, strict=True):
        demand_mw[region] = demand_mw.get(region, 0) + values
    if lacking := [region for region in regions if region not in demand_mw]:
        raise InputError(
            f"there is no demand for {listing(lacking)}, which a model would take for zero. "
            "Add their load under `demand`, or use a region set without them."
        )
    weather = chosen_weather(connection, job.settings.weather)
    series = wide_series(connection, "capacity_factor", "technology", region_set=job.region_set, weather=weather)
    if series.columns and not np.array_equal(series.time_utc, demand.time_utc):
        raise InputError(
            f"weather.{weather} has another period than the demand. Choose a source with the study's period."
        )
    capacity_factors = dict(zip(series.columns, series.values.T, strict=True))
    assets = _assets(job, regions, set(capacity_factors))
    return System(
        regions,
        demand.time_utc,
        demand_mw,
        capacity_factors,
        generators=[asset for asset in assets if asset.kind not in STORAGE_KINDS],
        stores=[asset for asset in assets if asset.kind in STORAGE_KINDS],
    )


def _assets(job: ExportJob, regions: list[str], with_series: set[tuple[str, str]]) -> list[Asset]:
    rows = job.connection.execute(
        """
        SELECT region, technology, coalesce(kind, technology), coalesce(installed_mw, 0), coalesce(potential_mw, 0),
            coalesce(stated_mwh, 0), coalesce(unstated_mw, 0)
        FROM (
            SELECT region, technology, sum(capacity_mw) AS installed_mw, sum(plant.storage_mwh) AS stated_mwh,
                sum(capacity_mw) FILTER (plant.storage_mwh IS NULL) AS unstated_mw
            FROM core.plant JOIN weights.plant_region USING (plant) WHERE region_set = $1 GROUP BY ALL
        )
        FULL JOIN (SELECT * FROM potential WHERE region_set = $1) USING (region, technology)
        FULL JOIN (FROM unnest($2) AS r(region), unnest($3) AS t(technology)) USING (region, technology)
        LEFT JOIN core.technology USING (technology)
        ORDER BY region, technology
        """,
        [job.region_set, regions, list(_BUILT_ANYWHERE)],
    ).fetchall()
    assets, left_out = [], dict[str, float]()
    for region, technology, kind, installed_mw, potential_mw, *energy in rows:
        if kind in (*VARIABLE_KINDS, "reservoir") and (region, technology) not in with_series:
            left_out[technology] = left_out.get(technology, 0) + installed_mw
            continue
        most_mw = math.inf if kind in _BUILT_ANYWHERE else max(installed_mw, potential_mw)
        if most_mw > 0:
            assets.append(Asset(region, technology, kind, installed_mw, most_mw, *energy))
    for technology, megawatts in sorted(left_out.items()):
        job.notices.append(
            f"{technology} has no hourly series, so it was left out, with {megawatts:,.1f} MW installed."
        )
    return assets
