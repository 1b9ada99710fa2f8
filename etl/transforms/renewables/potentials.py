"""How much of a technology fits in each pixel of a tile. Rules act on samples, so pixels are partly eligible."""

import math

import numpy as np
import polars as pl
from shapely import Geometry

from ....models.arrays import Floats, Mask
from ....models.geography.cover import centres_within
from ....models.geography.pixel_grid import Window, block_sum
from ....schema.defaults import land_classes
from ....schema.notices import Notice
from ....schema.tables import core, intermediate, main
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace
from ..geography.pixels import samples_a_side
from ..geography.scope import Tile, surfaces
from .siting import Siting

_MOST_SAMPLES_A_SIDE = 2400


def find_potential(
    out: StepOutput, name: str, siting: Siting, tile: Tile, pixels: ParquetFile, scope: ParquetFile
) -> None:
    window, ids = tile.window, pixels.array("pixel")
    positions = window.positions(ids)
    in_scope_km2 = np.zeros(window.shape)
    in_scope_km2.ravel()[positions] = pixels.array("area_km2") * pixels.array("scope_share")
    eligible_km2, available_km2 = in_scope_km2.copy(), in_scope_km2.copy()
    names = (["land cover"] if siting.land_cover else []) + [str(rule.settings) for rule in siting.rules]
    removed_km2 = np.zeros((len(names), 3))
    if names:
        side, outline = _samples_a_side(siting, window), surfaces(scope)[tile.surface]
        for part in (
            window.tiles(_MOST_SAMPLES_A_SIDE // side) if max(window.shape) * side > _MOST_SAMPLES_A_SIDE else [window]
        ):
            here = window.slices(part)
            if in_scope_km2[here].any():
                survey = _Survey(part, side, outline, in_scope_km2[here])
                removed_km2 += survey.apply(siting)
                eligible_km2[here] = survey.km2(survey.eligible)
                available_km2[here] = survey.km2(survey.eligible * survey.share)
    if tile.surface == "land" and not siting.class_availability and siting.availability == 1:
        text = "Without a land_cover layer, all land that no rule excludes counts as eligible and available."
        out.notice(Notice("all_land_eligible", text))
    density: Floats | float
    if callable(siting.ground_cover):
        cover = siting.ground_cover(pixels.array("longitude"), pixels.array("latitude"))
        density = siting.density_mw_km2 * siting.availability * cover
    else:
        density = siting.density_mw_km2 * siting.ground_cover * siting.availability
    rows = {"eligible_km2": eligible_km2.ravel()[positions], "potential_mw": available_km2.ravel()[positions] * density}
    out.write(core.PIXEL_POTENTIAL, {"technology": name, "surface": tile.surface, "pixel": ids, **rows})
    out.write(intermediate.POTENTIAL_SUM, {"technology": name} | {key: one.sum() for key, one in rows.items()})
    amounts = dict(zip(("removed_km2", "alone_km2", "no_data_km2"), removed_km2.T, strict=True))
    labels = {"technology": name, "rule": names, "position": np.arange(1, len(names) + 1)}
    out.write(intermediate.EXCLUSION_PART, labels | amounts)


def _samples_a_side(siting: Siting, window: Window) -> int:
    """Shapes and buffers get samples about 2″ apart, and at least three a side."""
    cells_deg = [rule.cell_deg for rule in siting.rules] + (
        [siting.land_cover.raster.cell_deg] if siting.land_cover else []
    )
    for_shapes = min(max(math.ceil(1800 / window.per_degree), 3), 8)
    return max(for_shapes if cell_deg is None else samples_a_side(window, cell_deg) for cell_deg in cells_deg)


class _Survey:
    """The samples of a window, as the rules take them one after another."""

    def __init__(self, window: Window, side: int, outline: Geometry, in_scope_km2: Floats) -> None:
        self.samples, self._side = window.refined(side), side
        # Only samples in the scope count, so that the sea does not count against a coast. A pixel with none counts all.
        self._counted: Mask = np.ones(self.samples.shape, bool)
        if side > 1:
            inside = centres_within(np.array([outline]), self.samples)
            self._counted = inside | (block_sum(inside, side) == 0).repeat(side, axis=0).repeat(side, axis=1)
        self._sample_km2 = in_scope_km2 / block_sum(self._counted, side)
        self.eligible = self._counted.copy()
        self.share = np.ones(self.samples.shape, np.float32)

    def km2(self, amounts: np.ndarray) -> Floats:
        return self._sample_km2 * block_sum(amounts, self._side)

    def apply(self, siting: Siting) -> list[tuple[float, float, float]]:
        """For each rule: the area that it removes, what it would remove alone, and what its layer has no data for."""
        removed = []
        if cover := siting.land_cover:
            classes = cover.classes(cover.codes(self.samples.longitudes, self.samples.latitudes))
            self.share = np.array([siting.class_availability[name] for name in land_classes()], np.float32)[classes]
            removed.append(self._remove(self.share == 0, classes == land_classes().index("unknown")))
        for rule in siting.rules:
            taken, missing = rule.taken(self.samples)
            if rule.settings.availability:
                self.share[taken] *= rule.settings.availability
                taken = np.zeros_like(taken)
            removed.append(self._remove(taken, missing))
        return removed

    def _remove(self, taken: Mask, missing: Mask | None) -> tuple[float, float, float]:
        masks = (taken & self.eligible, taken & self._counted, None if missing is None else missing & self._counted)
        removed, alone, unknown = (
            float(self.km2(mask).sum()) if mask is not None and mask.any() else 0.0 for mask in masks
        )
        self.eligible &= ~taken
        return removed, alone, unknown


def sum_scope_potential(
    out: StepOutput, parts: list[ParquetFile], scope: ParquetFile, surface: str, excludes_missing: list[bool]
) -> None:
    """One technology's totals in the scope. `excludes_missing` is each rule's policy where its layer has no data."""
    with Workspace(out, [*parts, scope]) as sql:
        sql.make(core.SCOPE_POTENTIAL)
        sql.make(main.EXCLUSION)
        gaps = sql.frame("exclusion").filter(pl.col("no_data_km2") > 0)
    scope_km2 = dict(scope.frame("surface", "area_km2").rows())[surface]
    for row in gaps.iter_rows(named=True):
        fate = "excluded" if excludes_missing[row["position"] - 1] else "kept"
        text = (
            f"The rule '{row['rule']}' has no data for {row['no_data_km2']:,.1f} km², "
            f"{row['no_data_km2'] / scope_km2:.1%} of "
            f"the area, which was {fate}."
        )
        out.notice(Notice("layer_has_gaps", text, row["no_data_km2"], "km²", scope_km2))
