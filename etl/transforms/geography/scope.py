"""The area that a study covers, and its tiles."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from ....models.geography.antimeridian import unwrapped, western_edge
from ....models.geography.pixel_grid import Bounds, Window
from ....models.geography.shapes import area_km2, polygonal
from ....schema import limits
from ....schema.errors import InputError
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from .overseas import is_home_sea
from .sea import land_and_sea

_SEA_REACH_DEG = 1


@dataclass(frozen=True)
class Tile:
    surface: str
    window: Window

    def __str__(self) -> str:
        return f"{self.surface} {self.window}"


def outline_scope(
    out: StepOutput,
    extent: list[float] | ParquetFile,
    per_degree: int,
    sea: ParquetFile | None,
    zones: ParquetFile | None,
    keep_overseas: bool,
) -> None:
    """The scope, from a box or from the areas of a region set, and with a sea layer its sea."""
    land = polygonal(shapely.union_all(extent.shapes())) if isinstance(extent, ParquetFile) else shapely.box(*extent)
    seas: dict[str, Geometry] = {}
    if sea:
        near = shapely.dwithin(shapely.envelope(sea.shapes()), shapely.envelope(land), _SEA_REACH_DEG)
        if not keep_overseas:
            near[near] = is_home_sea(sea.shapes()[near], sea.array("label")[near], land, out.notice)
        countries = dict(zip(zones.array("name"), zones.shapes(), strict=True)) if zones else {}
        land, seas = land_and_sea(
            land, isinstance(extent, list), sea.shapes()[near], sea.array("label")[near], countries, out.notice
        )
    if seas:
        out.write(intermediate.SEA_AREA, {"zone": list(seas), "geometry": list(seas.values())})
    outlines = {"land": land, "sea": polygonal(shapely.union_all(list(seas.values())))}
    for surface, outline in outlines.items():
        if not outline.is_empty:
            shape = {"area_km2": float(area_km2(outline)), "geometry": [outline]}
            out.write(core.SCOPE, {"surface": surface, "pixels_per_degree": per_degree, **shape})
    shapes = np.array(list(outlines.values()), dtype=object)
    out.record("bounds", shapely.total_bounds(shapes).tolist())
    out.record("narrowest_bounds", shapely.total_bounds(unwrapped(shapes, western_edge(shapes))).tolist())


def surfaces(scope: ParquetFile) -> dict[str, Geometry]:
    return dict(zip(scope.array("surface"), scope.shapes(), strict=True))


def cut_tiles(out: StepOutput, scope: ParquetFile, per_degree: int, tile_pixels: int) -> None:
    outlines = surfaces(scope)
    pixels = sum(outline.area for outline in outlines.values()) * per_degree**2
    if pixels > limits.PIXELS or pixels / tile_pixels**2 > limits.TILES:
        raise InputError(
            f"it has {pixels:,.0f} pixels, and the limits are {limits.PIXELS:,} pixels and {limits.TILES:,} tiles. "
            "Raise `resolution_arcsec` or `tile_pixels`, or make the scope smaller."
        )
    windows = {surface: windows_over(outline, per_degree, tile_pixels) for surface, outline in outlines.items()}
    out.record("tiles", [Tile(surface, window) for surface in windows for window in windows[surface]])


def windows_over(shape: Geometry, per_degree: int, side: int) -> list[Window]:
    """The tiles that hold some of the shape."""
    if shape.is_empty:
        return []
    windows = Window.around(shape.bounds, per_degree).tiles(side)
    shapely.prepare(shape)
    inner = np.array([window.bounds for window in windows]) + np.array([1, 1, -1, -1]) * 1e-10
    return [
        window for window, hit in zip(windows, shapely.intersects(shape, shapely.box(*inner.T)), strict=True) if hit
    ]


def bounds_text(bounds: Bounds) -> str:
    return "longitudes {:.2f} to {:.2f} and latitudes {:.2f} to {:.2f}".format(*bounds[::2], *bounds[1::2])
