"""Plants, load, statistics, the grid and costs of invented countries, in the layouts of their providers."""

from dataclasses import dataclass
from functools import cache, partial
from io import BytesIO
from itertools import pairwise

import numpy as np
import pandas as pd
import pycountry
import shapely

from wattshed.schema.study.catalogue import built_in_catalogue

MEAN_LOAD_MW, MEAN_MODELLED_MW = 300.0, 330.0
# Technology, megawatts, and its words in powerplantmatching, and in a tracker or GloHydroRes.
PLANTS = (
    ("gas", 400, ("Natural Gas", "CCGT", "PP"), ("GOGPT", {"Fuel": "fossil gas: natural gas"})),
    ("coal", 150, ("Hard Coal", "Steam Turbine", "PP"), ("GCPT", {"Coal type": "bituminous"})),
    ("reservoir", 80, ("Hydro", "Reservoir", "Store"), ("GloHydroRes", {"plant_type": "STO"})),
    ("run_of_river", 40, ("Hydro", "Run-Of-River", "PP"), ("GloHydroRes", {"plant_type": "ROR"})),
    ("pumped_hydro", 20, ("Hydro", "Pumped Storage", "Store"), ("GloHydroRes", {"plant_type": "PS"})),
    ("wind_onshore", 60, ("Wind", "Onshore", "PP"), ("GWPT", {"Installation Type": "Onshore"})),
    ("pv", 30, ("Solar", "PV", "PP"), ("GSPT", {"Technology Type": "PV"})),
    ("wind_offshore", 20, ("Wind", "Offshore", "PP"), ("GWPT", {"Installation Type": "Offshore hard mount"})),
)
# GW and TWh. The wind is that on land and at sea together.
STATISTICS = {
    "Gas": (0.4, 1.2), "Coal": (0.15, 0.7), "Hydro": (0.12, 0.45), "Wind": (0.1, 0.25), "Solar": (0.05, 0.07),
    "Bioenergy": (0.01, 0.04), "Nuclear": (None, 0), "Other fossil": (0, 0), "Other renewables": (0, 0),
}  # fmt: skip
_TRACKERS = {
    "GWPT": ("Data", {"Installation Type": "Onshore"}),
    "GSPT": ("20 MW+", {"Capacity Rating": "MWp/dc", "Technology Type": "PV"}),
    "GCPT": ("Units", {"Combustion technology": "subcritical", "Coal type": "unknown"}),
    "GOGPT": ("Gas & Oil Units", {"Fuel": "fossil gas: LNG", "Turbine/Engine Technology": "combined cycle"}),
    "GNPT": ("Data", {"Reactor Type": "pressurized water reactor"}),
    "GBPT": ("Data", {"Fuel": "bioenergy: wood & other biomass (solids)"}),
    "GGPT": ("Data", {"Technology": "binary cycle"}),
}


@dataclass(frozen=True)
class Country:
    iso3: str
    land: shapely.Geometry
    sea: shapely.Geometry | None
    year: int

    @property
    def iso2(self):
        return pycountry.countries.get(alpha_3=self.iso3).alpha_2

    @property
    def name(self):
        return pycountry.countries.get(alpha_3=self.iso3).name

    def sites(self):
        """Nine points spread over the largest part of the land."""
        part = max(shapely.get_parts(self.land), key=shapely.area)
        west, south, east, north = part.bounds
        x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(west, east, 12), np.linspace(south, north, 12)))
        inside = np.column_stack([x, y])[shapely.contains_xy(part, x, y)].round(4)
        return inside[np.linspace(0, len(inside) - 1, 9).astype(int)].tolist()

    def plants(self):
        for (kind, megawatts, matched, listed), site in zip(PLANTS, self.sites(), strict=False):
            if kind != "wind_offshore":
                yield f"{self.iso3} {kind}", megawatts, matched, listed, site
            elif self.sea is not None:
                yield f"{self.iso3} {kind}", megawatts, matched, listed, self.sea.point_on_surface().coords[0]


# The providers' files are never empty, whichever countries a test adds.
_ELSEWHERE = [
    Country("LVA", shapely.box(24, 56.5, 25, 57), None, 0),
    Country("MNG", shapely.box(100, 46, 101, 47), None, 0),
]


