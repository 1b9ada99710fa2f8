"""The pipeline for the study's layers."""

from dataclasses import replace

from ..etl.transforms.geography import layers
from ..etl.transforms.renewables.siting import exclusions
from ..models.geography.geodesy import degree_m
from ..models.geography.pixel_grid import Bounds
from ..schema.errors import InputError
from ..schema.notices import Notice
from ..schema.study.sections.exclusions import BORDER, DEPTH, SLOPE
from ..sql.parquet_file import ParquetFile
from .engine.steps import step
from .reading import Reading

_WORLD = (-180.0, -90.0, 180.0, 90.0)


def read_layer(reading: Reading, name: str) -> None:
    scope = reading.inputs.found_scope
    reading.inputs.layers.by_name[name] = _opened(reading, name, scope.bounds if scope else None)


def _opened(reading: Reading, name: str, bounds: Bounds | None) -> layers.AnyLayer:
    runner, study, files = reading.runner, reading.study, reading.files(f"layers.{name}", reading.study.layers[name])
    buffers_m = [
        rule.buffer_m
        for entry in study.sited.values()
        for rule in exclusions(entry, set(study.layers))
        if rule.layer == name
    ]
    if name == "protected_areas" and study.biomass and study.biomass.wood:
        bounds = bounds and _WORLD  # wood is spread over whole countries
    elif bounds and name not in layers.RASTER_LAYERS:
        bounds = _widened(bounds, max([10_000, *buffers_m]))
    mapped = [one.map for _, one in study.maps()]
    mapped += [source.stations.climate_zones or "" for source in study.weather.values() if source.stations]
    if not buffers_m and name not in (*mapped, *layers.RASTER_LAYERS, "sea", "protected_areas"):
        runner.remarks.append((f"layers.{name}", Notice("layer_unused", "Nothing uses this layer.")))
    scope = reading.inputs.scope.file if bounds and name not in layers.RASTER_LAYERS else None
    work = step(f"layers.{name}", "", layers.inspect_layer, name, files, study.layers[name], bounds, scope)
    return layers.inspected_layer(runner.one(f"Opening {name}", work), files)


def _widened(bounds: Bounds, metres: float) -> Bounds:
    west, south, east, north = bounds
    across, along = (float(1.1 * metres / length) for length in degree_m(max(abs(south), abs(north))))
    return max(west - across, -180), max(south - along, -90), min(east + across, 180), min(north + along, 90)


def derive_layers(reading: Reading) -> None:
    """Slope from elevation, depth from bathymetry, and the border from the countries."""
    inputs, runner = reading.inputs, reading.runner
    opened, scope = inputs.layers.by_name, inputs.found_scope
    if elevation := inputs.layers.raster("elevation"):
        opened.setdefault(SLOPE, replace(elevation, derive="slope"))
    if bathymetry := inputs.layers.raster("bathymetry"):
        positive = reading.study.layers["bathymetry"].positive
        if not positive and scope and scope.seas:
            positive = runner.one(
                "Sign of depth", step("layers.bathymetry", "", layers.find_depth_sign, bathymetry, scope.file)
            ).facts["positive"]
        opened.setdefault(DEPTH, replace(bathymetry, derive=None if positive == "down" else "negative"))
    if inputs.country_areas and any(
        rule.layer == BORDER for entry in reading.study.sited.values() for rule in entry.exclude
    ):
        outlines = runner.one("Borders", step("countries", "", layers.outline_borders, inputs.country_areas))
        opened.setdefault(BORDER, layers.inspected_layer(outlines, []))


def sea_layer(reading: Reading) -> ParquetFile:
    layer = _opened(reading, "sea", None)
    if not isinstance(layer, layers.Vectors) or not layer.has_area:
        raise InputError("layers.sea: it has no polygons. Use a vector file, such as Marine Regions' EEZ.")
    return layer.file
