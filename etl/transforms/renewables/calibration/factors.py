"""The factor of each zone in each month, and the account of how the targets were met."""

from dataclasses import dataclass, replace
from statistics import fmean, geometric_mean

import numpy as np

from .....models.arrays import Floats
from .....models.renewables.calibration import TRIAL_LEVELS, factor_for, output_at_one
from .....models.renewables.profiles import profile_zones
from .....schema.errors import InputError, Problems, listing
from .....schema.kinds import GROUND_PV, ROOFTOP_PV
from .....schema.notices import AMOUNT, Notice, Notify
from .....schema.study.period import Period
from .....schema.study.sections.calibration import Calibration
from .....schema.tables import main
from .....sql.parquet_file import ParquetFile, as_frame, frame_of
from .....sql.step_output import StepOutput
from .targets import Target

SCOPE = "scope"
_NO_ZONE = "what lies in no zone"
_LARGE = 1.3


@dataclass(frozen=True)
class Match:
    """Some months of weather, by their positions, that are compared with a target."""

    zone: int
    months: list[int]
    target: float
    calendar_month: int | None = None
    flag: str | None = None
    before: float | None = None
    factor: float | None = None


def fit_factors(
    out: StepOutput,
    settings: Calibration,
    targets: list[Target],
    zones: list[str],
    *,
    judged_on: dict[int, str],
    months: list[Period],
    trials: list[ParquetFile],
) -> None:
    outputs = np.array([file.array("full_load_hours").reshape(-1, len(TRIAL_LEVELS)) for file in trials])
    judged = judged_months(settings, months)
    factors, matches, lacking = np.ones((len(months), len(zones))), [], []
    for zone in judged_on:
        own = [target for target in targets if target.zone == zones[zone]]
        found = [_solved(match, months, outputs) for match in _matches(out.notice, settings, zone, own, months, judged)]
        if settings.full_load_hours and not found[0].factor:
            raise InputError(
                f"no factor from 0.4 to 2.5 gives {settings.full_load_hours:g} full-load hours; the weather gives "
                f"{(found[0].before or 0) * 8760:,.0f}. Check the target, the losses and the technology."
            )
        for match in (match for match in found if match.flag):
            fate = "was used all the same" if match.factor else "was not used"
            text = f"{zones[zone]}: the target from {months[match.months[0]].first} {fate}: {match.flag}."
            out.notice(Notice("target_doubtful", text))
        if used := [match for match in found if match.factor]:
            factors[:, zone] = [_factor_of(out, at, month, used) for at, month in enumerate(months)]
        else:
            lacking.append(zones[zone] or _NO_ZONE)
        matches += found
    if not any(match.factor for match in matches):
        raise _no_target(lacking, targets, "".join(f" {notice}" for notice in out.notices[:3]))
    report_coverage(out, lacking, zones, judged_on)
    out.record("factors", factors.tolist())
    out.record("matches", matches)


def report_coverage(out: StepOutput, lacking: list[str], zones: list[str], judged_on: dict[int, str]) -> None:
    if lacking:
        named = listing([zone or _NO_ZONE for zone in lacking], 30)
        text = f"There is no usable target for {named}, so the series there are not calibrated."
        out.notice(Notice("target_missing", text, len(lacking), "zones"))
    if without := [zones[zone] for zone, basis in judged_on.items() if basis != "fleet" and zones[zone]]:
        text = f"There is no fleet in {listing(without)}, so the target is met by the potential, or else the area."
        out.notice(Notice("target_matching", text))


def judged_months(settings: Calibration, months: list[Period]) -> list[int]:
    judged = [at for at, month in enumerate(months) if not settings.period or settings.period.holds(month)]
    if not judged:
        raise InputError(
            f"period: it holds no whole month of the weather, which runs from {months[0].first}. Change it."
        )
    return judged


def _no_target(zones: list[str], targets: list[Target], reasons: str = "") -> InputError:
    named = listing(sorted({target.zone for target in targets})) or "no zone"
    return InputError(
        f"there is no usable target for {listing(zones)}. The targets are for {named}.{reasons} Add one, or "
        f"remove `calibrate`."
    )


def require_targets(settings: Calibration, targets: list[Target], zones: list[str], months: list[Period]) -> None:
    """Refuses, without any weather, a calibration in which no zone can be compared with a target."""
    judged, problems = judged_months(settings, months), Problems()
    for zone, name in enumerate(zones):
        own = [target for target in targets if target.zone == name]
        with problems.collected():
            if _matches(lambda _: None, settings, zone, own, months, judged):
                return
    problems.raise_any()
    raise _no_target(list(filter(None, zones)) or [_NO_ZONE], targets)


