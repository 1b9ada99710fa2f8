"""The capacity factors to meet, and which of them cannot be trusted."""

from dataclasses import dataclass

import polars as pl

from .....schema.errors import InputError
from .....schema.kinds import STATISTIC_MEMBERS
from .....schema.study.period import Period
from .....schema.study.sources import TableSource
from .....sql.parquet_file import ParquetFile
from .....sql.step_output import StepOutput
from ....readers.renewables.targets import read_targets
from ....readers.source_file import SourceFile

_PLAUSIBLE_YEAR = (0.03, 0.7)


@dataclass(frozen=True)
class Target:
    zone: str
    year: int
    month: int | None
    capacity_factor: float
    flag: str | None = None
    """Why it is not used."""

    @property
    def span(self) -> Period:
        return Period.model_validate(f"{self.year}-{self.month}" if self.month else self.year)


def ingest_targets(out: StepOutput, files: list[SourceFile], source: TableSource, technology: str) -> None:
    rows = pl.concat(read_targets(file, source, technology, out.notice) for file in files).unique().sort(pl.all())
    if (twice := rows.filter(pl.struct("zone", "year", "month").is_duplicated())).height:
        raise InputError(f"{twice['zone'][0]} has two different targets in {twice['year'][0]}. Remove one.")
    if (mixed := rows.filter(pl.col("month").is_null().n_unique().over("zone") > 1)).height:
        raise InputError(f"{mixed['zone'][0]} has targets for both years and months. Keep one kind.")
    targets = [
        Target(zone, year, month, mean, None if month else implausible(mean)) for zone, year, month, mean in rows.rows()
    ]
    out.record("targets", targets)


def derive_targets(out: StepOutput, statistics: ParquetFile, kind: str) -> None:
    """Generation over the mean of the year's opening and closing capacity."""
    statistic = next((name for name, members in STATISTIC_MEMBERS.items() if kind in members), kind)
    rows = statistics.frame().filter(pl.col("capacity_mw") > 0, technology=statistic)
    capacities, targets = {(zone, year): mw for zone, year, mw in rows["zone", "year", "capacity_mw"].rows()}, []
    for zone, year, closing_mw, energy_mwh in rows["zone", "year", "capacity_mw", "energy_mwh"].drop_nulls().rows():
        opening_mw = capacities.get((zone, year - 1))
        factor = energy_mwh / (((opening_mw or closing_mw) + closing_mw) / 2) / len(Period.model_validate(year).hours)
        if not opening_mw:
            flag: str | None = "the capacity at the start of the year is not known"
        elif not 0.5 < closing_mw / opening_mw < 2:
            flag = f"the fleet went from {opening_mw:,.0f} to {closing_mw:,.0f} MW within the year"
        else:
            flag = implausible(factor)
        targets.append(Target(zone, year, None, factor, flag))
    out.record("targets", targets)


def implausible(factor: float) -> str | None:
    low, high = _PLAUSIBLE_YEAR
    return None if low <= factor <= high else f"a yearly capacity factor of {factor:.2f} is implausible"
