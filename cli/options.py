"""Options that several commands have."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

RegionSet = Annotated[str | None, Option(metavar="NAME", help="The region set, where there are several.")]
WeatherName = Annotated[str | None, Option(metavar="NAME", help="The weather source, where there are several.")]
MoreKeys = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Any other key of its entry in a study, as YAML.")
]
StudyFile = Annotated[Path, Argument(metavar="STUDY", help="The study file.")]
Warehouse = Annotated[Path, Argument(metavar="DIR", help="The warehouse's folder.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="The warehouse's folder. [default: out beside the study]")]
Threads = Annotated[int | None, Option(min=1, help="Steps to run at once. [default: the cores, up to 8]")]
Dask = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler whose workers run the steps.")]
