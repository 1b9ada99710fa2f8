"""Fleets on their own hubs and rotors, and on the default turbine, against metered output."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from matplotlib.figure import Figure

from .section import Section, built, table
from .wakes import YEARS, metered_gwh

_DEFAULT_TURBINES = {"wind_onshore": "V112/3075", "wind_offshore": "V164/8000"}


def _fleet_mw(work: Path, technology: str, **study: Any) -> pd.DataFrame:
    """Hourly output on the plants' own turbines and on the default one."""
    study |= {"resolution_arcsec": 120, "region_sets": {"all": {"grid_deg": 30}}}
    query = """SELECT time_utc, sum(capacity_mw * capacity_factor) AS output_mw
               FROM fleet_capacity_factor JOIN capacity USING (region_set, region, technology)
               GROUP BY ALL ORDER BY ALL"""
    outputs = {}
    for name, settings in {"own": {}, "default": {"fleet": {"turbine": _DEFAULT_TURBINES[technology]}}}.items():
        warehouse = built(work, **study, technologies={technology: settings})
        outputs[name] = warehouse.sql(query).set_index("time_utc")["output_mw"]
    return pd.DataFrame(outputs)


def _in_utc(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col="time", parse_dates=True).tz_localize(None)


def _denmark(data: Path, work: Path) -> pd.DataFrame:
    national = data / "measured/national/DERIVED_DK_2015-2018.csv.gz"
    weather = {"at": [9.5, 56], "stamps": "end", "columns": {"wind_10m_ms": "ws10", "wind_100m_ms": "ws100"}}
    register = {"path": str(data / "measured/turbines/anlaeg.xlsx"), "technologies": {"Wind/Offshore": "drop"}}
    modelled = _fleet_mw(
        work / "denmark", "wind_onshore", period=2016, scope=[8, 54.5, 15.3, 57.8], plants=register,
        weather={"era5": {"path": str(national), **weather}},
    )  # fmt: skip
    return modelled.assign(metered=_in_utc(national)["wind_onshore_mw"])


def _kelmarsh(data: Path, work: Path) -> pd.DataFrame:
    folder = data / "measured/wind_farms"
    turbines = pd.read_excel(folder / "Kelmarsh_WT_Static.xlsx", engine="calamine").assign(fuel="wind", cohort=2016)
    turbines.rename(columns={"Rated power (kW)": "capacity_kw"}).to_csv(work / "kelmarsh.csv", index=False)
    columns = {"wind_10m_ms": "10_m_hws_mean_mps", "wind_100m_ms": "100_m_hws_mean_mps"}
    weather = {"path": str(next(folder.glob("kelmarsh_ERA5T*"))), "at": [-1, 52.5], "columns": columns}
    modelled = _fleet_mw(
        work / "kelmarsh", "wind_onshore", period=2018, scope=[-1, 52.35, -0.9, 52.45], weather={"era5": weather},
        plants=str(work / "kelmarsh.csv"),
    )  # fmt: skip
    return modelled.assign(metered=_in_utc(folder / "DERIVED_kelmarsh_power_2018.csv").sum(axis=1, skipna=False) / 1000)


def _horns_rev(data: Path, work: Path) -> pd.DataFrame:
    register, bounds = data / "measured/turbines/anlaeg.xlsx", [7.76, 55.45, 7.92, 55.53]
    gpd.GeoSeries([shapely.box(*bounds)], crs=4326).to_file(work / "horns_rev.gpkg")
    modelled = _fleet_mw(
        work / "horns_rev", "wind_offshore", period=[YEARS[0], YEARS[-1]], scope=bounds, plants=str(register),
        layers={"sea": str(work / "horns_rev.gpkg")},
        weather={"era5": str(data / "geo/weather_era5/hornsrev_1997_2008/*.nc")},
    )  # fmt: skip
    return modelled.groupby(pd.DatetimeIndex(modelled.index).year).sum().assign(metered=1000 * metered_gwh(register))


def section(data: Path, work: Path, pictures: Path) -> Section:
    (work := work / "turbines").mkdir(parents=True, exist_ok=True)
    fleets = {
        "denmark": ("Denmark on land, 2016", _denmark(data, work).dropna()),
        "kelmarsh": ("Kelmarsh, 2018", _kelmarsh(data, work).dropna()),
        "horns_rev": ("Horns Rev 1, 2005 to 2008", _horns_rev(data, work)),
    }
    figures, rows = {}, []
    for name, (title, output) in fleets.items():
        biases, correlations = [], []
        for turbine in ("default", "own"):
            figures[f"{name}_{turbine}_bias"] = bias = float(output[turbine].sum() / output["metered"].sum() - 1)
            biases.append(f"{100 * bias:+.1f} %")
            if len(output) > len(YEARS):
                figures[f"{name}_{turbine}_correlation"] = correlation = float(output[turbine].corr(output["metered"]))
                correlations.append(f"{correlation:.3f}")
        rows.append([title, *biases, *(correlations or ["", ""])])

    figure = Figure(figsize=(5, 3), layout="constrained")
    axes, denmark = figure.subplots(), fleets["denmark"][1]
    for name, label in {"default": "default turbine", "own": "own turbines", "metered": "metered"}.items():
        axes.plot(denmark[name].sort_values(ascending=False).to_numpy() / 1000, label=label)
    axes.set(xlabel="hours", ylabel="output (GW)", title="Denmark on land, 2016")
    axes.legend(frameon=False)
    figure.savefig(pictures / "turbines.png", dpi=100)

    header = ["fleet", "energy, default turbine", "energy, own turbines", "hourly r, default", "hourly r, own"]
    markdown = f"""## The fleet's own turbines

Each fleet is built twice on uncalibrated ERA5 with the default losses: on the default turbine at 100 m, and on
[the hubs and rotors of its list](renewables.md#the-fleets-own-turbines). Energy is relative to the metered output.
Denmark's turbines are the register's at the end of the year, all in the country's mean wind, which is not a grid.

{table(header, rows)}
![Duration curves of Denmark's onshore wind](accuracy/turbines.png)
"""
    return Section(markdown, figures)
