"""Time series by zone, from wide or long tables, as hourly means in UTC."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

import polars as pl

from ...schema.errors import InputError, Notify, listing
from ...schema.study.sources import SeriesSource
from .countries import zone_id
from .tables.stamps import DateOrderError, parse_stamps
from .tables.table import Table, plain

_ZONE_COLUMNS = ("zone", "country", "country code", "region", "map code", "area")
_END_WORDS = re.compile(r"\b(bis|end|to|until)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Series:
    """One zone's values from one column."""

    zone: str
    unit: tuple[float, bool] | None
    """If the column states one: its megawatts, and whether it is a unit of energy."""
    step_minutes: int
    hourly: pl.DataFrame
    """time_utc and value, the mean over the hour. An hour with any part missing has no row."""


def read_series(
    table: Table, options: SeriesSource, notify: Notify, value_names: tuple[str, ...], year: int | None = None
) -> list[Series]:
    """Each zone's series. In a long table, the values are in the only other column, or in one of `value_names`."""
    if not len(table):
        raise InputError(f"{table.name} has a header but no rows. Download or save it again.")
    table = _dated(table, year, notify)
    time_column, others = _find_times(table)
    clock = _clock(table, time_column, others, options)
    zone_column = table.find(*_ZONE_COLUMNS)
    rest = [column for column in others if column != zone_column and not _is_time_like(table, column)]
    if not options.columns and (
        remarks := [column for column in rest if not table.text(column).str.contains(r"^\W*\d").any()]
    ):
        notify(
            f"{table.name}: columns without numbers were not read: "
            f"{listing(table.header[column] for column in remarks)}."
        )
        rest = [column for column in rest if column not in remarks]
    if zone_column is not None:
        value = table.find(*value_names) if len(rest) != 1 else rest[0]
        if table.text(zone_column).is_null().any():
            table.refuse(table.text(zone_column).is_null(), zone_column, "names no zone. Fill it in.")
        zones = table.mapped(zone_column, lambda name: zone_id(re.sub(r"^[A-Z]{3}\|", "", name)))
        picks = [(zone, value, zones == zone) for zone in zones.unique().sort()]
    else:
        picks = [(zone_id(table.header[column]), column, None) for column in rest if table.header[column]]
    if options.columns:
        rows_of = {zone: rows for zone, _, rows in picks if rows is not None}
        picks = [
            (zone_id(zone), table.require(name), rows_of.get(zone_id(zone)))
            for zone, name in options.columns.items()
            if zone_column is None or zone_id(zone) in rows_of
        ]
    found = []
    for zone, column, rows in picks:
        if column is None:
            raise InputError(
                f"{table.name}: it is not clear which column holds the values. "
                f"Name one of {listing(table.header[column] for column in rest)} under `columns`."
            )
        part, times = (table, clock) if rows is None else (table.where(rows), clock.filter(rows))
        frame = times.with_columns(value=part.numbers(column), line=part.lines)
        frame = _in_utc(frame, part, time_column, options, notify)
        found.append(Series(zone, table.watts(column), *_hourly(frame, table.name)))
    return found


def _dated(table: Table, year: int | None, notify: Notify) -> Table:
    """pyGRETA and pyPRIMA number a year's 8,760 hours in UTC, and skip 29 February."""
    numbers = table.text(0).cast(pl.Int64, strict=False)
    is_numbered = (
        len(table) in (8760, 8784)
        and numbers[0] in (0, 1)
        and (numbers.diff().drop_nulls() == 1).sum() == len(table) - 1
    )
    if not is_numbered or any(_is_time_like(table, column) for column in range(len(table.header))):
        return table
    if year is None:
        raise InputError(
            f"{table.name} numbers its hours and does not date them. Set `year` to the year that it is for."
        )
    hours = pl.datetime_range(datetime(year, 1, 1), datetime(year, 12, 31, 23), "1h", eager=True)
    if len(hours) < len(table):
        raise InputError(f"{table.name} has the hours of a leap year, which {year} is not. Set `year`.")
    hours = hours.filter((hours.dt.strftime("%m%d") != "0229") | (len(hours) == len(table)))
    notify(f"{table.name} numbers its hours, which were taken for those of {year} in UTC.")
    return replace(
        table, header=["time_utc", *table.header[1:]], frame=table.frame.with_columns(hours.cast(pl.String).alias("0"))
    )


