"""What a step leaves behind: Parquet files, notices and a few facts, in one folder that appears whole or not at all."""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import pyarrow.parquet as pq
from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python
from sqlalchemy import Table

from ..schema.notices import Notice
from .folder import checksum, flush_to_disk
from .parquet_file import ParquetFile, Rows, arrow_schema, conformed, parquet_writer

MANIFEST = "step.txt"  # a line of JSON, and a line with its checksum
_T = TypeVar("_T")
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


@dataclass(frozen=True)
class StepResult:
    """A finished step."""

    files: dict[str, ParquetFile]
    stored_notices: list[Any]
    facts: dict[str, Any]

    @property
    def notices(self) -> list[Notice]:
        return [Notice(**stored) for stored in self.stored_notices]

    def fact(self, name: str, kind: type[_T]) -> _T:
        """What the step recorded under that name, in its type again."""
        value: _T = _adapter(kind).validate_python(self.facts[name])
        return value

    def __getitem__(self, table: Table) -> ParquetFile:
        return self.files[table.fullname]

    def get(self, table: Table) -> ParquetFile | None:
        """None if the step had nothing to write to the table."""
        return self.files.get(table.fullname)

    def partition(self, table: Table, number: int) -> ParquetFile:
        return self.files[_file_name(table, number)]


def _file_name(table: Table, partition: int | None) -> str:
    return table.fullname if partition is None else f"{table.fullname}-{partition}"


class StepOutput:
    """The first argument of every step."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.facts: dict[str, Any] = {}
        self.notices: list[Notice] = []
        self._writers: dict[str, pq.ParquetWriter] = {}

    def write(
        self, table: Table, rows: Rows | None = None, row_group_size: int = 1 << 19, partition: int | None = None
    ) -> None:
        """Add rows to a declared table. Without rows the table is only made to exist.

        A step that writes one table to several files numbers them with `partition`.
        """
        name = _file_name(table, partition)
        checked = arrow_schema(table).empty_table() if rows is None else conformed(rows, table)
        if name not in self._writers:
            self._writers[name] = parquet_writer(self.folder / f"{name}.parquet", checked.schema)
        if checked.num_rows:
            self._writers[name].write_table(checked, row_group_size)

    def finish(self, table: Table, partition: int) -> None:
        """Close a file early, in a step that writes many."""
        self._writers[_file_name(table, partition)].close()

    def notice(self, notice: Notice) -> None:
        self.notices.append(notice)

    def record(self, name: str, value: Any) -> None:
        """A small fact by which the build plans its next steps."""
        self.facts[name] = to_jsonable_python(value)

    def _close(self) -> list[str]:
        for writer in self._writers.values():
            writer.close()
        return list(self._writers)


def finished_step(folder: Path) -> StepResult | None:
    """The step in that folder, unless it never ran or has lost a file."""
    try:
        body, _, sha256 = (folder / MANIFEST).read_bytes().rpartition(b"\n")
        if hashlib.sha256(body).hexdigest().encode() != sha256:
            return None
        manifest = json.loads(body)
        files = {}
        for name, (size, digest) in manifest["files"].items():
            files[name] = ParquetFile(name.partition("-")[0], folder / f"{name}.parquet", digest, folder.name)
            if files[name].path.stat().st_size != size:
                return None
        return StepResult(files, manifest["notices"], manifest["facts"])
    except (FileNotFoundError, ValueError, KeyError):
        return None


@contextmanager
def writing_step(folder: Path, scratch: Path) -> Iterator[StepOutput]:
    """Collect a step's output in `scratch`, and rename it to `folder` once it is complete."""
    scratch.mkdir(parents=True, exist_ok=True)
    holder = Path(tempfile.mkdtemp(dir=scratch))
    output = StepOutput(holder / "new")
    output.folder.mkdir()
    try:
        try:
            yield output
        finally:
            names = output._close()
        files = {}
        for name in names:
            path = output.folder / f"{name}.parquet"
            flush_to_disk(path)
            files[name] = (path.stat().st_size, checksum(path))
        manifest = {"files": files, "notices": list(map(asdict, output.notices)), "facts": output.facts}
        body = json.dumps(manifest).encode()
        (output.folder / MANIFEST).write_bytes(body + b"\n" + hashlib.sha256(body).hexdigest().encode())
        folder.parent.mkdir(parents=True, exist_ok=True)
        if finished_step(folder) is None:  # another worker may have been quicker
            if folder.exists():
                folder.rename(holder / "damaged")
            output.folder.rename(folder)
    finally:
        shutil.rmtree(holder, ignore_errors=True)
