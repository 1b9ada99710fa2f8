"""Residues of crops, wood and livestock."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ....etl.readers.geography.rasters import Raster
from ....etl.transforms.geography import layers
from ....etl.transforms.geography.exclusions import Rule
from ....etl.transforms.geography.proxies import AREA, AllocationProxy
from ....etl.transforms.renewables import biomass
from ....schema.study.period import Period
from ....schema.study.sections.biomass import Biomass, Livestock
from ....schema.study.sections.exclusions import Exclusion
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepResult
from ...engine.context import BuildContext
from ..geography.proxies import MeasuredProxies
from ..geography.scope import Geography, Scope, ZoneSet


@dataclass(frozen=True)
class BiomassInputs:
    settings: Biomass
    production: dict[str, StepResult]
    """Of crops and of wood."""
    livestock: dict[str, Raster]


def read_biomass(context: BuildContext, settings: Biomass, period: Period, geography: Geography) -> BiomassInputs:
    context, year = context.at("biomass"), settings.year or period.last.year
    production = {
        origin: found
        for origin in ("crops", "wood")
        if (found := context.below(origin).attempt(_read_production, settings, origin, year, geography.countries))
    }
    livestock: dict[str, Raster] = {
        animal: raster
        for animal, source in settings.livestock.items()
        if (raster := context.below(f"livestock.{animal}").attempt(_read_livestock, animal, source, geography.scope))
    }
    return BiomassInputs(settings, production, livestock)


def _read_production(
    context: BuildContext, settings: Biomass, origin: str, year: int, countries: ZoneSet | None
) -> StepResult | None:
    if not (source := getattr(settings, origin)):
        return None
    own_crops, unit = (settings.own_crops, "t") if origin == "crops" else ([], "m³")
    parts = [
        one[intermediate.PRODUCTION]
        for one in context.ingest(source, biomass.ingest_production, source, origin, own_crops)
    ]
    if not countries:
        return None
    return context.run(
        f"Production of {origin}", biomass.select_production, parts, countries.names, year, unit, own_crops
    )


def _read_livestock(context: BuildContext, animal: str, source: Livestock, scope: Scope | None) -> Raster:
    files = context.files(source)
    opened = context.run(f"Opening {animal}", layers.inspect_raster, files, source, scope.bounds if scope else None)
    return replace(
        layers.inspected_raster(opened, files), derive="times_area" if source.unit == "head_per_km2" else None
    )


def proxies(given: BiomassInputs | None, maps: layers.Layers) -> dict[str, list[AllocationProxy]]:
    """For each origin and each animal, its proxies from the best to the fallback."""
    if not given:
        return {}
    cover, protected = maps.land_cover, maps.by_name.get("protected_areas")
    without = Rule(Exclusion(layer="protected_areas"), protected) if protected else None
    on_land = {
        "crops": AllocationProxy("cropland", land_cover=cover, class_weights={"crops": 1, "crop_mosaic": 0.5}),
        "wood": AllocationProxy("unprotected forest", land_cover=cover, class_weights={"forest": 1}, without=without),
    }
    preferred = {origin: [on_land[origin], AREA] if cover else [AREA] for origin in given.production}
    return preferred | {
        name: [AllocationProxy(name, heads, without=without)] for name, heads in given.livestock.items()
    }


def build_residues(
    context: BuildContext,
    given: BiomassInputs | None,
    preferred: Mapping[str, list[AllocationProxy]],
    measured: MeasuredProxies,
) -> list[ParquetFile]:
    if not given:
        return []
    steps = [
        context.at(f"biomass.{origin}").step(
            "", biomass.spread_production, result[intermediate.PRODUCTION], measured.by_zone,
            [proxy.name for proxy in preferred[origin]], origin, given.settings.residues,
        )
        for origin, result in given.production.items()
        if measured.by_zone
    ]  # fmt: skip
    if given.livestock:
        animals, own = list(given.livestock), given.settings.residues
        steps.append(context.at("biomass.livestock").step("", biomass.list_manure, animals, own))
    return [result[core.RESIDUE] for result in context.run_all("Residues", steps)]
