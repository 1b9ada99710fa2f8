"""The pixels of one tile, and what the ground is like in each."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow as pa

from ...models.arrays import Floats
from ...models.cover import covered_share
from ...models.grid import Window, block_sum
from ...schema.defaults import default_numbers, land_classes
from ...schema.tables import core
from ...sql.step_output import StepOutput
from ...sql.stored import Stored
from ..readers.land_cover import LandCover
from .scope import Tile, surfaces

DEFAULT_ALBEDO = 0.2
MOST_SAMPLES_A_SIDE = 10


def make_pixels(out: StepOutput, tile: Tile, scope: Stored, land_cover: LandCover | None) -> None:
    window = tile.window
    shares = covered_share(surfaces(scope)[tile.surface], window)
    positions = np.flatnonzero(shares)
    rows, columns = np.divmod(positions, window.columns)
    area_km2 = window.row_area_km2[rows]
    ground = {"land_class": None, "albedo": np.full(len(positions), DEFAULT_ALBEDO), "hellmann": None}
    if land_cover:
        found = {name: share.ravel()[positions] for name, share in class_shares(land_cover, window).items()}
        out.tally(
            "{:,.1f} km² of the scope have no land cover, and count as not eligible.",
            found.get("unknown", 0) * area_km2 * shares[positions],
        )
        ground = {
            "land_class": pa.DictionaryArray.from_arrays(
                np.argmax(list(found.values()), axis=0).astype(np.int32), list(found)
            ),
            # Modules stand on land, so a lake beside them does not darken their ground.
            "albedo": np.nan_to_num(
                class_mean(found, "albedo", ["water"]), nan=default_numbers("land_classes", "albedo")["water"]
            ),
            "hellmann": class_mean(found, "hellmann", ["unknown"]),
        }
    out.write(
        core.PIXEL,
        {
            "surface": tile.surface,
            "pixel": window.pixel_ids(positions),
            "longitude": window.longitudes[columns],
            "latitude": window.latitudes[rows],
            "area_km2": area_km2,
            "scope_share": shares[positions],
            **ground,
        },
    )


def samples_a_side(window: Window, cell_deg: float) -> int:
    """Enough samples a pixel to see every cell of a raster, within reason."""
    ratio = 1 / window.per_degree / cell_deg
    return min(max(round(ratio) if abs(ratio - round(ratio)) < 1e-3 else math.ceil(2 * ratio), 1), MOST_SAMPLES_A_SIDE)


def class_shares(land_cover: LandCover, window: Window, side: int | None = None) -> dict[str, Floats]:
    """The share of each pixel that is of each class, for the classes that occur."""
    side = side or samples_a_side(window, land_cover.raster.cell_deg)
    fine = window.refined(side)
    classes = land_cover.classes(land_cover.codes(fine.longitudes, fine.latitudes))
    shares = {}
    for index, name in enumerate(land_classes()):
        if (matches := classes == index).any():
            shares[name] = block_sum(matches, side) / np.float32(side**2)
    return shares


def class_mean(shares: Mapping[str, Floats], column: str, without: Iterable[str]) -> Floats:
    """The mean of a column of the class table. It is NaN where there are only classes that do not count."""
    values = default_numbers("land_classes", column)
    counted = {name: share.astype(float) * (name not in without) for name, share in shares.items()}
    with np.errstate(invalid="ignore"):
        return np.asarray(sum(share * values[name] for name, share in counted.items()) / sum(counted.values()))
