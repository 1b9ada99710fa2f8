"""Which column of a weather table holds which variable, and in which unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from ....schema.errors import InputError
from ....schema.notices import Notice
from ..tables.names import plain
from ..tables.table import Table

# By the keys of a study's `columns`: the titles of NSRDB, pvlib, PVGIS, Open-Meteo and ERA5.
_TITLES = {
    "irradiance_wm2": ("ghi", "G(h)", "G(i)", "shortwave_radiation", "shortwave_radiation_instant", "ssrd"),
    "direct_wm2": ("Gb(i)", "direct_radiation", "direct_radiation_instant", "fdir"),
    "diffuse_wm2": ("dhi", "Gd(h)", "Gd(i)", "diffuse_radiation", "diffuse_radiation_instant"),
    "direct_normal_wm2": ("dni", "Gb(n)", "direct_normal_irradiance", "direct_normal_irradiance_instant"),
    "temperature_c": ("Temperature", "temp_air", "T2m", "temperature_2m"),
    "pressure_pa": ("Pressure", "SP", "surface_pressure"),
    "roughness_m": ("fsr",),
    "runoff": ("ro",),
}
_WIND = re.compile(r"(?:wind|windspeed|ws)(\d+)m?(?:ms)?|(?:u)(10|100)")
_UNIT = re.compile(r"(.+?)\s*[\[(]([^\])]*)[\])]")
_UNITS: dict[str, dict[str, tuple[float, float]]] = {  # scale and offset
    "wm2": {"wm2": (1, 0), "whm2": (1, 0), "kwm2": (1000, 0), "jm2": (1 / 3600, 0)},
    "c": {"c": (1, 0), "degc": (1, 0), "k": (1, -273.15), "f": (5 / 9, -160 / 9), "degf": (5 / 9, -160 / 9)},
    "ms": {
        "ms": (1, 0),
        "ms1": (1, 0),
        "kmh": (1 / 3.6, 0),
        "mph": (0.44704, 0),
        "kn": (0.514444, 0),
        "kt": (0.514444, 0),
    },
    "pa": {"pa": (1, 0), "hpa": (100, 0), "mbar": (100, 0), "kpa": (1000, 0)},
    "m": {"m": (1, 0)},
}
_OBVIOUS_UNITS: dict[str, tuple[str, Callable[[float], bool]]] = {  # by the highest value
    "c": ("K", lambda highest: highest > 200),
    "wm2": ("J/m²", lambda highest: highest > 50_000),
    "pa": ("hPa", lambda highest: highest < 1200),
}
_POSSIBLE = {
    "wm2": (-30, 1800),
    "c": (-100, 70),
    "ms": (0, 110),
    "pa": (25_000, 115_000),
    "m": (0, 30),
    "runoff": (0, 1e30),
}
_WINDIEST_MEAN_MS = 15


@dataclass(frozen=True)
class WeatherColumn:
    key: str
    position: int
    northward: int | None = None
    """For wind in components."""

    def values(self, table: Table) -> pl.Series:
        """In the key's unit."""
        values, quantity = table.numbers(self.position), self.key.rpartition("_")[2]
        if self.northward is not None:
            values = (values**2 + table.numbers(self.northward) ** 2).sqrt()
        scale, offset = self._conversion(table, quantity, values) if quantity in _UNITS else (1, 0)
        values = values * scale + offset
        if (wrong := ~values.is_between(*_POSSIBLE[quantity]).fill_null(True)).any():
            table.refuse(
                wrong, self.position, f"is impossible for {self.key}. Correct it, or end the title with its unit."
            )
        if (
            quantity == "ms"
            and (mean := values.drop_nulls().to_numpy().mean()) > _WINDIEST_MEAN_MS
            and len(values) > 500
        ):
            text = f"{table.name}: '{table.header[self.position]}' has a mean of {mean:.1f} m/s. Is it in km/h?"
            table.account.notify(Notice("weather_table_doubtful", text))
        return values.clip(lower_bound=0) if quantity == "wm2" else values  # pyranometers read below 0 at night

    def _conversion(self, table: Table, quantity: str, values: pl.Series) -> tuple[float, float]:
        title = table.header[self.position]
        if not (unit := _split(title)[1] or table.units[self.position]):
            unit, fits = _OBVIOUS_UNITS.get(quantity, ("", lambda _: False))
            if not (values.count() and fits(values.drop_nulls().to_numpy().max())):
                return 1, 0
            table.account.notify(Notice("weather_method", f"{table.name}: '{title}' was read in {unit}."))
        if not (conversion := _UNITS[quantity].get(plain(unit))):
            table.refuse_column(self.position, f"has the unit '{unit}', which is not known for {self.key}. Convert it.")
        return conversion


def _split(title: str) -> tuple[str, str]:
    """A title's name and unit. PVGIS's `G(h)` has none."""
    found = _UNIT.fullmatch(title)
    return (found[1], found[2]) if found and found[2] not in ("h", "i", "n") else (title, "")


def key_of(title: str) -> str | None:
    """The variable that a title is known for."""
    name = plain(_split(title)[0])
    if wind := _WIND.fullmatch(name):
        return f"wind_{wind[1] or wind[2]}m_ms"
    return next((key for key, titles in _TITLES.items() if name in map(plain, (key, *titles))), None)


def asked_columns(table: Table, asked: dict[str, str]) -> list[WeatherColumn]:
    names = {plain(_split(title)[0]): at for at, title in enumerate(table.header)}
    found = []
    for key, title in asked.items():
        position = table.position(title)
        found.append(_column(table, key, names.get(plain(title)) if position is None else position, title))
    return found


def known_columns(table: Table, wind_height_m: int | None) -> list[WeatherColumn]:
    """`wind_height_m` is that of a layout whose title of the wind does not say it."""
    found: dict[str, WeatherColumn] = {}
    for at, title in table.filled.items():
        is_plain_wind = plain(_split(title)[0]) == "windspeed"
        if is_plain_wind and not wind_height_m:
            text = f"{table.name}: '{title}' was not read, since its height is not known."
            table.account.notify(Notice("weather_table_doubtful", text))
        elif key := f"wind_{wind_height_m}m_ms" if is_plain_wind else key_of(title):
            if key in found and "instant" not in title + table.header[found[key].position]:
                raise InputError(
                    f"{table.name}: '{table.header[found[key].position]}' and '{title}' are both for {key}. "
                    "Name the columns to read under `columns`."
                )
            if key not in found or "instant" not in title:
                found[key] = _column(table, key, at, title)
    return list(found.values())


def _column(table: Table, key: str, position: int | None, title: str) -> WeatherColumn:
    position = table.require(title) if position is None else position
    eastward = key.startswith("wind") and re.fullmatch(r"u(10|100)", plain(_split(title)[0]))
    return WeatherColumn(key, position, table.require(f"v{eastward[1]}") if eastward else None)
