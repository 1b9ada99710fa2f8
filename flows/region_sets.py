"""The pipeline for one region set: weights first, then weighted sums."""

from dataclasses import dataclass

from ..etl.transforms.demand import from_temperature as demand_model
from ..etl.transforms.geography import zones
from ..etl.transforms.geography.scope import Tile
from ..etl.transforms.grid import corridors
from ..etl.transforms.regions import pieces, series, tile_sums
from ..etl.transforms.regions import weights as regional
from ..etl.transforms.renewables import sites
from ..schema.assumptions import LINE_KINDS
from ..schema.defaults import KINDS
from ..schema.study.period import Period
from ..schema.study.study import Study
from ..schema.tables import core, main
from ..sql.invariants import SERIES_CHECKS
from ..sql.parquet_file import ParquetFile
from ..sql.shore import SHORE_TABLES
from ..sql.step_output import StepResult
from .engine.runner import Runner
from .engine.steps import Step, step
from .reading import Inputs
from .renewables import Renewables
from .zone_totals import ZoneTotals


@dataclass(frozen=True)
class Core:
    """All that is known before regions come in."""

    study: Study
    inputs: Inputs
    renewables: Renewables
    totals: ZoneTotals
    modelled_load: list[tuple[str, Period, ParquetFile]]

    @property
    def zone_files(self) -> list[ParquetFile]:
        imported = [result[core.IMPORTED_PROFILE] for result in self.inputs.imported.values()]
        return [*imported, *([self.totals.overlay[core.ZONE_PART]] if self.totals.overlay else [])]


def build_region_set(runner: Runner, name: str, built: Core) -> dict[Tile, ParquetFile]:
    """Builds all of the set's tables, and returns each tile's weights.pixel_cover."""
    study, inputs, renewables, totals = built.study, built.inputs, built.renewables, built.totals
    place, regions, scope = f"region_sets.{name}", inputs.regions[name], inputs.scope
    zone_parts = totals.overlay[zones.PARTS] if totals.overlay else None
    cut = runner.one(f"{name}: zones", step(place, "", pieces.cut_pieces, regions, scope.file, zone_parts, scope.seas))[
        pieces.PIECES
    ]
    sums = runner.run(
        f"{name}: pixels",
        {
            tile: step(
                place,
                tile,
                tile_sums.sum_tile,
                name,
                tile,
                cut,
                pixels,
                renewables.maps[tile],
                totals.pixel_keys.get(tile),
            )
            for tile, pixels in renewables.pixels.items()
        },
    )
    names = ("potential_part", "profile_amount", "region_key", "profile_key")
    parts = [result[part] for result in sums.values() for part in names]
    weights = runner.one(
        f"{name}: weights",
        step(place, "", regional.weigh_regions, [regions, cut, *parts, *totals.spreads, *built.zone_files]),
    )
    own = {key: key for key in study.technologies}
    steps = renewables.series_steps(place, main.CAPACITY_FACTOR, weights[core.PROFILE_WEIGHT], own)
    if any(maps.weather for by_tile in renewables.maps.values() for maps in by_tile):
        # The report is one long step, so it runs beside the series.
        reports, *_ = runner.each(f"{name}: series", [_report_step(runner, name, built, sums), *steps])
        _build_sites_and_classes(runner, name, built, sums, reports)
    else:
        runner.each(f"{name}: series", steps)
    balance = [
        scope.file,
        regions,
        cut,
        weights[main.POTENTIAL],
        weights[core.DEMAND_SHARE],
        *renewables.totals,
        *totals.spreads,
    ]
    if inputs.load:
        _sum_zone_series(runner, name, study, main.DEMAND.name, weights[core.DEMAND_SHARE], inputs.load.by_sector)
        _sum_modelled_load(runner, name, built, weights[core.DEMAND_SHARE])
        balance.append(inputs.load.by_sector)
    if totals.fleet:
        capacity = _build_fleet(runner, name, built, totals.fleet, cut, [*parts, weights[core.PROFILE_WEIGHT]])
        balance += [totals.fleet[core.PLANT], totals.fleet[core.SPREAD_CAPACITY], capacity]
    if inputs.lines:
        assumed = {kind: inputs.assumed.at(study.cost_year, kind) for kind in LINE_KINDS}
        runner.one(
            f"{name}: corridors",
            step(place, "", corridors.find_corridors, name, regions, cut, inputs.lines, assumed, inputs.country_areas),
        )
    checks = [
        step(place, check, regional.check_series, check, runner.files_of(tables, [name]))
        for check, tables in SERIES_CHECKS.items()
    ]
    runner.each(f"{name}: checks", [*checks, step(place, "", regional.balance_regions, balance)])
    return {tile: result[core.PIXEL_COVER] for tile, result in sums.items()}


