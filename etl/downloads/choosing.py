"""Chooses the catalogue's tables for some countries and a year. The catalogue's order is that of preference."""

from collections.abc import Collection
from typing import Any

from ...schema.study.catalogue import DataSet, built_in_catalogue

_LOAD, _GRID = "demand.load", "grid"


def best_data_sets(study_key: str, countries: Collection[str], year: int) -> list[str]:
    """The names to fetch for `plants`, `demand.load`, `statistics`, `grid` or `assumptions.files`.

    `countries` are ISO 3166 codes of three letters. The list is empty if no data set has any of them.
    """
    return _choice(study_key, set(countries), year)[0]


def best_source(study_key: str, countries: Collection[str], year: int) -> dict[str, Any] | None:
    """What a study holds under that key: `fetch`, and the nearest `year` if the data sets lack the one asked for."""
    names, nearest = _choice(study_key, set(countries), year)
    if not names:
        return None
    downloads = [
        {"service": name, "year": nearest} if "year" in built_in_catalogue()[name].download_keys else name
        for name in names
    ]
    source: dict[str, Any] = {"fetch": downloads if len(downloads) > 1 else downloads[0]}
    return source | {"year": nearest} if nearest != year and downloads == names else source


def _choice(study_key: str, countries: set[str], year: int) -> tuple[list[str], int]:
    offered = {
        name: data_set
        for name, data_set in built_in_catalogue().items()
        if any(f"{study_key}.".startswith(f"{key}.") for key in data_set.serves) and not data_set.non_commercial
    }
    # Two lists of one country would count its plants twice, so one must have all. Part of a grid is better than none.
    whole = [name for name, data_set in offered.items() if _held(data_set, countries) == countries]
    usable = whole or [name for name, one in offered.items() if study_key == _GRID and _held(one, countries)]
    if not usable:
        return [], year
    best = min(usable, key=lambda name: abs(offered[name].nearest_year(year) - year))
    names, year = [best, *offered[best].complements], offered[best].nearest_year(year)
    if study_key == _LOAD and not offered[best].countries:
        # The world's load is modelled, and serves only the countries that a measured file beside it lacks.
        measured = [
            name
            for name, one in offered.items()
            if one.countries and _held(one, countries) and one.nearest_year(year) == year
        ]
        if measured:
            names.insert(0, max(measured, key=lambda name: len(_held(offered[name], countries))))
    return names, year


def _held(data_set: DataSet, countries: set[str]) -> set[str]:
    return countries & set(data_set.countries) if data_set.countries else countries
