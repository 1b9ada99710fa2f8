"""Hourly series from tables: picks the zones in the scope, fills gaps, and maps another year onto the period."""

import numpy as np
import polars as pl

from ...models.arrays import Floats
from ...models.demand.sectors import same_weekday_hours
from ...models.series.gaps import DAY, filled_from_day_before, runs
from ...schema.errors import InputError, listing
from ...schema.notices import Notice
from ...schema.study.period import Period, hour_text
from ...schema.study.sources import SeriesSource
from ...schema.tables import intermediate
from ...sql.parquet_file import ParquetFile, frame_of
from ...sql.step_output import StepOutput
from ..readers.geography.countries import country_code

_MARGIN = 2 * DAY  # the hours round the period help to fill its gaps


def write_ingested(out: StepOutput, rows: pl.DataFrame, file: str) -> None:
    out.write(
        intermediate.HOURLY_SERIES,
        rows.select("zone", "value", hour=pl.col("time_utc").dt.epoch("s") // 3600, file=pl.lit(file)),
    )
    out.record("zones", rows["zone"].unique().sort().to_list())


def whole_year(year: int) -> Period:
    return Period.model_validate(year)


def series_in_scope(
    out: StepOutput, parts: list[ParquetFile], zones: list[str], period: Period, what: str
) -> dict[str, pl.DataFrame]:
    """The rows of each zone in the scope that has any value in the period."""
    rows = frame_of(parts)
    named = rows["zone"].unique().sort().to_list()
    if not named:
        raise InputError(f"the files have no {what} for {listing(zones)}. Add one that has it.")
    if not set(named) & set(zones):
        raise InputError(
            f"the {what} is for {listing(named, 30)}, but the zones in the scope are {listing(zones)}. Say which is "
            f'which zone\'s, as in `columns: {{{next(iter(zones), "DE")}: "{next(iter(named), "the column")}"}}`.'
        )
    if unused := [name for name in named if name not in zones and not country_code(name)]:
        text = f"The {what} of {listing(unused, 30)} was not used: these are no known zones."
        out.notice(Notice("series_unused", text))
    rows = rows.filter(pl.col("zone").is_in(zones))
    held = rows.filter(pl.col("hour").is_between(period.hours.start, period.hours.stop - 1))["zone"].unique().sort()
    if held.is_empty():
        first, last = rows["hour"].sort()[[0, -1]]
        raise InputError(
            f"the {what} runs from {hour_text(first)} to {hour_text(last)}, and misses the period {period}. "
            "Add a file for it, change `period`, or set `year` to lay another year over it."
        )
    if lacking := sorted(set(zones) - set(held)):
        text = f"There is no {what} for {listing(lacking, 30)} in the period, so the regions there have none."
        out.notice(Notice("zone_without_series", text, len(lacking), "zones", len(zones)))
    return {zone: rows.filter(zone=zone) for zone in held}


def completed(
    out: StepOutput, rows: pl.DataFrame, period: Period, source: SeriesSource, what: str
) -> tuple[Floats, float]:
    """One zone's value for each hour of the period, and the sum of those that were filled."""
    hours, zone = period.hours, rows["zone"][0]
    first = hours.start - _MARGIN
    rows = (
        rows.filter(pl.col("hour").is_between(first, hours.stop + _MARGIN - 1))
        .unique(["hour", "value"])
        .sort("hour", "file")
    )
    if (clashes := rows.filter(pl.col("hour").is_duplicated())).height:
        raise InputError(
            f"{clashes['file'][0]} and {clashes['file'][1]} give {zone} different values for "
            f"{hour_text(clashes['hour'][0])}. "
            "Remove the outdated file, or name one column under `columns`."
        )
    if (impossible := rows.filter((pl.col("value") < 0) | pl.col("value").is_infinite())).height:
        raise InputError(
            f"{impossible['file'][0]}: the {what} of {zone} is {impossible['value'][0]:g} at "
            f"{hour_text(impossible['hour'][0])}, which is impossible. Correct it, or leave the cell empty."
        )
    values = np.full(len(hours) + 2 * _MARGIN, np.nan)
    values[rows["hour"].to_numpy() - first] = rows["value"].to_numpy()
    missing, filled = np.isnan(values[_MARGIN:-_MARGIN]), filled_from_day_before(values)[_MARGIN:-_MARGIN]
    gaps = runs(missing)
    for start, end in gaps:
        limit = source.max_gap_hours if 0 < start < end < len(hours) else DAY
        if end - start > limit or np.isnan(filled[start:end]).any():
            remedy = "raise `max_gap_hours`" if 0 < start < end < len(hours) else "change `period`"
            raise InputError(
                f"{rows['file'][0]}: the {what} of {zone} is missing from {hour_text(hours[start])} to "
                f"{hour_text(hours[end - 1])}, and only gaps of up to {limit} hours are filled. Complete it, or "
                f"{remedy}."
            )
    if gaps:
        text = (
            f"{zone}: {missing.sum():,} missing hours of {what} were filled from the neighbouring day, the first at "
            f"{hour_text(hours[gaps[0][0]])}."
        )
        out.notice(Notice("gaps_filled", text, missing.sum(), "h", len(hours)))
    return filled, float(filled[missing].sum())


def laid_over(values: Floats, year: int, period: Period, by_weekday: bool) -> Floats:
    """A whole year's values in each year of the period: on the same weekday at the nearest date, or on the
    same date.
    """
    source, parts = whole_year(year).hours, []
    for part in period.years():
        start = whole_year(part.first.year).hours
        if by_weekday:
            parts.append(values[same_weekday_hours(part.hours, start.start, source) - source.start])
        else:  # 29 February is dropped, or repeats the 28th
            since = np.array(part.hours) - start.start
            parts.append(values[since + (len(source) - len(start)) * (since >= 59 * DAY)])
    return np.concatenate(parts)


def observed_by_zone(parts: list[ParquetFile], period: Period) -> dict[str, Floats]:
    """Each zone's values over the period, with NaN in the gaps: observations are never filled."""
    found, hours = {}, period.hours
    rows = distinct_hours(parts).filter(pl.col("hour").is_between(hours.start, hours.stop - 1)) if parts else None
    for (zone,), own in rows.group_by("zone", maintain_order=True) if rows is not None else ():
        found[zone] = np.full(len(hours), np.nan)
        found[zone][own["hour"].to_numpy() - hours.start] = own["value"].to_numpy()
    return found


def distinct_hours(parts: list[ParquetFile]) -> pl.DataFrame:
    rows = frame_of(parts, "zone", "hour", "value").unique().sort("zone", "hour")
    if (twice := rows.filter(pl.struct("zone", "hour").is_duplicated())).height:
        raise InputError(
            f"{twice['zone'][0]} has two values for {hour_text(twice['hour'][0])}. Remove the outdated file."
        )
    return rows
