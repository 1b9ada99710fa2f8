"""Opens the study's layers as far as they are needed, and derives slope, depth and borders."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ....etl.readers.geography.rasters import Raster
from ....etl.transforms.geography import layer_maps, layers
from ....etl.transforms.geography.scope import Tile
from ....models.geography.geodesy import degree_m
from ....models.geography.pixel_grid import Bounds
from ....schema.errors import InputError
from ....schema.study.sections.exclusions import BORDER, DEPTH, SLOPE, Exclusion
from ....schema.study.sources import Layer
from ....schema.study.study import Study
from ....sql.parquet_file import ParquetFile
from ...engine.context import BuildContext
from .scope import Geography, Scope

_WORLD = (-180.0, -90.0, 180.0, 90.0)


@dataclass(frozen=True)
class LayerUses:
    exclusions: list[Exclusion]
    """Of all technologies."""
    maps: Collection[str]
    """The layers that regions are clustered or compared by, and those that other keys name."""
    worldwide: Collection[str]
    """The layers that are also needed beyond the scope."""
    on_request: Collection[str]
    """The layers that `default_exclusions: pygreta` would use."""


def read_layers(
    context: BuildContext, sources: dict[str, Layer], uses: LayerUses, geography: Geography
) -> layers.Layers:
    opened = {
        name: layer
        for name, source in sources.items()
        if (layer := context.attempt(_read_layer, name, source, uses, geography.scope))
    }
    found = layers.Layers(opened, sources)
    if elevation := found.raster("elevation"):
        opened.setdefault(SLOPE, replace(elevation, derive="slope"))
    if bathymetry := found.raster("bathymetry"):
        positive = sources["bathymetry"].positive
        if not positive and geography.scope and geography.seas:
            positive = context.attempt(_sign_of_depth, bathymetry, geography.scope)
        opened.setdefault(DEPTH, replace(bathymetry, derive=None if positive == "down" else "negative"))
    if geography.country_areas and any(rule.layer == BORDER for rule in uses.exclusions):
        outlines = context.at("countries").run("Borders", layers.outline_borders, geography.country_areas)
        opened.setdefault(BORDER, layers.inspected_layer(outlines, []))
    return found


def check_layer_forms(context: BuildContext, study: Study, found: layers.Layers, scope: Scope | None) -> None:
    """Refuses a layer whose content cannot serve the key that names it."""
    problems = []
    for kind, name in study.statistics.spread_by.items() if study.statistics else ():
        if name == "land_cover" or isinstance(found.by_name.get(name), layers.Vectors):
            problems.append(f"statistics.spread_by.{kind}: {name} is no raster of weights. Name one that is.")
    for name in study.mapped_layers:
        if isinstance(layer := found.by_name.get(name), layers.Vectors) and not layer.has_area:
            problems.append(f"exports: {name} has only lines or points, which cover no area. Remove it from `inputs`.")
        if name == DEPTH and scope and all(tile.surface == "land" for tile in scope.tiles):
            problems.append("exports: the scope has no sea, and so no depth. Add the layer sea, or map `bathymetry`.")
    if problems:
        raise InputError(*problems)


def map_layers(
    context: BuildContext, names: list[str], found: layers.Layers, pixels: Mapping[Tile, ParquetFile]
) -> None:
    for name in names:
        context, layer = context.at(f"layers.{name}"), found.by_name[name]
        assert isinstance(layer, Raster | layers.Vectors)
        steps = [
            context.step(tile, layer_maps.map_layer, name, layer.near(tile.window.bounds), tile, file)
            for tile, file in pixels.items()
            if name != DEPTH or tile.surface == "sea"
        ]
        context.run_all(f"Map of {name}", steps)


def read_sea(context: BuildContext, source: Layer) -> ParquetFile:
    layer = _opened(context, "sea", source, None, None)
    if not isinstance(layer, layers.Vectors) or not layer.has_area:
        raise InputError("layers.sea: it has no polygons. Use a vector file, such as Marine Regions' EEZ.")
    return layer.file


def _read_layer(
    context: BuildContext, name: str, source: Layer, uses: LayerUses, scope: Scope | None
) -> layers.AnyLayer:
    buffers_m = [rule.buffer_m for rule in uses.exclusions if rule.layer == name]
    if not buffers_m and name not in (*uses.maps, *layers.RASTER_LAYERS, "sea", "protected_areas"):
        hint = " A technology with `default_exclusions: pygreta` excludes it." if name in uses.on_request else ""
        context.at(f"layers.{name}").notify("layer_unused", f"Nothing uses this layer.{hint}")
    if not scope or name in layers.RASTER_LAYERS:
        return _opened(context, name, source, scope.narrowest_bounds if scope else None, None)
    bounds = _WORLD if name in uses.worldwide else _widened(scope.bounds, max([10_000, *buffers_m]))
    return _opened(context, name, source, bounds, scope.file)


def _opened(
    context: BuildContext, name: str, source: Layer, bounds: Bounds | None, scope: ParquetFile | None
) -> layers.AnyLayer:
    context = context.at(f"layers.{name}")
    files = context.files(source)
    inspected = context.run(f"Opening {name}", layers.inspect_layer, name, files, source, bounds, scope)
    return layers.inspected_layer(inspected, files)


def _widened(bounds: Bounds, metres: float) -> Bounds:
    west, south, east, north = bounds
    across, along = (float(1.1 * metres / length) for length in degree_m(max(abs(south), abs(north))))
    return max(west - across, -180), max(south - along, -90), min(east + across, 180), min(north + along, 90)


def _sign_of_depth(context: BuildContext, bathymetry: Raster, scope: Scope) -> Any:
    found = context.at("layers.bathymetry").run("Sign of depth", layers.find_depth_sign, bathymetry, scope.file)
    return found.facts["positive"]
