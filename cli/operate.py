"""The commands of whoever keeps a warehouse running."""

from typing import Annotated

import typer
from typer import Option

from ..schema.errors import InputError
from .options import Dask, Out, StudyFile, Threads, Warehouse
from .printing import print_downloads, say


def fetch(
    study: StudyFile,
    *,
    as_list: Annotated[
        bool, Option("--list", help="Only name each study key, address, size and licence. It needs no network.")
    ] = False,
    check: Annotated[bool, Option("--check", help="Only ask each address whether it answers.")] = False,
    update: Annotated[
        bool, Option("--update", help="Ask the providers again, and put what they now have into the lock file.")
    ] = False,
) -> None:
    """Download what a study names and does not have yet."""
    from ..flows.engine.tasks import in_process
    from ..flows.fetching import fetch_study, listed_downloads

    if update and (as_list or check):
        raise InputError("--list and --check download nothing, so they do not go with --update.")
    if as_list or check:
        rows = listed_downloads(study, check=check)
        print_downloads(rows)
        if not all(row.is_available for row in rows):
            raise typer.Exit(1)
        return
    with in_process(1) as executor:
        print(f"Fetched {fetch_study(study, say, executor, update=update):,} new files.")


def serve(
    study: StudyFile,
    *,
    cron: Annotated[str | None, Option(metavar="TEXT", help="When to build, such as '0 6 * * *'.")] = None,
    interval: Annotated[str | None, Option(metavar="TIME", help="How often to build, such as 30m, 6h or 1d.")] = None,
    time_zone: Annotated[str, Option(metavar="NAME", help="That of the schedule.")] = "UTC",
    fetch: Annotated[bool, Option("--fetch", help="Download new data before each build.")] = False,
    keep: Annotated[int | None, Option(min=1, metavar="N", help="Clean after each build, keeping N versions.")] = None,
    port: Annotated[
        int, Option(min=0, max=65535, help="For a Prefect server of its own, if none is configured.")
    ] = 4200,
    out: Out = None,
    threads: Threads = None,
    dask: Dask = None,
) -> None:
    """Build a study on a schedule, as a Prefect deployment."""
    from ..flows.serving import schedule_of, serve

    options = {"threads": threads, "dask": dask, "fetch": fetch, "keep": keep}
    serve(study, out, schedule_of(cron, interval, time_zone), port, options, say)


def verify(folder: Warehouse) -> None:
    """Check a warehouse's files, keys and invariants, and set damaged files aside."""
    from ..exporters.export_folder import export_checksums
    from ..sql.client import warehouse_at
    from ..sql.upkeep.maintenance import verify

    warehouse = warehouse_at(folder)
    found = verify(warehouse, export_checksums(warehouse.exports))
    print("\n".join(found.faults) or f"All {found.files:,} files are whole, and the keys and invariants hold.")
    for remark in found.remarks:
        say(remark)
    if found.faults:
        raise typer.Exit(1)


def clean(
    folder: Warehouse, keep: Annotated[int, Option(min=1, metavar="N", help="How many versions to keep.")] = 3
) -> None:
    """Drop old versions, and the files that no kept version uses."""
    from ..sql.client import warehouse_at
    from ..sql.upkeep.maintenance import clean

    done = clean(warehouse_at(folder), keep)
    print(f"Dropped {done.versions:,} versions and {done.steps:,} steps, which freed {done.freed_bytes / 1e6:,.1f} MB.")
    for catalog, work in done.with_work.items():
        say(f"{catalog} is kept, since it holds {work}. Delete it once you no longer need that.")
    print(f"Kept versions: {', '.join(map(str, done.kept))}")
