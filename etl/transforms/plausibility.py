"""Amounts that cannot be true, most often because they are in another unit than was stated or assumed."""

import numpy as np
import polars as pl

from ...models.arrays import Floats
from ...schema.kinds import STATISTIC_MEMBERS
from ...schema.notices import Notice, Notify, rounded
from ...schema.study.period import Period, hour_text

_TIMES_THE_NEIGHBOURS = 5
_TIMES_THE_MEDIAN = 20
_LARGEST_LOAD_MW = 1.5e6  # China's mean is about 1.1e6
_LOAD_MW_PER_KM2 = (2e-4, 100)  # Mongolia has about 6e-4, and Monaco 30
_LARGE_ZONE_KM2 = 50_000
_FLEET_MW_PER_KM2 = 50  # Singapore has about 17
_TIMES_THE_POTENTIAL = 10
_FULL_LOAD_HOURS = (20, 8784 * 1.5)  # a year's closures leave less capacity than generated


def report_odd_hours(zone: str, load_mw: Floats, period: Period, notify: Notify) -> None:
    """One such hour hardly changes a year's energy, but it sets the peak. So its size counts as unknown."""
    local = pl.Series(load_mw).rolling_median(25, min_samples=1, center=True).to_numpy()
    ratios = load_mw / np.where(
        np.abs(np.log(local / np.median(load_mw))) > np.log(_TIMES_THE_MEDIAN), np.median(load_mw), local
    )
    is_odd = (ratios > _TIMES_THE_NEIGHBOURS) | (ratios < 1 / _TIMES_THE_MEDIAN)
    if is_odd.any():
        worst = int(np.abs(np.log(ratios)).argmax())
        likely = "kW" if 300 < ratios[worst] < 3000 else "GW" if ratios[worst] < 1 / 300 else None
        unit = f" It is likely in {likely}." if likely else ""
        text = (
            f"{zone}: {is_odd.sum():,} hours are far from the others. At {hour_text(period.hours[worst])} the load is "
            f"{rounded(load_mw[worst])} MW, {rounded(ratios[worst])} times the usual.{unit}"
        )
        notify(Notice("implausible_hours", text, is_odd.sum(), "h"))


def report_odd_load(zone: str, mean_mw: float, zone_km2: float, notify: Notify) -> None:
    lowest, highest = (density * zone_km2 for density in _LOAD_MW_PER_KM2)
    is_high = mean_mw > min(highest, _LARGEST_LOAD_MW)
    if zone_km2 and (is_high or (mean_mw < lowest and zone_km2 > _LARGE_ZONE_KM2)):
        text = (
            f"{zone} has a mean load of {rounded(mean_mw)} MW on {zone_km2:,.0f} km². It is likely in "
            f"{'kW' if is_high else 'GW'}."
        )
        notify(Notice("implausible_load", text, mean_mw, "MW", mean_mw))


def report_odd_fleet(
    fleet_mw: dict[str, float], potential_mw: dict[str, float], land_km2: float, notify: Notify
) -> None:
    """Both are by technology, for the scope."""
    for technology, megawatts in fleet_mw.items():
        alike = STATISTIC_MEMBERS["pv"] if technology in STATISTIC_MEMBERS["pv"] else [technology]
        potential = sum(potential_mw.get(name, 0) for name in alike)
        if potential and megawatts > _TIMES_THE_POTENTIAL * potential:
            measure = f"{megawatts / potential:,.0f} times its potential"
        elif megawatts > _FLEET_MW_PER_KM2 * max(land_km2, 100):
            measure = f"{megawatts / max(land_km2, 1):,.0f} MW on each km² of land"
        else:
            continue
        text = f"The scope has {megawatts:,.0f} MW of {technology}, which is {measure}. It is likely in kW."
        notify(Notice("implausible_capacity", text, megawatts, "MW", sum(fleet_mw.values())))


def report_odd_generation(statistics: pl.DataFrame, notify: Notify) -> None:
    """Of rows with zone, technology, capacity_mw and energy_mwh."""
    rows = statistics.filter(pl.col("capacity_mw") > 0, pl.col("energy_mwh") > 0)
    for zone, technology, capacity_mw, energy_mwh in rows["zone", "technology", "capacity_mw", "energy_mwh"].rows():
        if not _FULL_LOAD_HOURS[0] < (hours := energy_mwh / capacity_mw) < _FULL_LOAD_HOURS[1]:
            text = (
                f"{zone}: the statistics let {technology} run for {rounded(hours)} hours a year, so a unit is likely "
                "off by 1,000."
            )
            notify(Notice("implausible_capacity", text, capacity_mw, "MW", rows.filter(zone=zone)["capacity_mw"].sum()))
