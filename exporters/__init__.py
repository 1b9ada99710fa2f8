"""From the warehouse to the input files of other models. `schema/formats.py` lists the formats and their modules.

`system/` decides what a model gets: its plants, stores and lines, with their costs. A format only translates that.
"""

from ..schema.formats import ExportFormat
from ..schema.study.sections.exports import Export
from .checking import ExportPreview
from .job import ExportJob

__all__ = ["Export", "ExportFormat", "ExportJob", "ExportPreview"]
