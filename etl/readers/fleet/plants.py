"""Lists of power plants: those of global data sets, national registers, and plain ones."""

import re
from collections.abc import Mapping

import polars as pl

from ....schema.errors import InputError
from ....schema.kinds import kinds_with
from ....schema.notices import Notice, Notify
from ....schema.study.sections.supply import PlantSource
from ..doubts import doubt
from ..geography.countries import zone_id
from ..geography.points import LATITUDE, LONGITUDE
from ..source_file import SourceFile
from ..statuses import state_of
from ..tables.cells import LINE
from ..tables.names import plain
from ..tables.reading import having, read_tables
from ..tables.table import Table
from ..tables.units import header_unit, row_units
from .global_energy_monitor import IDENTIFIERS, TRACKER_FUELS, is_tracker, split_binational
from .plant_technologies import FUEL, GLOHYDRORES, read_technologies, with_hydro_typed
from .registers import (
    COUNTRY,
    DANISH_CAPACITY,
    GSRN,
    MASTR_CAPACITY,
    MASTR_FUEL,
    danish_degrees,
    in_common_layout,
    is_danish_header,
    with_production_titled,
)
from .turbine_sizes import read_turbine_sizes

_CAPACITY = (
    *("capacity_mw", "Capacity", "capacity_net_bnetza", "electrical_capacity", "p_nom", "Unit Capacity"),
    *("Capacity elec.", "Current Installed Capacity", "Installed Capacity", "Nameplate Capacity", "Net Capacity"),
    *DANISH_CAPACITY,
)
_COMMISSIONED = (
    *("DateIn", "YearCommissioned", "commissioning_year", "commissioned", "commissioning_date", "Start year"),
    *("Operating Year", "year_built", "build_year", "cohort", "year"),
    *("Dato for oprindelig nettilslutning", "Date of original connection to grid"),
    *("Inbetriebnahmedatum", "Inbetriebnahmedatum der Einheit"),
)
_CLOSED = (
    *("DateOut", "shutdown", "retirement_year", "Retired year", "retired", "decommissioning_year", "decommissioned"),
    *("decommissioning_date", "retirement_date", "closing_year", "closure_year", "year_closed", "shutdown_year"),
    *("end_year", "Dato for afmeldning", "Date of decommissioning"),
)
_TO_CLOSE = ("Planned retirement", "Planned retire", "Planned Retirement Year")
_COUNTRY = ("Country", "country_code", "Country/Area", "Country 1", "Country/Area 1", "country_name", "iso3", "iso2")
_NAME = ("Name", "name_bnetza", "Plant name", "Project Name", "Plant / Project name", "Plant", "Site Name")
_MASTR_NAME = ("NameStromerzeugungseinheit", "Anzeige-Name der Einheit")
_REGISTER_IDS = (*GSRN, "EinheitMastrNummer", "MaStR-Nr. der Einheit")
_STATUS = ("status", "Operating Status", "operational_status", "plant_status", "Development Status (short)")
_STORAGE = (
    *("StorageCapacity", "storage_mwh", "storage_kwh", "storage_gwh", "Energy capacity", "Storage energy"),
    *("Energy storage capacity", "Nameplate Energy Capacity", "NutzbareSpeicherkapazitaet"),
    "Nutzbare Speicherkapazität",
)
_DURATION = re.compile(
    r"(?:storage|discharge)?duration(?:in)?(|h|hrs?|hours|mins?|minutes|d|days)|(?:max|storage)hours"
)
_LARGEST_PLANT_MW = 70_000  # the largest planned dam has 60,000
_LARGEST_MEDIAN_MW = 1500
_STRAY_SHARE = 0.01


