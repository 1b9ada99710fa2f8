"""Fits each country's level, and the smoothing of its power curve, to its observed hourly output."""

from dataclasses import replace

import numpy as np
import polars as pl

from .....models.arrays import Floats
from .....models.renewables.calibration import TRIAL_LEVELS, TRIAL_SMOOTHING, fit_series
from .....models.renewables.profiles import profile_factors, profile_zones
from .....schema.errors import InputError, listing
from .....schema.kinds import STATISTIC_MEMBERS
from .....schema.notices import Notice
from .....schema.physics import Physics
from .....schema.study.period import Period
from .....schema.study.sections.calibration import Calibration
from .....schema.tables import intermediate
from .....sql.parquet_file import ParquetFile
from .....sql.step_output import StepOutput
from ...fits import report_error, report_parameters
from ...hourly import distinct_hours, observed_by_zone
from ..conversion import WeatherMonth
from ..turbines import Turbines
from .factors import Match, judged_months, large_factor, report_coverage
from .targets import implausible
from .trials import trial_profiles

_LEAST_HOURS = 28 * 24
_HIGHEST_FACTOR = 1.2  # output can pass a capacity that is interpolated between the ends of years


def select_observed(
    out: StepOutput,
    parts: list[ParquetFile],
    zones: list[str],
    kind: str,
    *,
    statistics: ParquetFile | None,
    plants: ParquetFile | None,
) -> None:
    """Output over the capacity of its hour."""
    rows = distinct_hours(parts)
    named = rows["zone"].unique().sort()
    if not set(named) & set(zones):
        raise InputError(
            f"the series are for {listing(named)}, and the countries are {listing(list(filter(None, zones)))}. Say "
            "which column is which country's under `columns`."
        )
    for (zone,), own in rows.filter(pl.col("zone").is_in(zones)).group_by("zone", maintain_order=True):
        hours, values = own["hour"].to_numpy(), own["value"].to_numpy()
        capacities, origin = _capacities_mw(zone, kind, statistics, plants)
        if values.max() <= _HIGHEST_FACTOR and not 0 < max(capacities.values(), default=0) < 10:
            text = f"{zone}: no value is above {values.max():.2f}, so they were taken for capacity factors."
        elif not capacities:
            raise InputError(f"{zone} has no capacity of {kind} to divide its output by. Add `statistics` or `plants`.")
        else:
            ends = [Period.model_validate(year).hours.stop for year in capacities]
            values = values / np.interp(hours, ends, list(capacities.values()))
            first, last = min(capacities), max(capacities)
            text = f"{zone}: output was divided by the capacity in {origin}, " + (
                f"which is {capacities[first]:,g} MW in all hours."
                if first == last
                else f"which changes evenly within each year from {first + 1} to {last}, and is otherwise constant."
            )
        out.notice(Notice("target_matching", text))
        out.write(intermediate.OBSERVED_FACTOR, {"zone": zone, "hour": hours, "value": values})


def _capacities_mw(
    zone: str, kind: str, statistics: ParquetFile | None, plants: ParquetFile | None
) -> tuple[dict[int, float], str]:
    """At the end of each year, and where they are from."""
    if statistics:
        statistic = next((name for name, members in STATISTIC_MEMBERS.items() if kind in members), kind)
        rows = statistics.frame().filter(pl.col("capacity_mw") > 0, zone=zone, technology=statistic)
        if rows.height:
            return dict(rows.sort("year")["year", "capacity_mw"].rows()), "the statistics"
    if not plants:
        return {}, ""
    rows = plants.frame("zone", "technology", "cohort", "capacity_mw").filter(zone=zone, technology=kind)
    cohorts, sizes_mw = rows["cohort"].to_numpy(), rows["capacity_mw"].to_numpy()
    years = range(cohorts.min(), cohorts.max() + 1) if rows.height else ()
    return {year: float(sizes_mw[cohorts <= year].sum()) for year in years}, "the plants that still run"


def observed_months(settings: Calibration, observed: ParquetFile, months: list[Period]) -> list[int]:
    """The positions of the months of weather to fit on."""
    rows = observed.frame("zone", "hour")
    within = {
        at: rows.filter(pl.col("hour").is_between(months[at].hours.start, months[at].hours.stop - 1))
        for at in judged_months(settings, months)
    }
    if not (pl.concat(within.values())["zone"].value_counts()["count"] >= _LEAST_HOURS).any():
        first, last = months[min(within)].first, months[max(within)].last
        raise InputError(
            f"observed: no country has four weeks of values from {first} to {last}. Give the weather a `period` that "
            "holds the observed years, and check that of `calibrate`."
        )
    return [at for at, held in within.items() if held.height]


