"""Costs and efficiencies from pyPRIMA's tables, technology-data's, and plain ones."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from ...schema.assumptions import ALL_YEARS, SYSTEM, Entry
from ...schema.defaults import PARAMETERS
from ...schema.errors import InputError, Notify, suggestion
from .tables.table import Table, plain

# pyPRIMA also has plants with heat and by size, which Wattshed does not tell apart.
_PYPRIMA = {
    "bioenergy": ["biomass"], "coal": ["coal"], "gas": ["gas"], "geothermal": ["geothermal"], "lignite": ["lignite"],
    "hydro": ["run_of_river", "reservoir"], "nuclear": ["nuclear"], "oilother": ["oil", "other"], "solar": ["pv"],
    "waste": ["waste"], "windoff": ["wind_offshore"], "windon": ["wind_onshore"], "battery": ["battery"],
    "pumst": ["pumped_hydro"],
}  # fmt: skip
_FUELS = _PYPRIMA | {
    "uranium": ["nuclear"],
    "oil": ["oil", "other"],
    "solar": [],
    "windon": [],
    "windoff": [],
    "hydro": [],
}
_LINES = {"acohl": "ac", "accab": "ac_cable", "dcohl": "dc", "dccab": "dc_cable"}
_COMMON = {"wacc": "interest_rate", "lifetime": "lifetime_years", "year_mu": "mean_year", "year_stdev": "year_spread"}
_PROCESS = _COMMON | {
    "inv-cost": "investment_eur_per_mw", "fix-cost": "fixed_eur_per_mw", "var-cost": "variable_eur_per_mwh",
    "min-fraction": "min_load", "max-grad": "ramp_per_hour", "start-cost": "start_eur_per_mw",
}  # fmt: skip
_STORAGE = _COMMON | {
    "inv-cost-p": "investment_eur_per_mw", "fix-cost-p": "fixed_eur_per_mw", "var-cost-p": "variable_eur_per_mwh",
    "inv-cost-c": "storage_eur_per_mwh", "ep-ratio": "storage_hours",
}  # fmt: skip
_TECHNOLOGY_DATA = {
    "pv": "solar-utility", "pv_rooftop": "solar-rooftop", "wind_onshore": "onwind", "wind_offshore": "offwind",
    "run_of_river": "ror", "reservoir": "hydro", "pumped_hydro": "PHS", "battery": "battery inverter",
    "biomass": "biomass",
    "waste": "waste CHP", "nuclear": "nuclear", "lignite": "lignite", "coal": "coal", "gas": "CCGT", "oil": "oil",
    "other": "oil",
}  # fmt: skip


def pyprima_kinds(name: str) -> list[str]:
    return _PYPRIMA.get(plain(name), [])


def cost_entries(table: Table, subjects: Sequence[str], notify: Notify) -> list[Entry] | None:
    """None for a table that holds no costs or efficiencies."""
    if table.find("subject") is not None or (table.find("parameter") is not None and table.find("unit") is None):
        entries = list(_plain(table, subjects))
    elif table.find("parameter") is not None:
        entries = list(_technology_data(table, notify))
    elif table.find("Process/Storage") is not None:
        entries = list(_flows(table))
    elif table.find("eff_per_1000km") is not None:
        entries = list(_lines(table))
    elif table.find("Type_urbs") is not None:
        entries = list(_prices(table))
    elif (name := table.find("Process", "Storage")) is not None:
        entries = list(_by_columns(table, name, _STORAGE if table.find("Storage") is not None else _PROCESS))
    else:
        return None
    for entry in entries:
        lowest, highest = PARAMETERS[entry.parameter]
        if not lowest <= entry.value <= highest:
            raise InputError(
                f"{table.name}: {entry.parameter} of {entry.subject} is {entry.value:g}, but must be from {lowest:g} "
                f"to {highest:g}."
            )
    return entries


def _rows(
    table: Table, texts: Sequence[int | None], numbers: Sequence[int | None]
) -> Iterator[tuple[int, list[str], list[float | None]]]:
    years = table.years(table.find("year")).fill_null(ALL_YEARS)
    words, values = [table.text(at).fill_null("") for at in texts], [table.numbers(at) for at in numbers]
    for row, year in enumerate(years):
        yield year, [column[row] for column in words], [column[row] for column in values]


def _plain(table: Table, subjects: Sequence[str]) -> Iterator[Entry]:
    columns = table.require("subject", "technology"), table.require("parameter")
    known = [{plain(name): name for name in names} for names in (subjects, PARAMETERS)]
    for column, names in zip(columns, known, strict=True):
        if (unknown := ~table.words(column).is_in(list(names)).fill_null(False)).any():
            table.refuse(
                unknown,
                column,
                f"is not known. {suggestion(table.text(column).filter(unknown)[0] or '', names.values())}",
            )
    for year, (subject, parameter), (value,) in _rows(table, columns, [table.require("value")]):
        if value is not None:
            yield Entry(known[0][plain(subject)], known[1][plain(parameter)], year, value, table.name)


def _by_columns(table: Table, name: int, parameters: dict[str, str]) -> Iterator[Entry]:
    for year, (process,), values in _rows(table, [name], [table.find(column) for column in parameters]):
        for parameter, value in zip(parameters.values(), values, strict=True):
            if value is not None and value != float("inf"):
                yield from (Entry(kind, parameter, year, value, table.name) for kind in pyprima_kinds(process))


def _prices(table: Table) -> Iterator[Entry]:
    of_system = {"co2": "co2_eur_per_t", "slack": "unserved_eur_per_mwh"}
    for year, (commodity,), (price,) in _rows(table, [table.require("Commodity")], [table.require("price")]):
        if price is not None and plain(commodity) in of_system:
            yield Entry(SYSTEM, of_system[plain(commodity)], year, price, table.name)
        elif price is not None:
            yield from (
                Entry(kind, "fuel_eur_per_mwh", year, price, table.name) for kind in _FUELS.get(plain(commodity), [])
            )


def _flows(table: Table) -> Iterator[Entry]:
    flows: dict[tuple[int, str], dict[str, float]] = {}
    columns = [table.require(name) for name in ("Process/Storage", "Direction", "Commodity")]
    for year, (process, direction, commodity), (ratio,) in _rows(table, columns, [table.require("ratio")]):
        flows.setdefault((year, process), {})["in" if plain(direction) == "in" else plain(commodity)] = ratio or 0
    for (year, process), ratios in flows.items():
        for kind in pyprima_kinds(process) if ratios.get("in") and ratios.get("elec") else ():
            if kind in ("battery", "pumped_hydro"):  # a store's two ratios are its efficiencies in and out
                yield Entry(kind, "efficiency", year, ratios["in"] * ratios["elec"], table.name)
            else:
                yield Entry(kind, "efficiency", year, ratios["elec"] / ratios["in"], table.name)
                yield Entry(kind, "co2_t_per_mwh_fuel", year, ratios.get("co2", 0) / ratios["in"], table.name)


def _lines(table: Table) -> Iterator[Entry]:
    long = {
        "inv-cost-fix": "terminal_eur_per_mw", "inv-cost-length": "line_eur_per_mw_km",
        "fix-cost-length": "fixed_eur_per_mw_km",
        "eff_per_1000km": "efficiency_per_1000_km", "wacc": "interest_rate", "depreciation": "lifetime_years",
    }  # fmt: skip
    for year, (kind,), (limit, *values) in _rows(
        table, [table.require("Type")], [table.require(name) for name in ("length_limit_km", *long)]
    ):
        given = (
            dict(zip(long.values(), values, strict=True))
            if limit in (None, float("inf"))
            else {"short_eur_per_mw_km": values[1]}
        )
        if plain(kind) in _LINES:
            yield from (
                Entry(_LINES[plain(kind)], name, year, value, table.name)
                for name, value in given.items()
                if value is not None
            )


def _technology_data(table: Table, notify: Notify) -> Iterator[Entry]:
    """Its costs are for a kW or a MW, as each row's unit says, and its fixed costs a percentage of the investment."""
    found = re.search(r"20\d\d", table.name)
    year = int(found[0]) if found else ALL_YEARS
    if not found:
        notify(f"{table.name} has no year in its name, so it applies to all years.")
    units = table.text(table.require("unit")).fill_null("")
    scale = units.str.contains(r"^\w+/kW").cast(pl.Float64) * 999 + 1
    keys = zip(table.words(table.require("technology")), table.words(table.require("parameter")), strict=True)
    values = dict(zip(keys, table.numbers(table.require("value")) * scale, strict=True))
    for kind, name in _TECHNOLOGY_DATA.items():
        fuel = {"gas": "gas", "biomass": "solid biomass"}.get(kind, name)
        investment, fixed, efficiency = (
            values.get((plain(name), parameter)) for parameter in ("investment", "fom", "efficiency")
        )
        given = {
            "investment_eur_per_mw": investment,
            "fixed_eur_per_mw": investment and fixed and investment * fixed / 100,
            "variable_eur_per_mwh": values.get((plain(name), "vom")),
            "lifetime_years": values.get((plain(name), "lifetime")),
            # The capacity of hydro plants is electric already, and a battery passes its inverter twice.
            "efficiency": None
            if kind in ("run_of_river", "reservoir")
            else efficiency and efficiency ** (1 + (kind == "battery")),
            "fuel_eur_per_mwh": values.get((plain(fuel), "fuel")),
            "co2_t_per_mwh_fuel": None if kind == "biomass" else values.get((plain(fuel), "co2intensity")),
            "storage_eur_per_mwh": values.get(("batterystorage", "investment")) if kind == "battery" else None,
        }
        yield from (
            Entry(kind, parameter, year, value, table.name) for parameter, value in given.items() if value is not None
        )
