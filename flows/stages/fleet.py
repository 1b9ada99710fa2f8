"""The existing fleet: listed plants, and the capacity that national statistics add."""

from dataclasses import dataclass

from ...etl.readers.geography.rasters import Raster
from ...etl.transforms.fleet import assembly, plants, statistics
from ...etl.transforms.fleet.cohorts import Vintages
from ...etl.transforms.fleet.national_total import Statistics
from ...etl.transforms.fleet.unlisted_sites import PotentialTile, sum_zone_potential
from ...etl.transforms.geography.layers import Layers
from ...etl.transforms.geography.proxies import AREA, INHABITED_PROXIES, AllocationProxy, own_proxy
from ...schema.kinds import GROUND_PV, KINDS, ROOFTOP_PV, RUN_OF_RIVER, kinds_with
from ...schema.study.sections.supply import PlantSource, StatisticsSource
from ...schema.tables import core, intermediate
from ...sql.parquet_file import ParquetFile
from ...sql.step_output import StepResult
from ..engine.context import BuildContext
from .assumptions import Assumed
from .geography.proxies import MeasuredProxies
from .geography.scope import Geography
from .renewables.potentials import Potentials
from .renewables.supply import SupplyInputs
from .renewables.technologies import TechnologyPlan

# Flats share a roof and farms have large ones, so a town counts for no more than the same area of villages.
_VILLAGE_PEOPLE_PER_KM2 = 100
_INHABITED_CLASSES = {
    **dict.fromkeys(("urban", "crops", "crop_mosaic"), 1.0),
    **{"grass": 0.33, "savanna": 0.33, "forest": 0.17, "shrub": 0.07, "bare": 0.017},
}


@dataclass(frozen=True)
class FleetInputs:
    year: int
    """The fleet is that at the end of this year."""
    vintages: Vintages
    running: ParquetFile | None
    """The listed plants that run at the end of `year`."""
    statistics: StepResult | None
    settings: StatisticsSource | None


def read_fleet(
    context: BuildContext,
    listed: PlantSource | None,
    totals: StatisticsSource | None,
    year: int,
    assumed: Assumed,
    geography: Geography,
) -> FleetInputs:
    vintages = {
        kind: (row["mean_year"], row["year_spread"]) for kind in KINDS if (row := assumed.parameters.at(year, kind))
    }

    def read_plants(context: BuildContext, source: PlantSource) -> ParquetFile | None:
        results = context.ingest(source, plants.ingest_plants, source, assumed.dictionaries.plant_types)
        if not geography.scope or (geography.names_countries and not geography.countries):
            return None
        lists = [one[intermediate.LISTED_PLANT] for one in results]
        return context.run(
            "Placing plants", plants.select_plants, lists, year, geography.scope.file,
            zones=geography.fitted_countries, keep_overseas=geography.keep_overseas, vintages=vintages,
            mapped=list(source.technologies),
        )[intermediate.RUNNING_PLANT]  # fmt: skip

    def read_statistics(context: BuildContext, source: StatisticsSource) -> StepResult | None:
        results = context.ingest(
            source, statistics.ingest_statistics, source.for_reading(), assumed.dictionaries.countries
        )
        if not geography.countries:
            return None
        if source.year and source.year != year:
            text = f"The statistics are those of {source.year}, but the period ends in {year}."
            if listed:
                text += (
                    f" So wind, solar, hydro and biomass have the capacity of {source.year}, and all other plants that "
                    f"of {year}."
                )
            # Without a list, the whole fleet is that of the year that the study asks for.
            context.notify("fleet_of_two_years" if listed else "other_year_used", text)
        parts = [result[intermediate.LISTED_STATISTIC] for result in results]
        return context.run(
            "Statistics", statistics.select_statistics, parts, geography.countries.names, source.year or year, running
        )

    running = context.at("plants").attempt(read_plants, listed) if listed else None
    selected = context.at("statistics").attempt(read_statistics, totals) if totals else None
    return FleetInputs(year, vintages, running, selected, totals)


