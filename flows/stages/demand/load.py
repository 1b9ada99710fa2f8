"""The observed load of whole zones, its sectors, and the proxies that distribute it."""

from collections.abc import Mapping
from dataclasses import dataclass

from ....etl.readers.assumptions.dictionaries import Dictionaries
from ....etl.readers.demand.demandcast import is_demandcast
from ....etl.readers.geography.countries import zone_id
from ....etl.transforms.demand import load, load_zones, modelled, sectors
from ....etl.transforms.geography.layers import Layers
from ....etl.transforms.geography.proxies import AREA, AllocationProxy
from ....schema.errors import InputError, listing
from ....schema.study.period import OpenPeriod
from ....schema.study.sections.demand import Demand, LoadSource
from ....schema.study.sources import TableSource
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepResult
from ...engine.context import BuildContext
from ..geography.proxies import MeasuredProxies
from ..geography.scope import Geography, ZoneSet, fit_zones, read_zones

_FINE_ENOUGH_DEG = 0.01
# Coarse land cover misses villages, so the countryside needs a weight: it has about a fiftieth of a town's people on
# a km².
_SETTLED = {
    "urban": 1,
    "crops": 0.03,
    "crop_mosaic": 0.03,
    "grass": 0.01,
    "savanna": 0.01,
    "forest": 0.005,
    "shrub": 0.002,
    "bare": 0.0005,
}


@dataclass(frozen=True, kw_only=True)
class Load:
    settings: Demand
    period: OpenPeriod
    zone_set: ZoneSet
    country_areas: ParquetFile | None
    total: ParquetFile
    by_sector: ParquetFile
    parents: dict[str, str]
    """For each zone, the one whose series it has a share of."""
    parts: list[ParquetFile]
    """As they were read, in all their years."""
    zones: list[str]
    sectors: list[str]
    land_use_weights: dict[str, dict[str, float]]

    @property
    def zones_with_series(self) -> list[str]:
        return sorted({self.parents[zone] for zone in self.zones})


def ingest_load(
    context: BuildContext, source: LoadSource, period: OpenPeriod, countries: ZoneSet | None
) -> list[StepResult]:
    """Each file is read on its own, but one of modelled load only for the zones that the others lack."""
    files, options = context.files(source), source.for_reading()
    models = [file for file in files if is_demandcast(file)]
    steps = [
        context.step(file.name, load.ingest_power_series, file, options, source.numbered_year(period))
        for file in files
        if file not in models
    ]
    parts = context.run_all(f"Reading {context.study_key}", steps) if steps else []
    if not models:
        return parts
    zones = sorted({*(countries.names if countries else []), *map(zone_id, source.columns or {})})
    measured = [part[intermediate.HOURLY_SERIES] for part in parts]
    return [context.run("Modelled load", modelled.add_modelled_load, models, measured, source, period, zones)]


def read_load(
    context: BuildContext, settings: Demand, period: OpenPeriod, dictionaries: Dictionaries, geography: Geography
) -> Load | None:
    context, source, countries = context.at("demand"), settings.load, geography.country_areas
    at_load, at_zones = context.below("load"), context.below("zones")
    parts = ingest_load(at_load, source, period, geography.countries)
    use = _sector_tables(context.below("sector_shares"), settings.sector_shares, dictionaries)
    regional = _sector_tables(context.below("regional_shares"), settings.regional_shares, dictionaries)
    profiles = {
        sector: (
            context.below(f"profiles.{sector}").ingest(one, sectors.ingest_profile, one)[0][intermediate.LOAD_PROFILE],
            one.dynamise,
        )
        for sector, one in settings.profiles.items()
    }
    zone_set, parents = geography.countries, None
    if settings.zones:
        own = read_zones(at_zones, settings.zones)
        if geography.names_countries and not countries:
            return None
        chosen = at_zones.run(
            "Load zones", load_zones.choose_load_zones, own, countries, _zones(parts), _zones(regional)
        )
        zone_set = fit_zones(at_zones, load.LOAD_ZONES, chosen[intermediate.AREA], geography.scope)
        parents = chosen.facts["parents"]
    if not zone_set:
        return None
    parents = parents or {zone: zone for zone in zone_set.names}
    series = [part[intermediate.HOURLY_SERIES] for part in parts]
    with_total = sorted({parents[zone] for zone in zone_set.names})
    total = at_load.run("Load", load.select_load, series, source, period, with_total)[intermediate.TOTAL_LOAD]
    given = sectors.SectorInputs(
        [part[intermediate.SECTOR_USE] for part in use],
        settings.sector_shares if isinstance(settings.sector_shares, dict) else {},
        settings.fallback_zone,
        [part[intermediate.SECTOR_USE] for part in regional],
        profiles,
        load_zones.StatedTimeZones(settings.time_zones, source.time_zone),
        dictionaries.day_types,
        dictionaries.seasons,
    )
    split = context.run(
        "Sectors", sectors.split_load, total, period, parents,
        in_scope=zone_set.names, areas=zone_set.areas, countries=countries, given=given,
    )  # fmt: skip
    if unknown := sorted(set(settings.land_use_weights) - set(known := split.facts["sectors"])):
        raise InputError(
            f"demand.land_use_weights: the load has no sector {listing(unknown)}. It has {listing(known)}."
        )
    return Load(
        settings=settings, period=period, zone_set=zone_set, country_areas=countries, total=total,
        by_sector=split[core.ZONE_LOAD], parents=parents, parts=series, zones=split.facts["zones"], sectors=known,
        land_use_weights=dictionaries.land_use_weights | settings.land_use_weights,
    )  # fmt: skip


def _sector_tables(context: BuildContext, source: object, dictionaries: Dictionaries) -> list[StepResult]:
    if not isinstance(source, TableSource):
        return []
    return context.ingest(source, sectors.ingest_sector_use, source, dictionaries.sectors)


def _zones(results: list[StepResult]) -> list[str]:
    return sorted({zone for result in results for zone in result.facts["zones"]})


def proxies_by_sector(given: Load | None, layers: Layers) -> dict[str, list[AllocationProxy]]:
    """For each sector, its proxies from the best to the fallback."""
    if not given:
        return {}
    cover, population = layers.land_cover, layers.raster("population")

    def by_class(name: str, weights: dict[str, float] | None) -> list[AllocationProxy]:
        return [AllocationProxy(name, land_cover=cover, class_weights=weights)] if cover and weights is not None else []

    people = [AllocationProxy("population", population)] if population else []
    built_up = by_class("built-up land", {"urban": 1}) if cover and cover.raster.cell_deg <= _FINE_ENOUGH_DEG else []
    settled, farmed = by_class("settled land", _SETTLED), by_class("cropland", {"crops": 1, "crop_mosaic": 0.5})
    usual = {"industry": built_up + people + settled, "commerce": built_up + people + settled, "agriculture": farmed}
    return {
        sector: [
            *by_class(f"land use of {sector}", given.land_use_weights.get(sector)),
            *usual.get(sector, people + built_up + settled),
            AREA,
        ]
        for sector in given.sectors
    }


def spread_load(
    context: BuildContext, given: Load | None, preferred: Mapping[str, list[AllocationProxy]], measured: MeasuredProxies
) -> ParquetFile | None:
    if not (given and measured.by_zone):
        return None
    order = {sector: [proxy.name for proxy in proxies] for sector, proxies in preferred.items()}
    return context.at("demand").run(
        "Spreading load", load.spread_load, measured.by_zone, given.by_sector, given.total, given.parents, order
    )[core.ZONE_SPREAD]
