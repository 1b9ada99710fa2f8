"""Refuses an export before the build, where a preview of the warehouse shows that it would fail."""

from importlib import import_module

from ..schema.study.sections.exports import Export
from ..sql.preview import Preview
from .job import ExportInputs

_CHECKS = {  # each stands beside its format's writer
    "urbs": "urbs.check_urbs",
    "evrys": "evrys.check_evrys",
    "osemosys": "osemosys.export.check_osemosys",
    "pypsa": "pypsa.check_pypsa",
    "mrio": "mrio.export.check_mrio",
    "csv": "tables.contents.check_package",
    "parquet": "tables.contents.check_package",
    "geopackage": "tables.contents.check_system_tables",
    "geotiff": "geotiff.check_geotiffs",
    "siting": "siting.check_siting",
    "climax": "climax.check_climax",
}


def check_export(preview: Preview, settings: Export, inputs: ExportInputs) -> None:
    """`inputs` is empty where the export's own files have a problem, or need not be read again."""
    module, _, function = _CHECKS[settings.format].rpartition(".")
    getattr(import_module(f".{module}", __package__), function)(preview, settings, inputs)
