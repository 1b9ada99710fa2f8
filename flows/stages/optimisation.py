"""The study's optimisations."""

from collections.abc import Mapping

from ...etl.readers.source_file import SourceFile, SourceFinder
from ...etl.transforms.optimisation import running
from ...etl.transforms.optimisation.checking import OptimisationPreview
from ...schema.errors import located
from ...schema.study.sections.optimisations import Optimisation
from ...sql.preview import Preview
from ..engine.context import BuildContext


def reference_files(settings: Optimisation, finder: SourceFinder) -> list[SourceFile]:
    with located("reference"):
        return [] if isinstance(settings.reference, str) else finder.files(settings.reference)


def check_optimisation(preview: Preview, settings: Optimisation, finder: SourceFinder) -> None:
    OptimisationPreview(preview, settings, reference_files(settings, finder)).check()


def build_optimisations(
    context: BuildContext, optimisations: Mapping[str, Optimisation], region_sets: list[str]
) -> None:
    steps = []
    for name, settings in optimisations.items():
        context = context.at(f"optimisations.{name}")
        named = {*filter(None, [settings.region_set]), *settings.region_sets.values()}
        tables = (*running.SOURCE_TABLES, *(running.CELL_TABLES if settings.cells else ()))
        with located(context.study_key):
            references = reference_files(settings, context.finder)
        files = context.runner.files_of(tables, named or region_sets)
        steps.append(context.step("", running.run_optimisation, name, settings, files, references))
    context.run_all("Optimisations", steps)