def try_series(
    out: StepOutput,
    physics: Physics,
    source: WeatherMonth,
    weights: ParquetFile,
    *,
    turbines: Turbines | None,
    fits_smoothing: bool,
) -> None:
    """Each zone's hourly output at each trial level: with the study's curve, and then with each trial smoothing."""
    from scipy.sparse import csr_array

    profiles, shares = weights.arrays("profile", "weight")
    trials = [turbines]
    if turbines and fits_smoothing:
        trials += [replace(turbines, smoothing=float(spread)) for spread in TRIAL_SMOOTHING]
    levels = len(TRIAL_LEVELS)
    outputs = np.zeros((len(trials), (profile_zones(profiles).max() + 1) * levels, len(source.month.hours)))
    for trial, curves in enumerate(trials):
        for here, convert in source.blocks(physics, profiles, lambda _: None, curves):
            tried, index = trial_profiles(profiles[here])
            rows = profile_zones(profiles[here])[:, None] * levels + np.arange(levels)
            shape = (outputs.shape[1], len(tried))
            weighting = csr_array((np.repeat(shares[here], levels), (rows.ravel(), index.ravel())), shape=shape)
            outputs[trial] += weighting @ convert(tried, profile_factors(tried))
    by_zone = outputs.reshape(len(trials), -1, levels, outputs.shape[2]).swapaxes(0, 1)
    for zone in np.unique(profile_zones(profiles)).tolist():
        out.write(intermediate.TRIAL_SERIES, {"capacity_factor": by_zone[zone].ravel()}, partition=zone)


def fit_observed(
    out: StepOutput,
    fit: str,
    observed: ParquetFile,
    zones: list[str],
    *,
    judged_on: dict[int, str],
    months: list[Period],
    fitted: list[int],
    trials: dict[int, list[ParquetFile]],
    smoothing: float | None,
) -> None:
    """`fitted` are the positions of the months that `trials` has for each zone; `smoothing` is the study's."""
    period = Period(first=months[0].first, last=months[-1].last)
    hours = np.concatenate([months[at].hours for at in fitted]) - period.hours.start
    truths = {zone: values[hours] for zone, values in observed_by_zone([observed], period).items()}
    factors, spreads, matches, lacking = np.ones(len(zones)), [smoothing or 0.0] * len(zones), [], []
    for zone in judged_on:
        truth = truths.get(zones[zone], np.zeros(0))
        if (known := np.isfinite(truth)).sum() < _LEAST_HOURS:
            lacking.append(zones[zone])
            continue
        parts = zip(fitted, trials[zone], strict=True)
        series = np.concatenate(
            [file.array("capacity_factor").reshape(-1, len(TRIAL_LEVELS), len(months[at].hours)) for at, file in parts],
            axis=2,
        )
        before = series[0, TRIAL_LEVELS == 0][0]
        _check_level(out, zones[zone], truth[known])
        if not (found := fit_series(series[1:] if len(series) > 1 else series, truth)):
            raise InputError(
                f"{zones[zone]}: no factor from 0.4 to 2.5 gives the observed mean capacity factor of "
                f"{truth[known].mean():.3f}; the weather gives {before[known].mean():.3f}. Check the unit and capacity."
            )
        factors[zone], spread, after = found
        parameters = {"factor": factors[zone]}
        if len(series) > 1:
            spreads[zone] = parameters["smoothing"] = spread
        report_parameters(out, fit, zones[zone], parameters)
        for measure, error in (("rmse", _rmse), ("correlation", _correlation)):
            report_error(out, fit, zones[zone], measure, *(error(one[known], truth[known]) for one in (before, after)))
        # The model stands in for the hours that were not observed, since the table is for whole months.
        target, flag = float(np.where(known, truth, after).mean()), large_factor(factors[zone])
        matches.append(Match(zone, fitted, target, flag=flag, before=float(before.mean()), factor=factors[zone]))
        if flag:
            out.notice(Notice("target_doubtful", f"{zones[zone]}: the series was used all the same: {flag}."))
    if not matches:
        raise InputError(f"observed: it has no four weeks for {listing(lacking)}. Add them, or remove `calibrate`.")
    report_coverage(out, lacking, zones, judged_on)
    out.record("factors", [factors.tolist()] * len(months))
    out.record("matches", matches)
    out.record("smoothing", None if smoothing is None else spreads)


def _check_level(out: StepOutput, zone: str, truth: Floats) -> None:
    if (high := float(np.quantile(truth, 0.99))) > _HIGHEST_FACTOR:
        raise InputError(f"observed: {zone} reaches {high:.3g} times its capacity. Check `unit` and the capacity.")
    reason = implausible(float(truth.mean())) if len(truth) > 8000 else None
    if truth.max() > _HIGHEST_FACTOR:
        reason = f"an hour has {truth.max():.3g} times the capacity"
    if reason:
        out.notice(Notice("target_doubtful", f"{zone}: the series was used all the same: {reason}."))


def _rmse(series: Floats, truth: Floats) -> float:
    return float(np.sqrt(np.mean((series - truth) ** 2)))


def _correlation(series: Floats, truth: Floats) -> float:
    return float(np.corrcoef(series, truth)[0, 1]) if series.std() and truth.std() else np.nan
