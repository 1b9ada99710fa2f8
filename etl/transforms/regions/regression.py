"""Mixes of a region's candidate sites that meet a target and follow a reference, and their stratified series."""

from statistics import fmean

import numpy as np
import polars as pl
import shapely

from ....models.arrays import Floats, Matrix
from ....models.renewables.regression import fit_mix, rescaled
from ....schema.errors import InputError, listing
from ....schema.notices import Notice
from ....schema.study.period import Period
from ....schema.study.sections.observations import ALL, Regression
from ....schema.tables import main
from ....sql.parquet_file import ParquetFile
from ....sql.selection import Hours, series_matrix
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace
from ...readers.geography.countries import zone_id
from ..fits import report_error
from ..hourly import observed_by_zone
from ..renewables.calibration.targets import Target
from .series import write_series

_VALUES_AT_ONCE = 30_000_000
_HIGHEST_FACTOR = 2


def checked_references(
    settings: Regression,
    period: Period,
    regions: ParquetFile,
    countries: ParquetFile | None,
    reference: list[ParquetFile],
) -> tuple[dict[str, Floats], dict[str, str | None]]:
    """The reference of each zone, and the country of each region, if the reference and the targets fit the regions."""
    references, homes = observed_by_zone(reference, period), _countries(regions, countries)
    if reference and not references.keys() & {key for region, home in homes.items() for key in (zone_id(region), home)}:
        raise InputError(
            f"the reference has no values for these regions or their countries in {period}. Set `columns`."
        )
    if too_high := [
        zone
        for zone, values in references.items()
        if zone in {*map(zone_id, homes), *homes.values()} and np.nanmax(values) > _HIGHEST_FACTOR
    ]:
        raise InputError(
            f"the reference of {listing(too_high)} passes {_HIGHEST_FACTOR}. Give fractions, not percent or MW."
        )
    targeted = settings.full_load_hours if isinstance(settings.full_load_hours, dict) else {}
    if unknown := [key for key in targeted if zone_id(key) not in {*map(zone_id, homes), *homes.values()}]:
        raise InputError(
            f"full_load_hours: {listing(unknown)} is no region or country here. There are {listing(homes)}."
        )
    return references, homes


