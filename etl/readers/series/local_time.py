"""A zone's time zone and public holidays."""

import re
from collections.abc import Iterable
from datetime import date, datetime
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

import shapely
from shapely import Geometry

from ....models.geography.geodesy import distance_km
from ....schema.defaults import default_rows

_OFF_THE_COAST_DEG = 0.25  # a coarse outline leaves a port this far out at sea


@cache
def _cities() -> list[tuple[str, float, float, str]]:
    """The country, longitude, latitude and name of each zone in the time zone database."""

    def degrees(text: str, digits: int) -> float:
        return (int(text[1 : 1 + digits]) + int(text[1 + digits : 3 + digits]) / 60) * (-1 if text[0] == "-" else 1)

    lines = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^([A-Z]{2})\t([-+]\d+)([-+]\d+)\t(\S+)", lines)
    return [(country, degrees(east, 3), degrees(north, 2), name) for country, north, east, name in rows]


def main_time_zone(
    country: str, outline: Geometry, middle: Geometry, load_time_zone: str | None
) -> tuple[str, str | None]:
    """The time zone of most people in an area, and the reason for it if there was a choice of clocks.

    The database has cities and no borders, so an area has the time zones of the cities in it.
    """
    cities = [city for city in _cities() if city[0] == country] or _cities()
    km = distance_km(middle.x, middle.y, [city[1] for city in cities], [city[2] for city in cities])
    cities = [cities[index] for index in km.argsort()]
    country = cities[0][0]
    ranked = next((row["time_zones"].split() for row in default_rows("time_zones") if row["country"] == country), None)
    if not ranked:
        return cities[0][3], None
    locations = {name: shapely.Point(east, north) for code, east, north, name in cities if code == country}
    held = [name for name, location in locations.items() if outline.dwithin(location, _OFF_THE_COAST_DEG)]
    main = [name for name in ranked if name in held]
    if main and len({_offsets(name) for name in held}) == 1:
        return main[0], None
    if load_time_zone and load_time_zone in (held if main else locations):
        return load_time_zone, "which the study states for the load"
    if main:
        return main[0], "where most of its people are taken to live"
    return next(name for name in locations if name in ranked), "that of the nearest main city"


def _offsets(time_zone: str) -> tuple[object, ...]:
    """What tells clocks apart: their offsets from UTC in winter and summer, in two years since rules change."""
    return tuple(ZoneInfo(time_zone).utcoffset(datetime(year, month, 15)) for year in (2015, 2025) for month in (1, 7))


def public_holidays(country: str | None, years: Iterable[int]) -> list[date] | None:
    """Those of the whole country, or None if they are not known."""
    import holidays

    try:
        return sorted(holidays.country_holidays(country or "", years=years)) if len(country or "") == 2 else None
    except NotImplementedError:
        return None
