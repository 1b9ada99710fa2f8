"""Lists of power plants: powerplantmatching's, WRI's, OPSD's and plain ones."""

from collections.abc import Mapping

import polars as pl

from ...schema.defaults import KINDS, STORAGE_KINDS, default_rows
from ...schema.errors import Notify, listing
from ...schema.study.supply import PlantSource
from .countries import zone_id
from .points import LATITUDE, LONGITUDE
from .source_file import SourceFile
from .tables.table import Table, having, plain, read_tables

_FUEL = ("Fueltype", "primary_fuel", "fuel1", "fuel", "energy_source", "technology", "type")
_CAPACITY = (
    "capacity_mw",
    "Capacity",
    "capacity_net_bnetza",
    "electrical_capacity",
    "capacity_kw",
    "capacity_gw",
    "p_nom",
)
_COMMISSIONED = (
    "DateIn",
    "YearCommissioned",
    "commissioning_year",
    "commissioned",
    "commissioning_date",
    "cohort",
    "year",
)
_LARGE_HYDRO_MW = 30
_LARGEST_PLANT_MW = 50_000
_STRAY_SHARE = 0.01


def plant_type(fuel: str, detail: str = "") -> str | None:
    """By the first row of plant_types.csv that fits, or else by the common vocabulary itself."""
    for rule in default_rows("plant_types"):
        if plain(fuel) in map(plain, rule["fuel"].split("|")) and plain(rule["detail"]) in plain(detail):
            return rule["technology"]
    return next((kind for kind in KINDS if plain(kind) == plain(fuel)), None)


def read_plants(
    file: SourceFile, options: PlantSource, notify: Notify, own_types: Mapping[str, str] | None = None
) -> pl.DataFrame:
    """Every row of the list in the common vocabulary, whatever its dates or place.

    `own_types` come before the built-in ones, and the source's own `technologies` before both.
    """
    tables = read_tables(
        file, options, notify, having(_FUEL, _CAPACITY), "A plant list needs a fuel and a capacity in MW."
    )
    return pl.concat(_plants(table, notify, [options.technologies, own_types or {}]) for table in tables)


def _plants(table: Table, notify: Notify, overrides: list[Mapping[str, str]]) -> pl.DataFrame:
    status = table.words(table.find("status"))
    plants = pl.DataFrame(
        {
            "source": table.name,
            "plant": f"{table.name}:" + table.lines.cast(pl.String),
            "source_id": table.text(table.find("gppd_idnr", "id")),
            "name": table.text(table.find("Name", "name_bnetza")),
            "technology": _technologies(table, notify, overrides),
            "country": table.mapped(table.find("Country", "country_code"), zone_id),
            "capacity_mw": _capacities(table),
            "cohort": table.years(table.find(*_COMMISSIONED)),
            "retrofit_year": table.years(table.find("DateRetrofit", "Retrofit", "retrofit_year")),
            "retirement_year": table.years(
                table.find("DateOut", "shutdown", "retirement_year", "decommissioning_date")
            ),
            "is_closed": status.is_in(
                ["shutdown", "retired", "decommissioned", "cancelled", "planned", "construction"]
            ).fill_null(False),
            "longitude": _degrees(table, LONGITUDE, 180, notify),
            "latitude": _degrees(table, LATITUDE, 90, notify),
            "storage_mwh": table.numbers(table.find("StorageCapacity_MWh", "storage_mwh")),
            "hours": table.numbers(table.find("Duration")),
        }
    )
    # powerplantmatching writes 0 where it does not know the energy, and 0° N 0° E is no place for a plant.
    stated = pl.coalesce(
        pl.col("storage_mwh").replace(0, None), pl.col("hours").replace(0, None) * pl.col("capacity_mw")
    )
    is_placed = pl.col("longitude").abs() + pl.col("latitude").abs() > 0
    plants = _typed_hydro(
        plants.with_columns(pl.when(is_placed).then(pl.col("longitude", "latitude")), storage_mwh=stated), notify
    )
    stores = pl.col("technology").is_in([*STORAGE_KINDS, "reservoir"])
    return plants.with_columns(storage_mwh=pl.when(stores).then("storage_mwh")).drop("hours")


def _typed_hydro(plants: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    untyped = plants.filter(technology="hydro")
    if untyped.height:
        notify(
            f"{untyped['source'][0]}: {untyped.height:,} hydro plants with {untyped['capacity_mw'].sum():,.0f} MW "
            "have no type. Those "
            f"named as pumped count so, those with a store or over {_LARGE_HYDRO_MW} MW as reservoirs, and the rest "
            "as run of river."
        )
    guess = (
        pl.when(pl.col("name").str.contains("(?i)pump"))
        .then(pl.lit("pumped_hydro"))
        .when(pl.col("storage_mwh").is_not_null() | (pl.col("capacity_mw") > _LARGE_HYDRO_MW))
        .then(pl.lit("reservoir"))
        .otherwise(pl.lit("run_of_river"))
    )
    return plants.with_columns(technology=pl.when(technology="hydro").then(guess).otherwise("technology"))


def _capacities(table: Table) -> pl.Series:
    column = table.require(*_CAPACITY)
    megawatts = table.numbers(column) * (unit[0] if (unit := table.watts(column)) else 1)
    if (outside := ~megawatts.is_between(0, _LARGEST_PLANT_MW).fill_null(True)).any():
        table.refuse(outside, column, "is not a capacity in MW. Correct it, or leave the cell empty.")
    return megawatts


def _degrees(table: Table, names: tuple[str, ...], limit: float, notify: Notify) -> pl.Series:
    """Published lists hold a few impossible coordinates. Many of them mean another unit or a misread separator."""
    column = table.find(*names)
    degrees = table.numbers(column)
    outside = (degrees.abs() > limit).fill_null(False)
    if column is None or not outside.any():
        return degrees
    if outside.sum() > _STRAY_SHARE * len(outside):
        table.refuse(outside, column, f"is not a {names[0]} in degrees. Correct it, or leave the cell empty.")
    notify(
        f"{table.name}: {outside.sum()} plants have an impossible {names[0]}, and count as having no place. "
        f"The first is at line {table.lines.filter(outside)[0]}."
    )
    return degrees.set(outside, None)


def _technologies(table: Table, notify: Notify, overrides: list[Mapping[str, str]]) -> pl.Series:
    columns = (table.require(*_FUEL), table.find("Technology"), table.find("Set"))
    rows = list(zip(*(table.text(column).fill_null("") for column in columns), strict=True))
    own = [{tuple(map(plain, key.split("/"))): kind for key, kind in mapping.items()} for mapping in overrides]
    kinds, used = {}, set()
    for row in sorted(set(rows)):
        words = tuple(map(plain, row))
        key = next(
            (
                (at, words[:length])
                for at, mapping in enumerate(own)
                for length in (3, 2, 1)
                if words[:length] in mapping
            ),
            None,
        )
        kinds[row] = own[key[0]][key[1]] if key else plant_type(*row[:2])
        used.add(key)
    if unused := [key for key in overrides[0] if (0, tuple(map(plain, key.split("/")))) not in used]:
        notify(f"{table.name} has no plants that match {listing(unused)} under `technologies`.")
    if unknown := sorted({row[0] or "(empty)" for row, kind in kinds.items() if kind is None}):
        notify(
            f"{table.name}: plants with the unknown fuel {listing(unknown)} count as 'other'. Map it under "
            "`technologies`."
        )
    return pl.Series([kinds[row] or "other" for row in rows], dtype=pl.String)
