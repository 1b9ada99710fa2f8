"""Time series aggregation: the weeks, typical periods or time slices that an export asks for, and their error."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...models.arrays import Matrix
from ...models.series import time_reduction
from ...models.series.time_reduction import Steps
from ...schema.errors import InputError
from ...schema.notices import Notice, Notify
from ...schema.study.sections.exports import SystemSettings, TimeSteps
from .description import HAS_INFLOW, System

WEEK_HOURS = 168


def require_periods(time: TimeSteps, hours: int) -> None:
    if time.weeks and max(time.weeks) > (weeks := hours // WEEK_HOURS):
        raise InputError(f"time.weeks: the period has {weeks} whole weeks, so there is no week {max(time.weeks)}.")
    if time.typical_periods and time.typical_periods > (periods := hours // time.period_hours):
        raise InputError(f"time.typical_periods: there are only {periods} periods to choose from. Ask for fewer.")


def reduced(values: Matrix, most: Matrix, sunlight: Matrix, system: System, settings: SystemSettings) -> Steps:
    """`values` is hours × series, `most` the bound of each series, and `sunlight` the sum of the solar ones."""
    time, time_utc = settings.time_steps, system.span.demand.times
    require_periods(time, len(values))
    if time.weeks:
        starts = (np.unique(time.weeks) - 1) * WEEK_HOURS
        bounds = most if time.scale_weeks else None
        return time_reduction.chosen_periods(values, bounds, starts, WEEK_HOURS, np.ones(len(starts)))
    if sunlight.any():
        midnight = time_reduction.midnight_utc(sunlight, time_utc)
    else:
        direction = np.exp(1j * np.radians(system.sites["longitude"].to_numpy())).sum()
        midnight = round(-np.angle(direction, deg=True) / 15) % 24
    has_stores = bool(system.stores.height or system.processes.filter(HAS_INFLOW).height)
    unweighted = has_stores if (needed := settings.traits.equal_weights) == "with_stores" else needed == "always"
    if time.typical_periods:
        first_hour = (midnight - system.span.demand.start_utc.hour) % 24
        return time_reduction.typical_periods(
            values, most, time.typical_periods, time.period_hours, unweighted, first_hour
        )
    if time.seasons:
        return time_reduction.time_slices(
            values, time_utc, time.seasons, time.day_parts, midnight, most if unweighted else None
        )
    return time_reduction.all_hours(values)


def report_weeks(
    values: Matrix, steps: Steps, groups: Mapping[str, list[int]], is_scaled: bool, notify: Notify
) -> None:
    """How far the weeks are from all hours, for each group of series."""
    for name, columns in groups.items():
        whole, weeks = values[:, columns].mean(axis=0).sum(), values[steps.hours][:, columns].mean(axis=0).sum()
        if abs(weeks - whole) > 1e-9 * whole:
            outcome = "It was scaled to that mean." if is_scaled else "Annual figures are off by that factor."
            text = f"In the chosen weeks, {name} is {weeks / whole:.2f} times its mean over all hours. {outcome}"
            notify(Notice("weeks_unlike_the_year", text, 100 * (weeks / whole - 1), "%", 100))


def error_report(values: Matrix, loads: int, steps: Steps) -> str:
    errors = time_reduction.duration_curve_errors(values, replace(steps, values=steps.values[:, : values.shape[1]]))
    peak_share = steps.values[:, :loads].sum(axis=1).max() / (values[:, :loads].sum(axis=1).max() or 1)
    supply = (
        f", and those of supply by {errors[loads:].mean():.1%} (at most {errors[loads:].max():.1%})"
        if len(errors) > loads
        else ""
    )
    return (
        f"{len(steps.values):,} steps stand for {len(values):,} hours. "
        f"The peak of demand is {peak_share:.1%} of the true one. As a share of their peaks, the duration curves of "
        f"demand are off by {errors[:loads].mean():.1%} (at most {errors[:loads].max():.1%}){supply}."
    )
