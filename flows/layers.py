"""The pipeline for the study's layers."""

from dataclasses import replace

from ..etl.readers.rasters import Raster
from ..etl.readers.source_file import SourceFile
from ..etl.transforms import layers
from ..etl.transforms.siting import exclusions
from ..models.geodesy import degree_m
from ..models.grid import Bounds
from ..schema.errors import InputError
from ..schema.study.exclusions import DEPTH, SLOPE
from ..schema.study.study import Study
from ..sql.stored import Stored
from .runner import Runner
from .steps import step

_WORLD = (-180.0, -90.0, 180.0, 90.0)


def open_layer(
    runner: Runner, study: Study, name: str, files: list[SourceFile], bounds: Bounds | None
) -> layers.AnyLayer:
    buffers_m = [
        rule.buffer_m
        for entry in study.technologies.values()
        for rule in exclusions(entry, set(study.layers))
        if rule.layer == name
    ]
    if name == "protected_areas" and study.biomass and study.biomass.wood:
        bounds = bounds and _WORLD  # wood is spread over whole countries
    elif bounds and name not in layers.RASTER_LAYERS:
        bounds = _widened(bounds, max([10_000, *buffers_m]))
    if not buffers_m and name not in (*layers.RASTER_LAYERS, "sea", "protected_areas"):
        runner.remarks.append((f"layers.{name}", "Nothing uses this layer. Name it in a technology's `exclude`."))
    work = step(f"layers.{name}", "", layers.inspect_layer, name, files, study.layers[name], bounds)
    return layers.inspected_layer(runner.one(f"Opening {name}", work), files)


def _widened(bounds: Bounds, metres: float) -> Bounds:
    west, south, east, north = bounds
    across, along = (float(1.1 * metres / length) for length in degree_m(max(abs(south), abs(north))))
    return max(west - across, -180), max(south - along, -90), min(east + across, 180), min(north + along, 90)


def derived_layers(
    runner: Runner, study: Study, opened: dict[str, layers.AnyLayer], scope: Stored, has_sea: bool
) -> dict[str, layers.AnyLayer]:
    """Slope from elevation, and depth from bathymetry."""
    derived: dict[str, layers.AnyLayer] = {}
    if isinstance(elevation := opened.get("elevation"), Raster) and SLOPE not in opened:
        derived[SLOPE] = replace(elevation, derive="slope")
    if isinstance(bathymetry := opened.get("bathymetry"), Raster):
        positive = study.layers["bathymetry"].positive
        if not positive and has_sea:
            positive = runner.one(
                "Sign of depth", step("layers.bathymetry", "", layers.find_depth_sign, bathymetry, scope)
            ).facts["positive"]
        derived[DEPTH] = replace(bathymetry, derive=None if positive == "down" else "negative")
    return derived


def sea_layer(runner: Runner, study: Study, files: list[SourceFile]) -> Stored:
    layer = open_layer(runner, study, "sea", files, None)
    if not isinstance(layer, layers.Vectors) or not layer.has_area:
        raise InputError(
            f"layers.sea: {files[0].name} has no polygons. Use a vector file, such as Marine Regions' EEZ."
        )
    return layer.file
