"""The pipeline for one region set: weights first, then weighted sums."""

from ..etl.transforms import regional, zones
from ..schema.study.study import Study
from ..schema.tables import core, main
from ..sql.stored import Stored
from .inputs import Inputs
from .power_system import PowerSystem
from .renewables import Renewables
from .runner import Runner
from .steps import step


def build_region_set(
    runner: Runner, study: Study, name: str, inputs: Inputs, renewables: Renewables, system: PowerSystem
) -> dict[str, list[Stored]]:
    """Builds all of the set's tables, and returns its capacity factors by weather source."""
    place, regions = f"region_sets.{name}", inputs.regions[name]
    pieces = runner.one(f"{name}: zones", step(place, "", zones.cut_pieces, regions, inputs.zones))[zones.PIECES]
    covers = runner.run(
        f"{name}: pixels", {tile: step(place, tile, regional.cover_pixels, name, tile, pieces) for tile in inputs.tiles}
    )
    sums = []
    for tile, cover in covers.items():
        files = [cover[core.PIXEL_COVER], *renewables.tile_files[tile], *filter(None, [system.pixel_keys.get(tile)])]
        sums.append(step(place, tile, regional.sum_tile, files))
    parts = [file for result in runner.each(f"{name}: sums", sums) for file in result.files.values()]
    weights = runner.one(f"{name}: weights", step(place, "", regional.weigh_regions, parts, system.spreads))
    series = runner.run(
        f"{name}: capacity factors",
        {
            (weather, month): step(
                place, f"{weather} {month.first:%Y-%m}", regional.sum_profiles, weights[core.PROFILE_WEIGHT], files
            )
            for (weather, month), files in renewables.profiles.items()
        },
    )
    balance = [
        inputs.scope,
        regions,
        weights[main.POTENTIAL],
        weights[core.DEMAND_SHARE],
        *renewables.totals,
        *system.spreads,
    ]
    if inputs.load:
        years = range(study.period.first.year, study.period.last.year + 1)
        shares = weights[core.DEMAND_SHARE]
        runner.each(
            f"{name}: demand", [step(place, year, regional.sum_demand, shares, inputs.load, year) for year in years]
        )
        balance.append(inputs.load)
    if system.plants:
        located = runner.one(f"{name}: plants", step(place, "", regional.locate_plants, name, regions, system.plants))
        fleet = runner.one(
            f"{name}: capacity", step(place, "", regional.sum_capacity, system.plants, located[core.PLANT_REGION])
        )
        balance += [system.plants, fleet[main.CAPACITY]]
    runner.one(f"{name}: balance", step(place, "", regional.balance_regions, balance))
    return {
        weather: [result[main.CAPACITY_FACTOR] for (source, _), result in series.items() if source == weather]
        for weather in renewables.weather
    }
