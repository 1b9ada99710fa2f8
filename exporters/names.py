"""Names that every target model reads as they are."""

import re
import unicodedata
from collections.abc import Iterable

# What pandas would read as missing, as a number or as a truth value.
_MISREAD = {"na", "nan", "null", "none", "inf", "infinity", "true", "false", "nat"}
_SPELLED_OUT = str.maketrans(
    {
        "ä": "ae",
        "ö": "oe",
        "ü": "ue",
        "Ä": "Ae",
        "Ö": "Oe",
        "Ü": "Ue",
        "ß": "ss",
        "ø": "o",
        "Ø": "O",
        "ł": "l",
        "Ł": "L",
    }
)
_LONGEST = 40


def safe_names(names: Iterable[str], prefix: str, taken: Iterable[str] = ()) -> dict[str, str]:
    """For each name a distinct one of letters, digits and underscores that starts with a letter.

    A name that is already safe stays as it is.
    """
    used = {name.lower() for name in taken}
    mapping = {}
    for name in sorted(set(names), key=lambda name: (_safe(name, prefix) != name, name)):
        candidate, number = _safe(name, prefix), 1
        while candidate.lower() in used:
            number += 1
            candidate = f"{_safe(name, prefix)}_{number}"
        used.add(candidate.lower())
        mapping[name] = candidate
    return dict(sorted(mapping.items()))


def _safe(name: str, prefix: str) -> str:
    letters = unicodedata.normalize("NFKD", name.translate(_SPELLED_OUT)).encode("ascii", "ignore").decode()
    safe = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:_LONGEST]
    return safe if safe[:1].isalpha() and safe.lower() not in _MISREAD else f"{prefix}_{safe}".rstrip("_")
