"""The maps that regions are made from and judged by, as a value in each pixel."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from .....models.arrays import Floats
from .....models.geography.cover import pixel_cover
from .....schema.tables import intermediate
from .....sql.parquet_file import ParquetFile
from .....sql.step_output import StepOutput
from ....readers.geography.rasters import Raster
from ...geography.pixels import pixel_means
from ...geography.scope import Tile
from ...geography.zones import zone_parts


@dataclass(frozen=True)
class StoredMap:
    file: ParquetFile
    column: str


@dataclass(frozen=True)
class LayerMap:
    raster: Raster
    form: str


@dataclass(frozen=True)
class DemandMap:
    pixel_proxies: ParquetFile
    zones: ParquetFile
    spread: ParquetFile
    load: ParquetFile


TileMap = StoredMap | LayerMap | DemandMap


def write_map_values(out: StepOutput, tile: Tile, pixels: ParquetFile, maps: dict[str, TileMap | None]) -> None:
    """pixel, its km² in the scope, and each map. Amounts become densities, and NaN is no value."""
    ids, area_km2, shares = pixels.arrays("pixel", "area_km2", "scope_share")
    window, columns = tile.window, {}
    positions = window.positions(ids)
    for name, source in maps.items():
        values: Floats = np.full(len(ids), np.nan)
        if isinstance(source, StoredMap):
            values = source.file.array(source.column) / (area_km2 * shares if source.column == "potential_mw" else 1)
        elif isinstance(source, DemandMap):
            values = _demand_mw(source, tile)[positions] / area_km2 / shares
        elif source and source.form == "mean":
            values = pixel_means(source.raster, window).ravel()[positions]
        elif source:
            values = source.raster.counts(window).ravel()[positions] / (area_km2 if source.form == "density" else 1)
        columns[f"map {name}"] = values.astype(np.float32)
    out.write(intermediate.MAP_VALUE, {"pixel": ids, "km2": area_km2 * shares, **columns})


def _demand_mw(source: DemandMap, tile: Tile) -> Floats:
    window, zones = tile.window, zone_parts(source.zones, True)
    loads = source.load.frame().group_by("zone", "sector").agg(pl.col("demand_mw").mean())
    rates = source.spread.frame().join(loads, on=["zone", "sector"]).sort("zone", "sector")
    zone, positions, shares = pixel_cover(np.array(list(zones.values()), dtype=object), window).by_pixel()
    total = np.zeros(window.rows * window.columns)
    for (key,), held in source.pixel_proxies.frame().group_by("key", maintain_order=True):
        amounts = np.zeros(len(total))
        amounts[window.positions(held["pixel"].to_numpy())] = held["amount"].to_numpy()
        rows = rates.filter(pl.col("amount") > 0, key=key).select("zone", pl.col("demand_mw") / pl.col("amount")).rows()
        rate = np.array([sum(value for owner, value in rows if owner == name) for name in zones], dtype=float)
        total += amounts * np.bincount(positions, rate[zone] * shares, len(total))
    return total
