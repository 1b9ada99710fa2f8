"""Opening a catalog takes ten times as long as most queries, so the last few stay open."""

import contextlib
import tempfile
import uuid
from functools import lru_cache
from pathlib import Path

from wattshed.sql.client import current_catalog, open_catalog, open_warehouse, warehouse_at
from wattshed.sql.folder import write_ahead_log


def reader(folder):
    """A connection to the version that is current now. Callers must not close it or change its settings."""
    warehouse = warehouse_at(folder)
    catalog = current_catalog(warehouse)
    if write_ahead_log(catalog).exists():
        return open_warehouse(folder)
    return _open_copy(warehouse, catalog.read_bytes())


@lru_cache(maxsize=3)
def _open_copy(warehouse, content):
    """The catalog itself stays free for `clean`, and for tests that write to it."""
    copy = Path(tempfile.gettempdir()) / f"wattshed-{uuid.uuid4().hex}.duckdb"
    copy.write_bytes(content)
    try:
        return open_catalog(copy, warehouse).execute("SET enable_external_file_cache = false")
    finally:
        with contextlib.suppress(PermissionError):  # Windows keeps a file that is open
            copy.unlink()
