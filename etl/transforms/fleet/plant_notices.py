"""What was left out, filled or guessed about the plants in the scope."""

import polars as pl
import shapely

from ....schema.notices import Notice, Notify
from ....sql.parquet_file import ParquetFile
from ...readers.doubts import doubt, report_doubts
from ..geography.zones import whole_zones, zone_parts
from .statistics import MET
from .status import ASKED, MOTHBALLED, NO_CAPACITY, NO_PLACE, UNKNOWN_STATUS

_CODES = {ASKED: "plants_dropped", MOTHBALLED: "plants_mothballed", NO_PLACE: "plants_without_place"}
# Lists and statistics draw the lines between these differently.
_ALIKE = {"lignite": "coal", "waste": "other"}
_FOSSIL = ("coal", "lignite", "gas", "oil", "other", "waste")


def report_plants(running: pl.DataFrame, idle: pl.DataFrame, zones: ParquetFile | None, notify: Notify) -> None:
    """`running` are all that run, with a geometry if they count as in the scope. `idle` are the scope's others."""
    inside = running.drop_nulls("geometry")
    inside_mw = float(inside["capacity_mw"].sum())

    def report(code: str, plants: pl.DataFrame, what: str, is_left_out: bool = False) -> None:
        if plants.height:
            megawatts = float(plants["capacity_mw"].sum())
            text = f"{plants.height:,} plants with {megawatts:,.1f} MW {what}."
            notify(Notice(code, text, megawatts, "MW", inside_mw + (megawatts if is_left_out else 0)))

    for (reason,), plants in idle.sort("left_out").group_by("left_out", maintain_order=True):
        if reason == UNKNOWN_STATUS:
            marked = plants.select("row", "capacity_mw", doubt("unknown_status"))
            report_doubts(marked, "capacity_mw", "MW", inside_mw + float(plants["capacity_mw"].sum()), notify)
        elif reason == NO_CAPACITY:
            text = f"{plants.height:,} plants have no capacity, and were left out. The first is {plants['row'][0]}."
            notify(Notice("plants_without_capacity", text, plants.height, "plants", plants.height + inside.height))
        else:
            report(_CODES.get(reason, "plants_not_running"), plants, f"{reason}, and were left out", True)
    report_doubts(inside, "capacity_mw", "MW", inside_mw, notify)
    report(
        "plants_without_year",
        inside.filter("cohort_filled"),
        "have no year of commissioning. They count as running, with a drawn year",
    )
    report(
        "plants_without_place",
        inside.filter("place_filled"),
        "have no coordinates, and were put beside another plant of their country",
    )
    report(
        "plants_moved",
        inside.filter(pl.col("moved_km") > 0),
        "lie offshore or just across a border, and count in their own country",
    )
    lost = running.filter(pl.col("geometry").is_null(), pl.col("country").is_in(whole_zones(zones) if zones else []))
    report("plants_overseas", lost.filter("is_overseas"), "lie in the overseas territories that were left out", True)
    astray = lost.filter(~pl.col("is_overseas"))
    largest = "".join(astray.sort("capacity_mw")["row"].tail(1))
    report(
        "plants_astray", astray, f"lie far outside their own country, and were left out. The largest is {largest}", True
    )
    if zones:
        _report_foreign(inside, zones, notify)
    _report_added_lists(inside, notify)
    if inside.is_empty():
        notify(Notice("no_plants", "No listed plant runs in the scope at the end of the period."))


def report_swapped(running: pl.DataFrame, scope: shapely.Geometry, notify: Notify) -> None:
    """A plant that names no country has only its coordinates to show that it belongs in the scope."""
    outside = running.filter(pl.col("geometry").is_null(), pl.col("country").is_null())
    swapped = outside.filter(
        shapely.contains_xy(scope, outside["latitude"].to_numpy(), outside["longitude"].to_numpy())
    )
    if swapped.height:
        megawatts = float(swapped["capacity_mw"].sum())
        text = (
            f"{swapped.height:,} plants with {megawatts:,.1f} MW were left out, but would lie in the scope with "
            f"longitude and latitude swapped. The largest is {swapped.sort('capacity_mw')['row'][-1]}."
        )
        inside_mw = float(running.drop_nulls("geometry")["capacity_mw"].sum())
        notify(Notice("plants_astray", text, megawatts, "MW", inside_mw + megawatts))


def _report_foreign(inside: pl.DataFrame, zones: ParquetFile, notify: Notify) -> None:
    """Only codes of countries can be compared: zones and lists may also have names of their own."""
    held = [zone for zone, part in zone_parts(zones, True).items() if not part.is_empty]
    if any(len(zone) != 2 for zone in held):
        return
    foreign = inside.filter(pl.col("country").str.len_chars() == 2, ~pl.col("country").is_in(held))
    foreign = foreign.sort("country", "capacity_mw", "row", descending=[False, True, False])
    for (country,), plants in foreign.group_by("country", maintain_order=True):
        megawatts = float(plants["capacity_mw"].sum())
        named = plants.select(pl.coalesce("name", "row"), "technology", "capacity_mw").rows()
        text = (
            f"{plants.height:,} plants of {country} with {megawatts:,.1f} MW lie in the scope and count in its "
            f"regions, though it holds no land of {country}"
        )
        alike_mw = inside.filter(pl.col("technology").is_in(plants["technology"].to_list()))["capacity_mw"].sum()
        names = [f"{name} ({plant_mw:,.1f} MW of {technology})" for name, technology, plant_mw in named]
        notify(Notice("plants_foreign", text, megawatts, "MW", alike_mw, names=names))


def _report_added_lists(inside: pl.DataFrame, notify: Notify) -> None:
    """All but the largest list of each technology may repeat it."""
    sums = inside.group_by("technology", "file").agg(pl.col("capacity_mw").sum())
    rest = sums.group_by("technology").agg(pl.col("capacity_mw").sum() - pl.col("capacity_mw").max())
    if (rest := rest.filter(pl.col("capacity_mw") > 0).sort("technology")).height:
        megawatts = float(rest["capacity_mw"].sum())
        text = (
            f"Several lists hold {', '.join(rest['technology'])}. They were added up, so {megawatts:,.0f} MW may count "
            "twice."
        )
        notify(Notice("plant_lists_added", text, megawatts, "MW", inside["capacity_mw"].sum()))


def report_unlisted(statistics: pl.DataFrame, plants: pl.DataFrame, zones: ParquetFile, notify: Notify) -> None:
    """Warn of what the statistics have and the list lacks, for the technologies that only a list can place.

    A list may be meant for the scope alone, so a zone that reaches beyond it counts only if there is no list.
    """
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
