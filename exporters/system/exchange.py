"""A system's trade with the outside."""

import math
from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from ...schema.errors import listing
from ...schema.notices import Notice
from ...schema.study.sections.scenarios import value_in
from .context import SystemContext
from .description import EXPORT, IMPORT, Row
from .requirements import require_partners

UNKNOWN_COUNTRY = "an unknown country"
_LINKS = """
    SELECT coalesce(region_from, region_to) AS region, coalesce(country_outside, $unknown) AS neighbour,
        line, capacity_mw * (1 - $margin::DOUBLE * (kind = 'ac')::INTEGER) AS usable_mw
    FROM core.line JOIN weights.line_region USING (line)
    WHERE region_set = $region_set AND (region_from IS NULL) <> (region_to IS NULL) AND capacity_mw > 0 ORDER BY ALL
"""
_FREE = dict.fromkeys(
    ("new_limit_mw", "fuel_eur_per_mwh", "co2_t_per_mwh_fuel", "investment_eur_per_mw", "fixed_eur_per_mw"), 0.0
) | {"efficiency": 1.0, "availability": 1.0, "lifetime_years": 1.0, "energy_limit_mwh": math.inf, "is_new": False}


def describe_exchange(context: SystemContext) -> Iterator[Row]:
    """The rows of model.process for imports and exports, where the scenario has a price for them."""
    scenario = context.scenario
    ways = ((IMPORT, scenario.import_eur_per_mwh, 1), (EXPORT, scenario.export_eur_per_mwh, -1))
    priced = [(name, price, sign) for name, price, sign in ways if price is not None]
    if not priced:
        return
    links = _links_to_countries(context)
    usable = {year: _as_stated(context, links, year) for year in context.years}
    _report(context, usable[context.years[0]])
    by_region = {year: _sums(stated, 0) for year, stated in usable.items()}
    trading = {region for sums in by_region.values() for region, megawatts in sums.items() if megawatts}
    for year, sums in by_region.items():
        for region, megawatts in sums.items():
            for name, price, sign in priced if region in trading else ():
                yield (
                    _FREE
                    | dict.fromkeys(("process", "technology", "kind"), name)
                    | {
                        "year": year,
                        "cohort": year,
                        "region": region,
                        "installed_mw": megawatts,
                        "variable_eur_per_mwh": sign * value_in(year, price),
                        "interest_rate": context.assumed(year)["interest_rate"],
                    }
                )


def _links_to_countries(context: SystemContext) -> dict[tuple[str, str], float]:
    """The usable MW of each region with each neighbour."""
    lines = context.frame(_LINKS, unknown=UNKNOWN_COUNTRY, margin=context.scenario.line_margin)
    astray = lines.filter(~pl.col("region").is_in(list(context.scenario.exchange_mw)), neighbour="")
    if megawatts := astray["usable_mw"].sum():
        text = f"Lines of {megawatts:,.0f} MW end in no country, as a wind farm's cable does, and carry no imports"
        context.notify(
            Notice("lines_to_no_country", text, megawatts, "MW", lines["usable_mw"].sum(), astray["line"].to_list())
        )
    summed = (
        lines.filter(pl.col("neighbour") != "")
        .group_by("region", "neighbour", maintain_order=True)
        .agg(pl.sum("usable_mw"))
    )
    return {(region, neighbour): megawatts for region, neighbour, megawatts in summed.rows()}


def _sums(links: dict[tuple[str, str], float], end: int) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for ends, megawatts in links.items():
        sums[ends[end]] += megawatts
    return sums


def _as_stated(context: SystemContext, links: dict[tuple[str, str], float], year: int) -> dict[tuple[str, str], float]:
    """A neighbour's capacity is shared among the regions by their lines. A region's replaces all of its own."""
    stated = {name: value_in(year, value) for name, value in context.scenario.exchange_mw.items()}
    by_neighbour, regions = _sums(links, 1), set(context.regions["region"])
    require_partners(context.scenario_name, context.scenario, context.region_set, [*by_neighbour, *sorted(regions)])
    own = {name: megawatts for name, megawatts in stated.items() if name not in by_neighbour}
    return {
        (region, neighbour): megawatts * stated.get(neighbour, by_neighbour[neighbour]) / by_neighbour[neighbour]
        for (region, neighbour), megawatts in links.items()
        if region not in own
    } | {(region, f"the neighbours of {region}"): megawatts for region, megawatts in own.items()}


def _report(context: SystemContext, usable: dict[tuple[str, str], float]) -> None:
    parts = [f"{megawatts:,.0f} MW with {name}" for name, megawatts in sorted(_sums(usable, 1).items())]
    text = (
        f"Trade is firm and free of CO2, up to {listing(parts, 30)}. Lines can carry more than markets may use; "
        "`exchange_mw` states a capacity."
        if parts
        else "No line leaves the region set for a country, so there is no import or export."
    )
    context.notify(Notice("exchange_capacity", text, sum(usable.values()), "MW"))
