"""Electricity use by sector and zone, from Eurostat or from a plain table."""

import re
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from ...schema.defaults import default_rows
from ...schema.errors import InputError, Notify, listing
from ...schema.study.sources import TableSource
from .countries import zone_id
from .source_file import SourceFile
from .tables.table import Table, having, plain, read_tables

_INDICATOR = ("nrg_bal", "INDIC_NRG", "sector")
_GWH = {
    "gwh": 1.0,
    "gigawatthour": 1.0,
    "terajoule": 1 / 3.6,
    "tj": 1 / 3.6,
    "ktoe": 11.63,
    "thousandtoetonnesofoilequivalent": 11.63,
}


def sector_names(own: Mapping[str, str]) -> dict[str, str]:
    known = {
        plain(name): row["sector"]
        for row in default_rows("sector_names")
        for name in (row["sector"], *row["names"].split("|"))
    }
    return known | {plain(name): known.get(plain(sector), sector) for name, sector in own.items()}


def read_sector_use(
    file: SourceFile, options: TableSource, own_names: Mapping[str, str], notify: Notify
) -> pl.DataFrame:
    """zone, sector, year and amount. The year is null in a table that has none."""
    names, frames = sector_names(own_names), []
    is_long = having(_INDICATOR, ("geo", "zone", "country"))
    for table in read_tables(
        file, options, notify, prefer=lambda row: is_long(row) or "time_period" in "".join(row).lower()
    ):
        rows = consumption(table)
        is_eurostat = rows is not None and table.find("sector") is None
        rows = _matrix(table, names) if rows is None else rows
        labels = rows["sector"].unique().sort().to_list()
        if is_eurostat and not any(plain(label) in names for label in labels):
            raise InputError(
                f"{table.name} has no use by sector, only {listing(labels, 3)}. Download Eurostat's nrg_cb_e."
            )
        sectors = {
            label: names.get(plain(label), None if is_eurostat or plain(label) in ("total", "sum") else label)
            for label in labels
        }
        frames.append(
            rows.with_columns(pl.col("sector").replace_strict(sectors, return_dtype=pl.String)).drop_nulls(
                ["zone", "sector", "amount"]
            )
        )
    use = pl.concat(frames)
    if (use["amount"] < 0).any():
        raise InputError(
            f"{file.name}: {use.filter(pl.col('amount') < 0)['zone'][0]} has a negative amount. Correct it."
        )
    return use.group_by("zone", "sector", "year").sum().sort("zone", "sector", "year")


def consumption(table: Table) -> pl.DataFrame | None:
    """Every indicator of a table by zone, indicator and year; Eurostat's in GWh. None for any other layout."""
    packed = next((at for at, title in enumerate(table.header) if "," in title and "\\" in title), None)
    if packed is not None:  # the bulk file packs all its keys into one column
        keys = table.header[packed].partition("\\")[0].split(",")
        parts = table.text(packed).str.split_exact(",", len(keys) - 1).struct.unnest()
        frame = table.frame.with_columns(part.alias(str(len(table.header) + at)) for at, part in enumerate(parts))
        table = replace(table, header=[*table.header, *keys], units=[*table.units, *[""] * len(keys)], frame=frame)
    indicator, zone = table.find(*_INDICATOR), table.find("geo", "geo\\TIME_PERIOD", "zone", "country")
    if indicator is None or zone is None:
        return None
    if (product := table.find("siec", "PRODUCT")) is not None:
        table = table.where(table.words(product).is_in(["e7000", "electricalenergy", "electricity"]))
    scale = pl.Series([1.0] * len(table))
    if table.find("sector") is None and (unit := table.find("unit")) is not None:
        units = table.words(unit)
        table = table.where(units == next((name for name in _GWH if (units == name).any()), "gwh"))
        scale = table.words(unit).replace_strict(_GWH, return_dtype=pl.Float64)
    labels = pl.DataFrame({"zone": table.mapped(zone, zone_id), "sector": table.text(indicator)})
    by_year = {at: int(title) for at, title in enumerate(table.header) if re.fullmatch(r"\d{4}", title)}
    # Eurostat puts its flags, such as p for provisional, after the value.
    if by_year:
        table = replace(
            table,
            frame=table.frame.with_columns(pl.col([str(at) for at in by_year]).str.replace(r"\s+[@a-zA-Z]+$", "")),
        )
        return pl.concat(
            labels.with_columns(year=pl.lit(year, pl.Int32), amount=table.numbers(at) * scale)
            for at, year in by_year.items()
        )
    amount = table.numbers(table.require("Value", "OBS_VALUE", "share", "amount")) * scale
    return labels.with_columns(year=table.years(table.find("TIME", "TIME_PERIOD", "year")), amount=amount)


def _matrix(table: Table, names: Mapping[str, str]) -> pl.DataFrame:
    """Sectors down and zones across, or the other way round."""
    columns = [at for at in range(len(table.header)) if table.text(at).count()]
    if len(columns) < 2:
        raise InputError(f"{table.name} needs a column of sectors and one for each zone, or the other way round.")
    sectors_across = any(plain(table.header[at]) in (*names, "all") for at in columns[1:])
    labels = table.mapped(columns[0], zone_id) if sectors_across else table.text(columns[0])
    down, across = ("zone", "sector") if sectors_across else ("sector", "zone")
    frames = [
        pl.DataFrame({down: labels, "amount": table.numbers(at)}).with_columns(
            pl.lit(table.header[at] if sectors_across else zone_id(table.header[at])).alias(across),
            year=pl.lit(None, pl.Int32),
        )
        for at in columns[1:]
        if plain(table.header[at]) not in ("total", "sum") and table.text(at).str.contains(r"\d").any()
    ]
    if not frames:
        raise InputError(f"{table.name} has no column of numbers. Give each sector's share in each zone.")
    return pl.concat(frames).select("zone", "sector", "year", "amount")
