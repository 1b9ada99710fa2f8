"""The tables of each region set: weights first, then weighted sums."""

from collections.abc import Mapping

from sqlalchemy import Table

from ....etl.transforms.demand import from_temperature
from ....etl.transforms.geography.scope import Tile
from ....etl.transforms.grid import corridors
from ....etl.transforms.regions import pieces, series, supply_curves, tile_sums, weights
from ....schema.assumptions import LINE_KINDS
from ....schema.kinds import KINDS
from ....schema.study.period import Period
from ....schema.study.sections.technologies import SitedTechnology
from ....schema.tables import core, intermediate, main
from ....sql.invariants import SERIES_CHECKS
from ....sql.parquet_file import ParquetFile
from ....sql.shore import SHORE_TABLES
from ....sql.step_output import StepResult
from ...engine.context import BuildContext
from ...engine.steps import Step
from ..demand.from_temperature import ModelledLoad
from ..demand.load import Load
from ..inputs.reading import Inputs
from ..renewables.profiles import Profiles
from .clustering import with_clusters
from .core import BuiltRegionSet, RegionFreeCore


def build_region_sets(context: BuildContext, built: RegionFreeCore) -> dict[str, BuiltRegionSet]:
    outlines, found = built.inputs.outlines, {}
    for name in outlines.settings:
        outlines = with_clusters(context, outlines, name, built)
        regions = outlines.clipped(context, name)
        assert regions, "a region set with a problem ends the build"
        found[name] = BuiltRegionSet(regions, _build_tables(context.for_region_set(name), name, regions, built))
    return found


def _build_tables(
    context: BuildContext, name: str, regions: ParquetFile, built: RegionFreeCore
) -> dict[Tile, ParquetFile]:
    inputs, profiles, scope, study = built.inputs, built.profiles, built.inputs.scope, built.inputs.study
    zone_parts = built.zone_overlay[intermediate.ZONE_OVERLAY] if built.zone_overlay else None
    cut = context.run(f"{name}: zones", pieces.cut_pieces, regions, scope.file, zone_parts, scope.seas)[
        intermediate.REGION_PIECE
    ]
    by_tile = {
        tile: context.step(
            tile, tile_sums.sum_tile, name, tile, cut, pixels,
            technologies=profiles.maps[tile], proxies=built.proxies.by_pixel.get(tile),
        )
        for tile, pixels in built.pixels.items()
    }  # fmt: skip
    sums = context.run_by_key(f"{name}: pixels", by_tile)
    parts = [result[table] for result in sums.values() for table in tile_sums.TILE_TABLES]
    weighed = context.run(
        f"{name}: weights", weights.weigh_regions, [regions, cut, *parts, *built.spreads, *built.zone_files]
    )
    own = {technology: technology for technology in study.technologies}
    steps = profiles.series_steps(context, main.CAPACITY_FACTOR, weighed[core.PROFILE_WEIGHT], own)
    if any(maps.weather for maps in profiles.all_maps):
        # The supply curves are one long step, so it runs beside the series.
        curves, *_ = context.run_all(f"{name}: series", [_supply_curve_step(context, name, inputs, sums), *steps])
        _build_quantiles(context, name, study.sited, profiles, curves)
        _build_resource_classes(context, name, study.sited, profiles, sums, curves)
    else:
        context.run_all(f"{name}: series", steps)
    shares = weighed[core.DEMAND_SHARE]
    balance = [scope.file, regions, cut, weighed[main.POTENTIAL], shares, *profiles.potentials.totals, *built.spreads]
    if inputs.load:
        _sum_zone_series(context, study.period, main.DEMAND, shares, inputs.load.by_sector)
        _sum_modelled_load(context, name, inputs.load, built.modelled_load, shares)
        balance.append(inputs.load.by_sector)
    if built.fleet:
        capacity = _build_fleet(context, name, built, built.fleet, cut, [*parts, weighed[core.PROFILE_WEIGHT]])
        balance += [built.fleet[core.PLANT], built.fleet[core.SPREAD_CAPACITY], capacity]
    if inputs.lines:
        assumed = {kind: inputs.assumed.parameters.at(study.cost_year, kind) for kind in LINE_KINDS}
        context.run(
            f"{name}: corridors", corridors.find_corridors, name, regions, cut, inputs.lines,
            assumed=assumed, countries=inputs.geography.country_areas,
        )  # fmt: skip
    checks = [
        context.step(check, weights.check_series, check, context.runner.files_of(checked, [name]))
        for check, checked in SERIES_CHECKS.items()
    ]
    context.run_all(f"{name}: checks", [*checks, context.step("", weights.balance_regions, balance)])
    return {tile: result[core.PIXEL_COVER] for tile, result in sums.items()}


def _sum_zone_series(
    context: BuildContext, period: Period, table: Table, shares: ParquetFile, values: ParquetFile
) -> None:
    steps = [
        context.step(f"{table.name} {year.first.year}", series.sum_zone_series, table.name, shares, values, year)
        for year in period.years()
    ]
    context.run_all(f"{context.label.region_set}: {table.name}", steps)


