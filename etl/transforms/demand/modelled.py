"""Modelled load for the zones whose measured load is missing or incomplete."""

import numpy as np
import polars as pl

from ....models.series.gaps import DAY, runs
from ....schema.errors import listing
from ....schema.notices import Notice
from ....schema.study.period import Period
from ....schema.study.sections.demand import LoadSource
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.demand.demandcast import read_demandcast
from ...readers.source_file import SourceFile
from ..hourly import write_ingested
from .load import period_to_read

_COLUMNS = pl.Schema({"zone": pl.String, "value": pl.Float64, "hour": pl.Int64, "file": pl.String})


def add_modelled_load(
    out: StepOutput,
    files: list[SourceFile],
    measured: list[ParquetFile],
    source: LoadSource,
    period: Period,
    zones: list[str],
) -> None:
    """A zone's series is wholly measured or wholly modelled, since their levels differ."""
    rows = frame_of(measured) if measured else pl.DataFrame(schema=_COLUMNS)
    hours = period_to_read(source, period).hours
    lacking = [zone for zone in zones if not _is_complete(rows.filter(zone=zone), hours, source.max_gap_hours)]
    modelled: set[str] = set()
    for file in files:
        for series in read_demandcast(file, source, out.notice, lacking):
            zones_read = set(series["zone"].unique())
            is_in_period = (series["time_utc"].dt.epoch("s") // 3600).is_between(hours.start, hours.stop - 1).any()
            # One that misses the period is kept if there is no other, so that the error can say which years it has.
            if is_in_period or rows.filter(pl.col("zone").is_in(zones_read)).is_empty():
                write_ingested(out, series, file.name)
                modelled |= zones_read
    if modelled:
        why = " The other files lack it, or have a gap of more than `max_gap_hours`." if measured else ""
        text = f"The load of {listing(sorted(modelled), 30)} is modelled by DemandCast, and not measured.{why}"
        out.notice(Notice("load_modelled", text))
    kept = rows.filter(~pl.col("zone").is_in(modelled))
    out.write(intermediate.HOURLY_SERIES, kept)
    out.record("zones", sorted({*modelled, *kept["zone"].unique()}))


def _is_complete(rows: pl.DataFrame, hours: range, max_gap_hours: int) -> bool:
    """Whether its gaps are short enough to be filled."""
    missing = ~np.isin(np.array(hours), rows.filter(pl.col("value") > 0)["hour"].to_numpy())
    return not missing.all() and all(
        end - start <= (max_gap_hours if 0 < start < end < len(hours) else DAY) for start, end in runs(missing)
    )
