"""One measured PV system in Golden, Colorado, against satellite irradiance."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import wattshed as ws

from .section import Section, table

_SITE = (-105.18, 39.74)
_STEM = "measured/pv_plants/system_50_ac_power_2_full_DST"
_OWN_PLANE = {"tilt_deg": 45, "azimuth_deg": 158}
_RUNS: dict[str, tuple[str, dict[str, object]]] = {
    "default": ("the defaults", {}),
    "own_plane": ("the plant's own: `tilt_deg: 45`, `azimuth_deg: 158`", _OWN_PLANE),
    "inverter": ("the same, with `inverter: {dc_ac_ratio: 1.2}`", _OWN_PLANE | {"inverter": {"dc_ac_ratio": 1.2}}),
}


def _measured_kw(data: Path) -> pd.Series:
    """Whole hours in UTC. The logger follows daylight saving time, although its stamps say that it does not."""
    rows = pd.read_parquet(data / f"{_STEM}.parquet")
    clock = pd.DatetimeIndex(rows["measured_on"]).tz_localize(None)
    stamps = clock.tz_localize("America/Denver", ambiguous="NaT", nonexistent="NaT").tz_convert(None)
    hours = pd.Series(rows["ac_power_2"].to_numpy(float) / 1000, stamps)[stamps.notna()].resample("h")
    return hours.mean()[hours.count() == 4]


def section(data: Path, work: Path, pictures: Path) -> Section:
    weather = {
        "path": str(data / f"{_STEM}_psm3.parquet"),
        "at": list(_SITE),
        "stamps": "centre",
        "columns": {"irradiance_wm2": "ghi", "temperature_c": "temp_air"},
    }
    period = ["2011-04-16", "2013-12-31"]
    series = {
        name: ws.capacity_factors(weather, _SITE, "pv", period=period, cache=work / "pv_plant", **settings).iloc[:, 0]
        for name, (_, settings) in _RUNS.items()
    }
    hours = pd.DataFrame(series).tz_localize(None).assign(measured=_measured_kw(data)).dropna()
    scaled, measured = hours * hours["measured"].mean() / hours.mean(), hours["measured"]
    figures, rows = {}, []
    for name, (label, _) in _RUNS.items():
        correlation = float(scaled[name].corr(measured))
        rmse = float(np.sqrt(((scaled[name] - measured) ** 2).mean()) / measured.mean())
        figures |= {f"{name}_correlation": correlation, f"{name}_rmse": rmse}
        rows.append((label, f"{correlation:.3f}", f"{100 * rmse:.0f} %"))

    figure = Figure(figsize=(5, 3), layout="constrained")
    axes, day = figure.subplots(), scaled.groupby((scaled.index.hour - 7) % 24 + 0.5).mean()
    axes.plot(day["default"], label="defaults")
    axes.plot(day["own_plane"], label="its own plane")
    axes.plot(day["measured"], "ko", label="measured")
    axes.set(xlabel="hour, UTC−7", ylabel="mean output (kW)", xlim=(4, 20), title="PVDAQ system 50")
    axes.legend(frameon=False)
    figure.savefig(pictures / "pv_plant.png", dpi=100)

    markdown = f"""## One PV plant

NREL's PVDAQ system 50 in Golden, Colorado, has {len(hours):,} whole hours of AC output from 2011 to 2013, nights
included. The weather is NSRDB's satellite irradiance and temperature, read as a table, with direct light by the Erbs
model. The data has no ratings, so each series is scaled to the measured energy: this tests the shape and not the
level. The DC/AC ratio is assumed. The weather has no wind, so `wind_cooling` is not tested here. Hours of snow and
outages are left in.

{table(["settings", "hourly correlation", "RMSE over the mean"], rows)}
![The plant's mean day](accuracy/pv_plant.png)
"""
    return Section(markdown, figures)
