"""The times of a table of series: which column holds them, which part of an interval they mark, and in which zone."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NoReturn

import polars as pl

from ....schema.errors import InputError
from ....schema.notices import Notice
from ....schema.study.sources import SeriesSource
from ..tables.names import plain, words_of
from ..tables.stamps import DateOrderError, parse_stamps
from ..tables.table import Table
from .layouts import Layout
from .time_zones import TimeZone, zoned

_MARKS = {
    "end": {"end", "ending", "ends", "bis", "to", "until", "he", "ende", "hourending", "endtime", "enddate"},
    "start": {"start", "starting", "begin", "beginning", "from", "von", "anfang", "hb", "starttime", "startdate"},
    "middle": {"middle", "mid", "midpoint", "centre", "center"},
}
_PARTS_OF_A_DATE = (
    "year",
    "month",
    "day",
    "hour",
    "minute",
    "minutes",
    "min",
    "Hour Number",
    "weekday",
    "Time zone",
    "tz",
    "UTC offset",
)
_ABOUT_TIME = (*_PARTS_OF_A_DATE, "DST", "ResolutionCode", "Settlement period", "Trading period")
_HALF_HOUR_COUNTRIES = ("IN", "LK", "IR", "AF", "MM", "NP", "AU")


def with_dates(table: Table, year: int | None) -> Table:
    """pyGRETA and pyPRIMA number a year's 8,760 hours in UTC, and skip 29 February."""
    numbers = table.peek(0).cast(pl.Int64, strict=False)
    is_numbered = (
        len(table) in (8760, 8784)
        and numbers[0] in (0, 1)
        and (numbers.diff().drop_nulls() == 1).sum() == len(table) - 1
    )
    if not is_numbered or any(is_time_like(table, column) for column in range(len(table.header))):
        return table
    if year is None:
        raise InputError(
            f"{table.name} numbers its hours and does not date them. Set `year` to the year that it is for."
        )
    hours = pl.datetime_range(datetime(year, 1, 1), datetime(year, 12, 31, 23), "1h", eager=True)
    if len(hours) < len(table):
        raise InputError(f"{table.name} has the hours of a leap year, which {year} is not. Set `year`.")
    hours = hours.filter((hours.dt.strftime("%m%d") != "0229") | (len(hours) == len(table)))
    text = f"{table.name} numbers its hours, which were taken for those of {year} in UTC."
    table.account.notify(Notice("layout_recognised", text))
    frame = table.frame.with_columns(hours.cast(pl.String).alias("0"))
    return replace(table, header=["start_time_utc", *table.header[1:]], frame=frame)


def is_time_like(table: Table, column: int) -> bool:
    """Whether most of a column's first cells are dates or times of day. Plain numbers do not count."""
    sample = table.peek(column).drop_nulls().head(20)
    worded = sample.filter(sample.str.contains(r"\d[-/:]\d|\d\.\d\d?\.\d|\d[- ]\pL{3}|\pL{3} \d|\dT\d"))
    if len(worded) <= len(sample) / 2:
        return False
    is_time = worded.str.contains(r"^(1899-12-3\d )?\d\d?:\d\d")
    for order in ("day_first", "month_first"):
        is_time |= parse_stamps(worded, order)["clock"].is_not_null()
    return bool(is_time.sum() > len(sample) / 2)


@dataclass(frozen=True)
class Times:
    """A table's time stamps as they are written."""

    column: int
    stamps: pl.DataFrame
    """`clock`, and `offset` in minutes where the cell states one."""
    marks: str | None
    """start, middle, end or within, if the study, the layout or the header says so."""
    time_zone: TimeZone
    about_time: set[int]
    """All columns that hold times or their parts."""


