"""Has the next build make again whatever may have been computed from a damaged file."""

from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import duckdb

from ...schema.errors import InputError
from ..client import open_as_stored
from ..folder import Folder
from ..step_output import MANIFEST

SUSPECT = "suspect.txt"
"""What a step's manifest is renamed to, so that the step no longer counts as done."""
# A step knows its inputs by their checksums, so it may have read any file with the same content.
_READERS = """
    SELECT written.fingerprint, written.sha256, list(step_input.fingerprint)
    FROM lineage.step_file AS written LEFT JOIN lineage.step_input ON input_fingerprint = written.fingerprint
    GROUP BY ALL"""


def mark_suspects(damaged: Collection[tuple[str, str]], warehouse: Folder) -> None:
    """`damaged` has each file's step, by its fingerprint, and the checksum that the file should have."""
    warehouse.note_damage()
    known, written, readers = _lineage(warehouse)
    manifests = list(warehouse.data.glob(f"*/{'[0-9a-f]' * 24}/{MANIFEST}"))
    suspects = {step for step, _ in damaged}
    pending = {sha256 for _, sha256 in damaged}
    while pending:
        found = readers.pop(pending.pop(), set())
        suspects |= found
        pending |= {sha256 for step in found for sha256 in written[step]}
    for manifest in manifests:
        # Nothing tells what the steps of a failed build have read.
        if manifest.parent.name in suspects or manifest.parent.name not in known:
            manifest.replace(manifest.with_name(SUSPECT))


def is_suspect(folder: Path) -> bool:
    return (folder / SUSPECT).exists()


def _lineage(warehouse: Folder) -> tuple[set[str], dict[str, set[str]], dict[str, set[str]]]:
    """From all kept versions: the steps, the checksums of each step's files, and the steps that read each checksum."""
    known, written, readers = set[str](), defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for catalog in warehouse.versions():
        with (
            suppress(InputError, duckdb.Error),
            open_as_stored(warehouse.as_published(catalog) or catalog, warehouse) as connection,
        ):
            for step, sha256, steps in connection.sql(_READERS).fetchall():
                written[step].add(sha256)
                readers[sha256].update(filter(None, steps))
            known.update(step for (step,) in connection.sql("SELECT fingerprint FROM lineage.step").fetchall())
    return known, written, readers