def _sum_modelled_load(
    context: BuildContext, name: str, load: Load, modelled: ModelledLoad, by_sector: ParquetFile
) -> None:
    if modelled:
        table = main.MODELLED_DEMAND.name
        shares = context.run(
            f"{name}: shares of load",
            from_temperature.share_modelled_load,
            by_sector,
            load.by_sector,
            load.total,
            load.parents,
        )[intermediate.MODELLED_LOAD_SHARE]
        steps = [
            context.step(f"{table} {weather} {year.first.year}", series.sum_zone_series, table, shares, values, year)
            for (weather, year), values in modelled.items()
        ]
        context.run_all(f"{name}: {table}", steps)


def _build_fleet(
    context: BuildContext,
    name: str,
    built: RegionFreeCore,
    fleet: StepResult,
    cut: ParquetFile,
    parts: list[ParquetFile],
) -> ParquetFile:
    supply = built.inputs.supply
    located = context.run(f"{name}: plants", weights.locate_plants, name, cut, fleet[core.PLANT])[core.PLANT_REGION]
    owners = [maps for maps in built.profiles.all_maps if maps.name in KINDS]
    runs_on = {maps.name: maps.name + weights.FLEET_SUFFIX if maps.fleet else maps.name for maps in owners}
    runs_on |= {technology: technology for technology in supply.imported if technology in KINDS}
    resources = [files.resource for maps in owners for files in (maps.fleet or maps.weather).values()]
    files = [
        fleet[core.PLANT],
        fleet[core.SPREAD_CAPACITY],
        fleet[intermediate.ZONE_RESERVOIR],
        located,
        *filter(None, [supply.inflow]),
    ]
    summed = context.run(f"{name}: fleet", weights.sum_fleet, [*files, *parts, *resources, *built.zone_files], runs_on)
    built.profiles.sum_series(context, main.FLEET_CAPACITY_FACTOR, summed[intermediate.FLEET_WEIGHT], runs_on)
    if supply.inflow:
        _sum_zone_series(
            context, built.inputs.study.period, main.INFLOW, summed[intermediate.INFLOW_SHARE], supply.inflow
        )
    return summed[main.CAPACITY]


def _supply_curve_step(context: BuildContext, name: str, inputs: Inputs, sums: dict[Tile, StepResult]) -> Step:
    """Statistics and supply curves."""
    sited, year = inputs.study.sited, inputs.study.cost_year
    wishes = {
        key: (inputs.assumed.parameters.at(year, key, entry.kind), entry.quantiles, entry.resource_classes)
        for key, entry in sited.items()
    }
    settings = context.at("technologies").run("Settings of the supply curves", supply_curves.list_requests, wishes)[
        intermediate.CURVE_SETTING
    ]
    histograms = [result[intermediate.YIELD_PART] for result in sums.values()]
    is_offshore = any(entry.surface == "sea" for entry in sited.values())
    shore = context.runner.files_of(SHORE_TABLES, [name]) if is_offshore else []
    return context.step("", supply_curves.report_regions, name, [*histograms, *shore], settings)


def _build_quantiles(
    context: BuildContext,
    name: str,
    technologies: Mapping[str, SitedTechnology],
    profiles: Profiles,
    curves: StepResult,
) -> None:
    with_weather = {maps.name for maps in profiles.all_maps if maps.weather}
    if asking := [key for key, entry in technologies.items() if entry.quantiles and key in with_weather]:
        files = profiles.pixel_files(asking)
        found = context.run(
            f"{name}: quantiles", supply_curves.find_quantile_sites, curves[intermediate.QUANTILE_PIXEL], files
        )
        profiles.sum_series(
            context, main.QUANTILE_CAPACITY_FACTOR, found[intermediate.QUANTILE_WEIGHT], {key: key for key in asking}
        )


def _build_resource_classes(
    context: BuildContext,
    name: str,
    technologies: Mapping[str, SitedTechnology],
    profiles: Profiles,
    sums: dict[Tile, StepResult],
    curves: StepResult,
) -> None:
    asking, pixels = (
        {key: key for key, one in technologies.items() if one.resource_classes is not None},
        profiles.potentials.pixels,
    )
    classes = curves[intermediate.CLASS_BIN]
    steps = [
        context.step(tile, tile_sums.sum_tile_classes, result[core.PIXEL_COVER], pixels[tile], maps, classes)
        for tile, result in sums.items()
        for maps in profiles.maps[tile]
        if maps.name in asking and maps.weather
    ]
    if amounts := [result[intermediate.CLASS_AMOUNT] for result in context.run_all(f"{name}: classes", steps)]:
        found = context.run(f"{name}: class weights", supply_curves.weigh_classes, amounts)
        profiles.sum_series(context, main.CLASS_CAPACITY_FACTOR, found[intermediate.CLASS_WEIGHT], asking)
