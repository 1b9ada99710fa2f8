"""Runs an optimisation, and lays its results out as the warehouse's tables."""

from collections.abc import Callable
from typing import Any

import polars as pl
from sqlalchemy import Table

from ....models.arrays import Matrix
from ....models.optimisation.allocation import ends
from ....models.optimisation.quadratic import QuadraticProgramme
from ....schema.notices import Notice
from ....schema.study.sections.optimisations import FINDS_SHARES, MEAN_VARIANCE, Optimisation
from ....schema.tables import core, main, metadata
from ....sql.parquet_file import ParquetFile, as_frame
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace
from ...readers.source_file import SourceFile
from .fitting import fit_of
from .limits import total_mw
from .mean_variance import MeanVariance
from .sites import Sites

SOURCE_TABLES = (
    *(main.REGION, main.POTENTIAL, main.CAPACITY, main.DEMAND, main.CAPACITY_FACTOR, main.FLEET_CAPACITY_FACTOR),
    *(main.MODELLED_DEMAND, core.PERIOD, core.TECHNOLOGY, core.WEATHER_SOURCE),
)
CELL_TABLES = (
    *(core.PROFILE, core.PROFILE_WEIGHT, core.PIXEL_RESOURCE, core.WEATHER_CELL, core.PLANT, core.PLANT_REGION),
    *(core.SPREAD_CAPACITY, core.ZONE_PART, core.PIXEL_COVER, core.PIXEL, core.PIXEL_POTENTIAL, core.PIXEL_KEY),
    core.PLANT_PROFILE,
)


def optimise(
    sites: Sites,
    reference_files: list[SourceFile],
    name: str = "",
    inspect: Callable[[QuadraticProgramme], None] | None = None,
) -> dict[Table, pl.DataFrame]:
    """`inspect` sees the problem before it is solved: for mean_variance, that of the least risk."""
    settings = sites.settings
    tables: dict[str, list[dict[str, Any]]]
    if settings.method == MEAN_VARIANCE:
        analysis = MeanVariance(sites)
        if inspect:
            inspect(analysis.frontier.programme())
        mixes = analysis.mixes()
        tables = analysis.evaluate(mixes) | ({"granularity": analysis.granularity()} if settings.granularity else {})
    else:
        fit = fit_of(sites, reference_files)
        if inspect:
            inspect(fit.programme)
        best = fit.solve(settings.solver)
        mixes = {"optimum": best.amounts}
        tables = {"optimisation": [{"solution": "optimum", "mean_square": best.mean_square}]}
        if not best.amounts.any():
            sites.notify(Notice("optimum_is_empty", "The optimum builds nothing."))
    unit_mw: float | None = 1
    if settings.method in FINDS_SHARES:
        unit_mw = None if (total := total_mw(sites)) is None else ends(total)[0]
    for row in tables["optimisation"]:
        row |= {"method": settings.method, "weather": sites.weather, "region_set": _common_region_set(sites)}
        row["capacity_mw"] = unit_mw and unit_mw * mixes[row["solution"]].sum()
    frames = {
        metadata.tables[key]: as_frame(metadata.tables[key], rows, optimisation=name) for key, rows in tables.items()
    }
    allocations = [_allocation(sites, amounts, unit_mw, name, solution) for solution, amounts in mixes.items()]
    return frames | {main.ALLOCATION: pl.concat(allocations)}


def _common_region_set(sites: Sites) -> str | None:
    used = {sites.settings.region_sets.get(technology, sites.region_set) for technology in sites.technologies}
    return used.pop() if len(used) == 1 and not sites.settings.cells else None


def _allocation(sites: Sites, amounts: Matrix, unit_mw: float | None, name: str, solution: str) -> pl.DataFrame:
    return sites.frame.with_columns(
        optimisation=pl.lit(name),
        solution=pl.lit(solution),
        share=amounts / (amounts.sum() or 1),
        capacity_mw=pl.Series(amounts) * pl.lit(unit_mw, pl.Float64),
    ).select(pl.selectors.by_name(main.ALLOCATION.columns.keys(), require_all=False))


def run_optimisation(
    out: StepOutput, name: str, settings: Optimisation, files: list[ParquetFile], reference_files: list[SourceFile]
) -> None:
    with Workspace(out, files, optional=(*SOURCE_TABLES, *CELL_TABLES)) as sql:
        tables = optimise(Sites(sql.connection, settings, out.notice), reference_files, name)
    for table, frame in tables.items():
        out.write(table, frame)
