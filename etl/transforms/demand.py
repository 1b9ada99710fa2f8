"""The load of whole zones, and the keys that spread it."""

from dataclasses import asdict

import numpy as np
import polars as pl

from ...models.arrays import Floats
from ...models.gaps import DAY, filled_from_day_before, runs
from ...schema.errors import InputError, Problems, listing
from ...schema.study.period import Period, hour_text
from ...schema.study.sources import LoadSource
from ...schema.tables import core
from ...sql.step_output import StepOutput
from ...sql.stored import Stored, frame_of
from ..readers.load import read_load
from ..readers.source_file import SourceFile
from .keys import choose_spread
from .weather.months import times

LOAD = "load"
_MARGIN = 2 * DAY  # the hours round the period help to fill its gaps


def ingest_load(out: StepOutput, file: SourceFile, source: LoadSource) -> None:
    out.write_private(LOAD, read_load(file, source, out.notice).with_columns(file=pl.lit(file.name)).to_arrow())


def select_load(out: StepOutput, parts: list[Stored], period: Period, zones: list[str]) -> None:
    """A complete series over the period for each of the zones that has any load in it."""
    load = frame_of(parts).with_columns(hour=pl.col("time_utc").dt.epoch("s") // 3600)
    named = load["zone"].unique().sort().to_list()
    if not set(named) & set(zones):
        raise InputError(
            f"the load is for {listing(named)}, but the zones in the scope are {listing(zones)}. "
            'Say which column is which zone\'s, as in `columns: {DE: "name of the column"}`.'
        )
    if unused := sorted(set(named) - set(zones)):
        out.notice(f"The load of {listing(unused)} was not used: the scope holds no such zone.")
    load = load.filter(pl.col("zone").is_in(zones))
    hours = period.hours
    with_load = (
        load.filter(pl.col("hour").is_between(hours.start, hours.stop - 1), pl.col("demand_mw") != 0)["zone"]
        .unique()
        .sort()
    )
    if with_load.is_empty():
        raise InputError(
            f"the load runs from {load['time_utc'].min()!s:.16} to {load['time_utc'].max()!s:.16}, and misses the "
            f"period {period}. "
            "Add a file for it, or change `period`."
        )
    if lacking := sorted(set(zones) - set(with_load)):
        out.notice(f"There is no load for {listing(lacking, 30)} in the period, so the regions there have no demand.")
    problems = Problems()
    for zone in with_load:
        with problems.collected():
            demand_mw = _complete(out, zone, load.filter(zone=zone), hours)
            out.write(
                core.ZONE_LOAD, {"zone": zone, "sector": "all", "time_utc": times(period), "demand_mw": demand_mw}
            )
    problems.raise_any()
    out.record("zones", with_load.to_list())


def _complete(out: StepOutput, zone: str, load: pl.DataFrame, hours: range) -> Floats:
    first = hours.start - _MARGIN
    load = (
        load.filter(pl.col("hour").is_between(first, hours.stop + _MARGIN - 1))
        .unique(["hour", "demand_mw"])
        .sort("hour", "file")
    )
    if (clashes := load.filter(pl.col("hour").is_duplicated())).height:
        raise InputError(
            f"{clashes['file'][0]} and {clashes['file'][1]} give {zone} different loads for "
            f"{hour_text(clashes['hour'][0])}. "
            "Remove the outdated file, or name one column under `columns`."
        )
    if (impossible := load.filter((pl.col("demand_mw") < 0) | pl.col("demand_mw").is_infinite())).height:
        raise InputError(
            f"{impossible['file'][0]}: the load of {zone} is {impossible['demand_mw'][0]:g} at "
            f"{hour_text(impossible['hour'][0])}. Load must be positive: correct it, or leave the cell empty."
        )
    values = np.full(len(hours) + 2 * _MARGIN, np.nan)
    values[load["hour"].to_numpy() - first] = load["demand_mw"].replace(0, None).to_numpy()
    gaps = runs(np.isnan(values[_MARGIN:-_MARGIN]))
    filled = filled_from_day_before(values)[_MARGIN:-_MARGIN]
    for start, end in gaps:
        if end - start > DAY or np.isnan(filled[start:end]).any():
            raise InputError(
                f"{load['file'][0]}: the load of {zone} is missing from {hour_text(hours[start])} to "
                f"{hour_text(hours[end - 1])}, and only gaps of up to {DAY} hours are filled. Complete it, or change "
                "`period`."
            )
    if gaps:
        out.notice(
            f"{zone}: {sum(end - start for start, end in gaps):,} missing or zero hours were filled from the "
            "neighbouring day, "
            f"the first at {hour_text(hours[gaps[0][0]])}, with "
            f"{sum(filled[start:end].sum() for start, end in gaps):,.0f} MWh."
        )
    return filled


def spread_load(out: StepOutput, zone_keys: Stored, zones: list[str], preferred: list[str]) -> None:
    keys = zone_keys.frame()
    if preferred == ["area"]:
        out.notice("Without a population layer, load is spread by area.")
    for zone in zones:
        spread = choose_spread(out, keys, zone, preferred, "its load")
        out.write(core.ZONE_SPREAD, {"zone": zone, "sector": "all", **asdict(spread)})
