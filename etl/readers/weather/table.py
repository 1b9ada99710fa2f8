"""A table of one place's weather: a mast's, or NSRDB's, PVGIS's, Open-Meteo's or ERA5's for a point."""

import re
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
import polars as pl

from ....models.arrays import Floats, Integers
from ....models.series.gaps import DAY, filled_from_day_before, runs
from ....models.weather.sun import site_terms, sun_height, sun_track
from ....schema.errors import InputError, listing
from ....schema.notices import Notice, Notify
from ....schema.study.period import Period, hour_text
from ....schema.study.sections.weather import WeatherSource
from ....schema.study.sources import SeriesSource
from ..series.layouts import Layout, layout_of
from ..series.reading import hourly_means
from ..series.times import Times, is_time_like, read_times
from ..source_file import SourceFile, first_bytes
from ..tables.names import plain
from ..tables.reading import read_tables
from ..tables.table import Table
from .dataset import Field, WeatherDataset
from .table_columns import WeatherColumn, asked_columns, key_of, known_columns
from .variables import RUNOFF, Variable

_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".parquet", ".xlsx", ".xls")
_VARIABLES = {"irradiance_wm2": "ghi_wm2", "runoff": RUNOFF}
_ERA5_INSTANTS = re.compile(r"t2m|sp|fsr|(ws|u)(10|100)")
_NSRDB_WIND_M = 2
_TYPICAL_YEAR = Period.model_validate(2001)


@dataclass(frozen=True)
class TableOptions:
    settings: WeatherSource
    period: Period
    """What a typical year is laid over."""


def is_table(file: SourceFile, settings: WeatherSource) -> bool:
    if first_bytes(file.path).startswith((b"GRIB", b"CDF", b"\x89HDF")):
        return False
    return file.path.suffix.lower() in _SUFFIXES or bool(settings.table_keys)


def table_dataset(file: SourceFile, options: TableOptions) -> WeatherDataset:
    """One cell, with each variable as hourly means."""
    settings, notices = options.settings, list[Notice]()
    titles = set(map(plain, (settings.columns or {}).values()))

    def is_header(row: list[str]) -> bool:
        return any(plain(title) in titles or key_of(title) for title in row)

    expected = "Name them under `columns`, as in {wind_100m_ms: speed}."
    with read_tables(file, settings, notices.append, is_header, expected) as tables:
        if len(tables) > 1:
            raise InputError(f"{file.name} has {len(tables)} tables of weather. Pick one with `sheet`.")
        table, facts = tables[0], _facts(tables[0])
        wind_height_m = _NSRDB_WIND_M if facts.get("source") == "NSRDB" else None
        columns = asked_columns(table, settings.columns) if settings.columns else known_columns(table, wind_height_m)
        table.pass_over(table.position("Cloud Type"))
        longitude, latitude = settings.at or _place(table, facts)
        hours, values = _hourly(table, _horizontal(table, columns, facts), facts, options)
    values = _with_global_and_direct(values, hours, longitude, latitude)
    hours, values = _without_gaps(table.name, hours, values, settings, notices.append)
    fields = {
        name: Field(Variable(name, 1, 0, "hour_starting"), partial(_read, hourly.astype(np.float32)))
        for key, hourly in values.items()
        for name in [_VARIABLES.get(key) or re.sub(r"wind_(\d+)m", r"speed\1", key)]
    }
    place = np.array([longitude], float), np.array([latitude], float)
    return WeatherDataset(
        *place, (1, 1), hours, np.zeros(len(hours), bool), fields, [], notices=tuple(notices), is_point=True
    )


def _read(values: Floats, stamps: slice, *_: slice) -> Floats:
    return values[stamps, None, None]


def _facts(table: Table) -> dict[str, str]:
    """What stands above the header: a row of names over one of values, or lines such as `Slope: 0 deg.`"""
    lines = table.preamble.splitlines()
    facts = {plain(name.partition("(")[0]): value for name, _, value in (line.partition(":") for line in lines)}
    for names, values in pairwise(lines):
        pairs = [line.split(table.separator or " ") for line in (names, values)]
        if {"latitude", "longitude"} <= set(map(plain, pairs[0])):
            facts |= dict(zip(map(plain, pairs[0]), pairs[1], strict=False))
    return facts


def _number(facts: dict[str, str], name: str) -> float | None:
    found = re.search(r"-?\d+(?:[.,]\d+)?", facts.get(name, ""))
    return float(found[0].replace(",", ".")) if found else None


