"""The units in which tables give costs, efficiencies and lifetimes."""

import math
import re

from ..tables.names import plain

_MULTIPLES = {"": 1.0, "k": 1e3, "t": 1e3, "thousand": 1e3, "m": 1e6, "mio": 1e6, "million": 1e6, "bn": 1e9}
_MONEY = re.compile(
    r"(?i)(k|t|thousand|m|mio|million|bn)?[ .]?"
    r"(euros?|eur|€|usd|us\$|\$|gbp|£|chf|dkk|sek|nok|cny|aud|cad|inr|jpy|ct)(?:[ _]?\d{4})?"
)
_TONNES = {"t": 1.0, "tonne": 1.0, "tonnes": 1.0, "kg": 1e-3, "g": 1e-6}
_PLAIN = {
    "fraction": {
        "%": 0.01,
        "percent": 0.01,
        "": 1.0,
        "1": 1.0,
        "pu": 1.0,
        "perunit": 1.0,
        "perunitinlhv": 1.0,
        "fraction": 1.0,
        "ratio": 1.0,
    },
    "years": dict.fromkeys(("", "years", "year", "yr", "yrs", "y", "a"), 1.0),
    "hours": dict.fromkeys(("", "hours", "hour", "h"), 1.0),
}


def is_of_other_side(unit: str, parameter: str) -> bool:
    """Whether the unit refers to fuel or heat where the parameter refers to electricity, or the other way round."""
    sides = "e|el|elec|electric" if "fuel" in parameter else "th|therm|thermal|heat|fuel|in|input|lhv|hhv|gas|ch4|h2"
    return "_per_mw" in parameter and bool(re.search(rf"(?i)wh?[ _(,-]*({sides})(?![a-z])", unit))


def unit_factor(unit: str, parameter: str) -> tuple[float, str | None] | None:
    """What turns a value in `unit` into the unit that ends the parameter's name, and the currency if it has one.

    None if the unit is not known, or is that of another quantity.
    """
    above, *below = (part.strip() for part in re.split(r"/| per (?!unit)|-(?=yr|year)", unit.partition(",")[0]))
    below = [part for part in below if plain(part) not in ("a", "y", "yr", "year", "h", "1000km")]
    if "_per_m" not in parameter and not parameter.endswith("_per_t"):
        kind = "years" if "year" in parameter else "hours" if parameter.endswith("_hours") else "fraction"
        factor = None if below else _PLAIN[kind].get("%" if "%" in above else plain(above))
        return (factor, None) if factor else None
    measures = [_measure(part) for part in below]
    wanted = parameter.partition("_per_")[2].removesuffix("_fuel").split("_")
    if None in measures or sorted(name for name, _ in filter(None, measures)) != sorted(wanted):
        return None
    size = math.prod(size for _, size in filter(None, measures))
    if "_eur_" not in parameter:
        name, tonnes = _measure(above) or ("", 0)
        return (tonnes / size, None) if name == "t" else None
    if not (money := _MONEY.fullmatch(above)):
        return None
    word = money[2].upper()
    currency = "EUR" if word in ("EURO", "EUROS", "€", "CT") else "USD" if "$" in word else word
    return _MULTIPLES[(money[1] or "").lower()] * (0.01 if word == "CT" else 1) / size, currency


def _measure(text: str) -> tuple[str, float] | None:
    """mw, mwh, km or t, and how many of it the text is."""
    if found := re.match(r"(?i)([kmgt]?)w(h?)", text):
        return f"mw{found[2].lower()}", {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}[found[1].lower()]
    word = plain(text).removesuffix("co2")
    if word in _TONNES:
        return "t", _TONNES[word]
    return {"km": ("km", 1.0), "gj": ("mwh", 1 / 3.6), "mmbtu": ("mwh", 0.29307)}.get(word)
