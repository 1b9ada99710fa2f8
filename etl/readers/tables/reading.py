"""The one way to open a table: find its header, hand it to a reader, and account for what the reader left."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import duckdb
import polars as pl

from ....schema.errors import InputError, listing, located
from ....schema.notices import Notice, Notify
from ....schema.study.sources import TableSource
from ....sql.duck import open_database
from ..source_file import SourceFile
from .account import Account
from .cells import LINE, Cells, cell_grids
from .names import plain, without_unit
from .table import Table

HeaderTest = Callable[[list[str]], bool]
_TITLE_ROWS = 60
_UNIT = re.compile(r"[\[(]?([kMGT]?Wh?|kV|k?m|m/s|kg|t|%|-|units?|°C?|EUR.*|USD.*)[\])]?")


def having(*groups: Iterable[str]) -> HeaderTest:
    """A test for a header that has a column from each group of names."""
    wanted = [set(map(plain, names)) for names in groups]

    def test(row: list[str]) -> bool:
        titles = {plain(form) for title in row for form in (title, without_unit(title))}
        return all(names & titles for names in wanted)

    return test


@contextmanager
def read_tables(
    files: SourceFile | Sequence[SourceFile],
    options: TableSource,
    notify: Notify,
    is_header: HeaderTest | None = None,
    expected: str = "",
    *,
    header: Sequence[str] | None = None,
    prefer: HeaderTest | None = None,
) -> Iterator[list[Table]]:
    """The tables in one or more files. At the end of the block, notices name the sheets and columns that were not read.

    `header` names the columns of a file that has no such row.
    `prefer` is a test that applies only if some row passes it.
    """
    tables = []
    for file in [files] if isinstance(files, SourceFile) else files:
        grids = _grids(file, options, notify, header)
        is_preferred = prefer and any(_header_row(cells, prefer) is not None for cells in grids)
        starts = [_header_row(cells, prefer if is_preferred else is_header) for cells in grids]
        if all(start is None for start in starts):
            raise InputError(
                f"{file.name} does not have the expected columns. {expected} Found: "
                f"{listing(next(filter(None, map(_likely_header, grids)), []), 12) or 'nothing'}."
            )
        tables += _tables(list(zip(grids, starts, strict=True)), options, notify)
    if not any(map(len, tables)):
        if options.where:
            raise InputError(f"{tables[0].name}: no row meets `where: {options.where}`. Check its values.")
        tables[0].require_rows()
    tables = [table for table in tables if len(table)]
    yield tables
    for table in tables:
        if table.account.used:
            table.account.settle(table.name, table.filled)
        else:
            code = "sheet_not_read" if set(table.filled) <= table.account.harmless else "table_not_read"
            text = f"{table.name} was not read: it holds nothing that is needed here."
            notify(Notice(code, text, len(table), "rows"))


def _grids(file: SourceFile, options: TableSource, notify: Notify, header: Sequence[str] | None) -> list[Cells]:
    with located(file.name):
        grids = [_trimmed(cells) for cells in cell_grids(file, options, notify)]
    if header:
        first = pl.DataFrame({**{str(at): [title] for at, title in enumerate(header)}, LINE: [0]})
        grids = [replace(cells, frame=pl.concat([first.select(cells.frame.columns), cells.frame])) for cells in grids]
    return grids


def _tables(grids: list[tuple[Cells, int | None]], options: TableSource, notify: Notify) -> list[Table]:
    """Each grid comes with the row of its header. One without is a warning if it looks like the others."""
    tables = [_table(cells, start, options, notify) for cells, start in grids if start is not None]
    for cells in (cells for cells, start in grids if start is None):
        titles = set(map(plain, _likely_header(cells)))
        is_alike = len(titles & set(map(plain, tables[0].header))) >= max(len(titles) / 2, 2)
        text = f"{cells.name} was not read: it does not have the expected columns."
        notify(Notice("table_not_read" if is_alike else "sheet_not_read", text, cells.frame.height, "rows"))
    return tables


def table_of(name: str, columns: Mapping[str, pl.Series], lines: pl.Series, notify: Notify) -> Table:
    """Columns of text with decimal points, such as the attributes of a vector layer."""
    blank = [""] * len(columns)
    return Table(
        name=name,
        header=list(columns),
        units=blank,
        above=blank,
        preamble="",
        frame=pl.DataFrame({**{str(at): cells for at, cells in enumerate(columns.values())}, LINE: lines}),
        separator=None,
        options=TableSource(path=[name], decimal="."),
        account=Account(notify),
    )


def columns_in(condition: str | None, titles: Iterable[str]) -> list[int]:
    """The positions of the columns that an SQL condition names."""
    code = re.sub(r"'[^']*'", "", condition or "")
    return [at for at, title in enumerate(titles) if title and re.search(rf"(?i)(?<!\w){re.escape(title)}(?!\w)", code)]


def picked(table: Table, condition: str | None) -> Table:
    """The rows that meet an SQL condition. A column that holds only plain numbers is compared as numbers."""
    if not condition:
        return table
    columns = {}
    for at in columns_in(condition, table.header):
        cells = table.peek(at)
        numbers = cells.cast(pl.Float64, strict=False)
        columns[table.header[at]] = numbers if 0 < numbers.count() == cells.count() else cells
        table.pass_over(at)
    rows = pl.DataFrame({**columns, "wattshed_line": table.lines})
    try:
        with open_database(enable_external_access=False) as connection:
            kept = connection.from_arrow(rows.to_arrow()).filter(condition).pl()["wattshed_line"]
    except duckdb.Error as error:
        raise InputError(
            f"{table.name}: `where: {condition}` is not a valid condition ({str(error).splitlines()[0]}). The columns "
            f"are {listing(filter(None, table.header), 25)}. Put double quotes round a name with spaces."
        ) from None
    return table.only(table.lines.is_in(kept.to_list()), "do not meet `where`")


def _likely_header(cells: Cells) -> list[str]:
    return list(filter(None, _rows(cells)[_header_row(cells, None) or 0])) if cells.frame.height else []


def _trimmed(cells: Cells) -> Cells:
    """Without padding, spreadsheets' text markers and empty rows."""
    text = pl.exclude(LINE).str.replace_all("[\u200b\ufeff]", "").str.strip_chars().str.replace(r'^="(.*)"$', "$1")
    frame = cells.frame.with_columns(text).with_columns(pl.exclude(LINE).replace("", None))
    frame = frame.filter(pl.any_horizontal(pl.exclude(LINE).is_not_null()))
    return replace(cells, frame=frame.select(*sorted((name for name in frame.columns if name != LINE), key=int), LINE))