def publish(server, iso3, land, sea, year):
    """Add a country to each data set that the catalogue says has it. A file is made when it is first asked for."""
    server.power = getattr(server, "power", {}) | {iso3: Country(iso3, land, sea, year)}
    countries = list(({one.iso3: one for one in _ELSEWHERE} | server.power).values())
    years = sorted({one.year for one in server.power.values()})
    makers = {
        "powerplantmatching": _matched, "gem": _tracker, "glohydrores": _hydro, "opsd_load": _opsd,
        "entsoe_load": _entsoe, "demandcast": _demandcast, "ember": _ember, "osm_grid": _grid,
        "technology_data": _costs,
    }  # fmt: skip
    for name, make in makers.items():
        data_set = built_in_catalogue()[name]
        held = [one for one in countries if one.iso3 in (data_set.countries or [one.iso3])]
        own_years = sorted({data_set.nearest_year(year) for year in years})
        for part in data_set.files or (data_set.years if "year" in data_set.placeholders else [None]):
            content = cache(partial(make, held, own_years, part))
            path = data_set.addresses[0].format(file=part, year=part).removeprefix("https:/")
            server.files[path] = lambda _, content=content: content()


def _csv(rows, **options):
    return pd.DataFrame(rows).to_csv(index=False, **options).encode()


def _matched(countries, _years, _part):
    rows = [
        {
            "Name": name, "Fueltype": fuel, "Technology": technology, "Set": group, "Country": one.name,
            "Capacity": float(megawatts), "Efficiency": None, "DateIn": 1999.0, "DateRetrofit": None, "DateOut": None,
            "lat": lat, "lon": lon, "Duration": None, "Volume_Mm3": 0.0, "DamHeight_m": 0.0,
            "StorageCapacity_MWh": 0.0, "EIC": "{nan}", "projectID": f"{{'GEM': {{'{name}'}}}}",
        }
        for one in countries
        for name, megawatts, (fuel, technology, group), _, (lon, lat) in one.plants()
    ]  # fmt: skip
    return pd.DataFrame(rows).to_csv(index_label="id").encode()


def _tracker(countries, _years, tracker):
    sheet, usual = _TRACKERS[tracker]
    units = [
        (one.name, name, megawatts, "operating", words, site)
        for one in countries
        for name, megawatts, _, (listed_in, words), site in one.plants()
        if listed_in == tracker
    ]
    units += [(one.name, f"{one.iso3} {tracker} plan", 900, "cancelled", {}, one.sites()[8]) for one in countries]
    rows = [
        {"Country/Area": country, "Project Name": name, "Capacity (MW)": megawatts, **usual, **words, "Status": status}
        | {"Start year": 1999, "Retired year": None, "Latitude": lat, "Longitude": lon, "Location accuracy": "exact"}
        | {"GEM location ID": f"L {name}", "GEM unit ID": f"G {name}", "Wiki URL": "https://gem.invalid"}
        for country, name, megawatts, status, words, (lon, lat) in units
    ]
    content = BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as book:
        book.book.set_properties({"created": pd.Timestamp("2025-01-01").to_pydatetime()})
        pd.DataFrame({"About": ["A generated tracker"]}).to_excel(book, sheet_name="About", index=False)
        pd.DataFrame(rows).to_excel(book, sheet_name=sheet, index=False)
    return content.getvalue()


def _hydro(countries, _years, _part):
    return _csv(
        {"ID": f"GHR {name}", "country": one.name, "name": name, "capacity_mw": megawatts, "plant_lat": lat}
        | {"plant_lon": lon, **words, "plant_type_source": "WRI", "year": 1999, "plant_source": "WRI"}
        | {"dam_height_m": 40, "man_dam_lat": None, "man_dam_lon": None, "head_m": 50, "res_vol_km3": 0.1}
        for one in countries
        for name, megawatts, _, (listed_in, words), (lon, lat) in one.plants()
        if listed_in == "GloHydroRes"
    )


def _hours(years):
    return pd.date_range(f"{years[0]}-01-01", f"{years[-1]}-12-31 23:00", freq="h")


def _load_mw(hours, mean_mw):
    """It peaks in the hour from 18:00 UTC."""
    return (mean_mw * (1 + 0.2 * np.cos((hours.hour.to_numpy() - 18) * np.pi / 12))).round(2)


def _opsd(countries, years, _part):
    hours = _hours(years)
    columns = {
        "utc_timestamp": np.char.add(np.datetime_as_string(hours.to_numpy(), "s"), "Z"),
        "cet_cest_timestamp": hours.tz_localize("UTC").tz_convert("Europe/Brussels").strftime("%Y-%m-%dT%H:%M:%S%z"),
    }
    for area in (*(one.iso2.replace("GB", "GB_UKM") for one in countries), "DK_1"):
        columns[f"{area}_load_actual_entsoe_transparency"] = _load_mw(hours, MEAN_LOAD_MW)
        columns[f"{area}_load_forecast_entsoe_transparency"] = 999.0
        columns[f"{area}_solar_generation_actual"] = 9.0
    return _csv(columns)


