"""What is particular to national registers: Denmark's turbines, Germany's MaStR, and OPSD's renewable plants.

MaStR comes as open-mastr's tables and as the export of its own web site, which name their columns differently.
"""

import re
from dataclasses import replace

import polars as pl

from ....schema.errors import InputError
from ....schema.notices import Notice
from ..tables.names import plain
from ..tables.reading import having
from ..tables.table import Table
from ..tables.units import power_unit

COUNTRY = "country by the register"
GSRN = ("Møllenummer (GSRN)", "Turbine identifier (GSRN)")
DANISH_CAPACITY = ("Kapacitet", "Capacity")
MASTR_FUEL = ("Energietraeger", "Energieträger")
_NET = ("Nettonennleistung", "Nettonennleistung der Einheit")
_GROSS = ("Bruttoleistung", "Bruttoleistung der Einheit")
MASTR_CAPACITY = (*_NET, *_GROSS)
_EASTING = ("X (øst) koordinat UTM 32 Euref89", "X (east) coordinate UTM 32 Euref89")
_NORTHING = ("Y (nord) koordinat UTM 32 Euref89", "Y (north) coordinate UTM 32 Euref89")
_MASTR_DETAILS = (
    *("WindAnLandOderAufSee", "ArtDerSolaranlage", "Lage", "Lage der Einheit", "Seelage", "ArtDerWasserkraftanlage"),
    *("Speichertechnologie", "Technologie", "Technologie der Stromerzeugung"),
)
_MASTR_COUNTRIES = {
    **{"Deutschland": "DE", "Österreich": "AT", "Oesterreich": "AT", "Schweiz": "CH", "Luxemburg": "LU"},
    **{"Frankreich": "FR", "Belgien": "BE", "Niederlande": "NL", "Dänemark": "DK", "Polen": "PL", "Tschechien": "CZ"},
}
is_danish_header = having((GSRN[0], "Dato for oprindelig nettilslutning"), DANISH_CAPACITY)
"""The register has a header in English, further titles, and then this one."""


def in_common_layout(table: Table) -> Table:
    """A register's table with the columns that it only implies, or that it spreads over several."""
    if table.has(*GSRN):
        return _danish(table)
    if table.has(*MASTR_FUEL) and table.has(*MASTR_CAPACITY):
        return _mastr(table)
    if table.has("electrical_capacity") and table.has("energy_source_level_2"):
        return _opsd(table)
    return table


def danish_degrees(table: Table) -> tuple[pl.Series, pl.Series]:
    """Longitude and latitude, from ETRS89 / UTM zone 32N. A place far from Denmark and its sea is missing."""
    from pyproj import Transformer

    column = table.require(*_EASTING)
    east, north = table.numbers(column), table.numbers(table.require(*_NORTHING))
    is_near = (east.is_between(1e5, 1.1e6) & north.is_between(5.9e6, 6.6e6)).fill_null(False)
    if (stray := ~is_near & (east > 0).fill_null(False)).sum() > 0.01 * len(table):
        table.refuse(stray, column, "and its northing are no place in Denmark, in metres of UTM zone 32. Correct them.")
    longitude, latitude = Transformer.from_crs(25832, 4326, always_xy=True).transform(east.to_numpy(), north.to_numpy())
    return pl.Series(longitude).set(~is_near, None), pl.Series(latitude).set(~is_near, None)


def _same(table: Table, text: str) -> pl.Series:
    return pl.repeat(text, len(table), eager=True)


def _first(table: Table, *names: str) -> pl.Series:
    """Each row's first filled cell among these columns."""
    return pl.select(pl.coalesce(table.text(table.position(name)) for name in names)).to_series()


def _with_unit(table: Table, unit: str, *names: str) -> Table:
    columns = {table.position(name) for name in names}
    return replace(
        table, units=[unit if at in columns and not power_unit(own) else own for at, own in enumerate(table.units)]
    )


