"""The transmission lines that reach into the scope."""

from ...etl.readers.assumptions.dictionaries import Dictionaries
from ...etl.transforms.grid import lines
from ...models.grid.lines import Electrics
from ...schema.study.sections.supply import GridSource
from ...schema.tables import core, intermediate
from ...sql.parquet_file import ParquetFile
from ..engine.context import BuildContext
from .geography.scope import Scope


def read_grid(
    context: BuildContext, source: GridSource, dictionaries: Dictionaries, scope: Scope | None
) -> ParquetFile | None:
    context = context.at("grid")
    read = context.run(
        "Reading grid", lines.ingest_grid, context.files(source), source, Electrics(**dictionaries.electrics)
    )
    listed = read[intermediate.LISTED_LINE]
    return context.run("Lines", lines.select_lines, listed, scope.file)[core.LINE] if scope else None
