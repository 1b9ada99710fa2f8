"""Gives each pixel its weather cell and resource factor, and so its pair of profiles."""

import numpy as np
import pyarrow as pa

from ...models.arrays import Floats, Integers
from ...models.profiles import albedo_group, blend
from ...models.weather_grid import WeatherGrid
from ...models.wind import exposure
from ...schema.defaults import default_numbers, land_classes
from ...schema.tables import core
from ...sql.step_output import StepOutput
from ...sql.stored import Stored
from ..readers.land_cover import LandCover
from .scope import Tile

CELL_CLASSES = "cell_classes"
PROFILES = "profiles"
_CELL_SAMPLES = 60


def survey_cells(out: StepOutput, grid: WeatherGrid, cells: Stored, land_cover: LandCover) -> None:
    """The land classes of whole weather cells, so that no pixel's factor depends on the scope or the tiles."""
    ids, names = cells.array("cell"), land_classes()
    offsets = (np.arange(_CELL_SAMPLES) + 0.5) / _CELL_SAMPLES - 0.5
    counts = []
    for row in np.split(ids, np.flatnonzero(np.diff(ids // grid.columns)) + 1):
        longitude, latitude = grid.centres(row)
        longitudes = (longitude[:, None] + offsets * grid.width_deg).ravel()
        classes = land_cover.classes(land_cover.codes(longitudes, latitude[0] + offsets * grid.height_deg))
        slots = np.repeat(np.arange(len(row)) * len(names), _CELL_SAMPLES) + classes
        counts.append(np.bincount(slots.ravel(), minlength=len(row) * len(names)).reshape(len(row), -1))
    out.write_private(CELL_CLASSES, pa.table(dict(zip(names, np.concatenate(counts).T, strict=True))))


def find_resource(
    out: StepOutput,
    name: str,
    weather: str,
    tile: Tile,
    pixels: Stored,
    grid: WeatherGrid,
    cells: Stored,
    hub_height_m: float | None,
    cell_classes: Stored | None,
) -> None:
    """A technology without a hub is solar."""
    available = cells.array("cell")
    cell = grid.nearest_cells(pixels.array("longitude"), pixels.array("latitude"), available)
    factors: Floats = np.ones(len(cell))
    groups: Integers | int = 0
    if hub_height_m is None:
        groups = albedo_group(pixels.array("albedo"))
    elif cell_classes:
        mean = _mean_exposure(cell_classes, hub_height_m)[np.searchsorted(available, cell)]
        factors = np.nan_to_num(exposure(pixels.array("hellmann"), hub_height_m) / mean, nan=1)
    profile, upper_share = blend(cell, groups, factors)
    out.write(
        core.PIXEL_RESOURCE,
        {
            "technology": name,
            "weather": weather,
            "surface": tile.surface,
            "pixel": pixels.array("pixel"),
            "cell": cell,
            "resource_factor": factors,
            "profile": profile,
            "upper_share": upper_share,
        },
    )
    out.write_private(PROFILES, pa.table({"profile": np.union1d(profile, profile[upper_share > 0] + 1)}))


def _mean_exposure(cell_classes: Stored, hub_height_m: float) -> Floats:
    hellmann = default_numbers("land_classes", "hellmann")
    del hellmann["unknown"]
    counts = cell_classes.frame(*hellmann).to_numpy()
    with np.errstate(invalid="ignore"):
        return np.asarray(counts @ exposure(list(hellmann.values()), hub_height_m) / counts.sum(axis=1))


def list_profiles(out: StepOutput, parts: list[Stored]) -> None:
    """The profiles that any pixel needs."""
    out.write_private(
        PROFILES, pa.table({"profile": np.unique(np.concatenate([part.array("profile") for part in parts]))})
    )
