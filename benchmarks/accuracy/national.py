"""Wind and PV against 13 countries' measured output, with atlite on the same weather."""

import logging
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import wattshed as ws
from wattshed.models.renewables.pv_layout import latitude_tilt_deg

from .countries import CENTRES, measured, path_of, study_of
from .section import Section, built, picture, table

FITTED_ON, JUDGED_ON = 2017, 2016
MODELS = ("default", "fitted", "atlite")
_NAMES = {"wind_onshore": "wind", "pv": "PV"}
_COLUMNS = {"temperature_c": "t2m", "irradiance_wm2": "ssrd", "wind_10m_ms": "ws10", "wind_100m_ms": "ws100"}


def country_series(data: Path, work: Path, country: str) -> dict[str, pd.DataFrame]:
    """For each technology: measured, default, fitted and atlite's capacity factors in the year that judges them."""
    rows, irena = measured(data, country), data / "power/statistics/irena/irena_capacity.csv"
    held = [name for name in _NAMES if f"{name}_mw" in rows and rows.loc[str(JUDGED_ON), f"{name}_mw"].count() > 4000]
    technologies = {f"default_{name}": {"kind": name} for name in held}
    for name in held:
        observed = {"path": path_of(data, country), "columns": {country: f"{name}_mw"}}
        technologies[name] = {"calibrate": {"observed": observed, "period": FITTED_ON}}
    study = study_of(data, country, [JUDGED_ON, FITTED_ON], **_COLUMNS)
    while True:
        try:
            warehouse = built(work / country, **study, statistics=irena, technologies=technologies)
            break
        except ws.InputError as error:
            if not (refused := re.match(r"technologies\.(\w+)\.calibrate.* no factor", str(error))):
                raise
            del technologies[refused[1]]
    peer, found = _with_atlite(rows.loc[str(JUDGED_ON)], *CENTRES[country], work / f"{country}.nc"), {}
    for name in held:
        at_ends = warehouse.sql(
            "SELECT make_timestamp(year + 1, 1, 1, 0, 0, 0) AS time, capacity_mw FROM core.statistic "
            "WHERE zone = ? AND technology = ? ORDER BY 1",
            [country, name],
        )
        hours = rows.index.tz_localize(None).as_unit("us").astype("int64")
        capacity_mw = np.interp(hours, at_ends["time"].dt.as_unit("us").astype("int64"), at_ends["capacity_mw"])
        series = {
            "measured": rows[f"{name}_mw"] / capacity_mw,
            "default": warehouse.capacity_factors(technology=f"default_{name}")[country],
            "fitted": warehouse.capacity_factors(technology=name)[country] if name in technologies else np.nan,
            "atlite": peer[name],
            "atlite alike": peer[f"{name} alike"],
        }
        found[name] = pd.DataFrame(series).loc[str(JUDGED_ON)].dropna(subset=["measured", "atlite"])
    return found


