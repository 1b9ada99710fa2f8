"""The record of a build: its steps, what each read and wrote, and its notices."""

from typing import Any

from sqlalchemy import Table

from ...schema.notices import RankedNotice
from ...schema.tables import lineage, main, metadata
from ...sql.parquet_file import Rows
from .fingerprints.loaded import require_unchanged
from .runner import Runner


def lineage_rows(runner: Runner, notices: list[RankedNotice]) -> dict[Table, Rows]:
    require_unchanged()
    steps = [work for work, _ in runner.done.values()]
    found: dict[Table, list[tuple[Any, ...]]] = {
        lineage.STEP: [
            (work.fingerprint, work.name, work.label.study_key, work.part, work.settings, work.label.stage)
            for work in steps
        ],
        lineage.STEP_INPUT: [(work.fingerprint, upstream) for work in steps for upstream in sorted(work.inputs)],
        lineage.STEP_SOURCE: sorted(
            {
                (work.fingerprint, str(path), sha256)
                for work in steps
                for file in work.sources
                for path, sha256 in file.parts or [(file.path, file.sha256)]
            }
        ),
        lineage.STEP_FILE: [
            (
                "/".join(file.path.parts[-4:]),
                file.step,
                file.name if file.name in metadata.tables else None,
                file.sha256,
            )
            for file in runner.files()
        ],
    }
    by_column: dict[Table, Rows] = {
        table: {name: [row[position] for row in rows] for position, name in enumerate(table.columns.keys())}
        for table, rows in found.items()
    }
    listed = [notice.row() for notice in notices]
    return by_column | {main.NOTICE: {column.name: [row[column.name] for row in listed] for column in main.NOTICE.c}}
