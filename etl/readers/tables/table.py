"""A table with a header, whose columns are found whatever their letter case, padding or punctuation."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import polars as pl

from ....schema.errors import InputError, Notify, listing, located, suggestion
from ....schema.study.sources import TableSource
from ..source_file import SourceFile
from .cells import LINE, Cells, cell_grids
from .numbers import MISSING_WORDS, decimal_marks, is_ambiguous, parse_numbers

HeaderTest = Callable[[list[str]], bool]
_TITLE_ROWS = 60
_UNIT = re.compile(r"[\[(]?([kMGT]?Wh?|kV|k?m|m/s|kg|t|%|-|units?|°C?|EUR.*|USD.*)[\])]?")


def plain(name: str) -> str:
    """A column's or a category's name, reduced to what no way of saving or typing changes."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    units: list[str]
    """From a row of units under the header, if there is one."""
    above: list[str]
    """The row above the header."""
    frame: pl.DataFrame
    separator: str | None
    options: TableSource

    def __len__(self) -> int:
        return self.frame.height

    @property
    def lines(self) -> pl.Series:
        return self.frame[LINE]

    def find(self, *names: str) -> int | None:
        """The position of the first of these columns that the table has."""
        for name in names:
            exact = [position for position, title in enumerate(self.header) if title == name]
            found = exact or [position for position, title in enumerate(self.header) if plain(title) == plain(name)]
            if len(found) > 1 and not all(self.text(found[0]).equals(self.text(other)) for other in found):
                raise InputError(f"{self.name} has {len(found)} columns named '{name}'. Rename or remove all but one.")
            if found:
                return found[0]
        return None

    def require(self, *names: str) -> int:
        position = self.find(*names)
        if position is None:
            raise InputError(
                f"{self.name} has no column '{names[0]}'. {suggestion(names[0], filter(None, self.header))}"
            )
        return position

    def text(self, column: int | None) -> pl.Series:
        """A column's cells, with empty ones as null. `NA` stays, since it may be Namibia."""
        if column is None:
            return pl.Series([None] * len(self), dtype=pl.String)
        return self.frame[str(column)]

    def numbers(self, column: int | None) -> pl.Series:
        """A column's numbers, with words for a missing value as null."""
        cells = self.text(column)
        if column is None:
            return cells.cast(pl.Float64)
        values = parse_numbers(cells, self._decimal_mark(column))
        unread = values.is_null() & cells.is_not_null() & ~cells.str.to_lowercase().is_in(MISSING_WORDS)
        if unread.any():
            self.refuse(unread, column, "is not a number. Correct it, or leave the cell empty.")
        return values

    def words(self, column: int | None) -> pl.Series:
        """A column's cells as `plain` writes them."""
        return self.mapped(column, plain)

    def mapped(self, column: int | None, convert: Callable[[str], str | None]) -> pl.Series:
        cells = self.text(column)
        return cells.replace_strict(
            {cell: convert(cell) for cell in cells.drop_nulls().unique()}, default=None, return_dtype=pl.String
        )

    def years(self, column: int | None) -> pl.Series:
        """From years or dates. A year of 0 is unknown."""
        cells = self.text(column)
        is_date = cells.str.contains(r"\d[-/]\d|\d\.\d+\.\d|\pL{3}").fill_null(False)
        numbers = self.where(~is_date).numbers(column).floor().cast(pl.Int32, strict=False)
        years = cells.str.extract(r"(\d{4})").cast(pl.Int32).scatter((~is_date).arg_true(), numbers)
        years = years.set(~years.is_between(1800, 2200).fill_null(False), None)
        is_blank = cells.str.to_lowercase().is_in(MISSING_WORDS) | cells.str.contains(r"^[0.,]+([eE].?0+)?$")
        if column is not None and (unread := years.is_null() & ~is_blank.fill_null(True)).any():
            self.refuse(unread, column, "is not a year. Write it with four digits, or leave the cell empty.")
        return years

    def watts(self, column: int) -> tuple[float, bool] | None:
        """The megawatts in the unit that the column states, and whether that is a unit of energy."""
        return power_unit(self.units[column]) or power_unit(self.header[column])

    def where(self, keep: pl.Series) -> "Table":
        return replace(self, frame=self.frame.filter(keep))

    def refuse(self, rows: pl.Series, column: int, complaint: str) -> NoReturn:
        """Name the first of the marked rows, with its line and its cell."""
        row = int(rows.arg_true()[0])
        others = f" ({rows.sum() - 1:,} more rows are like it.)" if rows.sum() > 1 else ""
        cell = (self.text(column)[row] or "")[:60]
        raise InputError(
            f"{self.name}, line {self.lines[row]}, column '{self.header[column] or column + 1}': '{cell}' "
            f"{complaint}{others}"
        )

    def _decimal_mark(self, column: int) -> str:
        if self.options.decimal:
            return self.options.decimal
        cells = self.text(column)
        marks = decimal_marks(cells)
        if len(marks) == 2:
            with_comma = cells.str.contains(",")
            rarer = with_comma if with_comma.sum() < cells.str.contains(r"\.").sum() else cells.str.contains(r"\.")
            self.refuse(rarer, column, "does not have the decimal mark of the other rows. Write them all alike.")
        if marks or not is_ambiguous(cells).any():
            return marks.pop() if marks else "."
        if self.separator is None:
            if not cells.str.contains(",").any():
                return "."
        elif len(self._marks_of_file) == 1:
            return next(iter(self._marks_of_file))
        elif self.separator == "," and not self._marks_of_file:
            return "."
        self.refuse(
            is_ambiguous(cells),
            column,
            "may have a decimal mark or a thousands mark. Set `decimal: ','` or `decimal: '.'`.",
        )

    @cached_property
    def _marks_of_file(self) -> set[str]:
        return set().union(*(decimal_marks(self.text(column)) for column in range(len(self.header))))


