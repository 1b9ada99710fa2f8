"""Looks into the study's layers once, so that the steps on tiles need no headers and read only what is near."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import TypeAlias

import numpy as np
import pyarrow.parquet as pq
import shapely
from pydantic import TypeAdapter

from ....models.arrays import Shapes
from ....models.geography.antimeridian import in_one_piece
from ....models.geography.pixel_grid import Bounds
from ....schema.errors import InputError
from ....schema.notices import Notice
from ....schema.study.sources import Layer, MapSource, TableSource
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput, StepResult
from ...readers.geography.land_cover import LandCover, with_legend
from ...readers.geography.marine_regions import report_shared_seas, sea_owners
from ...readers.geography.points import is_point_table, read_points
from ...readers.geography.protected_areas import SITE_COLUMNS, site_outlines
from ...readers.geography.raster_tile import RasterTile, is_raster
from ...readers.geography.raster_units import in_unit_of
from ...readers.geography.rasters import Raster, open_raster
from ...readers.geography.vectors import identifier, read_features
from ...readers.source_file import SourceFile
from .scope import bounds_text, surfaces

RASTER_LAYERS = ("land_cover", "population", "elevation", "slope", "bathymetry", "wind_atlas", "solar_atlas")
_EDGES = ("west", "south", "east", "north")


@dataclass(frozen=True)
class Vectors:
    """A vector layer's shapes round the scope, each with its class if the layer has a column for that."""

    file: ParquetFile
    classes: list[str] | None
    has_area: bool

    def near(self, bounds: Bounds, margin_deg: float = 0.0) -> "Vectors":
        return self

    def within(self, bounds: Bounds) -> tuple[Shapes, Shapes]:
        """The shapes whose boxes touch the bounds, and their classes. Bounds that pass 180° go on beyond it."""
        west, south, east, north = bounds
        found = [self._stored_within(bounds)]
        for turn in (turn for turn, passes in ((360, east > 180), (-360, west < -180)) if passes):
            shapes, labels = self._stored_within((west - turn, south, east - turn, north))
            found.append((shapely.transform(shapes, partial(np.add, (turn, 0))), labels))
        return np.concatenate([shapes for shapes, _ in found]), np.concatenate([labels for _, labels in found])

    def _stored_within(self, bounds: Bounds) -> tuple[Shapes, Shapes]:
        touch = [
            ("west", "<=", bounds[2]),
            ("east", ">=", bounds[0]),
            ("south", "<=", bounds[3]),
            ("north", ">=", bounds[1]),
        ]
        rows = pq.read_table(
            self.file.path, columns=["geometry", "label"], filters=touch, partitioning=None, use_threads=False
        )
        return shapely.from_wkb(rows["geometry"].to_numpy()), rows["label"].to_numpy()


AnyLayer: TypeAlias = Raster | LandCover | Vectors


@dataclass(frozen=True)
class Layers:
    by_name: dict[str, AnyLayer]
    sources: dict[str, Layer]
    """The study's settings for those that are not derived."""

    @property
    def land_cover(self) -> LandCover | None:
        layer = self.by_name.get("land_cover")
        return layer if isinstance(layer, LandCover) else None

    def raster(self, name: str) -> Raster | None:
        layer = self.by_name.get(name)
        return layer if isinstance(layer, Raster) else None


def inspect_raster(
    out: StepOutput, files: list[SourceFile], source: MapSource, bounds: Bounds | None, layer: str = ""
) -> None:
    """Without the scope's `bounds`, only the files themselves are checked. The `layer`'s name settles its unit."""
    raster = open_raster(files, source, out.notice)
    out.record("tiles", [{**asdict(in_unit_of(layer, tile, out.notice)), "file": None} for tile in raster.tiles])
    if bounds and not raster.near(bounds).tiles:
        raise InputError(
            f"{files[0].name} has {bounds_text(raster.tiles[0].bounds)}, and misses the scope, which has "
            f"{bounds_text(bounds)}. Use a file that covers the scope, or check `crs`."
        )


def inspected_raster(result: StepResult, files: list[SourceFile]) -> Raster:
    as_tile = TypeAdapter(RasterTile).validate_python
    return Raster.of(as_tile({**facts, "file": file}) for facts, file in zip(result.facts["tiles"], files, strict=True))


def inspect_layer(
    out: StepOutput, name: str, files: list[SourceFile], layer: Layer, bounds: Bounds | None, scope: ParquetFile | None
) -> None:
    """`bounds` hold the scope and whatever a buffer can reach it from."""
    if name not in RASTER_LAYERS and not is_raster(files[0]):
        _ingest_vectors(out, name, files, layer, bounds, scope)
        return
    if layer.where or layer.column:
        raise InputError(f"{files[0].name} is a raster, so `where` and `column` do not apply. Pick values in the rule.")
    inspect_raster(out, files, layer, bounds, name)
    if name == "land_cover" and bounds:
        cover = with_legend(open_raster(files, layer, out.notice), layer.legend, bounds, out.notice)
        out.record("legend", (cover.legend, cover.is_corine))


