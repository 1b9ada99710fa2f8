"""The command export."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option
from typer.core import TyperArgument, TyperCommand, TyperOption

from .options import MoreKeys, RegionSet, Warehouse, WeatherName
from .printing import print_notices


class ExportCommand(TyperCommand):
    """Names the formats only when its help is shown, so that no other command waits for the search for packages."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from ..schema.formats import FORMATS, formats_with

        *others, last = FORMATS
        names = {trait: formats_with(trait) for trait in ("is_workbook", "takes_results")}
        for parameter in self.params:
            if isinstance(parameter, TyperArgument | TyperOption) and parameter.help:
                parameter.help = parameter.help.format(formats=f"{', '.join(others)} or {last}", **names)
        super().format_help(ctx, formatter)


def export(
    target_format: Annotated[str, Argument(metavar="FORMAT", help="{formats}.")],
    folder: Warehouse,
    *,
    to: Annotated[Path, Option(metavar="PATH", help="The folder to write; for {is_workbook}, also a .xlsx file.")],
    region_set: RegionSet = None,
    weather: WeatherName = None,
    scenario: Annotated[str | None, Option(metavar="NAME", help="A scenario of the study. [default: base]")] = None,
    results: Annotated[str | None, Option(metavar="PATH", help="For {takes_results}: a solved model.")] = None,
    more: MoreKeys = None,
) -> None:
    """Write a region set for another model."""
    from ..flows.exporting import export
    from ..schema.study.loader import validated
    from ..schema.study.sections.exports import Export
    from ..sql.client import open_warehouse

    options = {"format": target_format, "region_set": region_set, "weather": weather, "scenario": scenario}
    settings = validated(Export, options | {"results": results}, more or ())
    with open_warehouse(folder) as connection:
        print_notices(export(connection, settings, to))
    print(f"Wrote {to}")