def _place(table: Table, facts: dict[str, str]) -> list[float]:
    place = [_number(facts, name) for name in ("longitude", "latitude")]
    if None in place:
        place = _listed_place(table)
    if None in place:
        raise InputError(f"{table.name} does not say where it is for. Set `at: [longitude, latitude]`.")
    return [value for value in place if value is not None]


def _listed_place(table: Table) -> list[float | None]:
    """The one place in the table's columns of longitude and latitude, if it has them."""
    if not (table.has("longitude") and table.has("latitude")):
        return [None, None]
    listed = [table.numbers(table.require(name), possible=(-180, 360)).unique() for name in ("longitude", "latitude")]
    if max(map(len, listed)) > 1:
        raise InputError(f"{table.name} holds several places. Pick one with `where`.")
    return [values[0] for values in listed]


def _horizontal(table: Table, columns: list[WeatherColumn], facts: dict[str, str]) -> list[WeatherColumn]:
    """PVGIS's hourly files have the irradiance on the plane that was asked for."""
    in_plane = [column for column in columns if table.header[column.position].endswith("(i)")]
    if in_plane and (
        _number(facts, "slope") != 0 or "track" in table.preamble.lower() or "axis" in table.preamble.lower()
    ):
        table.refuse_column(
            in_plane[0].position,
            "is not known to be horizontal. Download it with a fixed slope of 0, or a typical year.",
        )
    return columns


