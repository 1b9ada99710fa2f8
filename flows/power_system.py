"""The pipeline for what is published by zone or by plant: demand, residues and the fleet. Nothing here knows of
regions.
"""

from dataclasses import dataclass, field

from ..etl.transforms import biomass, demand, keys, plants
from ..etl.transforms.keys import AREA, Key
from ..etl.transforms.rules import Rule
from ..etl.transforms.scope import Tile
from ..models.grid import Window
from ..schema.study.exclusions import Exclusion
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


def build_power_system(runner: Runner, study: Study, inputs: Inputs, pixels: dict[Tile, Stored]) -> PowerSystem:
    built, preferred = PowerSystem(), _preferred_keys(inputs)
    with_totals = [*filter(None, [inputs.load]), *inputs.production.values()]
    names = sorted({zone for result in with_totals for zone in result.fact("zones", list[str])})
    wanted = list({key.name: key for options in preferred.values() for key in options}.values())
    zone_keys = _measure_keys(runner, study, inputs, pixels, names, wanted, built) if wanted else None
    order = {purpose: [key.name for key in options] for purpose, options in preferred.items()}
    if inputs.load and zone_keys:
        spread = step("demand", "", demand.spread_load, zone_keys, inputs.load.fact("zones", list[str]), order["load"])
        built.spreads.append(runner.one("Spreading load", spread)[core.ZONE_SPREAD])
    residues = [
        step(
            f"biomass.{origin}",
            "",
            biomass.spread_production,
            result[biomass.PRODUCTION],
            zone_keys,
            order[origin],
            origin,
        )
        for origin, result in inputs.production.items()
        if zone_keys
    ]
    if inputs.livestock:
        residues.append(step("biomass.livestock", "", biomass.list_manure, list(inputs.livestock)))
    built.spreads += [result[core.RESIDUE] for result in runner.each("Residues", residues)]
    if inputs.plant_lists:
        select = step(
            "plants", "", plants.select_plants, inputs.plant_lists, study.period.last.year, inputs.scope, inputs.zones
        )
        built.plants = runner.one("Placing plants", select)[core.PLANT]
    return built


def _preferred_keys(inputs: Inputs) -> dict[str, list[Key]]:
    """For each thing that is spread, its keys from the best to the fallback."""
    cover, population = inputs.layers.land_cover, inputs.layers.raster("population")
    protected = inputs.layers.by_name.get("protected_areas")
    without = Rule(Exclusion(layer="protected_areas"), protected) if protected else None
    on_land = {
        "crops": Key("cropland", land_cover=cover, class_weights={"crops": 1, "crop_mosaic": 0.5}),
        "wood": Key("unprotected forest", land_cover=cover, class_weights={"forest": 1}, without=without),
    }
    preferred = {origin: [*[on_land[origin]] * bool(cover), AREA] for origin in inputs.production}
    preferred |= {animal: [Key(animal, raster, without=without)] for animal, raster in inputs.livestock.items()}
    if inputs.load:
        preferred["load"] = [*[Key("population", population)] * bool(population), AREA]
    return preferred


def _measure_keys(
    runner: Runner,
    study: Study,
    inputs: Inputs,
    pixels: dict[Tile, Stored],
    names: list[str],
    wanted: list[Key],
    built: PowerSystem,
) -> Stored | None:
    """The keys' amounts in each tile of the scope, and their sums over the whole of the named zones."""
    land = {tile: file for tile, file in pixels.items() if tile.surface == "land"}
    windows: list[tuple[Window, Stored | None]] = [(tile.window, file) for tile, file in land.items()]
    if inputs.zones and names:
        beyond = step("countries", "", keys.find_outside_tiles, inputs.zones, names, study.per_degree)
        windows += [
            (window, None) for window in runner.one("Zones beyond the scope", beyond).fact("windows", list[Window])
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
                inputs.zones,
                names,
                file,
            )
            for window, file in windows
        ],
    )
    built.pixel_keys = {tile: result[core.PIXEL_KEY] for tile, result in zip(land, measured, strict=False)}
    parts = [result[keys.ZONE_KEY_PART] for result in measured if keys.ZONE_KEY_PART in result.files]
    return runner.one("Keys of the zones", step("layers", "", keys.sum_keys, parts))[core.ZONE_KEY] if parts else None
