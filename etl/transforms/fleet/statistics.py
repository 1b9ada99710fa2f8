"""The national totals that the fleet is made to meet, or is compared with."""

import polars as pl

from ....schema.errors import InputError, listing
from ....schema.kinds import STATISTIC_MEMBERS
from ....schema.notices import Notice
from ....schema.study.sections.supply import StatisticsSource
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.doubts import doubt, report_doubts, report_missing_values, report_unknown_countries
from ...readers.fleet.statistics import CLASH, ONLY_ZONE, read_statistics
from ...readers.source_file import SourceFile
from ..plausibility import report_odd_generation
from ..reconciliation import account_rows

MET = ["pv", "csp", "wind_onshore", "wind_offshore", "hydro", "run_of_river", "reservoir", "biomass"]
"""What can be spread where no list holds it. Large plants cannot, so the other technologies follow the list."""
_SAME = 0.02
_LESSER_PARTS = {"wind_onshore": "wind_offshore", "pv": "csp"}


def ingest_statistics(out: StepOutput, file: SourceFile, source: StatisticsSource, own_zones: dict[str, str]) -> None:
    out.write(intermediate.LISTED_STATISTIC, read_statistics(file, source, out.notice, own_zones))


def select_statistics(
    out: StepOutput, parts: list[ParquetFile], zones: list[str], year: int, plants: ParquetFile | None = None
) -> None:
    """All years are kept, for the cohorts and for calibration. The capacities of the one year are accounted for."""
    every = _with_only_zone(out, frame_of(parts), zones)
    if (clashes := every.filter(pl.col("zone").is_in(zones)).drop_nulls(CLASH)).height:
        raise InputError(clashes[CLASH][0])
    is_whole = pl.all_horizontal(pl.col("zone", "year", "amount").is_not_null())
    rows = every.filter(is_whole).unique(["zone", "year", "part", "unit", "amount"], keep="first", maintain_order=True)
    rows = _with_common_technologies(_without_sums(rows)).with_columns(stated="amount")
    if plants:
        rows = _without_listed_parts(out, rows, plants.frame().filter(pl.col("zone").is_in(zones)), year)
    local = rows.filter(pl.col("zone").is_in(zones))
    known = local.filter(pl.col("technology") != "drop")
    _require_one_source(known, local, zones, year)
    capacities = rows.filter(year=year, unit="MW")
    _account(out, capacities.with_columns(item=pl.coalesce("technology", "name"), capacity_mw="stated"), zones)
    for unit in ("MW", "MWh"):
        own = local.filter(year=year, unit=unit)
        report_doubts(own, "amount", unit, float(own["amount"].sum()), out.notice)
        report_unknown_countries(rows.filter(year=year, unit=unit), zones, unit, float(own["amount"].sum()), out.notice)
    report_missing_values(every.filter(~is_whole), zones, [year], known.filter(year=year).height, out.notice)
    if lacking := sorted(set(zones) - set(known.filter(year=year, unit="MW")["zone"])):
        text = f"There are no capacities for {listing(lacking, 30)} in {year}, so only listed plants count there."
        out.notice(Notice("no_statistics", text, len(lacking), "zones", len(zones)))
    totals = known.group_by("zone", "technology", "year").agg(
        source=pl.col("source").sort_by("unit", "source").first(),
        **{
            name: pl.when((pl.col("unit") == unit).any()).then(pl.col("amount").filter(unit=unit).sum())
            for name, unit in (("capacity_mw", "MW"), ("energy_mwh", "MWh"))
        },
    )
    totals = totals.sort("zone", "technology", "year")
    report_odd_generation(totals.filter(pl.col("technology").is_in(MET), year=year), out.notice)
    out.write(core.STATISTIC, totals)
    roofs = known.filter("is_rooftop", year=year, unit="MW").group_by("zone").agg(pl.col("amount").sum())
    out.record("rooftop_mw", dict(roofs.sort("zone").rows()))
    out.record("zones", sorted(set(known.filter(year=year)["zone"])))


def _with_only_zone(out: StepOutput, rows: pl.DataFrame, zones: list[str]) -> pl.DataFrame:
    if (unnamed := rows.filter(zone=ONLY_ZONE)).is_empty():
        return rows
    if len(zones) != 1:
        raise InputError(
            f"{unnamed['source'][0]} does not say which of {listing(zones)} it is for. Add a column `country`."
        )
    out.notice(Notice("area_assumed", f"{unnamed['source'][0]} names no country, and was taken to be for {zones[0]}."))
    return rows.with_columns(pl.col("zone").replace(ONLY_ZONE, zones[0]))


def _without_sums(rows: pl.DataFrame) -> pl.DataFrame:
    """A row such as `Wind energy` may be the total of others. It stays, with a doubt, if they do not add up to it."""
    key = ["source", "zone", "year", "unit"]
    sums = rows.drop_nulls("sum_of").select(*key, whole="row", members=pl.col("sum_of").str.split(" "))
    parts = sums.join(rows.filter(pl.col("sum_of").is_null()), on=key).filter(
        pl.col("members").list.contains(pl.col("technology"))
    )
    rows = rows.join(
        parts.group_by(*key, row="whole").agg(parts=pl.col("amount").sum()),
        on=[*key, "row"],
        how="left",
        maintain_order="left",
    )
    is_sum = (pl.col("parts") - pl.col("amount")).abs() <= _SAME * pl.col("amount")
    # Statistics count roofs as a part of PV. Only in Wattshed's own names are the two apart.
    is_roof = pl.col("part").str.starts_with("pv_rooftop") & (pl.col("name") != "pv_rooftop")
    roofs = pl.when(pl.col("part").str.starts_with("Solar photovoltaic")).then(
        (pl.col("amount") * is_roof).sum().over(key)
    )
    may_hold = ((pl.col("parts") > 0) & (pl.col("parts") < pl.col("amount"))) | (
        (roofs > 0) & (roofs <= pl.col("amount"))
    )
    overlaps = pl.when(may_hold).then("name")
    return rows.filter(~is_sum.fill_null(False)).with_columns(overlaps.alias(doubt("statistics_overlap"))).drop("parts")