def read_times(table: Table, options: SeriesSource, layout: Layout) -> Times:
    time_like = [column for column in table.filled if is_time_like(table, column)]
    column = _time_column(table, time_like)
    cells, titles = table.text(column), [table.header[column]]
    is_daily, period = not _has_time_of_day(cells), table.position("Settlement period", "Trading period")
    if is_daily and (found := _time_of_day(table, column)):
        period = None
        cells = cells.str.strip_suffix(" 00:00:00") + " " + found[1]
        titles.insert(0, table.header[found[0]])
    is_from_one = cells.str.contains(r"[ T]24:00").any() and not cells.str.contains(r"[ T]0?0:00").any()
    try:
        stamps = parse_stamps(cells, options.date_order or layout.date_order)
    except DateOrderError:
        complaint = "may start with the day or the month. Set `date_order` to day_first or month_first."
        table.refuse(cells.is_not_null(), column, complaint)
    if stamps["clock"].is_null().any():
        table.refuse(stamps["clock"].is_null(), column, "is not a time. Write it as 2019-01-31 23:00.")
    stamps, time_zone = zoned(table, " ".join(titles), stamps, options, layout)
    if time_zone is None and (is_ambiguous := cells.str.contains(r"(?i)[^a-z]CST\)?$")).any():
        table.refuse(is_ambiguous, column, "may be in one of several time zones. Set `time_zone`.")
    if is_daily and period is not None:
        stamps = _period_starts(table, period, stamps["clock"], time_zone)
        marks: str | None = "start"
    elif cells.head(20).str.contains(r":\d\d.*\s[-\u2013]\s.*\d:\d\d").all():  # an interval, of which the start is read
        marks = "start"
    else:
        by_header = next(filter(None, map(_marked_by, titles)), None)
        marks = options.stamps or layout.stamps or by_header or ("end" if is_from_one else None)
    if marks not in (None, "start") and not options.stamps:
        words = "lying within" if marks == "within" else f"the {marks}s of"
        text = f"{table.name}: its stamps were read as {words} their intervals."
        table.account.notify(Notice("stamps_settled", text))
    about_time = {column, *time_like, *(at for name in _ABOUT_TIME if (at := table.position(name)) is not None)}
    about_time |= {at for at, title in table.filled.items() if title in titles}
    table.pass_over(*about_time)
    return Times(column, stamps, "middle" if marks == "centre" else marks, time_zone, about_time)


def _marked_by(title: str) -> str | None:
    return next((mark for mark, words in _MARKS.items() if words & set(words_of(title))), None)


def _has_time_of_day(cells: pl.Series) -> bool:
    return bool(cells.str.contains(r"[ T]0*[1-9]\d?(:|$)|:0?[1-9]").any())


def _time_column(table: Table, time_like: list[int]) -> int:
    """One that has a date, preferring starts to ends, and then UTC to local time."""
    named = [at for at, title in table.filled.items() if re.search("time|date|datum|zeit|utc|hourend", plain(title))]
    dated = [at for at in time_like if not table.peek(at).head(20).str.contains(r"^(1899-12-3\d )?\d\d?:\d\d").any()]
    candidates = [at for at in dated or time_like if not re.search("update|changed", plain(table.header[at]))] or named[
        :1
    ]
    if not candidates:
        raise InputError(f"{table.name} has no column of times. Add one, with values such as 2019-01-31 23:00.")

    def rank(at: int) -> tuple[bool, bool]:
        title, cells = table.header[at], table.peek(at).head(200)
        is_end = _marked_by(title) == "end" and any(_marked_by(table.header[other]) == "start" for other in candidates)
        return is_end, not ("utc" in plain(title) and _has_time_of_day(cells))

    best = min(candidates, key=rank)
    if _marked_by(table.header[best]) == "end":  # a column of ends gives way to any that has times and is no end
        others = [at for at in candidates if not _marked_by(table.header[at]) and _has_time_of_day(table.peek(at))]
        return min(others, key=rank, default=best)
    return best


def _time_of_day(table: Table, dates: int) -> tuple[int, pl.Series] | None:
    """The column that goes with one of dates, and its cells as times. It may also number the day's hours."""
    found = []
    for at, title in table.filled.items():
        cells = table.peek(at).str.strip_prefix("1899-12-31 ").str.strip_prefix("1899-12-30 ")
        is_hour = {*words_of(title)[:1]} & {"hour", "hourending", "he", "stunde", "hora", "heure"}
        if at != dates and cells.drop_nulls().str.contains(r"^\d\d?:\d\d").all():
            found.append((at, cells))
        elif is_hour and cells.drop_nulls().str.contains(r"^\d\d?(\.0)?$").all():
            minutes = table.text(table.position("minute", "minutes", "min")).str.strip_suffix(".0").fill_null("0")
            found.append((at, cells.str.strip_suffix(".0") + ":" + minutes.str.zfill(2)))
    best = min(found, key=lambda pair: _marked_by(table.header[pair[0]]) == "end", default=None)
    if best:
        table.text(best[0])
    return best


