"""The national totals that the fleet is made to meet."""

import polars as pl

from ...schema.errors import InputError, listing
from ...schema.study.sources import TableSource
from ...schema.tables import core
from ...sql.step_output import StepOutput
from ...sql.stored import Stored, frame_of
from ..readers.source_file import SourceFile
from ..readers.statistics import read_statistics
from .reconciliation import account_rows

UNMET = ["mixed_hydro", "pumped_hydro"]
READ = "read_statistics"


def ingest_statistics(out: StepOutput, file: SourceFile, source: TableSource, own_zones: dict[str, str]) -> None:
    out.write_private(READ, read_statistics(file, source, out.notice, own_zones).to_arrow())


def select_statistics(out: StepOutput, parts: list[Stored], zones: list[str], year: int) -> None:
    """All years are kept, for the cohorts and for calibration. The capacities of the one year are accounted for."""
    rows = frame_of(parts).unique(["zone", "year", "name", "unit", "amount"], maintain_order=True).drop_nulls("unit")
    known = rows.filter(pl.col("zone").is_in(zones), pl.col("technology").is_not_null())
    if known.is_empty():
        raise InputError(
            f"there are no statistics of wind, solar, hydro or biomass for {listing(zones)}. Check the files."
        )
    if (
        twice := known.filter(pl.col("source").n_unique().over("zone", "year", "technology", "unit") > 1).sort(
            "zone", "technology", "year", "unit"
        )
    ).height:
        raise InputError(
            f"{listing(twice['source'].unique().sort())} each give {twice['technology'][0]} in {twice['zone'][0]} for "
            f"{twice['year'][0]}, with different amounts. Use one source."
        )
    if (twice := known.filter(pl.struct("zone", "year", "name", "unit").is_duplicated())).height:
        raise InputError(
            f"{twice['source'][0]} has two amounts of {twice['name'][0]} in {twice['zone'][0]} for "
            f"{twice['year'][0]}. Remove one."
        )
    if year not in known["year"]:
        raise InputError(
            f"the statistics are for {listing(known['year'].unique().sort())}, and not for {year}. Add that year, or "
            "set `year`."
        )
    capacities = rows.filter(year=year, unit="MW").with_columns(item=pl.coalesce("technology", "name"))
    account_rows(out, capacities, "item", "amount", "MW", "read")
    account_rows(
        out,
        capacities.filter(~pl.col("zone").is_in(zones)),
        "item",
        "amount",
        "MW",
        "outside",
        "the scope holds no such zone",
    )
    unmet = capacities.filter(pl.col("zone").is_in(zones), pl.col("technology").is_in(UNMET).fill_null(True))
    account_rows(out, unmet, "item", "amount", "MW", "dropped", "this technology follows the plant list")
    if lacking := sorted(set(zones) - set(known.filter(year=year, unit="MW")["zone"])):
        out.notice(f"There are no capacities for {listing(lacking, 30)} in {year}, so only listed plants count there.")
    totals = known.group_by("zone", "technology", "year").agg(
        source=pl.col("source").sort_by("unit", "source").first(),
        **{
            name: pl.when((pl.col("unit") == unit).any()).then(pl.col("amount").filter(unit=unit).sum())
            for name, unit in (("capacity_mw", "MW"), ("energy_mwh", "MWh"))
        },
    )
    out.write(core.STATISTIC, totals.sort("zone", "technology", "year"))
    out.record("zones", sorted(set(known.filter(year=year)["zone"])))
