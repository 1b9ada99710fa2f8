"""Gives each pixel its weather cell and resource factor, and so its pair of profiles."""

from dataclasses import dataclass, replace

import numpy as np

from ....models.arrays import Floats
from ....models.geography.pixel_grid import Bounds, block_sum
from ....models.geography.terrain import speed_up
from ....models.renewables.profiles import blend
from ....models.renewables.terrain_factor import terrain_factor
from ....models.renewables.wind import exposure
from ....models.weather.weather_grid import WeatherGrid
from ....schema.defaults import default_numbers, land_classes
from ....schema.errors import InputError
from ....schema.notices import AMOUNT, Notice
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.geography.land_cover import LandCover
from ...readers.geography.rasters import Raster
from ..geography.pixels import samples_a_side
from ..geography.scope import Tile
from ..geography.zones import zone_numbers
from .grouping import Grouping

_CELL_SAMPLES = 60
_PLAUSIBLE_LEVELS = (0.4, 2.5)


@dataclass(frozen=True)
class DownscalingField:
    """How the resource varies over the ground: by land cover's roughness, by terrain, or as an atlas says."""

    hub_height_m: float | None = None
    land_cover: LandCover | None = None
    elevation: Raster | None = None
    atlas: Raster | None = None
    power: int = 1
    """The power of the resource whose mean each weather cell keeps: 3 for a wind atlas, so that energy is kept."""
    hellmann: dict[str, float] | None = None
    """The exponents that differ from the defaults."""
    fitted_terrain: tuple[float, float] | None = None
    """The slope and the offset of `terrain_factor`, in place of the fixed effect of elevation."""

    def __bool__(self) -> bool:
        return bool(self.land_cover or self.elevation or self.atlas)

    def near(self, bounds: Bounds) -> "DownscalingField":
        layers = {name: getattr(self, name) for name in ("land_cover", "elevation", "atlas")}
        return replace(self, **{name: layer and layer.near(bounds) for name, layer in layers.items()})

    def at(self, longitudes: Floats, latitudes: Floats) -> Floats:
        """On a grid of points, with NaN where the layers have no data."""
        values: Floats = np.ones((len(latitudes), len(longitudes)), np.float32)
        if self.land_cover:
            hellmann = default_numbers("land_classes", "hellmann") | (self.hellmann or {}) | {"unknown": np.nan}
            by_class = exposure([hellmann[name] for name in land_classes()], self.hub_height_m or 0).astype(np.float32)
            values *= by_class[self.land_cover.classes(self.land_cover.codes(longitudes, latitudes))]
        if self.elevation:
            elevation_m = np.nan_to_num(self.elevation.sample(longitudes, latitudes))  # elevation models omit the sea
            values *= (
                terrain_factor(elevation_m, *self.fitted_terrain) if self.fitted_terrain else speed_up(elevation_m)
            )
        if self.atlas:
            values *= self.atlas.sample(longitudes, latitudes)
            values[~(values > 0)] = np.nan
        return values

    @property
    def cell_deg(self) -> float:
        rasters = (self.land_cover and self.land_cover.raster, self.elevation, self.atlas)
        return min(raster.cell_deg for raster in rasters if raster)


def average_pattern(
    out: StepOutput, field: DownscalingField, grid: WeatherGrid, cells: ParquetFile, level: ParquetFile | None
) -> None:
    """What a pixel's value is divided by: the field's mean over its whole weather cell, wherever the scope ends.

    With `level`, the weather's own long-run mean in each cell, the atlas sets the level too.
    """
    ids = cells.array("cell")
    offsets = (np.arange(_CELL_SAMPLES) + 0.5) / _CELL_SAMPLES - 0.5
    parts = []
    for row in np.split(ids, np.flatnonzero(np.diff(ids // grid.columns)) + 1):
        longitude, latitude = grid.centres(row)
        values = field.at(
            (longitude[:, None] + offsets * grid.width_deg).ravel(), latitude[0] + offsets * grid.height_deg
        )
        parts.append(_known_mean(values**field.power, _CELL_SAMPLES)[0] ** (1 / field.power))
    means = np.concatenate(parts)
    if level and np.isfinite(means).any():
        means = in_atlas_units(out, level.array("mean"), means, is_wind=field.power == 3)
    out.write(intermediate.DOWNSCALING_MEAN, {"mean": means})


def in_atlas_units(out: StepOutput, weather: Floats, atlas: Floats, is_wind: bool) -> Floats:
    """Solar atlases come in three units, which lie too far apart to be mistaken for each other."""
    units = {"m/s": 1.0} if is_wind else {"W/m²": 1.0, "kWh/m² a day": 0.024, "kWh/m² a year": 8.766}
    ratio = float(np.nanmedian(atlas / weather))
    for unit, scale in units.items():
        if _PLAUSIBLE_LEVELS[0] < ratio / scale < _PLAUSIBLE_LEVELS[1]:
            text = f"Read in {unit}, the atlas is {ratio / scale:.2f} times the weather's mean in the median cell."
            out.notice(Notice("atlas_level", text))
            return weather * scale
    raise InputError(
        f"the atlas is {ratio:.3g} times the weather's mean, so it is not in {' or '.join(units)}. Check the file."
    )


def _known_mean(samples: Floats, side: int) -> Floats:
    known = ~np.isnan(samples)
    with np.errstate(invalid="ignore"):
        return block_sum(np.where(known, samples, 0), side, np.float64) / block_sum(known, side)


def find_resource(
    out: StepOutput,
    name: str,
    weather: str,
    tile: Tile,
    pixels: ParquetFile,
    *,
    grid: WeatherGrid,
    cells: ParquetFile,
    grouping: Grouping,
    field: DownscalingField,
    cell_means: ParquetFile | None,
    zones: ParquetFile | None,
) -> None:
    available, ids = cells.array("cell"), pixels.array("pixel")
    cell = grid.nearest_cells(pixels.array("longitude"), pixels.array("latitude"), available)
    factors: Floats = np.ones(len(cell))
    if cell_means:
        side = min(samples_a_side(tile.window, field.cell_deg), 4)
        fine = tile.window.refined(side)
        values = _known_mean(field.at(fine.longitudes, fine.latitudes), side).ravel()[tile.window.positions(ids)]
        factors = values / cell_means.array("mean")[np.searchsorted(available, cell)]
        unknown, km2 = np.isnan(factors), pixels.array("area_km2") * pixels.array("scope_share")
        text = f"{AMOUNT} km² have no data for downscaling, and keep their weather cell's resource."
        out.notice(Notice("layer_has_gaps", text, km2[unknown].sum(), "km²", km2.sum()))
        factors[unknown] = 1
    groups = grouping.groups(tile.window, pixels, zone_numbers(zones, tile.window, ids) if zones else 0, out.notice)
    profile, upper_share = blend(cell, groups, factors)
    names = {"technology": name, "weather": weather, "surface": tile.surface}
    blends = {"cell": cell, "resource_factor": factors, "profile": profile, "upper_share": upper_share}
    out.write(core.PIXEL_RESOURCE, {**names, "pixel": ids, **blends})
    out.write(intermediate.NEEDED_PROFILE, {"profile": np.union1d(profile, profile[upper_share > 0] + 1)})


def list_profiles(out: StepOutput, parts: list[ParquetFile]) -> None:
    """The profiles that any pixel needs."""
    out.write(
        intermediate.NEEDED_PROFILE, {"profile": np.unique(np.concatenate([part.array("profile") for part in parts]))}
    )
