"""Sorts the pixels of a weather cell into groups that each have their own profiles."""

from dataclasses import dataclass, replace

import numpy as np

from ....models.arrays import Integers
from ....models.geography.pixel_grid import Bounds, Window
from ....models.renewables import horizon
from ....models.renewables.profiles import albedo_ground, group_of
from ....schema.defaults import land_classes
from ....schema.notices import AMOUNT, Notice, Notify
from ....schema.physics import Physics
from ....sql.parquet_file import ParquetFile
from ...readers.geography.land_cover import LandCover
from ...readers.geography.rasters import Raster
from ..geography.layers import Layers
from ..geography.pixels import class_shares

_FINEST_PER_DEGREE = 720  # 5″: a finer elevation model is sampled
_MOST_SITES_A_SIDE = 480


@dataclass(frozen=True, kw_only=True)
class Grouping:
    by_albedo: bool = False
    land_cover: LandCover | None = None
    """If the physics has values by land class."""
    class_grounds: tuple[int, ...] = ()
    """For each land class, the first one with the same values."""
    class_availability: dict[str, float] | None = None
    elevation: Raster | None = None
    """If terrain casts shadows."""

    @classmethod
    def of(cls, physics: Physics, class_availability: dict[str, float], layers: Layers) -> "Grouping":
        elevation = layers.raster("elevation") if getattr(physics, "terrain_shading", False) else None
        if not (values := getattr(physics, "by_land_class", None)):
            return cls(by_albedo=physics.uses_albedo, elevation=elevation)
        return cls(
            land_cover=layers.land_cover if len(set(values)) > 1 else None,
            class_grounds=tuple(map(values.index, values)),
            class_availability=class_availability,
            elevation=elevation,
        )

    def near(self, bounds: Bounds) -> "Grouping":
        reach = horizon.surroundings(Window.around(bounds, 60), 60).bounds
        return replace(
            self,
            land_cover=self.land_cover and self.land_cover.near(bounds),
            elevation=self.elevation and self.elevation.near(reach, 4 * self.elevation.cell_deg),
        )

    def groups(self, window: Window, pixels: ParquetFile, zones: Integers | int, notify: Notify) -> Integers:
        grounds = albedo_ground(pixels.array("albedo") if self.by_albedo else 0)
        if self.land_cover:
            grounds = self._main_grounds(self.land_cover, window).ravel()[window.positions(pixels.array("pixel"))]
        return group_of(zones, grounds, _horizons(self.elevation, window, pixels, notify) if self.elevation else 0)

    def _main_grounds(self, land_cover: LandCover, window: Window) -> Integers:
        """The values that most of a pixel's available ground has, or else most of its land."""
        weights = {ground: np.zeros(window.shape) for ground in sorted(set(self.class_grounds))}
        for name, share in class_shares(land_cover, window).items():
            weight = (self.class_availability or {}).get(name) or (1e-15 if name == "water" else 1e-9)
            weights[self.class_grounds[land_classes().index(name)]] += weight * share
        return np.asarray(np.array(list(weights))[np.argmax(list(weights.values()), axis=0)])


def _horizons(elevation: Raster, window: Window, pixels: ParquetFile, notify: Notify) -> Integers:
    """The number of the horizon that each pixel's centre sees."""
    per_degree = min(max(round(1 / elevation.cell_deg), 1), _FINEST_PER_DEGREE)
    positions = window.positions(pixels.array("pixel"))
    wanted, numbers, unknown = np.zeros(window.shape, bool), np.zeros(window.shape, int), np.zeros(window.shape, bool)
    wanted.ravel()[positions] = True
    for part in window.tiles(min(2 * window.per_degree, _MOST_SITES_A_SIDE)):
        here = window.slices(part)
        rows, columns = np.nonzero(wanted[here])
        if len(rows):
            lattice, latitudes = horizon.surroundings(part, per_degree), part.latitudes[rows]
            elevation_m = elevation.sample(lattice.longitudes, lattice.latitudes)
            angles = horizon.horizon_angles_deg(elevation_m, lattice, part.longitudes[columns], latitudes)
            numbers[here][rows, columns] = horizon.equivalent_horizons(angles, latitudes)
            unknown[here][rows, columns] = np.isnan(angles[:, 0])
    km2 = pixels.array("area_km2") * pixels.array("scope_share")
    text = f"{AMOUNT} km² have no elevation, so terrain does not shade them."
    notify(Notice("layer_has_gaps", text, km2[unknown.ravel()[positions]].sum(), "km²", km2.sum()))
    return numbers.ravel()[positions]
