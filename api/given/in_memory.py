"""Writes the frames, shapes and Datasets of a study to files, so that the ordinary readers check them."""

import hashlib
import io
import re
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from ..schema.errors import InputError, listing
from ..schema.study.plain import plain_data
from ..schema.study.study import KeyPath
from ..sql.folder import flush_to_disk

_LIBRARIES = {"pandas", "polars", "geopandas", "shapely", "xarray", "atlite"}
_SOURCES = {"DataFrame", "LazyFrame", "Series", "Geometry", "Dataset", "DataArray", "Cutout"}


def plain_study(study: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The study as plain data. Each source in memory becomes the file `folder/CHECKSUM/STUDY_KEY.SUFFIX`."""
    return plain_data(study, partial(_replaced, folder.absolute()))


def _kinds(value: object) -> set[str]:
    """The names of its classes in the libraries that sources come from. So none of them has to be imported."""
    return {kind.__name__ for kind in type(value).__mro__ if kind.__module__.partition(".")[0] in _LIBRARIES}


def _are_geometries(value: object) -> bool:
    """Whether it is a list or a mapping of bare shapes, which together are one source."""
    if isinstance(value, dict):
        return "path" not in value and _are_geometries(list(value.values()))
    is_list = isinstance(value, list | tuple) or (isinstance(value, np.ndarray | pd.Series) and value.ndim == 1)
    return is_list and len(value) > 0 and all("Geometry" in _kinds(item) for item in value)  # type: ignore[arg-type, attr-defined]


def _is_object(value: object) -> bool:
    return bool(_kinds(value) & _SOURCES) or _are_geometries(value)


def _replaced(folder: Path, key: KeyPath, value: Any) -> Any:
    if isinstance(value, dict | list | tuple) and key in (("region_sets",), ("layers",), ("assumptions", "files")):
        return value  # each entry is a source of its own
    if _kinds(value) >= {"DataArray"} and value.ndim == 0:
        return value.to_numpy()[()]
    if _is_listing(key, value):
        return value.to_dict()
    options = dict(value) if isinstance(value, dict) and "path" in value else {"path": value}
    parts = _parts(
        re.sub(r"[^\w.+-]", "_", ".".join(map(str, key)))[-100:],
        options["path"],
        is_named=isinstance(value, dict) and "path" in value,
    )
    if not any(map(_is_object, parts.values())):
        return value
    if key == ("scope",):
        raise InputError("give a region set's name, or a box. Put the shapes under `region_sets`, and name them here.")
    if key[0] in ("region_sets", "layers", "weather") and len(key) == 1:
        raise InputError(f"each entry needs a name, as in {{'{key[0]}': {{'mine': ...}}}}.")
    asked, paths = dict(options), []
    for name, part in parts.items():
        path, implied = _written(part, key, asked, partial(_stored, folder, name)) if _is_object(part) else (part, {})
        options = implied | options
        paths.append(path)
    return options | {"path": paths}


def _parts(name: str, given: Any, *, is_named: bool) -> dict[str, Any]:
    """A source's files by their names. Readers tell some tables by how those start, such as a grid's `buses`."""
    if isinstance(given, list | tuple) and not _is_object(given):
        return {f"{name}.{position}": part for position, part in enumerate(given)}
    if is_named and isinstance(given, dict) and not _is_object(given):
        return {re.sub(r"\W", "_", str(own))[:50] + f".{name}": part for own, part in given.items()}
    return {name: given}


def _is_listing(key: KeyPath, value: object) -> bool:
    """Whether it is a Series that stands for a mapping, such as of totals by country."""
    return (
        isinstance(value, pd.Series)
        and key[-1] != "turbine"
        and not isinstance(value.index, pd.DatetimeIndex | pd.PeriodIndex | pd.MultiIndex)
        and key[-1] not in ("load", "series")
        and "GeoSeries" not in _kinds(value)
        and not _are_geometries(value)
        and value.index.is_unique
    )


_Store = Callable[[str, Iterable[bytes], Callable[[Path], object]], Path]


def _stored(folder: Path, name: str, suffix: str, content: Iterable[bytes], write: Callable[[Path], object]) -> Path:
    digest = hashlib.sha256()
    for piece in content:
        digest.update(piece)
    path = folder / digest.hexdigest()[:32] / f"{name}{suffix}"
    if not path.exists():
        pending = path.with_name(f".{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write to {folder}: {error.strerror}. Choose another folder.") from None
        try:
            write(pending)
            flush_to_disk(pending)
            pending.replace(path)
        finally:
            pending.unlink(missing_ok=True)
    return path


def _written(value: Any, key: KeyPath, options: Mapping[str, Any], store: _Store) -> tuple[Path, dict[str, str]]:
    """The file, and the options that go with it."""
    if _kinds(value) & {"Cutout", "Dataset", "DataArray"}:
        from . import gridded

        value = value.data if "Cutout" in _kinds(value) else value
        if key[0] == "weather":
            weather = gridded.Weather(value)
            return store(".nc", weather.content(), weather.write), {}
        if key[0] == "layers" or "livestock" in key:
            raster = gridded.Raster(value, options.get("layer"))
            return store(".tif", raster.content(), raster.write), {}
        if len(value.dims) > (2 if "DataArray" in _kinds(value) else 1):
            raise InputError(f"a table cannot have the dimensions {listing(value.dims)}. Give a DataFrame.")
        value = value.to_pandas()
    file, implied = io.BytesIO(), {}
    is_spatial = bool(_kinds(value) & {"GeoDataFrame", "GeoSeries"}) or not _kinds(value) & {
        "DataFrame",
        "Series",
        "LazyFrame",
    }
    is_spatial = is_spatial or _are_geometries(value)
    is_areas = key[0] in ("region_sets", "countries") or key[-1] == "zones"
    if is_spatial and (is_areas or key[0] in ("layers", "grid") or "livestock" in key):
        suffix, implied = ".parquet", _write_shapes(value, file, needs_id=is_areas and "id" not in options)
    elif is_areas:
        raise InputError(f"a {type(value).__name__} has no shapes. Give a GeoDataFrame.")
    else:
        table = _table(_located(value) if is_spatial else value, "name" if key[0] in ("points", "plants") else "")
        if key[0] in ("layers", "grid"):  # their readers take a Parquet file for GeoParquet
            suffix, implied = ".csv", {"separator": ",", "decimal": "."} if key[0] == "grid" else {}
            table.write_csv(file)
        else:
            suffix = ".parquet"
            table.write_parquet(file)
    return store(suffix, [file.getvalue()], lambda path: path.write_bytes(file.getvalue())), implied


def _geo_frame(value: Any) -> Any:
    import geopandas as gpd

    from .shapes import _as_series

    if not isinstance(value, gpd.GeoDataFrame):
        value = value.to_dict() if type(value) is pd.Series else value
        return gpd.GeoDataFrame(geometry=_as_series(value))
    if value.active_geometry_name not in value.columns:
        raise InputError("it has no active geometry. Choose the column with `set_geometry`.")
    return value


def _attributes(frame: Any) -> pd.DataFrame:
    return pd.DataFrame(frame.loc[:, frame.dtypes != "geometry"])


def _write_shapes(value: Any, file: io.BytesIO, *, needs_id: bool) -> dict[str, str]:
    import geopandas as gpd

    from .shapes import NAME, OwnShapes

    frame = _geo_frame(value)
    columns = dict(_columns(_attributes(frame), None if needs_id else "index"))
    implied = {}
    if needs_id:
        try:
            names = OwnShapes.of(frame).names
        except InputError as error:
            raise InputError(*(problem.removeprefix("regions: ") for problem in error.problems)) from None
        title = NAME
        while title in map(str.lower, columns):
            title += "_"
        columns[title], implied = pd.Series(names), {"id": title}
    gpd.GeoDataFrame(columns, geometry=frame.geometry.to_numpy(), crs=frame.crs).to_parquet(file, index=False)
    return implied


def _located(value: Any) -> pd.DataFrame:
    """A table whose longitude and latitude are those of its points."""
    from ..etl.readers.geography.points import LATITUDE, LONGITUDE

    frame = _geo_frame(value)
    points = frame.geometry.mask(frame.geometry.is_empty)
    if others := sorted(set(points.geom_type.dropna()) - {"Point"}):
        raise InputError(f"it has {listing(others)}, but needs points. Make them with `representative_point()`.")
    points = points if points.crs is None else points.to_crs(4326)
    table = _attributes(frame)
    table = table.loc[:, [str(title).lower() not in (*LONGITUDE, *LATITUDE) for title in table.columns]]
    if not any(str(title).lower() == "name" for title in table.columns) and table.index.nlevels == 1:
        table = table.rename_axis("name") if table.index.name is None or table.columns.empty else table
    return table.assign(longitude=points.x.to_numpy(), latitude=points.y.to_numpy())


def _table(value: Any, index_title: str) -> pl.DataFrame:
    if isinstance(value, pl.Series | pl.DataFrame | pl.LazyFrame):
        table = value.to_frame() if isinstance(value, pl.Series) else value.lazy().collect()
        return table.fill_nan(None)
    frame = value.to_frame("value" if value.name is None else value.name) if isinstance(value, pd.Series) else value
    if frame.empty:
        raise InputError("it has no rows or no columns. Check the filter that picked them.")
    return pl.DataFrame({title: pl.from_pandas(column) for title, column in _columns(frame, index_title)})


def _columns(frame: pd.DataFrame, index_title: str | None) -> Iterator[tuple[str, "pd.Series[Any]"]]:
    """The index, unless it only numbers the rows or `index_title` is None, and then the columns."""
    if frame.columns.nlevels > 1:
        raise InputError("its columns have several levels. Keep one, such as with `droplevel` or `xs`.")
    titles = [str(title) for title in frame.columns]
    if repeated := sorted({title for title in titles if titles.count(title) > 1}):
        raise InputError(f"it has several columns named {listing(repeated)}. Keep one of each.")
    taken = set(titles)
    for level in range(0 if index_title is None else frame.index.nlevels):
        labels = frame.index.get_level_values(level)
        if labels.name is None and labels.dtype.kind in "iu":
            continue
        usual = "time" if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex) else index_title or " "
        title = usual if labels.name is None else str(labels.name)
        if (
            title in taken
            and labels.name is not None
            and title in titles
            and labels.equals(pd.Index(frame.iloc[:, titles.index(title)]))
        ):
            continue
        title = f"index {level}" if title in taken else title
        taken.add(title)
        yield title, _plain_column(pd.Series(labels))
    for position, title in enumerate(titles):
        yield title, _plain_column(frame.iloc[:, position].reset_index(drop=True))


def _plain_column(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Numbers as they are, and all else as text. A time keeps its offset from UTC."""
    if isinstance(column.dtype, pd.PeriodDtype) and column.dtype.name != "period[Y-DEC]":
        column = column.dt.start_time
    return column if column.dtype.kind in "iufb" else column.astype("string")
