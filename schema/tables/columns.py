"""Every column of the warehouse, once: its type, unit and meaning. A quantity has one name in all tables."""

from typing import Any

from sqlalchemy import BIGINT, BOOLEAN, DOUBLE, FLOAT, INTEGER, TIMESTAMP, VARCHAR
from sqlalchemy.types import TypeEngine

_TEXT = VARCHAR()
_SINGLE: TypeEngine[Any] = FLOAT()
_DOUBLE: TypeEngine[Any] = DOUBLE()
_STATISTICS = {
    "mean": "Mean",
    "median": "Median",
    "min": "Minimum",
    "max": "Maximum",
    "deviation": "Standard deviation",
}

COLUMNS: dict[str, tuple[TypeEngine[Any] | None, str, str]] = {
    # Space
    "region_set": (_TEXT, "", "Name of the region set in the study."),
    "region": (_TEXT, "", "Identifier of the region, as its source wrote it."),
    "region_from": (_TEXT, "", "The corridor's end whose name sorts first."),
    "region_to": (_TEXT, "", "The corridor's end whose name sorts last."),
    "zone": (_TEXT, "", "An area for which a total is published. A country has its ISO 3166 alpha-2 code."),
    "country": (_TEXT, "", "ISO 3166 alpha-2 code, or the source's text if that names no country."),
    "surface": (_TEXT, "", "'land' or 'sea'."),
    "geometry": (None, "", "Shape in longitude and latitude."),
    "longitude": (_DOUBLE, "°", "Longitude, east positive."),
    "latitude": (_DOUBLE, "°", "Latitude, north positive."),
    "area_km2": (_DOUBLE, "km²", "Area on the WGS 84 ellipsoid."),
    "length_km": (_DOUBLE, "km", "Length."),
    "in_scope": (BOOLEAN(), "", "Whether it lies in the study's scope."),
    # Pixels
    "pixel": (BIGINT(), "", "Row times columns plus column on the global grid, counted from 180° W, 90° N."),
    "first_pixel": (BIGINT(), "", "The first of a run of pixels along a row."),
    "pixels": (INTEGER(), "", "Length of the run."),
    "scope_share": (_SINGLE, "fraction", "Part of the pixel that lies in the scope."),
    "land_class": (_TEXT, "", "Most common land-cover class."),
    "albedo": (_SINGLE, "fraction", "Reflectance of the ground."),
    "pixels_per_degree": (INTEGER(), "", "Resolution of the grid of pixels."),
    "point": (_TEXT, "", "Name of the point in the study."),
    "key": (_TEXT, "", "The quantity by which a zone's total is spread, such as 'population' or 'area'."),
    "amount": (_DOUBLE, "", "Amount of the key: people, km² or weighted km²."),
    "known_km2": (_DOUBLE, "km²", "Area for which the key's layer has data."),
    "share": (_DOUBLE, "fraction", "Share."),
    "quantity": (_TEXT, "", "What is counted."),
    "unit": (_TEXT, "", "Unit of the amounts."),
    "scope_amount": (_DOUBLE, "", "Amount in the scope."),
    "region_amount": (_DOUBLE, "", "Amount in all regions of the set."),
    # Time and weather
    "time_utc": (TIMESTAMP(), "", "Start of the hour, in UTC."),
    "start_utc": (TIMESTAMP(), "", "Start of the first hour, in UTC."),
    "hours": (INTEGER(), "h", "Number of hours."),
    "weather": (_TEXT, "", "Name of the weather source in the study."),
    "cell": (INTEGER(), "", "Number of the cell within its weather source."),
    "ghi_wm2": (_SINGLE, "W/m²", "Global horizontal irradiance."),
    "direct_wm2": (_SINGLE, "W/m²", "Direct irradiance on a horizontal plane."),
    "temperature_c": (_SINGLE, "°C", "Air temperature at 2 m."),
    "wind_ms": (_SINGLE, "m/s", "Wind speed at the source's greatest height."),
    "wind_low_ms": (_SINGLE, "m/s", "Wind speed at the source's next height."),
    "wind_height_m": (_DOUBLE, "m", "Height of wind_ms."),
    "wind_low_height_m": (_DOUBLE, "m", "Height of wind_low_ms."),
    "roughness_m": (_SINGLE, "m", "Roughness length in the weather model."),
    "pressure_pa": (_SINGLE, "Pa", "Air pressure at the surface."),
    # Technologies
    "technology": (_TEXT, "", "Name of the technology."),
    "kind": (_TEXT, "", "The technology's kind, from the common vocabulary."),
    "eligible_km2": (_DOUBLE, "km²", "Area that the exclusions leave, before availability fractions."),
    "potential_mw": (_DOUBLE, "MW", "Nameplate capacity that fits on the available area."),
    "capacity_factor": (_SINGLE, "fraction", "Mean output in the hour over nameplate capacity, after losses."),
    "full_load_hours": (_DOUBLE, "h", "Output in a year over nameplate capacity, after losses."),
    "resource_factor": (_SINGLE, "", "The pixel's wind speed or irradiance relative to its weather cell."),
    "profile": (BIGINT(), "", "Number of the profile. The next higher resource factor has the next number."),
    "upper_share": (_SINGLE, "fraction", "Weight of profile + 1 in the pixel's series; the rest is profile's."),
    "weight": (_DOUBLE, "fraction", "Weight in the region's series."),
    "energy_mwh": (_DOUBLE, "MWh", "Energy in a year."),
    "position": (INTEGER(), "", "Place in the order, from 1."),
    "rule": (_TEXT, "", "The rule, in short."),
    "removed_km2": (_DOUBLE, "km²", "Area that it removes from what the rules before it left."),
    "alone_km2": (_DOUBLE, "km²", "Area that it would remove if it were the only rule."),
    "no_data_km2": (_DOUBLE, "km²", "Area for which its layer has no data."),
    **{
        f"{land}_{statistic}_h": (_DOUBLE, "h", f"{words} of full-load hours over {area}, weighted by area.")
        for land, area in (("all", "the whole region"), ("eligible", "the eligible area"))
        for statistic, words in _STATISTICS.items()
    },
    "cumulative_mw": (_DOUBLE, "MW", "Potential of this step and all better ones."),
    "cumulative_mwh": (_DOUBLE, "MWh", "Energy in a year of this step and all better ones."),
    "cost_eur_per_mwh": (_DOUBLE, "EUR/MWh", "Levelised cost of electricity."),
    "resource_class": (INTEGER(), "", "Number of the class; 1 has the most full-load hours."),
    "quantile": (INTEGER(), "%", "Share of the region's potential that is no better than the site."),
    "origin": (_TEXT, "", "'crops', 'wood' or 'manure'."),
    "residue": (_TEXT, "", "The product and its residue, such as 'wheat straw'."),
    "mass_t": (_DOUBLE, "t", "Usable mass in a year."),
    "co2_t": (_DOUBLE, "t", "CO2 from burning it."),
    # Demand and plants
    "sector": (_TEXT, "", "Sector of demand; 'all' where the study gives no shares."),
    "demand_mw": (_DOUBLE, "MW", "Mean load in the hour."),
    "plant": (_TEXT, "", "The list's file name and the plant's identifier or row in it."),
    "name": (_TEXT, "", "Name in the source."),
    "cohort": (INTEGER(), "", "Year of commissioning."),
    "cohort_filled": (BOOLEAN(), "", "Whether the year was drawn because the source has none."),
    "retirement_year": (INTEGER(), "", "Year in which the source says it closes."),
    "capacity_mw": (_DOUBLE, "MW", "Nameplate capacity."),
    "storage_mwh": (_DOUBLE, "MWh", "Energy that can be stored."),
    "moved_km": (_DOUBLE, "km", "Distance from the listed coordinates to the place where it is counted."),
    # Optimisations
    "optimisation": (_TEXT, "", "Name of the optimisation in the study."),
    "solution": (_TEXT, "", "Name of the solution; 'optimum' where there is only one."),
    "method": (_TEXT, "", "Method of the optimisation."),
    "mean_square": (_DOUBLE, "", "Mean of the squared differences between the mix and its reference."),
    # Lineage
    "step": (_TEXT, "", "Name of the step."),
    "message": (_TEXT, "", "What was filled, dropped, repaired or assumed, with amounts."),
    "fingerprint": (_TEXT, "", "Hash of a step's code, settings and inputs."),
    "input_fingerprint": (_TEXT, "", "Fingerprint of a step whose files this one read."),
    "label": (_TEXT, "", "The part of the study that the step worked on."),
    "settings": (_TEXT, "", "Settings, as JSON."),
    "table_name": (_TEXT, "", "Name of the table, with its schema."),
    "path": (_TEXT, "", "Path of the file."),
    "sha256": (_TEXT, "", "SHA-256 checksum of the file."),
    "format_version": (INTEGER(), "", "Version of the warehouse's layout."),
    "program_version": (_TEXT, "", "Version of Wattshed that wrote it."),
    "code_version": (_TEXT, "", "Hash of the code and default assumptions that wrote it."),
}