def _with_common_technologies(rows: pl.DataFrame) -> pl.DataFrame:
    """Run of river and reservoirs stay apart only where a zone's statistics never speak of hydro as a whole."""
    is_lumped = (pl.col("technology") == "hydro").any().over("zone")
    technology = pl.col("technology").replace({"wind": "wind_onshore", "pv_rooftop": "pv"})
    lumped = technology.replace(dict.fromkeys(STATISTIC_MEMBERS["hydro"], "hydro"))
    return rows.with_columns(
        technology=pl.when(is_lumped).then(lumped).otherwise(technology),
        is_rooftop=(pl.col("technology") == "pv_rooftop")
        | ((pl.col("technology") == "pv") & pl.col("part").str.starts_with("pv_rooftop")),
    )


def _without_listed_parts(out: StepOutput, rows: pl.DataFrame, plants: pl.DataFrame, year: int) -> pl.DataFrame:
    """`Wind` holds the farms at sea, and `Solar` the CSP. Those of the plant list would count twice.

    Generation shrinks in step with capacity, so what is left keeps the full-load hours of the whole.
    """
    key = ["zone", "year", "technology"]
    lesser = pl.col("technology").replace_strict(_LESSER_PARTS, default=None, return_dtype=pl.String)
    is_whole = pl.col("sum_of").str.contains(lesser, literal=True).fill_null(False)
    wholes = rows.filter(is_whole, unit="MW").group_by(key).agg(pl.col("amount").sum())
    wholes = wholes.with_columns(lesser=lesser).join(
        rows.select("zone", "year", lesser="technology"), on=["zone", "year", "lesser"], how="anti"
    )
    parts = (
        wholes.join(plants.select("zone", "cohort", "capacity_mw", lesser="technology"), on=["zone", "lesser"])
        .filter(pl.col("cohort") <= pl.col("year"))
        .sort(*key, "capacity_mw")
        .group_by(*key, "lesser", "amount", maintain_order=True)
        .agg(listed_mw=pl.col("capacity_mw").sum())
    )
    for zone, _, technology, part, whole_mw, listed_mw in parts.filter(year=year).rows():
        if listed_mw > whole_mw:
            text = (
                f"{zone}: the plant list has {listed_mw:,.0f} MW of {part}, but the statistics have only "
                f"{whole_mw:,.0f} MW of it and {technology} together. The listed {part} counts in full, and no "
                f"{technology} does."
            )
            out.notice(Notice("statistic_below_list", text, listed_mw - whole_mw, "MW", listed_mw))
            continue
        text = (
            f"{zone}: the statistics do not keep {part} apart. The plant list has {listed_mw:,.0f} MW of it, so "
            f"{whole_mw - listed_mw:,.0f} MW count as {technology}, with the full-load hours of both together."
        )
        out.notice(Notice("statistic_split", text, listed_mw, "MW", whole_mw))
    left = (1 - pl.col("listed_mw") / pl.col("amount")).clip(lower_bound=0)
    shares = parts.filter(pl.col("amount") > 0).select(*key, left=left)
    rows = rows.join(shares, on=key, how="left", maintain_order="left")
    return rows.with_columns(pl.col("amount") * pl.when(is_whole).then("left").fill_null(1)).drop("left")


def _require_one_source(known: pl.DataFrame, local: pl.DataFrame, zones: list[str], year: int) -> None:
    if local.is_empty():
        raise InputError(
            f"there are no statistics for {listing(zones)}. Check the files' countries, or remove `statistics`."
        )
    if known.is_empty():
        raise InputError(
            f"none of {listing(local['name'].unique().sort())} is a known technology. Map them under `technologies`."
        )
    twice = known.filter(pl.col("source").n_unique().over("zone", "year", "technology", "unit") > 1)
    if (twice := twice.sort("zone", "technology", "year", "unit")).height:
        raise InputError(
            f"{listing(twice['source'].unique().sort())} each give {twice['technology'][0]} in {twice['zone'][0]} for "
            f"{twice['year'][0]}, with different amounts. Use one source."
        )
    if year not in known["year"]:
        raise InputError(
            f"the statistics are for {listing(known['year'].unique().sort())}, and not for {year}. Add that year, or "
            "set `year`."
        )


def _account(out: StepOutput, capacities: pl.DataFrame, zones: list[str]) -> None:
    technology, is_local = pl.col("technology"), pl.col("zone").is_in(zones)
    account_rows(out, capacities, "read", item="item")
    account_rows(out, capacities.filter(~is_local), "outside", "the scope holds no such zone", item="item")
    split = capacities.with_columns(capacity_mw=pl.col("stated") - pl.col("amount")).filter(pl.col("capacity_mw") > 0)
    account_rows(out, split, "dropped", "offshore wind and CSP follow the plant list", item="item")
    for condition, reason in (
        (technology.is_null(), "the technology is not known"),
        (technology == "drop", "it is mapped to drop"),
        (~technology.is_in([*MET, "drop"]), "this technology follows the plant list"),
    ):
        account_rows(out, capacities.filter(is_local, condition), "dropped", reason, item="item")
