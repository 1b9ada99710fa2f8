"""The pipeline for the load of whole zones."""

from ..etl.transforms import hourly
from ..etl.transforms.demand import load as demand
from ..etl.transforms.demand import load_zones, sectors
from ..etl.transforms.geography import regions
from ..etl.transforms.geography.proxies import AREA, AllocationProxy
from ..schema.errors import InputError, listing
from ..schema.study.sections.demand import Demand
from ..schema.study.sources import TableSource
from ..schema.study.study import Study
from ..schema.tables import core
from ..sql.parquet_file import ParquetFile
from ..sql.step_output import StepResult
from .engine.runner import Runner
from .engine.steps import step
from .reading import Inputs, Load, Reading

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


def read_demand(reading: Reading) -> None:
    settings, inputs = reading.study.demand, reading.inputs
    if not settings:
        return
    source = settings.load
    parts = reading.ingest(
        "demand.load",
        source,
        demand.ingest_power_series,
        source.for_reading(),
        source.numbered_year(reading.study.period),
    )
    use, regional = (_sector_tables(reading, settings, key) for key in ("sector_shares", "regional_shares"))
    profiles = {
        sector: (
            reading.ingest(f"demand.profiles.{sector}", entry, sectors.ingest_profile, entry)[0][sectors.PROFILE],
            entry.dynamise,
        )
        for sector, entry in settings.profiles.items()
    }
    zone_set, parents = inputs.countries, None
    if settings.zones:
        own = reading.zone_areas("demand.zones", settings.zones)
        if reading.study.countries and not inputs.country_areas:
            return
        choose = step(
            "demand.zones",
            "",
            load_zones.choose_load_zones,
            own,
            inputs.country_areas,
            _zones_of(parts),
            _zones_of(regional),
        )
        chosen = reading.runner.one("Load zones", choose)
        zone_set, parents = (
            reading.fit_zones("demand.zones", demand.LOAD_ZONES, chosen[regions.AREAS]),
            chosen.facts["parents"],
        )
    if not zone_set:
        return
    inputs.zone_sets[demand.LOAD_ZONES] = zone_set
    parents = parents or {zone: zone for zone in zone_set.names}
    series, with_total = [part[hourly.SERIES] for part in parts], sorted({parents[zone] for zone in zone_set.names})
    total = reading.runner.one(
        "Load", step("demand.load", "", demand.select_load, series, source, reading.study.period, with_total)
    )[demand.TOTAL_LOAD]
    given = sectors.SectorInputs(
        [part[sectors.USE] for part in use],
        settings.sector_shares if isinstance(settings.sector_shares, dict) else {},
        settings.fallback_zone,
        [part[sectors.USE] for part in regional],
        profiles,
        load_zones.StatedTimeZones(settings.time_zones, source.time_zone),
        inputs.dictionaries.day_types,
        inputs.dictionaries.seasons,
    )
    split = reading.runner.one(
        "Sectors",
        step(
            "demand",
            "",
            sectors.split_load,
            total,
            reading.study.period,
            parents,
            zone_set.names,
            zone_set.areas,
            inputs.country_areas,
            given,
        ),
    )
    inputs.load = Load(total, split[core.ZONE_LOAD], parents, series, split.facts["zones"], split.facts["sectors"])
    if unknown := sorted(set(settings.land_use_weights) - set(inputs.load.sectors)):
        raise InputError(
            f"demand.land_use_weights: the load has no sector {listing(unknown)}. It has "
            f"{listing(inputs.load.sectors)}."
        )


def _sector_tables(reading: Reading, settings: Demand, key: str) -> list[StepResult]:
    source = getattr(settings, key)
    if not isinstance(source, TableSource):
        return []
    return reading.ingest(
        f"demand.{key}", source, sectors.ingest_sector_use, source, reading.inputs.dictionaries.sectors
    )


def _zones_of(results: list[StepResult]) -> list[str]:
    return sorted({zone for result in results for zone in result.facts["zones"]})


def load_keys(study: Study, inputs: Inputs) -> dict[str, list[AllocationProxy]]:
    """For each sector, its keys from the best to the fallback."""
    if not (inputs.load and study.demand):
        return {}
    cover, population = inputs.layers.land_cover, inputs.layers.raster("population")
    is_fine = bool(cover and cover.raster.cell_deg <= _FINE_ENOUGH_DEG)
    people = [AllocationProxy("population", population)] * bool(population)
    built_up = [AllocationProxy("built-up land", land_cover=cover, class_weights={"urban": 1})] * is_fine
    settled = [AllocationProxy("settled land", land_cover=cover, class_weights=_SETTLED)] * bool(cover)
    farmed = [AllocationProxy("cropland", land_cover=cover, class_weights={"crops": 1, "crop_mosaic": 0.5})] * bool(
        cover
    )
    usual = {"industry": built_up + people + settled, "commerce": built_up + people + settled, "agriculture": farmed}
    weights = inputs.dictionaries.land_use_weights | study.demand.land_use_weights
    own = {
        sector: [AllocationProxy(f"land use of {sector}", land_cover=cover, class_weights=by_class)]
        for sector, by_class in weights.items()
        if cover
    }
    return {
        sector: [*own.get(sector, []), *usual.get(sector, people + built_up + settled), AREA]
        for sector in inputs.load.sectors
    }


def spread_load(runner: Runner, study: Study, inputs: Inputs, zone_keys: ParquetFile | None) -> list[ParquetFile]:
    if not (inputs.load and zone_keys):
        return []
    load, order = inputs.load, {sector: [key.name for key in keys] for sector, keys in load_keys(study, inputs).items()}
    spread = step("demand", "", demand.spread_load, zone_keys, load.by_sector, load.total, load.parents, order)
    return [runner.one("Spreading load", spread)[core.ZONE_SPREAD]]
