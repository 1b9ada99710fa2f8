"""The pipeline for all that is published by zone or by plant. Nothing here knows of regions."""

from dataclasses import dataclass, field

from ..etl.transforms.demand.load import LOAD_ZONES
from ..etl.transforms.geography import proxies as keys
from ..etl.transforms.geography import zones
from ..etl.transforms.geography.scope import Tile
from ..models.geography.pixel_grid import Window
from ..schema.study.study import Study
from ..schema.tables import core
from ..sql.parquet_file import ParquetFile
from ..sql.step_output import StepResult
from .biomass import build_residues, residue_keys
from .demand import load_keys, spread_load
from .engine.runner import Runner
from .engine.steps import step
from .fleet import build_fleet, fleet_keys
from .reading import Inputs
from .renewables import Renewables
from .technologies import TechnologyPlan


@dataclass
class ZoneTotals:
    overlay: StepResult | None = None
    pixel_keys: dict[Tile, ParquetFile] = field(default_factory=dict)
    spreads: list[ParquetFile] = field(default_factory=list)
    fleet: StepResult | None = None


def build_zone_totals(
    runner: Runner, study: Study, inputs: Inputs, plans: list[TechnologyPlan], renewables: Renewables
) -> ZoneTotals:
    built = ZoneTotals()
    if inputs.zone_sets:
        fitted = {name: zone_set.fitted for name, zone_set in inputs.zone_sets.items()}
        built.overlay = runner.one("Zones", step("countries", "", zones.overlay_zones, fitted, inputs.scope.seas))
    options = [*load_keys(study, inputs).values(), *residue_keys(inputs).values(), fleet_keys(inputs, plans)]
    wanted = sorted({key.name: key for preferred in options for key in preferred}.values(), key=lambda key: key.name)
    zone_keys = _measure_keys(runner, study, inputs, renewables.pixels, wanted, built) if wanted else None
    built.spreads = [*spread_load(runner, study, inputs, zone_keys), *build_residues(runner, study, inputs, zone_keys)]
    built.fleet = build_fleet(runner, study, inputs, renewables, zone_keys, plans, built.pixel_keys)
    return built


def _measure_keys(
    runner: Runner,
    study: Study,
    inputs: Inputs,
    pixels: dict[Tile, ParquetFile],
    wanted: list[keys.AllocationProxy],
    built: ZoneTotals,
) -> ParquetFile | None:
    """The keys' amounts in each tile of the scope, and their sums over the whole of every zone that has a total."""
    national = {
        zone
        for result in [*inputs.production.values(), *filter(None, [inputs.statistics])]
        for zone in result.facts["zones"]
    }
    names = {zones.COUNTRIES: sorted(national), LOAD_ZONES: inputs.load.zones if inputs.load else []}
    with_totals = {zone_set: (inputs.zone_sets[zone_set].fitted, held) for zone_set, held in names.items() if held}
    land = {tile: file for tile, file in pixels.items() if tile.surface == "land"}
    windows: list[tuple[Window, ParquetFile | None]] = [(tile.window, file) for tile, file in land.items()]
    if with_totals:
        beyond = runner.one(
            "Zones beyond the scope", step("countries", "", keys.find_outside_tiles, with_totals, study.per_degree)
        )
        windows += [(window, None) for window in beyond.fact("windows", list[Window])]
    measured = runner.each(
        "Population and other keys",
        [
            step(
                "layers",
                window,
                keys.measure_proxies,
                window,
                [key.near(window.bounds) for key in wanted],
                with_totals,
                file,
            )
            for window, file in windows
        ],
    )
    built.pixel_keys = {tile: result[core.PIXEL_KEY] for tile, result in zip(land, measured, strict=False)}
    parts = [result[keys.ZONE_KEY_PART] for result in measured if keys.ZONE_KEY_PART in result.files]
    return (
        runner.one("Keys of the zones", step("layers", "", keys.sum_proxies, parts))[core.ZONE_KEY] if parts else None
    )
