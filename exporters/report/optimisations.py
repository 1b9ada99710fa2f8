"""The section on where wind and solar should go."""

from collections.abc import Iterator

import polars as pl

from .colours import DISTINCT, technology_colours
from .contents import MOST_FIGURES, Contents, Listing, Section
from .maps import MOST_REGIONS, add_pies
from .plots import Figure, Plot, tag

FRONTIER_POINT = "frontier_[0-9]+"
_NAMED = f"NOT regexp_full_match(solution, '{FRONTIER_POINT}')"


def optimisation_section(contents: Contents) -> Section:
    solutions = contents.frame(f"SELECT *, {_NAMED} AS is_named FROM optimisation ORDER BY optimisation, solution")
    figures = []
    for name in contents.study["optimisations"]:
        own = solutions.filter(optimisation=name)
        if own["risk"].count():
            figures.append(_frontier(name, own))
        if (named := own.filter("is_named")).height:
            figures += _allocation_maps(contents, name, named.head(MOST_FIGURES))
    query = f"""
        SELECT optimisation, method, solution, capacity_mw AS "capacity, MW", 100 * penetration AS "penetration, %",
            100 * risk AS "risk, %", 100 * pv_share AS "PV, %", mean_square AS "mean square"
        FROM optimisation WHERE {_NAMED} ORDER BY optimisation, solution
    """
    words = "A circle's area follows its capacity. Penetration is output over demand, and risk its standard deviation."
    listing = Listing.of("Solutions", contents.frame(query))
    return Section("Optimisations", words, figures[:MOST_FIGURES], [listing], len(figures[MOST_FIGURES:]))


def _frontier(name: str, solutions: pl.DataFrame) -> Figure:
    points = solutions.select("solution", "is_named", pl.col("risk", "penetration") * 100)
    line, named = points.filter(is_named=False).sort("penetration"), points.filter("is_named").head(len(DISTINCT))
    risk, penetration = points["risk"].to_numpy(), points["penetration"].to_numpy()
    ranges = [
        (max(one.min() - margin, 0), one.max() + margin)
        for one in (risk, penetration)
        if (margin := 0.1 * (one.max() - one.min()) or 0.1 * one.max() or 1)
    ]
    plot, legend = Plot(ranges[0], ranges[1], 250), {"frontier": "#222222"} if line.height else {}
    plot.line(line["risk"], line["penetration"], "#222222", stroke_width=1.3)
    placed: list[tuple[float, float]] = []
    for (solution, _, *values), colour in zip(named.rows(), DISTINCT, strict=False):
        x, y = map(float, plot.to_canvas(*values))
        # A mix that coincides with another is drawn as a ring round it.
        rings = sum(abs(x - a) + abs(y - b) < 5 for a, b in placed)
        style = {"fill": "none", "stroke": colour, "stroke_width": 2} if rings else {"fill": colour, "stroke": "white"}
        plot.parts.append(tag("circle", tag("title", solution), cx=x, cy=y, r=4.5 + 2.2 * rings, **style))
        placed.append((x, y))
        legend[solution] = colour
    return Figure(
        f"{name}: penetration against risk",
        plot.svg("risk, % of demand", "penetration, % of demand", grid=True),
        legend,
    )


def _allocation_maps(contents: Contents, name: str, solutions: pl.DataFrame) -> Iterator[Figure]:
    rows = contents.frame(
        "SELECT solution, region, longitude, latitude, technology AS label, capacity_mw IS NULL AS is_share, "
        f"coalesce(capacity_mw, 100 * share) AS amount FROM allocation WHERE optimisation = ? AND {_NAMED} "
        "ORDER BY ALL",
        name,
    )
    used = contents.in_study_order(rows.select("label").unique())
    colours = technology_colours({label: contents.kinds[label] for (label,) in used})
    full = rows.group_by("solution", "region", "longitude", "latitude").agg(pl.sum("amount"))["amount"].to_numpy().max()
    for solution, region_set in solutions["solution", "region_set"].rows():
        is_drawn, own = region_set and contents.sizes[region_set] <= MOST_REGIONS, rows.filter(solution=solution)
        plot = contents.atlas.plain(contents.atlas.regions(region_set) if is_drawn else contents.main_regions)
        note = add_pies(plot, own, colours, "%" if own["is_share"].any() else "MW", full)
        yield Figure(f"{name}: {solution}", contents.atlas.svg(plot), colours, note)
