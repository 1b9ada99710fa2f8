"""Asks every later stage and every export whether the warehouse will hold what it needs."""

from collections.abc import Callable
from functools import partial

from ..exporters.checking import check_export
from ..exporters.export_folder import read_manifest
from ..exporters.exporting import export_sources
from ..exporters.job import ExportInputs
from ..schema.errors import Problems, located
from ..sql.preview import Preview
from .calibration import check_calibration
from .clustering import check_clusters, check_map
from .demand_model import check_demand_model
from .exporting import are_unchanged, read_export_inputs
from .observations import check_regression, check_validation
from .optimising import check_optimisation, exported_optimisation
from .previewing import preview_warehouse
from .reading import Reading
from .weather_sources import check_corrections


def check_later_stages(reading: Reading) -> None:
    study, preview, problems = reading.study, preview_warehouse(reading), Problems()
    checks: list[Callable[[], None]] = [
        *(partial(check_corrections, reading, plan.source) for plan in reading.inputs.weather),
        *(partial(check_calibration, reading, preview, name) for name in study.sited),
        partial(check_demand_model, reading, preview),
        *(partial(check_map, reading, preview, ".".join(map(str, place)), one) for place, one in study.maps()),
        *(partial(check_clusters, reading, preview, name) for name in study.region_sets),
        *(partial(check_regression, reading, preview, name) for name in study.regressions),
        *(partial(check_validation, reading, preview, name) for name in study.validations),
    ]
    for check in checks:
        with problems.collected():
            check()
    for name, settings in study.optimisations.items():
        with problems.collected(), located(f"optimisations.{name}"):
            check_optimisation(preview, settings, reading.finder)
    for name in study.exports:
        with problems.collected(), located(f"exports.{name}"):
            _check_export(reading, preview, name)
    problems.raise_any()


def _check_export(reading: Reading, preview: Preview, name: str) -> None:
    settings, inputs, problems = reading.study.exports[name], ExportInputs(), Problems()
    if not (settings.mrio.table and _was_exported(reading, name)):
        with problems.collected():
            inputs = read_export_inputs(settings, reading.finder)
    with problems.collected():
        check_export(preview, settings, inputs)
    if inputs.fit:
        with problems.collected():
            check_optimisation(preview, exported_optimisation(settings), reading.finder)
    problems.raise_any()


def _was_exported(reading: Reading, name: str) -> bool:
    """With the same settings and files. An input-output table is large, and need not be read by every build."""
    folder = reading.runner.warehouse.exports / name
    if not ((sources := export_sources(folder)) and are_unchanged(sources, reading.finder)):
        return False
    return bool(read_manifest(folder).get("settings") == reading.study.exports[name].model_dump(mode="json"))