def _entsoe(countries, years, _part):
    hours = _hours(years).tz_localize("UTC")
    return pd.DataFrame({one.iso2: _load_mw(hours, MEAN_LOAD_MW) for one in countries}, hours).to_csv().encode()


def _demandcast(countries, years, _part):
    """Its stamps are the ends of the hours, and it also has states and provinces."""
    hours = _hours(years)
    load = {"Time (UTC)": hours + pd.Timedelta("1h"), "Forecast load (MW)": _load_mw(hours, MEAN_MODELLED_MW)}
    rows = pd.concat(
        pd.DataFrame(load | {"Entity code": code}) for code in (*(one.iso3 for one in countries), "USA_CAL")
    )
    return rows[["Time (UTC)", "Entity code", "Forecast load (MW)"]].to_parquet(index=False)


def _ember(countries, years, _part):
    sources = [(name, False, *amounts) for name, amounts in STATISTICS.items()]
    sources += [("Net imports", False, None, -0.1), ("Wind and solar", True, 0.15, 0.32), ("Demand", True, None, 2.6)]
    areas = [*((one.name, one.iso3, "Country or economy") for one in countries), ("World", None, "Region")]
    return _csv(
        {"Area": area, "ISO 3 code": iso3, "Year": year, "Area type": kind, "Electricity source": source}
        | {"Is aggregated source": is_sum, "Generation (TWh)": twh, "Generation YoY change (TWh)": -0.01}
        | {"Generation YoY change (%)": -1, "Share of generation (%)": 10, "Capacity (GW)": gw}
        | {"Emissions (MtCO2e)": 0.1, "Emissions intensity (gCO2e/kWh)": 40, "Continent": "Europe", "EU member": False}
        for area, iso3, kind in areas
        for year in range(years[0] - 1, years[-1] + 1)
        for source, is_sum, gw, twh in sources
    )


def _grid(countries, _years, table):
    """A chain of lines through each country's sites, and a direct-current link between its ends."""
    tables = {name: [] for name in ("buses", "lines", "links", "converters", "transformers")}
    for one in countries:
        points = {f"{one.iso2}{number}-380": site for number, site in enumerate(one.sites())}
        names = list(points)
        for name, (x, y) in points.items():
            bus = {"bus_id": name, "voltage": 380, "dc": "f", "symbol": "Substation", "under_construction": "f"}
            tables["buses"].append(bus | {"tags": name, "x": x, "y": y, "country": one.iso2})
            tables["buses"][-1]["geometry"] = shapely.Point(x, y).wkt
        for number, ends in enumerate([*pairwise(names), (names[0], names[-1])]):
            route, name = shapely.LineString([points[end] for end in ends]), f"way/{one.iso2}{number}-380"
            buses, shape = {"bus0": ends[0], "bus1": ends[1]}, {"geometry": route.wkt}
            state = {"length": round(route.length * 1e5, 2), "underground": "f", "under_construction": "f"}
            if number < len(names) - 1:
                rating = {"i_nom": 2.58, "circuits": 1, "s_nom": 1698.103, "r": 0.6, "x": 4.9, "b": 8.7e-5}
                kind = {"type": "Al/St 240/40 4-bundle 380.0", "tags": name}
                tables["lines"].append({"line_id": name, **buses, "voltage": 380} | rating | state | kind | shape)
            else:
                rating = {"voltage": 320, "p_nom": 500}
                tables["links"].append({"link_id": name, **buses} | rating | state | {"tags": name} | shape)
                tables["converters"].append({"converter_id": name, **buses} | rating | shape)
                rating = {"voltage_bus0": 220, "voltage_bus1": 380, "s_nom": 2000}
                tables["transformers"].append({"transformer_id": name, **buses} | rating | shape)
    return _csv(tables[table], quotechar="'")


def _costs(_countries, _years, year):
    rows = [("gas", "fuel", 25, "EUR/MWh_th"), ("CCGT", "efficiency", 0.56, "per unit")]
    for technology, eur_per_kw in (("onwind", 1300), ("solar-utility", 600), ("CCGT", 900), ("electrolysis", 2000)):
        rows.append((technology, "investment", eur_per_kw - (year - 2020), "EUR/kW"))
        rows += [(technology, "FOM", 2, "%/year"), (technology, "lifetime", 25, "years")]
    table = pd.DataFrame(rows, columns=["technology", "parameter", "value", "unit"])
    return _csv(table.assign(source="Generated", **{"further description": None, "currency_year": 2020.0}))
