"""Where a mix's variance comes from: which locations, which cycles, and how finely it was allowed to choose."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np

from ..arrays import Matrix
from ..series.anomalies import Times, calendar_month
from ..series.moments import GroupMeans

_YEAR_HOURS = 8760


def variance_by_place(
    covariance: Matrix, capacities_mw: Matrix, regions: Sequence[str], technologies: Sequence[str]
) -> Iterator[tuple[str, str, float]]:
    """For 'own', 'within_region' and 'between_regions', and each pair of technologies, its part of the variance."""
    used = np.flatnonzero(capacities_mw)
    terms = covariance[np.ix_(used, used)] * np.outer(capacities_mw[used], capacities_mw[used])
    region, kinds, own = np.array(regions)[used], np.array(technologies)[used], np.eye(len(used), dtype=bool)
    same_region = region[:, None] == region
    for name, among in (("own", own), ("within_region", same_region & ~own), ("between_regions", ~same_region)):
        for first, second in combinations_with_replacement(sorted(set(technologies)), 2):
            pair = np.outer(kinds == first, kinds == second)
            if first == second or name != "own":
                label = first if first == second else f"{first} × {second}"
                yield name, label, float(terms[among & (pair | pair.T)].sum())


def variance_by_cycle(time_utc: Times, values: Matrix) -> dict[str, float]:
    """The means of each year, calendar month, weekday and hour of the day are taken out in turn. The parts sum up."""
    hours, years = (time_utc.astype(f"datetime64[{unit}]").astype(np.int64) for unit in "hY")
    cycles = {
        "inter_annual": years - years.min(),
        "seasonal": calendar_month(time_utc),
        "weekly": hours // 24 % 7,
        "daily": hours % 24,
    }
    rest, parts = values - values.mean(), {}
    for name, groups in cycles.items():
        cycle = GroupMeans(groups.max() + 1, 1).add(rest[:, None], groups).means[groups, 0]
        rest, parts[name] = rest - cycle, float(np.mean(cycle**2))
    return parts | {"other": float(np.mean(rest**2))}


def spectrum(hourly: Matrix) -> tuple[Matrix, Matrix]:
    """Cycles a day and the variance for each, by Welch's method with square windows of a year that do not overlap."""
    from scipy.signal import welch

    frequencies, density = welch(hourly, fs=24, window="boxcar", nperseg=min(len(hourly), _YEAR_HOURS), noverlap=0)
    return frequencies[1:], density[1:]


def coarser_sites(
    longitudes: Matrix, latitudes: Matrix, technologies: Sequence[str], weights: Matrix
) -> Iterator[tuple[int, Matrix]]:
    """The number of locations, and each site's share in its merged site, as ever larger boxes merge the locations."""
    locations = np.column_stack([longitudes - longitudes.min(), latitudes - latitudes.min()])
    kinds, finer = np.unique(technologies, return_inverse=True)[1], len(np.unique(locations, axis=0))
    for across in np.unique(np.geomspace(1, np.sqrt(finer) + 1, 10).round())[::-1]:
        boxes = np.floor(locations / ((locations.max() or 1) * (1 + 1e-9)) * across)
        if (count := len(np.unique(boxes, axis=0))) < finer:
            merged, finer = np.unique(np.column_stack([boxes, kinds]), axis=0, return_inverse=True)[1].ravel(), count
            shares = (merged[:, None] == np.arange(merged.max() + 1)) * (weights[:, None] + 1e-9)
            yield count, shares / shares.sum(axis=0)


def asymptote(counts: Matrix, ratios: Matrix) -> float | None:
    """The a of the least-squares curve a + b / (n − c). None if the points are too few or do not level off."""
    from scipy.optimize import minimize_scalar

    def fit(log_distance: float) -> tuple[float, Matrix]:
        terms = np.column_stack([np.ones(len(counts)), 1 / (counts - counts.min() + np.exp(log_distance))])
        factors = np.linalg.lstsq(terms, ratios)[0]
        return float(((terms @ factors - ratios) ** 2).sum()), factors.astype(float)

    if len(counts) < 4:
        return None
    tried = np.linspace(-5, np.log(10 * counts.max()), 60)
    best = int(np.argmin([fit(value)[0] for value in tried]))
    if best == len(tried) - 1:
        return None
    bounds = tried[max(best - 1, 0)], tried[best + 1]
    found = minimize_scalar(lambda value: fit(value)[0], bounds=bounds, method="bounded")
    return float(fit(found.x)[1][0])
