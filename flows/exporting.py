"""Reads the files that an export names, and hands their content to the exporter."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..etl.readers.source_file import SourceFile, SourceFinder
from ..exporters import exporting
from ..exporters.job import ExportInputs
from ..schema.errors import InputError, located
from ..schema.formats import BUILT_IN_FORMATS, imported
from ..schema.notices import Notice, RankedNotice
from ..schema.study.sections.exports import Export
from ..schema.study.sources import Source
from ..sql.duck import Connection
from .engine.steps import Step


def export(connection: Connection, settings: Export, target: Path) -> list[RankedNotice]:
    """Export from an open warehouse, and return the notices. Paths are relative to the working directory."""
    with tempfile.TemporaryDirectory() as scratch:
        exporting.check_target(settings, target)
        inputs = read_export_inputs(settings, SourceFinder(Path.cwd(), Path(scratch) / "checksums.json"))
        return exporting.export(connection, settings, target, inputs)


def read_export_inputs(settings: Export, finder: SourceFinder) -> ExportInputs:
    recorder, notices = _Recorder(finder), list[Notice]()
    results = None
    if settings.results:
        from ..etl.readers.optimisation.results.reading import read_results

        with located("results"):
            results = read_results(recorder.files(settings.results), settings.results, notices.append)
    own = imported(read)(settings, recorder, notices.append) if (read := settings.traits.read_inputs) else None
    return ExportInputs(results, own, recorder.sources, notices)


def plugin_versions(exports: Iterable[Export]) -> list[str]:
    """A fingerprint of the code of each format that another package adds, so that an edit to it renews the exports."""
    added = [export.traits for export in exports if export.format not in BUILT_IN_FORMATS]
    return [Step(imported(target.write), {"format": target}).fingerprint for target in added]


def are_unchanged(sources: list[dict[str, Any]], finder: SourceFinder) -> bool:
    """Whether the sources that a manifest lists still name the same files, with the same content."""
    recorder = _Recorder(finder)
    try:
        for source in sources:
            recorder.files(Source(path=source["path"]))
    except InputError:
        return False
    return recorder.sources == sources


class _Recorder(SourceFinder):
    """Notes every source that a reader asks for."""

    def __init__(self, finder: SourceFinder) -> None:
        self._finder = finder
        self.sources: list[dict[str, Any]] = []

    def files(self, source: Source) -> list[SourceFile]:
        files = self._finder.files(source)
        self.sources.append({"path": source.patterns, "files": {str(file.path): file.sha256 for file in files}})
        return files

    def save(self) -> None:
        self._finder.save()
