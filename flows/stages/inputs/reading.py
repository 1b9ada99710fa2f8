"""Reads each part of a study as far as the others allow. What is wrong is kept in the context's problems."""

from dataclasses import dataclass, replace

from ....etl.transforms.demand.load import LOAD_ZONES
from ....etl.transforms.geography.layers import Layers
from ....etl.transforms.geography.proxies import ZonesWithTotals
from ....etl.transforms.geography.zones import COUNTRIES
from ....schema.study.period import OpenPeriod
from ....schema.study.sections.demand import PowerSeries
from ....schema.study.sections.technologies import ImportedSeries
from ....schema.study.study import Study
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ...engine.context import BuildContext
from ..assumptions import Assumed, read_assumptions
from ..demand.from_temperature import read_temperatures
from ..demand.load import Load, read_load
from ..fleet import FleetInputs, read_fleet
from ..geography.layers import LayerUses, check_layer_forms, read_layers, read_sea
from ..geography.outlines import RegionOutlines, read_region_file
from ..geography.scope import (
    Geography,
    Scope,
    ZoneSet,
    fit_zones,
    outline_scope,
    read_points,
    read_zones,
    without_overseas,
)
from ..grid import read_grid
from ..renewables.biomass import BiomassInputs, read_biomass
from ..renewables.calibration import Targets, read_targets
from ..renewables.supply import SupplyInputs, ingest_series, read_supply
from ..rivers import RiverPlan, plan_river, with_run_of_river
from ..weather.sources import WeatherPlan, plan_weather
from .open_period import with_ends


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """A part is missing if the study lacks it, or while it or something that it needs has a problem."""

    study: Study
    """With the ends of its open periods, and with run of river if its fleet needs that."""
    assumed: Assumed
    geography: Geography
    outlines: RegionOutlines
    regions: dict[str, ParquetFile | None]
    points: ParquetFile | None
    layers: Layers
    weather: list[WeatherPlan]
    supply: SupplyInputs
    rivers: dict[str, RiverPlan]
    load: Load | None
    fleet: FleetInputs
    targets: dict[str, Targets]
    temperatures: list[ParquetFile]
    references: dict[str, list[ParquetFile]]
    """By regression."""
    observed: dict[str, list[ParquetFile]]
    """By validation."""
    lines: ParquetFile | None
    line_routes: ParquetFile | None
    biomass: BiomassInputs | None

    @property
    def scope(self) -> Scope:
        assert self.geography.scope, "a scope with a problem ends the build"
        return self.geography.scope

    @property
    def zone_sets(self) -> dict[str, ZoneSet]:
        found = {COUNTRIES: self.geography.countries} | {
            one.zone_set: one.zones for one in self.supply.imported.values()
        }
        found[LOAD_ZONES] = self.load.zone_set if self.load else None
        return {name: zones for name, zones in found.items() if zones}

    @property
    def zones_with_totals(self) -> ZonesWithTotals:
        national = [*(self.biomass.production.values() if self.biomass else ()), self.fleet.statistics]
        countries = sorted({zone for result in national if result for zone in result.facts["zones"]})
        names = {COUNTRIES: countries, LOAD_ZONES: self.load.zones if self.load else []}
        return {zone_set: (self.zone_sets[zone_set].fitted, held) for zone_set, held in names.items() if held}


