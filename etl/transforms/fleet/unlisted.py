"""Compares the plant list with the statistics, for the technologies that only a list can place."""

import polars as pl

from ....schema.notices import Notice, Notify
from ....sql.parquet_file import ParquetFile
from ..geography.zones import whole_zones
from .statistics import MET

# Lists and statistics draw the lines between these differently.
_ALIKE = {"lignite": "coal", "waste": "other"}
_FOSSIL = ("coal", "lignite", "gas", "oil", "other", "waste")


def report_unlisted(statistics: pl.DataFrame, plants: pl.DataFrame, zones: ParquetFile, notify: Notify) -> None:
    """A list may be meant for the scope alone, so a zone that reaches beyond it counts only if there is no list."""
    whole = whole_zones(zones)
    for (zone,), stated in statistics.group_by("zone", maintain_order=True):
        if zone not in whole and plants.height:
            continue
        groups = dict.fromkeys(_FOSSIL, "fossil") if "fossil" in stated["technology"] else _ALIKE
        group = pl.col("technology").replace(groups)
        listed = dict(plants.filter(zone=zone).group_by(group).agg(pl.col("capacity_mw").sum()).rows())
        wanted = stated.filter(~pl.col("technology").is_in([*MET, "mixed_hydro"])).group_by(group)
        rows = wanted.agg(pl.col("capacity_mw").sum()).sort("capacity_mw", "technology", descending=True).rows()
        lacking = {
            name: megawatts - listed.get(name, 0) for name, megawatts in rows if megawatts > listed.get(name, 0) + 0.5
        }
        if lacking:
            amounts = ", ".join(f"{megawatts:,.0f} MW of {name}" for name, megawatts in lacking.items())
            text = f"{zone}: the statistics have {amounts} that no plant list holds. They are not in the fleet."
            notify(Notice("statistic_not_placed", text, sum(lacking.values()), "MW", stated["capacity_mw"].sum()))
