"""Works out from the inputs that were read what the warehouse will hold."""

from datetime import MAXYEAR

import polars as pl

from ....etl.transforms.geography.scope import surfaces
from ....etl.transforms.regions import coverage
from ....etl.transforms.renewables.conversion import lacking_variables
from ....schema.kinds import KINDS, ROOFTOP_PV
from ....schema.study.sections.exports import Export
from ....schema.study.sections.optimisations import Optimisation
from ....schema.study.sections.regions import GridClusters, MapClusters
from ....schema.tables import core
from ....sql.preview import Preview, RegionSetPreview
from ....sql.selection import IMPORTED
from .reading import Inputs


def preview_warehouse(inputs: Inputs) -> Preview:
    study, geography = inputs.study, inputs.geography
    in_scope = {tile.surface for tile in inputs.scope.tiles} if geography.scope else {"land", "sea"}
    potentials = [name for name, entry in study.sited.items() if entry.surface in in_scope]
    columns = {plan.name: plan.columns for plan in inputs.weather}
    series = {}
    for name, entry in study.technologies.items():
        if entry.imported_series:
            series[name] = [IMPORTED]
        elif entry.from_runoff and KINDS[entry.kind].is_variable:
            river = inputs.rivers.get(name)
            series[name] = [plan.name for plan, _ in river.sources] if river else list(study.weather)
        elif name in potentials:
            physics = study.sited[name].physics()
            series[name] = [
                key for key in study.weather if key not in columns or not lacking_variables(physics, columns[key])
            ]
    modelled = []
    if model := study.demand and study.demand.from_temperature:
        modelled = [
            name
            for name in study.weather
            if name not in columns or any(column.name == "temperature_c" for column in columns[name])
        ]
        modelled += [IMPORTED] if model.temperature else []
    countries: list[str] | None = None if study.countries else []
    all_countries = countries
    if geography.countries and geography.country_areas:
        countries, all_countries = geography.countries.names, geography.country_areas.array("name").tolist()
    plants, totals = inputs.fleet.running.frame() if inputs.fleet.running else None, None
    if study.statistics and inputs.fleet.statistics:
        totals = inputs.fleet.statistics[core.STATISTIC].frame().filter(year=study.statistics.year or inputs.fleet.year)
    possible_fleet = coverage.possible_fleet(plants, totals, inputs.fleet.year)
    if (study.plants and plants is None) or (study.statistics and totals is None):
        possible_fleet = coverage.built_in(MAXYEAR, list(KINDS))
    users: list[Export | Optimisation] = [*study.exports.values(), *study.optimisations.values()]
    detailed = {user.region_set or next(iter(study.region_sets)) for user in users}
    detailed |= {name for entry in study.optimisations.values() for name in entry.region_sets.values()}
    detailed |= {
        entry.within for entry in study.region_sets.values() if isinstance(entry, MapClusters) and entry.within
    }
    return Preview(
        study,
        series={name: sources for name, sources in series.items() if sources},
        potentials=potentials,
        surfaces=in_scope,
        modelled_demand=modelled,
        countries=countries,
        all_countries=all_countries,
        possible_fleet=possible_fleet,
        assumptions=inputs.assumed.parameters,
        region_sets={
            name: _detailed_set(inputs, name, plants, totals)
            if name in detailed
            else RegionSetPreview(_names(inputs, name))
            for name in study.region_sets
        },
    )


def _names(inputs: Inputs, region_set: str) -> list[str] | None:
    regions = inputs.regions.get(region_set)
    return regions.array("region").tolist() if regions else None


def _rooftop_share(inputs: Inputs) -> pl.Expr | None:
    """As stated, or else 0, since an assumed share leaves some PV in fields."""
    settings, statistics = inputs.study.statistics, inputs.fleet.statistics
    if not (settings and statistics and ROOFTOP_PV in inputs.study.technologies):
        return None
    stated_mw = pl.col("zone").replace_strict(statistics.fact("rooftop_mw", dict[str, float]), default=0.0)
    return pl.coalesce(pl.lit(settings.rooftop_share), stated_mw / pl.col("capacity_mw"))


def _detailed_set(
    inputs: Inputs, name: str, plants: pl.DataFrame | None, totals: pl.DataFrame | None
) -> RegionSetPreview:
    study, geography = inputs.study, inputs.geography
    if not geography.scope or (land := surfaces(inputs.scope.file).get("land")) is None:
        return RegionSetPreview(_names(inputs, name))
    in_scope = []
    if plants is not None or not study.plants:
        in_scope = coverage.certain_fleet(
            plants, totals, geography.fitted_countries, rooftop_share=_rooftop_share(inputs)
        )
    if not (regions := inputs.regions.get(name)):
        entry = study.region_sets[name]
        fills_scope = isinstance(entry, GridClusters) or (isinstance(entry, MapClusters) and not entry.within)
        return RegionSetPreview(fleet={technology: [] for technology in in_scope} if fills_scope else {})
    on_land, without_demand = coverage.regions_on(regions, land), []
    if inputs.load:
        outside = coverage.regions_outside(regions, inputs.load.zone_set.fitted, inputs.load.zones)
        without_demand = sorted(set(on_land) & set(outside))
    without_series = {}
    for technology, one in inputs.supply.imported.items() if not geography.seas else ():
        held = one.selected[core.IMPORTED_PROFILE].array("zone").tolist()
        without_series[technology] = coverage.regions_outside(regions, one.zones.fitted, held)
    fleet = coverage.listed_by_region(regions, plants, totals) if plants is not None else {}
    if in_scope and coverage.covers(regions, land):
        fleet = {technology: [] for technology in in_scope} | fleet
    return RegionSetPreview(_names(inputs, name), on_land, without_demand, without_series, fleet)
