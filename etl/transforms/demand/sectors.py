"""Splits each zone's load into sectors that sum to it in every hour and meet their shares of each year."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ....models.arrays import Floats
from ....models.demand.sectors import bdew_season, household_factor, sector_split
from ....schema.errors import InputError, listing, located
from ....schema.notices import Notice
from ....schema.study.period import Period
from ....schema.study.sections.demand import ProfileSource
from ....schema.study.sources import SeriesSource, TableSource
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.demand.load_profiles import STANDARD_PROFILES, read_profile, standard_profile
from ...readers.demand.sector_shares import read_sector_use
from ...readers.geography.countries import unknown_countries, zone_id
from ...readers.series.local_time import public_holidays
from ...readers.source_file import SourceFile
from ..hourly import completed, laid_over, whole_year
from ..weather.months import times
from .load_zones import StatedTimeZones, zone_calendar


def ingest_sector_use(out: StepOutput, file: SourceFile, source: TableSource, own_names: dict[str, str]) -> None:
    use = read_sector_use(file, source, own_names, out.notice)
    out.write(intermediate.SECTOR_USE, use)
    out.record("zones", use["zone"].unique().sort().to_list())


def ingest_profile(out: StepOutput, file: SourceFile, source: ProfileSource) -> None:
    out.write(intermediate.LOAD_PROFILE, read_profile(file, source, out.notice))


@dataclass(frozen=True)
class SectorInputs:
    use: list[ParquetFile]
    listed: dict[str, float]
    fallback_zone: str | None
    regional: list[ParquetFile]
    profiles: dict[str, tuple[ParquetFile, bool | None]]
    time_zones: StatedTimeZones
    day_types: dict[int, str]
    seasons: dict[int, str]


def split_load(
    out: StepOutput,
    total: ParquetFile,
    period: Period,
    parents: dict[str, str],
    *,
    in_scope: list[str],
    areas: ParquetFile,
    countries: ParquetFile | None,
    given: SectorInputs,
) -> None:
    regional = frame_of(given.regional).with_columns(parent=pl.col("zone").replace(parents)) if given.regional else None
    use = _national_use(given, regional)
    known = [*parents, *parents.values(), given.fallback_zone or ""]
    if given.use and (unknown := unknown_countries(frame_of(given.use)["zone"], known)):
        out.notice(Notice("unknown_country", f"The sector shares of {listing(unknown)} are for no known country."))
    results: dict[tuple[str, str], list[Floats]] = {}
    for (parent,), rows in total.frame().group_by("zone", maintain_order=True):
        members = [zone for zone in in_scope if parents[zone] == parent]
        every_member = [zone for zone in parents if parents[zone] == parent]
        calendar = None if use is None else _Calendar(out, parent, every_member, areas, countries, given)
        for part in period.years():
            load_mw = rows["demand_mw"].to_numpy()[part.hours.start - period.hours.start :][: len(part.hours)]
            by_sector = {"all": load_mw}
            if use is not None and calendar:
                shares = _shares(out, use, parent, part.first.year, given.fallback_zone)
                year = np.array([calendar.profile(sector, part.first.year) for sector in shares])
                profiles = year[:, part.hours.start - whole_year(part.first.year).hours.start :][:, : len(part.hours)]
                # Part of a year holds as much of a sector's annual share as its profile says.
                targets = np.array(list(shares.values())) * profiles.sum(axis=1) / year.sum(axis=1)
                by_sector = dict(zip(shares, sector_split(load_mw, profiles + 1e-12, targets), strict=True))
            for zone in members:
                for sector, values in by_sector.items():
                    share = 1.0
                    if zone != parent and regional is not None:
                        share = _regional_share(regional.filter(parent=parent), zone, sector, part.first.year)
                    results.setdefault((zone, sector), []).append(values * share)
    for (zone, sector), years in sorted(results.items()):
        out.write(
            core.ZONE_LOAD,
            {"zone": zone, "sector": sector, "time_utc": times(period), "demand_mw": np.concatenate(years)},
        )
    if unused := sorted(set(given.profiles) - {sector for _, sector in results}):
        raise InputError(
            f"profiles: the load has no sector {listing(unused)}. Its sectors are "
            f"{listing(sorted({s for _, s in results}))}."
        )
    out.record("zones", sorted({zone for zone, _ in results}))
    out.record("sectors", sorted({sector for _, sector in results}))


def _national_use(given: SectorInputs, regional: pl.DataFrame | None) -> pl.DataFrame | None:
    """Shares by sector: the study's own, a table's, or else the sums of regional statistics that have sectors."""
    if given.listed:
        return pl.DataFrame({"sector": list(given.listed), "amount": list(given.listed.values())}).with_columns(
            zone=pl.lit(""), year=None
        )
    if given.use:
        return frame_of(given.use)
    if regional is None or regional["sector"].n_unique() == 1:
        return None
    return regional.group_by("sector", "year", zone="parent").agg(pl.col("amount").sum()).sort("zone", "sector")


def _nearest_year(rows: pl.DataFrame, year: int) -> pl.DataFrame:
    """Each zone's rows for the nearest year in which it has all the sectors that it ever has."""
    rows = rows.with_columns(count=(pl.col("amount") > 0).sum().over("zone", "year"))
    rows = rows.filter(pl.col("count") >= pl.min_horizontal(pl.col("count").max().over("zone"), 3), pl.col("count") > 0)
    distance = (pl.col("year").cast(pl.Float64) - year - 0.25).abs().fill_null(0)
    return rows.filter(distance == distance.min().over("zone"))


