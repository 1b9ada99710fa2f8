"""Hours that are generated from daily means, against the true hours."""

from pathlib import Path

import numpy as np
import xarray as xr

from .section import Section, built, table


def section(data: Path, work: Path, pictures: Path) -> Section:
    # Without the direct irradiance, Erbs splits it on both sides.
    hourly = xr.load_dataset(data / "geo/weather_era5/era5_berlin_2017.nc").drop_encoding().drop_vars("fdir")
    means = {
        "rsds": (hourly.ssrd.roll(time=-1) / 3600, "W m-2"),
        "tas": (hourly.t2m, "K"),
        "sfcWind": (np.hypot(hourly.u100, hourly.v100), "m s-1"),
    }
    days = {
        name: values.resample(time="D").mean().drop_attrs().assign_attrs(units=unit)
        for name, (values, unit) in means.items()
    }
    daily = xr.Dataset(days).assign(height=100.0)
    warehouse = built(
        work,
        period=2017,
        scope=[13.1, 52.35, 13.6, 52.6],
        resolution_arcsec=60,
        region_sets={"one": {"grid_deg": 1}},
        points={"cell": [13.35, 52.59]},
        weather={"hourly": hourly, "daily": daily, "flat": {"path": daily, "intraday": False}},
        technologies={
            "pv": {"tilt_deg": 35, "losses": 0},
            "wind_onshore": {"turbine": {"cut_in_ms": 4, "rated_ms": 13, "cut_out_ms": 25}},
        },
    )
    found = (
        warehouse.sql("FROM point_capacity_factor")
        .groupby(["weather", "technology"])["capacity_factor"]
        .agg(["mean", "var"])
    )
    changes = {name: (found.loc[name] / found.loc["hourly"] - 1).stack() for name in ("daily", "flat")}
    rows = (
        [label, *(f"{100 * change:+.1f} %" for change in changes[name])]
        for name, label in (("daily", "generated hours"), ("flat", "`intraday: false`"))
    )
    text = f"""## Hours from daily means

ERA5's hours of 2017 at 52.6° N, 13.35° E are averaged to days and made hourly again. PV is tilted by 35° with Erbs's
split on both sides, and wind is at 100 m with a cubic curve. The parameters are fitted on the same hours, so this shows
what the method can keep, and not how well it carries over to another place or climate.

{table(["change against the true hours", "PV energy", "PV variance", "wind energy", "wind variance"], rows)}"""
    return Section(text, {" ".join((name, *key)): value for name in changes for key, value in changes[name].items()})
