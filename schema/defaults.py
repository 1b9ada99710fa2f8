"""The default assumptions in `data/`. Each file names its sources."""

import csv
from functools import cache
from importlib.resources import files
from typing import Any

from .errors import suggestion

# Technologies that every study may build, with their kind. They take from it what they have no assumption for.
BUILT_IN_VARIANTS = {"gas_ocgt": "gas"}

# Every parameter that can be assumed, with the least and the most that it can be.
PARAMETERS: dict[str, tuple[float, float]] = {
    **dict.fromkeys(("investment_eur_per_mw", "fixed_eur_per_mw", "storage_eur_per_mwh", "start_eur_per_mw"), (0, 1e9)),
    **dict.fromkeys(("variable_eur_per_mwh", "fuel_eur_per_mwh"), (-1e4, 1e5)),
    **dict.fromkeys(("co2_eur_per_t", "unserved_eur_per_mwh", "storage_hours", "ramp_per_hour"), (0, 1e7)),
    **dict.fromkeys(("short_eur_per_mw_km", "line_eur_per_mw_km", "fixed_eur_per_mw_km"), (0, 1e6)),
    **dict.fromkeys(("efficiency", "efficiency_per_1000_km"), (0.01, 1)),
    **dict.fromkeys(("availability", "annual_use", "min_load"), (0, 1)),
    "terminal_eur_per_mw": (-1e7, 1e7),
    "terminal_fixed_eur_per_mw": (0, 1e7),
    "co2_t_per_mwh_fuel": (-2, 2),
    "interest_rate": (0, 0.5),
    **dict.fromkeys(("lifetime_years", "storage_lifetime_years", "retirement_age_years"), (1, 1000)),
    "mean_year": (1800, 2200),
    "year_spread": (0, 50),
}


def check_parameters(values: dict[str, Any]) -> dict[str, Any]:
    for subject, parameters in values.items():
        for parameter, value in parameters.items():
            if parameter not in PARAMETERS:
                raise ValueError(f"{subject}: '{parameter}' is not a parameter. {suggestion(parameter, PARAMETERS)}")
            lowest, highest = PARAMETERS[parameter]
            for number in value.values() if isinstance(value, dict) else [value]:
                if not lowest <= number <= highest:
                    raise ValueError(
                        f"{subject}.{parameter} must be from {lowest:g} to {highest:g}, but is {number:g}."
                    )
    return values


@cache
def default_rows(name: str) -> tuple[dict[str, str], ...]:
    """The rows of `data/<name>.csv`."""
    lines = (files(__package__) / "data" / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return tuple(csv.DictReader(line for line in lines if not line.startswith("#")))


def default_numbers(name: str, column: str) -> dict[str, float]:
    """One numeric column of a data file, keyed by the file's first column. Empty cells are left out."""
    return {next(iter(row.values())): float(row[column]) for row in default_rows(name) if row[column]}


def land_classes() -> list[str]:
    """The classes that every land-cover legend maps onto."""
    return [row["class"] for row in default_rows("land_classes")]


def legends() -> dict[str, dict[int, str]]:
    """For each built-in legend, the class of each code."""
    found: dict[str, dict[int, str]] = {}
    for row in default_rows("land_legends"):
        found.setdefault(row["legend"], {}).update(dict.fromkeys(map(int, row["codes"].split()), row["class"]))
    return found
