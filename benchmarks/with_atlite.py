"""atlite's pass: an availability matrix and a conversion for each of PV and wind. Prints its seconds and wind
energy."""

import json
import sys
import time
import warnings
from pathlib import Path

import atlite
import geopandas
import numpy as np
import xarray as xr
from atlite.gis import ExclusionContainer


def write_cutout(folder: Path) -> None:
    """From the ERA5 files, with the variables that atlite derives when it prepares a cutout."""
    from atlite.pv.solar_position import SolarPosition

    era5 = xr.concat([xr.load_dataset(path) for path in sorted((folder / "era5").glob("*.nc"))], "valid_time")
    era5 = era5.rename(valid_time="time", longitude="x", latitude="y").sortby("y").drop_encoding()
    era5 = era5.assign_coords(lon=era5.x, lat=era5.y)
    sun = SolarPosition(era5, time_shift=np.timedelta64(-30, "m")).transpose("time", "y", "x")
    variables = {
        "wnd100m": np.hypot(era5.u100, era5.v100),
        "influx_direct": era5.fdir / 3600,
        "influx_diffuse": (era5.ssrd - era5.fdir) / 3600,
        "influx_toa": 1366 * np.sin(sun.altitude).clip(min=0),
        "solar_altitude": sun.altitude,
        "solar_azimuth": sun.azimuth,
        "albedo": xr.full_like(era5.t2m, 0.2),
        "temperature": era5.t2m,
    }
    cutout = xr.Dataset({name: values.astype("f4").drop_attrs(deep=False) for name, values in variables.items()})
    cutout.assign_attrs(module="era5", prepared_features=["influx", "temperature", "wind"]).to_netcdf(
        folder / "cutout.nc"
    )


def run(folder: Path, regions: str, given: dict) -> float:
    cutout, shapes = atlite.Cutout(folder / "cutout.nc"), geopandas.read_file(folder / regions).set_index("name")
    km2 = xr.DataArray(cutout.grid.to_crs(3035).area.to_numpy().reshape(cutout.shape) / 1e6, dims=("y", "x"))
    turbine = {
        "V": np.array(given["speeds"]),
        "POW": np.array(given["powers"]),
        "P": max(given["powers"]),
        "hub_height": 100,
    }
    conversions = {
        "pv": {"panel": "CSi", "orientation": "latitude_optimal"},
        "wind": {"turbine": turbine, "add_cutout_windspeed": True},
    }
    for technology, options in conversions.items():
        excluder = ExclusionContainer(3035, 400)
        excluder.add_raster(folder / "land_cover.tif", codes=given["excluded"], crs=4326)
        matrix = (cutout.availabilitymatrix(shapes, excluder) * km2 * given["density"]).stack(spatial=["y", "x"])
        output_mw = getattr(cutout, technology)(matrix=matrix, index=shapes.index, aggregate_time=None, **options)
    return float(output_mw.sum())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    place, given = Path(sys.argv[1]), json.loads(sys.argv[2])
    if not (place / "cutout.nc").exists():
        write_cutout(place)
    seconds, wind_mwh = [], None
    for name in sys.argv[3:]:
        start = time.perf_counter()
        wind_mwh = run(place, name, given)
        seconds.append(time.perf_counter() - start)
    print(json.dumps({"seconds": seconds, "wind_mwh": wind_mwh}))
