"""The pipeline for the scope, the countries and the regions' shapes."""

from ..etl.transforms.geography import regions, scope, zones
from ..etl.transforms.geography.scope import Tile
from ..etl.transforms.regions.clustering.overlay import overlay_regions
from ..etl.transforms.renewables import sites
from ..schema.notices import Notice
from ..schema.study.sections.regions import Clusters, GridRegions, MergedRegions, OverlaidRegions
from ..schema.study.sources import TableSource
from ..schema.tables import core, main
from ..sql.parquet_file import ParquetFile
from .engine.steps import step
from .layers import sea_layer
from .reading import Reading, Scope


def read_region_file(reading: Reading, name: str) -> None:
    place, source = f"region_sets.{name}", reading.study.area_sources()[name]
    read = step(place, "", regions.read_region_file, reading.files(place, source), source)
    reading.inputs.areas[name] = reading.runner.one(f"Reading {name}", read)[regions.AREAS]


def read_countries(reading: Reading) -> None:
    if source := reading.study.countries:
        reading.inputs.country_areas = reading.zone_areas("countries", source)


def fit_countries(reading: Reading) -> None:
    if areas := reading.inputs.country_areas:
        reading.fit_zones("countries", zones.COUNTRIES, areas)


def areas_of(reading: Reading, name: str) -> ParquetFile | None:
    """None if something that the region set is made from has a problem, or is yet to be clustered."""
    inputs, entry, place = reading.inputs, reading.study.region_sets[name], f"region_sets.{name}"
    if name in inputs.areas:
        return inputs.areas[name]
    if isinstance(entry, GridRegions) and inputs.found_scope:
        work = step(place, "", regions.lay_squares, entry.grid_deg, inputs.scope.file)
    elif isinstance(entry, MergedRegions) and (parts := areas_of(reading, entry.merge)):
        work = step(place, "", regions.merge_areas, name, parts, entry.groups)
    elif isinstance(entry, OverlaidRegions) and inputs.found_scope:
        for part in reading.study.parts_of(name):
            clip_regions(reading, part)
        if not set(reading.study.parts_of(name)) <= set(inputs.regions):
            return None
        work = step(place, "", overlay_regions, entry, [inputs.regions[layer.region_set] for layer in entry.overlay])
    else:
        return None
    return reading.runner.one(f"Making {name}", work)[regions.AREAS]


def outline_scope(reading: Reading) -> None:
    study, runner = reading.study, reading.runner
    sea = sea_layer(reading) if "sea" in study.layers else None
    if not isinstance(study.scope, str) and study.sited and not {"sea", "land_cover"} & set(study.layers):
        runner.remarks.append(
            ("scope", Notice("box_counts_as_land", "Nothing tells land from water, so the whole box counts as land."))
        )
    if extent := areas_of(reading, study.scope) if isinstance(study.scope, str) else study.scope:
        outlined = runner.one(
            "Scope",
            step("scope", "", scope.outline_scope, extent, study.per_degree, sea, sea and reading.inputs.country_areas),
        )
        cut = runner.one(
            "Tiles", step("scope", "", scope.cut_tiles, outlined[core.SCOPE], study.per_degree, study.tile_pixels)
        )
        bounds = outlined.fact("bounds", tuple[float, float, float, float])
        runner.scope = bounds
        reading.inputs.found_scope = Scope(
            outlined[core.SCOPE], outlined.files.get(scope.SEAS), bounds, cut.fact("tiles", list[Tile])
        )


def clip_regions(reading: Reading, name: str) -> None:
    if (areas := areas_of(reading, name)) and reading.inputs.found_scope:
        chain = reading.study.merge_chain(name)
        within_scope = reading.study.scope in chain or isinstance(reading.study.region_sets[chain[-1]], Clusters)
        clip = step(
            f"region_sets.{name}", "", regions.clip_regions, name, areas, reading.inputs.scope.file, within_scope
        )
        reading.inputs.regions[name] = reading.runner.one(f"Clipping {name}", clip)[main.REGION]


def place_points(reading: Reading) -> None:
    points = reading.study.points
    source, given = (points, {}) if isinstance(points, TableSource) else (None, points)
    files = reading.files("points", source) if source else []
    if points and reading.inputs.found_scope:
        place = step(
            "points", "", sites.place_points, given, files, source, reading.inputs.scope.file, reading.study.per_degree
        )
        reading.inputs.points = reading.runner.one("Points", place)[main.POINT]
