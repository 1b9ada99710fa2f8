"""The commands. Each imports what it needs when it runs, so that --help and queries start at once."""

import atexit
import gc
import io
import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..schema.errors import InputError
from .export import ExportCommand, export
from .impact import impact
from .operate import clean, fetch, serve, verify
from .optimise import optimise
from .options import Dask, Out, StudyFile, Threads, Warehouse
from .printing import print_notices, print_summary, printed_notices, say

app = typer.Typer(
    help="Hourly capacity factors, demand and capacities for any set of regions.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class ResultFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def run() -> None:
    """Exit with 0 when done, 2 when the input is wrong, and 1 for anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # results in a pipe must not depend on the locale
    # Full garbage collections, during the imports and at exit, search the libraries' objects in vain.
    gc.set_threshold(*gc.get_threshold()[:2], 100)
    atexit.register(gc.freeze)
    try:
        app()
    except InputError as error:
        say(str(error))
        sys.exit(2)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        say(f"{error}\nWhat was there before is whole. Run the command again once this is mended, and it goes on.")
        sys.exit(1)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("wattshed"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to write it.")] = Path("demo"),
    size_deg: Annotated[float, Option(min=0.5, max=40, help="The invented country's height.")] = 2,
) -> None:
    """Write a sample study with generated data, and build it."""
    from ..etl.demo import write_demo
    from ..flows import build

    say(f"Generating an invented country in {folder} ...")
    study = write_demo(folder, size_deg=size_deg)
    print_summary(build(study, progress=True))
    print(
        f"\nThe study is {study}. All its data is generated. Open {folder / 'out' / 'report.html'}, or try:\n"
        f"  wattshed query {folder / 'out'} \"SELECT * FROM potential WHERE region_set = 'provinces'\""
    )


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to write it.")] = Path(),
    country: Annotated[
        list[str] | None, Option(help="An ISO code or a name, such as PRT. Repeat it, or use commas, for several.")
    ] = None,
    year: Annotated[int | None, Option(help="With --country: the year of the weather and the load.")] = None,
) -> None:
    """Write a commented starter study, or for a country a whole one whose inputs fetch can download."""
    from ..flows.starting import write_study

    study = write_study(folder, country or [], year)
    if country:
        print(f"Wrote {study}. Next, run:\n  wattshed fetch {study}\n  wattshed build {study}")
    else:
        print(f"Wrote {study}. Put in your files, then run: wattshed check {study}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of the study file, for editors."""
    import json

    from ..schema.study.json_schema import study_schema

    print(json.dumps(study_schema(), indent=1))


@app.command()
def check(study: StudyFile) -> None:
    """Validate a study and its inputs, and list all problems."""
    from ..flows.checking import check

    print_notices(check(study))
    print(f"{study} is ready to build.")


@app.command()
def build(
    study: StudyFile,
    out: Out = None,
    threads: Threads = None,
    dask: Dask = None,
    strict: Annotated[
        bool, Option("--strict", help="Publish nothing if there is a warning that the study does not accept.")
    ] = False,
) -> None:
    """Build everything that a study declares."""
    from ..flows import build

    print_summary(build(study, out, threads=threads, progress=True, dask=dask, strict=strict))


@app.command()
def query(
    folder: Warehouse,
    sql: Annotated[str, Argument(metavar="SQL", help="The query.")],
    form: Annotated[
        ResultFormat | None, Option("--format", help="[default: table, or as the name after --to suggests]")
    ] = None,
    to: Annotated[Path | None, Option(metavar="FILE", help="Write the result to this file.")] = None,
    version: Annotated[int | None, Option(metavar="N", help="An earlier version that is still kept.")] = None,
) -> None:
    """Run SQL on a warehouse."""
    from ..sql.query import write_query

    with printed_notices() as notify:
        write_query(folder, sql, form, to, version, notify)


app.command(cls=ExportCommand)(export)


@app.command()
def report(
    folder: Warehouse,
    to: Annotated[Path | None, Option(metavar="FILE", help="Where to write it. [default: DIR/report.html]")] = None,
) -> None:
    """Write a warehouse's maps, charts and notices as one HTML file."""
    from ..exporters.report.page import write_report
    from ..sql.client import open_warehouse

    with printed_notices() as notify, open_warehouse(folder) as connection:
        print(f"Wrote {write_report(connection, folder, to, notify)}")


for command in (optimise, impact, fetch, serve, verify, clean):
    app.command()(command)
