"""Finds the tables of whatever a user passes as `regions`: a region set of the warehouse, or their own shapes."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..alerts import warn_of
from ..schema.errors import InputError, listing
from ..schema.notices import RankedNotice
from ..sql.duck import Connection, load_spatial
from ..sql.folder import Folder
from ..sql.selection import chosen_region_set
from .frames import RegionTables

if TYPE_CHECKING:
    from ..flows.own_regions import Found, OwnRegions
    from ..flows.stages.regions.stored import StoredSteps
    from ..flows.stages.regions.tables import RegionSetSteps
    from ..given.shapes import OwnShapes

_KEPT_SHAPES = 4
_REMEDIES = {
    "areas_overlap": "For each whole shape's results, pass them one at a time.",
    "shapes_missing": "Their results are NaN.",
}
"""Those of a build speak of the study file."""


class RegionFinder:
    def __init__(self, warehouse: Folder, connection: Connection) -> None:
        self._warehouse, self._connection = warehouse, connection
        self._own = lru_cache(_KEPT_SHAPES)(self._start)

    def whole(self, regions: object) -> RegionTables:
        """With a whole catalog."""
        if regions is None or isinstance(regions, str):
            return self._region_set(regions)
        shapes = _areas(regions)
        file = shapes.geoparquet()
        found = self._own(file).all_tables(file, self._catalog())
        load_spatial(found[0])
        return _tables(shapes, found)

    def some(self, regions: object, make: Callable[["RegionSetSteps"], object]) -> RegionTables:
        """With at least the tables that `make` builds."""
        if regions is None or isinstance(regions, str):
            return self._region_set(regions)
        shapes = _areas(regions)
        file = shapes.geoparquet()
        return _tables(shapes, self._own(file).some_tables(file, make))

    def points(self, points: "OwnShapes", technology: str, weather: str) -> RegionTables:
        """With the table `point_capacity_factor`."""
        found = self._start(b"").point_series(points.coordinates(), technology, weather)
        return _tables(points, found)

    def _region_set(self, name: str | None) -> RegionTables:
        known = [one for (one,) in self._connection.sql("SELECT DISTINCT region_set FROM region ORDER BY 1").fetchall()]
        if name is None and len(known) > 1:
            raise InputError(f"regions: there are several region sets: {listing(known)}. Name one, or pass shapes.")
        if name and Path(name).suffix and name not in known:
            raise InputError(f"regions: there is no region set '{name}'. Read a file with `geopandas.read_file` first.")
        name = chosen_region_set(self._connection, name)
        rows = self._connection.execute("SELECT region FROM region WHERE region_set = ? ORDER BY 1", [name]).fetchall()
        names = [region for (region,) in rows]
        return RegionTables(self._connection, name, names, pd.Index(names, name="region"))

    def _start(self, _file: bytes) -> "OwnRegions":
        from ..flows.own_regions import OwnRegions

        return OwnRegions(self._warehouse, self._stored)

    @cached_property
    def _stored(self) -> "StoredSteps":
        from ..flows.stages.regions.stored import StoredSteps

        return StoredSteps(self._connection, self._warehouse.root)

    def _catalog(self) -> Path:
        """Reading the open file itself would release the lock by which `clean` knows that it is in use."""
        query = "SELECT path FROM duckdb_databases() WHERE database_name = current_database()"
        path = Path(self._connection.sql(query).fetchall()[0][0])
        return self._warehouse.as_published(path) or path


def _areas(regions: object) -> "OwnShapes":
    from ..given.shapes import OwnShapes

    if (shapes := OwnShapes.of(regions)).are_points:
        raise InputError("regions: a point has no area, so it has only capacity factors. Give polygons.")
    return shapes


def _tables(shapes: "OwnShapes", found: "Found") -> RegionTables:
    from ..flows.own_regions import REGION_SET

    connection, notices = found
    warn_of(_for_shapes(notice) for notice in notices if notice.code != "outside_every_region")
    return RegionTables(connection, REGION_SET, shapes.names, shapes.geometry.index, shapes.geometry)


def _for_shapes(notice: RankedNotice) -> RankedNotice:
    return replace(notice, remedy=_REMEDIES.get(notice.code, notice.remedy))
