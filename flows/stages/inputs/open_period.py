"""Ends a period that runs to `latest` on the last day for which all of its series are complete."""

from datetime import date, timedelta

import polars as pl

from ....etl.transforms.weather.hours import last_common_hour
from ....schema.errors import InputError, located
from ....schema.study.period import OpenPeriod
from ....schema.study.sections.demand import PowerSeries
from ....schema.study.sections.technologies import ImportedSeries
from ....schema.study.study import Study
from ....schema.tables import intermediate
from ....sql.parquet_file import frame_of
from ...engine.context import BuildContext
from ..geography.scope import ZoneSet
from ..renewables.supply import ingest_series
from ..weather.sources import all_stamps, scan_headers


def with_ends(context: BuildContext, study: Study, countries: ZoneSet | None) -> Study:
    ends, weather = _table_ends(context, study, countries) if study.period.is_open else {}, dict(study.weather)
    for name, source in study.weather.items():
        if (source.period or study.period).is_open:
            context = context.stage("weather").at(f"weather.{name}")
            found = scan_headers(context, name, source, (source.period or study.period).closed)
            end = {context.study_key: last_common_hour(all_stamps(found))}
            if source.period:
                weather[name] = source.model_copy(
                    update={"period": _ended(context.below("period"), source.period, end)}
                )
            else:
                ends |= end
    period = _ended(context.at("period"), study.period, ends) if study.period.is_open else study.period
    return study.model_copy(update={"period": period, "weather": weather})


def _ended(context: BuildContext, period: OpenPeriod, last_hours: dict[str, int]) -> OpenPeriod:
    with located(context.study_key):
        if not last_hours:
            raise InputError("no weather, load or series follows it, so there is no latest day. Give its end.")
        shortest = min(last_hours, key=last_hours.__getitem__)
        last = date(1970, 1, 1) + timedelta(days=(last_hours[shortest] + 1) // 24 - 1)
        if last < period.first:
            raise InputError(f"{shortest} has no complete day from {period.first} on. Add data, or start earlier.")
        context.notify("period_resolved", f"It runs to {last}, the last complete day of {shortest}.")
        return period.ending(last)


def _table_ends(context: BuildContext, study: Study, countries: ZoneSet | None) -> dict[str, int]:
    """The last hour that all zones in the scope have, for each table that is not laid over the period."""
    load, ends, start = study.demand.load if study.demand else None, {}, study.period.hours.start
    sources: dict[str, PowerSeries | ImportedSeries | None] = {}
    for name, entry in study.technologies.items():
        key, source = ("inflow", entry.imported_inflow) if entry.imported_inflow else ("series", entry.imported_series)
        sources[f"technologies.{name}.{key}"] = source
    for study_key, source in (sources | {"demand.load": load}).items():
        if source is None or source.year:
            continue
        parts = ingest_series(context.stage("demand" if source is load else "renewables").at(study_key), source, None)
        rows = frame_of((part[intermediate.HOURLY_SERIES] for part in parts), "zone", "hour", "value")
        rows = rows.filter(pl.col("hour") >= start, (pl.col("value") != 0) | (source is not load))
        lasts = dict(rows.group_by("zone").agg(pl.col("hour").max()).rows())
        in_scope = [hour for zone, hour in lasts.items() if countries and zone in countries.names]
        ends[study_key] = min(in_scope or lasts.values(), default=start)
    return ends
