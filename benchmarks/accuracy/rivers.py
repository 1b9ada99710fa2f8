"""Run of river against the measured output of six countries."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from .countries import measured, path_of, study_of
from .section import Section, built, picture, table

_COUNTRIES = ("ES", "IT", "RO", "PL", "FI", "NO")
_FITTED_ON, _JUDGED_ON = [2015, 2016], slice("2017", "2018")


def section(data: Path, work: Path, pictures: Path, countries: Iterable[str] = _COUNTRIES) -> Section:
    figures, lines, figure = {}, [], Figure((9, 4), layout="constrained")
    axes = dict(zip(_COUNTRIES, figure.subplots(2, sharex=True), strict=False))
    for country in countries:
        rows = measured(data, country)
        observed = {"path": path_of(data, country), "columns": {country: "run_of_river_mw"}}
        fitted = {"kind": "run_of_river", "runoff": {"observed": observed, "reference_period": _FITTED_ON}}
        study = study_of(data, country, [2015, 2018], runoff="ro")
        warehouse = built(work / country, **study, technologies={"run_of_river": {}, "fitted": fitted})
        series = {
            "measured": rows["run_of_river_mw"],
            "raw": rows["ro"],
            "default": warehouse.capacity_factors(technology="run_of_river")[country],
            "fitted": warehouse.capacity_factors(technology="fitted")[country],
        }
        daily = pd.DataFrame(series).resample("D").mean()
        every, unseen = daily.corr()["measured"], daily[_JUDGED_ON].corr()["measured"]
        half_life = warehouse.sql("SELECT value FROM fit_parameter WHERE parameter = 'half_life_days'")["value"].item()
        found = {
            "raw": every["raw"],
            "default": every["default"],
            "default unseen": unseen["default"],
            "fitted": unseen["fitted"],
        }
        figures |= {f"{country} {name}": float(value) for name, value in found.items()}
        lines.append([country, *(f"{value:.2f}" for value in found.values()), f"{half_life:g}"])
        if ax := axes.get(country):
            for name, colour in (("measured", "black"), ("default", "#0072b2"), ("fitted", "#009e73")):
                ax.plot(daily.index, daily[name] / daily[name].mean(), color=colour, linewidth=0.9, label=name)
            ax.set(ylabel=f"{country}, over its mean")
    axes["ES"].legend(fontsize="small", ncols=3, loc=(0.4, 0.85))
    header = [
        "daily correlation",
        "raw runoff, 2015-2018",
        "default, 2015-2018",
        "default, 2017-2018",
        "fitted, 2017-2018",
        "fitted half-life, days",
    ]
    text = f"""## Rivers

[Run of river](hydro.md) from each country's mean runoff is compared with ENTSO-E's measured output, by day.
The fit sees only 2015 and 2016. Rivers that lakes and dams regulate, as in Norway and Finland, follow their runoff
poorly. Even in Spain the model swings further than the measured output.

{table(header, lines)}
{picture(figure, pictures, "rivers", "Run of river in Spain and Italy")}"""
    return Section(text, figures)
