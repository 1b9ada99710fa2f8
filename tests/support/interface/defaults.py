"""The defaults that no study key shows: the data files, and turbines, buffers and constants by their results."""

import numpy as np
from shapely import Point, box

from support.files import era5, write_areas
from support.studies import built
from wattshed.schema.defaults import PARAMETERS, default_rows, legends

from .promises import in_range

# The files of numbers, each with the columns that name a row. Costs are read from a warehouse.
_DATA = {
    "land_classes": ["class"],
    "residues": ["product", "residue"],
    "line_electrics": ["at"],
    "cost_sectors": ["technology", "cost_type", "good"],
}


def default_data():
    yield from (
        f"assumption {name} is a number {in_range(ge=low, le=high)}" for name, (low, high) in PARAMETERS.items()
    )
    for legend, classes in legends().items():
        yield from (f"legend {legend} {code} = {name}" for code, name in classes.items())
    for name, key in _DATA.items():
        for row in default_rows(name):
            for column, cell in row.items():
                if column not in key and cell.replace(".", "").lstrip("-").isdigit():
                    yield f"data {name} {' '.join(row[one] for one in key)}: {column} = {float(cell):.12g}"


def default_results(folder):
    """Builds land and sea, each with a protected area and a settlement, in a wind of 1 m/s for each hour of the day."""
    weather = era5(hours=25)
    speed = 0 * weather["u100"] + np.arange(25, dtype="f4")[:, None, None]
    for name, share in {"u100": 1, "v100": 0, "u10": 0.7, "v10": 0}.items():
        weather[name].values = speed.values * share
    weather.to_netcdf(folder / "era5.nc")
    corners = {"land, protected": (10, 50), "land, settled": (10, 50.04)}
    corners |= {"sea, protected": (10.06, 50), "sea, settled": (10.06, 50.04)}

    def middles(word, half_deg):
        centres = [Point(x + 0.03, y + 0.02) for name, (x, y) in corners.items() if word in name]
        return [(word, centre.buffer(half_deg, cap_style="square")) for centre in centres]

    # Roofs are only in settlements, so those hold a small protected area too.
    protected = middles("protected", 0.004) + middles("settled", 0.001)
    regions = {name: box(x, y, x + 0.06, y + 0.04) for name, (x, y) in corners.items()}
    warehouse = built(
        folder,
        period="2021-06-01",
        scope=[10, 50, 10.12, 50.08],
        resolution_arcsec=2,
        region_sets={"quarters": write_areas(folder / "quarters.gpkg", regions)},
        weather={"era5": "era5.nc"},
        layers={
            "sea": write_areas(folder / "sea.gpkg", {"sea": box(10.06, 50, 10.12, 50.08)})["path"],
            "protected_areas": write_areas(folder / "protected.gpkg", protected)["path"],
            "settlements": write_areas(folder / "settlements.gpkg", middles("settled", 0.004))["path"],
        },
        technologies={kind: {} for kind in ("pv", "pv_rooftop", "csp", "wind_onshore", "wind_offshore")}
        | {tracking: {"kind": "pv", "tracking": tracking} for tracking in ("single_axis", "dual_axis")},
    )
    for query in (
        "SELECT technology || ' eligible_km2 on ' || region, eligible_km2 FROM potential WHERE eligible_km2 > 0",
        "SELECT technology || ' potential_mw', sum(potential_mw) FROM potential GROUP BY ALL",
        """SELECT technology || ' capacity_factor at ' || strftime(time_utc, '%H:%M'), max(capacity_factor)
           FROM capacity_factor WHERE hour(time_utc) IN (5, 8, 11, 14, 23) GROUP BY ALL""",
    ):
        yield from (f"default {name} is about {value:.6g}" for name, value in warehouse.rows(query))
    for subject, parameter, year, value in warehouse.rows("SELECT subject, parameter, year, value FROM assumption"):
        yield f"assumption {subject} {parameter}{f' in {year}' if year else ''} = {value:.12g}"
