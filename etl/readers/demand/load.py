"""Electric load by zone: ENTSO-E, OPSD, SMARD, ERCOT, PJM, EIA-930, AEMO, and plain wide or long tables."""

import re
from dataclasses import replace
from functools import partial

import polars as pl

from ....schema.errors import InputError
from ....schema.notices import Notice, Notify
from ....schema.study.sections.demand import LoadSource, PowerSeries
from ..entsoe import whole_countries
from ..geography.countries import country_code
from ..series.reading import Quantity, read_series
from ..source_file import SourceFile
from ..tables.cells import LINE
from ..tables.names import plain
from ..tables.reading import read_tables, table_of
from ..tables.table import Table
from ..tables.units import power_unit, row_units, unit_column
from .opsd import load_of_whole_package

_VALUE_COLUMNS = ("Value_ScaleTo100", "TotalLoadValue", "TotalLoad", "Actual Total Load", "load", "demand", "value")
_LOAD_WORDS = (
    *("load", "demand", "consumption", "last", "netzlast", "verbrauch", "demanda", "consommation", "power", "energy"),
    *("actual", "electricity", "electric", "electrical", "system", "national", "hourly", "metered", "mean", "average"),
)
_OPSD_SOURCES = ("entsoe_transparency", "entsoe_power_statistics", "tso")


def read_load(file: SourceFile, options: PowerSeries, notify: Notify, year: int | None = None) -> pl.DataFrame:
    """zone, time_utc and value in MW, for each hour that the file has. `year` dates a table that only numbers its
    hours.
    """
    if (package := load_of_whole_package(file, options, notify)) is not None:
        return _with_northern_ireland(read_load_table(package, options, year), notify)
    frames = []
    with read_tables(file, options, notify, prefer=_is_known_header) as tables:
        for table in tables:
            if _is_nemweb_header(table.header):
                table = _nemweb_rows(table)
            table = _from_daily_rows(table, notify) if table.has("Coverage ratio") else whole_countries(table)
            if table.has("respondent") and not options.where and (kind := table.position("type")) is not None:
                table = table.only(table.text(kind) == "D", "hold no demand")  # the EIA's API
                table.pass_over(table.position("type-name"))
                table.require_rows()
            frames.append(read_load_table(table, options, year))
    return _with_northern_ireland(pl.concat(frames), notify)


def read_load_table(table: Table, options: PowerSeries, year: int | None = None) -> pl.DataFrame:
    words = _LOAD_WORDS if isinstance(options, LoadSource) else ()
    quantity = Quantity(_VALUE_COLUMNS, partial(_megawatts, options.unit), words)
    return read_series(table, options, quantity, year, _provider_columns(table, options, table.account.notify))


def _is_known_header(row: list[str]) -> bool:
    return bool({"coverageratio", "utctime"} & set(map(plain, row))) or _is_nemweb_header(row)


def _is_nemweb_header(row: list[str]) -> bool:
    return row[0] == "I" and "REGIONID" in row[4:]


def _nemweb_rows(table: Table) -> Table:
    """AEMO marks comments with C, headers with I and data with D. The next three cells name the report."""
    is_data = table.text(0).eq_missing("D")
    for at in (1, 2, 3):
        is_data &= table.text(at).fill_null("") == table.header[at]
    table = replace(table, header=["", "", "", "", *table.header[4:]]).only(is_data, "are comments or other reports")
    table.require_rows()
    return table