def _matches(
    notify: Notify, settings: Calibration, zone: int, targets: list[Target], months: list[Period], judged: list[int]
) -> list[Match]:
    if settings.full_load_hours:
        years = sum(months[at].length_years for at in judged)
        if years < 0.999:
            text = "The period is shorter than a year, yet its mean was made to meet a year's full-load hours."
            notify(Notice("target_for_other_span", text))
        return [Match(zone, judged, settings.full_load_hours * years / sum(len(months[at].hours) for at in judged))]

    def whole(span: Period) -> list[int]:
        within = [at for at in judged if span.holds(months[at])]
        return within if sum(len(months[at].hours) for at in within) == len(span.hours) else []

    each = [Match(zone, held, one.capacity_factor, one.month, one.flag) for one in targets if (held := whole(one.span))]
    usable, flagged = [one for one in targets if not one.flag], [match for match in each if match.flag]
    if not usable or (settings.match == "each" and len(each) > len(flagged)):
        return each
    if settings.match == "each":
        text = f"{usable[0].zone}: no usable target is for the weather's own years, so its mean meets their mean."
        notify(Notice("target_matching", text))
    numbers, means = sorted({months[at].first.year for at in judged}), []
    for month in sorted({one.month or 0 for one in usable}):
        if held := [at for year in numbers for at in whole(Target("", year, month, 0).span)]:
            means.append(
                Match(
                    zone, held, fmean(one.capacity_factor for one in usable if (one.month or 0) == month), month or None
                )
            )
    if not means:
        raise InputError("the targets are for whole years or months, and the weather has none. Use a longer period.")
    return flagged + means


def _solved(match: Match, months: list[Period], outputs: Floats) -> Match:
    means = outputs[match.months, match.zone].sum(axis=0) / sum(len(months[at].hours) for at in match.months)
    match = replace(match, before=output_at_one(means))
    if match.flag:
        return match
    if not (factor := factor_for(means, match.target)):
        return replace(match, flag="no factor from 0.4 to 2.5 meets it")
    return replace(match, factor=factor, flag=large_factor(factor))


def large_factor(factor: float) -> str | None:
    return None if 1 / _LARGE < factor < _LARGE else f"it needs a factor of {factor:.2f}"


def _factor_of(out: StepOutput, position: int, month: Period, used: list[Match]) -> float:
    chosen = [match for match in used if position in match.months]
    if not chosen:
        text = f"{AMOUNT} zone-months have no target of their own, and take the mean factor of those that have."
        out.notice(Notice("target_matching", text, 1, "months"))
        chosen = [match for match in used if match.calendar_month == month.first.month] or used
    return geometric_mean(match.factor or 1 for match in chosen)


def shared_turbine(zone: str, used: list[Match], weather: str, months: list[Period]) -> Notice | None:
    """How far a zone's targets move the full-load hours of a turbine that stands for both old and new plants."""
    if not used:
        return None
    hours = [sum(len(months[at].hours) for at in match.months) for match in used]
    before, after = 8760 * np.average([(match.before or 0, match.target) for match in used], axis=0, weights=hours)
    text = (
        f"{zone}: there is no `fleet`, so the turbine for new plants was made to yield what existing plants do. Under "
        f"weather.{weather} it goes from {before:,.0f} to {after:,.0f} full-load hours."
    )
    return Notice("fleet_turbine_missing", text, abs(after - before), "h", before)


def report_uncalibrated_roofs(out: StepOutput, fleet: list[ParquetFile]) -> None:
    """A target for PV is usually that of roofs and fields together."""
    rows = [frame_of([file], "technology", "capacity_mw") for file in fleet]
    roofs_mw, fields_mw = (
        sum(float(part.filter(technology=name)["capacity_mw"].sum()) for part in rows)
        for name in (ROOFTOP_PV, GROUND_PV)
    )
    text = f"pv is calibrated, but {AMOUNT} MW of existing pv_rooftop are not. It can take `calibrate: {{like: pv}}`."
    out.notice(Notice("target_missing", text, roofs_mw, "MW", roofs_mw + fields_mw))


def report_calibration(
    out: StepOutput,
    technology: str,
    weather: str,
    *,
    zones: list[str],
    judged_on: dict[int, str],
    matches: list[Match],
    months: list[Period],
    weights: ParquetFile,
    sums: list[ParquetFile],
) -> None:
    """`after` is taken from the profiles as they are published."""
    profiles, shares = weights.arrays("profile", "weight")
    rows, owners = np.searchsorted(sums[0].array("profile"), profiles), profile_zones(profiles)
    outputs = np.array([np.bincount(owners, shares * file.array("full_load_hours")[rows]) for file in sums])
    found = []
    for at, match in enumerate(matches):
        hours = sum(len(months[month].hours) for month in match.months)
        found.append(
            vars(match)
            | {
                "zone": zones[match.zone],
                "position": 1 + sum(other.zone == match.zone for other in matches[:at]),
                "start_utc": months[match.months[0]].start,
                "hours": hours,
                "judged_on": judged_on[match.zone],
                "after": outputs[match.months, match.zone].sum() / hours,
            }
        )
    out.write(main.CALIBRATION, as_frame(main.CALIBRATION, found, technology=technology, weather=weather))
