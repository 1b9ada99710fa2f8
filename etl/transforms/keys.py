"""Keys: the quantities by which a zone's total is spread over its pixels."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
import pyarrow as pa
import shapely

from ...models.arrays import Floats
from ...models.cover import pixel_cover
from ...models.grid import Bounds, Window
from ...schema.tables import core
from ...sql.step_output import StepOutput
from ...sql.stored import Stored
from ...sql.workspace import Workspace
from ..readers.rasters import Raster
from .scope import windows_over
from .zones import zone_parts

ZONE_KEY_PART = "zone_key_part"
WHOLE_ZONE_SHARE = 0.98
_OUTSIDE_PER_DEGREE = 120  # beyond the scope only sums matter, so 30″ is fine enough
_OUTSIDE_TILE = 960
_ENOUGH_COVER = 0.95


@dataclass(frozen=True)
class Key:
    """Counts from a raster, or else area."""

    name: str
    counts: Raster | None = None

    def near(self, bounds: Bounds) -> "Key":
        return replace(self, counts=self.counts and self.counts.near(bounds))

    def amounts(self, window: Window) -> tuple[Floats, Floats]:
        """The amount in each pixel, and the share of each pixel that the layer reaches."""
        if self.counts:
            return self.counts.counts(window), self.counts.extent(window.longitudes, window.latitudes)
        return np.broadcast_to(window.row_area_km2[:, None], window.shape), np.ones(window.shape)


def find_outside_tiles(out: StepOutput, zones: Stored, names: list[str], per_degree: int) -> None:
    """The windows over what the named zones have outside the scope."""
    outside = shapely.union_all([shape for zone, shape in zone_parts(zones, False).items() if zone in names])
    out.record("windows", windows_over(outside, min(per_degree, _OUTSIDE_PER_DEGREE), _OUTSIDE_TILE))


def measure_keys(
    out: StepOutput, window: Window, keys: list[Key], zones: Stored, names: list[str], in_scope: bool
) -> None:
    """Each key's sum over the named zones' parts in this window; within the scope, also its amount in each pixel."""
    parts = {zone: shape for zone, shape in zone_parts(zones, in_scope).items() if zone in names}
    covers = list(pixel_cover(np.array(list(parts.values()), dtype=object), window))
    covered = np.zeros(window.rows * window.columns, bool)
    for _, positions, _ in covers:
        covered[positions] = True
    sums = []
    for key in keys:
        amounts, known = (np.ravel(values) for values in key.amounts(window))
        for index, positions, shares in covers:
            km2 = shares * window.row_area_km2[positions // window.columns]
            sums.append(
                (
                    list(parts)[index],
                    in_scope,
                    key.name,
                    (amounts[positions] * shares).sum(),
                    km2.sum(),
                    (km2 * known[positions]).sum(),
                )
            )
        if in_scope:
            held = np.flatnonzero(covered & (amounts > 0))
            out.write(core.PIXEL_KEY, {"key": key.name, "pixel": window.pixel_ids(held), "amount": amounts[held]})
    if sums:
        out.write_private(ZONE_KEY_PART, pa.table(list(zip(*sums, strict=True)), names=core.ZONE_KEY.columns.keys()))


def sum_keys(out: StepOutput, parts: list[Stored]) -> None:
    with Workspace(out, parts) as sql:
        sql.make(core.ZONE_KEY)


@dataclass(frozen=True)
class Spread:
    """How a zone's total is spread: by which key, how much of the key stands for all of it, and the scope's share."""

    key: str
    amount: float
    share: float


def choose_spread(out: StepOutput, zone_keys: pl.DataFrame, zone: str, preferred: list[str], what: str) -> Spread:
    """By the first key that has a layer over the whole zone and anything in it. The last one is the fallback."""
    for key in preferred:
        rows = zone_keys.filter(zone=zone, key=key)
        total, inside = float(rows["amount"].sum()), float(rows.filter("in_scope")["amount"].sum())
        cover = float(rows["known_km2"].sum()) / float(rows["area_km2"].sum())
        if key == preferred[-1] or (total > 0 and cover >= _ENOUGH_COVER):
            break
        reason = f"its layer covers only {cover:.0%} of the zone" if cover < _ENOUGH_COVER else "the zone has none"
        out.notice(f"{zone}: {what} cannot be spread by {key}, because {reason}.")
    if inside < WHOLE_ZONE_SHARE * total:
        out.notice(f"{zone}: the scope holds {inside / total:.3%} of its {key}, and gets that share of {what}.")
        return Spread(key, total, inside / total)
    if inside < total * (1 - 1e-6):
        out.notice(f"{zone}: the scope holds {inside / total:.2%} of its {key}, so it gets all of {what}.")
    return Spread(key, inside, 1.0)
