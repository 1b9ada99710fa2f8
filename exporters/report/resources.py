"""The sections on where wind and sun are, and how much of them can be used."""

import math
from functools import partial

import numpy as np

from ...models.arrays import Floats
from ...models.geography.pixel_grid import Window
from .colours import DISTINCT, GREENS, Scale, hours_colours
from .contents import MOST_FIGURES, Contents, Listing, Section
from .plots import Figure, Plot, tag

_IMAGE_PIXELS = 520
_BLOCK = "(pixel // $per_row - $row) // $side AS row, (pixel - $col + $per_row) % $per_row // $side AS col"
_HOURS = f"""
    SELECT {_BLOCK}, avg(full_load_hours) FROM core.pixel_yield
    WHERE technology = $technology AND weather = $weather GROUP BY ALL
"""
# Joining blocks instead of pixels keeps a continent's map small in memory.
_ELIGIBLE = f"""
    SELECT row, col, 100 * eligible_km2 / whole_km2
    FROM (
        SELECT surface, {_BLOCK}, sum(eligible_km2) AS eligible_km2 FROM core.pixel_potential
        WHERE technology = $technology GROUP BY ALL
    )
    JOIN (SELECT surface, {_BLOCK}, sum(area_km2 * scope_share) AS whole_km2 FROM core.pixel GROUP BY ALL)
        USING (surface, row, col)
"""


def resource_section(contents: Contents) -> Section:
    pairs = contents.frame(
        "SELECT DISTINCT technology, weather FROM core.profile_month SEMI JOIN core.scope_potential USING (technology) "
        "WHERE weather <> 'imported'"
    )
    figures = []
    for technology, weather in contents.in_study_order(pairs)[:MOST_FIGURES]:
        values = _block_means(contents, "core.pixel_yield", _HOURS, technology=technology, weather=weather)
        scale = Scale.over(hours_colours(contents.kinds[technology]), values, "full-load hours a year")
        figures.append(_pixel_map(contents, f"{technology}, from {weather}", values, scale))
    words = "Each pixel's output over its capacity, after losses, whether or not it may be built on."
    return Section("Resource", words, figures, left_out=pairs.height - len(figures))


def eligibility_section(contents: Contents) -> Section:
    limited, figures = contents.frame("SELECT DISTINCT technology FROM exclusion"), []
    for (technology,) in contents.in_study_order(limited)[:MOST_FIGURES]:
        scale = Scale(GREENS, 0, 100, "eligible share of the area, %")
        values = _block_means(contents, "core.pixel_potential", _ELIGIBLE, technology=technology)
        figures.append(_pixel_map(contents, technology, values, scale))
    totals = """
        SELECT technology, eligible_km2 AS "eligible, km²", potential_mw AS "potential, MW"
        FROM core.scope_potential ORDER BY technology
    """
    rules = """
        SELECT technology, rule, removed_km2 AS "removes, km²", alone_km2 AS "alone, km²"
        FROM exclusion ORDER BY technology, position
    """
    listings = [
        Listing.of("In the whole scope", contents.frame(totals)),
        Listing.of("What each rule removes", contents.frame(rules)),
    ]
    words = "The area that the exclusions leave, before availability fractions. Slopes are in %, and depths in m."
    return Section("Eligibility", words, figures, listings, limited.height - len(figures))


def _blocks(contents: Contents) -> tuple[Window, int]:
    """The scope's window, grown to whole blocks, and a block's side in pixels."""
    window = Window.around(contents.atlas.bounds, contents.atlas.per_degree)
    side = math.ceil(max(window.shape) / _IMAGE_PIXELS)
    return Window(
        window.per_degree, window.row, window.column, *(-(-length // side) * side for length in window.shape)
    ), side


def _block_means(contents: Contents, table: str, query: str, **chosen: str) -> Floats:
    window, side = _blocks(contents)

    def means() -> Floats:
        given = {"side": side, "per_row": 360 * window.per_degree, "row": window.row, "col": window.column}
        rows, columns, found = contents.connection.execute(query, given | chosen).fetchnumpy().values()
        values = np.full((window.rows // side, window.columns // side), np.nan, np.float32)
        values[rows, columns] = found
        return values

    return contents.remembered([table], (chosen, window), means)


def _pixel_map(contents: Contents, title: str, values: Floats, scale: Scale) -> Figure:
    plot, (west, south, east, north) = contents.atlas.blank(), _blocks(contents)[0].bounds
    # Browsers smooth what they enlarge, which would blur the edges of coarse pixels.
    sharp = partial(np.repeat, repeats=max(_IMAGE_PIXELS // max(values.shape), 1))
    plot.image(scale.image(sharp(sharp(values, axis=0), axis=1)), (west, east), (south, north))
    plot.parts = [tag("g", *plot.parts, clip_path="url(#scope)")]
    return Figure(title, contents.atlas.svg(contents.atlas.with_borders(plot, contents.main_regions), scale))


def supply_section(contents: Contents) -> Section:
    steps = contents.frame(
        "SELECT technology, weather, sum(energy_mwh) / sum(potential_mw) AS hours, sum(potential_mw) AS potential_mw, "
        "sum(cost_eur_per_mwh * energy_mwh) / sum(energy_mwh) AS cost FROM supply_curve "
        "WHERE region_set = ? AND energy_mwh > 0 GROUP BY technology, weather, floor(full_load_hours / 4) ORDER BY 1, "
        "2, 3 DESC",
        contents.whole_set,
    )
    figures = []
    for (technology,) in contents.in_study_order(steps.select("technology").unique())[:MOST_FIGURES]:
        own = steps.filter(technology=technology)
        sources = own["weather"].unique(maintain_order=True).head(len(DISTINCT))
        total_mw, legend = (
            own.filter(weather=sources[0])["potential_mw"].sum(),
            dict(zip(sources, DISTINCT, strict=False)),
        )
        unit, size_mw = ("GW", 1000) if float(total_mw) >= 3000 else ("MW", 1)
        plot, costs = Plot.from_zero(float(total_mw) / size_mw, own["hours"]), []
        for weather, colour in legend.items():
            curve = own.filter(weather=weather)
            ends = np.append(0, curve["potential_mw"].cum_sum()) / size_mw
            plot.line(np.repeat(ends, 2)[1:-1], np.repeat(curve["hours"], 2), colour)
            costs.append(curve["cost"][[0, int(np.searchsorted(ends[1:], ends[-1] / 2))]].to_list())
        note = (
            ""
            if None in costs[0]
            else f"From {sources[0]}, the best sites cost {costs[0][0]:,.0f} EUR/MWh, the median {costs[0][1]:,.0f}."
        )
        svg = plot.svg(f"cumulative potential, {unit}", "full-load hours a year", grid=True)
        figures.append(Figure(technology, svg, legend if len(legend) > 1 else {}, note))
    words = "The potential from its best sites to its worst. Technologies may compete for the same ground."
    return Section("Supply curves", words, figures, left_out=steps["technology"].n_unique() - len(figures))
