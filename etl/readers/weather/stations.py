"""Sunshine and irradiation at stations: KNMI's and DWD's files, and plain tables by day or by month."""

import polars as pl

from ....schema.errors import InputError, listing
from ....schema.notices import Notify
from ....schema.study.sections.weather import Stations
from ..source_file import SourceFile
from ..tables.reading import having, read_tables
from ..tables.stamps import DateOrderError, parse_stamps
from ..tables.table import Table

_STATION = ("station", "STN", "STATIONS_ID", "name")
# Each column's name, with the hours or the kWh/m² in its unit.
_SUNSHINE = {"sunshine_h": 1, "SQ": 0.1, "SDK": 1, "SONNENSCHEINDAUER": 1, "MO_SD_S": 1, "SD_STRAHL": 1}
_IRRADIATION = {"ghi_kwh_m2": 1, "Q": 1 / 360, "FG_STRAHL": 1 / 360}


def read_stations(file: SourceFile, options: Stations, notify: Notify) -> pl.DataFrame:
    """station, longitude, latitude, the first day and the number of days, and their sunshine_h and ghi_kwh_m2."""
    expected = "Stations need station, a date or year and month, and sunshine_h."
    with read_tables(file, options, notify, having(_STATION, _SUNSHINE), expected) as tables:
        return pl.concat(_records(table, options) for table in tables)


def _records(table: Table, options: Stations) -> pl.DataFrame:
    table = table.only(table.text(table.require(*_STATION)).is_not_null(), "name no station")
    table.require_rows()
    stations, (first, days) = table.text(table.require(*_STATION)), _spans(table, options)
    coordinates = {}
    for axis, (name, limit) in enumerate((("longitude", 180), ("latitude", 90))):
        given = {station: float(location[axis]) for station, location in options.places.items()}
        stated = stations.replace_strict(given, default=None, return_dtype=pl.Float64)
        coordinates[name] = stated.fill_null(table.numbers(table.find(name, name[:3]), possible=(-limit, limit)))
        if (unknown := ~(coordinates[name].abs() <= limit).fill_null(False)).any():
            raise InputError(
                f"{table.name} does not say where {listing(stations.filter(unknown).unique().sort())} is. "
                f"Add `places: {{{stations.filter(unknown)[0]}: [longitude, latitude]}}`."
            )
    sunshine, irradiation = _amounts(table, _SUNSHINE, 24 * days), _amounts(table, _IRRADIATION, 13.5 * days)
    columns = {"station": stations, **coordinates, "first": first, "days": days}
    return pl.DataFrame(columns | {"sunshine_h": sunshine, "ghi_kwh_m2": irradiation})


def _spans(table: Table, options: Stations) -> tuple[pl.Series, pl.Series]:
    column = table.find("date", "YYYYMMDD", "MESS_DATUM", "MESS_DATUM_BEGINN", "day")
    if column is None:
        month, years = table.numbers(table.require("month")), table.years(table.require("year"))
        if (wrong := ~month.is_in(list(map(float, range(1, 13)))).fill_null(False) | years.is_null()).any():
            table.refuse(wrong, table.require("month"), "is not a month of a year. Write a number from 1 to 12.")
        first = pl.select(pl.date(pl.lit(years), pl.lit(month.cast(pl.Int32)), 1)).to_series()
    else:
        try:
            first = parse_stamps(table.text(column), options.date_order)["clock"].dt.date()
        except DateOrderError:
            table.refuse(table.lines > 0, column, "may start with the day or the month. Set `date_order`.")
        if first.is_null().any():
            table.refuse(first.is_null(), column, "is not a date. Write it as 2019-01-31.")
    is_monthly = column is None or bool((first.dt.day() == 1).all())
    days = first.dt.month_end().dt.day() if is_monthly else first.dt.day().clip(1, 1)
    return first, days.cast(pl.Int64)


def _amounts(table: Table, units: dict[str, float], most: pl.Series) -> pl.Series:
    name = next((name for name in units if table.has(name)), None)
    if name is None:
        return table.numbers(None)
    column = table.require(name)
    values = table.numbers(column)
    values = (values.replace(-1, 0) if name == "SQ" else values) * float(units[name])  # KNMI's mark for a few minutes
    if (wrong := ((values < 0) | (values > most)).fill_null(False)).any():
        table.refuse(wrong, column, "is impossible for its day or month. Check its unit, or leave the cell empty.")
    return values
