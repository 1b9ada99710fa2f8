"""A plain table of results. It names regions and technologies itself, so it needs no system."""

import polars as pl

from ...schema.assumptions import LINE_KINDS
from ...schema.errors import InputError, listing, suggestion
from ...schema.kinds import KINDS
from ...schema.notices import Notice
from ...schema.study.sections.mrio import COST_TYPES
from ..names import safe_names
from ..system.context import SystemContext
from .solved import SolvedModel

_KEY = ["region", "technology", "resource_class", "year"]


def require_figures(figures: pl.DataFrame) -> None:
    if not figures.height:
        raise InputError("results: they hold no figure at all. Check the file.")


def solved_from_table(figures: pl.DataFrame, context: SystemContext) -> SolvedModel:
    regions = context.frame("SELECT region FROM region WHERE region_set = $region_set")["region"].to_list()
    amounts = checked_table(figures, context.region_set, regions, list(context.kinds), context.years)
    if figures["year"].null_count():
        context.notify(Notice("results_read", f"The results state no year, and are taken to be of {context.years[0]}."))
    return SolvedModel.summing(_with_emissions(amounts, context))


def checked_table(
    figures: pl.DataFrame, region_set: str, regions: list[str], technologies: list[str], years: list[int]
) -> pl.DataFrame:
    """A row for each region, technology, resource class and year, with a column for each quantity."""
    spellings = {safe: name for name, safe in safe_names(regions, "R").items()}
    spellings |= {f"'{name}": name for name in regions} | {name: name for name in regions}
    technologies = [*technologies, *LINE_KINDS]
    for column, what, known, offered in (
        ("site", f"a region of {region_set}", list(spellings), regions),
        ("name", "a technology", technologies, technologies),
    ):
        unknown = figures.filter(~pl.col(column).is_in(known)).unique(column, maintain_order=True, keep="first")
        if unknown.height:
            rows = unknown.select("location", column).head(5).rows()
            raise InputError(
                *(f"{location}: '{name}' is not {what}. {suggestion(name, offered)}" for location, name in rows)
            )
    if figures["year"].null_count() and len(years) > 1:
        raise InputError(f"the scenario has the years {listing(years)}. Add a column `year` to the table.")
    figures = figures.with_columns(
        pl.col("year").fill_null(years[0]), region=pl.col("site").replace_strict(spellings), technology="name"
    )
    if (repeated := figures.filter(~pl.struct(*_KEY, "quantity").is_first_distinct())).height:
        location, region, technology, quantity = repeated.select("location", "region", "technology", "quantity").row(0)
        raise InputError(
            f"{location} gives {quantity} of {technology} in {region} a second time. Keep one row of them."
        )
    amounts = figures.pivot("quantity", index=_KEY, values="value")
    lacking = {"new_mw", "energy_mwh", "co2_t", *COST_TYPES}.difference(amounts.columns)
    amounts = amounts.with_columns(pl.lit(None, pl.Float64).alias(name) for name in lacking)
    if (alone := amounts.filter(pl.col("co2_t").is_not_null(), pl.col("energy_mwh").is_null())).height:
        raise InputError(f"{listing(alone['technology'].unique().sort())} has co2_t but no energy_mwh. Give both.")
    return amounts


def _with_emissions(amounts: pl.DataFrame, context: SystemContext) -> pl.DataFrame:
    """Emissions that the table leaves open must not pass for none."""
    rates = []
    for technology, year in amounts.select("technology", "year").rows():
        kind = KINDS.get(context.kinds.get(technology, ""))
        burns = kind and kind.operation not in ("variable", "storage")
        assumed = context.assumed(year, technology) if burns else {}
        rates.append(assumed.get("co2_t_per_mwh_fuel", 0.0) / assumed.get("efficiency", 1.0))
    estimate_t = amounts["energy_mwh"] * pl.Series(rates, dtype=pl.Float64)
    if filled_t := estimate_t.filter(amounts["co2_t"].is_null()).sum():
        text = f"Where the results give no co2_t, the study's assumptions did: {filled_t:,.0f} t in all."
        context.notify(Notice("results_read", text))
    return amounts.with_columns(pl.col("co2_t").fill_null(estimate_t))
