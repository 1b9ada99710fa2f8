"""A place's time zone and public holidays."""

import re
from collections.abc import Iterable
from datetime import date
from functools import cache
from importlib.resources import files

from ...models.geodesy import distance_km


@cache
def _cities() -> list[tuple[str, float, float, str]]:
    """The country, longitude, latitude and name of each zone in the time zone database."""

    def degrees(text: str, digits: int) -> float:
        return (int(text[1 : 1 + digits]) + int(text[1 + digits : 3 + digits]) / 60) * (-1 if text[0] == "-" else 1)

    lines = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^([A-Z]{2})\t([-+]\d+)([-+]\d+)\t(\S+)", lines)
    return [(country, degrees(east, 3), degrees(north, 2), name) for country, north, east, name in rows]


def nearest_time_zone(country: str | None, longitude: float, latitude: float) -> str:
    """That of the country's nearest city, or of any country's if it is unknown."""
    cities = [city for city in _cities() if city[0] == country] or _cities()
    km = distance_km(longitude, latitude, [city[1] for city in cities], [city[2] for city in cities])
    return cities[int(km.argmin())][3]


def public_holidays(country: str | None, years: Iterable[int]) -> list[date] | None:
    """Those of the whole country, or None if they are not known."""
    import holidays

    try:
        return sorted(holidays.country_holidays(country or "", years=years)) if len(country or "") == 2 else None
    except NotImplementedError:
        return None
