"""The default assumptions in `data/`. Each file names its sources."""

import csv
from functools import cache
from importlib.resources import files
from typing import Literal, get_args

Kind = Literal[
    "pv", "pv_rooftop", "csp", "wind_onshore", "wind_offshore", "run_of_river", "reservoir", "pumped_hydro",
    "battery", "biomass", "waste", "geothermal", "nuclear", "lignite", "coal", "gas", "oil", "other",
]  # fmt: skip
KINDS: tuple[str, ...] = get_args(Kind)
VARIABLE_KINDS = ("pv", "pv_rooftop", "csp", "wind_onshore", "wind_offshore", "run_of_river")
INTEREST_RATE = 0.07  # pyPRIMA's
STORAGE_KINDS = ("pumped_hydro", "battery")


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
