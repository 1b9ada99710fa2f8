"""CLIMAX's problems on the series of a warehouse."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from ....models.arrays import Matrix
from ....models.optimisation.allocation import Fit
from ....models.series.anomalies import ANOMALY_UNITS, Times, anomalies
from ....schema.errors import InputError, listing
from ....schema.notices import Notice, Notify
from ....schema.study.sections.demand import PowerSeries
from ....sql.selection import Hours
from ...readers.demand.load import read_load
from ...readers.source_file import SourceFile
from .limits import limits_of, named_series, unit_mw
from .sites import Sites


def fit_of(sites: Sites, reference_files: list[SourceFile]) -> Fit:
    settings, reference = sites.settings, _reference(sites, reference_files)
    limits, months = limits_of(sites)

    def hourly() -> Iterator[tuple[Times, Matrix]]:
        return ((time_utc, np.column_stack([factors, reference(hours)])) for time_utc, factors, hours in sites.chunks())

    if settings.series == "absolute":
        return Fit(lambda: (values for _, values in hourly()), sites.technologies, limits, sites.names, months)
    return Fit(checked_anomalies(hourly, settings.series), sites.technologies, limits, sites.names, months)


def checked_anomalies(
    hourly: Callable[[], Iterator[tuple[Times, Matrix]]], form: str
) -> Callable[[], Iterator[Matrix]]:
    """The last column of `hourly` is the reference."""
    chunks = anomalies(hourly, ANOMALY_UNITS[form])
    if not any(np.abs(chunk[:, :-1]).max() > 1e-12 for chunk in chunks()):
        raise InputError(
            f"series: the period is too short for {form}, which are all zero. "
            "Use a longer period or a finer kind of series."
        )
    return chunks


def _reference(sites: Sites, files: list[SourceFile]) -> Callable[[Hours], Matrix]:
    given = sites.settings.reference
    if not isinstance(given, PowerSeries):
        return (lambda hours: np.zeros(hours.count)) if given == "zero" else named_series(sites, given)
    power_mw, unit = read_reference(files, given, sites.notify), unit_mw(sites)
    return lambda hours: power_mw(hours) / unit


def read_reference(files: list[SourceFile], given: PowerSeries, notify: Notify) -> Callable[[Hours], Matrix]:
    rows = pl.concat([read_load(file, given, notify) for file in files]).unique()
    if len(zones := rows["zone"].unique().sort()) > 1:
        notify(Notice("optimisation", f"The reference is the sum of {listing(zones)}."))
    totals = rows.group_by("time_utc").agg(pl.col("value").sort().sum(), count=pl.len()).filter(count=len(zones))

    def in_hours(hours: Hours) -> Matrix:
        wanted = pl.DataFrame({"time_utc": hours.times}).cast(totals.schema["time_utc"])
        found = wanted.join(totals, on="time_utc", how="left", maintain_order="left")
        if (lacking := found.filter(pl.col("value").is_null())).height:
            raise InputError(
                f"reference: {files[0].name} lacks one clear value for {lacking.height:,} hours, the first at "
                f"{lacking['time_utc'][0]:%Y-%m-%d %H:%M} UTC. Complete it."
            )
        return found["value"].to_numpy()

    return in_hours