def fit_regression(
    out: StepOutput,
    name: str,
    settings: Regression,
    weather: str,
    period: Period,
    *,
    files: list[ParquetFile],
    regions: ParquetFile,
    countries: ParquetFile | None,
    reference: list[ParquetFile],
    statistics: list[Target],
) -> None:
    references, homes = checked_references(settings, period, regions, countries, reference)
    targets, hours = _targets(out, settings, statistics, period), Hours(period.start, len(period.hours))
    fallbacks: dict[str, list[str]] = {}
    with Workspace(out, files, optional=[main.QUANTILE_SITE, main.QUANTILE_CAPACITY_FACTOR]) as sql:
        sites = sql.connection.execute(
            "SELECT region, technology, quantile FROM quantile_site WHERE weather = ? AND technology IN ? ORDER BY ALL",
            [weather, settings.technologies],
        ).pl()
        names = sites["region"].unique().sort().to_list()
        fallbacks["has no potential, so no candidates and no series"] = sorted(set(homes) - set(names))
        count = max(_VALUES_AT_ONCE * len(names) // max(sites.height * hours.count, 1), 1)
        for first in range(0, len(names), count):
            batch = sites.filter(pl.col("region").is_in(names[first : first + count])).with_row_index("position")
            values = series_matrix(sql.connection, main.QUANTILE_CAPACITY_FACTOR.name, batch, hours, weather=weather)
            for (region,), own in batch.group_by("region", maintain_order=True):
                keys = (zone_id(region), homes[region], "")
                target = next((targets[key] for key in keys if key in targets), None)
                reference_series = next((references[key] for key in keys if key in references), None)
                for fallback in _fit_region(
                    out,
                    name,
                    settings,
                    period,
                    sites=own,
                    values=values[:, own["position"]],
                    target=target,
                    reference_series=reference_series,
                ):
                    fallbacks.setdefault(fallback, []).append(region)
    for fallback, affected in fallbacks.items():
        if affected:
            out.notice(Notice("regression", f"{listing(dict.fromkeys(affected))}: {fallback}."))


def _fit_region(
    out: StepOutput,
    name: str,
    settings: Regression,
    period: Period,
    *,
    sites: pl.DataFrame,
    values: Matrix,
    target: float | None,
    reference_series: Floats | None,
) -> list[str]:
    """Writes the region's mixes, and returns the fallbacks that they needed."""
    region, fallbacks, year_hours = sites["region"][0], [], len(period.hours) / period.length_years
    if target is None and reference_series is None:
        return ["has neither a target nor a reference, so no series"]
    if reference_series is None:
        if settings.reference:
            fallbacks.append("has no reference, so the mix follows the best candidate")
        reference_series = values[:, values.mean(axis=0).argmax()]
    elif target is None and settings.full_load_hours:
        fallbacks.append("has no target, so the mix has the reference's mean")
    known = np.isfinite(reference_series)
    # A reference for only some of the hours has their level, which the candidates tell from the whole period's.
    level = float(reference_series[known].mean() * values.mean() / (values[known].mean() or 1))
    mean = level if target is None else target / year_hours
    reference_series = reference_series * mean / (level or 1)
    for combination, members in {ALL: settings.technologies, **settings.combinations}.items():
        held = sites["technology"].is_in(members).to_numpy()
        if not held.any():
            fallbacks.append(f"has no candidate for {combination}, so no series of it")
            continue
        own, candidates = sites.filter(held), values[:, held]
        weights, means = fit_mix(candidates, mean, reference_series), candidates.mean(axis=0)
        if not means.min() <= mean <= means.max():
            which = "above the best" if mean > means.max() else "below the worst"
            fallbacks.append(f"the target is {which} candidate of {combination}, which is taken alone and misses it")
        labels = {"regression": name, "combination": combination, "region": region}
        out.write(
            main.REGRESSION_WEIGHT, own.to_dict() | labels | {"weight": weights, "full_load_hours": means * year_hours}
        )
        mixes, item = (candidates.mean(axis=1), candidates @ weights), f"{combination} {region}"
        fit = f"regressions.{name}"
        report_error(
            out, fit, item, "hourly RMSE", *(np.sqrt(np.nanmean((mix - reference_series) ** 2)) for mix in mixes)
        )
        report_error(
            out, fit, item, "full-load hours less the target", *((mix.mean() - mean) * year_hours for mix in mixes)
        )
        modes = {mode: own["quantile"].is_in(quantiles).to_numpy() for mode, quantiles in settings.modes.items()}
        by_mode = {ALL: weights} | {mode: rescaled(weights, kept) for mode, kept in modes.items() if kept.any()}
        keys = pl.DataFrame(labels | {"mode": list(by_mode)})
        write_series(
            out, main.REGRESSION_CAPACITY_FACTOR, keys, period, np.array(list(by_mode.values())) @ candidates.T
        )
    return fallbacks


def _countries(regions: ParquetFile, countries: ParquetFile | None) -> dict[str, str | None]:
    """The country that holds most of each region."""
    homes: dict[str, str | None] = dict.fromkeys(regions.array("region"))
    if countries:
        shapes, outlines = regions.shapes(), countries.shapes()
        region, country = shapely.STRtree(outlines).query(shapes, predicate="intersects")
        order = np.argsort(shapely.area(shapely.intersection(shapes[region], outlines[country])), kind="stable")
        homes |= zip(regions.array("region")[region[order]], countries.array("name")[country[order]], strict=True)
    return homes


def _targets(
    out: StepOutput, settings: Regression, statistics: list[Target], period: Period
) -> dict[str | None, float]:
    """Full-load hours by region or country; under empty text, for all."""
    given = settings.full_load_hours
    if given and period.length_years < 0.999:
        text = "The period is shorter than a year, yet its mean was made to meet a year's full-load hours."
        out.notice(Notice("target_for_other_span", text))
    if isinstance(given, dict):
        return {zone_id(key): hours for key, hours in given.items()}
    if given != "statistics":
        return {"": float(given)} if given else {}
    by_zone: dict[str | None, list[float]] = {}
    for target in (one for one in statistics if period.first.year <= one.year <= period.last.year):
        if target.flag:
            text = f"{target.zone}: the target of {target.year} was not used: {target.flag}."
            out.notice(Notice("target_doubtful", text))
        else:
            by_zone.setdefault(target.zone, []).append(target.capacity_factor * len(target.span.hours))
    return {zone: fmean(hours) for zone, hours in by_zone.items()}