def _shares(out: StepOutput, use: pl.DataFrame, zone: str, year: int, fallback_zone: str | None) -> dict[str, float]:
    rows = _nearest_year(use, year).with_columns(share=pl.col("amount") / pl.col("amount").sum().over("zone"))
    own = rows.filter(pl.col("zone").is_in([zone, ""]))
    if own.is_empty():
        own = (
            rows.filter(zone=zone_id(fallback_zone))
            if fallback_zone
            else rows.filter(~pl.col("zone").str.contains("^E[UA]\\d"))
        )
        if own.is_empty():
            raise InputError(
                f"fallback_zone: the table has no shares for '{fallback_zone}'. It has "
                f"{listing(rows['zone'].unique().sort())}."
            )
        text = (
            f"{zone} has no sector shares, so it takes "
            f"{f'those of {fallback_zone}' if fallback_zone else 'the mean of all zones in the table'}."
        )
        out.notice(Notice("sector_shares_borrowed", text))
    elif own["year"][0] not in (None, year):
        text = f"{zone} has no sector shares for {year}, so those for {own['year'][0]} were used."
        out.notice(Notice("other_year_used", text))
    sums = dict(own.group_by("sector").agg(pl.col("share").sum()).rows())
    return {sector: sums.get(sector, 0.0) for sector in sorted(use["sector"].unique())}


def _regional_share(regional: pl.DataFrame, zone: str, sector: str, year: int) -> float:
    """By the sector's own statistic, or by all sectors' together if it has none."""
    rows = _nearest_year(regional, year)
    rows = rows.filter(sector=sector) if rows.filter(sector=sector)["amount"].sum() else rows
    return float(rows.filter(zone=zone)["amount"].sum()) / float(rows["amount"].sum())


class _Calendar:
    """One zone's local time, holidays and seasons."""

    def __init__(
        self,
        out: StepOutput,
        zone: str,
        members: list[str],
        areas: ParquetFile,
        countries: ParquetFile | None,
        given: SectorInputs,
    ) -> None:
        self._out, self._zone, self._given = out, zone, given
        self._country, self._time_zone, self._is_south = zone_calendar(
            zone, members, areas, countries, given.time_zones, out.notice
        )
        out.write(core.ZONE_CALENDAR, {"zone": zone, "country": self._country, "time_zone": self._time_zone})

    def profile(self, sector: str, year: int) -> Floats:
        stored, dynamise = self._given.profiles.get(sector, (None, None))
        if stored is None and sector not in STANDARD_PROFILES:
            text = f"The sector {sector} has no profile, so it takes a flat one."
            self._out.notice(Notice("sector_without_profile", text))
            return np.ones(len(whole_year(year).hours))
        table = stored.frame() if stored else standard_profile(sector)
        if "time_utc" not in table.columns:
            return self._from_typical_days(table, year, sector == "households" if dynamise is None else dynamise)
        years = table["time_utc"].dt.year()
        own = year if (years == year).sum() > 8000 else years.mode().sort()[0]
        if own != year:
            text = f"The profile of {sector} is for {own}, and was laid over {year} by weekday."
            self._out.notice(Notice("year_laid_over", text))
        rows = table.select(
            "value", hour=pl.col("time_utc").dt.epoch("s") // 3600, zone=pl.lit(sector), file=pl.lit("profiles")
        )
        with located(f"profiles.{sector}"):
            values = completed(self._out, rows, whole_year(own), SeriesSource(path=[""]), "profile")[0]
        return laid_over(values, own, whole_year(year), by_weekday=True)

    def _from_typical_days(self, table: pl.DataFrame, year: int, dynamise: bool) -> Floats:
        quarters = (times(whole_year(year))[:, None] + np.arange(4) * np.timedelta64(15, "m")).ravel()
        local = (
            pl.Series(quarters)
            .dt.replace_time_zone("UTC")
            .dt.convert_time_zone(self._time_zone)
            .dt.replace_time_zone(None)
        )
        northern = local.dt.offset_by("6mo") if self._is_south else local
        month, day = northern.dt.month().to_numpy(), northern.dt.day().to_numpy()
        if "winter" not in table["season"]:
            seasons = month.astype(str)
        elif self._given.seasons:
            seasons = np.array([self._given.seasons.get(number, "") for number in range(13)])[month]
        else:
            seasons = bdew_season(month, day)
        holidays = public_holidays(self._country, range(year - 1, year + 2))
        if holidays is None:
            text = f"The public holidays of {self._zone} are not known, so its profiles have none."
            self._out.notice(Notice("holidays_unknown", text))
        kinds = local.dt.weekday().replace_strict(
            self._given.day_types or {6: "saturday", 7: "sunday"}, default="workday"
        )
        timestep = 1440 // table["minute"].n_unique()
        minute = (local.dt.hour().cast(pl.Int32) * 60 + local.dt.minute()) // timestep * timestep
        rows = pl.DataFrame(
            {
                "season": seasons,
                "day_type": kinds.set(local.dt.date().is_in(holidays or []), "sunday"),
                "minute": minute,
            }
        )
        values = rows.join(table, on=rows.columns, how="left", maintain_order="left")["value"].to_numpy()
        if dynamise:
            values = values * household_factor(northern.dt.ordinal_day().to_numpy())
        return np.asarray(values.reshape(-1, 4).mean(axis=1))
