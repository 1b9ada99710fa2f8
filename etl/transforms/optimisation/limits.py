"""An optimisation's settings as limits on its sites."""

import calendar
from collections.abc import Callable

import numpy as np

from ....models.arrays import Matrix
from ....models.optimisation.allocation import Limits, Range, ends
from ....models.series.anomalies import calendar_month
from ....models.series.moments import GroupMeans
from ....models.weather.sun import is_night
from ....schema.errors import listing
from ....schema.kinds import kinds_with
from ....schema.notices import Notice
from ....schema.study.sections.optimisations import FINDS_SHARES, MinimumProduction, Optimisation
from ....sql.selection import Hours
from .requirements import site_position
from .sites import Sites


def _range(amount: float | list[float]) -> Range:
    return (amount[0], amount[1]) if isinstance(amount, list) else amount


def stated_totals(settings: Optimisation) -> dict[str, Range]:
    totals = {name: _range(amount) for name, amount in settings.totals.items()}
    return _as_shares({name: ends(amount)[0] for name, amount in totals.items()}) if settings.method == "od" else totals


def _as_shares(amounts: dict[str, float]) -> dict[str, Range]:
    return {name: amount / sum(amounts.values()) for name, amount in amounts.items()}


def stated_total(settings: Optimisation, total_mw: Range | list[float] | None) -> Range | None:
    """The limit on all technologies together, in the method's unit."""
    if settings.method in FINDS_SHARES:
        return 1.0 if settings.method == "ods" else None
    return _range(total_mw) if isinstance(total_mw, list) else total_mw


def apply_regional(settings: Optimisation, names: list[str], lower: Matrix, upper: Matrix) -> None:
    """Tightens the bounds of the sites with these names, in place."""
    for technology, regions in settings.regional.items():
        for region, amount in regions.items():
            at, (least, most) = site_position(names, technology, region), ends(_range(amount))
            lower[at], upper[at] = max(lower[at], least), min(upper[at], most)


def existing_totals(sites: Sites) -> dict[str, float]:
    kinds = np.array(sites.technologies)
    return {name: float(sites.existing_mw[kinds == name].sum()) for name in dict.fromkeys(sites.technologies)}


def total_mw(sites: Sites) -> Range | None:
    given = sites.settings.total_mw
    if given == "existing":
        return sum(existing_totals(sites).values())
    return None if given is None else _range(given)


def unit_mw(sites: Sites) -> float:
    """What 1 stands for: all capacity where shares are sought, and otherwise a MW."""
    if sites.settings.method not in FINDS_SHARES:
        return 1
    total = total_mw(sites)
    assert total is not None, "require_settings asks for it"
    return ends(total)[0]


def named_series(sites: Sites, name: str) -> Callable[[Hours], Matrix]:
    unit, series = unit_mw(sites), sites.demand_mw if name == "demand" else sites.residual_mw
    return lambda hours: series(hours) / unit


def limits_of(sites: Sites) -> tuple[Limits, list[str] | None]:
    """The limits, and the names of the rows of minimum production."""
    settings, finds_shares = sites.settings, sites.settings.method in FINDS_SHARES
    totals = stated_totals(settings)
    if settings.method in ("od", "ol") and not totals:
        totals = _as_shares(existing_totals(sites)) if finds_shares else {**existing_totals(sites)}
    lower, upper = _site_bounds(sites)
    production, months = (
        _production(sites, settings.minimum_production) if settings.minimum_production else (None, None)
    )
    total = stated_total(settings, total_mw(sites))
    limits = Limits(totals=totals, total=total, lower=lower, upper=upper, no_less=_rs2w(sites), production=production)
    return limits, months


def _site_bounds(sites: Sites) -> tuple[Matrix, Matrix]:
    lower, upper = np.zeros(len(sites.names)), np.full(len(sites.names), np.inf)
    if "existing" in sites.settings.bounds:
        lower = sites.existing_mw / unit_mw(sites)
        sites.report_fleet_as_new("fleet_as_new", "Under `bounds: existing`")
    if "potential" in sites.settings.bounds:
        potential_mw = sites.frame["potential_mw"].to_numpy()
        upper = np.where(np.isnan(potential_mw), np.inf, potential_mw) / unit_mw(sites)
        if np.isinf(upper).any():
            unbounded = sorted(set(np.array(sites.technologies)[np.isinf(upper)]))
            sites.notify(Notice("optimisation", f"{listing(unbounded)} has no potential, and so no bound from it."))
        if (over := np.flatnonzero(lower > upper)).size:
            text = f"More stands than the potential for {listing(sites.names[at] for at in over)}. It is kept as it is."
            sites.notify(Notice("optimisation", text))
            upper = np.maximum(lower, upper)
    apply_regional(sites.settings, sites.names, lower, upper)
    return lower, upper


def _even_shares(sites: Sites, technologies: list[str]) -> Matrix:
    area_km2 = sites.frame["area_km2"].to_numpy() * np.isin(sites.technologies, technologies)
    return np.asarray(area_km2 / area_km2.sum())


def _rs2w(sites: Sites) -> tuple[list[str], list[str]] | None:
    if not (ratio := sites.settings.rs2w):
        return None
    solar, wind = sites.of_kinds(kinds_with(resource="sun")), sites.of_kinds(kinds_with(resource="wind"))
    if ratio is True:
        output = np.sum([factors.sum(axis=0) for _, factors, _ in sites.chunks()], axis=0)
        ratio = float(output @ _even_shares(sites, solar)) / (float(output @ _even_shares(sites, wind)) or 1e-300)
        text = f"rs2w, the mean capacity factor of solar over that of wind, is {ratio:.3g}."
        sites.notify(Notice("optimisation", text))
    return None if ratio == 1 else (solar, wind) if ratio > 1 else (wind, solar)


def _production(sites: Sites, wanted: MinimumProduction) -> tuple[tuple[Matrix, Matrix], list[str]]:
    if wanted.of == "fleet":
        totals = existing_totals(sites)
        unit = sum(totals.values()) if sites.settings.method in FINDS_SHARES else 1
        even = np.sum([_even_shares(sites, [name]) * megawatts / unit for name, megawatts in totals.items()], axis=0)
    else:
        compared = named_series(sites, wanted.of)
    by_month = GroupMeans(12, len(sites.names) + 1)
    middle = [float(np.median(sites.frame[name].to_numpy())) for name in ("longitude", "latitude")]
    for time_utc, factors, hours in sites.chunks():
        counted = is_night(time_utc, *middle) if wanted.hours == "night" else np.ones(len(time_utc), bool)
        values = np.column_stack([factors, factors @ even if wanted.of == "fleet" else compared(hours)])
        by_month.add(values[counted], calendar_month(time_utc[counted]))
    months = np.flatnonzero(by_month.counts)
    means = by_month.means[months]
    return (means[:, :-1], wanted.share * means[:, -1]), [calendar.month_name[month + 1] for month in months.tolist()]