def _hourly(
    table: Table, columns: list[WeatherColumn], facts: dict[str, str], options: TableOptions
) -> tuple[Integers, dict[str, Floats]]:
    """Every hour from the first to the last, and each column's means, with NaN in its gaps."""
    settings, layout = options.settings, layout_of(table)
    if layout.provider == "PVGIS":
        table = table.only(table.peek(0).str.contains(r"^\d").fill_null(False), "explain the columns")
    table, keys = _with_stamps(table), {"date_order", "stamps", "time_zone"}
    series = SeriesSource(path=[table.name], **settings.model_dump(include=keys))
    # The providers whose files say what their stamps mean are told apart below.
    times = read_times(table, series, layout if layout.provider == "PVGIS" else Layout())
    offset_minutes = _offset_minutes(facts)
    times = times if offset_minutes is None else replace(times, time_zone=offset_minutes)
    clock = times.stamps["clock"]
    if clock.is_duplicated().sum() > len(clock) / 10:  # a buoy's place drifts too, but its times do not repeat
        _listed_place(table)
    if is_typical := clock.dt.year().n_unique() > 2 and clock.dt.strftime("%m%d%H%M").is_unique().all():
        times = replace(times, stamps=times.stamps.with_columns(clock.dt.replace(year=_TYPICAL_YEAR.first.year)))
    means = {
        column.key: hourly_means(
            table, _timed(times, table, column, facts, settings), column.position, column.values
        ).select(pl.col("time_utc").dt.epoch("s") // 3600, "value")
        for column in columns
    }
    if empty := [table.header[one.position] for one in columns if means[one.key].is_empty()]:
        raise InputError(f"{table.name} has no whole hour of {listing(empty)}. Name the others under `columns`.")
    every = np.concatenate([rows["time_utc"].to_numpy() for rows in means.values()])
    hours = np.array(_TYPICAL_YEAR.hours) if is_typical else np.arange(every.min(), every.max() + 1)
    values = {key: np.full(len(hours), np.nan) for key in means}
    for key, rows in means.items():
        values[key][(rows["time_utc"].to_numpy() - hours[0]) % len(hours)] = rows["value"].to_numpy()
    if not is_typical:
        return hours, values
    table.account.notify(
        Notice("year_laid_over", f"{table.name} is a typical year, and was laid over the period by date.")
    )
    hours = np.array(options.period.hours)
    moments = pl.Series(hours * 3_600_000).cast(pl.Datetime("ms"))
    day = (moments.dt.ordinal_day() - (moments.dt.is_leap_year() & (moments.dt.ordinal_day() > 59))).to_numpy()
    return hours, {
        key: filled_from_day_before(year)[(day.astype(int) - 1) * DAY + hours % DAY] for key, year in values.items()
    }


def _with_stamps(table: Table) -> Table:
    """NSRDB has the parts of a time in columns of their own. A column of whole times beside them is preferred."""
    if not all(map(table.has, ("year", "month", "day", "hour"))) or any(is_time_like(table, at) for at in table.filled):
        return table
    parts = [
        table.text(table.position(name)).str.strip_suffix(".0") for name in ("year", "month", "day", "hour", "minute")
    ]
    year, month, day, hour, minute = (cells.str.zfill(2) for cells in (*parts[:4], parts[4].fill_null("0")))
    return table.with_columns({"time": year + "-" + month + "-" + day + " " + hour + ":" + minute})


def _offset_minutes(facts: dict[str, str]) -> int | None:
    """Neither NSRDB's clock nor Open-Meteo's changes for summer time within a file."""
    if (seconds := _number(facts, "utcoffsetseconds")) is not None:
        return round(seconds / 60)
    return round(60 * (_number(facts, "timezone") or 0)) if facts.get("source") == "NSRDB" else None


def _timed(times: Times, table: Table, column: WeatherColumn, facts: dict[str, str], settings: WeatherSource) -> Times:
    """A value of an instant is that of an interval's middle."""
    title, is_sum = table.header[column.position], column.key.endswith("_wm2") or column.key == "runoff"
    has_era5_names = table.has("ssrd", "ro") or table.has("valid_time")
    if has_era5_names and settings.stamps in (None, "end") and times.marks in (None, "end"):
        if is_instant := bool(_ERA5_INSTANTS.fullmatch(plain(title))):
            text = f"{table.name} has ERA5's names, so its wind, temperature and pressure were read as instants."
            table.account.notify(Notice("stamps_settled", text))
        return replace(times, marks="middle" if is_instant else "end")
    if settings.stamps:
        return times
    if "utcoffsetseconds" in facts:
        return replace(times, marks="end" if is_sum and "instant" not in title else "middle")
    if times.marks == "within" and is_sum:  # PVGIS
        lead_h = _number(facts, "irradiancetimeoffset")
        if lead_h is not None or times.stamps["clock"].dt.minute().max():
            later = pl.col("clock") + pl.duration(minutes=round(60 * (lead_h or 0)))
            return replace(times, stamps=times.stamps.with_columns(later), marks="middle")
    return replace(times, marks="middle") if facts.get("source") == "NSRDB" else times


def _with_global_and_direct(
    values: dict[str, Floats], hours: Integers, longitude: float, latitude: float
) -> dict[str, Floats]:
    """Both on the horizontal, from whichever parts the table has."""
    found = dict(values)
    total, direct = found.get("irradiance_wm2"), found.get("direct_wm2")
    diffuse, normal = found.pop("diffuse_wm2", None), found.pop("direct_normal_wm2", None)
    if direct is None and total is not None and diffuse is not None:
        direct = np.maximum(total - diffuse, 0)
    elif direct is None and normal is not None:
        direct = normal * sun_height(sun_track(hours.astype("datetime64[h]")), site_terms([longitude], [latitude]))[0]
    if total is None and direct is not None and diffuse is not None:
        found["irradiance_wm2"] = direct + diffuse
    return found if direct is None else found | {"direct_wm2": direct}


def _without_gaps(
    name: str, hours: Integers, values: dict[str, Floats], settings: WeatherSource, notify: Notify
) -> tuple[Integers, dict[str, Floats]]:
    """The hours that have every variable, once short gaps are filled."""
    completed = {}
    for key, hourly in values.items():
        offset = 273.15 if key == "temperature_c" else 0  # the filling scales a day, which needs an absolute zero
        completed[key], filled, first = hourly.copy(), filled_from_day_before(hourly + offset) - offset, None
        for start, end in runs(np.isnan(hourly)):
            if start and end < len(hours) and end - start <= settings.max_gap_hours:
                completed[key][start:end], first = filled[start:end], first or hours[start]
        if first and (count := int((np.isnan(hourly) & ~np.isnan(completed[key])).sum())):
            text = f"{name}: {count:,} hours of {key} were filled from the day before, from {hour_text(first)} on."
            notify(Notice("gaps_filled", text, count, "h", len(hours)))
    is_whole = ~np.isnan(list(completed.values())).any(axis=0)
    if not is_whole.any():
        raise InputError(f"{name} has no hour with all of {listing(values)}. Name fewer under `columns`.")
    return hours[is_whole], {key: hourly[is_whole] for key, hourly in completed.items()}
