"""Pairs a model's figures with the rows of the system that was exported to it."""

from collections.abc import Collection

import polars as pl

from ...schema.errors import InputError, listing
from ..system.description import HAS_INFLOW, System

OWN_PROCESSES = ("Curtailment", "Unserved")  # what the exporters add to every site
_WATERWORKS = "^(Inflow|Spill|Lake)_"  # what urbs needs around a reservoir
QUANTITIES = ("total_mw", "new_mw", "output_mwh", "input_mwh")
ASSET_KEY = ["year", "region", "process"]
LINE_KEY = ["year", "region_from", "region_to", "kind"]
_REMEDY = "Use the region set, scenario and other settings of the export that was solved."
_SAME_SHARE, _SAME_MW = 1e-4, 1e-3


def require_sites(figures: pl.DataFrame, region_set: str, known: Collection[str]) -> None:
    sites = {*figures["site"].drop_nulls(), *figures["other_site"].drop_nulls()}
    file = figures["file"][0]
    if foreign := sorted(sites - set(known)):
        raise InputError(f"{file} has the sites {listing(foreign)}, which {region_set} lacks. {_REMEDY}")
    if missing := sorted(set(known) - sites):
        raise InputError(f"{file} lacks the sites {listing(missing)} of {region_set}. {_REMEDY}")


def with_system_years(figures: pl.DataFrame, scenario: str, wanted: list[int]) -> pl.DataFrame:
    years = sorted(figures["year"].drop_nulls().unique())
    has_all_years = figures["origin"][0] == "all_years_model"
    if len(wanted) == 1 and len(years) <= (1 if has_all_years else 0):  # urbs labels a single year as its user pleases
        figures = figures.with_columns(year=pl.lit(wanted[0], pl.Int32))
    elif not years or not (years == wanted if has_all_years else years[0] in wanted):
        raise InputError(
            f"{figures['file'][0]} is of {listing(years) or 'no stated year'}, and the scenario {scenario} of "
            f"{listing(wanted)}. {_REMEDY}"
        )
    return figures


def in_system_names(figures: pl.DataFrame, system: System) -> pl.DataFrame:
    """With the system's years, and with region, other_region and process."""
    regions = {site: region for region, site in system.site_names.items()}
    require_sites(figures, system.region_set, regions)
    figures = with_system_years(figures, system.scenario, system.years)
    return figures.with_columns(
        region=pl.col("site").replace(regions),
        other_region=pl.col("other_site").replace(regions),
        process=pl.col("name").str.replace(r"_until_\d{4}$", ""),
    )


def matched_assets(figures: pl.DataFrame, system: System) -> pl.DataFrame:
    """The rows of the system's processes and stores, with `part` and the quantities."""
    described = pl.concat(
        [system.processes.with_columns(part=pl.lit("process")), system.stores.with_columns(part=pl.lit("store"))],
        how="diagonal",
    )
    given = figures.filter(pl.col("part").is_in(["process", "store"]), ~pl.col("process").is_in(OWN_PROCESSES))
    given = given.filter(
        ~pl.col("process").str.contains(_WATERWORKS) | pl.col("process").is_in(described["process"].to_list())
    )
    is_reservoir = pl.col("process").is_in(system.processes.filter(HAS_INFLOW)["process"].to_list())
    given = given.with_columns(part=pl.when(is_reservoir).then(pl.lit("process")).otherwise("part"))  # a store in PyPSA
    assets = _joined(given, described, [*ASSET_KEY, "part"], pl.format("{} in {}", "process", "region"), figures)
    if given.filter(quantity="new_mw").is_empty():
        assets = assets.with_columns(new_mw=pl.when("is_new").then("total_mw").otherwise(0))
    off_mw = (pl.col("total_mw") - pl.col("installed_mw")).abs()
    differing = assets.filter(~pl.col("is_new"), off_mw > pl.col("installed_mw") * _SAME_SHARE + _SAME_MW)
    if differing.height:
        first = differing.row(0, named=True)
        raise InputError(
            f"{figures['file'][0]} has {first['total_mw']:,.1f} MW of {first['process']} in {first['region']} in "
            f"{first['year']}, where the system has {first['installed_mw']:,.1f}. {_REMEDY}"
        )
    return assets


def matched_lines(figures: pl.DataFrame, system: System) -> pl.DataFrame:
    """The rows of the system's corridors, with the quantities."""
    given = figures.filter(part="line").with_columns(
        region_from=pl.min_horizontal("region", "other_region"),
        region_to=pl.max_horizontal("region", "other_region"),
        kind="name",
    )
    label = pl.format("{} from {} to {}", "kind", "region_from", "region_to")
    return _joined(given, system.corridors, LINE_KEY, label, figures)


def _joined(
    given: pl.DataFrame, described: pl.DataFrame, key: list[str], label: pl.Expr, figures: pl.DataFrame
) -> pl.DataFrame:
    sums = given.group_by(key, maintain_order=True).agg(
        *(pl.col("value").filter(quantity=name).sum().alias(name) for name in QUANTITIES),
        is_listed=(pl.col("quantity") == "total_mw").any(),
    )
    # urbs's table of energies has a row for every process at every site, be it there or not.
    sums = sums.filter(pl.col("is_listed") | (pl.col("output_mwh") + pl.col("input_mwh") != 0))
    described = described.filter(pl.col("year").is_in(figures["year"].drop_nulls().unique().to_list()))
    needed = described.filter(pl.col("installed_mw") + pl.col("new_limit_mw") > _SAME_MW)
    for rows, words in (
        (sums.join(described, on=key, how="anti"), "has {}, which the system lacks"),
        (needed.join(sums, on=key, how="anti"), "lacks {}, which the system has"),
    ):
        if rows.height:
            names = rows.select(label).to_series().unique().sort()
            raise InputError(f"{figures['file'][0]} {words.format(listing(names, 5))}. {_REMEDY}")
    return described.join(sums, on=key, maintain_order="left")
