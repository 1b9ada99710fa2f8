"""Veloria's tables, in the layouts of SMARD, powerplantmatching and FAOSTAT."""

from pathlib import Path

import numpy as np
import polars as pl

from ...schema.study.period import Period
from .country import NAME, Country
from .weather import fields

TIME_ZONE = "Atlantic/Azores"
# Fuel, technology, number of plants, share of the mean load, and the years in which they were built.
_FLEET = (
    ("Natural Gas", "CCGT", 6, 0.9, 1995, 2020),
    ("Hard Coal", "Steam Turbine", 3, 0.4, 1970, 1995),
    ("Solid Biomass", "Steam Turbine", 5, 0.05, 2000, 2018),
    ("Hydro", "Pumped Storage", 1, 0.15, 1975, 1990),
    ("Wind", "Onshore", 30, 0.6, 2002, 2026),
    ("Solar", "PV", 30, 0.4, 2010, 2026),
)


def write_power(country: Country, period: Period, folder: Path) -> None:
    mean_mw = country.towns[1].sum() * 0.0009
    _write_load(country, period, mean_mw, folder / "load.csv")
    _write_plants(country, mean_mw, folder / "powerplants.csv")
    harvest = {
        "Item": ["Wheat", "Barley", "Rape or colza seed"],
        "Value": np.round(np.array([3e5, 2e5, 5e4]) * country.size_deg**2),
    }
    fixed = {"Area": NAME, "Element": "Production", "Year": period.last.year, "Unit": "t"}
    pl.DataFrame(fixed | harvest).write_csv(folder / "faostat_crops.csv")


def _write_load(country: Country, period: Period, mean_mw: float, path: Path) -> None:
    stamps = np.array(period.hours)
    start = pl.Series(stamps.astype("datetime64[h]").astype("datetime64[us]")).dt.replace_time_zone("UTC")
    local = start.dt.convert_time_zone(TIME_ZONE)
    hour, weekend = local.dt.hour().to_numpy(), local.dt.weekday().to_numpy() > 5
    air_c = fields(country, stamps, *country.towns[0][:1].T)["t2m"][:, 0] - 273.15
    day = 0.3 * np.exp(-(((hour - 11) / 4.5) ** 2)) + 0.25 * np.exp(-(((hour - 19) / 2.5) ** 2))
    shape = 0.75 + day * np.where(weekend, 0.6, 1) + 0.018 * np.maximum(15 - air_c, 0)
    load_mw = mean_mw * (shape + country.random("load").normal(0, 0.008, len(stamps)))
    german = str.maketrans(",.", ".,")
    table = {
        "Datum von": local.dt.strftime("%d.%m.%Y %H:%M"),
        "Datum bis": (local + pl.Series([3_600_000_000]).cast(pl.Duration("us"))).dt.strftime("%d.%m.%Y %H:%M"),
        "Netzlast [MWh] Berechnete Auflösungen": [f"{value:,.2f}".translate(german) for value in load_mw],
    }
    pl.DataFrame(table).write_csv(path, separator=";", include_bom=True, line_terminator="\r\n")


def _write_plants(country: Country, mean_mw: float, path: Path) -> None:
    frames = []
    for fuel, technology, count, share, first_year, last_year in _FLEET:
        random, places = country.random(fuel), country.places(f"{fuel} plants", count)
        years = random.integers(first_year, last_year, count)
        columns = {
            "Name": [f"Generated {fuel.lower()} plant {number + 1}" for number in range(count)],
            "Fueltype": fuel,
            "Technology": technology,
            "Set": "Store" if "Storage" in technology else "PP",
            "Country": NAME,
            "Capacity": np.round(mean_mw * share * random.dirichlet(np.full(count, 4)), 1),
            "DateIn": years,
            "DateOut": years + 45 if fuel == "Hard Coal" else None,
            "lat": places[:, 1].round(4),
            "lon": places[:, 0].round(4),
        }
        frames.append(pl.DataFrame(columns))
    pl.concat(frames, how="vertical_relaxed").with_row_index("id").write_csv(path)
