"""Reads the sources of region sets back from a warehouse's lineage, which lists each step's arguments and files."""

import json
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any

from sqlalchemy import Table

from ....etl.transforms.geography.scope import Tile
from ....etl.transforms.regions.series import ProfileMonth
from ....etl.transforms.regions.tile_sums import ResourceMaps, TechnologyMaps
from ....etl.transforms.regions.weights import ZONE_TABLES
from ....models.geography.pixel_grid import Window
from ....schema.errors import InputError
from ....schema.study.period import Period
from ....schema.tables import core, intermediate, main, metadata
from ....sql.duck import Connection
from ....sql.parquet_file import ParquetFile
from ....sql.selection import periods, stored_kinds
from ..grid import CellRatings
from ..renewables.potentials import Potentials
from ..renewables.profiles import Profiles
from .sources import FleetFiles, GridFiles, ModelledLoadFiles, RegionalSources

_FORMAT_1_FILES = {"zone_reservoirs": intermediate.ZONE_RESERVOIR.name}
_FORMAT_1_ARGUMENTS = {"keys": "proxies", "requests": "settings"}


class StoredSteps:
    """The steps behind one version of a warehouse. Those of one region set stand for all, since they share sources."""

    def __init__(self, connection: Connection, root: Path) -> None:
        self._connection = connection
        self._files: dict[str, ParquetFile] = {}
        for path, step, sha256 in connection.sql("SELECT path, fingerprint, sha256 FROM lineage.step_file").fetchall():
            name = Path(path).stem.partition("-")[0]
            file = ParquetFile(_FORMAT_1_FILES.get(name, name), root / path, sha256, step)
            self._files[f"{name} {sha256[:24]}"] = file
        self._arguments: dict[str, list[dict[str, Any]]] = defaultdict(list)
        query = """SELECT step, settings FROM lineage.step
                   WHERE place = (SELECT 'region_sets.' || min(region_set) FROM region) OR step = 'list_requests'
                   ORDER BY rowid"""
        for step, settings in connection.sql(query).fetchall():
            given = json.loads(settings)
            self._arguments[step].append({_FORMAT_1_ARGUMENTS.get(name, name): given[name] for name in given})

    def region_free_files(self) -> list[ParquetFile]:
        tables = metadata.tables
        return [one for one in self._files.values() if one.name in tables and "region_set" not in tables[one.name].c]

    @cached_property
    def regional_sources(self) -> RegionalSources:
        [cut], hours = self._arguments["cut_pieces"], periods(self._connection)["study"]
        requests = self._first("list_requests").get("settings", {})
        tiles = {_tile(one["tile"]): one for one in self._arguments["sum_tile"]}
        return RegionalSources(
            period=Period(first=hours.start_utc.date(), last=hours.times[-1].item().date()),
            scope=self._file(cut["scope"]),
            seas=cut["seas"] and self._file(cut["seas"]),
            zone_overlay=cut["zones"] and self._file(cut["zones"]),
            zone_files=self._listed("weigh_regions", *ZONE_TABLES),
            technologies=list(stored_kinds(self._connection)),
            profiles=self._profiles(tiles),
            curve_requests={name: tuple(request) for name, request in requests.items()},
            proxies={tile: self._file(one["proxies"]) for tile, one in tiles.items() if one["proxies"]},
            spreads=self._listed("weigh_regions", core.ZONE_SPREAD, core.RESIDUE),
            load=next(iter(self._of(core.ZONE_LOAD)), None),
            modelled_load=self._modelled_load(),
            fleet=self._fleet(),
            grid=self._grid(),
        )

    def _first(self, step: str) -> dict[str, Any]:
        """The arguments of a step that runs once, or none if it did not run."""
        return next(iter(self._arguments[step]), {})

    def _file(self, reference: str) -> ParquetFile:
        if not (file := self._files[reference]).path.is_file():
            raise InputError(f"{file.path} is missing. Run `wattshed verify`, and build again.")
        return file

    def _of(self, table: Table) -> list[ParquetFile]:
        return [self._file(reference) for reference, file in self._files.items() if file.name == table.fullname]

    def _listed(self, step: str, *tables: Table) -> list[ParquetFile]:
        """Those of these tables among the step's `files`."""
        names = {table.fullname for table in tables}
        references = (reference for one in self._arguments[step] for reference in one["files"])
        return [self._file(reference) for reference in references if self._files[reference].name in names]

    def _profiles(self, tiles: dict[Tile, dict[str, Any]]) -> Profiles:
        maps = {tile: list(map(self._maps, one["technologies"])) for tile, one in tiles.items()}
        potentials: dict[str, dict[Tile, ParquetFile]] = defaultdict(dict)
        for tile, listed in maps.items():
            for one in listed:
                potentials[one.name][tile] = one.potential
        runs_on = self._first("sum_fleet").get("runs_on", {})
        months: dict[tuple[str, Period], dict[str, ProfileMonth]] = defaultdict(dict)
        for step in self._arguments["sum_profiles"]:
            renamed = runs_on if step["table"] == main.FLEET_CAPACITY_FACTOR.name else {}
            for name, part in step["profiles"].items():
                held = months[step["weather"], Period(**step["month"])]
                held[renamed.get(name, name)] = ProfileMonth(self._file(part["listed"]), self._file(part["values"]))
        pixels = {tile: self._file(one["pixels"]) for tile, one in tiles.items()}
        totals = self._of(core.SCOPE_POTENTIAL)
        return Profiles(Potentials(pixels, dict(potentials), totals), maps, dict(months))

    def _maps(self, stored: dict[str, Any]) -> TechnologyMaps:
        weather, fleet = (
            {
                name: ResourceMaps(**{role: self._file(reference) for role, reference in files.items()})
                for name, files in stored[variant].items()
            }
            for variant in ("weather", "fleet")
        )
        return TechnologyMaps(stored["name"], self._file(stored["potential"]), weather, fleet)

    def _modelled_load(self) -> ModelledLoadFiles | None:
        if not (shared := self._first("share_modelled_load")):
            return None
        by_year = {}
        for step in self._arguments["sum_zone_series"]:
            if step["table"] == main.MODELLED_DEMAND.name:
                file = self._file(step["zone_series"])
                by_year[file.frame("weather").item(0, 0), Period(**step["year"])] = file
        return ModelledLoadFiles(by_year=by_year, observed_total=self._file(shared["total"]), parents=shared["parents"])

    def _fleet(self) -> FleetFiles | None:
        tables = (core.PLANT, core.SPREAD_CAPACITY, intermediate.ZONE_RESERVOIR, core.ZONE_INFLOW)
        if not (files := self._listed("sum_fleet", *tables)):
            return None
        plants, spread, reservoirs, *inflow = files
        return FleetFiles(plants=plants, spread=spread, reservoirs=reservoirs, inflow=next(iter(inflow), None))

    def _grid(self) -> GridFiles | None:
        if not (step := self._first("find_corridors")):
            return None
        countries = self._file(step["countries"]) if step.get("countries") else None
        ratings = {
            one["weather"]: CellRatings(self._file(one["cells"]), self._file(one.get("routes", one["lines"])), {})
            for one in self._arguments["find_spans"]
        }
        for one in self._arguments["rate_corridors"]:
            ratings[one["weather"]].months[Period(**one["month"])] = self._file(one["cell_ratings"])
        return GridFiles(lines=self._file(step["lines"]), assumed=step["assumed"], countries=countries, ratings=ratings)


def _tile(stored: dict[str, Any]) -> Tile:
    return Tile(stored["surface"], Window(**stored["window"]))
