"""Standard load profiles in BDEW's three layouts, and a user's hourly ones."""

from functools import cache

import polars as pl

from ....schema.errors import InputError, listing
from ....schema.notices import Notify
from ....schema.study.sections.demand import ProfileSource
from ....schema.study.sources import SeriesSource
from ..series.reading import Quantity, read_series
from ..source_file import SourceFile, packaged_file
from ..tables.names import plain
from ..tables.reading import having, read_tables
from ..tables.stamps import month_number
from ..tables.table import Table

STANDARD_PROFILES = {"households": "h0", "commerce": "g0", "industry": "g3", "agriculture": "l0"}
_DAY_TYPES = {
    **dict.fromkeys(("werktag", "wt", "workingday", "workday", "weekday"), "workday"),
    **dict.fromkeys(("samstag", "sa", "saturday"), "saturday"),
    **dict.fromkeys(("sonntag", "ft", "sunday"), "sunday"),
}
_SEASONS = {"winter": "winter", "sommer": "summer", "summer": "summer"} | dict.fromkeys(
    ("übergangszeit", "transition", "springfall"), "transition"
)


def day_type(name: str) -> str | None:
    return _DAY_TYPES.get(plain(name))


def season(name: str) -> str | None:
    """winter, summer or transition, or a month's number as text."""
    return _SEASONS.get(plain(name)) or (str(month_number(name)) if month_number(name) else None)


@cache
def standard_profile(sector: str) -> pl.DataFrame:
    file = packaged_file("demandlib", "bdew/bdew_data/selp_series.csv")
    return read_profile(file, ProfileSource(path=[file.name], column=STANDARD_PROFILES[sector]), lambda _: None)


def read_profile(file: SourceFile, options: ProfileSource, notify: Notify) -> pl.DataFrame:
    """season, day_type, minute and value for typical days; or time_utc and value for an hourly series."""
    is_long = having(["period"], ["weekday"])

    def has_day_types(row: list[str]) -> bool:
        return sum(day_type(cell) is not None for cell in row) >= 3

    with read_tables(file, options, notify, prefer=lambda row: has_day_types(row) or is_long(row)) as (table, *_):
        if not (has_day_types(table.header) or is_long(table.header)):
            return _hourly(table, options)
        days = _by_column(table) if has_day_types(table.header) else _by_row(table, options)
    counts = days.drop_nulls().group_by("season", "day_type").agg(pl.col("minute").n_unique())
    if (
        counts.height not in (9, 36)
        or set(counts["minute"]) not in ({24}, {48}, {96})
        or not (days["value"] >= 0).all()
    ):
        raise InputError(
            f"{table.name} needs a whole day of values, none negative, for three day types in three seasons or twelve "
            "months."
        )
    return days.group_by("season", "day_type", "minute").mean().sort("season", "day_type", "minute")


def _minutes(cells: pl.Series) -> pl.Series:
    """The start of each interval. A day that runs from 00:15 to 00:00 is stamped at the ends."""
    clock = cells.str.extract_groups(r"(\d\d?):(\d\d)").struct.unnest().cast(pl.Int32)
    minutes = clock["1"] * 60 + clock["2"]
    return (minutes - (minutes[0] or 0)) % 1440


def _by_column(table: Table) -> pl.DataFrame:
    """Seasons stand in the row above the day types, once for every three columns or above each."""
    first = next(at for at, title in enumerate(table.header) if day_type(title))
    frames, current = [], None
    for at in range(first, len(table.header)):
        current = season(table.above[at]) or current
        if kind := day_type(table.header[at]):
            columns = {"minute": _minutes(table.text(max(first - 1, 0))), "value": table.numbers(at)}
            frames.append(pl.DataFrame(columns).with_columns(season=pl.lit(current, pl.String), day_type=pl.lit(kind)))
    return pl.concat(frames)


def _by_row(table: Table, options: ProfileSource) -> pl.DataFrame:
    if not options.column:
        raise InputError(
            f"{table.name} holds several profiles. Set `column` to one of {listing(table.header[3:], 20)}."
        )
    weekday = table.numbers(table.require("weekday")).replace_strict({6: "saturday", 7: "sunday"}, default="workday")
    columns = {"season": table.mapped(table.require("period"), season), "day_type": weekday}
    return pl.DataFrame(
        columns | {"minute": _minutes(table.text(0)), "value": table.numbers(table.require(options.column))}
    )


def _hourly(table: Table, options: ProfileSource) -> pl.DataFrame:
    source = SeriesSource(
        path=options.patterns,
        columns={"profile": options.column} if options.column else None,
        time_zone=options.time_zone,
        date_order=options.date_order,
        stamps=options.stamps,
    )
    rows = read_series(table, source, Quantity((), lambda table, column, _: table.numbers(column)))
    if (count := rows["zone"].n_unique()) != 1:
        raise InputError(f"{table.name} holds {count} profiles. Set `column` to one of {listing(table.header[1:])}.")
    if not (rows["value"] >= 0).all():
        raise InputError(f"{table.name} has negative values, which a profile cannot have. Correct them.")
    return rows.drop("zone")
