"""The sections on demand, plants and corridors, and on the region sets."""

import numpy as np
import polars as pl

from .colours import CORRIDORS, ORANGES, Scale, hours_colours, kind_legend
from .contents import MOST_FIGURES, Contents, Listing, Section
from .maps import MOST_REGIONS, Regions, add_pies
from .plots import Figure, Plot, bars, number, tag

_MOST_PIES = 60
_WIDEST_LINE = 5
_DRAWN_REGIONS = 3 * MOST_REGIONS


def system_section(contents: Contents) -> Section:
    figures, regions = [], contents.main_regions
    if regions:
        demand = """
            SELECT region, sum(demand_mw) / (SELECT hours FROM core.period WHERE name = 'study')
            FROM demand WHERE region_set = ? GROUP BY ALL
        """
        figures += _density_map(
            contents,
            regions,
            f"Demand in {regions.name}",
            contents.frame(demand, regions.name),
            "mean load",
            on_land=True,
        )
        figures += _fleet_map(contents, regions)
    query = "SELECT technology, sum(capacity_mw) FROM capacity WHERE region_set = ? GROUP BY ALL ORDER BY 2 DESC"
    if fleet := dict(contents.frame(query, contents.whole_set).rows()):
        colours = {name: colour for name, (_, colour) in kind_legend(fleet).items()}
        figures.append(Figure("Installed capacity, MW", bars(fleet, colours)))
    return Section(
        "Demand, capacity and grid",
        "The observed load, and the plants and lines at the period's end. A circle's area follows its amount.",
        figures,
    )


def _density_map(
    contents: Contents, regions: Regions, title: str, amounts_mw: pl.DataFrame, what: str, on_land: bool = False
) -> list[Figure]:
    area_km2 = contents.atlas.land_km2(regions) if on_land else regions.area_km2
    areas = dict(zip(regions.names, area_km2.tolist(), strict=True))
    densities = {name: 1000 * megawatts / areas[name] for name, megawatts in amounts_mw.rows() if areas[name]}
    if not densities:
        return []
    scale = Scale.over(
        ORANGES,
        np.array([value for value in densities.values() if value > 0]),
        f"{what}, kW/km²{' of land' if on_land else ''}",
    )
    note = "Grey regions have no data." * (len(densities) < len(areas))
    return [Figure(title, contents.atlas.svg(contents.atlas.filled(regions, densities, scale), scale), note=note)]


def _fleet_map(contents: Contents, regions: Regions) -> list[Figure]:
    query = """
        SELECT region, technology, sum(capacity_mw) AS amount FROM capacity WHERE region_set = ?
        GROUP BY ALL ORDER BY ALL
    """
    fleet, plot, centres, figures = (
        contents.frame(query, regions.name),
        contents.atlas.plain(regions),
        regions.centres,
        [],
    )
    legend, note = _add_corridors(contents, plot, regions)
    shown = ["corridors"] if legend else []
    if len(regions.names) > _MOST_PIES:
        totals = fleet.group_by("region").agg(pl.col("amount").sum())
        figures = _density_map(contents, regions, f"Capacity in {regions.name}", totals, "installed capacity")
    elif fleet.height:
        by_kind = kind_legend(fleet["technology"])
        labelled = [(region, *centres[region], by_kind[kind][0], amount) for region, kind, amount in fleet.rows()]
        rows = pl.DataFrame(labelled, ["region", "longitude", "latitude", "label", "amount"], orient="row")
        colours = dict(by_kind.values())
        note = f"{add_pies(plot, rows.group_by(rows.columns[:-1], maintain_order=True).sum(), colours, 'MW')} {note}"
        legend, shown = colours | legend, ["capacity", *shown]
    if shown:
        figures.append(
            Figure(f"{' and '.join(shown).capitalize()} in {regions.name}", contents.atlas.svg(plot), legend, note)
        )
    return figures


def _add_corridors(contents: Contents, plot: Plot, regions: Regions) -> tuple[dict[str, str], str]:
    lines = contents.frame(
        "SELECT region_from, region_to, kind, capacity_mw FROM transmission WHERE region_set = ? AND capacity_mw > 0 "
        "ORDER BY capacity_mw DESC, 1, 2, 3",
        regions.name,
    )
    if lines.is_empty():
        return {}, ""
    centres, largest_mw = regions.centres, lines["capacity_mw"][0]
    widest = _WIDEST_LINE if len(regions.names) <= _MOST_PIES else 2
    for start, end, kind, megawatts in lines.rows():
        (x1, x2), (y1, y2) = plot.to_canvas(*np.transpose([centres[start], centres[end]]))
        width = f"{max(widest * megawatts / largest_mw, 0.25):.2f}"
        plot.parts.append(
            tag(
                "path",
                d=f"M{x1:.1f} {y1:.1f} {x2:.1f} {y2:.1f}",
                stroke=CORRIDORS[kind],
                stroke_width=width,
                class_=kind,
            )
        )
    legend = {f"{kind.upper()} corridor": colour for kind, colour in CORRIDORS.items() if kind in lines["kind"]}
    return legend, f"The widest corridor is {number(largest_mw)}\N{NO-BREAK SPACE}MW."


def region_section(contents: Contents) -> Section:
    """All sets show one quantity on one scale, so that the eye sees what their borders keep."""
    pairs = contents.in_study_order(contents.frame("SELECT DISTINCT technology, weather FROM potential_report"))
    technology, weather = min(pairs, key=lambda pair: pair[0] != "wind_onshore", default=("", ""))
    hours = contents.frame(
        "SELECT region_set, region, all_mean_hours FROM potential_report WHERE technology = ? AND weather = ?",
        technology,
        weather,
    )
    figures, room = list[Figure](), _DRAWN_REGIONS
    for name, count in contents.sizes.items():
        if count > min(MOST_REGIONS, room) or len(figures) == MOST_FIGURES:
            continue
        regions, scale, room = contents.atlas.regions(name), None, room - count
        plot = contents.atlas.plain(regions)
        if technology:
            label = f"mean full-load hours of {technology}"
            scale = Scale.over(hours_colours(contents.kinds[technology]), hours["all_mean_hours"].to_numpy(), label)
            plot = contents.atlas.filled(regions, dict(hours.filter(region_set=name).drop("region_set").rows()), scale)
        figures.append(Figure(f"{name}: {count:,} region{'s' if count > 1 else ''}", contents.atlas.svg(plot, scale)))
    query = """
        SELECT region_set AS "region set", count(*) AS regions,
            min(area_km2) AS "smallest, km²", max(area_km2) AS "largest, km²",
            map, round(100 * any_value(variance_explained), 4) AS "variance kept, %"
        FROM region LEFT JOIN region_comparison USING (region_set) GROUP BY region_set, map ORDER BY map, region_set
    """
    listing = Listing.of("Sizes, and what the borders keep", contents.frame(query))
    return Section(
        "Region sets",
        "The same scope, cut in each of the study's ways.",
        figures,
        [listing],
        len(contents.sizes) - len(figures),
    )
