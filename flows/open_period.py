"""Ends a period that runs to `latest` on the last day for which all of its series are complete."""

from datetime import date, timedelta

import polars as pl

from ..etl.transforms import hourly
from ..etl.transforms.demand import load as demand
from ..etl.transforms.renewables import imported
from ..etl.transforms.weather import headers
from ..etl.transforms.weather.hours import last_common_hour
from ..schema.errors import InputError, located
from ..schema.notices import Notice
from ..schema.study.period import OpenPeriod
from ..schema.study.sections.technologies import ImportedSeries, Reservoir
from ..schema.study.study import Study
from ..sql.parquet_file import frame_of
from .reading import Reading
from .weather import scan_headers


def with_ends(reading: Reading) -> Study:
    study = reading.study
    ends, weather = _table_ends(reading) if study.period.is_open else {}, dict(study.weather)
    for name, source in study.weather.items():
        if (source.period or study.period).is_open:
            place = f"weather.{name}"
            found = scan_headers(reading.runner, name, reading.files(place, source))
            with located(place):
                headers.require_variables(found)
            end = {place: last_common_hour([stamps for header in found for stamps in header.variables])}
            if source.period:
                weather[name] = source.model_copy(
                    update={"period": _ended(reading, f"{place}.period", source.period, end)}
                )
            else:
                ends |= end
    period = _ended(reading, "period", study.period, ends) if study.period.is_open else study.period
    return study.model_copy(update={"period": period, "weather": weather})


def _ended(reading: Reading, place: str, period: OpenPeriod, last_hours: dict[str, int]) -> OpenPeriod:
    if not last_hours:
        raise InputError(f"{place}: no weather, load or series follows it, so there is no latest day. Give its end.")
    shortest = min(last_hours, key=last_hours.__getitem__)
    last = date(1970, 1, 1) + timedelta(days=(last_hours[shortest] + 1) // 24 - 1)
    if last < period.first:
        raise InputError(f"{place}: {shortest} has no complete day from {period.first} on. Add data, or start earlier.")
    reading.runner.remarks.append(
        (place, Notice("period_resolved", f"It runs to {last}, the last complete day of {shortest}."))
    )
    with located(place):
        return period.ending(last)


def _table_ends(reading: Reading) -> dict[str, int]:
    """The last hour that all zones in the scope have, for each table that is not laid over the period."""
    study, ends, countries = reading.study, {}, reading.inputs.countries
    sources = {
        f"technologies.{name}.{'inflow' if isinstance(entry, Reservoir) else 'series'}": (
            entry.inflow if isinstance(entry, Reservoir) else entry.series
        )
        for name, entry in study.technologies.items()
    } | {"demand.load": study.demand.load if study.demand else None}
    for place, source in sources.items():
        if source is None or source.year:
            continue
        if isinstance(source, ImportedSeries):
            parts = reading.ingest(place, source, imported.ingest_factors, source.for_reading(), None)
        else:
            parts = reading.ingest(place, source, demand.ingest_power_series, source.for_reading(), None)
        rows = frame_of((part[hourly.SERIES] for part in parts), "zone", "hour", "value")
        rows = rows.filter(
            pl.col("hour") >= study.period.hours.start, (pl.col("value") != 0) | (place != "demand.load")
        )
        lasts = dict(rows.group_by("zone").agg(pl.col("hour").max()).rows())
        in_scope = [hour for zone, hour in lasts.items() if countries and zone in countries.names]
        ends[place] = min(in_scope or lasts.values(), default=study.period.hours.start)
    return ends
