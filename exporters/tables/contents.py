"""Which tables a region set is exported as. Long ones come in parts, so that memory stays small."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import polars as pl
from sqlalchemy import DOUBLE, INTEGER, Column, MetaData, PrimaryKeyConstraint, Table

from ...schema.errors import InputError
from ...schema.notices import Notice
from ...schema.study.sections.exports import Export
from ...schema.tables import main, system
from ...schema.tables.columns import COLUMNS
from ...sql.duck import identifier
from ...sql.selection import IMPORTED, chosen_weather
from ..checking import ExportPreview
from ..job import ExportJob

Parts = Iterable[pl.DataFrame]
PUBLIC_TABLES = (main.REGION, main.POTENTIAL, main.CAPACITY_FACTOR, main.DEMAND, main.CAPACITY, main.TRANSMISSION)
_SYSTEM_KEYS = ("scenario", "weather_year", "technologies", "without", "cohort_years", "resource_classes", "time")
_PART_ROWS = 1_000_000
_STEP_COLUMNS: dict[str, tuple[Any, str, str]] = {
    "time_step": (INTEGER(), "", "Number of the time step, from 1."),
    "period": (INTEGER(), "", "Steps of one period follow each other in time."),
    "weight_hours": (DOUBLE(), "h", "The hours of a year that the step stands for."),
}


def _declare(name: str, description: str, key: str, values: str, **meanings: str) -> Table:
    """These tables exist only in exports, since they depend on an export's time steps."""
    columns = []
    for column in f"{key} {values}".split():
        kind, unit, meaning = (COLUMNS | _STEP_COLUMNS)[column]
        columns.append(Column(column, kind, comment=meanings.get(column, meaning), info={"unit": unit}))
    return Table(
        name, MetaData(), *columns, PrimaryKeyConstraint(*key.split()), schema=system.SITE.schema, comment=description
    )


_TIME_STEP = _declare(
    "time_step",
    "The time steps of the system's series. A series times weight_hours sums to the energy of a year.",
    "time_step",
    "time_utc hours weight_hours period",
    time_utc="The hour that the step is, or the first of those that it stands for, in UTC.",
    hours="Length of the step.",
)
_DEMAND = _declare(
    "demand",
    "Each site's demand in each model year, with its demand_factor applied.",
    "year region time_step",
    "demand_mw",
    demand_mw="Mean load in the step.",
)
_AVAILABILITY = _declare(
    "availability",
    "The series of each process that has one. It holds for all model years.",
    "region process time_step",
    "capacity_factor",
    capacity_factor="The most output in the step over nameplate capacity, after losses.",
)
_LINE_RATING = _declare(
    "line_rating",
    "The factor on the capacity of each corridor that is rated from weather. It holds for all model years.",
    "region_from region_to kind time_step",
    "rating_factor",
    kind="Always 'ac'.",
)


def file_stem(table: Table) -> str:
    return table.fullname.replace(".", "_")


def public_parts(job: ExportJob, table: Table) -> Iterator[pl.DataFrame]:
    """The region set's rows in the order of the key, with shapes as WKB. There is always at least one part."""
    condition, given = "region_set = ?", [job.region_set]
    if job.settings.weather and "weather" in table.columns:
        condition += " AND weather IN (?, ?)"
        given += [chosen_weather(job.connection, job.settings.weather) or IMPORTED, IMPORTED]
    columns = ", ".join(
        "st_aswkb(geometry) AS geometry" if column.name == "geometry" else identifier(column.name)
        for column in table.columns
    )
    order = ", ".join(identifier(column.name) for column in table.primary_key)
    source = f"FROM {table.name} WHERE {condition}"
    ranges = []
    if table.info["large"]:
        ranges = job.connection.execute(
            "SELECT min(region), max(region) FROM ("
            f"SELECT region, sum(count(*)) OVER (ORDER BY region) // {_PART_ROWS} AS part {source} GROUP BY region"
            ") GROUP BY part ORDER BY part",
            given,
        ).fetchall()
    for ends in ranges or [()]:
        within = " AND region BETWEEN ? AND ?" if ends else ""
        yield job.connection.execute(f"SELECT {columns} {source}{within} ORDER BY {order}", [*given, *ends]).pl()


def _asks_for_system(settings: Export) -> bool:
    return any(getattr(settings, key) for key in _SYSTEM_KEYS)


def check_package(export: ExportPreview) -> None:
    if _asks_for_system(export.settings):
        export.system.check()


def check_system_tables(export: ExportPreview) -> None:
    if _asks_for_system(export.settings):
        export.system.check(with_series=False)


def system_tables(job: ExportJob, with_series: bool) -> list[tuple[Table, Parts]]:
    """None where the warehouse allows no system, unless the export's settings ask for one."""
    noted = len(job.notices)
    try:
        tables: list[tuple[Table, Parts]] = [(table, [frame]) for table, frame in job.system.tables()]
        if with_series:
            tables += [(_TIME_STEP, [_time_steps(job)]), (_DEMAND, _demand(job)), (_AVAILABILITY, _availability(job))]
            if job.series.line_rating:
                tables.append((_LINE_RATING, _line_rating(job)))
    except InputError as error:
        if _asks_for_system(job.settings):
            raise
        job.forget_system()
        job.notices[noted:] = [
            Notice("system_incomplete", f"The system's tables were left out: {' '.join(error.problems)}")
        ]
        return []
    return tables


def _time_steps(job: ExportJob) -> pl.DataFrame:
    series = job.series
    return pl.DataFrame(
        {
            "time_step": np.arange(1, len(series.time_utc) + 1),
            "time_utc": series.time_utc.astype("datetime64[us]"),
            "hours": series.timestep_hours,
            "weight_hours": series.weights_h,
            "period": series.periods,
        }
    )


def _demand(job: ExportJob) -> Iterator[pl.DataFrame]:
    for year, region, factor in job.system.sites.select("year", "region", "demand_factor").rows():
        yield _long({"year": year, "region": region, "demand_mw": job.series.demand_mw[region] * factor})


def _availability(job: ExportJob) -> Iterator[pl.DataFrame]:
    for (region, process), values in sorted(job.series.availability.items()):
        yield _long({"region": region, "process": process, "capacity_factor": values})


def _line_rating(job: ExportJob) -> Iterator[pl.DataFrame]:
    for (start, end, kind), factors in job.series.line_rating.items():
        yield _long({"region_from": start, "region_to": end, "kind": kind, "rating_factor": factors})


def _long(columns: dict[str, Any]) -> pl.DataFrame:
    return pl.DataFrame(columns).with_row_index("time_step", offset=1)