def _period_starts(table: Table, column: int, days: pl.Series, time_zone: TimeZone) -> pl.DataFrame:
    """Settlement periods are counted from local midnight, so the days on which clocks change have more or fewer."""
    if time_zone is None:
        table.refuse_column(column, "counts from local midnight. Set `time_zone`, for example to Europe/London.")
    periods = table.numbers(column)
    if (wrong := ((periods < 1) | (periods % 1 != 0)).fill_null(True)).any():
        table.refuse(wrong, column, "is not the number of a period. Count them from 1.")
    most = periods.sort()[-1]
    timestep = next((timestep for timestep in (60, 30, 15, 5) if 23 * 60 <= most * timestep <= 25 * 60), None)
    if timestep is None:
        table.refuse_column(column, f"runs to {most:g}, which does not show how long a period is. Give whole days.")
    if isinstance(time_zone, int):
        midnight = pl.col("day") - pl.duration(minutes=time_zone)
    else:  # where clocks skip midnight, the day starts an hour after 23:00
        hour = pl.duration(hours=1)
        evening = (pl.col("day") - hour).dt.replace_time_zone(time_zone, ambiguous="latest", non_existent="null")
        midnight = evening.dt.convert_time_zone("UTC").dt.replace_time_zone(None) + hour
    return pl.DataFrame({"day": days, "minutes": ((periods - 1) * timestep).cast(pl.Int64)}).select(
        clock=midnight + pl.duration(minutes="minutes"), offset=pl.lit(0, pl.Int32)
    )


def intervals(table: Table, times: Times, stamps: pl.DataFrame, zone: str) -> pl.DataFrame:
    """For one zone's rows and their `stamps`: `clock` as written, `time_utc` of the start, and `minutes` of length.

    The start is null where the local clock skips it.
    """
    timestep = _usual_timestep(table, stamps["clock"])
    marks = times.marks or _guessed_marks(table, times, stamps, timestep, zone)
    rows = stamps.with_columns(table.lines).join(
        _lengths(stamps["clock"], timestep, marks == "end"), on="clock", maintain_order="left"
    )
    length = pl.duration(minutes="minutes")
    if marks == "within":
        lead = pl.duration(minutes=pl.col("clock").dt.minute() % pl.col("minutes"))
    else:
        lead = {"start": length * 0, "middle": length / 2, "end": length}[marks]
    # ERCOT calls the hour from 01:00 "02:00" even when clocks then jump to 03:00. Others write the true instant.
    by_start = _in_utc(table, times, rows.with_columns(local=pl.col("clock") - lead))
    if marks == "end" and (by_start["time_utc"].is_null() | by_start["time_utc"].is_duplicated()).any():
        by_end = _in_utc(table, times, rows.with_columns(local="clock")).with_columns(pl.col("time_utc") - lead)
        return max(by_start, by_end, key=lambda found: found["time_utc"].drop_nulls().n_unique())
    return by_start


def _usual_timestep(table: Table, clock: pl.Series) -> int:
    timestep = int(clock.unique().sort().diff().dt.total_minutes().drop_nulls().mode().min() or 60)  # type: ignore[arg-type]
    if 60 % timestep:
        raise InputError(
            f"{table.name} has a value every {timestep / 60:g} hours, but hourly or finer values are needed."
        )
    return timestep


def _lengths(clock: pl.Series, timestep: int, is_end: bool) -> pl.DataFrame:
    """The minutes that each stamp stands for. A provider may change its resolution within a file.

    Coarser timesteps that last under a day between finer ones are no such change, but missing rows.
    """
    stamps = clock.unique().sort(descending=is_end)
    day = (pl.col("clock") - pl.duration(minutes=int(is_end))).dt.date()
    is_steady = (pl.col("gap") == pl.col("gap").rolling_median(5, min_samples=1, center=True)) & (pl.col("gap") <= 60)
    of_day = pl.col("gap").min().over(day).fill_null(timestep).clip(upper_bound=60)
    before = pl.col("gap").shift().clip(upper_bound=60).fill_null(timestep)
    is_brief = (pl.col("gap").sum().over("run") < 24 * 60) & pl.col("run").is_between(1, pl.col("run").max() - 2)
    gaps = pl.DataFrame({"clock": stamps, "gap": stamps.diff().dt.total_minutes().abs().shift(-1)})
    return gaps.with_columns(run=pl.col("gap").rle_id().cast(pl.Int64)).select(
        "clock",
        minutes=pl.when(is_steady & ~is_brief)
        .then("gap")
        .when(pl.col("gap").is_null())
        .then(pl.min_horizontal(before, of_day))
        .otherwise(of_day),
    )