def proxies(given: FleetInputs, layers: Layers, plans: list[TechnologyPlan]) -> list[AllocationProxy]:
    """The proxies that distribute unlisted capacity, and give the scope's share of a national total."""
    if not given.statistics:
        return []
    (by_people, by_class), found = INHABITED_PROXIES, [AREA]
    if "population" in layers.by_name:
        found.append(AllocationProxy(by_people, layers.raster("population"), max_per_km2=_VILLAGE_PEOPLE_PER_KM2))
    if layers.land_cover:
        found.append(AllocationProxy(by_class, land_cover=layers.land_cover, class_weights=_INHABITED_CLASSES))
    at_sea = kinds_with(ground="sea")
    found += [
        AllocationProxy(own_proxy(name), one) for name, one in _rasters(given, layers).items() if name not in at_sea
    ]
    return found + [
        AllocationProxy(f"land for {plan.name}", land_cover=cover, class_weights=plan.siting.class_availability)
        for plan in plans
        if plan.name in KINDS and (cover := plan.siting.land_cover)
    ]


def build_fleet(
    context: BuildContext,
    given: FleetInputs,
    geography: Geography,
    potentials: Potentials,
    measured: MeasuredProxies,
    *,
    plans: list[TechnologyPlan],
    supply: SupplyInputs,
    layers: Layers,
) -> StepResult | None:
    if not ((given.running or given.statistics) and (scope := geography.scope)):
        return None
    context, totals, countries = context.at("plants"), None, geography.fitted_countries
    if given.statistics and (settings := given.settings) and countries and measured.by_zone:
        context, tiles = context.at("statistics"), _potential_tiles(potentials, measured)
        sums = [
            context.step(f"{name} {part.tile}", sum_zone_potential, name, part, countries, scope.seas)
            for name, parts in tiles.items()
            for part in parts
            if part.potential
        ]
        for name, raster in _rasters(given, layers).items():
            surface = "sea" if name in kinds_with(ground="sea") else "land"
            tiles[own_proxy(name)] = [
                PotentialTile(tile, file, None, weights=raster.near(tile.window.bounds))
                for tile, file in potentials.pixels.items()
                if tile.surface == surface
            ]
        river = supply.imported.get(RUN_OF_RIVER)
        totals = Statistics(
            given.statistics[core.STATISTIC],
            settings.year or given.year,
            countries,
            measured.by_zone,
            [result[intermediate.ZONE_POTENTIAL] for result in context.run_all("Potential of the countries", sums)],
            {str(name): size for name, size in settings.unit_mw.items()},
            tiles if settings.unit_mw else {},
            scope.seas,
            layers.land_cover,
            river.selected[core.IMPORTED_PROFILE] if river else None,
            rooftop_technology=_rooftop_technology(plans, supply),
            rooftop_share=settings.rooftop_share,
            rooftop_mw=given.statistics.fact("rooftop_mw", dict[str, float]),
            min_list_share=settings.min_list_share,
            spread_by=sorted(settings.spread_by),
        )
    return context.run(
        "Fleet", assembly.assemble_fleet, given.running, scope.file, given.year, given.vintages,
        statistics=totals, potentials=potentials.totals,
    )  # fmt: skip


def _rasters(given: FleetInputs, layers: Layers) -> dict[str, Raster]:
    """Those of `spread_by`, by technology."""
    named = given.settings.spread_by if given.settings else {}
    return {name: raster for name, layer in named.items() if (raster := layers.raster(layer))}


def _potential_tiles(potentials: Potentials, measured: MeasuredProxies) -> dict[str, list[PotentialTile]]:
    """Where capacity that no list holds can be placed: by area, or by each kind's potential."""
    pixels = potentials.pixels
    land = [tile for tile in pixels if tile.surface == "land"]
    return {"area": [PotentialTile(tile, pixels[tile], None, measured.by_pixel.get(tile)) for tile in land]} | {
        name: [PotentialTile(tile, pixels[tile], file) for tile, file in maps.items()]
        for name, maps in potentials.maps.items()
        if name in KINDS
    }


def _rooftop_technology(plans: list[TechnologyPlan], supply: SupplyInputs) -> str:
    """Roofs count as `pv` if the study lacks `pv_rooftop`, or if only `pv` has a series."""
    has_series = {plan.name: bool(plan.weather) or plan.name in supply.imported for plan in plans}
    is_apart = ROOFTOP_PV in has_series and (has_series[ROOFTOP_PV] or not has_series.get(GROUND_PV))
    return ROOFTOP_PV if is_apart else GROUND_PV
