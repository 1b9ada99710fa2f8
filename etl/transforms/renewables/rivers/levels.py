"""The mean output to which a zone's rivers are scaled: observed, stated, from statistics, or else assumed."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from .....models.arrays import Floats, Mask
from .....models.series.gaps import DAY
from .....schema.errors import InputError, listing
from .....schema.notices import Notice
from .....schema.study.period import Period
from .....schema.study.sections.runoff import Runoff
from .....sql.parquet_file import ParquetFile, frame_of
from .....sql.step_output import StepOutput
from .catchments import NO_ZONE

_ASSUMED_HOURS = 3500  # about the world's hydro generation over its capacity
_PLAUSIBLE = (0.05, 0.9)
_LEAST_OBSERVED_DAYS = 90


def day_range(period: Period) -> range:
    """Its days, counted from 1970."""
    return range(period.hours.start // DAY, period.hours.stop // DAY)


@dataclass(frozen=True)
class Levels:
    statistics: ParquetFile | None
    observed: list[ParquetFile]
    fleet: list[ParquetFile]
    """The listed and the spread capacity."""

    def of(
        self, out: StepOutput, kind: str, settings: Runoff, zone: str, period: Period, days: range
    ) -> tuple[float, Mask, Floats | None]:
        """The mean share of the capacity, which of the `days` with runoff have that mean, and what was observed."""
        where, reference = zone or "the scope", settings.reference_period
        stated, years = self._stated(kind, zone), [year.first.year for year in (reference or period).years()]
        if (observed := self._observed(out, kind, zone, days, reference)) is not None:
            _compare(out, where, mean := float(np.nanmean(observed)), stated, years)
            return mean, ~np.isnan(observed), observed
        if settings.full_load_hours:
            _compare(out, where, settings.full_load_hours / 8760, stated, years)
        if settings.full_load_hours or not stated:
            mean = (settings.full_load_hours or _ASSUMED_HOURS) / 8760
            if not settings.full_load_hours:
                text = (
                    f"There are no statistics of hydro generation, so {_ASSUMED_HOURS:,} full-load hours are assumed in"
                )
                out.notice(Notice("river_level_assumed", text, names=[where]))
        else:
            matched = [year for year in years if year in stated]
            taken = matched or [min(stated, key=lambda year: abs(year - years[0]))]
            mean, years = float(np.mean([stated[year] for year in taken])), matched or years
            if not matched:
                text = f"The statistics lack the years of the weather, so those of {taken[0]} set its mean in"
                out.notice(Notice("river_level_assumed", text, names=[where]))
            if not _PLAUSIBLE[0] <= mean <= _PLAUSIBLE[1]:
                text = f"{where}: the statistics give {mean * 8760:,.0f} full-load hours, which is not plausible."
                out.notice(Notice("river_level_assumed", text))
                mean = min(mean, _PLAUSIBLE[1])
        whole = np.any([_within(Period.model_validate(year), days) for year in years], axis=0)
        if whole.sum() >= 365 * len(years) and not reference:
            return mean, whole, None
        if (part := whole & _within(reference or period, days)).sum() < 365 or part.sum() < 365 * len(years):
            text = "The runoff does not cover whole years, so its mean is taken for a year's, whatever its season."
            out.notice(Notice("river_year_incomplete", text))
        return mean, part, None

    def _stated(self, kind: str, zone: str) -> dict[int, float]:
        """By year: the kind's own statistic, or else that of all hydro."""
        if not self.statistics:
            return {}
        rows = self.statistics.frame().filter(pl.col("capacity_mw") > 0, pl.col("energy_mwh") > 0, zone=zone)
        return {
            year: energy_mwh / capacity_mw / len(Period.model_validate(year).hours)
            for name in ("hydro", kind)
            for year, capacity_mw, energy_mwh in rows.filter(technology=name)
            .select("year", "capacity_mw", "energy_mwh")
            .rows()
        }

    def _observed(self, out: StepOutput, kind: str, zone: str, days: range, reference: Period | None) -> Floats | None:
        """Each day's output over the capacity, and NaN where under half of its hours are known."""
        if not self.observed:
            return None
        rows = frame_of(self.observed).filter(pl.col("value") >= 0)
        if zone == NO_ZONE and (named := rows["zone"].unique().sort()).len() > 1:
            raise InputError(f"observed: it has {listing(named)}. Pick one with `columns`, or add `countries`.")
        rows = rows if zone == NO_ZONE else rows.filter(zone=zone)
        daily = rows.group_by(day=pl.col("hour") // DAY).agg(mw=pl.col("value").mean(), hours=pl.col("hour").n_unique())
        daily = daily.filter(pl.col("hours") >= DAY / 2, pl.col("day").is_between(days.start, days.stop - 1))
        observed_mw = np.full(len(days), np.nan)
        observed_mw[daily["day"].to_numpy() - days.start] = daily["mw"].to_numpy()
        if reference:
            observed_mw[~_within(reference, days)] = np.nan
        if (count := int((~np.isnan(observed_mw)).sum())) < _LEAST_OBSERVED_DAYS or not np.nanstd(observed_mw):
            text = f"Under {_LEAST_OBSERVED_DAYS} days have runoff and varying observations, so nothing is fitted for"
            out.notice(Notice("river_observations_doubtful", text, names=[f"{zone or 'the scope'} ({count})"]))
            return None
        observed_mw /= self._capacity_mw(out, kind, zone, float(np.nanmax(observed_mw)), float(np.nanmean(observed_mw)))
        return observed_mw

    def _capacity_mw(self, out: StepOutput, kind: str, zone: str, peak_mw: float, mean_mw: float) -> float:
        sites = [file.frame().filter(technology=kind) for file in self.fleet]
        capacity_mw = sum(float((rows.filter(zone=zone) if zone else rows)["capacity_mw"].sum()) for rows in sites)
        if not _PLAUSIBLE[0] * capacity_mw <= mean_mw <= _PLAUSIBLE[1] * capacity_mw:
            text = (
                f"{zone or 'The scope'}: the observed mean of {mean_mw:,.1f} MW does not fit the fleet's "
                f"{capacity_mw:,.1f} MW, so its highest day, {peak_mw:,.1f} MW, is taken for the capacity."
            )
            out.notice(Notice("river_observations_doubtful", text))
            return peak_mw
        return capacity_mw


def _compare(out: StepOutput, where: str, mean: float, stated: dict[int, float], years: list[int]) -> None:
    matched = [stated[year] for year in years if year in stated]
    if matched and abs(mean / (theirs := np.mean(matched)) - 1) > 0.05:
        text = (
            f"{where}: the level is {mean * 8760:,.0f} full-load hours, and the statistics' {theirs * 8760:,.0f}. "
            "Other hydro plants do not make up for it, so hydro's total differs from theirs and from annual_energy."
        )
        out.notice(Notice("river_level_off_statistics", text))


def _within(period: Period, days: range) -> Mask:
    own = day_range(period)
    return (np.array(days) >= own.start) & (np.array(days) < own.stop)
