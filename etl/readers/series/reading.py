"""Time series by zone, from wide or long tables, as hourly means in UTC."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NoReturn

import polars as pl

from ....schema.errors import InputError, listing, suggestion
from ....schema.notices import Notice
from ....schema.study.sources import SeriesSource
from ..geography.countries import country_code, zone_id
from ..tables.account import suggests_meaning
from ..tables.cells import LINE
from ..tables.names import without_unit
from ..tables.quantities import is_other_series, report_assumed, says_only
from ..tables.table import Table
from .layouts import Layout, layout_of
from .times import Times, intervals, read_times, refuse_skipped_hours, with_dates

_AREA_COLUMNS = ("zone", "country", "country code", "region", "map code", "area map code", "area", "bidding zone")


@dataclass(frozen=True)
class Quantity:
    """What a table's series are of."""

    names: tuple[str, ...]
    """The usual titles of a long table's column of values, the best first."""
    values: Callable[[Table, int, pl.Series], pl.Series]
    """A column's values in Wattshed's unit, given the hours that each row stands for."""
    words: tuple[str, ...] = ()
    """The words that may describe it, its own name first. A column of values with others gets a warning."""


@dataclass(frozen=True)
class _Pick:
    column: int | None
    rows: pl.Series | None = None
    """None for all."""


def read_series(
    table: Table,
    options: SeriesSource,
    quantity: Quantity,
    year: int | None = None,
    provider_columns: Mapping[str, str] | None = None,
) -> pl.DataFrame:
    """zone, time_utc and value, the mean over the hour. An hour with any part missing has no row.

    `year` dates a table that only numbers its hours. `provider_columns` names each zone's column in a layout that
    also holds other things.
    """
    table, layout = with_dates(table, year), layout_of(table)
    if layout.provider == "PVGIS":
        table = table.only(table.peek(0).str.contains(r"^\d").fill_null(False), "explain the columns")
    times = read_times(table, options, layout)
    area = table.position(*layout.area, *_AREA_COLUMNS)
    candidates = [
        at
        for at, title in table.filled.items()
        if at not in {*times.about_time, area} and title and table.peek(at).str.contains(r"^\W*\d").any()
        if not suggests_meaning(title) or zone_id(title) != title or title in quantity.names
    ]
    if area is not None:
        picks = _by_area(table, area, _value_column(table, layout, quantity, candidates, options))
    elif provider_columns:
        picks = {zone_id(zone): _Pick(table.require(title)) for zone, title in provider_columns.items()}
    else:
        usual = table.position(*layout.values)
        picks = _by_column(table, candidates if usual is None else [usual], options)
    if options.columns:
        picks = _as_asked(table, options.columns, picks, area)
    if not picks:
        raise InputError(f"{table.name} has no column of values. Add one for each zone, named after the zone.")
    frames = []
    for zone, pick in picks.items():
        if pick.column is None:
            raise InputError(
                f"{table.name}: it is not clear which column holds the values. Name one of "
                f"{listing(table.header[at] for at in candidates)}, as in `columns: {{{zone}: the column}}`."
            )
        frames.append(
            _hourly(_rows(table, times, pick.column, pick.rows, zone, quantity)).with_columns(zone=pl.lit(zone))
        )
    return pl.concat(frames).select("zone", "time_utc", "value")


def hourly_means(
    table: Table, times: Times, column: int, values: Callable[[Table, pl.Series], pl.Series]
) -> pl.DataFrame:
    """time_utc and value, for a column that is one series. `values` gets the hours that each row stands for."""
    return _hourly(_rows(table, times, column, None, "", Quantity((), lambda part, _, step_h: values(part, step_h))))


def _zone_of(label: str) -> str:
    """`DE [MWh]` is DE, and so are `CTY|Germany (DE)` and `Germany`."""
    return zone_id(without_unit(re.sub(r"^[A-Z]{3}\|", "", label)))


def _value_column(
    table: Table, layout: Layout, quantity: Quantity, candidates: list[int], options: SeriesSource
) -> int | None:
    named = table.position(*layout.values, *quantity.names)
    if named is not None or len(candidates) != 1:
        return named
    only = candidates[0]
    if only in map(table.position, (options.columns or {}).values()):
        return only
    if is_other_series(table.header[only]):
        _refuse_other_series(table, only)
    if quantity.words and not says_only(table.header[only], quantity.words):
        report_assumed(table, only, quantity.words[0])
    return only


def _refuse_other_series(table: Table, column: int) -> NoReturn:
    table.refuse_column(
        column,
        "seems to hold another quantity, such as a price or a forecast. Give the right file, or, to use it all the "
        f'same, name it, as in `columns: {{DE: "{table.header[column]}"}}`.',
    )


