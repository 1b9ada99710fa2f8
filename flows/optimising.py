"""Optimises on a published warehouse, or on CLIMAX's own files."""

from pathlib import Path

import polars as pl

from ..etl.readers.optimisation.climax import read_climax
from ..etl.readers.source_file import SourceFinder
from ..etl.transforms.optimisation import running
from ..etl.transforms.optimisation.checking import OptimisationPreview
from ..etl.transforms.optimisation.fitting import fit_of
from ..etl.transforms.optimisation.sites import Sites
from ..exporters.climax import ClimaxInputs
from ..models.optimisation.quadratic import QuadraticProgramme, pyomo_model
from ..schema.errors import InputError
from ..schema.notices import Notify
from ..schema.study.sections.exports import Export
from ..schema.study.sections.optimisations import MEAN_VARIANCE, Optimisation
from ..sql.duck import Connection
from ..sql.user_files.staging import staged_file
from .stages.optimisation import reference_files


def optimise_warehouse(
    connection: Connection, settings: Optimisation, lp_file: Path | None, notify: Notify
) -> dict[str, pl.DataFrame]:
    """Each table of results, by its name."""
    tables = running.optimise(
        Sites(connection, settings, notify),
        reference_files(settings, SourceFinder(Path.cwd(), None)),
        inspect=lambda programme: _write_lp(programme, lp_file, notify),
    )
    return {table.name: frame.drop("optimisation") for table, frame in tables.items()}


def optimise_climax(
    folder: Path, settings: Optimisation, lp_file: Path | None, notify: Notify
) -> dict[str, pl.DataFrame]:
    """Like `optimise_warehouse`. The allocation has a row for each column of CLIMAX's series."""
    if settings.method == MEAN_VARIANCE or settings.model_fields_set - {"method", "solver"}:
        raise InputError("CLIMAX's files hold the whole problem. Give only od, ods, ol or ols, and at most a solver.")
    fit = read_climax(folder, settings.method)
    _write_lp(fit.programme, lp_file, notify)
    best = fit.solve(settings.solver)
    figures = {"solution": "optimum", "method": settings.method, "mean_square": best.mean_square}
    allocation = pl.DataFrame({"technology": list(fit.technologies), "amount": best.amounts})
    return {"optimisation": pl.DataFrame([figures]), "allocation": allocation.with_row_index("column", 1)}


def read_climax_inputs(export: Export, finder: SourceFinder, notify: Notify) -> ClimaxInputs:
    shared = {key: getattr(export.optimisation, key) or getattr(export, key) for key in ("region_set", "weather")}
    settings = export.optimisation.model_copy(update=shared)
    files = reference_files(settings, finder)
    return ClimaxInputs(
        check=lambda preview: OptimisationPreview(preview, settings, files).check(),
        fit=lambda connection, report: fit_of(Sites(connection, settings, report), files),
    )


def _write_lp(programme: QuadraticProgramme, path: Path | None, notify: Notify) -> None:
    if path:
        from pyomo.opt import ProblemFormat

        with staged_file(path, notify) as staged:
            pyomo_model(programme).write(
                str(staged), format=ProblemFormat.cpxlp, io_options={"symbolic_solver_labels": True}
            )
