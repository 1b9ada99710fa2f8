"""National capacity and generation by technology: IRENA's, ENTSO-E's, and plain tables."""

from collections.abc import Mapping

import polars as pl

from ...schema.defaults import default_rows
from ...schema.errors import InputError, Notify
from ...schema.study.sources import TableSource
from .countries import zone_id
from .source_file import SourceFile
from .tables.table import Table, having, plain, power_unit, read_tables

_ZONE = ("Country/area", "MapCode", "country", "zone", "region/country/area")
_TECHNOLOGY = ("Technology", "ProductionType")


def read_statistics(
    file: SourceFile, options: TableSource, notify: Notify, own_zones: Mapping[str, str] | None = None
) -> pl.DataFrame:
    """zone, year, name, technology, unit (MW or MWh) and amount. The technology is null unless the fleet is to
    meet it.
    """
    expected = "Statistics need a country, a technology, a year and a value."
    tables = read_tables(file, options, notify, having(_ZONE, _TECHNOLOGY, ["Year"]), expected)
    return pl.concat(_statistics(table, notify, own_zones or {}) for table in tables).drop_nulls(
        ["zone", "year", "amount"]
    )


def _statistics(table: Table, notify: Notify, own_zones: Mapping[str, str]) -> pl.DataFrame:
    is_entsoe = table.find("AreaTypeCode") is not None
    if is_entsoe:  # countries, control areas and bidding zones overlap
        table = table.where(table.text(table.require("AreaTypeCode")).str.contains("CTY"))
        table = table.where(table.numbers(table.find("DeletedFlag")).fill_null(0) == 0)
        notify(f"{table.name}: ENTSO-E counts capacity on 1 January, so what was built during the year is missing.")
    if (connection := table.find("Grid connection")) is not None and (table.words(connection) == "all").any():
        table = table.where(table.words(connection) == "all")
    technologies = {
        plain(name): row["technology"]
        for row in default_rows("statistic_types")
        for name in (row["technology"], *row["names"].split("|"))
    }
    labels = pl.DataFrame(
        {
            "source": table.name,
            "zone": table.mapped(table.require(*_ZONE), lambda name: zone_id(own_zones.get(name, name))),
            "year": table.years(table.require("Year")),
            "name": table.text(table.require(*_TECHNOLOGY)),
            "technology": table.mapped(table.require(*_TECHNOLOGY), lambda name: technologies.get(plain(name))),
        }
    )
    frames = []
    for column, units in _value_columns(table):
        amounts = table.numbers(column)
        if (wrong := (amounts < 0) | amounts.is_infinite()).any():
            table.refuse(wrong.fill_null(False), column, "is not an amount. Correct it.")
        scale = pl.Series([unit and unit[0] for unit in units], dtype=pl.Float64)
        frames.append(
            labels.with_columns(
                unit=pl.Series([unit and "MW" + "h" * unit[1] for unit in units], dtype=pl.String),
                amount=amounts * scale,
            )
        )
    return pl.concat(frames)


def _value_columns(table: Table) -> list[tuple[int, list[tuple[float, bool] | None]]]:
    """Each column of values, with the unit of each row. IRENA's header names both units, and a column says which."""
    if (kind := table.find("Data Type", "Indicator")) is not None:
        last = max(
            at
            for at, title in enumerate(table.header)
            if table.text(at).str.contains(r"^[-\d]").any() and plain(title) != "year"
        )
        defaults = {"capacity": (1.0, False), "generation": (1000.0, True)}
        texts = table.text(kind).fill_null("")
        known = {
            text: power_unit(text) or next((unit for word, unit in defaults.items() if word in text.lower()), None)
            for text in texts.unique()
        }
        return [(last, [known[text] for text in texts])]
    columns = [
        (at, table.watts(at) or ((1.0, False) if "capacity" in title.lower() else None))
        for at, title in enumerate(table.header)
    ]
    if not any(unit for _, unit in columns):
        raise InputError(
            f"{table.name} needs a column with its unit in its name, such as capacity_mw or generation_gwh."
        )
    return [(at, [unit] * len(table)) for at, unit in columns if unit]
