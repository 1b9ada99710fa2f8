"""A user's own shapes or points, and the text by which the steps know each."""

import io
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..etl.readers.geography.vectors import identifier, is_name
from ..schema.errors import InputError, listing

Shapes: TypeAlias = gpd.GeoDataFrame | gpd.GeoSeries | shapely.Geometry | tuple[float, float] | Mapping[Hashable, Any]
"""Polygons or points. Without a coordinate system of their own, they are longitude and latitude."""
NAME = "region"
"""The column of their names."""
_POINT, _POLYGONAL = 0, (3, 6, 7)


@dataclass(frozen=True)
class OwnShapes:
    geometry: gpd.GeoSeries
    """With the user's index and coordinate system."""
    names: list[str]
    are_points: bool

    @classmethod
    def of(cls, regions: object) -> "OwnShapes":
        geometry = _as_series(regions)
        if not (is_given := ~(geometry.isna() | geometry.is_empty)).any():
            raise InputError("regions: it has no shapes. Check the filter that picked them.")
        if geometry.index.has_duplicates:
            raise InputError(
                f"regions: the index repeats {listing(geometry.index[geometry.index.duplicated()].unique())}. Merge "
                "those rows with `dissolve(level=0)`, or number them with `reset_index()`."
            )
        west, south, east, north = geometry.total_bounds
        if geometry.crs is None and (west < -181 or east > 361 or south < -91 or north > 91):
            raise InputError(
                f"regions: its coordinates reach {east:.0f}, {north:.0f}, which cannot be longitude and latitude, and "
                "it has no coordinate system. Give it one, such as with `set_crs(25832)` on a GeoDataFrame."
            )
        kinds = shapely.get_type_id(geometry[is_given].to_numpy())
        if not ((are_points := bool((kinds == _POINT).all())) or np.isin(kinds, _POLYGONAL).all()):
            raise InputError(
                f"regions: it has {listing(geometry[is_given].geom_type.unique())}. Give only polygons, or only single "
                "points. `buffer` makes areas of lines, and `explode` single points of multipoints."
            )
        return cls(geometry, _names(geometry.index), are_points)

    def geoparquet(self) -> bytes:
        """As a file that a study could name, with `id: region`. Equal shapes give equal bytes."""
        file = io.BytesIO()
        gpd.GeoDataFrame({NAME: self.names}, geometry=self.geometry.to_numpy(), crs=self.geometry.crs).to_parquet(file)
        return file.getvalue()

    def coordinates(self) -> dict[str, list[float]]:
        """Each point's longitude and latitude."""
        if len(lacking := self.geometry.index[self.geometry.isna() | self.geometry.is_empty]):
            raise InputError(f"regions: there is no point for {listing(lacking)}. Fill it in, or drop the row.")
        points = self.geometry if self.geometry.crs is None else self.geometry.to_crs(4326)
        if len(lacking := points.index[~np.isfinite(points.x + points.y)]):
            raise InputError(
                f"regions: there are no coordinates for {listing(lacking)}. Fill them in, or drop the row."
            )
        longitudes = np.where(points.x > 180, points.x - 360, points.x)
        return dict(zip(self.names, np.column_stack([longitudes, points.y]).tolist(), strict=True))


def _as_series(regions: object) -> gpd.GeoSeries:
    if isinstance(regions, gpd.GeoDataFrame) and regions.active_geometry_name in regions.columns:
        return regions.geometry
    if isinstance(regions, gpd.GeoSeries):
        return regions
    if isinstance(regions, pd.Series) and hasattr(regions, "geometry") and "geometry" in regions.index:
        raise InputError("regions: one row of a GeoDataFrame has lost its coordinate system. Pick it with `.loc[[…]]`.")
    if isinstance(regions, Mapping):
        given = pd.Series(dict(regions), dtype=object)
    elif isinstance(regions, list | tuple | np.ndarray) and not _is_pair(regions):
        given = pd.Series(list(regions), dtype=object)
    else:
        given = pd.Series([regions], dtype=object)
    shapes = [shapely.Point(one) if _is_pair(one) else one for one in given]
    if wrong := [one for one in shapes if not isinstance(one, shapely.Geometry)]:
        raise InputError(
            f"regions: a {type(wrong[0]).__name__} is no shape. Give a GeoDataFrame, such as from "
            "`geopandas.read_file`, a shapely polygon, or a point as (longitude, latitude)."
        )
    series = gpd.GeoSeries(shapes, index=given.index)
    return series.set_crs(4326) if (np.abs(series.total_bounds) <= [181, 91, 361, 91]).all() else series


def _is_pair(value: object) -> bool:
    return (
        isinstance(value, list | tuple | np.ndarray)
        and len(value) == 2
        and all(isinstance(one, int | float | np.number) for one in value)
    )


def _names(index: pd.Index) -> list[str]:
    """The labels as text, with their row's number where that text alone would not do."""
    texts = ["/".join(map(identifier, label)) if isinstance(label, tuple) else identifier(label) for label in index]
    if len(set(texts)) == len(texts) and all(map(is_name, texts)):
        return texts
    return [f"{text} (row {row})".strip() for row, text in enumerate(texts)]