def power_unit(text: str) -> tuple[float, bool] | None:
    found = re.search(r"(?i)(?<![a-z])([kmgt]?)w(h?)(?![a-z])", text)
    return ({"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}[found[1].lower()], bool(found[2])) if found else None


def having(*groups: Iterable[str]) -> HeaderTest:
    """A test for a header that has a column from each group of names."""
    wanted = [set(map(plain, names)) for names in groups]
    return lambda row: all(names & set(map(plain, row)) for names in wanted)


def read_tables(
    file: SourceFile,
    options: TableSource,
    notify: Notify,
    is_header: HeaderTest | None = None,
    expected: str = "",
    header: Sequence[str] | None = None,
    prefer: HeaderTest | None = None,
) -> list[Table]:
    """The file's tables. Sheets and members without such a header are passed over, with a notice.

    `header` names the columns of a file that has no such row.
    `prefer` is a test that applies only if some row passes it.
    """
    with located(file.name):
        grids = [_trimmed(cells) for cells in cell_grids(file, options, notify)]
    if header:
        first = pl.DataFrame({**{str(at): [title] for at, title in enumerate(header)}, LINE: [0]})
        grids = [replace(cells, frame=pl.concat([first.select(cells.frame.columns), cells.frame])) for cells in grids]
    if prefer and any(_header_row(cells, prefer) is not None for cells in grids):
        is_header = prefer
    starts = [_header_row(cells, is_header) for cells in grids]
    if all(start is None for start in starts):
        found = next((_rows(cells)[_header_row(cells, None) or 0] for cells in grids if cells.frame.height), [])
        raise InputError(
            f"{file.name} does not have the expected columns. {expected} Found: "
            f"{listing(filter(None, found), 12) or 'nothing'}."
        )
    for cells, start in zip(grids, starts, strict=True):
        if start is None:
            notify(f"{cells.name} was not read: it does not have the expected columns.")
    return [
        _table(cells, start, options, notify) for cells, start in zip(grids, starts, strict=True) if start is not None
    ]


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
    is_total = pl.coalesce(pl.exclude(LINE)).str.contains(r"(?i)^(grand )?(total|sum|summe|gesamt):?$")
    is_remark |= is_total & (pl.col(LINE) == pl.col(LINE).max())
    remarks = body.filter(is_remark & (len(header) > 1))
    if remarks.height:
        notify(
            f"{cells.name}: {remarks.height} lines with only a remark or a total were skipped, the first at line "
            f"{remarks[LINE][0]}."
        )
    table = Table(
        cells.name,
        header,
        below if has_units else [""] * len(header),
        rows[start - 1] if start else [""] * len(header),
        body.filter(~repeats_header & ~pl.col(LINE).is_in(remarks[LINE].to_list())),
        cells.separator,
        options,
    )
    for column in range(max(named) + 1, len(header)):
        if cells.separator and table.text(column).is_not_null().any():
            table.refuse(
                table.text(column).is_not_null(),
                column,
                f"lies beyond the header's last column. Put quotes round cells that hold '{cells.separator}'.",
            )
    return table