def _sum_zone_series(
    runner: Runner, name: str, study: Study, table: str, shares: ParquetFile, values: ParquetFile
) -> None:
    steps = [
        step(f"region_sets.{name}", f"{table} {year.first.year}", series.sum_zone_series, table, shares, values, year)
        for year in study.period.years()
    ]
    runner.each(f"{name}: {table}", steps)


def _sum_modelled_load(runner: Runner, name: str, built: Core, by_sector: ParquetFile) -> None:
    if built.modelled_load and (load := built.inputs.load):
        place, table = f"region_sets.{name}", main.MODELLED_DEMAND.name
        share = step(place, "", demand_model.share_modelled_load, by_sector, load.by_sector, load.total, load.parents)
        shares = runner.one(f"{name}: shares of load", share)[demand_model.SHARES]
        steps = [
            step(place, f"{table} {weather} {year.first.year}", series.sum_zone_series, table, shares, values, year)
            for weather, year, values in built.modelled_load
        ]
        runner.each(f"{name}: {table}", steps)


def _build_fleet(
    runner: Runner, name: str, built: Core, fleet: StepResult, cut: ParquetFile, parts: list[ParquetFile]
) -> ParquetFile:
    place, inputs = f"region_sets.{name}", built.inputs
    located = runner.one(f"{name}: plants", step(place, "", regional.locate_plants, name, cut, fleet[core.PLANT]))
    owners = [maps for by_tile in built.renewables.maps.values() for maps in by_tile if maps.name in KINDS]
    runs_on = {maps.name: maps.name + regional.FLEET_SUFFIX * bool(maps.fleet) for maps in owners} | {
        key: key for key in inputs.imported if key in KINDS
    }
    resources = [files.resource for maps in owners for files in (maps.fleet or maps.weather).values()]
    files = [
        fleet[core.PLANT],
        fleet[core.SPREAD_CAPACITY],
        fleet["zone_reservoirs"],
        located[core.PLANT_REGION],
        *filter(None, [inputs.inflow]),
    ]
    summed = runner.one(
        f"{name}: fleet", step(place, "", regional.sum_fleet, [*files, *parts, *resources, *built.zone_files], runs_on)
    )
    built.renewables.sum_series(runner, place, main.FLEET_CAPACITY_FACTOR, summed["fleet_weight"], runs_on)
    if inputs.inflow:
        _sum_zone_series(runner, name, built.study, main.INFLOW.name, summed["inflow_share"], inputs.inflow)
    return summed[main.CAPACITY]


def _report_step(runner: Runner, name: str, built: Core, sums: dict[Tile, StepResult]) -> Step:
    """Statistics and supply curves."""
    wishes = {
        key: (built.inputs.assumed.at(built.study.cost_year, key, entry.kind), entry.quantiles, entry.resource_classes)
        for key, entry in built.study.sited.items()
    }
    requests = runner.one("Requests", step("technologies", "", sites.list_requests, wishes))[sites.REQUESTS]
    histograms = [result["yield_part"] for result in sums.values()]
    is_offshore = any(entry.kind == "wind_offshore" for entry in built.study.sited.values())
    shore = runner.files_of(SHORE_TABLES, [name]) if is_offshore else []
    return step(f"region_sets.{name}", "", regional.report_regions, name, [*histograms, *shore], requests)


def _build_sites_and_classes(
    runner: Runner, name: str, built: Core, sums: dict[Tile, StepResult], reports: StepResult
) -> None:
    """For the technologies that ask: the sites at quantiles, and resource classes."""
    place, technologies, renewables = f"region_sets.{name}", built.study.sited, built.renewables
    with_weather = {maps.name for by_tile in renewables.maps.values() for maps in by_tile if maps.weather}
    if asking := [key for key, entry in technologies.items() if entry.quantiles and key in with_weather]:
        find = step(place, "", regional.find_quantile_sites, reports["quantile_pixel"], renewables.pixel_files(asking))
        weights = runner.one(f"{name}: quantiles", find)["quantile_weight"]
        renewables.sum_series(runner, place, main.QUANTILE_CAPACITY_FACTOR, weights, {key: key for key in asking})
    if asking := [key for key, entry in technologies.items() if entry.resource_classes is not None]:
        steps = [
            step(
                place,
                tile,
                tile_sums.sum_tile_classes,
                result[core.PIXEL_COVER],
                renewables.pixels[tile],
                maps,
                reports["class_step"],
            )
            for tile, result in sums.items()
            for maps in renewables.maps[tile]
            if maps.name in asking and maps.weather
        ]
        if amounts := [result["class_amount"] for result in runner.each(f"{name}: classes", steps)]:
            weights = runner.one(f"{name}: class weights", step(place, "", regional.weigh_classes, amounts))[
                "class_weight"
            ]
            renewables.sum_series(runner, place, main.CLASS_CAPACITY_FACTOR, weights, {key: key for key in asking})
