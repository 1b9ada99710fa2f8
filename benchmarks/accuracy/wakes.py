"""Wake losses against Lillgrund's measured efficiency and Horns Rev's metered output."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from scipy.spatial import Delaunay

import wattshed as ws
from wattshed.models import PowerCurve
from wattshed.models.renewables import wakes

from .section import Section, table

YEARS = range(2005, 2009)
_HORNS_REV = (7.84, 55.49)


def _farm(folder: Path, name: str) -> tuple[pd.DataFrame, dict[str, float]]:
    """The turbine's curve, and the keys of `wakes`. Each turbine has two of the triangles between neighbours."""
    curve = pd.read_csv(folder / f"DERIVED_{name}_turbine.csv")
    positions_km = pd.read_csv(folder / f"DERIVED_{name}_layout.csv").to_numpy() / 1000
    area_km2 = 2 * np.median(shapely.area(shapely.polygons(positions_km[Delaunay(positions_km).simplices])))
    density = float(curve["power_kw"].max() / 1000 / area_km2)
    return curve, {"turbines": len(positions_km), "power_density_mw_per_km2": density}


def metered_gwh(register: Path) -> pd.Series:
    """Horns Rev 1 is the register's turbines of 2 MW that lie within 5 km of its centre."""
    sheet = pd.read_excel(register, header=None, engine="calamine")
    titles, years, rows = sheet.iloc[17].astype(str), pd.to_numeric(sheet.iloc[16], errors="coerce"), sheet.iloc[18:]
    east, north = (pd.to_numeric(rows.loc[:, titles.str.match(axis)].iloc[:, 0], errors="coerce") for axis in "XY")
    farm = rows[np.hypot(east - 426_700, north - 6_149_500) < 5000]
    assert len(farm) == 80
    return pd.Series({year: farm.loc[:, years == year].iloc[:, 0].sum() / 1e6 for year in YEARS})


def _horns_rev_gwh(data: Path, work: Path, **settings: object) -> pd.Series:
    series = ws.capacity_factors(
        str(data / "geo/weather_era5/hornsrev_1997_2008/*.nc"),
        _HORNS_REV,
        "wind_offshore",
        period=[YEARS[0], YEARS[-1]],
        cache=work / "wakes",
        turbine=str(data / "measured/wakes/DERIVED_hornsrev1_turbine.csv"),
        hub_height_m=70,
        **settings,
    ).iloc[:, 0]
    return series.groupby(series.index.year).sum() * 0.160


def section(data: Path, work: Path, pictures: Path) -> Section:
    folder = data / "measured/wakes"
    points, lillgrund = _farm(folder, "lillgrund")
    turbine = PowerCurve(points["speed_m_s"].to_numpy(), (points["power_kw"] / points["power_kw"].max()).to_numpy())
    specific_power_wm2 = wakes.implied_specific_power_wm2(turbine)
    spacing = wakes.spacing_at_density(specific_power_wm2, lillgrund["power_density_mw_per_km2"])
    farm = wakes.farm_curve(turbine, specific_power_wm2, spacing_diameters=spacing, turbines=48, decay=0.05)
    efficiency = float(farm(9) / turbine(9))
    measured = float(np.loadtxt(folder / "Lillgrund_WFdata_WFeff.dat")[:, 1].mean())

    horns_rev = _farm(folder, "hornsrev1")[1]
    metered = metered_gwh(data / "measured/turbines/anlaeg.xlsx")
    waked, flat = _horns_rev_gwh(data, work, wakes=horns_rev), _horns_rev_gwh(data, work)
    wake_loss = 1 - (waked.sum() / 0.95) / (flat.sum() / 0.87)

    figure = Figure(figsize=(5, 3), layout="constrained")
    axes, speed_ms = figure.subplots(), np.linspace(0, 20, 201)
    axes.plot(speed_ms, turbine(speed_ms), label="one turbine")
    axes.plot(speed_ms, farm(speed_ms), label="the farm")
    axes.plot(9, measured * turbine(9), "ko", label="measured")
    axes.set(xlabel="undisturbed wind (m/s)", ylabel="output over rating", title="Lillgrund")
    axes.legend(frameon=False)
    figure.savefig(pictures / "wakes.png", dpi=100)

    def beside_metered(gwh: pd.Series, year: int) -> str:
        return f"{gwh[year]:.0f} ({100 * (gwh[year] / metered[year] - 1):+.1f} %)"

    rows = [(year, f"{metered[year]:.0f}", beside_metered(waked, year), beside_metered(flat, year)) for year in YEARS]
    markdown = f"""## Wakes

Each farm is given only its turbine's power curve, its number of turbines and its power density. No constant of the
[model](renewables.md#wakes) is fitted here, but it was chosen with these two farms in view. TurbOPark's wake
expansion in its place gave 0.72 at Lillgrund.

Lillgrund has 48 turbines at {lillgrund["power_density_mw_per_km2"]:.1f} MW/km². Its efficiency at 9 m/s, over all
directions, is {efficiency:.3f} in the model and {measured:.3f} as measured.

![Lillgrund's power curve with and without wakes](accuracy/wakes.png)

Horns Rev 1 has 80 turbines at {horns_rev["power_density_mw_per_km2"]:.1f} MW/km². On uncalibrated ERA5, wakes take
{100 * wake_loss:.1f} % of its output. The default `losses` of 0.05 then stand for an availability of 97 %
and 2 % in cables.

{table(["year", "metered, GWh", "with `wakes`", "without, at `losses` of 0.13"], rows)}"""
    errors = {f"horns_rev_error_{year}": float(waked[year] / metered[year] - 1) for year in YEARS}
    return Section(markdown, {"lillgrund_efficiency": efficiency, "lillgrund_measured": measured} | errors)
