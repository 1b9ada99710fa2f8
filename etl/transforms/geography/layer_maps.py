"""A layer's value in each pixel, for the maps of a study's inputs."""

import numpy as np

from ....models.arrays import Floats
from ....models.geography.buffers import near_shapes
from ....models.geography.pixel_grid import block_sum
from ....schema.study.sections.exclusions import DEPTH, SLOPE
from ....schema.tables import core
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.geography.rasters import Raster
from .layers import Vectors
from .pixels import pixel_means
from .scope import Tile

_UNITS = {SLOPE: "%", DEPTH: "m", "elevation": "m", "bathymetry": "m", "wind_atlas": "m/s", "population": "people"}
_SHAPE_SAMPLES = 8


def map_layer(out: StepOutput, name: str, layer: Raster | Vectors, tile: Tile, pixels: ParquetFile) -> None:
    window, ids, unit = tile.window, pixels.array("pixel"), _UNITS.get(name, "")
    values: Floats
    if isinstance(layer, Vectors):
        covered = near_shapes(layer.within(window.bounds)[0], window.refined(_SHAPE_SAMPLES), 0)
        values, unit = block_sum(covered, _SHAPE_SAMPLES) / _SHAPE_SAMPLES**2, "fraction"
    elif name == "population":
        values = layer.counts(window)
        values[(values == 0) & (layer.extent(window.longitudes, window.latitudes) == 0)] = np.nan
    else:
        values = pixel_means(layer, window)
    held = values.ravel()[window.positions(ids)]
    known = ~np.isnan(held)
    names = {"layer": name, "surface": tile.surface, "unit": unit}
    out.write(core.PIXEL_LAYER, {**names, "pixel": ids[known], "layer_value": held[known]})
