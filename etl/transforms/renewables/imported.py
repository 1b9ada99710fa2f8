"""Capacity factors and inflows that come from tables. A zone's capacity factors become a profile like any other."""

import numpy as np

from ....models.arrays import Floats, Integers
from ....schema.errors import InputError, Problems
from ....schema.notices import Notice
from ....schema.study.period import Period
from ....schema.study.sections.demand import PowerSeries
from ....schema.study.sections.technologies import ImportedSeries
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.selection import IMPORTED
from ....sql.step_output import StepOutput
from ...readers.renewables.capacity_factors import read_capacity_factors
from ...readers.source_file import SourceFile
from ..hourly import completed, laid_over, series_in_scope, whole_year, write_ingested
from ..weather.months import times

_HIGHEST_FACTOR = 2  # measured output can pass a capacity that is out of date, but not by more


def ingest_factors(out: StepOutput, file: SourceFile, source: ImportedSeries, year: int | None) -> None:
    write_ingested(out, read_capacity_factors(file, source, out.notice, year), file.name)


def _over_period(
    out: StepOutput,
    parts: list[ParquetFile],
    source: PowerSeries | ImportedSeries,
    period: Period,
    zones: list[str],
    what: str,
) -> dict[str, np.ndarray]:
    read = whole_year(source.year) if source.year else period
    if source.year:
        out.notice(Notice("year_laid_over", f"The {what} of {source.year} was laid over the period by date."))
    found, problems = {}, Problems()
    for zone, rows in series_in_scope(out, parts, zones, read, what).items():
        with problems.collected():
            values = completed(out, rows, read, source, what)[0]
            found[zone] = laid_over(values, source.year, period, by_weekday=False) if source.year else values
    problems.raise_any()
    return found


def select_factors(
    out: StepOutput,
    name: str,
    zone_set: str,
    parts: list[ParquetFile],
    source: ImportedSeries,
    *,
    period: Period,
    zones: list[str],
) -> None:
    found = _over_period(out, parts, source, period, zones, "capacity factor")
    for zone, values in found.items():
        if values.max() > _HIGHEST_FACTOR:
            raise InputError(
                f"the capacity factor of {zone} reaches {values.max():g}. Give fractions, not percent or MW."
            )
        if above := int((values > 1 + 1e-9).sum()):
            text = f"{zone}: {above:,} hours were above 1, up to {values.max():.2f}, and were cut to 1."
            out.notice(Notice("factors_cut", text, (values - 1).clip(0).sum(), "full-load hours", values.sum()))
    factors = np.minimum(list(found.values()), 1)
    out.write(intermediate.IMPORTED_SERIES, {"capacity_factor": factors.ravel()})
    out.write(intermediate.NEEDED_PROFILE, {"profile": np.arange(len(found))})
    labels = {"technology": name, "zone_set": zone_set, "zone": list(found), "profile": np.arange(len(found))}
    out.write(core.IMPORTED_PROFILE, labels | {"capacity_factor": factors.mean(axis=1)})


def cut_month(out: StepOutput, name: str, factors: ParquetFile, period: Period, month: Period) -> None:
    values = factors.array("capacity_factor").reshape(-1, len(period.hours))[
        :, month.hours.start - period.hours.start :
    ][:, : len(month.hours)]
    write_profiles(out, name, IMPORTED, np.arange(len(values)), month, values)


def write_profiles(out: StepOutput, name: str, weather: str, profiles: Integers, month: Period, values: Floats) -> None:
    names = {"technology": name, "weather": weather}
    rows = {
        "profile": np.repeat(profiles, len(month.hours)),
        "time_utc": np.tile(times(month), len(values)),
        "capacity_factor": values.ravel(),
    }
    out.write(core.PROFILE, names | rows, 256 * len(month.hours))
    sums = {"start_utc": month.start, "hours": len(month.hours), "full_load_hours": values.sum(axis=1, dtype=float)}
    out.write(core.PROFILE_MONTH, names | {"profile": profiles} | sums)


def select_inflow(
    out: StepOutput, parts: list[ParquetFile], source: PowerSeries, period: Period, zones: list[str]
) -> None:
    for zone, values in _over_period(out, parts, source, period, zones, "inflow").items():
        out.write(core.ZONE_INFLOW, {"zone": zone, "time_utc": times(period), "inflow_mw": values})
