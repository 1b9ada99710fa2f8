"""The section that shows each series' last year, hour by hour."""

from datetime import timedelta

import numpy as np

from ...models.arrays import Floats
from ...sql.selection import Hours, periods, series_matrix
from .colours import ORANGES, Scale, hours_colours
from .contents import MOST_FIGURES, Contents, Section
from .plots import Figure, Plot, number


def series_section(contents: Contents) -> Section:
    spans, chosen, figures = periods(contents.connection), contents.whole_set, []
    pairs = contents.frame(
        "SELECT DISTINCT technology, weather FROM weights.profile_weight WHERE region_set = ?", chosen
    )
    for technology, weather in contents.in_study_order(pairs)[:MOST_FIGURES]:
        hours = _last_year(spans[f"weather.{weather}"])
        wanted = contents.frame(
            "SELECT region, 0 AS position, coalesce(nullif(potential_mw, 0), 1e-9 * area_km2) AS weight FROM region "
            "SEMI JOIN (FROM weights.profile_weight WHERE technology = $2 AND weather = $3) USING (region_set, region) "
            "LEFT JOIN (FROM potential WHERE technology = $2) USING (region_set, region) WHERE region_set = $1",
            *(chosen, technology, weather),
        )
        equal = {"region_set": chosen, "technology": technology, "weather": weather}
        values = series_matrix(contents.connection, "capacity_factor", wanted, hours, **equal)[:, 0] / float(
            wanted["weight"].sum()
        )
        scale = Scale(hours_colours(contents.kinds[technology]), 0, float(values.max()) or 1, "capacity factor")
        figures.append(
            _carpet(f"{technology}, from {weather}", values, hours, scale, f"The mean is {values.mean():.3f}.")
        )
    left_out = pairs.height - len(figures)
    if (
        wanted := contents.frame(
            "SELECT DISTINCT region_set, 0 AS position FROM weights.demand_share WHERE region_set = ?", chosen
        )
    ).height:
        hours = _last_year(spans["study"])
        values = series_matrix(contents.connection, "demand", wanted, hours, region_set=chosen)[:, 0]
        note = f"The mean is {number(float(values.mean()))} MW, and the peak {number(float(values.max()))} MW."
        figures.append(_carpet("demand", values, hours, Scale.over(ORANGES, values, "load, MW"), note))
    words = f"Each column is a day. Capacity factors are those of all regions of {chosen}, weighted by potential."
    return Section("A year at a glance", words, figures, left_out=left_out)


def _last_year(hours: Hours) -> Hours:
    if years := hours.whole_years():
        return Hours.of_year(years[-1])
    count = min(hours.count, 8760)
    return Hours(hours.end_utc - timedelta(hours=count), count)


def _carpet(title: str, values: Floats, hours: Hours, scale: Scale, note: str) -> Figure:
    days = [hours.start_utc + timedelta(days=day) for day in range(hours.count // 24)]
    plot = Plot((0, len(days)), (24, 0), 130)
    sharp = values.reshape(-1, 24).T.repeat(10, axis=0).repeat(max(730 // len(days), 1), axis=1)
    plot.image(scale.image(sharp), (0, len(days)), (24, 0))
    if len(days) > 90:
        ticks = [(at + 0.0, f"{day:%b}") for at, day in enumerate(days) if day.day == 1][:: 1 + (len(days) > 200)]
    else:
        ticks = [(at + 0.5, f"{day.day} {day:%b}") for at, day in enumerate(days)][:: int(np.ceil(len(days) / 6))]
    label = " to ".join(dict.fromkeys(str(day.year) for day in (days[0], days[-1])))
    return Figure(
        title, plot.svg(label, "hour, UTC", ticks, [(hour, str(hour)) for hour in range(0, 25, 6)], scale), note=note
    )