def _by_column(table: Table, columns: list[int], options: SeriesSource) -> dict[str, _Pick]:
    # `Germany (EUR/MWh)` would pass for Germany.
    others = [at for at in columns if is_other_series(table.header[at]) and country_code(_zone_of(table.header[at]))]
    if others and others == columns and not options.columns:
        _refuse_other_series(table, others[0])
    columns = [at for at in columns if at not in others]
    first: dict[str, int] = {}
    for at in columns:
        other = first.setdefault(zone := _zone_of(table.header[at]), at)
        if not (options.columns or table.peek(other).equals(table.peek(at))):
            raise InputError(
                f"{table.name}: '{table.header[other]}' and '{table.header[at]}' are both for {zone}. Name one, as in "
                f'`columns: {{{zone}: "{table.header[other]}"}}`.'
            )
    return {zone: _Pick(at) for zone, at in first.items()}


def _by_area(table: Table, area: int, column: int | None) -> dict[str, _Pick]:
    if (unnamed := table.text(area).is_null()).any():
        table.refuse(unnamed, area, "names no zone. Fill it in.")
    zones = table.mapped(area, _zone_of)
    return {zone: _Pick(column, zones == zone) for zone in zones.unique().sort()}


def _as_asked(table: Table, columns: Mapping[str, str], found: dict[str, _Pick], area: int | None) -> dict[str, _Pick]:
    """Each entry of `columns` names a column, or one of the areas that were `found`."""
    picks = {}
    for asked, name in columns.items():
        zone, column = zone_id(asked), table.position(name)
        if column is not None and (area is None or zone in found):
            picks[zone] = _Pick(column, None if area is None else found[zone].rows)
        elif column is None and _zone_of(name) in found:
            picks[zone] = found[_zone_of(name)]
        elif area is None:
            raise InputError(f"{table.name} has no column '{name}'. {suggestion(name, filter(None, table.header))}")
        elif column is not None and len(columns) == len(found) == 1 and not country_code(only := next(iter(found))):
            picks[zone] = _Pick(column)
            text = f"{table.name} is for {only}, and all of it was given to {asked}."
            table.account.notify(Notice("area_differs", text))
    if not picks and area is not None:
        raise InputError(
            f"{table.name}: its column '{table.header[area]}' holds {listing(found, 30)}, and `columns` names none of "
            f'them. Give each zone its area, as in `columns: {{{next(iter(columns))}: "{next(iter(found))}"}}`.'
        )
    return picks


def _rows(
    table: Table, times: Times, column: int, rows: pl.Series | None, zone: str, quantity: Quantity
) -> pl.DataFrame:
    """One zone's values, each once, with the start and the length of its interval."""
    part, stamps = (table, times.stamps) if rows is None else (table.where(rows), times.stamps.filter(rows))
    frame = intervals(part, times, stamps, zone)
    frame = frame.with_columns(value=quantity.values(part, column, frame["minutes"] / 60))
    if (skipped := frame["time_utc"].is_null() & frame["value"].is_not_null()).any():
        refuse_skipped_hours(part, times, skipped)
    frame = frame.drop_nulls(["time_utc", "value"]).unique(["time_utc", "value"], maintain_order=True)
    if (clashes := frame.filter(pl.col("time_utc").is_duplicated()).sort("time_utc", LINE)).height:
        part.refuse_clash((clashes[LINE][0], clashes[LINE][1]), f"{clashes['clock'][0]:%Y-%m-%d %H:%M}")
    if frame["minutes"].n_unique() > 1:
        _report_false_steps(part, frame, zone)
    return frame


def _report_false_steps(table: Table, rows: pl.DataFrame, zone: str) -> None:
    """Energy that stays the same while its interval grows shows that rows are missing, and the step is unchanged."""
    longer, higher = ((pl.col(name) / pl.col(name).shift()).log() for name in ("minutes", "value"))
    jumps = rows.sort("time_utc").filter(longer != 0, (higher / longer).is_between(-1.5, -0.5))
    if jumps.height:
        text = (
            f"{table.name}, line {jumps[LINE][0]}: the step changes to {jumps['minutes'][0]} minutes, and the power of "
            f"{zone} jumps in inverse proportion. If rows are missing at the longer step, add them."
        )
        table.account.notify(Notice("implausible_hours", text))


def _hourly(rows: pl.DataFrame) -> pl.DataFrame:
    """Means over UTC hours, also from zones such as India's whose hours start at half past."""
    hour = pl.col("time_utc").dt.truncate("1h")
    first_part = pl.min_horizontal(pl.col("minutes") * 60, 3600 - (pl.col("time_utc") - hour).dt.total_seconds())
    parts = pl.concat(
        [
            rows.select("value", time_utc=hour, seconds=first_part),
            rows.select("value", time_utc=hour + pl.duration(hours=1), seconds=pl.col("minutes") * 60 - first_part),
        ]
    )
    hourly = (
        parts.filter(pl.col("seconds") > 0)
        .sort("time_utc", "value")
        .group_by("time_utc", maintain_order=True)
        .agg(pl.col("seconds").sum(), value=(pl.col("value") * (pl.col("seconds") / 3600)).sum())
    )
    return hourly.filter(pl.col("seconds") == 3600).select("time_utc", "value")