def read_plants(
    file: SourceFile, options: PlantSource, notify: Notify, own_types: Mapping[str, str] | None = None
) -> pl.DataFrame:
    """Every row of the list in the common vocabulary, whatever its dates or place, with what is doubtful about it.

    `own_types` come before the built-in ones, and the source's own `technologies` before both.
    """
    is_header = having(
        [*FUEL, *TRACKER_FUELS, "Fuel 1", GLOHYDRORES, *GSRN, *MASTR_FUEL], [*_CAPACITY, *MASTR_CAPACITY]
    )
    expected = "A plant list needs a fuel and a capacity in MW."
    with read_tables(file, options, notify, is_header, expected, prefer=is_danish_header) as tables:
        tables[:] = map(with_production_titled, tables)
        # The solar tracker's sheet of small plants holds only national totals.
        listed = [table for table in tables if table.has(*LATITUDE) or not is_tracker(table)]
        if not listed:
            raise InputError(f"{tables[0].name} holds national totals, not plants. Give those under `statistics`.")
        plants = pl.concat(_plants(in_common_layout(table), options, own_types or {}) for table in listed)
    return plants.with_columns(file=pl.lit(file.name))


def _plants(table: Table, options: PlantSource, own_types: Mapping[str, str]) -> pl.DataFrame:
    if is_tracker(table):
        table.pass_over(table.position("Unit"))  # its name
    identifier = table.position("gppd_idnr", *IDENTIFIERS, *_REGISTER_IDS, "id")
    if identifier is not None:  # without an identifier, equal rows are more likely equal units than repeats
        is_first = table.frame.drop(LINE).select(pl.struct(pl.all()).is_first_distinct()).to_series()
        table = table.only(is_first | table.peek(identifier).is_null(), "repeat another in every cell")
    capacity_mw, technologies = _capacities(table), read_technologies(table, [options.technologies, own_types])
    longitude, latitude = _coordinates(table)
    plants = pl.DataFrame(
        {
            "source": table.name,
            "plant": f"{table.name}:" + table.lines.cast(pl.String),
            "source_id": table.text(identifier),
            "name": table.text(table.position(*_NAME, *_MASTR_NAME)),
            "country": table.text(table.position(COUNTRY) or table.find(*_COUNTRY)),
            "capacity_mw": capacity_mw,
            "cohort": table.years(table.find(*_COMMISSIONED)),
            "retrofit_year": table.years(table.position("DateRetrofit", "Retrofit", "retrofit_year")),
            "retirement_year": table.years(table.find(*_CLOSED)),
            "planned_retirement_year": _planned_retirement(table),
            "longitude": longitude,
            "latitude": latitude,
            "storage_mwh": _storage(table),
            "hours": _hours(table),
            **technologies.to_dict(),
            **read_turbine_sizes(table, capacity_mw, technologies["technology"]).to_dict(),
            **_states(table, options.statuses).to_dict(),
        }
    )
    is_repeated = pl.col("source_id").is_not_null() & ~pl.struct("source_id", "state").is_first_distinct()
    if identifier is None and table.has("year") and table.position(*_COMMISSIONED) == table.position("year"):
        # A bare `year` may be that of the report, with a row for each plant and year.
        site = ("name", "technology", "longitude", "latitude")
        is_repeated |= pl.col("name").is_not_null() & (pl.col("cohort") > pl.col("cohort").min().over(site))
    plants = split_binational(
        table,
        plants.with_columns(
            pl.when(is_repeated).then(pl.coalesce("source_id", "name")).alias(doubt("plants_repeated"))
        ),
    )
    codes = {name: zone_id(name) for name in plants["country"].drop_nulls().unique()}
    # powerplantmatching writes 0 where it does not know the energy, and 0° N 0° E is no place for a plant.
    stated = pl.coalesce(
        pl.col("storage_mwh").replace(0, None), pl.col("hours").replace(0, None) * pl.col("capacity_mw")
    )
    is_placed = pl.col("longitude").abs() + pl.col("latitude").abs() > 0
    plants = with_hydro_typed(
        plants.with_columns(
            pl.when(is_placed).then(pl.col("longitude", "latitude")),
            pl.col("country").replace(codes),
            storage_mwh=stated,
            row="plant",
        )
    )
    stores = pl.col("technology").is_in([*kinds_with(operation="storage"), "reservoir"])
    return plants.with_columns(storage_mwh=pl.when(stores).then("storage_mwh")).drop("hours")


