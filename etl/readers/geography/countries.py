"""Country names and codes, in every spelling that providers use."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from ....schema.defaults import default_rows
from ....schema.errors import InputError

_GROUPS = (
    r"(?i)^(world|total|e[ua] ?\d*([_ (].*)?)$|\b(africa|americas?|asia|eurasia|europe|european|oceania|caribbean"
    r"|middle east|melanesia|polynesia|countries|developing|oecd|euro area|former|ussr|yugoslav|czechoslovakia)\b"
    r"| and (new zealand|montenegro)|-luxembourg$|antilles| pdr$"
)


def country_code(text: str) -> str | None:
    """The ISO 3166 alpha-2 code for a name or a code, or None if it is no country's."""
    for spelling in (text, re.sub(r"\(.*\)|[*\d]+$", "", text) if len(text) > 6 else text):
        if code := _codes().get(_simplified(spelling)):
            return code
    return None


class Country(NamedTuple):
    alpha_2: str
    alpha_3: str
    name: str


def country_named(text: str) -> Country:
    """The country that a user means by a code or a name."""
    import pycountry

    known = [Country(one.alpha_2, one.alpha_3, getattr(one, "common_name", one.name)) for one in pycountry.countries]
    known.append(Country("XK", "XKX", "Kosovo"))  # ISO has no code for it, and these are the ones in common use
    if _simplified(text) == "congo":  # tables mean the Republic by it, but a person may mean either
        raise InputError(
            f"'{text}' names two countries. Give COD for the Democratic Republic, or COG for the Republic."
        )
    code = country_code(text)
    if found := next((one for one in known if one.alpha_2 == code), None):
        return found
    labels = {spelling.casefold(): f"{one.alpha_3} ({one.name})" for one in known for spelling in one[1:]}
    close = [name for name in labels if len(text) > 3 and text.casefold() in name]
    close += get_close_matches(text.casefold(), labels)
    hint = f"Did you mean {' or '.join(list(dict.fromkeys(map(labels.__getitem__, close)))[:3])}? " if close else ""
    raise InputError(f"'{text}' is no country. {hint}Give an ISO 3166 code or an English name, such as PRT.")


def zone_id(text: str) -> str:
    """How a zone is known in the warehouse: a country by its code, any other by the user's own text."""
    return country_code(text) or text


def _simplified(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("&", " and ")).casefold()
    words = re.findall(r"[^\W_]+", "".join(letter for letter in plain if not unicodedata.combining(letter)))
    return " ".join(sorted(word for word in words if word not in ("the", "of")))


@cache
def _codes() -> dict[str, str]:
    import pycountry

    codes = {}
    for country in pycountry.countries:
        for field in ("official_name", "common_name", "name", "alpha_3", "alpha_2"):
            if spelling := getattr(country, field, None):
                codes[_simplified(spelling)] = country.alpha_2
    for row in default_rows("country_spellings"):
        codes.update({_simplified(spelling): row["code"] for spelling in row["spellings"].split("|")})
    return codes


def unknown_countries(names: Iterable[str | None], zones: Iterable[str]) -> list[str]:
    """The names that are none of the zones, no country, and no group of countries that statistics list as a sum."""
    others = set(filter(None, names)) - set(zones)
    return sorted(name for name in others if not (country_code(name) or re.search(_GROUPS, name)))