def with_production_titled(table: Table) -> Table:
    """The years of the Danish register's production stand above its header."""
    if not table.has(*GSRN):
        return table
    years = [f"production in {above[:7]}" if re.match(r"\d{4}", above) else "" for above in table.above]
    return replace(table, header=[title or year for title, year in zip(table.header, years, strict=True)])


def _danish(table: Table) -> Table:
    is_total = table.peek(table.require(*GSRN)).str.contains(r"(?i)^(sum |i alt|total)").fill_null(False)
    table = table.only(~is_total, "hold totals")
    column = table.require("Type af placering", "Type of location")
    places = {"land": "Onshore", "hav": "Offshore"}
    technology = table.mapped(column, lambda place: places.get(plain(place)))
    if (unknown := technology.is_null() & table.peek(column).is_not_null()).any():
        table.refuse(unknown, column, "is neither LAND nor HAV. Correct it, or leave the cell empty.")
    columns = {"Fueltype": _same(table, "Wind"), "Technology": technology, COUNTRY: _same(table, "DK")}
    if re.search(r"(?i)data for (afmeldte|decommissioned) \w+ \(", table.preamble):
        columns["status"] = _same(table, "decommissioned")
    return table.with_columns(columns | {"Name": _first(table, *GSRN)})


def _mastr(table: Table) -> Table:
    fuel, status = _first(table, *MASTR_FUEL), _first(table, "EinheitBetriebsstatus", "Betriebs-Status")
    if fuel.count() and fuel.str.contains(r"^\d+$").all():
        raise InputError(
            f"{table.name} has MaStR's catalogue numbers for words. Export it with open-mastr's cleansing."
        )
    system = _first(table, "EinheitSystemstatus", "Systemstatus")
    is_paused = status.str.contains("(?i)^vor(ü|ue)bergehend").fill_null(False)
    paused = _first(table, "DatumBeginnVoruebergehendeStilllegung").set(~is_paused, None)
    closed = _first(table, "DatumEndgueltigeStilllegung", "Datum der endgültigen Stilllegung")
    is_at_sea = _first(table, "Bundesland").str.contains("(?i)wirtschaftszone").fill_null(False)
    # PV's net rating is capped by its inverter, and capacity factors are of the modules.
    is_solar = fuel.str.contains("(?i)^solare").fill_null(False)
    capacity = _first(table, *_GROSS, *_NET).zip_with(is_solar, _first(table, *_NET, *_GROSS))
    text = f"{table.name} was read as MaStR, in kW: PV by its gross capacity, and all else by its net."
    table.account.notify(Notice("layout_recognised", text))
    table.pass_over(*(at for at, title in enumerate(table.header) if re.search(r"\w ?Einheit|^Einheit[a-z]", title)))
    return _with_unit(table, "kWh", "NutzbareSpeicherkapazitaet").with_columns(
        {
            "Fueltype": fuel,
            "Technology": _first(table, *_MASTR_DETAILS).set(is_at_sea & (fuel == "Wind"), "Windkraft auf See"),
            COUNTRY: _first(table, "Land").replace(_MASTR_COUNTRIES).fill_null("DE"),
            "Net capacity (kW)": capacity,
            "status": status.zip_with(system.str.contains("(?i)^aktiv").fill_null(True), system),
            "DateOut": closed.fill_null(paused),
        }
    )


def _opsd(table: Table) -> Table:
    """Its lists of single countries name none, or a part such as Wales; but a NUTS code starts with the country's."""
    table = _with_unit(table, "MW", "electrical_capacity", "capacity_individual_turbine")
    stated, nuts = _first(table, "country"), _first(table, "nuts_1_region", "nuts_2_region", "nuts_3_region")
    named = stated.replace(dict.fromkeys(("England", "Scotland", "Wales", "Northern Ireland"), "GB"))
    countries = named.fill_null(nuts.str.head(2).replace({"UK": "GB", "EL": "GR"}))
    return table.with_columns({COUNTRY: countries})
