"""The pixels of one tile, and what the ground is like in each."""

import math
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from ....models.arrays import Floats
from ....models.geography.cover import covered_share
from ....models.geography.pixel_grid import Window, block_sum
from ....schema.defaults import default_numbers, land_classes
from ....schema.tables import core
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.geography.land_cover import LandCover
from ...readers.geography.rasters import Raster
from .scope import Tile, surfaces

DEFAULT_ALBEDO = 0.2
MOST_SAMPLES_A_SIDE = 10


def make_pixels(out: StepOutput, tile: Tile, scope: ParquetFile, land_cover: LandCover | None) -> None:
    window = tile.window
    shares = covered_share(surfaces(scope)[tile.surface], window)
    positions = np.flatnonzero(shares)
    rows, columns = np.divmod(positions, window.columns)
    area_km2 = window.row_area_km2[rows]
    land_class = None
    albedo: Floats = np.full(len(positions), DEFAULT_ALBEDO)
    if land_cover:
        found = {name: share.ravel()[positions] for name, share in class_shares(land_cover, window).items()}
        land_class = pa.DictionaryArray.from_arrays(
            np.argmax(list(found.values()), axis=0).astype(np.int32), list(found)
        )
        albedo = _albedo(found)
    names = {"surface": tile.surface, "pixel": window.pixel_ids(positions)}
    centres = {"longitude": window.longitudes[columns], "latitude": window.latitudes[rows]}
    values = {"area_km2": area_km2, "scope_share": shares[positions], "land_class": land_class, "albedo": albedo}
    out.write(core.PIXEL, {**names, **centres, **values})


def samples_a_side(window: Window, cell_deg: float) -> int:
    """Enough samples a pixel to see every cell of a raster, within reason."""
    ratio = 1 / window.per_degree / cell_deg
    return min(max(round(ratio) if abs(ratio - round(ratio)) < 1e-3 else math.ceil(2 * ratio), 1), MOST_SAMPLES_A_SIDE)


def pixel_means(raster: Raster, window: Window) -> Floats:
    """Over the part of each pixel that has data; NaN if none has."""
    fine = window.refined(side := samples_a_side(window, raster.cell_deg))
    samples = raster.sample(fine.longitudes, fine.latitudes)
    known = block_sum(np.isfinite(samples), side)
    return np.asarray(block_sum(np.nan_to_num(samples), side) / np.where(known > 0, known, np.nan))


def class_shares(land_cover: LandCover, window: Window) -> dict[str, Floats]:
    """The share of each pixel that is of each class, for the classes that occur."""
    side = samples_a_side(window, land_cover.raster.cell_deg)
    fine = window.refined(side)
    classes = land_cover.classes(land_cover.codes(fine.longitudes, fine.latitudes))
    shares = {}
    for index, name in enumerate(land_classes()):
        if (matches := classes == index).any():
            shares[name] = block_sum(matches, side) / np.float32(side**2)
    return shares


def _albedo(shares: Mapping[str, Floats]) -> Floats:
    """Modules stand on land, so water counts only where there is nothing else."""
    albedos = default_numbers("land_classes", "albedo")
    weights = {name: share * (1e-6 if name == "water" else 1) for name, share in shares.items()}
    return np.asarray(sum(weight * albedos[name] for name, weight in weights.items()) / sum(weights.values())).round(4)
