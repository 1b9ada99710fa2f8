"""Electricity use by sector and zone, from Eurostat or from a plain table."""

import re
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from ....schema.defaults import default_rows
from ....schema.errors import InputError, listing
from ....schema.notices import Notice, Notify
from ....schema.study.sources import TableSource
from ..geography.countries import zone_id
from ..source_file import SourceFile
from ..tables.account import suggests_meaning
from ..tables.cells import LINE
from ..tables.names import plain
from ..tables.reading import having, read_tables
from ..tables.table import Table
from ..tables.units import row_units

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
    names, is_long = sector_names(own_names), having(_INDICATOR, ("geo", "zone", "country"))
    with read_tables(
        file, options, notify, prefer=lambda row: is_long(row) or "time_period" in "".join(row).lower()
    ) as tables:
        use = pl.concat(_use(table, names, notify) for table in tables)
    if (use["amount"] < 0).any():
        raise InputError(
            f"{file.name}: {use.filter(pl.col('amount') < 0)['zone'][0]} has a negative amount. Correct it."
        )
    return use.group_by("zone", "sector", "year").sum().sort("zone", "sector", "year")


def _use(table: Table, names: Mapping[str, str], notify: Notify) -> pl.DataFrame:
    rows = consumption(table)
    is_eurostat = rows is not None and not table.has("sector")
    rows = _matrix(table, names) if rows is None else rows
    labels = rows["sector"].fill_null("").unique().sort().to_list()
    if is_eurostat and not any(plain(label) in names for label in labels):
        raise InputError(f"{table.name} has no use by sector, only {listing(labels, 3)}. Download Eurostat's nrg_cb_e.")
    ignored = [
        label for label in labels if plain(label) in ("total", "sum") or (is_eurostat and plain(label) not in names)
    ]
    if ignored:
        notify(Notice("rows_not_read", f"{table.name}: {listing(ignored)} are no sectors of use, and were not read."))
    rows = rows.filter(~pl.col("sector").is_in(ignored).fill_null(False))
    complete = rows.drop_nulls(["zone", "sector", "amount"])
    if not is_eurostat and (lacking := rows.height - complete.height):
        text = f"{table.name}: {lacking:,} entries lack their zone, sector or amount, and count as nothing."
        notify(Notice("value_missing", text, lacking, "entries", rows.height))
    complete = table.require_one_value(complete, "zone", "sector", "year").drop(LINE)
    return complete.with_columns(pl.col("sector").replace({label: names.get(plain(label), label) for label in labels}))


def consumption(table: Table) -> pl.DataFrame | None:
    """Every indicator of a table by zone, indicator and year; Eurostat's in GWh. None for any other layout."""
    packed = next((at for at, title in enumerate(table.header) if "," in title and "\\" in title), None)
    if packed is not None:  # the bulk file packs all its keys into one column
        keys = table.header[packed].partition("\\")[0].split(",")
        parts = table.text(packed).str.split_exact(",", len(keys) - 1).struct.unnest()
        table = table.with_columns(dict(zip(keys, parts, strict=True)))
    indicator, zone = table.position(*_INDICATOR), table.position("geo", "geo\\TIME_PERIOD", "zone", "country")
    if indicator is None or zone is None:
        return None
    if (product := table.position("siec", "PRODUCT")) is not None:
        table = table.only(
            table.words(product).is_in(["e7000", "electricalenergy", "electricity"]), "are not for electricity"
        )
    scale = pl.Series([1.0] * len(table))
    if not table.has("sector") and (unit := table.find("unit")) is not None:
        units = table.words(unit)
        table = table.only(
            units == next((name for name in _GWH if (units == name).any()), "gwh"), "are in another unit"
        )
        scale = table.words(unit).replace_strict(_GWH, return_dtype=pl.Float64)
    labels = pl.DataFrame({"zone": table.mapped(zone, zone_id), "sector": table.text(indicator), LINE: table.lines})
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
    value = table.require("Value", "OBS_VALUE", "share", "amount")
    amount = table.numbers(value) * (
        row_units(table, value)["megawatts"].fill_null(1) if table.has("sector") else scale
    )
    return labels.with_columns(year=table.years(table.find("TIME", "TIME_PERIOD", "year")), amount=amount)


def _matrix(table: Table, names: Mapping[str, str]) -> pl.DataFrame:
    """Sectors down and zones across, or the other way round."""
    columns = list(table.filled)
    if len(columns) < 2:
        raise InputError(f"{table.name} needs a column of sectors and one for each zone, or the other way round.")
    sectors_across = any(plain(table.header[at]) in (*names, "all") for at in columns[1:])
    labels = table.mapped(columns[0], zone_id) if sectors_across else table.text(columns[0])
    down, across = ("zone", "sector") if sectors_across else ("sector", "zone")
    frames = [
        pl.DataFrame({down: labels, "amount": table.numbers(at), LINE: table.lines}).with_columns(
            pl.lit(table.header[at] if sectors_across else zone_id(table.header[at])).alias(across),
            year=pl.lit(None, pl.Int32),
        )
        for at in columns[1:]
        if plain(table.header[at]) not in ("total", "sum") and table.peek(at).str.contains(r"\d").any()
        if not suggests_meaning(table.header[at])
    ]
    if not frames:
        raise InputError(f"{table.name} has no column of numbers. Give each sector's share in each zone.")
    return pl.concat(frames).select("zone", "sector", LINE, "year", "amount")
