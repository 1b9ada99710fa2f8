"""Limits on the land, roofs or sea for which several technologies of a system compete."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ...schema.errors import listing
from ...schema.kinds import KINDS
from ...schema.notices import Notice, Notify
from ...sql.duck import Connection, statement
from .description import System

_LEAST_KM2 = 1e-3


@dataclass(frozen=True)
class SharedGround:
    year: int
    region: str
    km2_per_mw: dict[str, float]
    """For each technology that may be built on it."""
    free_km2: float
    """What existing plants leave."""
    excess_km2: float
    """By how much the technologies' own limits pass that together."""


def shared_ground(connection: Connection, system: System) -> list[SharedGround]:
    """The land, roofs or sea of each region and year on which the limits of new plants add up to too much."""
    grounds = {name: kind.ground for name, kind in KINDS.items() if kind.ground}
    plants = system.processes.select(
        pl.col("region", "technology", "kind").cast(pl.String), "year", "installed_mw", "new_limit_mw"
    ).with_columns(ground=pl.col("kind").replace_strict(grounds, default=None))
    offered = plants.filter(pl.col("new_limit_mw") > 0).drop_nulls("ground")
    if offered["technology"].n_unique() == offered["ground"].n_unique():
        return []
    connection.register("offered", offered.select("technology", "ground").unique())
    areas = connection.execute(statement("transforms/shared_ground"), {"region_set": system.region_set}).pl()
    connection.unregister("offered")
    found = []
    claims = offered.join(areas, on=["region", "technology"], maintain_order="left")
    standing_mw = {
        row[:3]: row[3] for row in plants.group_by("year", "region", "kind").agg(pl.sum("installed_mw")).rows()
    }
    for (year, region, _), group in claims.group_by("year", "region", "ground", maintain_order=True):
        claimed = group.group_by("technology").agg(km2=(pl.col("new_limit_mw") * pl.col("km2_per_mw")).sum())["km2"]
        kinds = group.unique("kind", keep="first").select("kind", "km2_per_mw").rows()
        taken_km2 = sum(standing_mw[year, region, kind] * km2_per_mw for kind, km2_per_mw in kinds)
        # No technology is cut below its own limit, which has allowed for its own plants already.
        free_km2 = max(group["ground_km2"][0] - taken_km2, *claimed)
        if (excess_km2 := float(claimed.sum()) - free_km2) > _LEAST_KM2:
            found.append(
                SharedGround(year, region, dict(group["technology", "km2_per_mw"].rows()), free_km2, excess_km2)
            )
    return found


def report_unlimited(grounds: Sequence[SharedGround], holder: str, notify: Notify) -> None:
    """Warns, for the last model year, of ground whose limit the format cannot express."""
    if not grounds:
        return
    last_year = max(shared.year for shared in grounds)
    last = [shared for shared in grounds if shared.year == last_year]
    excess_km2, free_km2 = sum(shared.excess_km2 for shared in last), sum(shared.free_km2 for shared in last)
    names = listing(sorted({name for shared in last for name in shared.km2_per_mw}))
    text = (
        f"{holder} cannot hold the limit on the ground that {names} share. Built in full, they would take "
        f"{excess_km2:,.0f} km² more than the {free_km2:,.0f} km² that are free."
    )
    notify(Notice("land_counted_twice", text, excess_km2, "km²", free_km2))
