"""pyPRIMA's dictionaries, which replace built-in names, calendars, weights and line data."""

from dataclasses import dataclass, field

from ....schema.defaults import default_rows, legends
from ....schema.errors import InputError
from ..demand.load_profiles import day_type, season
from ..demand.sector_shares import sector_names
from ..tables.names import plain
from ..tables.table import Table
from .assumption_tables import pyprima_kinds

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ELECTRICS = {
    "loading_mw": "SIL_MWh",
    "reactance_ohm_km": "specific_impedance_Ohm_per_km",
    "loadability": "loadability",
}


def _default_electrics() -> dict[str, list[tuple[float, float]]]:
    return {
        name: [(float(row["at"]), float(row[name])) for row in default_rows("line_electrics") if row[name]]
        for name in _ELECTRICS
    }


@dataclass
class Dictionaries:
    countries: dict[str, str] = field(default_factory=dict)
    plant_types: dict[str, str] = field(default_factory=dict)
    sectors: dict[str, str] = field(default_factory=dict)
    day_types: dict[int, str] = field(default_factory=dict)
    """By ISO weekday."""
    seasons: dict[int, str] = field(default_factory=dict)
    """By month, in the north."""
    land_use_weights: dict[str, dict[str, float]] = field(default_factory=dict)
    electrics: dict[str, list[tuple[float, float]]] = field(default_factory=_default_electrics)

    def take(self, table: Table) -> bool:
        """Whether the table is a dictionary. If so, it now applies."""
        if table.has("Countries shapefile"):
            self.countries |= _pairs(table, "IRENA", "Countries shapefile")
        elif table.has("FRESNA"):
            for key, name in _pairs(table, "FRESNA", "Model names").items():
                fuel, *detail, kind = (part if plain(part) != "nan" else "" for part in key.strip("()").split(","))
                kinds = pyprima_kinds(name)
                if kinds:
                    self.plant_types[f"{fuel}/{' '.join(detail)}/{kind}"] = (
                        kinds[-1] if plain(fuel) == "other" else kinds[0]
                    )
        elif table.has("Model_sectors"):
            self.sectors |= _pairs(table, "EUROSTAT", "Model_sectors")
        elif table.has("Week day"):
            days = {plain(day): day_type(kind) for day, kind in _pairs(table, "Week day", "Type").items()}
            self.day_types = _complete(
                table, {at: days.get(day) for at, day in enumerate(_WEEKDAYS, 1)}, "Working day, Saturday or Sunday"
            )
        elif table.has("Season"):
            months = dict(
                zip(table.numbers(table.require("Month")), table.mapped(table.require("Season"), season), strict=True)
            )
            self.seasons = _complete(
                table, {month: months.get(month) for month in range(1, 13)}, "Winter, Summer or Spring/Fall"
            )
        elif table.has("SIL_MWh"):
            at = table.numbers(table.require("voltage_kV"))
            for name, column in _ELECTRICS.items():
                points = [
                    (x, y)
                    for x, y in zip(at, table.numbers(table.require(column)), strict=True)
                    if x and y and x < 5000
                ]
                self.electrics[name] = points or self.electrics[name]
        elif table.has("Type") and table.has("COM", "IND", "AGR"):
            self.land_use_weights |= _land_use(table)
        else:
            return False
        return True


def _pairs(table: Table, keys: str, values: str) -> dict[str, str]:
    pairs = zip(table.text(table.require(keys)), table.text(table.require(values)), strict=True)
    return {key: value for key, value in pairs if key and value}


def _complete(table: Table, found: dict[int, str | None], choices: str) -> dict[int, str]:
    if None in found.values():
        raise InputError(f"{table.name} needs {len(found)} rows, each with one of {choices}.")
    return {key: value for key, value in found.items() if value}


def _land_use(table: Table) -> dict[str, dict[str, float]]:
    """Its rows are MODIS codes. A class with several codes gets their mean."""
    classes = [legends()["modis_igbp"].get(code) for code in table.numbers(table.require("Type"))]
    weights = {}
    for at, title in enumerate(table.header):
        if sector := sector_names({}).get(plain(title)):
            values = table.numbers(at).fill_null(0)
            weights[sector] = {
                name: sum(v for v, c in zip(values, classes, strict=True) if c == name) / classes.count(name)
                for name in classes
                if name
            }
    return weights
