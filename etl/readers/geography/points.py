"""Tables of points: OpenFlights' airports, or any table with columns of longitude and latitude."""

import re
from collections.abc import Sequence

import shapely

from ....schema.notices import Notify
from ....schema.study.sources import TableSource
from ..source_file import SourceFile, first_bytes
from ..tables.reading import having, read_tables
from ..tables.table import Table
from .vectors import Features

LONGITUDE, LATITUDE = ("longitude", "lon", "lng", "long"), ("latitude", "lat")
_OPENFLIGHTS = (
    "id",
    "name",
    "city",
    "country",
    "iata",
    "icao",
    "latitude",
    "longitude",
    "altitude",
    "offset",
    "dst",
    "zone",
    "type",
    "source",
)


def is_point_table(file: SourceFile) -> bool:
    return file.path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx") or _is_openflights(file)


def _is_openflights(file: SourceFile) -> bool:
    return bool(re.match(rb'(\xef\xbb\xbf)?\d+,("[^\n]*"|\\N),-?[\d.]+,-?[\d.]+,', first_bytes(file.path, 400)))


def read_points(
    file: SourceFile, notify: Notify, columns: Sequence[str] = (), options: TableSource | None = None
) -> Features:
    header = _OPENFLIGHTS if _is_openflights(file) else None
    expected = "A table of points needs longitude and latitude."
    source = options or TableSource(path=[file.name])
    with read_tables(file, source, notify, having(LONGITUDE, LATITUDE), expected, header=header) as tables:
        if header:
            tables[0].pass_over(*range(len(header)))
        return _points(tables[0], columns)


def _points(table: Table, columns: Sequence[str]) -> Features:
    axes = []
    for names, most in ((LONGITUDE, 180), (LATITUDE, 90)):
        axes.append(table.numbers(table.require(*names), possible=(-most, most)))
        if (wrong := ~axes[-1].is_between(-most, most).fill_null(False)).any():
            table.refuse(
                wrong, table.require(*names), f"is not a {names[0]} in degrees. Correct it, or remove the row."
            )
    attributes = {column: table.text(table.require(column)).to_numpy() for column in columns}
    return Features(shapely.points(axes[0].to_numpy(), axes[1].to_numpy()), attributes)
