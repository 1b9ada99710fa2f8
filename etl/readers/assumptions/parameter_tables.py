"""Assumptions with one row for each parameter: in Wattshed's own words, in technology-data's, or in both."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from ....schema.assumptions import ALL_YEARS, Entry
from ....schema.defaults import PARAMETERS
from ....schema.errors import listing, suggestion
from ....schema.notices import Notice, Notify
from ..tables.cells import LINE
from ..tables.names import plain
from ..tables.table import Table
from .parameter_units import is_of_other_side, unit_factor

_FIXED_SHARE = "fixed_share"
# Each FOM, with the investment that it is a share of and the fixed cost that it gives.
_SHARES = {
    _FIXED_SHARE: ("investment_eur_per_mw", "fixed_eur_per_mw"),
    "line_share": ("line_eur_per_mw_km", "fixed_eur_per_mw_km"),
    "terminal_share": ("terminal_eur_per_mw", "terminal_fixed_eur_per_mw"),
}
_THEIR_PARAMETERS = {
    "investment": "investment_eur_per_mw", "fom": _FIXED_SHARE, "vom": "variable_eur_per_mwh",
    "lifetime": "lifetime_years", "efficiency": "efficiency", "fuel": "fuel_eur_per_mwh",
    "co2intensity": "co2_t_per_mwh_fuel",
}  # fmt: skip
_THEIR_TECHNOLOGIES = {
    "pv": "solar-utility", "pv_rooftop": "solar-rooftop", "wind_onshore": "onwind", "wind_offshore": "offwind",
    "run_of_river": "ror", "reservoir": "hydro", "pumped_hydro": "PHS", "battery": "battery inverter",
    "biomass": "biomass", "waste": "waste CHP", "nuclear": "nuclear", "lignite": "lignite", "coal": "coal",
    "gas": "CCGT", "gas_ocgt": "OCGT", "oil": "oil", "other": "oil",
}  # fmt: skip
_THEIR_FUELS = {"gas": "gas", "biomass": "solid biomass"}
_CABLE = {"investment": "line_eur_per_mw_km", "fom": "line_share"}
_LINE = _CABLE | {"lifetime": "lifetime_years"}
_TERMINAL = {"investment": "terminal_eur_per_mw", "fom": "terminal_share"}
_THEIR_PARTS = {
    "battery storage": (["battery"], {"investment": "storage_eur_per_mwh", "lifetime": "storage_lifetime_years"}),
    "HVAC overhead": (["ac"], _LINE),
    "HVAC underground": (["ac_cable"], _LINE),
    "HVDC overhead": (["dc"], _LINE),
    "HVDC submarine": (["dc_cable"], _LINE),
    "HVDC inverter pair": (["dc", "dc_cable"], _TERMINAL),
    "offwind-ac-connection-submarine": (["wind_offshore"], _CABLE),
    "offwind-ac-station": (["wind_offshore"], _TERMINAL),
}


def parameter_entries(table: Table, subjects: Sequence[str], notify: Notify) -> list[Entry]:
    columns = table.require("subject", "technology"), table.require("parameter")
    is_catalogue = table.has("further description", "currency_year")  # most of its technologies are of other sectors
    words: list[tuple[str, str]] = list(
        zip(table.words(columns[0]).fill_null(""), table.words(columns[1]).fill_null(""), strict=True)
    )
    own = [{plain(name): name for name in names} for names in (subjects, PARAMETERS)]
    is_theirs = is_catalogue or any(parameter in set(_THEIR_PARAMETERS) - set(PARAMETERS) for _, parameter in words)
    is_theirs &= table.has("unit")
    if not is_theirs:
        _refuse_unknown(table, columns, own)
    targets = {
        pair: (_their_targets(*pair) if is_theirs else []) or ([] if is_catalogue else _own_targets(*pair, own))
        for pair in set(words)
    }
    is_known = pl.Series([bool(targets[pair]) for pair in words])
    if not (is_catalogue or is_known.all()):
        names = (table.text(columns[0]).fill_null("") + " " + table.text(columns[1]).fill_null("")).filter(~is_known)
        text = f"{table.name}: the rows for {listing(names.unique().sort())} match no assumption, and were left out."
        notify(Notice("assumptions_unknown", text, len(names), "rows", len(table)))
    table = table.only(is_known, "are for other technologies or parameters")
    rows = pl.DataFrame(
        _converted(table, [targets[pair] for pair in words if targets[pair]], is_theirs, notify),
        {"subject": pl.String, "parameter": pl.String, "year": pl.Int32, "value": pl.Float64, LINE: pl.Int64},
        orient="row",
    )
    rows = _with_fixed_costs(table.require_one_value(rows, "subject", "parameter", "year"), table.name, notify)
    return [Entry(**row, source=table.name) for row in rows.to_dicts()]


def _refuse_unknown(table: Table, columns: tuple[int, int], own: list[dict[str, str]]) -> None:
    for column, names in zip(columns, own, strict=True):
        if (unknown := ~table.words(column).is_in(list(names)).fill_null(False)).any():
            hint = suggestion(table.text(column).filter(unknown)[0] or "", names.values())
            table.refuse(unknown, column, f"is not known. {hint}")


def _own_targets(subject: str, parameter: str, own: list[dict[str, str]]) -> list[tuple[str, str, int]]:
    name = own[1].get(parameter) or _THEIR_PARAMETERS.get(parameter)
    kinds = [kind for kind, theirs in _THEIR_TECHNOLOGIES.items() if plain(theirs) == subject]
    return [(kind, name, 1) for kind in ([own[0][subject]] if subject in own[0] else kinds) if name]


def _their_targets(technology: str, parameter: str) -> list[tuple[str, str, int]]:
    """The subjects and parameters that a row of technology-data gives, each with the power of its value."""
    for part, (subjects, parameters) in _THEIR_PARTS.items():
        if plain(part) == technology and parameter in parameters:
            return [(subject, parameters[parameter], 1) for subject in subjects]
    names = _THEIR_TECHNOLOGIES | (_THEIR_FUELS if parameter in ("fuel", "co2intensity") else {})
    # The capacity of hydro plants is electric already, the CO2 of biomass is not counted, and a battery passes its
    # inverter twice.
    unused = (("run_of_river", "efficiency"), ("reservoir", "efficiency"), ("biomass", "co2intensity"))
    return [
        (kind, _THEIR_PARAMETERS[parameter], 2 if (kind, parameter) == ("battery", "efficiency") else 1)
        for kind, name in names.items()
        if plain(name) == technology and parameter in _THEIR_PARAMETERS and (kind, parameter) not in unused
    ]


def _converted(
    table: Table, targets: list[list[tuple[str, str, int]]], is_theirs: bool, notify: Notify
) -> Iterator[tuple[str, str, int, float, int]]:
    """Each row's value in the parameter's own unit."""
    unit_column, values = table.find("unit", "units"), table.numbers(table.require("value"))
    years = table.years(table.find("year")).fill_null(_year_in_name(table, notify) if is_theirs else ALL_YEARS)
    if lacking := values.null_count():
        text = (
            f"{table.name}: {lacking:,} rows have no value, the first at line "
            f"{table.lines.filter(values.is_null())[0]}."
        )
        notify(Notice("value_missing", text, lacking, "rows", len(table)))
    # technology-data gives these for a kW and in per cent, and Wattshed's own parameters are for a MW.
    needs_unit = table.words(table.require("parameter")).is_in(["investment", "fom"])
    if (unclear := needs_unit & table.text(unit_column).is_null() & values.is_not_null()).any():
        table.refuse(unclear, table.require("parameter"), "has no unit. Give one, such as EUR/kW or %/year.")
    foreign: dict[str, int] = {}
    for line, year, value, unit, wanted in zip(
        table.lines, years, values, table.text(unit_column), targets, strict=True
    ):
        for subject, parameter, power in wanted if value is not None else ():
            if parameter in _SHARES and "%" not in unit:
                parameter = _SHARES[parameter][1]
            found = unit_factor(unit, parameter) if unit else (1, None)
            if unit_column is not None and not found:
                advice = (
                    "Give one such as EUR/kW or %/year."
                    if needs_unit.filter(table.lines == line).any()
                    else "Convert the value to the unit in that name, and leave this cell empty."
                )
                table.refuse(table.lines == line, unit_column, f"is no known unit of {parameter}. {advice}")
            if unit_column is not None and unit and is_of_other_side(unit, parameter):
                side = "fuel" if "fuel" in parameter else "electricity"
                text = f"does not refer to {side}, as {parameter} does. Convert the value with the plant's efficiency."
                table.refuse(table.lines == line, unit_column, text)
            factor, currency = found or (1, None)
            if currency not in (None, "EUR"):
                foreign[str(currency)] = foreign.get(str(currency), 0) + 1
            yield subject, parameter, year, (value * factor) ** power, line
    for currency, count in foreign.items():
        text = f"{table.name}: {count:,} values are in {currency}, and were taken for euros."
        notify(Notice("currency_not_converted", text, count, "rows", len(table)))


def _year_in_name(table: Table, notify: Notify) -> int:
    found = re.search(r"20\d\d", table.name)
    if not (found or table.has("year")):
        text = f"{table.name} has no year in its name, so it applies to all years."
        notify(Notice("assumptions_for_all_years", text))
    return int(found[0]) if found and not table.has("year") else ALL_YEARS


def _with_fixed_costs(rows: pl.DataFrame, name: str, notify: Notify) -> pl.DataFrame:
    """technology-data gives them as a share of the investment."""
    investments = rows.select("subject", "year", base="parameter", investment="value")
    is_share = pl.col("parameter").is_in(list(_SHARES))
    shares = (
        rows.filter(is_share)
        .with_columns(base=pl.col("parameter").replace({share: base for share, (base, _) in _SHARES.items()}))
        .join(investments, on=["subject", "year", "base"], how="left", maintain_order="left")
    )
    if (alone := shares.filter(pl.col("investment").is_null())).height:
        text = (
            f"{name}: the FOM of {listing(alone['subject'].unique().sort())} is a share of an investment that it lacks."
        )
        notify(Notice("value_missing", text, alone.height, "rows", rows.height))
    fixed = shares.drop_nulls().with_columns(
        pl.col("parameter").replace({share: cost for share, (_, cost) in _SHARES.items()}),
        value=pl.col("value") * pl.col("investment"),
    )
    return pl.concat([rows.filter(~is_share), fixed.drop("base", "investment")]).drop(LINE)
