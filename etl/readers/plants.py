"""Lists of power plants."""

import polars as pl

from ...schema.defaults import KINDS, STORAGE_KINDS, default_rows
from ...schema.errors import listing
from ...schema.study.sources import TableSource
from .countries import zone_id
from .source_file import Notify, SourceFile
from .tables.table import Table, having, plain, read_tables

_FUEL = ("Fueltype", "fuel", "technology")
_CAPACITY = ("capacity_mw", "Capacity")


def read_plants(file: SourceFile, options: TableSource, notify: Notify) -> pl.DataFrame:
    """Every row of the list in the common vocabulary, whatever its dates or place."""
    expected = "A plant list needs Fueltype and Capacity."
    tables = read_tables(file, options, notify, having(_FUEL, _CAPACITY), expected)
    return pl.concat(_plants(table, notify) for table in tables)


def _plants(table: Table, notify: Notify) -> pl.DataFrame:
    plants = pl.DataFrame(
        {
            "plant": f"{table.name}:" + table.lines.cast(pl.String),
            "name": table.text(table.find("Name")),
            "technology": _technologies(table, notify),
            "country": table.mapped(table.find("Country"), zone_id),
            "capacity_mw": _within(table, _CAPACITY, 0, 50_000, "a capacity in MW"),
            "cohort": table.years(table.find("DateIn", "YearCommissioned")),
            "retirement_year": table.years(table.find("DateOut")),
            "longitude": _within(table, ("lon", "longitude"), -180, 180, "a longitude"),
            "latitude": _within(table, ("lat", "latitude"), -90, 90, "a latitude"),
            "storage_mwh": table.numbers(table.find("StorageCapacity_MWh", "storage_mwh")),
            "hours": table.numbers(table.find("Duration")),
        }
    )
    # powerplantmatching writes 0 where it does not know the energy.
    stated = pl.coalesce(
        pl.col("storage_mwh").replace(0, None), pl.col("hours").replace(0, None) * pl.col("capacity_mw")
    )
    stores = pl.col("technology").is_in([*STORAGE_KINDS, "reservoir"])
    return plants.with_columns(storage_mwh=pl.when(stores).then(stated)).drop("hours")


def _within(table: Table, names: tuple[str, ...], lowest: float, highest: float, what: str) -> pl.Series:
    column = table.find(*names)
    values = table.numbers(column)
    if column is not None and (unit := table.watts(column)):
        values *= unit[0]
    outside = ~values.is_between(lowest, highest).fill_null(True)
    if column is not None and outside.any():
        table.refuse(outside, column, f"is not {what}. Correct it, or leave the cell empty.")
    return values


def _technologies(table: Table, notify: Notify) -> pl.Series:
    """The first row of plant_types.csv that fits, by fuel and then by the list's own word for the technology."""
    fuels = table.text(table.require(*_FUEL)).fill_null("")
    details = table.text(table.find("Technology")).fill_null("")
    rules = default_rows("plant_types")
    kinds = {}
    for fuel, detail in sorted(set(zip(fuels, details, strict=True))):
        fitting = (
            rule["technology"]
            for rule in rules
            if plain(fuel) in map(plain, rule["fuel"].split("|")) and plain(rule["detail"]) in plain(detail)
        )
        kinds[fuel, detail] = next(fitting, None) or next((kind for kind in KINDS if plain(kind) == plain(fuel)), None)
    if unknown := sorted({fuel or "(empty)" for (fuel, _), kind in kinds.items() if kind is None}):
        notify(f"{table.name}: plants with the unknown fuel {listing(unknown)} count as 'other'.")
    return pl.Series([kinds[pair] or "other" for pair in zip(fuels, details, strict=True)], dtype=pl.String)
