"""Electric load by zone: ENTSO-E's exports and workbooks, OPSD, SMARD, and plain wide or long tables."""

import re
from dataclasses import replace

import polars as pl

from ...schema.errors import InputError, Notify
from ...schema.study.demand import PowerSeries
from .countries import country_code
from .series import Series, read_series
from .source_file import SourceFile
from .tables.cells import LINE
from .tables.table import Table, plain, power_unit, read_tables

_VALUE_COLUMNS = (
    "Value_ScaleTo100",
    "TotalLoadValue",
    "TotalLoad[MW]",
    "Actual Total Load (MW)",
    "load_mw",
    "demand_mw",
    "load",
    "demand",
    "value",
)
_OPSD_SOURCES = ("entsoe_transparency", "entsoe_power_statistics", "tso")


def read_load(file: SourceFile, options: PowerSeries, notify: Notify, year: int | None = None) -> pl.DataFrame:
    """zone, time_utc and value in MW, for each hour that the file has. `year` dates a table that only numbers its
    hours.
    """
    frames = []
    for table in read_tables(file, options, notify, prefer=lambda row: "coverageratio" in map(plain, row)):
        if table.find("Coverage ratio") is not None:
            table = _from_daily_rows(table, notify)
        if (kind := table.find("AreaTypeCode")) is not None:  # countries, control areas and bidding zones overlap
            table = table.where(table.text(kind).str.contains("CTY"))
        chosen = options.model_copy(update={"columns": options.columns or _provider_columns(table, notify)})
        for series in read_series(table, chosen, notify, _VALUE_COLUMNS, year):
            frames.append(
                series.hourly.select(
                    "time_utc", zone=pl.lit(series.zone), value=pl.col("value") * _to_mw(series, options.unit)
                )
            )
    if not frames:
        raise InputError(f"{file.name} has no column of values. Add one for each zone, named after the zone.")
    return _with_northern_ireland(pl.concat(frames), notify)


def _provider_columns(table: Table, notify: Notify) -> dict[str, str] | None:
    """The columns of load in a layout that also holds other things."""
    columns: dict[str, str] = {}
    ranked = sorted(table.header, key=lambda title: [source in title.lower() for source in _OPSD_SOURCES], reverse=True)
    for title in ranked:
        if re.match(r"(?i)(gesamt \()?netzlast\)? \[", title):
            notify(f"{table.name} is a SMARD export, and was taken to be for all of Germany. If not, set `columns`.")
            columns.setdefault("DE", title)
        elif found := re.match(r"(?i)actual total load \[MW\] - (?:\w+\|)?(?:.*\((\w+)\)|(.+))$", title):
            columns.setdefault(found[1] or found[2], title)
        elif found := re.match(r"(?i)(.+)_load_actual_", title):
            columns.setdefault("GB" if found[1].upper() == "GB_UKM" else found[1], title)
    if not columns and any("actual aggregated" in title.lower() for title in table.header):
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
    if partial := int((coverage.fill_null(100) != 100).sum()):
        notify(f"{table.name}: the load of {partial:,} days was scaled up from its coverage ratio to 100 %.")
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
    options = table.options.model_copy(update={"decimal": "."})
    return replace(table, header=["Country", "Time (CET)", "Load"], units=[""] * 3, frame=rows, options=options)


def _with_northern_ireland(load: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """ENTSO-E's statistics list Northern Ireland apart as NI, which is Nicaragua's code."""
    zones = set(load["zone"])
    if not {"GB", "NI"} <= zones or any(country_code(zone) in ("CR", "HN", "US", "MX") for zone in zones):
        return load
    notify("NI was taken for Northern Ireland, and added to GB in the hours that have both.")
    north = load.filter(zone="NI").select("time_utc", north="value")
    joined = load.filter(pl.col("zone") != "NI").join(north, on="time_utc", how="left", maintain_order="left")
    return joined.with_columns(pl.col("value") + pl.when(zone="GB").then("north").fill_null(0)).drop("north")


def _to_mw(series: Series, unit: str | None) -> float:
    """Energy in a quarter of an hour is a quarter of the mean power."""
    megawatts, is_energy = power_unit(unit or "") or series.unit or (1.0, False)
    return megawatts * (60 / series.step_minutes if is_energy else 1)
