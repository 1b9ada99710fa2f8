"""The time zone of a table of series: from its header, a column of its own, its provider's layout or the study."""

import re
from zoneinfo import available_timezones

import polars as pl

from ....schema.notices import Notice
from ....schema.study.sources import SeriesSource
from ..tables.names import words_of
from ..tables.stamps import parse_stamps
from ..tables.table import Table
from .layouts import Layout

TimeZone = str | int | None
"""A name, or minutes east of UTC."""
_CLOCKS = {
    "CES?T|MES?Z": "Europe/Brussels",
    "EES?T": "Europe/Athens",
    "WET/WEST": "Europe/Lisbon",
    r"(GMT|UTC)\W+BST|BST\W+(GMT|UTC)": "Europe/London",
    "EPT": "America/New_York",
    "CPT": "America/Chicago",
}
_OFFSET = r"(?i)(?:UTC|GMT)[ _]*([-+]) *(\d\d?)(?::?([0-5]\d)|[.,](5|75))?(?![\d:]|[.,]\d)"
_TWO_OFFSETS = r"(?i)(UTC|GMT).*(/|\bor\b) *(UTC|GMT)? *[-+] *\d|(UTC|GMT) *[-+] *[\d:]+ */ *\d"
_OTHER_CLOCK = r"local|lokal|offset|summer|daylight|dst|[a-z]{1,2}[sd]t"


def stated_zone(text: str) -> TimeZone:
    """That which a title names. One that mentions UTC beside another clock, as `Local time (not UTC)`, names none."""
    text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    named = next((zone for names, zone in _CLOCKS.items() if re.search(rf"(?i)(\b|_)({names})(\b|_)", text)), None)
    if re.search(_TWO_OFFSETS, text):
        return named
    if offset := re.search(_OFFSET, text):
        minutes = 60 * int(offset[2]) + int(offset[3] or 0) + round(60 * float(f"0.{offset[4] or 0}"))
        return -minutes if offset[1] == "-" else minutes
    words = words_of(text)
    is_utc = any(re.search("^(utc|gmt)|(utc|gmt)$", word) for word in words)
    is_qualified = re.search(r"(?i)(utc|gmt)[ _]*([-+±]|plus|minus)[ _]*\d", text) or any(
        re.fullmatch(_OTHER_CLOCK, word) for word in words if word not in ("last", "east", "west")
    )
    return named or ("UTC" if is_utc and not is_qualified else None)


def zoned(
    table: Table, title: str, stamps: pl.DataFrame, options: SeriesSource, layout: Layout
) -> tuple[pl.DataFrame, TimeZone]:
    """The stamps with the offsets that a column gives them, and the time zone of those that have none."""
    stated, column = stated_zone(title), table.position("Time zone", "tz", "UTC offset")
    table.pass_over(column)
    is_open = stated is None and not layout.time_zone and stamps["offset"].null_count()
    if is_open and column is not None and table.peek(column).count():
        offsets, stated = _from_column(table, column, options)
        stamps = stamps.with_columns(pl.col("offset").fill_null(offsets))
    fixed = stated if stated == "UTC" else layout.time_zone if layout.is_time_zone_fixed and stated is None else None
    if fixed and options.time_zone not in (None, fixed):
        text = f"{table.name}: the column '{title}' is in {fixed}, so time_zone does not apply to it."
        table.account.notify(Notice("time_zone_overruled", text))
    elif layout.time_zone and stated is None and not options.time_zone:
        text = f"{table.name} is laid out as {layout.provider}'s, so its times were read as {layout.time_zone}."
        table.account.notify(Notice("layout_recognised", text))
    return stamps, fixed or options.time_zone or (layout.time_zone if stated is None else stated)


def _from_column(table: Table, column: int, options: SeriesSource) -> tuple[pl.Series, TimeZone]:
    """Each row's offset, or else one zone for all. A lone `EST` is neither, since it may stand for EDT as well."""
    cells, none = table.text(column), table.numbers(None).cast(pl.Int32)
    names = cells.drop_nulls().unique()
    if len(names) == 1:
        if (zone := stated_zone(names[0])) is not None:
            return none, zone
        if "/" in names[0] and names[0] in available_timezones():
            return none, names[0]
    spelt = cells.str.replace(r"^(\d\d?)$", "+$1").str.replace(r"^([-+]\d)$", "UTC$1")
    offsets = parse_stamps("2000-01-01 00:00:00 " + spelt, None)["offset"]
    is_lone_standard = len(names) == 1 and re.fullmatch(r"(?i)(E|M|P|AE)ST", names[0])
    unread = cells.is_not_null() & (offsets.is_null() | bool(is_lone_standard))
    if not unread.any():
        return offsets, None
    if not options.time_zone:
        table.refuse(unread, column, "does not settle the offset from UTC. Set `time_zone`.")
    if len(names) > 2 or names.str.contains("/").any():
        text = f"{table.name}: '{table.header[column]}' names several time zones, but time_zone was applied to all."
        table.account.notify(Notice("unknown_column_meaning", text, 1, "columns"))
    return none, None