def inspected_layer(result: StepResult, files: list[SourceFile]) -> AnyLayer:
    if shapes := result.get(intermediate.LAYER_SHAPE):
        return Vectors(shapes, result.facts["classes"], result.facts["has_area"])
    raster = inspected_raster(result, files)
    return (
        LandCover(raster, *result.fact("legend", tuple[dict[int, str], bool])) if "legend" in result.facts else raster
    )


def _ingest_vectors(
    out: StepOutput, name: str, files: list[SourceFile], layer: Layer, bounds: Bounds | None, scope: ParquetFile | None
) -> None:
    usual = {"protected_areas": ["IUCN_CAT", "iucnCategory", "IUCNCAT"], "sea": ["ISO_TER1", "ISO_SOV1"]}.get(name, [])
    wanted, shapes, classes, has_classes = [layer.column] if layer.column else [], [], [], False
    for file in files:
        if is_point_table(file):
            if layer.crs:
                raise InputError(
                    f"{file.name} is a table of longitudes and latitudes, so `crs` does not apply. Remove it."
                )
            features = read_points(file, out.notice, wanted, TableSource(path=[file.name], where=layer.where))
        else:
            optional = [*([] if wanted else usual), *(SITE_COLUMNS if name == "protected_areas" else ["REP_AREA"])]
            optional += ["POL_TYPE"] if name == "sea" else []
            features = read_features(file, layer, out.notice, wanted, optional, near=bounds)
        values = next(
            (features.attributes[column] for column in wanted or usual if column in features.attributes), None
        )
        if name == "sea" and values is not None:
            values = values if wanted else sea_owners(features, values)
            if scope and (sea := surfaces(scope).get("sea")):
                report_shared_seas(features, values, sea, out.notice)
        has_classes |= values is not None
        shapes.append(site_outlines(features, scope.shapes(), out.notice) if scope else features.shapes)
        classes += [""] * len(features.shapes) if values is None else [identifier(value) for value in values]
    _write_vectors(out, np.concatenate(shapes), classes, has_classes, bounds)


def outline_borders(out: StepOutput, areas: ParquetFile) -> None:
    """The countries' outlines as a layer of lines."""
    outlines = shapely.boundary(areas.shapes())
    is_cut = np.abs(shapely.bounds(outlines)[:, ::2]).max(axis=1) == 180  # the cut at 180° is no border
    outlines[is_cut] = shapely.difference(outlines[is_cut], shapely.box(-180, -90, 180, 90).boundary)
    lines, owner = shapely.get_parts(outlines, return_index=True)
    _write_vectors(out, lines, areas.array("name")[owner].tolist(), True, None)


def _write_vectors(
    out: StepOutput, every: Shapes, classes: list[str], has_classes: bool, bounds: Bounds | None
) -> None:
    labels = np.array(classes, dtype=object)
    kept = np.flatnonzero(shapely.intersects(shapely.envelope(every), shapely.box(*bounds or (-180, -90, 180, 90))))
    if bounds and not len(kept):
        out.notice(Notice("layer_misses_scope", "None of its shapes is near the scope."))
    boxes = shapely.bounds(every[kept])
    order = np.lexsort((boxes[:, 0], np.floor(boxes[:, 1])))  # so that a tile can skip most row groups
    columns = {"geometry": every[kept[order]], "label": labels[kept[order]]}
    out.write(intermediate.LAYER_SHAPE, columns | dict(zip(_EDGES, boxes[order].T, strict=True)), 4096)
    out.record("classes", sorted(set(classes)) if has_classes else None)
    out.record("has_area", not len(kept) or bool((shapely.get_dimensions(every[kept]) == 2).any()))


def find_depth_sign(out: StepOutput, bathymetry: Raster, scope: ParquetFile) -> None:
    """Whether depth is written as a positive or a negative number, by what the layer says of the sea."""
    sea = in_one_piece(surfaces(scope)["sea"])
    west, south, east, north = sea.bounds
    longitudes, latitudes = np.linspace(west, east, 300), np.linspace(south, north, 300)
    values = bathymetry.sample(longitudes, latitudes)[shapely.contains_xy(sea, *np.meshgrid(longitudes, latitudes))]
    negative, positive = int((values < 0).sum()), int((values > 0).sum())
    if min(negative, positive) >= max(negative, positive) / 3:
        raise InputError(
            "its values at sea do not show whether depth is positive or negative. Set `positive` to up or down."
        )
    text = f"Depth was taken to be {'negative' if negative > positive else 'positive'}, as most values at sea are."
    out.notice(Notice("depth_sign_assumed", text))
    out.record("positive", "up" if negative > positive else "down")
