"""The area that a study covers, its pixels, and the zones and points that are fitted to it."""

from collections.abc import Mapping
from dataclasses import dataclass

from ....etl.transforms.geography import overseas, pixels, scope, zones
from ....etl.transforms.geography.layers import Layers
from ....etl.transforms.geography.scope import Tile
from ....etl.transforms.renewables.points import place_points
from ....models.geography.pixel_grid import Bounds
from ....schema.study.sources import TableSource, ZoneSource
from ....schema.tables import core, intermediate, main
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepResult
from ...engine.context import BuildContext


@dataclass(frozen=True)
class Scope:
    file: ParquetFile
    seas: ParquetFile | None
    bounds: Bounds
    narrowest_bounds: Bounds
    """The same, except that for a scope across 180° they run on beyond it."""
    tiles: list[Tile]
    per_degree: int
    """Pixels to a degree."""
    region_set: str | None
    """The region set whose outline it is, unless it is a box."""


@dataclass(frozen=True)
class ZoneSet:
    areas: ParquetFile
    fitted: ParquetFile
    names: list[str]
    """The zones that reach into the scope."""


@dataclass(frozen=True)
class Geography:
    """A part is None if the study lacks it, or while it or something that it needs has a problem."""

    scope: Scope | None
    country_areas: ParquetFile | None
    countries: ZoneSet | None
    names_countries: bool
    """Whether the study has `countries`."""
    keep_overseas: bool

    @property
    def fitted_countries(self) -> ParquetFile | None:
        return self.countries.fitted if self.countries else None

    @property
    def seas(self) -> ParquetFile | None:
        return self.scope.seas if self.scope else None


def outline_scope(
    context: BuildContext,
    extent: ParquetFile | list[float],
    sea: ParquetFile | None,
    country_areas: ParquetFile | None,
    *,
    region_set: str | None,
    per_degree: int,
    tile_pixels: int,
    keep_overseas: bool,
) -> Scope:
    context = context.at("scope")
    outlined = context.run("Scope", scope.outline_scope, extent, per_degree, sea, sea and country_areas, keep_overseas)
    tiles = context.run("Tiles", scope.cut_tiles, outlined[core.SCOPE], per_degree, tile_pixels).fact(
        "tiles", list[Tile]
    )
    context.runner.scope = bounds = outlined.fact("bounds", tuple[float, float, float, float])
    return Scope(
        file=outlined[core.SCOPE],
        seas=outlined.get(intermediate.SEA_AREA),
        bounds=bounds,
        narrowest_bounds=outlined.fact("narrowest_bounds", tuple[float, float, float, float]),
        tiles=tiles,
        per_degree=per_degree,
        region_set=region_set,
    )


def read_zones(context: BuildContext, source: ZoneSource) -> ParquetFile:
    return context.run(f"Reading {context.study_key}", zones.read_zone_file, context.files(source), source)[
        intermediate.AREA
    ]


def without_overseas(context: BuildContext, areas: ParquetFile, countries: ParquetFile, are_zones: bool) -> ParquetFile:
    title = f"Leaving overseas territories out of {context.study_key}"
    return context.run(title, overseas.cut_overseas, areas, countries, are_zones)[intermediate.AREA]


def fit_zones(context: BuildContext, zone_set: str, areas: ParquetFile | None, within: Scope | None) -> ZoneSet | None:
    if not (areas and within):
        return None
    title, close_gaps = f"Fitting {context.study_key} to the scope", bool(within.region_set)
    fitted = context.run(title, zones.fit_zones, zone_set, areas, within.file, close_gaps)
    return ZoneSet(areas, fitted[core.ZONE], fitted.fact("in_scope", list[str]))


def overlay_zone_sets(context: BuildContext, zone_sets: Mapping[str, ZoneSet], within: Scope) -> StepResult | None:
    fitted = {name: zone_set.fitted for name, zone_set in zone_sets.items()}
    return context.at("countries").run("Zones", zones.overlay_zones, fitted, within.seas) if fitted else None


def read_points(
    context: BuildContext, points: dict[str, list[float]] | TableSource, within: Scope | None
) -> ParquetFile | None:
    context = context.at("points")
    source, given = (points, {}) if isinstance(points, TableSource) else (None, points)
    files = context.files(source) if source else []
    if not (points and within):
        return None
    return context.run("Points", place_points, given, files, source, within.file, within.per_degree)[main.POINT]


def make_pixels(context: BuildContext, within: Scope, layers: Layers) -> dict[Tile, ParquetFile]:
    context, steps = context.at("scope"), {}
    for tile in within.tiles:
        cover = layers.land_cover if tile.surface == "land" else None
        steps[tile] = context.step(
            tile, pixels.make_pixels, tile, within.file, cover and cover.near(tile.window.bounds)
        )
    return {tile: result[core.PIXEL] for tile, result in context.run_by_key("Pixels", steps).items()}
