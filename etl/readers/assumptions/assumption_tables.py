"""Tells tables of assumptions apart, and reads pyPRIMA's."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ....schema.assumptions import ALL_YEARS, SYSTEM, Entry
from ....schema.defaults import PARAMETERS
from ....schema.errors import InputError, listing
from ....schema.notices import Notice, Notify
from ..tables.names import plain
from ..tables.table import Table
from .parameter_tables import parameter_entries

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
_OF_SYSTEM = {"co2": "co2_eur_per_t", "slack": "unserved_eur_per_mwh"}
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


def pyprima_kinds(name: str) -> list[str]:
    return _PYPRIMA.get(plain(name), [])


def cost_entries(table: Table, subjects: Sequence[str], notify: Notify) -> list[Entry] | None:
    """None for a table that holds no costs or efficiencies."""
    if table.has("subject", "parameter"):
        entries = parameter_entries(table, subjects, notify)
    elif table.has("Process/Storage"):
        entries = list(_flows(_known(table, "Process/Storage", _PYPRIMA, notify)))
    elif table.has("eff_per_1000km"):
        entries = list(_lines(_known(table, "Type", _LINES, notify)))
    elif table.has("Type_urbs"):
        entries = list(_prices(_known(table, "Commodity", [*_FUELS, *_OF_SYSTEM, "elec"], notify)))
    elif name := next(filter(table.has, ("Process", "Storage")), None):
        known = _known(table, name, [*_PYPRIMA, "slack", "shunt"], notify)
        entries = list(_by_columns(known, table.require(name), _STORAGE if name == "Storage" else _PROCESS))
        if name == "Storage":  # its one lifetime is that of both power and energy
            lifetimes = [entry for entry in entries if entry.parameter == "lifetime_years"]
            entries += [replace(entry, parameter="storage_lifetime_years") for entry in lifetimes]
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


def _known(table: Table, title: str, names: Iterable[str], notify: Notify) -> Table:
    column = table.require(title)
    is_known = table.words(column).is_in(list(names)).fill_null(False)
    if unknown := table.text(column).filter(~is_known).fill_null("(empty)").unique().sort().to_list():
        text = f"{table.name}: the rows for {listing(unknown, 12)} match no technology, and were left out."
        notify(Notice("assumptions_unknown", text, (~is_known).sum(), "rows", len(table)))
    return table.where(is_known)


def _rows(
    table: Table, texts: Sequence[int | None], numbers: Sequence[int | None]
) -> Iterator[tuple[int, list[str], list[float | None]]]:
    years = table.years(table.find("year")).fill_null(ALL_YEARS)
    words, values = [table.text(at).fill_null("") for at in texts], [table.numbers(at) for at in numbers]
    for at in (
        at for at in numbers if at is not None and (table.numbers(at).is_null() & table.peek(at).is_not_null()).any()
    ):
        text = f"{table.name}: '{table.header[at]}' is missing in some rows, where the earlier assumption stays."
        table.account.notify(Notice("value_missing", text))
    for row, year in enumerate(years):
        yield year, [column[row] for column in words], [column[row] for column in values]


def _by_columns(table: Table, name: int, parameters: dict[str, str]) -> Iterator[Entry]:
    for year, (process,), values in _rows(table, [name], [table.find(column) for column in parameters]):
        for parameter, value in zip(parameters.values(), values, strict=True):
            if value is not None and value != float("inf"):
                yield from (Entry(kind, parameter, year, value, table.name) for kind in pyprima_kinds(process))


def _prices(table: Table) -> Iterator[Entry]:
    for year, (commodity,), (price,) in _rows(table, [table.require("Commodity")], [table.require("price")]):
        if price is not None and plain(commodity) in _OF_SYSTEM:
            yield Entry(SYSTEM, _OF_SYSTEM[plain(commodity)], year, price, table.name)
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
            dict(zip(long.values(), values, strict=True)) | {"terminal_fixed_eur_per_mw": 0.0}
            if limit in (None, float("inf"))
            else {"short_eur_per_mw_km": values[1]}
        )
        if plain(kind) in _LINES:
            yield from (
                Entry(_LINES[plain(kind)], name, year, value, table.name)
                for name, value in given.items()
                if value is not None
            )
