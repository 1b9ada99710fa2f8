"""The tables that tie an energy model to an economy: what costs buy, and which country a region is in."""

import math
from collections.abc import Collection
from typing import Any

import polars as pl

from ....schema.defaults import default_rows
from ....schema.errors import InputError, suggestion
from ....schema.notices import Notice, Notify
from ....schema.study.sections.mrio import COST_TYPES, NO_SECTOR
from ....schema.study.sources import TableSource
from ..geography.countries import country_code
from ..source_file import SourceFile
from ..tables.names import plain
from ..tables.reading import having, read_tables
from ..tables.table import Table

SHARES: dict[str, Any] = {
    **dict.fromkeys(("technology", "cost_type", "sector"), pl.String),
    **dict.fromkeys(("share", "import_share"), pl.Float64),
}
_POWER = "power"
_ROUNDING = 0.0051  # thirds written as 0.333 pass, and a forgotten per cent does not


def classification_of(sectors: Collection[str]) -> str | None:
    """The built-in classification whose sectors the table has."""
    known = set(map(plain, sectors))
    goods = [row for row in default_rows("cost_sectors_names") if row["good"] != _POWER]
    return next((name for name in list(goods[0])[1:] if all(plain(row[name]) in known for row in goods)), None)


def default_shares(classification: str | None, sectors: Collection[str]) -> pl.DataFrame:
    if classification is None:
        return pl.DataFrame(schema=SHARES)
    spelled = {plain(sector): sector for sector in sectors}
    names = {row["good"]: row[classification] for row in default_rows("cost_sectors_names")}
    shares: dict[tuple[str, str, str], float] = {}
    for row in default_rows("cost_sectors"):
        key = (row["technology"], row["cost_type"], spelled.get(plain(names[row["good"]]), names[row["good"]]))
        shares[key] = round(shares.get(key, 0) + float(row["share"]), 9)
    return pl.DataFrame([(*key, share, None) for key, share in shares.items()], SHARES, orient="row")


def power_sectors(classification: str | None, sectors: Collection[str]) -> list[str]:
    names = next(row for row in default_rows("cost_sectors_names") if row["good"] == _POWER)
    name = names[classification] if classification else "electricity"
    return [
        sector
        for sector in sectors
        if plain(sector) == plain(name) or (name.endswith("*") and plain(sector).startswith(plain(name)))
    ]


def country_labels(countries: Collection[str]) -> dict[str, str]:
    """The table's label for each ISO code."""
    labels = set(countries) - ({"WF"} if "WE" in countries else set())  # EXIOBASE's rest of Africa
    codes = {label: "RO" if label == "ROM" else country_code(label) for label in labels}  # WIOD's Romania
    return {code: label for label, code in codes.items() if code and list(codes.values()).count(code) == 1}


def read_shares(files: list[SourceFile], source: TableSource, sectors: Collection[str], notify: Notify) -> pl.DataFrame:
    """With `sectors`, each row must name one of them."""
    is_header = having(("technology",), ("cost_type",), ("sector",), ("share",))
    expected = "It needs technology, cost_type, sector and share."
    with read_tables(files, source, notify, is_header, expected) as tables:
        shares = pl.concat(_shares(table, sectors) for table in tables)
    group = ["technology", "cost_type"]
    for row in shares.filter(~pl.struct(*group, "sector").is_first_distinct()).head(1).to_dicts():
        raise InputError(f"{row['place']}: '{row['sector']}' is given twice for this cost. Remove one row.")
    sums = shares.group_by(group, maintain_order=True).agg(pl.col("share").sum(), pl.col("place").first()).rows()
    if wrong := [row for row in sums if abs(row[2] - 1) > _ROUNDING]:
        raise InputError(
            *(
                f"{place}: the shares of the {cost_type} cost of {technology} sum to {total:g}. Make them sum to 1; "
                f"what buys nothing, such as a tax, goes to the sector '{NO_SECTOR}'."
                for technology, cost_type, total, place in wrong
            )
        )
    if rounded := sum(abs(row[2] - 1) > 1e-9 for row in sums):
        text = f"{tables[0].name}: the shares of {rounded} costs were scaled by up to {_ROUNDING:.1%} to sum to 1."
        notify(Notice("mrio_method", text))
    return shares.with_columns(pl.col("share") / pl.col("share").sum().over(group)).drop("place")


def read_concordance(files: list[SourceFile], source: TableSource, notify: Notify) -> dict[str, str]:
    found: dict[str, str] = {}
    is_header = having(("region",), ("country",))
    with read_tables(files, source, notify, is_header, "It needs region and country.") as tables:
        for table in tables:
            regions, countries = (_filled(table, name) for name in ("region", "country"))
            for line, region, country in zip(table.lines, regions, countries, strict=True):
                if found.setdefault(region, country) != country:
                    raise InputError(f"{table.name}, line {line}: '{region}' has two countries. Remove one row.")
    return found


def _filled(table: Table, name: str) -> pl.Series:
    """Without the apostrophe that keeps a spreadsheet from running a name."""
    cells = table.text(column := table.require(name))
    if cells.null_count():
        table.refuse(cells.is_null(), column, "is empty. Fill it in.")
    return cells.str.replace(r"^'([-=+@])", "$1")


def _shares(table: Table, sectors: Collection[str]) -> pl.DataFrame:
    frame = pl.DataFrame({name: _filled(table, name) for name in ("technology", "cost_type", "sector", "share")})
    columns = {}
    for name, known in (("cost_type", COST_TYPES), ("sector", [*(sectors or frame["sector"]), NO_SECTOR])):
        spelled = {plain(word): word for word in known}
        words = [cell if cell in known else spelled.get(plain(cell)) for cell in frame[name]]
        columns[name] = pl.Series(words, dtype=pl.String)
        if (unknown := columns[name].is_null()).any():
            table.refuse(
                unknown, table.require(name), f"is unknown. {suggestion(frame[name].filter(unknown)[0], known)}"
            )
    for name in ("share", "import_share"):
        columns[name] = table.numbers(column := table.find(name), possible=(-math.inf, 0))
        if column is not None and (odd := ~columns[name].is_between(0, 1).fill_null(name != "share")).any():
            table.refuse(odd, column, "is not a fraction. Write a number from 0 to 1.")
    if odd_titles := [
        title for title in table.header if plain(title).startswith("import") and plain(title) != "importshare"
    ]:
        raise InputError(f"{table.name} has a column '{odd_titles[0]}'. Name it import_share, or remove it.")
    places = pl.Series([f"{table.name}, line {line}" for line in table.lines], dtype=pl.String)
    return frame.with_columns(**columns, place=places)