def _states(table: Table, own: Mapping[str, str]) -> pl.DataFrame:
    """`state` is a `statuses.State`, or not_running by the study's word, or unknown."""
    column, meanings = table.find(*_STATUS), {plain(status): state for status, state in own.items()}
    state = table.mapped(column, lambda status: meanings.get(plain(status)) or state_of(status) or "unknown")
    rows = pl.DataFrame({"status": table.text(column), "state": state.replace("unstated", None)})
    return rows.with_columns(
        pl.when(state="unknown").then("status").alias(doubt("unknown_status")),
        pl.when(pl.col("state").is_null() & pl.col("state").is_not_null().any())
        .then(pl.lit(""))
        .alias(doubt("status_missing")),
        pl.col("state").fill_null("running"),
    )


def _planned_retirement(table: Table) -> pl.Series:
    column = table.position(*_TO_CLOSE)
    if column is not None and not table.peek(column).str.contains(r"\d").any():  # it says only yes or no
        table.pass_over(column)
        column = None
    return table.years(column)


def _capacities(table: Table) -> pl.Series:
    column = table.require(*_CAPACITY)
    units = row_units(table, column)
    megawatts = table.numbers(column) * units["megawatts"].fill_null(1)
    if (outside := (~megawatts.is_between(0, _LARGEST_PLANT_MW) | units["is_energy"]).fill_null(False)).any():
        table.refuse(outside, column, "is not a capacity in MW. Correct it, or name its unit, as in capacity_kw.")
    if not units["megawatts"].count():
        text = f"{table.name}: '{table.header[column]}' names no unit, and was read as MW."
        table.account.notify(Notice("unit_assumed", text))
        if (
            megawatts.count() > 2
            and (median := megawatts.drop_nulls().sort()[megawatts.count() // 2]) > _LARGEST_MEDIAN_MW
        ):
            text = f"{table.name}: half of its plants have {median:,.0f} MW or more, so the unit is likely kW."
            table.account.notify(Notice("implausible_capacity", text, megawatts.sum(), "MW", megawatts.sum()))
    return megawatts


def _storage(table: Table) -> pl.Series:
    """In MWh. A negative amount is impossible, and so missing."""
    column = table.position(*_STORAGE)
    if column is None:
        return table.numbers(None)
    unit = header_unit(table, column)
    energy = table.numbers(column) * (unit.megawatts if unit else 1)
    return energy.set((energy < 0).fill_null(False), None)


def _hours(table: Table) -> pl.Series:
    for column, title in table.filled.items():
        if found := _DURATION.fullmatch(plain(title + table.units[column])):
            return table.numbers(column) * {"m": 1 / 60, "d": 24}.get((found[1] or "")[:1], 1)
    return table.numbers(table.find("Duration"))


def _coordinates(table: Table) -> tuple[pl.Series, pl.Series]:
    if table.has(*GSRN) and not table.has(*LATITUDE):
        return danish_degrees(table)
    return (
        _degrees(table, (*LONGITUDE, "plant_lon", "Laengengrad", "Koordinate: Längengrad (WGS84)"), 180),
        _degrees(table, (*LATITUDE, "plant_lat", "Breitengrad", "Koordinate: Breitengrad (WGS84)"), 90),
    )


def _degrees(table: Table, names: tuple[str, ...], limit: float) -> pl.Series:
    """Published lists hold a few impossible coordinates. Many of them mean another unit or a misread separator."""
    column = table.find(*names)
    degrees = table.numbers(column, possible=(-limit, limit))
    outside = (degrees.abs() > limit).fill_null(False)
    if column is not None and outside.sum() > _STRAY_SHARE * len(outside):
        table.refuse(outside, column, f"is not a {names[0]} in degrees. Correct it, or leave the cell empty.")
    return degrees.set(outside, None)