def _is_time_like(table: Table, column: int) -> bool:
    """Whether most of a column's first cells are dates or times of day. Plain numbers do not count."""
    sample = table.text(column).drop_nulls().head(20)
    worded = sample.filter(sample.str.contains(r"\d[-/:]\d|\d\.\d\d?\.\d|\d[- ]\pL{3}|\pL{3} \d|\dT\d"))
    if len(worded) <= len(sample) / 2:
        return False
    is_time = worded.str.contains(r"^(1899-12-3\d )?\d\d?:\d\d")
    for order in ("day_first", "month_first"):
        is_time |= parse_stamps(worded, order)["clock"].is_not_null()
    return bool(is_time.sum() > len(sample) / 2)


def _find_times(table: Table) -> tuple[int, list[int]]:
    """The column of start times, preferring one in UTC, and the other columns that hold anything."""
    filled = [column for column in range(len(table.header)) if table.text(column).count()]
    named = [column for column in filled if re.search("time|date|datum|zeit|utc", plain(table.header[column]))]
    candidates = [column for column in filled if _is_time_like(table, column)] or named[:1]
    starts = [column for column in candidates if not _END_WORDS.search(table.header[column].replace("_", " "))]
    if not starts:
        raise InputError(f"{table.name} has no column of start times. Add one, with values such as 2019-01-31 23:00.")
    column = min(starts, key=lambda column: "utc" not in plain(table.header[column]))
    return column, [other for other in filled if other != column]


def _clock(table: Table, column: int, others: list[int], options: SeriesSource) -> pl.DataFrame:
    cells = table.text(column)
    if not cells.str.contains(r"[ T]0*[1-9]\d?:|:[1-9]").any():  # dates only, so the time of day has its own column
        for other in others:
            times = table.text(other).str.strip_prefix("1899-12-31 ").str.strip_prefix("1899-12-30 ")
            if times.drop_nulls().str.contains(r"^\d\d?:\d\d").all():
                cells = cells.str.strip_suffix(" 00:00:00") + " " + times
                break
    try:
        stamps = parse_stamps(cells, options.date_order)
    except DateOrderError:
        table.refuse(
            cells.is_not_null(),
            column,
            "may start with the day or the month. Set `date_order` to day_first or month_first.",
        )
    if stamps["clock"].is_null().any():
        table.refuse(stamps["clock"].is_null(), column, "is not a time. Write it as 2019-01-31 23:00.")
    return stamps


def _time_zone(table: Table, column: int, options: SeriesSource, notify: Notify) -> str | None:
    title = table.header[column]
    offset = re.search(r"(?i)(?:UTC|GMT) ?([-+])0?(\d\d?)(?::00)?(?![\d:])", title)
    stated = None
    if offset:
        stated = f"Etc/GMT{'+' if offset[1] == '-' else '-'}{offset[2]}"  # these names have the opposite sign
    elif re.search(r"(?i)(utc|gmt)(?! ?[-+]\d)", title):
        stated = "UTC"
    elif re.search(r"(?i)(\b|_)(CES?T|MES?Z)(\b|_)", title):
        stated = "Europe/Brussels"
    if stated == "UTC" and options.time_zone not in (None, "UTC"):
        notify(f"{table.name}: the column '{title}' says that it is in UTC, so time_zone does not apply to it.")
        return stated
    if options.time_zone is None and plain(title) == "datumvon":
        notify(f"{table.name} is a SMARD export, so its times were read as Europe/Berlin.")
        return "Europe/Berlin"
    return options.time_zone or stated


