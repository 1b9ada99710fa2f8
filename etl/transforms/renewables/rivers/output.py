"""From each catchment's runoff to the capacity factors of run of river, and to the inflow of reservoirs."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from .....models.arrays import Floats, Mask
from .....models.renewables.rivers import daily_means, fitted_half_life, hourly_means, routed_flow, scaled_to_mean
from .....models.series.gaps import DAY
from .....schema.errors import InputError
from .....schema.kinds import KINDS
from .....schema.notices import Notice
from .....schema.study.period import Period
from .....schema.study.sections.runoff import Runoff
from .....schema.tables import core, intermediate
from .....sql.parquet_file import ParquetFile, frame_of
from .....sql.step_output import StepOutput
from ...fits import report_parameters
from ...weather.months import times
from ..imported import write_profiles
from .catchments import NO_ZONE
from .levels import Levels, day_range

HALF_LIFE_DAYS = 10
_SPIN_UP_HALF_LIVES = 3
_LEAST_COVER = 0.9


@dataclass(frozen=True, kw_only=True)
class River:
    """One technology under one weather source."""

    technology: str
    kind: str
    weather: str
    period: Period
    settings: Runoff
    catchments: ParquetFile
    runoff: list[ParquetFile]


def route_rivers(out: StepOutput, river: River, levels: Levels) -> None:
    """The share of the capacity at each midnight of the period, for each catchment that has runoff."""
    catchments, most = river.catchments.frame(), 1 if KINDS[river.kind].is_variable else np.inf
    days, runoff = _daily_runoff(out, river, catchments)
    if (wanted := river.settings.reference_period) and not {*day_range(wanted)} <= {*days}:
        raise InputError(
            f"reference_period: the runoff of weather.{river.weather} does not cover {wanted}. Add its files."
        )
    own, names = day_range(river.period), catchments["catchment"].to_numpy()
    midnights = slice(own.start - days.start, own.stop - days.start + 1)
    shares, served = np.zeros((len(names), len(own) + 1)), ~np.isnan(runoff[:, 0])
    for zone in catchments.filter(served)["zone"].unique(maintain_order=True):
        rows = np.flatnonzero((catchments["zone"] == zone).to_numpy() & served)
        mean, reference, observed = levels.of(out, river.kind, river.settings, zone, river.period, days)
        half_life_days = river.settings.half_life_days
        if observed is not None:
            half_life_days = half_life_days or fitted_half_life(runoff[rows[0]], observed, most)
            fitted = {"half_life_days": half_life_days, "full_load_hours": mean * 8760}
            report_parameters(out, f"technologies.{river.technology} under {river.weather}", zone, fitted)
        half_life_days = half_life_days or HALF_LIFE_DAYS
        found = scaled_to_mean(routed_flow(runoff[rows], half_life_days), mean, reference, most)
        _report(out, names[rows], daily_means(found), mean, reference)
        if (lacking := round(_SPIN_UP_HALF_LIVES * half_life_days) - midnights.start) > 0:
            text = f"With {midnights.start} days of runoff before the period, the flow of {lacking} days is guessed."
            out.notice(Notice("river_spin_up", text))
        shares[rows] = found[:, midnights]
    labels = {"technology": river.technology, "weather": river.weather, "catchment": names[served]}
    profiles = np.flatnonzero(served)
    out.write(intermediate.RIVER_SHARE, {"share": shares[served].ravel()})
    out.write(intermediate.NEEDED_PROFILE, {"profile": profiles})
    out.write(intermediate.RIVER_CATCHMENT, labels | {"profile": profiles})
    if most == 1:
        out.write(core.RIVER_PROFILE, labels | {"profile": profiles, "area_km2": catchments["area_km2"].filter(served)})


def _daily_runoff(out: StepOutput, river: River, catchments: pl.DataFrame) -> tuple[range, Floats]:
    """Catchments × all days without a gap round the period. A plant's catchment that has none gets its zone's."""
    rows, own = frame_of(river.runoff), day_range(river.period)
    held = rows["day"].to_numpy()
    first, last = int(held.min(initial=own.start)), int(held.max(initial=own.stop - 1))
    runoff = np.full((catchments.height, last - first + 1), np.nan)
    runoff[rows["profile"].to_numpy(), held - first] = rows["runoff_mm"].to_numpy()
    start, stop = own.start - first, own.stop - first
    for edge, inner in ((start, start + 1), (stop - 1, stop - 2)) if len(own) > 1 else ():
        runoff[:, edge] = np.where(np.isnan(runoff[:, edge]), runoff[:, inner], runoff[:, edge])
    has_any = ~np.isnan(runoff[:, start:stop]).all(axis=1)
    if not has_any.any():
        raise InputError(f"weather.{river.weather} has no runoff for the scope in {river.period}. Download it again.")
    gaps = np.flatnonzero(np.isnan(runoff[has_any]).any(axis=0))
    if len(inside := gaps[(gaps >= start) & (gaps < stop)]):
        day = date(1970, 1, 1) + timedelta(days=int(inside[0] + first))
        raise InputError(f"the runoff of weather.{river.weather} has no value for {day}. Download that time again.")
    start, stop = max(gaps[gaps < start], default=-1) + 1, min(gaps[gaps >= stop], default=runoff.shape[1])
    runoff = np.where(has_any[:, None], runoff[:, start:stop], np.nan)
    _report_cover(out, catchments, rows.filter(pl.col("day").is_between(own.start, own.stop - 1)))
    of_zone = list(map(catchments["catchment"].to_list().index, catchments["zone"]))
    return range(first + start, first + stop), np.where(has_any[:, None], runoff, runoff[of_zone])


def _report_cover(out: StepOutput, catchments: pl.DataFrame, rows: pl.DataFrame) -> None:
    reached = dict(rows.group_by("profile").agg(pl.col("area_km2").median()).rows())
    for profile, (name, km2) in enumerate(catchments.select("catchment", "area_km2").rows()):
        if (held_km2 := reached.get(profile, 0)) < _LEAST_COVER * km2:
            text = (
                "The weather covers under 90 % of these catchments, and the runoff of that part stands for the whole"
                if held_km2
                else "The weather has no runoff in these catchments. A plant's gets its country's, and a country none"
            )
            out.notice(
                Notice("catchment_beyond_weather", text, km2 - held_km2, "km²", km2, names=[name or "the scope"])
            )


def _report(out: StepOutput, names: Floats, daily: Floats, mean: float, reference: Mask) -> None:
    for name, reached in zip(names, daily[:, reference].mean(axis=1), strict=True):
        if reached < 0.99 * mean:
            text = "These rivers are dry for too long to reach the level"
            out.notice(
                Notice(
                    "river_level_missed", text, (mean - reached) * 8760, "h", mean * 8760, names=[name or "the scope"]
                )
            )


def cut_river_month(
    out: StepOutput,
    technology: str,
    weather: str,
    shares: ParquetFile,
    profiles: ParquetFile,
    *,
    period: Period,
    month: Period,
) -> None:
    own, first = day_range(month), day_range(period).start
    midnights = shares.array("share").reshape(-1, len(day_range(period)) + 1)[
        :, own.start - first : own.stop - first + 1
    ]
    write_profiles(out, technology, weather, profiles.array("profile"), month, hourly_means(midnights))


def sum_inflow(
    out: StepOutput,
    kind: str,
    period: Period,
    routed: list[ParquetFile],
    fleet: list[ParquetFile],
    located: ParquetFile,
) -> None:
    """The inflow to the reservoirs in the scope, by catchment. `fleet` is the listed and the spread capacity."""
    shares, served = routed
    plants, spread = (file.frame().filter(technology=kind) for file in fleet)
    plants = plants.join(located.frame(), on="plant", how="left").with_columns(zone=pl.coalesce("catchment", "zone"))
    sites = pl.concat([rows.select(pl.col("zone").fill_null(NO_ZONE), "capacity_mw") for rows in (plants, spread)])
    megawatts = dict(sites.group_by("zone", maintain_order=True).sum().rows())
    out.write(core.ZONE_INFLOW)
    out.write(intermediate.ZONE_RESERVOIR)
    for name, midnights in zip(
        served.array("catchment"), shares.array("share").reshape(-1, len(period.hours) // DAY + 1), strict=True
    ):
        if capacity_mw := megawatts.get(name):
            inflow_mw = capacity_mw * hourly_means(midnights[None])[0]
            out.write(core.ZONE_INFLOW, {"zone": name, "time_utc": times(period), "inflow_mw": inflow_mw})
            out.write(intermediate.ZONE_RESERVOIR, {"zone": name, "zone_mw": capacity_mw})