def _with_atlite(rows: pd.DataFrame, longitude: float, latitude: float, path: Path) -> pd.DataFrame:
    """Its usual turbine and module. Its PV is stamped at the hour's end, so it is moved to the start."""
    import atlite
    from atlite.pv.solar_position import SolarPosition

    axes = {
        "time": rows.index.tz_localize(None).rename("time"),
        "y": [latitude, latitude + 1e-3],
        "x": [longitude, longitude + 1e-3],
    }
    ones = xr.DataArray(np.ones((len(rows), 2, 2)), axes).assign_coords(lon=lambda one: one.x, lat=lambda one: one.y)
    weather = {name: ones * rows[name].to_numpy()[:, None, None] for name in _COLUMNS.values()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        logging.getLogger("atlite").setLevel(logging.ERROR)
        sun = SolarPosition(ones.to_dataset(name="one"), time_shift=np.timedelta64(-30, "m"))
        variables = {
            "wnd100m": weather["ws100"],
            "wnd_shear_exp": np.log10(weather["ws100"] / weather["ws10"]),
            "influx": weather["ssrd"],
            "influx_toa": 1366 * np.sin(sun.altitude).clip(min=0),
            "solar_altitude": sun.altitude,
            "solar_azimuth": sun.azimuth,
            "albedo": 0.2 * ones,
            "temperature": weather["t2m"] + 273.15,
        }
        xr.Dataset({name: one.drop_attrs() for name, one in variables.items()}, attrs={"module": "era5"}).to_netcdf(
            path
        )
        cutout, hourly = atlite.Cutout(path), {"capacity_factor_timeseries": True}
        v112 = atlite.resource.get_windturbineconfig("Vestas_V112_3MW")
        plane = {"slope": float(latitude_tilt_deg(longitude, latitude)), "azimuth": 180.0}
        found = {}
        for suffix, turbine, orientation in (
            ("", v112, "latitude_optimal"),
            (" alike", v112 | {"hub_height": 100}, plane),
        ):
            found[f"wind_onshore{suffix}"] = cutout.wind(turbine, interpolation_method="power", **hourly)
            found[f"pv{suffix}"] = cutout.pv("CSi", orientation, clearsky_model="simple", **hourly).shift(time=-1)
    return pd.DataFrame({name: one.isel(x=0, y=0).to_numpy() for name, one in found.items()}, rows.index)


def _shortfall(figures: dict[str, float], peer: str) -> str:
    """Where the default's correlation is more than 0.005 below the peer's."""
    cases = [key.removesuffix(" default") for key in figures if key.endswith(" default")]
    gaps = {tuple(case.split()): figures[f"{case} {peer}"] - figures[f"{case} default"] for case in cases}
    behind = [f"{_NAMES[name]} in {country} ({gap:.3f})" for (name, country), gap in gaps.items() if gap > 0.005]
    return f"for {', '.join(behind)}" if behind else "nowhere"


def section(data: Path, work: Path, pictures: Path, countries: Iterable[str] = CENTRES) -> Section:
    series = {country: country_series(data, work, country) for country in countries}
    figures, tables = {}, {}
    figure = Figure((9, 6.5), layout="constrained")
    axes = figure.subplots(2, 2, width_ratios=[1.6, 1])
    for (name, label), (by_hour, by_country), days in zip(_NAMES.items(), axes, ("2016-01", "2016-06"), strict=True):
        lines = []
        for country, frame in ((country, held[name]) for country, held in series.items() if name in held):
            errors = frame[list(MODELS)].sub(frame["measured"], axis=0)
            correlation, bias, rmse = frame.corr()["measured"], errors.mean(), (errors**2).mean() ** 0.5
            figures |= {f"{name} {country} {model}": float(correlation[model]) for model in frame}
            cells = [
                "none" if np.isnan(values[model]) else f"{values[model]:{form}}"
                for values, form in ((correlation, ".3f"), (bias, "+.3f"), (rmse, ".3f"))
                for model in MODELS
            ]
            lines.append(
                [country, f"{frame['measured'].mean():.3f}", *(" / ".join(cells[at : at + 3]) for at in (0, 3, 6))]
            )
        tables[name] = table([label, "measured mean", "hourly correlation", "bias", "RMSE"], lines)
        shown = series["DE"][name].loc[f"{days}-08" : f"{days}-15"]
        for model, colour, marker in zip(
            ("measured", *MODELS), ("black", "#0072b2", "#009e73", "#e69f00"), " os^", strict=True
        ):
            by_hour.plot(
                np.arange(len(shown)) / 24 + 8, shown[model].to_numpy(), color=colour, linewidth=1, label=model
            )
            if model in MODELS:
                codes = [line[0] for line in lines]
                by_country.plot(
                    codes,
                    [figures[f"{name} {one} {model}"] for one in codes],
                    marker,
                    color=colour,
                    markersize=4,
                )
        by_hour.set(ylabel=f"{label}, capacity factor in Germany", xlabel=f"day of {shown.index[0]:%B %Y}")
        by_country.set(ylabel="hourly correlation")
        by_country.tick_params(axis="x", labelsize=8)
    axes[0, 0].legend(fontsize="small")
    text = f"""## Wind and PV in 13 countries

The weather is ERA5's hourly mean over each whole country (ERA-NUTS, by De Felice and Kavvadias), read as one cell.
**A country's mean is not a grid.** It does not know where the plants stand, and its wind is too even. So these figures
compare models on equal terms, but understate what a grid reaches, most of all for wind in large or mountainous
countries. Where the model is too far from the measurement, the calibration refuses to fit it.

Measured output is from Open Power System Data, over IRENA's capacity. Some of it lacks small plants, which lowers its
mean. Each cell gives **default / fitted / atlite** for {JUDGED_ON}. Fitted is
[calibrated](observations.md#on-an-hourly-series) on {FITTED_ON} alone. atlite has its Vestas V112 at
80 m, and a CSi module at its optimal tilt; its PV is moved by the hour that its stamps differ.

{tables["wind_onshore"]}
{tables["pv"]}
The default's correlation is more than 0.005 below atlite's {_shortfall(figures, "atlite")}. Given the
default's hub height and tilt, atlite is that far ahead {_shortfall(figures, "atlite alike")}.

{picture(figure, pictures, "national", "A week in Germany, and the correlation in each country")}"""
    return Section(text, figures)