def _in_utc(frame: pl.DataFrame, table: Table, column: int, options: SeriesSource, notify: Notify) -> pl.DataFrame:
    if frame["offset"].null_count() == 0:
        return frame.with_columns(time_utc=pl.col("clock") - pl.duration(minutes="offset"))
    if frame["offset"].count():
        table.refuse(
            frame["offset"].is_null(), column, "has no UTC offset, though other rows do. Write them all alike."
        )
    zone = _time_zone(table, column, options, notify)
    if zone is None:
        _refuse_local_time(frame, table.name)
        notify(f"{table.name} names no time zone, so its times were read as UTC. If they are local, set `time_zone`.")
        return frame.with_columns(time_utc="clock")
    # The hour that autumn repeats comes in the order of the file, which may run backwards.
    backwards = frame["clock"][0] > frame["clock"][-1]
    is_earlier = pl.col("clock").is_last_distinct() if backwards else pl.col("clock").is_first_distinct()
    local = pl.col("clock").dt.replace_time_zone(
        zone, ambiguous=pl.when(is_earlier).then(pl.lit("earliest")).otherwise(pl.lit("latest")), non_existent="null"
    )
    frame = frame.with_columns(time_utc=local.dt.convert_time_zone("UTC").dt.replace_time_zone(None))
    impossible = frame["time_utc"].is_null() & frame["value"].is_not_null()
    if impossible.any():
        table.refuse(
            impossible,
            column,
            f"does not exist in {zone}, where clocks skip that hour. If the times ignore summer time, "
            "set `time_zone` to UTC or to a fixed offset, such as Etc/GMT-1 for UTC+1.",
        )
    return frame.drop_nulls("time_utc")


def _refuse_local_time(frame: pl.DataFrame, name: str) -> None:
    """An hour that is repeated or skipped in the small hours of a Sunday shows that clocks changed."""
    remedy = "so its times seem to be local. Set `time_zone`, for example `time_zone: Europe/Berlin`."
    clock_change = (pl.col("clock").dt.weekday() == 7) & (pl.col("clock").dt.hour() <= 3)
    clock_change &= pl.col("clock").dt.month().is_in([3, 4, 9, 10, 11])
    repeated = frame.filter(pl.col("clock").is_duplicated() & clock_change)
    if repeated.height:
        raise InputError(f"{name} has 2 rows for {repeated['clock'][0]:%Y-%m-%d %H:%M}, {remedy}")
    gap = pl.col("clock").diff().shift(-1)
    skipped = frame.sort("clock").filter((gap - gap.min() == pl.duration(hours=1)) & clock_change)
    if skipped.height:
        raise InputError(f"{name} skips an hour after {skipped['clock'][0]:%Y-%m-%d %H:%M}, {remedy}")


def _hourly(frame: pl.DataFrame, name: str) -> tuple[int, pl.DataFrame]:
    """Means over UTC hours, also from zones such as India's whose hours start at half past."""
    stamps = frame["time_utc"].unique().sort()
    frame = frame.drop_nulls("value").unique(["time_utc", "value"], maintain_order=True).sort("time_utc", "line")
    clashes = frame.filter(pl.col("time_utc").is_duplicated())
    if clashes.height:
        raise InputError(
            f"{name}, lines {clashes['line'][0]} and {clashes['line'][1]}: two different values for "
            f"{clashes['clock'][0]:%Y-%m-%d %H:%M}. Remove one."
        )
    gaps = stamps.diff().dt.total_minutes()
    step = int(gaps.drop_nulls().mode().min() or 60)  # type: ignore[arg-type]
    if 60 % step:
        raise InputError(f"{name} has a value every {step / 60:g} hours, but hourly or finer values are needed.")
    # A provider may change its resolution within a file, so each day has its own step.
    steps = (
        pl.DataFrame({"time_utc": stamps, "gap": gaps.shift(-1)})
        .select(
            "time_utc",
            minutes=pl.col("gap").min().over(pl.col("time_utc").dt.date()).fill_null(step).clip(upper_bound=60),
            usual=pl.col("gap").rolling_median(5, min_samples=1, center=True),
            gap="gap",
        )
        .select(
            "time_utc",
            minutes=pl.when((pl.col("gap") == pl.col("usual")) & (pl.col("gap") <= 60))
            .then("gap")
            .otherwise("minutes"),
        )
    )
    frame = frame.join(steps, on="time_utc").with_columns(hour=pl.col("time_utc").dt.truncate("1h"))
    first_part = pl.min_horizontal("minutes", 60 - pl.col("time_utc").dt.minute().cast(pl.Int64))
    parts = pl.concat(
        [
            frame.select("value", time_utc="hour", minutes=first_part),
            frame.select(
                "value", time_utc=pl.col("hour") + pl.duration(hours=1), minutes=pl.col("minutes") - first_part
            ),
        ]
    )
    hourly = parts.group_by("time_utc").agg(
        pl.col("minutes").sum(), value=(pl.col("value") * (pl.col("minutes") / 60)).sum()
    )
    return step, hourly.filter(pl.col("minutes") == 60).select("time_utc", "value").sort("time_utc")
