"""Writes a whole study for some countries, with every input from the catalogue. It needs no network."""

import json
import re
from collections.abc import Iterable
from datetime import date
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, Template

from ..etl.downloads.choosing import best_data_sets, best_source
from ..etl.readers.geography.countries import country_code, country_named
from ..schema.countries import country_facts
from ..schema.errors import InputError
from ..schema.study.catalogue import built_in_catalogue
from ..schema.study.starter import write_starter

_FIRST_WEATHER_YEAR = 1940
_TABLES = ("plants", "statistics", "demand.load", "grid", "assumptions.files")


def write_study(folder: Path, countries: Iterable[str], year: int | None) -> Path:
    """With no countries, the starter study."""
    if texts := list(countries):
        return write_starter(folder, _country_study(texts, _checked_year(year)))
    if year is not None:
        raise InputError("a year goes with a country. Name one too, such as PRT.")
    return write_starter(folder)


def _checked_year(year: int | None) -> int:
    last = date.today().year - 1
    if year is None or not _FIRST_WEATHER_YEAR <= year <= last:
        raise InputError(f"give the year of the weather and the load, from {_FIRST_WEATHER_YEAR} to {last}.")
    return year


def _country_study(texts: list[str], year: int) -> str:
    countries = list(dict.fromkeys(country_named(name) for text in texts for name in _listed(text)))
    codes, facts = [one.alpha_3 for one in countries], [country_facts(one.alpha_2) for one in countries]
    has_sea = any(one.has_sea for one in facts)
    return _template().render(
        title=f"{', '.join(one.name for one in countries)} in {year}",
        year=year,
        codes=codes,
        coastal=[code for code, one in zip(codes, facts, strict=True) if one.has_sea],
        overseas=[one.overseas for one in facts if one.overseas],
        resolution_arcsec=_resolution_arcsec(sum(one.area_km2 for one in facts), has_sea),
        tables={key: best_source(key, codes, year) for key in _TABLES},
        beyond_plant_list=_beyond_plant_list(codes, year),
        protected=_protected_areas(codes),
    )


@cache
def _template() -> Template:
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters["inline"] = _inline
    return environment.from_string((files(__package__) / "country_study.jinja.yaml").read_text(encoding="utf-8"))


def _beyond_plant_list(codes: list[str], year: int) -> dict[str, list[str]]:
    """Each plant list that some of the countries would get on their own, with the countries that it lacks."""
    chosen = best_data_sets("plants", codes, year)
    return {
        name: [code for code in codes if code not in (built_in_catalogue()[name].countries or codes)]
        for one in codes
        for name in best_data_sets("plants", [one], year)
        if name not in chosen
    }


def _protected_areas(codes: list[str]) -> list[str]:
    """The open maps that cover some of the countries."""
    return [
        name
        for name, one in built_in_catalogue().items()
        if "layers.protected_areas" in one.serves
        and not one.non_commercial
        and set(one.countries or codes) & set(codes)
    ]


def _listed(text: str) -> list[str]:
    """Some names hold a comma themselves, such as 'Korea, Republic of'."""
    return [text] if country_code(text) else [part.strip() for part in text.strip(", ").split(",")]


def _resolution_arcsec(area_km2: float, has_sea: bool) -> int:
    """A few million pixels of land at most. A small country's sea can be vast."""
    if area_km2 < 50_000 and not has_sea:
        return 5
    return next((arcsec for arcsec, most_km2 in ((15, 1e6), (30, 4e6), (60, 20e6)) if area_km2 <= most_km2), 120)


def _inline(value: Any) -> str:
    """YAML on one line, with quotes only where they are needed."""
    return re.sub(r'"([A-Za-z]\w*)"', r"\1", json.dumps(value, ensure_ascii=False))
