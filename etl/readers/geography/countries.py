"""Country names and codes, in every spelling that providers use."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from ....schema.defaults import default_rows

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
