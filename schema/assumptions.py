"""Assumptions by model year: the defaults, with whatever a study's files and values put in their place."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .defaults import PARAMETERS, default_rows
from .errors import InputError, listing
from .kinds import KINDS

ALL_YEARS = 0
SYSTEM = "system"
LINE_KINDS = ("ac", "ac_cable", "dc", "dc_cable")
_EVERY_KIND_NEEDS = ("investment_eur_per_mw", "fixed_eur_per_mw", "lifetime_years", "mean_year", "year_spread")
_OPERATION_NEEDS = {
    "variable": ["variable_eur_per_mwh"],
    "dispatchable": ["efficiency"],
    "energy_limited": ["annual_use"],
    "storage": ["storage_hours", "efficiency"],
}


@dataclass(frozen=True)
class Entry:
    subject: str
    parameter: str
    year: int
    value: float
    source: str


def _citation(row: Mapping[str, str]) -> str:
    prices = f", EUR of {row['price_year']}" if row["price_year"] else ""
    return f"{row['source']} (version {row['version']}{prices})"


@dataclass
class AssumptionSet:
    entries: dict[tuple[str, str], list[Entry]] = field(default_factory=dict)

    @classmethod
    def defaults(cls) -> "AssumptionSet":
        rows = [row for name in ("technologies", "lines", "system") for row in default_rows(name)]
        found = cls().overridden(
            [
                Entry(row["subject"], parameter, int(row["year"] or ALL_YEARS), float(value), _citation(row))
                for row in rows
                for parameter, value in row.items()
                if value and parameter in PARAMETERS
            ]
        )
        for name, kind in KINDS.items():
            found = found.with_values({name: kind.assumptions or {}}, kind.source)
            needed = [*_EVERY_KIND_NEEDS, *_OPERATION_NEEDS[kind.operation]]
            if lacking := [parameter for parameter in needed if (name, parameter) not in found.entries]:
                raise InputError(
                    f"the kind {name} has no default for {listing(lacking)}. Add that to its `assumptions`."
                )
        return found

    def overridden(self, entries: list[Entry]) -> "AssumptionSet":
        """A parameter that the entries give replaces the old one in all years, so that sources are never blended."""
        newer: dict[tuple[str, str], dict[int, Entry]] = {}
        for entry in entries:
            newer.setdefault((entry.subject, entry.parameter), {})[entry.year] = entry
        return AssumptionSet(
            self.entries | {key: [by_year[year] for year in sorted(by_year)] for key, by_year in newer.items()}
        )

    def with_values(self, values: Mapping[str, Mapping[str, float | dict[int, float]]], source: str) -> "AssumptionSet":
        return self.overridden(
            [
                Entry(subject, parameter, year, number, source)
                for subject, parameters in values.items()
                for parameter, value in parameters.items()
                for year, number in (value if isinstance(value, dict) else {ALL_YEARS: value}).items()
            ]
        )

    def at(self, year: int, *subjects: str) -> dict[str, float]:
        """Each parameter of the first subject that has it, or else of the system.

        Between two years it is interpolated, and beyond them it keeps the nearest one's value.
        """
        return {
            parameter: float(np.interp(year, [entry.year for entry in entries], [entry.value for entry in entries]))
            for wanted in reversed((*subjects, SYSTEM))
            for (subject, parameter), entries in self.entries.items()
            if subject == wanted
        }
