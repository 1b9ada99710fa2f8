"""Refuses an export before the build, where a preview of the warehouse shows that it would fail."""

from ..schema.errors import Problems
from ..schema.formats import imported
from ..schema.study.sections.exports import Export
from ..sql.preview import Preview
from .job import ExportInputs
from .results.checking import check_results
from .system.checking import SystemPreview
from .system.series import timestep_count


class ExportPreview:
    """What a format's check is handed. Nothing has been built yet. It has each argument as an attribute.

    Args:
        warehouse: For built-in formats, what the warehouse will hold.
        settings: The export's entry in the study.
        inputs: For built-in formats, the content of the files that the settings name.

    Attributes:
        timesteps: How many timesteps its series will have at most.
        years: Its model years.
    """

    def __init__(self, warehouse: Preview, settings: Export, inputs: ExportInputs) -> None:
        self.warehouse, self.settings, self.inputs = warehouse, settings, inputs

    @property
    def system(self) -> SystemPreview:
        return SystemPreview(self.warehouse, self.settings)

    @property
    def timesteps(self) -> int:
        return timestep_count(self.system.span, self.settings)

    @property
    def years(self) -> list[int]:
        return self.system.years


def check_export(export: ExportPreview) -> None:
    """Its `inputs` are empty where the export's own files have a problem, or need not be read again."""
    target, problems = export.settings.traits, Problems()
    with problems.collected():
        if export.settings.results:
            check_results(export.system, export.inputs.results)
        elif target.is_model:
            export.system.check(may_lack_demand=target.may_lack_demand)
    if target.check:
        with problems.collected():
            imported(target.check)(export)
    problems.raise_any()
