"""How much of a technology fits in each pixel of a tile."""

import numpy as np

from ...models.arrays import Floats, Mask
from ...models.cover import centres_within
from ...models.grid import block_sum
from ...models.pv_layout import ground_cover_ratio, latitude_tilt_deg
from ...schema.defaults import default_numbers, land_classes
from ...schema.study.technologies import Pv, Technology
from ...schema.tables import core
from ...sql.step_output import StepOutput
from ...sql.stored import Stored
from ...sql.workspace import Workspace
from ..readers.land_cover import LandCover
from .pixels import samples_a_side
from .scope import Tile, surfaces


def find_potential(
    out: StepOutput,
    name: str,
    technology: Technology,
    tile: Tile,
    pixels: Stored,
    scope: Stored,
    land_cover: LandCover | None,
) -> None:
    ids = pixels.array("pixel")
    eligible_km2 = available_km2 = pixels.array("area_km2") * pixels.array("scope_share")
    if land_cover:
        side = samples_a_side(tile.window, land_cover.raster.cell_deg)
        fine = tile.window.refined(side)
        shares = default_numbers("land_classes", technology.kind)
        classes = land_cover.classes(land_cover.codes(fine.longitudes, fine.latitudes))
        availability = np.array([shares[name] for name in land_classes()], np.float32)[classes]
        counted = _counted_samples(tile, scope, side)
        positions = tile.window.positions(ids)
        per_sample_km2 = eligible_km2 / block_sum(counted, side).ravel()[positions]
        eligible_km2 = per_sample_km2 * block_sum(counted & (availability > 0), side).ravel()[positions]
        available_km2 = per_sample_km2 * block_sum(counted * availability, side).ravel()[positions]
    else:
        out.notice("Without a land_cover layer, all land counts as eligible and available.")
    out.write(
        core.PIXEL_POTENTIAL,
        {
            "technology": name,
            "surface": tile.surface,
            "pixel": ids,
            "eligible_km2": eligible_km2,
            "potential_mw": available_km2 * _density_mw_km2(technology, pixels),
        },
    )


def _counted_samples(tile: Tile, scope: Stored, side: int) -> Mask:
    """The samples in the scope, so that the sea does not count against a coast. A pixel with none counts them all."""
    if side == 1:
        return np.ones(tile.window.shape, bool)
    inside = centres_within(np.array([surfaces(scope)[tile.surface]]), tile.window.refined(side))
    return np.asarray(inside | (block_sum(inside, side) == 0).repeat(side, axis=0).repeat(side, axis=1))


def _density_mw_km2(technology: Technology, pixels: Stored) -> Floats | float:
    if not isinstance(technology, Pv):
        return technology.power_density_mw_km2
    if technology.ground_cover_ratio:
        return technology.power_density_mw_km2 * technology.ground_cover_ratio
    latitude = pixels.array("latitude")
    tilt = (
        latitude_tilt_deg(pixels.array("longitude"), latitude) if technology.tilt_deg is None else technology.tilt_deg
    )
    return technology.power_density_mw_km2 * ground_cover_ratio(latitude, tilt)


def sum_scope_potential(out: StepOutput, potentials: list[Stored]) -> None:
    with Workspace(out, potentials) as sql:
        sql.make(core.SCOPE_POTENTIAL)
