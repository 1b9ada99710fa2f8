"""The load of whole zones, and the proxies that distribute it."""

from dataclasses import asdict

import numpy as np
import polars as pl

from ....schema.errors import InputError, Problems, listing
from ....schema.notices import Notice
from ....schema.study.period import Period
from ....schema.study.sections.demand import LoadSource, PowerSeries
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.demand.load import read_load
from ...readers.geography.countries import zone_id
from ...readers.source_file import SourceFile
from ..geography.proxies import choose_proxy
from ..hourly import completed, laid_over, series_in_scope, whole_year, write_ingested
from ..plausibility import report_odd_hours, report_odd_load
from ..reconciliation import Account

LOAD_ZONES = "load"


def ingest_power_series(out: StepOutput, file: SourceFile, source: PowerSeries, year: int | None) -> None:
    write_ingested(out, read_load(file, source, out.notice, year), file.name)


def period_to_read(source: LoadSource, period: Period) -> Period:
    """Laying a year over the period, or scaling it to a total, takes whole years."""
    if source.year:
        return whole_year(source.year)
    if source.total_twh:
        return Period(first=whole_year(period.first.year).first, last=whole_year(period.last.year).last)
    return period


def select_load(
    out: StepOutput, parts: list[ParquetFile], source: LoadSource, period: Period, zones: list[str]
) -> None:
    """A complete series over the period for each of the zones that has any load in it."""
    totals = {zone_id(zone): twh * 1e6 for zone, twh in source.total_twh.items()}
    read = period_to_read(source, period)
    by_zone = series_in_scope(out, parts, zones, read, "load")
    if unknown := sorted(set(totals) - set(by_zone)):
        raise InputError(f"total_twh names {listing(unknown)}, but the zones with load are {listing(by_zone)}.")
    if source.year:
        text = f"The load of {source.year} was laid over the period by weekday. Its holidays keep that year's weekdays."
        out.notice(Notice("year_laid_over", text))
    _account_unused(out, parts, read, list(by_zone))
    problems = Problems()
    for zone, rows in by_zone.items():
        with problems.collected():
            values, filled_mwh = completed(
                out, rows.with_columns(pl.col("value").replace(0, np.nan)), read, source, "load"
            )
            report_odd_hours(zone, values, read, out.notice)
            whole_mwh, pieces = values.sum(), []
            for part in period.years():
                span = read if source.year or not totals else whole_year(part.first.year)
                year = values[span.hours.start - read.hours.start :][: len(span.hours)]
                if source.year:
                    span = whole_year(part.first.year)
                    year = laid_over(year, source.year, span, by_weekday=True)
                scale = totals[zone] / year.sum() if zone in totals else 1
                pieces.append(scale * year[part.hours.start - span.hours.start :][: len(part.hours)])
            load_mw = np.concatenate(pieces)
            change = load_mw.sum() - whole_mwh if source.year or totals else 0
            account = Account(out, "load", zone, "MWh")
            account.add("read", whole_mwh - filled_mwh)
            account.add("added", filled_mwh, "gaps filled")
            account.add("added" if change > 0 else "dropped", abs(change), "fitted to the period and total_twh")
            out.write(intermediate.TOTAL_LOAD, {"zone": zone, "demand_mw": load_mw})
    problems.raise_any()
    out.record("zones", list(by_zone))


def _account_unused(out: StepOutput, parts: list[ParquetFile], period: Period, used: list[str]) -> None:
    rows = frame_of(parts).filter(
        ~pl.col("zone").is_in(used), pl.col("hour").is_between(period.hours.start, period.hours.stop - 1)
    )
    for zone, energy_mwh in (
        rows.unique(["zone", "hour"])
        .sort("zone", "hour")
        .group_by("zone", maintain_order=True)
        .agg(pl.col("value").sum())
        .rows()
    ):
        account = Account(out, "load", zone, "MWh")
        account.add("read", energy_mwh)
        account.add("outside", energy_mwh, "the scope holds no such zone")


def spread_load(
    out: StepOutput,
    zone_proxies: ParquetFile,
    load: ParquetFile,
    total: ParquetFile,
    parents: dict[str, str],
    preferred: dict[str, list[str]],
) -> None:
    """`parents` says whose load each zone's is a part of, and `preferred` which proxies each sector follows."""
    proxy_totals = zone_proxies.frame().filter(zone_set=LOAD_ZONES)
    placed: dict[str, float] = {}
    for zone, sector, energy_mwh in (
        load.frame().group_by("zone", "sector", maintain_order=True).agg(pl.col("demand_mw").sum()).rows()
    ):
        if preferred[sector] == ["area"]:
            out.notice(Notice("spread_by_area", "Without a population or land_cover layer, load is spread by area."))
        chosen = choose_proxy(
            out, proxy_totals, zone, preferred[sector], "its load" if sector == "all" else f"its load of {sector}"
        )
        out.write(core.ZONE_SPREAD, {"zone": zone, "sector": sector, "key": chosen.name, **asdict(chosen)})
        placed[parents[zone]] = placed.get(parents[zone], 0) + chosen.share * energy_mwh
    for zone, mean_mw in total.frame().group_by("zone", maintain_order=True).mean().rows():
        if parents.get(zone) == zone:
            report_odd_load(
                zone, mean_mw, float(proxy_totals.filter(zone=zone, key="area")["amount"].sum()), out.notice
            )
    for zone, energy_mwh in total.frame().group_by("zone", maintain_order=True).sum().rows():
        account, rest = Account(out, "load", zone, "MWh"), energy_mwh - placed.get(zone, 0)
        account.add("placed", placed.get(zone, 0))
        account.add("outside", rest if rest > 1e-9 * energy_mwh else 0, "the rest of the zone")
