"""Excel workbooks in which text stays text.

A year of 400 regions has 17 million cells, and libraries that write cell by cell need minutes for it. The sheets are
therefore put together a column at a time.
"""

import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import polars as pl

from ..schema.errors import InputError
from ..sql.user_files.set_aside import BLANK_SEAL, seal

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
_CELLS_AT_ONCE = 1_000_000
_STANDARD = "http://schemas.openxmlformats.org"
_MAIN = f"{_STANDARD}/spreadsheetml/2006/main"
_RELATIONS = f"{_STANDARD}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_TEXT_START, _TEXT_END = '<c t="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"


def require_fit(sheet: str, rows: int, columns: int) -> None:
    if rows >= MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(
            f"the sheet {sheet} would have {rows:,} rows and {columns:,} columns, and Excel allows {MOST_ROWS:,} and "
            f"{MOST_COLUMNS:,}. Use fewer regions, fewer hours (`time` or `weather_year`), or the format parquet."
        )


def write_workbook(path: Path, sheets: Mapping[str, pl.DataFrame]) -> None:
    """Null is an empty cell, and infinity is the text `inf`."""
    numbers = range(1, len(sheets) + 1)
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_STANDARD}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
        + "".join(
            f'<Override PartName="/xl/worksheets/sheet{n}.xml" ContentType="{_TYPE}.worksheet+xml"/>' for n in numbers
        )
        + "</Types>",
        "_rels/.rels": _relationships("officeDocument", ["xl/workbook.xml"]),
        "xl/_rels/workbook.xml.rels": _relationships("worksheet", [f"worksheets/sheet{n}.xml" for n in numbers]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}"><sheets>'
        + "".join(f'<sheet name={quoteattr(name)} sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(sheets, 1))
        + "</sheets></workbook>",
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.comment = BLANK_SEAL
        for name, text in parts.items():
            with archive.open(name, "w") as part:
                part.write(text.encode())
        for number, (name, frame) in enumerate(sheets.items(), 1):
            require_fit(name, frame.height, frame.width)
            is_huge = frame.height * frame.width > 30_000_000
            with archive.open(f"xl/worksheets/sheet{number}.xml", "w", force_zip64=is_huge) as part:
                part.writelines(text.encode() for text in _sheet(frame))
    seal(path)


def _relationships(kind: str, targets: list[str]) -> str:
    entries = (
        f'<Relationship Id="rId{n}" Type="{_RELATIONS}/{kind}" Target="{to}"/>' for n, to in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_STANDARD}/package/2006/relationships">{"".join(entries)}</Relationships>'


def _sheet(frame: pl.DataFrame) -> Iterator[str]:
    yield (
        f'<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        '<sheetFormatPr defaultColWidth="18" defaultRowHeight="15"/><sheetData><row>'
    )
    yield "".join(_TEXT_START + escape(title) + _TEXT_END for title in frame.columns) + "</row>"
    for rows in frame.iter_slices(max(_CELLS_AT_ONCE // frame.width, 1)):
        cells = pl.DataFrame({str(position): _cells(column) for position, column in enumerate(rows)})
        yield cells.select(pl.concat_str(pl.lit("<row>"), pl.all(), pl.lit("</row>")).str.join()).item()
    yield "</sheetData></worksheet>"


def _cells(column: pl.Series) -> pl.Series:
    text = column.cast(pl.String)
    if not column.dtype.is_numeric():
        text = text.str.replace_many(["&", "<", ">"], ["&amp;", "&lt;", "&gt;"]).str.replace_all(r"[\x00-\x1f]", " ")
        return (_TEXT_START + text + _TEXT_END).fill_null("<c/>")
    cells = "<c><v>" + text + "</v></c>"
    if column.dtype.is_float() and column.is_infinite().any():
        cells = (_TEXT_START + text + _TEXT_END).zip_with(column.is_infinite().fill_null(False), cells)
    return cells.fill_null("<c/>")


def sheet(header: str, rows: list[tuple[object, ...]]) -> pl.DataFrame:
    """A sheet whose column names are separated by commas."""
    names = header.split(",")
    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    return pl.DataFrame([pl.Series(name, cells, strict=False) for name, cells in zip(names, columns, strict=True)])
