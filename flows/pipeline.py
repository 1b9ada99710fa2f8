"""The one description of a build. Whoever runs the steps, the stages come in this order."""

from ..schema.study.study import Study
from .engine.context import BuildContext
from .requirements import check_later_stages
from .stages import fleet, grid, optimisation, systems
from .stages.assumptions import record_study
from .stages.demand import load
from .stages.demand.from_temperature import model_load
from .stages.geography.layers import map_layers
from .stages.geography.proxies import measure_proxies
from .stages.geography.scope import make_pixels, overlay_zone_sets
from .stages.inputs.absent import without_absent_sources
from .stages.inputs.downloads import check_downloads, record_credits
from .stages.inputs.reading import Inputs, read_inputs
from .stages.regions.clustering import compare_region_sets
from .stages.regions.core import RegionFreeCore
from .stages.regions.observations import compare_with_observations
from .stages.regions.tables import build_region_sets
from .stages.renewables import biomass
from .stages.renewables.calibration import Calibrator
from .stages.renewables.potentials import build_potentials
from .stages.renewables.profiles import build_point_series, build_profiles, with_imported
from .stages.renewables.technologies import TechnologyPlan, plan_technologies, surfaces_served
from .stages.rivers import build_rivers
from .stages.weather.corrections import build_weather


def check_inputs(context: BuildContext, study: Study) -> tuple[Inputs, list[TechnologyPlan]]:
    """All problems that can be found before any long work, together. `check` stops after it; `build` goes on."""
    inputs, plans = read_inputs(context, without_absent_sources(context, study)), None
    if not context.problems.found:
        plans = context.stage("renewables").attempt(
            plan_technologies, inputs.study.sited, inputs.supply.curves, inputs.layers, inputs.weather, inputs.scope
        )
        context.stage("grid").attempt(grid.check_line_rating, inputs.study.grid, inputs.weather)
    if inputs.geography.scope:
        context.attempt(check_downloads, inputs.study, inputs.geography)
    context.attempt(check_later_stages, inputs)
    context.problems.raise_any()
    return inputs, plans or []


def run_pipeline(context: BuildContext, study: Study) -> Study:
    """Run every step of the study. Returns the study, with `latest` in its periods resolved to a date."""
    inputs, plans = check_inputs(context, study)
    study, geography, layers, stage = inputs.study, inputs.geography, inputs.layers, context.stage
    record_study(stage("assumptions"), study.period, study.technologies)
    record_credits(stage("assumptions"), study)

    # The core, which knows nothing of regions.
    pixels = make_pixels(stage("geography"), inputs.scope, layers)
    map_layers(stage("geography"), study.mapped_layers, layers, pixels)
    potentials = build_potentials(stage("renewables"), plans, inputs.scope, pixels)
    zone_overlay = overlay_zone_sets(stage("geography"), inputs.zone_sets, inputs.scope)
    load_proxies, residue_proxies = load.proxies_by_sector(inputs.load, layers), biomass.proxies(inputs.biomass, layers)
    wanted_proxies = [*load_proxies.values(), *residue_proxies.values(), fleet.proxies(inputs.fleet, layers, plans)]
    proxies = measure_proxies(stage("geography"), wanted_proxies, inputs.zones_with_totals, pixels, inputs.scope)
    spread_load = load.spread_load(stage("demand"), inputs.load, load_proxies, proxies)
    residues = biomass.build_residues(stage("renewables"), inputs.biomass, residue_proxies, proxies)
    existing_fleet = fleet.build_fleet(
        stage("fleet"), inputs.fleet, geography, potentials, proxies, plans=plans, supply=inputs.supply, layers=layers
    )
    weather = build_weather(stage("weather"), inputs.weather, surfaces_served(plans), layers, inputs.scope)
    calibrator = Calibrator(inputs.targets, geography, potentials, existing_fleet, proxies)
    profiles = build_profiles(stage("renewables"), plans, weather, potentials, calibrator)
    profiles = with_imported(stage("renewables"), profiles, inputs.supply.imported, study.period)
    profiles, rivers = build_rivers(
        stage("renewables"),
        inputs.rivers,
        profiles,
        geography,
        fleet=existing_fleet,
        statistics=inputs.fleet.statistics,
    )
    build_point_series(stage("renewables"), inputs.points, profiles, list(study.technologies))
    modelled_load = model_load(stage("demand"), inputs.load, inputs.temperatures, weather, proxies)
    core = RegionFreeCore(
        inputs=inputs,
        profiles=profiles,
        zone_overlay=zone_overlay,
        proxies=proxies,
        spread_load=spread_load,
        residues=residues,
        fleet=existing_fleet,
        rivers=rivers,
        modelled_load=modelled_load,
        cell_ratings=grid.rate_cells(stage("grid"), study.grid, weather, inputs.line_routes),
    )

    # Each region set is a table of weights on the core.
    region_sets = build_region_sets(stage("regions"), core)
    compare_region_sets(stage("regions"), study.compare, region_sets, core)
    compare_with_observations(stage("regions"), inputs, {name: one.outlines for name, one in region_sets.items()})
    systems.build_systems(stage("systems"), study.scenarios, study.exports, list(region_sets), list(study.weather))
    optimisation.build_optimisations(stage("optimisation"), study.optimisations, list(region_sets))
    return study
