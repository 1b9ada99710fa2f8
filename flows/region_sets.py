"""The pipeline for one region set: weights first, then weighted sums."""

from dataclasses import dataclass

from ..etl.transforms import pieces, regional, series, sites, tile_sums
from ..etl.transforms.scope import Tile
from ..schema.study.study import Study
from ..schema.tables import core, main
from ..sql.step_output import StepResult
from ..sql.stored import Stored
from .inputs import Inputs
from .power_system import PowerSystem
from .renewables import Renewables
from .runner import Runner
from .steps import step


@dataclass(frozen=True)
class Core:
    """All that is known before regions come in."""

    study: Study
    inputs: Inputs
    renewables: Renewables
    system: PowerSystem


def build_region_set(runner: Runner, name: str, built: Core) -> dict[str, list[Stored]]:
    """Builds all of the set's tables, and returns its capacity factors by weather source."""
    inputs, renewables, system = built.inputs, built.renewables, built.system
    place, regions = f"region_sets.{name}", inputs.regions[name]
    cut = runner.one(
        f"{name}: zones", step(place, "", pieces.cut_pieces, regions, inputs.scope, inputs.zones, inputs.seas)
    )[pieces.PIECES]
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
                system.pixel_keys.get(tile),
            )
            for tile, pixels in renewables.pixels.items()
        },
    )
    parts = [
        file for result in sums.values() for file in result.files.values() if file.name != core.PIXEL_COVER.fullname
    ]
    weights = runner.one(f"{name}: weights", step(place, "", regional.weigh_regions, parts, system.spreads))
    capacity_factors = renewables.sum_series(runner, place, main.CAPACITY_FACTOR, weights[core.PROFILE_WEIGHT])
    if renewables.profiles:
        _build_reports(runner, name, built, sums)
    balance = [
        inputs.scope,
        regions,
        cut,
        weights[main.POTENTIAL],
        weights[core.DEMAND_SHARE],
        *renewables.totals,
        *system.spreads,
    ]
    if inputs.load:
        shares, load = weights[core.DEMAND_SHARE], inputs.load[core.ZONE_LOAD]
        runner.each(
            f"{name}: demand",
            [
                step(place, year.first.year, series.sum_demand, shares, load, year)
                for year in built.study.period.years()
            ],
        )
        balance.append(load)
    if system.plants:
        located = runner.one(f"{name}: plants", step(place, "", regional.locate_plants, name, cut, system.plants))
        fleet = runner.one(
            f"{name}: capacity", step(place, "", regional.sum_capacity, system.plants, located[core.PLANT_REGION])
        )
        balance += [system.plants, fleet[main.CAPACITY]]
    runner.one(f"{name}: balance", step(place, "", regional.balance_regions, balance))
    return {
        weather: [file for (source, _), file in capacity_factors.items() if source == weather]
        for weather in renewables.weather
    }


def _build_reports(runner: Runner, name: str, built: Core, sums: dict[Tile, StepResult]) -> None:
    """Statistics and supply curves; and for the technologies that ask, sites at quantiles and resource classes."""
    place, technologies, renewables = f"region_sets.{name}", built.study.technologies, built.renewables
    wishes = {key: (entry.kind, entry.quantiles, entry.resource_classes) for key, entry in technologies.items()}
    requests = runner.one("Requests", step("technologies", "", sites.list_requests, wishes))[sites.REQUESTS]
    histograms = [result["yield_part"] for result in sums.values()]
    reports = runner.one(f"{name}: reports", step(place, "", regional.report_regions, histograms, requests))
    if asking := [key for key, entry in technologies.items() if entry.quantiles]:
        find = step(place, "", regional.find_quantile_sites, reports["quantile_pixel"], renewables.pixel_files(asking))
        weights = runner.one(f"{name}: quantiles", find)["quantile_weight"]
        renewables.sum_series(runner, place, main.QUANTILE_CAPACITY_FACTOR, weights, asking)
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
            renewables.sum_series(runner, place, main.CLASS_CAPACITY_FACTOR, weights, asking)
