"""Optimises on a published warehouse, or on CLIMAX's own files."""

from pathlib import Path
from typing import Any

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
from ..schema.tables import main
from ..sql.client import open_warehouse
from ..sql.user_files.staging import staged_file
from .stages.optimisation import reference_files


def optimise_warehouse(folder: Path, settings: Optimisation, lp_file: Path | None, notify: Notify) -> dict[str, Any]:
    """The rows of each table of results. A single solution's figures stand beside its allocation."""
    with open_warehouse(folder) as connection:
        tables = running.optimise(
            Sites(connection, settings, notify),
            reference_files(settings, SourceFinder(Path.cwd(), None)),
            inspect=lambda programme: _write_lp(programme, lp_file, notify),
        )
    rows = {table.name: frame.drop("optimisation").to_dicts() for table, frame in tables.items()}
    if settings.method == MEAN_VARIANCE:
        return {"method": settings.method, **rows}
    [figures] = rows[main.OPTIMISATION.name]
    return {key: value for key, value in figures.items() if value is not None} | {"allocation": rows["allocation"]}


def optimise_climax(folder: Path, settings: Optimisation, lp_file: Path | None, notify: Notify) -> dict[str, Any]:
    if settings.method == MEAN_VARIANCE or settings.model_fields_set - {"method", "solver"}:
        raise InputError("CLIMAX's files hold the whole problem. Give only od, ods, ol or ols, and at most a solver.")
    fit = read_climax(folder, settings.method)
    _write_lp(fit.programme, lp_file, notify)
    best = fit.solve(settings.solver)
    return {
        "method": settings.method,
        "mean_square": best.mean_square,
        "technologies": list(fit.technologies),
        "allocation": best.amounts.tolist(),
    }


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
        with staged_file(path, notify) as staged:
            pyomo_model(programme).write(str(staged), format="lp", io_options={"symbolic_solver_labels": True})
