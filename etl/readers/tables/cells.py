"""A file's cells as text, before anything is known about its header."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

import polars as pl

from ....schema import limits
from ....schema.errors import InputError, suggestion
from ....schema.notices import Notice, Notify
from ....schema.study.sources import TableSource
from ....schema.text import decode
from ..source_file import SourceFile, archive_members

LINE = "line"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".parquet")

csv.field_size_limit(1 << 26)  # a line's geometry can fill one cell


@dataclass(frozen=True)
class Cells:
    """Columns of text named by position, and each row's line in the file."""

    name: str
    frame: pl.DataFrame
    separator: str | None = None
    """None for a format with typed numbers, which always have a decimal point."""


def cell_grids(file: SourceFile, options: TableSource, notify: Notify) -> Iterator[Cells]:
    """The grids in a file: one for text, one for each sheet of a workbook or each table in an archive."""
    if file.path.is_dir():
        raise InputError("it is a geodatabase, not a table. Save its table as CSV.")
    _refuse_large(file.path.stat().st_size)
    try:
        yield from _grids(file.name, file.path.read_bytes(), options, notify)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"the archive is damaged ({error}). Download or save it again.") from None


def _refuse_large(size: int) -> None:
    if size > limits.TABLE_BYTES:
        raise InputError(f"it is larger than the limit of {limits.TABLE_BYTES / 1e9:.0f} GB for a table. Split it.")


def _grids(name: str, raw: bytes, options: TableSource, notify: Notify, packed: bool = False) -> Iterator[Cells]:
    if raw.startswith(b"PAR1"):
        yield _parquet(name, raw)
    elif raw.startswith(b"\xd0\xcf\x11\xe0") or (raw.startswith(b"PK\x03\x04") and _is_workbook(raw)):
        yield from _sheets(name, raw, options.sheet)
    elif raw.startswith(b"\x1f\x8b") and not packed:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(limits.TABLE_BYTES + 1)
        _refuse_large(len(unpacked))
        yield from _grids(name, unpacked, options, notify, packed=True)
    elif raw.startswith(b"PK\x03\x04") and not packed:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        for member in archive_members(archive):
            if member.filename.lower().endswith(_TABLE_SUFFIXES):
                _refuse_large(member.file_size)
                yield from _grids(f"{name}/{member.filename}", archive.read(member), options, notify, packed=True)
    else:
        text, assumed = decode(raw, options.encoding)
        if assumed:
            notify(
                Notice(
                    "encoding_assumed",
                    f"{name} is not UTF-8 and was read as {assumed}. If names look wrong, set `encoding`.",
                )
            )
        yield _delimited(name, text, options.separator)


def _is_workbook(raw: bytes) -> bool:
    names = zipfile.ZipFile(io.BytesIO(raw)).namelist()
    return "content.xml" in names or any(name.startswith("xl/workbook.") for name in names)


def _numbered(frame: pl.DataFrame, first_line: int = 1) -> pl.DataFrame:
    frame.columns = [str(position) for position in range(frame.width)]
    return frame.with_columns(pl.int_range(first_line, first_line + frame.height).alias(LINE))


def _parquet(name: str, raw: bytes) -> Cells:
    try:
        frame = pl.read_parquet(raw)
    except pl.exceptions.PolarsError as error:
        raise InputError(f"the Parquet file is damaged ({error}). Download or save it again.") from None
    plain = [column for column, kind in frame.schema.items() if not kind.is_nested() and kind != pl.Binary]
    header = pl.DataFrame({column: [column] for column in plain})
    return Cells(name, _numbered(pl.concat([header, frame.select(plain).cast(pl.String)]), first_line=0))


def _sheets(name: str, raw: bytes, wanted: str | None) -> Iterator[Cells]:
    import fastexcel

    try:
        workbook = fastexcel.read_excel(raw)
        if wanted is not None and wanted not in workbook.sheet_names:
            raise InputError(f"it has no sheet '{wanted}'. {suggestion(wanted, workbook.sheet_names)}")
        for sheet in workbook.sheet_names if wanted is None else [wanted]:
            loaded = workbook.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
            if loaded.height:
                label = name if len(workbook.sheet_names) == 1 else f"{name}, sheet '{sheet}'"
                yield Cells(label, _numbered(loaded.to_polars()))
    except fastexcel.FastExcelError as error:
        raise InputError(f"the workbook is damaged ({str(error).splitlines()[0]}). Save it again.") from None


def _delimited(name: str, text: str, separator: str | None) -> Cells:
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError("it is a web page or XML, not a table. Download it again as CSV or xlsx.")
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own hint
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    start = text[:300_000]
    dialects = [(mark, quote) for mark in ([separator] if separator else "\t;|,") for quote in "\"'"]
    separator, quote = max(dialects, key=lambda dialect: _regularity(start, *dialect))
    reader = csv.reader(io.StringIO(text), delimiter=separator, quotechar=quote, skipinitialspace=separator != "\t")
    batches, last_line = [], 0
    while True:
        rows, lines = [], []
        for row in islice(reader, 20_000):
            if reader.line_num - last_line > 50:
                raise InputError(f"line {last_line + 1} opens a quote that it does not close. Remove or close it.")
            rows.append(row or [""])
            lines.append(last_line + 1)
            last_line = reader.line_num
        if not rows:
            break
        columns = [pl.Series(str(position), cells, pl.String) for position, cells in enumerate(zip_longest(*rows))]
        batches.append(pl.DataFrame([*columns, pl.Series(LINE, lines)]))
    if not batches:
        raise InputError("it is empty. Download or save it again.")
    return Cells(name, pl.concat(batches, how="diagonal"), separator)


def _regularity(start: str, separator: str, quote: str) -> float:
    """How well a dialect cuts the first lines into rows of one length, with the header among them."""
    if quote == "'" and not re.search(f"(?m)(^|{re.escape(separator)})'.*'($|{re.escape(separator)})", start):
        return -1
    rows = list(
        islice(csv.reader(io.StringIO(start), delimiter=separator, quotechar=quote, skipinitialspace=True), 200)
    )
    lengths = Counter(len(row) for row in rows if len(row) > 1)
    if not lengths:
        return 0.01 if separator == "," else 0.0
    length, count = lengths.most_common(1)[0]
    first = next(row for row in rows if len(row) == length)
    has_header = sum(bool(re.match(r"\W*[^\W\d]", cell)) for cell in first) >= (length / 2 if separator == "," else 1)
    has_header &= not any('"' in cell[1:-1] and cell.count('"') % 2 for cell in first)  # it cuts through quotes
    # A mark within cells, as in SRID=4326;POINT or BZN|DE-LU, also cuts all rows but the header alike.
    above, line = (separator.join(row) for row in ([[], *rows][rows.index(first)], first))
    is_row_of_others = separator != "," and any(
        0 < above.count(mark) <= line.count(mark)
        and re.search(rf"{mark}\W*\d|\d{mark}", line)
        and re.search(r"\d{4}|SRID", line)
        for mark in ",;\t".replace(separator, "")
    )
    still_quoted = any(len(cell) > 1 and cell[0] == cell[-1] in "\"'" for cell in first)
    # A comma also lives in numbers and names, so it wins only where it is clearly the better fit.
    return (count / len(rows) + 0.2 * has_header - 0.1 * still_quoted - 0.5 * is_row_of_others) * (
        0.85 if separator == "," else 1
    )
