"""The pipeline for region sets that are made from the core's data, and for the comparison of all sets."""

from dataclasses import dataclass

from ..etl.transforms.demand.load import LOAD_ZONES
from ..etl.transforms.geography import regions
from ..etl.transforms.geography.scope import Tile
from ..etl.transforms.regions.clustering import comparison, from_grid, from_maps, from_series, map_values
from ..schema.errors import InputError, located
from ..schema.study.sections.regions import DEMAND_MAP, GridClusters, Map, MapClusters, SeriesClusters
from ..schema.tables import core
from ..sql.parquet_file import ParquetFile
from ..sql.preview import Preview
from . import geography
from .engine.steps import Step, step
from .reading import Reading
from .region_sets import Core


def check_map(reading: Reading, preview: Preview, place: str, wanted: Map) -> None:
    study, layers = reading.study, reading.inputs.layers
    if wanted.map in study.sited:
        has_hours = preview.weather(wanted.weather) in preview.series.get(wanted.map, ())
        if wanted.map in preview.potentials and wanted.form != "potential" and not has_hours:
            raise InputError(
                f"{place}: {wanted.map} has no map of full-load hours. Give it weather, or use `form: potential`."
            )
    elif (
        not (wanted.map == DEMAND_MAP and study.demand)
        and wanted.map in layers.by_name
        and not layers.raster(wanted.map)
    ):
        raise InputError(f"{place}: {wanted.map} is no raster of numbers, so it cannot serve as a map. Choose another.")


def check_clusters(reading: Reading, preview: Preview, name: str) -> None:
    entry, inputs = reading.study.region_sets[name], reading.inputs
    with located(f"region_sets.{name}"):
        if isinstance(entry, SeriesClusters):
            if (weather := preview.weather(entry.weather)) not in preview.series.get(entry.by, ()):
                raise InputError(f"by: {entry.by} has no series from weather.{weather}. Choose another technology.")
        elif isinstance(entry, GridClusters) and inputs.lines:
            from_grid.require_nodes(entry, inputs.scope.file, inputs.lines)


@dataclass(frozen=True)
class Clustering:
    reading: Reading
    built: Core

    def make(self, name: str) -> None:
        """A region set that had to wait for the core, after those that it is made from."""
        inputs, study = self.built.inputs, self.built.study
        if name in inputs.regions:
            return
        for part in study.parts_of(name):
            self.make(part)
        if work := self._step(name):
            inputs.areas[name] = self.reading.runner.one(f"Clustering {name}", work)[regions.AREAS]
        geography.clip_regions(self.reading, name)

    def _step(self, name: str) -> Step | None:
        inputs, study, place = self.built.inputs, self.built.study, f"region_sets.{name}"
        entry, scope = study.region_sets[name], inputs.scope.file
        if isinstance(entry, MapClusters):
            maps = [*entry.by, *([entry.floor.map] if entry.floor and entry.floor.map else [])]
            with_sea = any(self._is_at_sea(one.map) for one in maps)
            values = [file for tile, file in self._values(maps).items() if with_sea or tile.surface == "land"]
            within = inputs.regions[entry.within] if entry.within else None
            return step(place, "", from_maps.cluster_by_maps, name, entry, scope, with_sea, values, within)
        if isinstance(entry, SeriesClusters):
            files = self.reading.runner.files_of(from_series.SOURCE_TABLES, [])
            weather = entry.weather or next(iter(study.weather))
            return step(
                place, "", from_series.cluster_by_series, name, entry, weather, scope, self._is_at_sea(entry.by), files
            )
        if isinstance(entry, GridClusters) and inputs.lines:
            return step(place, "", from_grid.cluster_by_grid, name, entry, scope, inputs.lines)
        return None

    def _is_at_sea(self, name: str) -> bool:
        sited = self.built.study.sited
        return name in sited and sited[name].surface == "sea"

    def compare(self, covers: dict[str, dict[Tile, ParquetFile]]) -> None:
        study = self.built.study
        clustered = [one for entry in study.region_sets.values() if isinstance(entry, MapClusters) for one in entry.by]
        if maps := [*study.compare, *clustered]:
            values, keys = self._values(maps), sorted({one.key for one in maps})
            steps = [
                step(
                    "compare",
                    name,
                    comparison.compare_regions,
                    name,
                    self.built.inputs.regions[name],
                    keys,
                    [(cover[tile], values[tile]) for tile in cover],
                )
                for name, cover in covers.items()
            ]
            self.reading.runner.each("Comparing region sets", steps)

    def _values(self, maps: list[Map]) -> dict[Tile, ParquetFile]:
        steps = {
            tile: step(
                "layers",
                tile,
                map_values.write_map_values,
                tile,
                pixels,
                {one.key: self._source(one, tile) for one in maps},
            )
            for tile, pixels in self.built.renewables.pixels.items()
        }
        return {tile: result[map_values.VALUES] for tile, result in self.reading.runner.run("Maps", steps).items()}

    def _source(self, wanted: Map, tile: Tile) -> map_values.TileMap | None:
        study, inputs, totals = self.built.study, self.built.inputs, self.built.totals
        if wanted.map in study.sited:
            maps = next((maps for maps in self.built.renewables.maps[tile] if maps.name == wanted.map), None)
            if maps is None or wanted.form == "potential":
                return map_values.StoredMap(maps.potential, "potential_mw") if maps else None
            weather = wanted.weather or next(iter(study.weather))
            return map_values.StoredMap(maps.weather[weather].hours, "full_load_hours")
        if wanted.map == DEMAND_MAP and inputs.load:
            spread = next(file for file in totals.spreads if file.name == core.ZONE_SPREAD.fullname)
            keys = totals.pixel_keys.get(tile)
            zones = inputs.zone_sets[LOAD_ZONES].fitted
            return map_values.DemandMap(keys, zones, spread, inputs.load.by_sector) if keys else None
        raster = inputs.layers.raster(wanted.map)
        assert raster, "check_map asks for it"
        return map_values.LayerMap(
            raster.near(tile.window.bounds), wanted.form or ("density" if wanted.map == "population" else "mean")
        )
