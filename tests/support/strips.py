"""A study of five strips of land, whose names trip up careless readers."""

from shapely import box

from .files import era5, write_areas, write_load, write_plants
from .studies import built

NAMES = ["NA", "01", "Köln", "DEU.1_1", "=1+1"]


def built_strips(folder, **sections):
    era5().to_netcdf(folder / "era5.nc")
    write_load(folder / "load.csv", DE=500)
    edges = [10, 10.105, 10.2, 10.31, 10.4, 10.5]  # some cut through pixels
    strips = {name: box(edges[at], 50, edges[at + 1], 50.5) for at, name in enumerate(NAMES)}
    plants = [
        ("Hard Coal", "", "DE", 70, 1990, None, 10.05, 50.2),
        ("Hydro", "Pumped Storage", "DE", 9, 1990, None, 10.15, 50.2),
    ]
    basics = {
        "region_sets": {
            "strips": write_areas(folder / "strips.gpkg", strips),
            **sections.pop("more_sets", {}),
        },
        "countries": write_areas(folder / "country.gpkg", {"DE": box(10, 50, 10.5, 50.5)}),
        "weather": {"era5": "era5.nc"},
        "technologies": {"pv": {}},
        "demand": {"load": "load.csv"},
        "plants": write_plants(folder / "plants.csv", *plants),
    }
    return built(folder, **basics | sections)