def _guessed_marks(table: Table, times: Times, stamps: pl.DataFrame, timestep: int, zone: str) -> str:
    """By where the stamps lie in the hour, and by the first and the last. Whatever is no plain start is a warning."""
    clock = stamps["clock"].sort()
    first, last = (moment.hour * 60 + moment.minute for moment in (clock[0], clock[-1]))
    is_utc = (stamps["offset"] == 0).all(ignore_nulls=False) or times.time_zone in (None, "UTC", 0)
    is_utc &= not (stamps["offset"] != 0).any()
    if (clock.dt.minute() % timestep != 0).all():
        is_local_hour = is_utc and zone in _HALF_HOUR_COUNTRIES
        marks = "start" if is_local_hour else "within"
        sign = f"lie {clock[0].minute % timestep} minutes after the round times"
    elif (first, last) == (timestep, 0) and len(clock) > 2:
        # Whole days in UTC look the same on the clock of a zone that is one timestep ahead.
        start_utc = _in_utc(table, times, stamps.with_columns(table.lines, local="clock"))["time_utc"].min()
        is_utc_day = isinstance(start_utc, datetime) and (start_utc.hour, start_utc.minute) == (0, 0)
        marks, sign = "start" if is_utc_day else "end", f"run from {clock[0]:%H:%M} to midnight"
    else:
        return "start"
    words = "lying within" if marks == "within" else f"the {marks}s of"
    text = f"{table.name}: its stamps {sign}, and were read as {words} their intervals."
    table.account.notify(Notice("stamps_guessed", text))
    return marks


def _in_utc(table: Table, times: Times, rows: pl.DataFrame) -> pl.DataFrame:
    """`time_utc` from the column `local`. A cell's own offset comes before the table's time zone."""
    by_offset = pl.col("local") - pl.duration(minutes="offset")
    if not rows["offset"].null_count():
        return rows.with_columns(time_utc=by_offset)
    if times.time_zone is None:
        if rows["offset"].count():
            table.refuse(
                rows["offset"].is_null(), times.column, "has no UTC offset, though other rows do. Set `time_zone`."
            )
        _refuse_local_time(rows, table.name)
        text = f"{table.name} names no time zone, so its times were read as UTC."
        table.account.notify(Notice("time_zone_assumed", text))
        return rows.with_columns(time_utc="local")
    if isinstance(times.time_zone, int):
        return rows.with_columns(
            time_utc=pl.coalesce(by_offset, pl.col("local") - pl.duration(minutes=times.time_zone))
        )
    # The hour that autumn repeats comes in the order of the file, which may run backwards.
    gaps = rows["local"].diff().dt.total_minutes()
    backwards = (gaps < 0).sum() > (gaps > 0).sum()
    is_earlier = pl.col("local").is_last_distinct() if backwards else pl.col("local").is_first_distinct()
    zoned = pl.col("local").dt.replace_time_zone(
        times.time_zone,
        ambiguous=pl.when(is_earlier).then(pl.lit("earliest")).otherwise(pl.lit("latest")),
        non_existent="null",
    )
    return rows.with_columns(
        time_utc=pl.coalesce(by_offset, zoned.dt.convert_time_zone("UTC").dt.replace_time_zone(None))
    )


def refuse_skipped_hours(table: Table, times: Times, rows: pl.Series) -> NoReturn:
    table.refuse(
        rows,
        times.column,
        f"does not exist in {times.time_zone}, where clocks skip that hour. If the times ignore summer time, set "
        "`time_zone` to UTC or to a fixed offset, such as Etc/GMT-1 for UTC+1. If they end their hour, set `stamps: "
        "end`.",
    )


def _refuse_local_time(rows: pl.DataFrame, name: str) -> None:
    """An hour that is repeated or skipped in the small hours of a Sunday shows that clocks changed."""
    remedy = "so its times seem to be local. Set `time_zone`, for example `time_zone: Europe/Berlin`."
    clock_change = (pl.col("clock").dt.weekday() == 7) & (pl.col("clock").dt.hour() <= 3)
    clock_change &= pl.col("clock").dt.month().is_in([3, 4, 9, 10, 11])
    repeated = rows.filter(pl.col("clock").is_duplicated() & clock_change)
    if repeated.height and rows["clock"].n_unique() > 0.9 * rows.height:
        raise InputError(f"{name} has 2 rows for {repeated['clock'][0]:%Y-%m-%d %H:%M}, {remedy}")
    gap = pl.col("clock").diff().shift(-1)
    skipped = rows.unique("clock").sort("clock").filter((gap - gap.min() == pl.duration(hours=1)) & clock_change)
    if skipped.height:
        raise InputError(f"{name} skips an hour after {skipped['clock'][0]:%Y-%m-%d %H:%M}, {remedy}")
