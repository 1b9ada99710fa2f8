"""Veloria's tables, in the layouts of SMARD, powerplantmatching, IRENA, Eurostat, GridKit and FAOSTAT."""

from pathlib import Path

import numpy as np
import polars as pl
import shapely

from ...models.geography.geodesy import distance_km
from ...models.renewables.wind import PowerCurve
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
    ("Hydro", "Run-Of-River", 8, 0.04, 1950, 1990),
    ("Hydro", "Reservoir", 2, 0.1, 1950, 1990),
    ("Wind", "Onshore", 30, 0.6, 2002, 2026),
    ("Solar", "PV", 30, 0.4, 2010, 2026),
)


def write_power(country: Country, period: Period, folder: Path) -> None:
    mean_mw = country.towns[1].sum() * 0.0009
    _write_load(country, period, mean_mw, folder / "load.csv")
    _write_plants(country, mean_mw, folder / "powerplants.csv")
    _write_statistics(period, mean_mw, folder)
    _write_hydro(period, mean_mw, folder / "hydro.csv")
    _write_wind_output(country, period, mean_mw, folder / "wind_output.csv")
    _write_grid(country, folder / "gridkit-links.csv")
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
        random, locations = country.random(fuel), country.locations(f"{fuel} plants", count)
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
            "lat": locations[:, 1].round(4),
            "lon": locations[:, 0].round(4),
        }
        frames.append(pl.DataFrame(columns))
    pl.concat(frames, how="vertical_relaxed").with_row_index("id").write_csv(path)


def _write_statistics(period: Period, mean_mw: float, folder: Path) -> None:
    sizes = {
        "Solar photovoltaic": 0.7,
        "Onshore wind energy": 0.8,
        "Offshore wind energy": 0.2,
        "Renewable hydropower": 0.15,
        "Solid biofuels": 0.07,
    }
    hours = {
        "Solar photovoltaic": 950,
        "Onshore wind energy": 2300,
        "Offshore wind energy": 3900,
        "Renewable hydropower": 4000,
        "Solid biofuels": 5500,
    }
    rows = []
    for name, size in sizes.items():
        for year in range(period.first.year - 4, period.last.year + 1):
            megawatts = mean_mw * size * (1 if hours[name] > 3950 else 0.92) ** (period.last.year - year)
            rows.append((NAME, name, "Electricity Installed Capacity (MW)", "All", year, round(megawatts, 2)))
            rows.append(
                (NAME, name, "Electricity Generation (GWh)", "All", year, round(megawatts * hours[name] / 1000, 2))
            )
    header = ["Country/area", "Technology", "Data Type", "Grid connection", "Year", "Electricity statistics (MW/GWh)"]
    table = pl.DataFrame(rows, header, orient="row").write_csv()
    (folder / "irena.csv").write_text(f'"Generated electricity statistics"\n\n{table}', encoding="utf-8")
    shares = {"FC_IND_E": 0.38, "FC_OTH_HH_E": 0.31, "FC_OTH_CP_E": 0.28, "FC_OTH_AF_E": 0.03}
    years = [str(part.first.year) for part in period.years()]
    lines = ["\t".join(["freq,nrg_bal,siec,unit,geo\\TIME_PERIOD", *years])]
    lines += [
        "\t".join([f"A,{code},E7000,GWH,{NAME}", *[f"{share * mean_mw * 8.76:.3f} "] * len(years)])
        for code, share in shares.items()
    ]
    (folder / "nrg_cb_e.tsv").write_text("\n".join(lines), encoding="utf-8")


def _write_hydro(period: Period, mean_mw: float, path: Path) -> None:
    stamps = np.array(period.hours)
    flow = 0.5 + 0.25 * np.cos(2 * np.pi * (stamps / 8766 - 0.1)) + 0.1 * np.sin(stamps / 97)
    times = stamps.astype("datetime64[h]").astype("datetime64[ms]")
    pl.DataFrame(
        {"time_utc": times, "river": flow.round(3), "inflow [MW]": (flow * mean_mw * 0.09).round(2)}
    ).write_csv(path)


def _write_wind_output(country: Country, period: Period, mean_mw: float, path: Path) -> None:
    stamps = np.array(period.hours)
    weather = fields(country, np.append(stamps, stamps[-1] + 1), *country.towns[0][:12].T)
    speed_ms = np.hypot(weather["u100"], weather["v100"])
    output = PowerCurve.cubic(3, 11.5, 25)((speed_ms[1:] + speed_ms[:-1]) / 2).mean(axis=1)
    times = stamps.astype("datetime64[h]").astype("datetime64[ms]")
    pl.DataFrame({"time_utc": times, "wind [MW]": (output * mean_mw * 0.66).round(1)}).write_csv(path)


def _write_grid(country: Country, path: Path) -> None:
    """A line from each town to the two nearest larger ones."""
    towns = country.towns[0].round(4)
    rows: list[tuple[object, ...]] = []
    for index in range(1, len(towns)):
        km = distance_km(*towns[index], *towns[:index].T)
        for other in km.argsort()[:2]:
            volts, cables = (380_000, 6) if index < len(towns) / 4 else (220_000, 3)
            route = f"SRID=4326;{shapely.LineString(towns[[index, other]]).wkt}"
            rows.append((len(rows), index, other, volts, cables, 50, round(1200 * km[other]), route))
    header = ["l_id", "v_id_1", "v_id_2", "voltage", "cables", "frequency", "length_m", "wkt_srid_4326"]
    pl.DataFrame(rows, header, orient="row").write_csv(path)
