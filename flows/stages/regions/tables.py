"""The tables of each region set: weights first, then weighted sums."""

from dataclasses import dataclass, replace
from functools import cached_property

from sqlalchemy import Table

from ....etl.transforms.demand import from_temperature
from ....etl.transforms.geography.scope import Tile
from ....etl.transforms.grid import corridors
from ....etl.transforms.regions import corridor_ratings, pieces, series, supply_curves, tile_sums, weights
from ....etl.transforms.regions.tile_sums import TechnologyMaps
from ....schema.kinds import KINDS
from ....schema.tables import core, intermediate, main
from ....sql.invariants import SERIES_CHECKS
from ....sql.parquet_file import ParquetFile
from ....sql.shore import SHORE_TABLES
from ....sql.step_output import StepResult
from ...engine.context import BuildContext
from ...engine.steps import Step
from .clustering import with_clusters
from .core import BuiltRegionSet, RegionFreeCore
from .sources import FleetFiles, GridFiles, ModelledLoadFiles, RegionalSources


def build_region_sets(context: BuildContext, built: RegionFreeCore) -> dict[str, BuiltRegionSet]:
    outlines, sources, found = built.inputs.outlines, built.regional_sources(), {}
    for name, clipped in built.inputs.regions.items():
        outlines = with_clusters(context, outlines, name, built)
        regions = clipped or outlines.clipped(context, name)
        assert regions, "a region set with a problem ends the build"
        steps = RegionSetSteps(context.for_region_set(name), name, regions, sources)
        steps.build_all()
        found[name] = BuiltRegionSet(regions, {tile: result[core.PIXEL_COVER] for tile, result in steps.sums.items()})
    return found


