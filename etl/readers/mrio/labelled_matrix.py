"""One matrix of an input-output table, as pandas saves it. It may have 10,000 columns, too many for `tables`."""

import ast
import csv
import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from ....models.arrays import Floats
from ....schema.errors import InputError, listing
from ..tables.numbers import MISSING_CODES

Label = tuple[str, ...]
_BATCH_CELLS = 2_000_000
_BATCH_COLUMNS = 1000
_HIGHEST_MISSING_CODE = -9999


@dataclass(frozen=True)
class LabelledMatrix:
    rows: list[Label]
    columns: list[Label]
    values: Floats
    """NaN where a cell is empty, or holds a code for a missing value."""

    def __post_init__(self) -> None:
        # A change of stocks may well be -99, but hardly -9999 to the unit.
        rows, columns = np.nonzero(self.values <= _HIGHEST_MISSING_CODE)
        is_code = np.isin(self.values[rows, columns], MISSING_CODES)
        if is_code.any():
            object.__setattr__(self, "values", self.values.copy())
            self.values[rows[is_code], columns[is_code]] = np.nan

    def require_numbers(self) -> None:
        if not (is_finite := np.isfinite(self.values)).all():
            row, column = np.unravel_index(is_finite.argmin(), is_finite.shape)
            raise InputError(
                f"row '{shown(self.rows[row])}', column '{shown(self.columns[column])}' has no number. "
                "Fill it in, with 0 if there is nothing."
            )

    def ordered(self, rows: list[Label] | None = None, columns: list[Label] | None = None) -> Floats:
        """The values in the order of these pairs of country and sector."""
        values = self.values
        for axis, (own, wanted) in enumerate(((self.rows, rows), (self.columns, columns))):
            pairs = [label[:2] for label in own]
            if wanted is None or pairs == wanted:
                continue
            if sorted(pairs) != sorted(wanted):
                odd = listing(map(shown, sorted(set(pairs) ^ set(wanted))), 3) or "some are repeated"
                raise InputError(
                    f"its {('rows', 'columns')[axis]} are not the table's countries and sectors ({odd}). "
                    "Save the whole table again."
                )
            positions = {pair: position for position, pair in enumerate(pairs)}
            values = values.take([positions[pair] for pair in wanted], axis)
        return values


def shown(label: Label) -> str:
    return ", ".join(label)


def read_matrix(file: IO[bytes], header_rows: int = 2) -> LabelledMatrix:
    """With one header row, the last column alone holds numbers."""
    if _is_parquet(file):
        return _parquet(file)
    lines = _lines(file)
    header = [_cells(line) for _, line in islice(lines, header_rows)]
    if len(header) < header_rows or len(header[0]) < 2 or len({len(row) for row in header}) > 1:
        raise InputError(f"it does not start with {header_rows} tab-separated header rows. Save it with pymrio.")
    width = len(header[0])
    depth = next((at for at in range(1, width) if header[0][at]), 1) if header_rows > 1 else width - 1
    columns = list(zip(*(row[depth:] for row in header), strict=True))
    first = [(number, line) for number, line in islice(lines, 1) if header_rows == 1 or any(_cells(line)[depth:])]
    body = chain(first, lines)  # without the row that names the index
    rows: list[Label] = []
    blocks = []
    while batch := list(islice(body, 1 + _BATCH_CELLS // width)):
        for number, line in batch:
            if (count := line.count("\t") + 1) != width:
                raise InputError(f"line {number} has {count} cells, and the header {width}. Save the file again.")
        parts = [line.split("\t", depth) for _, line in batch]
        rows += [tuple(_cells("\t".join(part[:depth]))) for part in parts]
        blocks.append(_numbers([part[depth] for part in parts], [number for number, _ in batch], columns))
    if not rows:
        raise InputError("it has no rows of numbers. Save it again.")
    return LabelledMatrix(rows, columns, np.concatenate(blocks))


def read_units(file: IO[bytes]) -> dict[Label, str]:
    if _is_parquet(file):
        parquet = _opened(file)
        names = [*_index_names(parquet), "unit"]
        rows = [[str(row.get(name) or "") for name in names] for row in parquet.read().to_pylist()]
    else:
        rows = [_cells(line) for _, line in _lines(file)][1:]
    return {tuple(row[:-1]): row[-1] for row in rows}


def _is_parquet(file: IO[bytes]) -> bool:
    start = file.read(4)
    file.seek(0)
    if start.startswith(b"\x80"):
        raise InputError("it is a pickle, which could run any code. Save the table as text or Parquet.")
    return start == b"PAR1"


def _lines(file: IO[bytes]) -> Iterator[tuple[int, str]]:
    encoding = "utf-16" if file.read(2) in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    file.seek(0)
    try:
        for number, line in enumerate(io.TextIOWrapper(file, encoding), 1):
            if not line.isspace():
                yield number, line.rstrip("\n")
    except UnicodeError:
        raise InputError("it is not Unicode text. Save it as UTF-8.") from None


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter="\t")) or [""]]


def _numbers(lines: list[str], numbers: list[int], columns: list[Label]) -> Floats:
    cells = pl.Series("\t".join(lines).split("\t"), dtype=pl.String)
    values = cells.cast(pl.Float64, strict=False)
    if values.null_count():
        cells = cells.str.strip_chars(' "')
        values = cells.cast(pl.Float64, strict=False)
        if (unread := values.is_null() & (cells != "")).any():
            row, column = divmod(position := int(unread.arg_true()[0]), len(columns))
            raise InputError(
                f"line {numbers[row]}, column '{shown(columns[column])}': '{cells[position]:.40}' is not a number. "
                "Write it with a decimal point and no thousands mark."
            )
    return values.to_numpy().reshape(len(lines), len(columns))


def _opened(file: IO[bytes]) -> pq.ParquetFile:
    try:
        return pq.ParquetFile(file if isinstance(file, io.BufferedReader) else pa.BufferReader(file.read()))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is damaged ({error}). Save it again.") from None


def _index_names(parquet: pq.ParquetFile) -> list[str]:
    described = json.loads((parquet.schema_arrow.metadata or {}).get(b"pandas", "{}"))
    if not (names := [name for name in described.get("index_columns", ()) if isinstance(name, str)]):
        raise InputError("its rows have no labels. Save it with pymrio.")
    return names


def _parquet(file: IO[bytes]) -> LabelledMatrix:
    parquet = _opened(file)
    index = _index_names(parquet)
    names = [name for name in parquet.schema_arrow.names if name not in index]
    values = np.empty((parquet.metadata.num_rows, len(names)), order="F")
    try:
        for start in range(0, len(names), _BATCH_COLUMNS):
            for position, column in enumerate(parquet.read(names[start : start + _BATCH_COLUMNS]).columns, start):
                values[:, position] = column.to_numpy()
        columns = [_label(ast.literal_eval(name) if name.startswith(("('", '("')) else [name]) for name in names]
    except (pa.ArrowException, OSError, ValueError, SyntaxError) as error:
        raise InputError(f"it is not a matrix of numbers ({error}). Save it again.") from None
    return LabelledMatrix([_label(row.values()) for row in parquet.read(index).to_pylist()], columns, values)


def _label(parts: Iterable[object]) -> Label:
    return tuple(str(part).strip() for part in parts)
