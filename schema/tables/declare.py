"""How a table is declared. DDL, Parquet schemas, keys and the data dictionary all come from these declarations."""

from typing import Any

from sqlalchemy import Column, MetaData, PrimaryKeyConstraint, Table
from sqlalchemy.types import TypeEngine, UserDefinedType

from .columns import COLUMNS

metadata = MetaData()


class Geometry(UserDefinedType[Any]):
    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "GEOMETRY('EPSG:4326')"


def declare(
    name: str,
    description: str,
    /,
    *,
    key: str,
    series: str = "",
    values: str = "",
    large: bool = False,
    **meanings: str,
) -> Table:
    """A table made of columns from the common list.

    `series` names the column that holds the hourly values of a table of series. A `large` table stays in Parquet
    behind a view. `meanings` say what a column means in this table in particular.
    """
    schema, _, table = name.rpartition(".")
    columns = [_common_column(column, meanings.get(column)) for column in f"{key} {series} {values}".split()]
    primary_key = [PrimaryKeyConstraint(*key.split())] if key else []
    info = {"large": large, "series": series}
    return Table(table, metadata, *columns, *primary_key, schema=schema or None, comment=description, info=info)


def declare_intermediate(
    name: str, description: str, common: str = "", /, *, further: str = "", **own: tuple[TypeEngine[Any], str]
) -> Table:
    """A table that only steps read.

    It joins no common `metadata`, so it stays out of the catalog, and only the steps that name it depend on it.

    Args:
        name: What its files are called, and what SQL transforms know it as.
        description: What its rows are.
        common: The names of its columns from the common list.
        further: Says which columns it has beyond the declared ones, if they depend on the input.
        own: The type and the meaning of each column that only intermediate tables have.
    """
    columns = [Column(column, kind, comment=meaning) for column, (kind, meaning) in own.items()]
    info = {"further": further}
    return Table(name, MetaData(), *map(_common_column, common.split()), *columns, comment=description, info=info)


def _common_column(name: str, meaning: str | None = None) -> Column[Any]:
    kind, unit, usual = COLUMNS[name]
    return Column(name, kind or Geometry(), comment=meaning or usual, info={"unit": unit})


def has_geometry(table: Table) -> bool:
    return "geometry" in table.columns


def series_column(table: Table) -> str:
    """The column that holds the hourly values."""
    assert table.info["series"], f"{table.fullname} is no table of series"
    return str(table.info["series"])
