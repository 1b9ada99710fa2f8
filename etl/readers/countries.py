"""Country names and codes, in every spelling that providers use."""

import re
import unicodedata
from functools import cache

from ...schema.defaults import default_rows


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