def _rows(cells: Cells) -> list[list[str]]:
    return [[cell or "" for cell in row] for row in cells.frame.drop(LINE).head(_TITLE_ROWS + 40).rows()]


def _header_row(cells: Cells, is_header: HeaderTest | None) -> int | None:
    """The first row that passes the test; without one, the widest row of words above the first with numbers."""
    rows = _rows(cells)
    if is_header:
        return next((index for index, row in enumerate(rows[:_TITLE_ROWS]) if is_header(row)), None)
    filled = [sum(map(bool, row)) for row in rows]
    for index, row in enumerate(rows):
        figures = sum(bool(re.match(r"[-+−]?[\d.]|\w+\.? \d\d?,? \d{4}", cell)) for cell in row)
        if index and figures >= min(2, max(filled) - 1) > 0 and max(filled[:index]) >= 1:
            widest = [above for above in range(index) if filled[above] >= min(max(filled[:index]), filled[index])]
            return widest[0] if filled[widest[0]] > 1 else widest[-1]
    return filled.index(max(filled)) if rows else None


def _table(cells: Cells, start: int, options: TableSource, notify: Notify) -> Table:
    rows = _rows(cells)
    header = [" ".join(cell.split()) for cell in rows[start]]
    below = rows[start + 1] if start + 1 < len(rows) else []
    has_units = any(_UNIT.fullmatch(cell) for cell in below) and not any(re.search(r"\d\d|^\d", cell) for cell in below)
    body = cells.frame.slice(start + 1 + has_units)
    named = [position for position, title in enumerate(header) if title]
    repeats_header = pl.all_horizontal(pl.nth(position).eq_missing(rows[start][position]) for position in named)
    is_remark = (pl.sum_horizontal(pl.exclude(LINE).is_not_null()) == 1) & pl.coalesce(pl.exclude(LINE)).str.contains(
        r"^(#|```|\D.*[ :])"
    )
    is_total = pl.coalesce(pl.exclude(LINE)).str.contains(
        r"(?i)^(grand )?(total|sum|summe|gesamt)( grand capacity)?:?$"
    )
    is_remark |= is_total & (pl.col(LINE) == pl.col(LINE).max())
    remarks = body.filter(is_remark & (len(header) > 1))
    if remarks.height:
        text = (
            f"{cells.name}: {remarks.height} lines with only a remark or a total were skipped, the first at line "
            f"{remarks[LINE][0]}."
        )
        notify(Notice("rows_not_read", text, remarks.height, "rows"))
    table = Table(
        name=cells.name,
        header=header,
        units=below if has_units else [""] * len(header),
        above=rows[start - 1] if start else [""] * len(header),
        preamble="\n".join((cells.separator or " ").join(filter(None, row)) for row in rows[:start]),
        frame=body.filter(~repeats_header & ~pl.col(LINE).is_in(remarks[LINE].to_list())),
        separator=cells.separator,
        options=options,
        account=Account(notify),
    )
    for column in range(max(named) + 1, len(header)):
        if cells.separator and table.peek(column).is_not_null().any():
            table.refuse(
                table.peek(column).is_not_null(),
                column,
                f"lies beyond the header's last column. Put quotes round cells that hold '{cells.separator}'.",
            )
    return picked(table, options.where)
