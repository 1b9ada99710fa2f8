"""The pipeline for what is published by zone or by plant: demand and the fleet. Nothing here knows of regions."""

from dataclasses import dataclass, field

from ..etl.transforms import demand, keys, plants
from ..etl.transforms.scope import Tile
from ..models.grid import Window
from ..schema.study.study import Study
from ..schema.tables import core
from ..sql.stored import Stored
from .inputs import Inputs
from .runner import Runner
from .steps import step


@dataclass
class PowerSystem:
    pixel_keys: dict[Tile, Stored] = field(default_factory=dict)
    spreads: list[Stored] = field(default_factory=list)
    plants: Stored | None = None


def build_power_system(runner: Runner, study: Study, inputs: Inputs) -> PowerSystem:
    built = PowerSystem()
    if inputs.load and inputs.zones:
        population = inputs.layers.rasters.get("population")
        load_keys = [*([keys.Key("population", population)] if population else []), keys.Key("area")]
        zone_keys, built.pixel_keys = _measure_keys(runner, study, inputs, inputs.zones, inputs.load_zones, load_keys)
        spread = step("demand", "", demand.spread_load, zone_keys, inputs.load_zones, [key.name for key in load_keys])
        built.spreads.append(runner.one("Spreading load", spread)[core.ZONE_SPREAD])
    if inputs.plant_lists:
        select = step(
            "plants", "", plants.select_plants, inputs.plant_lists, study.period.last.year, inputs.scope, inputs.zones
        )
        built.plants = runner.one("Placing plants", select)[core.PLANT]
    return built


def _measure_keys(
    runner: Runner, study: Study, inputs: Inputs, zones: Stored, names: list[str], wanted: list[keys.Key]
) -> tuple[Stored, dict[Tile, Stored]]:
    """The keys' sums over whole zones, and their amounts in each tile of the scope."""
    beyond = runner.one(
        "Zones beyond the scope", step("countries", "", keys.find_outside_tiles, zones, names, study.per_degree)
    )
    land = [tile for tile in inputs.tiles if tile.surface == "land"]
    windows = [(tile.window, True) for tile in land] + [
        (window, False) for window in beyond.fact("windows", list[Window])
    ]
    measured = runner.each(
        "Population and other keys",
        [
            step(
                "layers",
                window,
                keys.measure_keys,
                window,
                [key.near(window.bounds) for key in wanted],
                zones,
                names,
                inside,
            )
            for window, inside in windows
        ],
    )
    parts = [result[keys.ZONE_KEY_PART] for result in measured if keys.ZONE_KEY_PART in result.files]
    totals = runner.one("Keys of the zones", step("layers", "", keys.sum_keys, parts))[core.ZONE_KEY]
    return totals, {tile: result[core.PIXEL_KEY] for tile, result in zip(land, measured, strict=False)}
