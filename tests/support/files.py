"""Writes small inputs with xarray, rasterio and GeoPandas, which share no code with the readers."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pvlib
import rasterio
import xarray as xr
from rasterio.transform import from_bounds


def era5(first="2021-06-01", hours=49, longitudes=(10, 10.25, 10.5), latitudes=(50.5, 50.25, 50), seed=0):
    """Random but possible weather in the current layout of the Climate Data Store."""
    random = np.random.default_rng(seed)
    stamps = pd.date_range(first, periods=hours, freq="h")
    shape = (hours, len(latitudes), len(longitudes))
    middle = (stamps - pd.Timedelta("30min")).tz_localize("UTC")
    zenith = pvlib.solarposition.get_solarposition(middle, np.mean(latitudes), np.mean(longitudes))["zenith"]
    ghi = np.cos(np.radians(zenith.to_numpy())).clip(0)[:, None, None] * random.uniform(200, 1000, shape)
    u, v = random.normal(3, 5, shape), random.normal(0, 5, shape)
    variables = {
        "ssrd": (ghi * 3600, "J m**-2"),
        "fdir": (ghi * 3600 * random.uniform(0, 0.8, shape), "J m**-2"),
        "t2m": (random.uniform(275, 300, shape), "K"),
        "u100": (u, "m s**-1"),
        "v100": (v, "m s**-1"),
        "u10": (u * 0.7, "m s**-1"),
        "v10": (v * 0.7, "m s**-1"),
    }
    axes = {"valid_time": stamps, "latitude": np.array(latitudes, float), "longitude": np.array(longitudes, float)}
    return xr.Dataset(
        {name: (tuple(axes), values.astype("f4"), {"units": units}) for name, (values, units) in variables.items()},
        axes,
    )


def write_raster(path, values, bounds, crs="EPSG:4326", nodata=None, transform=None):
    values = np.asarray(values)
    rows, columns = values.shape
    transform = transform or from_bounds(*bounds, columns, rows)
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, crs, transform, values.dtype, nodata) as file:
        file.write(values, 1)
    return path.name


def write_areas(path, shapes, crs=4326, **columns):
    """`shapes` maps names to shapes in degrees, or is a list of such pairs. Returns the study's entry."""
    names, geometries = zip(*(shapes.items() if isinstance(shapes, dict) else shapes), strict=True)
    frame = gpd.GeoDataFrame({"name": names, **columns}, geometry=list(geometries), crs=4326).to_crs(crs)
    frame.to_parquet(path) if path.suffix == ".parquet" else frame.to_file(path)
    return {"path": path.name, "id": "name"}


def write_load(path, first="2021-06-01", hours=48, **zones):
    """Each zone's load is its level with a daily swing."""
    stamps = pd.date_range(first, periods=hours, freq="h")
    swing = 1 + 0.2 * np.sin(np.arange(hours) * 2 * np.pi / 24)
    frame = pd.DataFrame({zone: level * swing for zone, level in zones.items()}, stamps.rename("time_utc"))
    frame.to_csv(path)
    return frame


def write_plants(path, *plants):
    """Each plant is fuel, technology, country, MW, first year, last year, longitude and latitude."""
    columns = ["Fueltype", "Technology", "Country", "Capacity", "DateIn", "DateOut", "lon", "lat"]
    pd.DataFrame(plants, columns=columns).to_csv(path, index=False)
    return path.name


def daily_model(
    values, first="2050-01-01", calendar="standard", longitudes=(10, 10.25, 10.5), latitudes=(50, 50.25, 50.5)
):
    """Daily means in CMIP's layout. Each variable is days × latitudes × longitudes, or one number for each day."""
    units = {"rsds": "W m-2", "sfcWind": "m s-1", "mrro": "kg m-2 s-1"}
    days = len(next(iter(values.values())))
    time = ("time", np.arange(days) + 0.5, {"units": f"days since {first}", "calendar": calendar})
    axes, shape = (
        {"time": time, "lat": np.array(latitudes, float), "lon": np.array(longitudes, float)},
        (days, len(latitudes), len(longitudes)),
    )
    return xr.Dataset(
        {
            name: (
                tuple(axes),
                np.broadcast_to(np.transpose(daily), shape[::-1]).T.astype("f4"),
                {"units": units.get(name, "K")},
            )
            for name, daily in values.items()
        },
        axes,
    )