def _provider_columns(table: Table, options: PowerSeries, notify: Notify) -> dict[str, str] | None:
    """The columns of load in a layout that also holds other things."""
    columns: dict[str, str] = {}
    ranked = sorted(table.header, key=lambda title: [source in title.lower() for source in _OPSD_SOURCES], reverse=True)
    for title in ranked:
        if re.match(r"(?i)(gesamt \()?netzlast\)? \[", title):
            if not options.columns:
                text = f"{table.name} is a SMARD export, and was taken to be for all of Germany. If not, set `columns`."
                notify(Notice("layout_recognised", text))
            columns.setdefault("DE", title)
        elif found := re.match(r"(?i)actual total load \[MW\] - (?:\w+\|)?(?:.*\((\w+)\)|(.+))$", title):
            columns.setdefault(found[1] or found[2], title)
        elif found := re.match(r"(?i)(.+)_load_actual_", title):
            columns.setdefault("GB" if found[1].upper() == "GB_UKM" else found[1], title)
    is_generation = table.has("Production Type") or any("actual aggregated" in title.lower() for title in table.header)
    if is_generation and not (columns or options.columns or options.where):
        raise InputError(f"{table.name} holds generation, not load. Export 'Total Load - Day Ahead / Actual'.")
    return columns or None


def _from_daily_rows(table: Table, notify: Notify) -> Table:
    """ENTSO-E's monthly-hourly workbook as a long table. It has a row for each day, and a column for each hour."""
    hours = [at for at, title in enumerate(table.header) if re.fullmatch(r"\d\d?(\.0)?", title)]
    if len(hours) != 24:
        raise InputError(
            f"{table.name} needs a column for each of the 24 hours, but has {len(hours)}. Download it again."
        )
    coverage = table.numbers(table.require("Coverage ratio"))
    if days_scaled := int((coverage.fill_null(100) != 100).sum()):
        text = f"{table.name}: the load of {days_scaled:,} days was scaled up from its coverage ratio to 100 %."
        notify(Notice("load_scaled_to_coverage", text, days_scaled, "days", len(table)))
    days = pl.DataFrame({name: table.numbers(table.require(name)).cast(pl.Int32) for name in ("Year", "Month", "Day")})
    date = days.select(pl.format("{}-{}-{}", "Year", "Month", "Day")).to_series()
    rows = pl.concat(
        pl.DataFrame(
            {
                "0": table.text(table.require("Country")),
                "1": date + f" {hour}:00",
                "2": (table.numbers(at) * 100 / coverage.replace(0, None).fill_null(100)).cast(pl.String),
                LINE: table.lines,
            }
        )
        for hour, at in enumerate(hours)
    )
    # Every day has 24 columns, so spring's skipped hour holds a filler, and autumn's second hour is lost.
    skipped = (
        pl.col("1")
        .str.to_datetime("%Y-%m-%d %H:%M", strict=False)
        .dt.replace_time_zone("Europe/Brussels", ambiguous="earliest", non_existent="null")
    )
    rows = rows.filter(skipped.is_not_null()).sort(LINE, maintain_order=True)
    columns = {"Country": rows["0"], "Start (CET)": rows["1"], "Load (MW)": rows["2"]}
    return table_of(table.name, columns, rows[LINE], notify)


def _with_northern_ireland(load: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """ENTSO-E's statistics list Northern Ireland apart as NI, which is Nicaragua's code."""
    zones = set(load["zone"])
    if not {"GB", "NI"} <= zones or any(country_code(zone) in ("CR", "HN", "US", "MX") for zone in zones):
        return load
    text = "NI was taken for Northern Ireland, and added to GB in the hours that have both."
    notify(Notice("layout_recognised", text))
    north = load.filter(zone="NI").select("time_utc", north="value")
    joined = load.filter(pl.col("zone") != "NI").join(north, on="time_utc", how="left", maintain_order="left")
    return joined.with_columns(pl.col("value") + pl.when(zone="GB").then("north").fill_null(0)).drop("north")


def _megawatts(asked: str | None, table: Table, column: int, hours: pl.Series) -> pl.Series:
    """Energy in a quarter of an hour is a quarter of the mean power."""
    if unit := power_unit(asked or ""):
        table.pass_over(unit_column(table, column))
        return table.numbers(column) * unit.megawatts / (hours if unit.is_energy else 1)
    units = row_units(table, column)
    if not units["megawatts"].count():
        table.account.notify(Notice("unit_assumed", f"{table.name} names no unit, and was read as MW."))
    per_hour = hours.set(~units["is_energy"].fill_null(False), 1)
    return table.numbers(column) * units["megawatts"].fill_null(1) / per_hour
