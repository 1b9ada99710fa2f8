"""Asks every later stage and every export whether the warehouse will hold what it needs."""

from pathlib import Path

from ..etl.readers.source_file import SourceFinder
from ..exporters.checking import ExportPreview, check_export
from ..exporters.export_folder import read_manifest
from ..exporters.exporting import export_sources
from ..exporters.job import ExportInputs
from ..schema.errors import Problems, located
from ..schema.study.sections.exports import Export
from ..sql.preview import Preview
from .engine.context import BuildContext
from .exporting import are_unchanged, read_export_inputs
from .stages.demand.from_temperature import check_load_model
from .stages.inputs.previewing import preview_warehouse
from .stages.inputs.reading import Inputs
from .stages.optimisation import check_optimisation
from .stages.regions.clustering import check_clusters, check_map
from .stages.regions.observations import check_regression, check_validation
from .stages.renewables.calibration import check_calibration
from .stages.weather.corrections import check_corrections


def check_later_stages(context: BuildContext, inputs: Inputs) -> None:
    study, preview, attempt = inputs.study, preview_warehouse(inputs), context.problems.attempt
    for plan in inputs.weather:
        attempt(check_corrections, plan, inputs.weather, inputs.layers)
    for name, technology in study.sited.items():
        if settings := technology.calibrate:
            wanted = inputs.targets.get(name) if inputs.fleet.statistics or not settings.statistics else None
            attempt(check_calibration, name, settings, wanted, preview)
    if model := study.demand and study.demand.from_temperature:
        attempt(check_load_model, model, inputs.load, inputs.temperatures, preview)
    for keys, wanted_map in study.maps():
        attempt(check_map, ".".join(map(str, keys)), wanted_map, inputs.layers, preview)
    for name, entry in study.region_sets.items():
        attempt(check_clusters, name, entry, inputs.geography.scope, inputs.lines, preview)
    for name in study.regressions:
        attempt(check_regression, name, inputs, preview)
    for name in study.validations:
        attempt(check_validation, name, inputs.observed[name], preview)
    for name, optimisation in study.optimisations.items():
        with context.problems.collected(), located(f"optimisations.{name}"):
            check_optimisation(preview, optimisation, context.finder)
    for name, export in study.exports.items():
        with context.problems.collected(), located(f"exports.{name}"):
            _check_export(export, context.runner.warehouse.exports / name, context.finder, preview)


def _check_export(settings: Export, folder: Path, finder: SourceFinder, preview: Preview) -> None:
    inputs, problems = ExportInputs(), Problems()
    if not (settings.mrio.table and _was_exported(settings, folder, finder)):
        with problems.collected():
            inputs = read_export_inputs(settings, finder)
    with problems.collected():
        check_export(ExportPreview(preview, settings, inputs))
    problems.raise_any()


def _was_exported(settings: Export, folder: Path, finder: SourceFinder) -> bool:
    """With the same settings and files. An input-output table is large, and need not be read by every build."""
    if not ((sources := export_sources(folder)) and are_unchanged(sources, finder)):
        return False
    return bool(read_manifest(folder).get("settings") == settings.model_dump(mode="json"))