@dataclass(frozen=True)
class RegionSetSteps:
    """Each table runs the steps that it needs, and no others."""

    context: BuildContext
    name: str
    regions: ParquetFile
    sources: RegionalSources

    @cached_property
    def pieces(self) -> ParquetFile:
        given = self.sources
        return self.context.run(
            f"{self.name}: zones", pieces.cut_pieces, self.regions, given.scope, given.zone_overlay, given.seas
        )[intermediate.REGION_PIECE]

    @cached_property
    def sums(self) -> dict[Tile, StepResult]:
        profiles = self.sources.profiles
        by_tile = {
            tile: self.context.step(
                tile, tile_sums.sum_tile, self.name, tile, self.pieces, pixels,
                technologies=profiles.maps[tile], proxies=self.sources.proxies.get(tile),
            )
            for tile, pixels in profiles.potentials.pixels.items()
        }  # fmt: skip
        return self.context.run_by_key(f"{self.name}: pixels", by_tile)

    @cached_property
    def weights(self) -> StepResult:
        """With the table `potential`."""
        files = [self.regions, self.pieces, *self._parts, *self.sources.spreads, *self.sources.zone_files]
        return self.context.run(f"{self.name}: weights", weights.weigh_regions, files)

    @property
    def _parts(self) -> list[ParquetFile]:
        return [result[table] for result in self.sums.values() for table in tile_sums.TILE_TABLES]

    def build_all(self) -> None:
        context, given, steps = self.context, self.sources, self.series_steps(self.sources.technologies)
        if any(maps.weather for maps in given.profiles.all_maps):
            # The supply curves are one long step, so it runs beside the series.
            curves, *_ = context.run_all(f"{self.name}: series", [self._supply_curve_step(), *steps])
            self._build_quantiles(curves)
            self._build_resource_classes(curves)
        else:
            context.run_all(f"{self.name}: series", steps)
        balance = [given.scope, self.regions, self.pieces, self.weights[main.POTENTIAL]]
        balance += [self.weights[core.DEMAND_SHARE], *given.profiles.potentials.totals, *given.spreads]
        if given.load:
            self.build_demand()
            balance.append(given.load)
            if given.modelled_load:
                self._build_modelled_demand(given.load, given.modelled_load)
        if given.fleet:
            balance += [given.fleet.plants, given.fleet.spread, self._build_fleet_series(given.fleet)]
        if given.grid:
            self._rate_corridors(given.grid, self.build_corridors()[core.LINE_REGION])
        checks = [
            context.step(check, weights.check_series, check, context.runner.files_of(checked, [self.name]))
            for check, checked in SERIES_CHECKS.items()
        ]
        context.run_all(f"{self.name}: checks", [*checks, context.step("", weights.balance_regions, balance)])

    def series_steps(self, technologies: list[str], weather: str | None = None) -> list[Step]:
        profiles, own = self.sources.profiles, {name: name for name in technologies}
        if weather:
            profiles = replace(
                profiles, months={key: held for key, held in profiles.months.items() if key[0] == weather}
            )
        return list(profiles.series_steps(self.context, main.CAPACITY_FACTOR, self.weights[core.PROFILE_WEIGHT], own))

    def build_demand(self) -> None:
        if load := self.sources.load:
            self._sum_zone_series(main.DEMAND, self.weights[core.DEMAND_SHARE], load)

    def build_corridors(self) -> StepResult:
        grid = self.sources.grid
        assert grid, "the study has a grid"
        return self.context.run(
            f"{self.name}: corridors", corridors.find_corridors, self.name, self.regions, self.pieces, grid.lines,
            assumed=grid.assumed, countries=grid.countries,
        )  # fmt: skip

    def _rate_corridors(self, grid: GridFiles, line_ends: ParquetFile) -> None:
        context = self.context
        for weather, rated in grid.ratings.items():
            found = context.run(
                f"{self.name}: spans", corridor_ratings.find_spans, weather, grid.lines, line_ends, rated.cells,
                rated.routes,
            )  # fmt: skip
            spans = found[intermediate.LINE_SPAN]
            steps = [
                context.step(month.month_name, corridor_ratings.rate_corridors, self.name, weather, month, spans, file)
                for month, file in rated.months.items()
            ]
            context.run_all(f"{self.name}: line rating from {weather}", steps)

    def _sum_zone_series(self, table: Table, shares: ParquetFile, values: ParquetFile) -> None:
        steps = [
            self.context.step(
                f"{table.name} {year.first.year}", series.sum_zone_series, table.name, shares, values, year
            )
            for year in self.sources.period.years()
        ]
        self.context.run_all(f"{self.name}: {table.name}", steps)

    def _build_modelled_demand(self, load: ParquetFile, modelled: ModelledLoadFiles) -> None:
        context, table = self.context, main.MODELLED_DEMAND.name
        shares = context.run(
            f"{self.name}: shares of load",
            from_temperature.share_modelled_load,
            self.weights[core.DEMAND_SHARE],
            load,
            modelled.observed_total,
            modelled.parents,
        )[intermediate.MODELLED_LOAD_SHARE]
        steps = [
            context.step(f"{table} {weather} {year.first.year}", series.sum_zone_series, table, shares, values, year)
            for (weather, year), values in modelled.by_year.items()
        ]
        context.run_all(f"{self.name}: {table}", steps)

    def build_fleet(self) -> StepResult:
        context, fleet = self.context, self.sources.fleet
        assert fleet, "the study has plants or statistics"
        located = context.run(f"{self.name}: plants", weights.locate_plants, self.name, self.pieces, fleet.plants)
        files = [
            fleet.plants,
            fleet.spread,
            fleet.reservoirs,
            located[core.PLANT_REGION],
            *filter(None, [fleet.inflow]),
        ]
        files += [*self._parts, self.weights[core.PROFILE_WEIGHT]]
        files += [pair.resource for maps in self._fleet_maps for pair in (maps.fleet or maps.weather).values()]
        return context.run(f"{self.name}: fleet", weights.sum_fleet, [*files, *self.sources.zone_files], self._runs_on)

    @property
    def _fleet_maps(self) -> list[TechnologyMaps]:
        return [maps for maps in self.sources.profiles.all_maps if maps.name in KINDS]

    @property
    def _runs_on(self) -> dict[str, str]:
        """Whose profiles each technology's fleet follows."""
        own = {maps.name: maps.name + weights.FLEET_SUFFIX if maps.fleet else maps.name for maps in self._fleet_maps}
        return own | {name: name for name in self.sources.profiles.by_zone if name in KINDS}

    def _build_fleet_series(self, fleet: FleetFiles) -> ParquetFile:
        summed = self.build_fleet()
        shares = summed[intermediate.FLEET_WEIGHT]
        self.sources.profiles.sum_series(self.context, main.FLEET_CAPACITY_FACTOR, shares, self._runs_on)
        if fleet.inflow:
            self._sum_zone_series(main.INFLOW, summed[intermediate.INFLOW_SHARE], fleet.inflow)
        return summed[main.CAPACITY]

    def _supply_curve_step(self) -> Step:
        """Statistics and supply curves."""
        settings = self.context.at("technologies").run(
            "Settings of the supply curves", supply_curves.list_requests, self.sources.curve_requests
        )[intermediate.CURVE_SETTING]
        histograms = [result[intermediate.YIELD_PART] for result in self.sums.values()]
        is_offshore = any(maps for tile, maps in self.sources.profiles.maps.items() if tile.surface == "sea")
        shore = self.context.runner.files_of(SHORE_TABLES, [self.name]) if is_offshore else []
        return self.context.step("", supply_curves.report_regions, self.name, [*histograms, *shore], settings)

    def _build_quantiles(self, curves: StepResult) -> None:
        profiles, requests = self.sources.profiles, self.sources.curve_requests
        with_weather = {maps.name for maps in profiles.all_maps if maps.weather}
        if asking := {name: name for name, (_, quantiles, _) in requests.items() if quantiles and name in with_weather}:
            chosen, files = curves[intermediate.QUANTILE_PIXEL], profiles.pixel_files(list(asking))
            found = self.context.run(f"{self.name}: quantiles", supply_curves.find_quantile_sites, chosen, files)
            profiles.sum_series(
                self.context, main.QUANTILE_CAPACITY_FACTOR, found[intermediate.QUANTILE_WEIGHT], asking
            )

    def _build_resource_classes(self, curves: StepResult) -> None:
        context, profiles, bins = self.context, self.sources.profiles, curves[intermediate.CLASS_BIN]
        asking = {name: name for name, (*_, classes) in self.sources.curve_requests.items() if classes is not None}
        pixels = profiles.potentials.pixels
        steps = [
            context.step(tile, tile_sums.sum_tile_classes, result[core.PIXEL_COVER], pixels[tile], maps, bins)
            for tile, result in self.sums.items()
            for maps in profiles.maps[tile]
            if maps.name in asking and maps.weather
        ]
        if amounts := [one[intermediate.CLASS_AMOUNT] for one in context.run_all(f"{self.name}: classes", steps)]:
            found = context.run(f"{self.name}: class weights", supply_curves.weigh_classes, amounts)
            profiles.sum_series(context, main.CLASS_CAPACITY_FACTOR, found[intermediate.CLASS_WEIGHT], asking)
