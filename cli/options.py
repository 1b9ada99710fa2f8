"""Options that several commands have."""

from typing import Annotated

from typer import Option

RegionSet = Annotated[str | None, Option(metavar="NAME", help="The region set, where there are several.")]
WeatherName = Annotated[str | None, Option(metavar="NAME", help="The weather source, where there are several.")]
MoreKeys = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Any other key of its entry in a study, as YAML.")
]
