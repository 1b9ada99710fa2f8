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
_WORD_START = re.compile(r"(?<=[\W_])(?=[^\W_])|(?<=\d)(?=[A-Za-z])|(?<=[a-z])(?=[A-Z])")
_MEAN = re.compile(r"(?i)[\W_]+(?:avg|mean)$")
_SUMS_WHM2 = {"whm2": 1, "kwhm2": 1000, "jm2": 1 / 3600, "kjm2": 1 / 3.6, "mjm2": 1000 / 3.6, "jcm2": 10 / 3.6}
_UNITS: dict[str, dict[str, tuple[float, float]]] = {  # scale and offset
    "wm2": {"wm2": (1, 0), "kwm2": (1000, 0)} | {unit: (scale, 0) for unit, scale in _SUMS_WHM2.items()},
    "c": {
        **dict.fromkeys(("c", "degc", "celsius"), (1, 0)),
        **dict.fromkeys(("k", "degk", "kelvin"), (1, -273.15)),
        **dict.fromkeys(("f", "degf", "fahrenheit"), (5 / 9, -160 / 9)),
    },
    "ms": {
        **dict.fromkeys(("ms", "ms1", "mps"), (1, 0)),
        **dict.fromkeys(("kmh", "kmh1", "kph", "kmph"), (1 / 3.6, 0)),
        **dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), (0.514444, 0)),
        "mph": (0.44704, 0),
        "fts": (0.3048, 0),
    },
    "pa": {"pa": (1, 0), "hpa": (100, 0), "mbar": (100, 0), "mb": (100, 0), "kpa": (1000, 0)},
    "m": {"m": (1, 0), "cm": (0.01, 0), "mm": (0.001, 0)},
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
_STRONGEST_STORM_MS = 60
_LOGGER_CODES_MS = [99.0, 99.9, 99.99]


@dataclass(frozen=True)
class WeatherColumn:
    key: str
    position: int
    northward: int | None = None
    """For wind in components."""

    def values(self, table: Table, step_h: pl.Series) -> pl.Series:
        """In the key's unit. `step_h` is the length of each row's interval."""
        values, quantity = table.numbers(self.position), self.key.rpartition("_")[2]
        if self.northward is not None:
            values = (values**2 + table.numbers(self.northward) ** 2).sqrt()
        if unit := quantity in _UNITS and self._unit(table, quantity, values):
            scale, offset = _UNITS[quantity][unit]
            values = values * scale / step_h if unit in _SUMS_WHM2 else values * scale + offset
        if quantity == "runoff":  # rounding leaves values just below 0, and overflow in a storm far below: a gap
            values = values.set(values < -1e-3 * values.drop_nulls().to_numpy().max(initial=0), None).clip(0)
        if (wrong := ~values.is_between(*_POSSIBLE[quantity]).fill_null(True)).any():
            table.refuse(
                wrong, self.position, f"is impossible for {self.key}. Correct it, or end the title with its unit."
            )
        if quantity == "ms":
            return self._checked_wind(table, values)
        return values.clip(lower_bound=0) if quantity == "wm2" else values  # pyranometers read below 0 at night

    def _checked_wind(self, table: Table, speeds_ms: pl.Series) -> pl.Series:
        """Without the codes that loggers write for a missing value."""
        is_code = speeds_ms.round(2).is_in(_LOGGER_CODES_MS).fill_null(False)
        kept, doubts = speeds_ms.set(is_code, None), []
        if is_code.any():
            code = speeds_ms.filter(is_code)[0]
            doubts.append(f"has {code:g} m/s in {is_code.sum():,} rows. That is a logger's code, and counts as a gap.")
        if count := (kept > _STRONGEST_STORM_MS).sum():
            doubts.append(f"is above {_STRONGEST_STORM_MS} m/s in {count:,} rows. If that is no storm, empty them.")
        if kept.count() > 500 and (mean := kept.drop_nulls().to_numpy().mean()) > _WINDIEST_MEAN_MS:
            doubts.append(f"has a mean of {mean:.1f} m/s. Is it in km/h?")
        for doubt in doubts:
            text = f"{table.name}: '{table.header[self.position]}' {doubt}"
            table.account.notify(Notice("weather_table_doubtful", text))
        return kept

    def _unit(self, table: Table, quantity: str, values: pl.Series) -> str | None:
        """A key of `_UNITS`, or None for the variable's own unit."""
        title = table.header[self.position]
        if not (unit := _split(title)[1] or table.units[self.position]):
            unit = _split_bare(title, quantity)[1]
            if plain(unit) in ("", quantity):
                unit, fits = _OBVIOUS_UNITS.get(quantity, ("", lambda _: False))
                if not (values.count() and fits(values.drop_nulls().to_numpy().max())):
                    return None
            table.account.notify(Notice("weather_method", f"{table.name}: '{title}' was read in {unit}."))
        if plain(unit) not in _UNITS[quantity]:
            table.refuse_column(self.position, f"has the unit '{unit}', which is not known for {self.key}. Convert it.")
        return plain(unit)


def _split(title: str) -> tuple[str, str]:
    """A title's name and unit. PVGIS's `G(h)` has none."""
    found = _UNIT.fullmatch(title)
    return (found[1], found[2]) if found and found[2] not in ("h", "i", "n") else (title, "")


def _split_bare(title: str, quantity: str) -> tuple[str, str]:
    """The name and unit of a title such as `ws_knots` or `WS km/h`, which ends in a unit of the quantity."""
    title = _MEAN.sub("", title)
    starts = (found.start() for found in _WORD_START.finditer(title))
    start = next((at for at in starts if plain(title[at:]) in _UNITS[quantity]), len(title))
    return title[:start], title[start:]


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
