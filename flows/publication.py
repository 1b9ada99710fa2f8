"""The end of a build: a checked catalog and the exports are made aside, and only then take the old ones' place."""

import json
import shutil
from functools import partial
from importlib.metadata import version
from pathlib import Path

from ..etl.readers.source_file import SourceFinder
from ..exporters.export_folder import is_current
from ..exporters.exporting import export_notices, export_sources, write_export
from ..schema.errors import InputError, Problems, located
from ..schema.notices import RankedNotice, ranked
from ..schema.study.study import Study
from ..schema.tables import lineage
from ..sql.catalog import write_catalog
from ..sql.client import FORMAT_VERSION, NewerFormatError, open_as_stored, open_catalog
from ..sql.duck import Connection
from ..sql.folder import Folder
from ..sql.upkeep.catalog_edits import catalog_edits
from .engine.lineage import lineage_rows
from .engine.runner import Runner
from .engine.steps import code_version, digest
from .exporting import are_unchanged, plugin_versions, read_export_inputs
from .users_work import put_in_place

_CATALOG, PUBLISHING = "Catalog and its checks", "Publishing"


def current_fingerprint(warehouse: Folder) -> str | None:
    """That of the published version, unless there is none that can be read, or its tables were changed."""
    if not (catalog := warehouse.current()):
        return None
    try:
        with open_as_stored(catalog, warehouse) as connection:
            fingerprint = str(connection.sql("SELECT fingerprint FROM lineage.warehouse").fetchall()[0][0])
    except NewerFormatError:
        raise
    except InputError:
        return None
    return fingerprint if catalog_edits(catalog, warehouse).is_sound else None


def publish(
    runner: Runner, study: Study, current: str | None, finder: SourceFinder, *, strict: bool
) -> tuple[bool, list[RankedNotice]]:
    """Whether there is a new version, and all notices, with those of the exports.

    `finder` finds the files that exports name. With `strict`, a warning that the study does not accept is an error.
    """
    warehouse, notices = runner.warehouse, runner.notices()
    rows = lineage_rows(runner, notices)
    settings = study.model_dump_json()
    code = digest(code_version(), *plugin_versions(study.exports.values()))
    fingerprint = digest(code, str(warehouse.root), warehouse.last_damage(), settings, json.dumps(list(rows.values())))
    rows[lineage.WAREHOUSE] = {
        "fingerprint": fingerprint,
        "format_version": FORMAT_VERSION,
        "program_version": version("wattshed"),
        "code_version": code_version(),
        "settings": settings,
    }
    catalog = warehouse.current() if fingerprint == current else None
    is_new = catalog is None
    if catalog is None:
        catalog = warehouse.scratch / "candidate.duckdb"
        write = partial(write_catalog, catalog, warehouse, code_version(), runner.files(), rows)
        runner.task("write_catalog", _CATALOG, write, after=runner.last_steps())
    staged = _stage_exports(runner, study, catalog, fingerprint, finder)
    for name in study.exports:
        notices += export_notices(staged.get(name, warehouse.exports / name), fingerprint)
    notices = ranked(notices)
    moved: list[RankedNotice] = []

    def switch() -> None:
        if strict:
            refuse_warnings(notices, study)
        put_in_place(study, warehouse, catalog, staged, is_new=is_new, notify=moved.append)

    runner.task("publish", PUBLISHING, switch, after=[_CATALOG, *(f"Export {name}" for name in staged)])
    return is_new, moved + notices


def open_warnings(notices: list[RankedNotice], study: Study) -> list[str]:
    """A line for each warning that the study does not accept."""
    return [
        f"[{notice.code}] {notice.headline}"
        for notice in notices
        if notice.level == "warning" and notice.code not in study.accept_notices
    ]


def refuse_warnings(notices: list[RankedNotice], study: Study) -> None:
    if warnings := open_warnings(notices, study):
        codes = {notice.code for notice in notices if notice.level == "warning"} | set(study.accept_notices)
        raise InputError(
            *(f"Warning {line}" for line in warnings),
            "nothing was published, since the build is strict. Mend the input, or accept the warnings with "
            f"`accept_notices: [{', '.join(sorted(codes))}]`.",
        )


def _stage_exports(
    runner: Runner, study: Study, catalog: Path, fingerprint: str, finder: SourceFinder
) -> dict[str, Path]:
    warehouse = runner.warehouse
    stale = {
        name: warehouse.scratch / "exports" / name
        for name in study.exports
        if not is_current(warehouse.exports / name, fingerprint)
        or not are_unchanged(export_sources(warehouse.exports / name), finder)
    }

    def write(connection: Connection, name: str) -> None:
        shutil.rmtree(stale[name], ignore_errors=True)  # what an attempt before a retry has left
        with located(f"exports.{name}"):
            inputs = read_export_inputs(study.exports[name], finder)
            write_export(connection, study.exports[name], stale[name], warehouse.exports / name, inputs)

    if stale:
        problems = Problems()
        with open_catalog(catalog, warehouse) as connection:
            for name in stale:
                with problems.collected():
                    runner.task("write_export", f"Export {name}", partial(write, connection, name), after=[_CATALOG])
        finder.save()
        problems.raise_any()
    return stale
