"""DemandCast's modelled load. Its file has over 40 million rows, so only the zones that are asked for are read."""

from collections.abc import Collection, Iterator

import polars as pl

from ....schema.errors import InputError
from ....schema.notices import Notify
from ....schema.study.sections.demand import LoadSource
from ..geography.countries import zone_id
from ..source_file import SourceFile, first_bytes
from ..tables.cells import LINE
from ..tables.reading import picked, table_of
from .load import read_load_table

_TIME, _ENTITY, _LOAD = "Time (UTC)", "Entity code", "Forecast load (MW)"


def is_demandcast(file: SourceFile) -> bool:
    try:
        return first_bytes(file.path, 4) == b"PAR1" and {_TIME, _ENTITY, _LOAD} <= set(_scan(file).collect_schema())
    except pl.exceptions.PolarsError:  # the reader of other tables says what is wrong with it
        return False


def read_demandcast(
    file: SourceFile, options: LoadSource, notify: Notify, zones: Collection[str]
) -> Iterator[pl.DataFrame]:
    """zone, time_utc and value in MW, for each of the zones that it has. `columns` can name a state, as USA_CAL."""
    entity = pl.col(_ENTITY).cast(pl.String)
    try:
        codes = _scan(file).select(entity.drop_nulls().unique()).collect(engine="streaming").to_series()
        by_zone = {zone_id(code): code for code in codes}
        asked = {zone_id(zone): zone_id(name) for zone, name in (options.columns or {}).items()}
        for zone in sorted(zones):
            if code := by_zone.get(asked.get(zone, "")) or by_zone.get(zone):
                rows = _scan(file).select(_TIME, entity, _LOAD).with_row_index(LINE, 1).filter(entity == code)
                yield _series(file.name, rows.collect(engine="streaming"), options, notify, zone)
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{file.name} is damaged ({str(error).splitlines()[0]}). Download it again.") from None


def _scan(file: SourceFile) -> pl.LazyFrame:
    return pl.scan_parquet(file.path, glob=False)


def _series(name: str, rows: pl.DataFrame, options: LoadSource, notify: Notify, zone: str) -> pl.DataFrame:
    cells = rows.drop(LINE).cast(pl.String).to_dict()
    table = picked(table_of(name, cells, rows[LINE].cast(pl.Int64), notify), options.where)
    table.require_rows()
    named = options.model_copy(update={"columns": {rows[_ENTITY][0]: _LOAD}})  # a forecast is refused unless named
    return read_load_table(table, named).with_columns(zone=pl.lit(zone))
