"""The pipeline for biomass residues."""

from dataclasses import replace

from ..etl.transforms.geography import layers
from ..etl.transforms.geography.exclusions import Rule
from ..etl.transforms.geography.proxies import AREA, AllocationProxy
from ..etl.transforms.renewables import biomass
from ..schema.study.sections.exclusions import Exclusion
from ..schema.study.study import Study
from ..schema.tables import core
from ..sql.parquet_file import ParquetFile
from .engine.runner import Runner
from .engine.steps import step
from .reading import Inputs, Reading


def read_production(reading: Reading, origin: str) -> None:
    settings, place = reading.study.biomass, f"biomass.{origin}"
    if settings and (source := getattr(settings, origin)):
        own_crops, unit = (sorted(settings.residues), "t") if origin == "crops" else ([], "m³")
        parts = [
            result[biomass.PRODUCTION]
            for result in reading.ingest(place, source, biomass.ingest_production, source, origin, own_crops)
        ]
        if countries := reading.inputs.countries:
            select = step(
                place,
                "",
                biomass.select_production,
                parts,
                countries.names,
                settings.year or reading.study.period.last.year,
                unit,
                own_crops,
            )
            reading.inputs.production[origin] = reading.runner.one(f"Production of {origin}", select)


def read_livestock(reading: Reading) -> None:
    scope = reading.inputs.found_scope
    for animal, source in (reading.study.biomass.livestock if reading.study.biomass else {}).items():
        place = f"biomass.livestock.{animal}"
        files = reading.files(place, source)
        opened = reading.runner.one(
            f"Opening {animal}", step(place, "", layers.inspect_raster, files, source, scope.bounds if scope else None)
        )
        reading.inputs.livestock[animal] = replace(
            layers.inspected_raster(opened, files), derive="times_area" if source.unit == "head_per_km2" else None
        )


def residue_keys(inputs: Inputs) -> dict[str, list[AllocationProxy]]:
    """For each origin and each animal, its keys from the best to the fallback."""
    cover, protected = inputs.layers.land_cover, inputs.layers.by_name.get("protected_areas")
    without = Rule(Exclusion(layer="protected_areas"), protected) if protected else None
    on_land = {
        "crops": AllocationProxy("cropland", land_cover=cover, class_weights={"crops": 1, "crop_mosaic": 0.5}),
        "wood": AllocationProxy("unprotected forest", land_cover=cover, class_weights={"forest": 1}, without=without),
    }
    preferred = {origin: [*[on_land[origin]] * bool(cover), AREA] for origin in inputs.production}
    return preferred | {
        animal: [AllocationProxy(animal, raster, without=without)] for animal, raster in inputs.livestock.items()
    }


def build_residues(runner: Runner, study: Study, inputs: Inputs, zone_keys: ParquetFile | None) -> list[ParquetFile]:
    order = {origin: [key.name for key in keys] for origin, keys in residue_keys(inputs).items()}
    steps = [
        step(
            f"biomass.{origin}",
            "",
            biomass.spread_production,
            result[biomass.PRODUCTION],
            zone_keys,
            order[origin],
            origin,
            study.biomass.residues if study.biomass else {},
        )
        for origin, result in inputs.production.items()
        if zone_keys
    ]
    if inputs.livestock:
        steps.append(step("biomass.livestock", "", biomass.list_manure, list(inputs.livestock)))
    return [result[core.RESIDUE] for result in runner.each("Residues", steps)]
