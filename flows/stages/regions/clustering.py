"""Region sets that are made from the core's data, and the comparison of all sets."""

from collections.abc import Mapping
from dataclasses import replace

from ....etl.transforms.geography.layers import Layers
from ....etl.transforms.geography.scope import Tile
from ....etl.transforms.regions.clustering import comparison, from_grid, from_maps, from_series, map_values
from ....schema.errors import InputError, located
from ....schema.study.sections.regions import (
    DEMAND_MAP,
    GridClusters,
    Map,
    MapClusters,
    RegionSet,
    SeriesClusters,
    parts_of,
)
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.preview import Preview
from ...engine.context import BuildContext
from ..geography.outlines import RegionOutlines
from ..geography.scope import Scope
from .core import BuiltRegionSet, RegionFreeCore


def check_map(study_key: str, wanted: Map, layers: Layers, preview: Preview) -> None:
    name, study = wanted.map, preview.study
    with located(study_key):
        if name in study.sited:
            has_hours = preview.weather(wanted.weather) in preview.series.get(name, ())
            if name in preview.potentials and wanted.form != "potential" and not has_hours:
                raise InputError(f"{name} has no map of full-load hours. Give it weather, or use `form: potential`.")
        elif not (name == DEMAND_MAP and study.demand) and name in layers.by_name and not layers.raster(name):
            raise InputError(f"{name} is no raster of numbers, so it cannot serve as a map. Choose another.")


def check_clusters(
    name: str, entry: RegionSet, scope: Scope | None, lines: ParquetFile | None, preview: Preview
) -> None:
    with located(f"region_sets.{name}"):
        if isinstance(entry, SeriesClusters):
            if (weather := preview.weather(entry.weather)) not in preview.series.get(entry.by, ()):
                raise InputError(f"by: {entry.by} has no series from weather.{weather}. Choose another technology.")
        elif isinstance(entry, MapClusters):
            for one in entry.by:
                if one.map in preview.study.sited and one.map not in preview.potentials:
                    raise from_maps.no_values(one.key)
            parents = preview.region_sets[entry.within].on_land if entry.within else None
            if parents and entry.count and entry.count < len(parents):
                raise InputError(
                    f"count: each of the {len(parents):,} regions of {entry.within} needs a cluster. Raise it."
                )
        elif isinstance(entry, GridClusters) and scope and lines:
            from_grid.require_nodes(entry, scope.file, lines)


def with_clusters(context: BuildContext, outlines: RegionOutlines, name: str, built: RegionFreeCore) -> RegionOutlines:
    """The outlines, with those of the clusters that the named set is or is made from."""
    for part in parts_of(outlines.settings, name):
        outlines = with_clusters(context, outlines, part, built)
    context, entry, title = context.for_region_set(name), outlines.settings[name], f"Clustering {name}"
    study, scope, lines = built.inputs.study, built.inputs.scope.file, built.inputs.lines
    at_sea = {key for key, technology in study.sited.items() if technology.surface == "sea"}
    if isinstance(entry, MapClusters):
        maps = [*entry.by, *([entry.floor.map] if entry.floor and entry.floor.map else [])]
        with_sea = any(one.map in at_sea for one in maps)
        values = [
            file for tile, file in _map_values(context, maps, built).items() if with_sea or tile.surface == "land"
        ]
        within = outlines.clipped(context, entry.within) if entry.within else None
        found = context.run(
            title, from_maps.cluster_by_maps, name, entry, scope, with_sea=with_sea, values=values, within=within
        )
    elif isinstance(entry, SeriesClusters):
        files, weather = (
            context.runner.files_of(from_series.SOURCE_TABLES, []),
            entry.weather or next(iter(study.weather)),
        )
        found = context.run(
            title, from_series.cluster_by_series, name, entry, weather, scope, with_sea=entry.by in at_sea, files=files
        )
    elif isinstance(entry, GridClusters) and lines:
        found = context.run(title, from_grid.cluster_by_grid, name, entry, scope, lines)
    else:
        return outlines
    return replace(outlines, given={**outlines.given, name: found[intermediate.AREA]})


def compare_region_sets(
    context: BuildContext, further: list[Map], region_sets: Mapping[str, BuiltRegionSet], built: RegionFreeCore
) -> None:
    """By the maps that any set is clustered by, and the `further` ones."""
    clustered = [
        one for entry in built.inputs.outlines.settings.values() if isinstance(entry, MapClusters) for one in entry.by
    ]
    if maps := [*further, *clustered]:
        values, keys, steps = _map_values(context, maps, built), sorted({one.key for one in maps}), []
        for name, one in region_sets.items():
            tiles = [(cover, values[tile]) for tile, cover in one.covers.items()]
            steps.append(context.at("compare").step(name, comparison.compare_regions, name, one.outlines, keys, tiles))
        context.run_all("Comparing region sets", steps)


def _map_values(context: BuildContext, maps: list[Map], built: RegionFreeCore) -> dict[Tile, ParquetFile]:
    steps = {
        tile: context.at("layers").step(
            tile, map_values.write_map_values, tile, pixels, {one.key: _tile_map(one, tile, built) for one in maps}
        )
        for tile, pixels in built.pixels.items()
    }
    return {tile: result[intermediate.MAP_VALUE] for tile, result in context.run_by_key("Maps", steps).items()}


def _tile_map(wanted: Map, tile: Tile, built: RegionFreeCore) -> map_values.TileMap | None:
    study, load = built.inputs.study, built.inputs.load
    if wanted.map in study.sited:
        maps = next((maps for maps in built.profiles.maps[tile] if maps.name == wanted.map), None)
        if maps is None or wanted.form == "potential":
            return map_values.StoredMap(maps.potential, "potential_mw") if maps else None
        return map_values.StoredMap(maps.weather[wanted.weather or next(iter(study.weather))].hours, "full_load_hours")
    if wanted.map == DEMAND_MAP and load and built.spread_load:
        proxies = built.proxies.by_pixel.get(tile)
        return (
            map_values.DemandMap(proxies, load.zone_set.fitted, built.spread_load, load.by_sector) if proxies else None
        )
    raster = built.inputs.layers.raster(wanted.map)
    assert raster, "check_map asks for it"
    form = wanted.form or ("density" if wanted.map == "population" else "mean")
    return map_values.LayerMap(raster.near(tile.window.bounds), form)