def read_inputs(context: BuildContext, study: Study) -> Inputs:
    stage = context.stage
    assumed = stage("assumptions").attempt(read_assumptions, study.assumptions, study.technologies) or Assumed()
    geography, outlines = read_geography(stage("geography"), study)
    if any(period and period.is_open for period in (study.period, *(one.period for one in study.weather.values()))):
        study = context.attempt(with_ends, study, geography.countries) or study
        context.problems.raise_any()
    period, scope, sited, demand = study.period, geography.scope, study.sited, study.demand
    regions = {name: stage("geography").attempt(outlines.clipped, name) for name in study.region_sets}
    points = stage("geography").attempt(read_points, study.points, scope)
    layers = read_layers(stage("geography"), study.layers, _layer_uses(study), geography)
    stage("geography").attempt(check_layer_forms, study, layers, scope)
    weather = [
        plan
        for name, source in study.weather.items()
        if (plan := stage("weather").attempt(plan_weather, name, source, period, scope, sited.values()))
    ]
    supply = read_supply(stage("renewables"), study.technologies, period, geography)
    load = stage("demand").attempt(read_load, demand, period, assumed.dictionaries, geography) if demand else None
    fleet = read_fleet(stage("fleet"), study.plants, study.statistics, period.last.year, assumed, geography)
    study = with_run_of_river(stage("renewables"), study, weather, fleet)
    rivers = {
        name: river
        for name, entry in study.technologies.items()
        if (river := stage("renewables").attempt(plan_river, name, entry, study, weather))
    }
    targets = {
        name: found
        for name, entry in sited.items()
        if (found := stage("renewables").attempt(read_targets, name, entry, fleet.statistics, fleet.running, geography))
    }
    temperatures = stage("demand").attempt(read_temperatures, demand.from_temperature if demand else None) or []
    references = {
        name: stage("regions").at(f"regressions.{name}.reference").attempt(_read_observed, entry.reference, period)
        or []
        for name, entry in study.regressions.items()
    }
    observed = {
        name: stage("regions").at(f"validations.{name}.observed").attempt(_read_observed, entry.observed, period) or []
        for name, entry in study.validations.items()
    }
    grid = stage("grid").attempt(read_grid, study.grid, assumed.dictionaries, scope) if study.grid else None
    biomass = read_biomass(stage("renewables"), study.biomass, period, geography) if study.biomass else None
    context.finder.save()
    return Inputs(
        study=study, assumed=assumed, geography=geography, outlines=outlines, regions=regions, points=points,
        layers=layers, weather=weather, supply=supply, rivers=rivers, load=load, fleet=fleet, targets=targets,
        temperatures=temperatures, references=references, observed=observed, biomass=biomass,
        lines=grid[core.LINE] if grid else None, line_routes=grid[intermediate.LINE_ROUTE] if grid else None,
    )  # fmt: skip


def read_geography(context: BuildContext, study: Study) -> tuple[Geography, RegionOutlines]:
    given = {name: context.attempt(read_region_file, name, source) for name, source in study.area_sources().items()}
    areas = whole = context.at("countries").attempt(read_zones, study.countries) if study.countries else None
    if whole and not study.overseas_territories:
        areas = context.at("countries").attempt(without_overseas, whole, whole, True)
        given = {
            name: one and context.for_region_set(name).attempt(without_overseas, one, whole, False)
            for name, one in given.items()
        }
    outlines = RegionOutlines(study.region_sets, given)
    # The whole countries, so that the sea that is nearer to an overseas part goes with it.
    scope = context.attempt(_outline_scope, study, outlines, whole)
    countries = context.at("countries").attempt(fit_zones, COUNTRIES, areas, scope)
    geography = Geography(scope, areas, countries, bool(study.countries), study.overseas_territories)
    return geography, replace(outlines, scope=scope)


def _outline_scope(
    context: BuildContext, study: Study, outlines: RegionOutlines, countries: ParquetFile | None
) -> Scope | None:
    sea = read_sea(context, study.layers["sea"]) if "sea" in study.layers else None
    region_set = study.scope if isinstance(study.scope, str) else None
    if not region_set and study.sited and not {"sea", "land_cover"} & set(study.layers):
        context.at("scope").notify(
            "box_counts_as_land", "Nothing tells land from water, so the whole box counts as land."
        )
    if not (extent := outlines.areas(context, study.scope) if isinstance(study.scope, str) else study.scope):
        return None
    return outline_scope(
        context,
        extent,
        sea,
        countries,
        region_set=region_set,
        per_degree=study.per_degree,
        tile_pixels=study.tile_pixels,
        keep_overseas=study.overseas_territories,
    )


def _layer_uses(study: Study) -> LayerUses:
    climate_zones = [source.stations.climate_zones or "" for source in study.weather.values() if source.stations]
    spreading = study.statistics.spread_by.values() if study.statistics else ()
    return LayerUses(
        exclusions=[rule for entry in study.sited.values() for rule in entry.exclusions(study.layers)],
        maps=[*(one.map for _, one in study.maps()), *climate_zones, *study.mapped_layers, *spreading],
        worldwide=["protected_areas"] if study.biomass and study.biomass.wood else [],  # wood is spread over countries
        on_request={name for entry in study.sited.values() for name in entry.pygreta_buffers_m},
    )


def _read_observed(
    context: BuildContext, source: PowerSeries | ImportedSeries | None, period: OpenPeriod
) -> list[ParquetFile]:
    results = ingest_series(context, source, source.numbered_year(period)) if source else []
    return [result[intermediate.HOURLY_SERIES] for result in results]
