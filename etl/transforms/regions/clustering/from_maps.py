"""A region set from maps."""

import numpy as np
import shapely
from shapely import Geometry

from .....models.arrays import Floats, Integers, Shapes
from .....models.geography.cover import covered_share
from .....models.geography.pixel_grid import Window
from .....models.geography.shapes import area_km2, clipped, polygonal
from .....models.regions.clustering.maps import Area, cluster_maps
from .....schema.errors import InputError, listing
from .....schema.notices import Notice
from .....schema.study.sections.regions import MapClusters
from .....sql.parquet_file import ParquetFile
from .....sql.step_output import StepOutput
from ...geography.regions import write_areas
from .outlines import numbered, outline_of, without_exclaves

_MOST_CELLS = 4_000_000
_LEAST_SHARE = 1e-9


def cluster_by_maps(
    out: StepOutput,
    name: str,
    settings: MapClusters,
    scope: ParquetFile,
    *,
    with_sea: bool,
    values: list[ParquetFile],
    within: ParquetFile | None,
) -> None:
    outline, per_degree = outline_of(scope, with_sea), int(scope.array("pixels_per_degree")[0])
    parents = _parents(out, name, outline, within)
    sides = [side for side in range(1, per_degree + 1) if per_degree % side == 0]
    side = next(
        (side for side in sides if np.prod(Window.around(outline.bounds, per_degree // side).shape) <= _MOST_CELLS),
        per_degree,
    )
    window = Window.around(outline.bounds, per_degree // side).padded(1, 1)
    if side > 1:
        text = f"The maps were averaged over {side} × {side} pixels, whose edges the borders follow."
        out.notice(Notice("clustering", text))
    features = np.dstack(
        [
            _standardised(out, entry.key, *_cell_means(values, entry.key, window, side)) * entry.weight
            for entry in settings.by
        ]
    )
    features /= np.sqrt(sum(entry.weight**2 for entry in settings.by))
    floor, amounts = settings.floor, np.broadcast_to(window.row_area_km2[:, None], window.shape)
    if floor and floor.map:
        amounts = amounts * np.nan_to_num(_cell_means(values, floor.map.key, window, side)[0])
    areas = [_area(shape, window.per_degree) for shape in parents.values()]
    images = cluster_maps(
        window, features, amounts, areas,
        count=settings.count, floor=floor.amount if floor else 0,
        pieces=None if settings.pieces == "elbow" else settings.pieces, compactness=settings.compactness,
    )  # fmt: skip
    totals = {
        parent: float((amounts[window.slices(area.window)] * area.shares).sum())
        for parent, area in zip(parents, areas, strict=True)
    }
    if floor and (small := [parent for parent, total in totals.items() if total < floor.amount]):
        if not within:
            raise InputError(f"floor: the whole scope has only {totals[name]:,.6g}. Lower it.")
        out.notice(Notice("cluster_below_floor", f"{listing(small)} stay below the floor even as one region."))
    names, shapes = [], []
    for (parent, shape), area, image in zip(parents.items(), areas, images, strict=True):
        found = without_exclaves(clipped(_polygons(image, area.window), shape), shape)
        names += numbered(parent, found)
        shapes += list(found)
    write_areas(out, names, np.array(shapes, dtype=object))


def _parents(out: StepOutput, name: str, outline: Geometry, within: ParquetFile | None) -> dict[str, Geometry]:
    if within is None:
        return {name: outline}
    shapes = clipped(within.shapes(), outline)
    if (rest_km2 := float(area_km2(outline) - area_km2(shapes).sum())) > 1e-3:
        text = f"{rest_km2:,.1f} km² of the scope lie in no region of the set under `within`, and so in no cluster."
        out.notice(Notice("clustering", text, rest_km2, "km²"))
    return {region: shape for region, shape in zip(within.array("region"), shapes, strict=True) if not shape.is_empty}


def _area(shape: Geometry, per_degree: int) -> Area:
    window = Window.around(shape.bounds, per_degree)
    shares = covered_share(shape, window).reshape(window.shape)
    return Area(window, np.where(shares > _LEAST_SHARE, shares, 0))


def _cell_means(values: list[ParquetFile], key: str, window: Window, side: int) -> tuple[Floats, Floats, Floats]:
    """Each cell's mean, the km² with a value, and all its km²."""
    sums = np.zeros((3, window.rows * window.columns))
    for part in values:
        ids, km2, value = part.arrays("pixel", "km2", f"map {key}")
        rows, columns = np.divmod(ids, 360 * window.per_degree * side)
        cells = (rows // side - window.row) * window.columns + columns // side - window.column
        for total, amounts in zip(sums, (np.nan_to_num(value) * km2, np.isfinite(value) * km2, km2), strict=True):
            np.add.at(total, cells, amounts)
    weighted, known_km2, all_km2 = sums.reshape(3, *window.shape)
    # Single precision forgets the order of the sums, and with it the size of the tiles.
    means = (weighted / np.where(known_km2 > 0, known_km2, np.nan)).astype(np.float32)
    return means, known_km2.astype(np.float32), all_km2


def no_values(key: str) -> InputError:
    return InputError(f"by: {key} has no values in the scope. Choose another map.")


def _standardised(out: StepOutput, key: str, means: Floats, known_km2: Floats, all_km2: Floats) -> Floats:
    if not known_km2.any():
        raise no_values(key)
    if (lacking_km2 := float(all_km2[known_km2 == 0].sum())) > 1e-3:
        text = f"{key} has no value in {lacking_km2:,.1f} km², which count as average."
        out.notice(Notice("map_has_gaps", text, lacking_km2, "km²", all_km2.sum()))
    centred = np.nan_to_num(means - np.average(np.nan_to_num(means).astype(float), weights=known_km2))
    spread = np.sqrt(np.average(centred**2, weights=known_km2))
    if spread <= 1e-6 * np.nanmax(np.abs(means)):
        out.notice(Notice("map_is_uniform", f"{key} is the same everywhere, so it shapes no region."))
        return np.zeros(means.shape, np.float32)
    return np.asarray(centred / spread, np.float32)


def _polygons(image: Integers, window: Window) -> Shapes:
    from rasterio.features import shapes

    parts: dict[int, list[Geometry]] = {}
    for outline, label in shapes(image, image >= 0):
        parts.setdefault(int(label), []).append(shapely.make_valid(shapely.geometry.shape(outline)))
    # A corner at every cell keeps neighbours' borders identical.
    regions = shapely.segmentize([polygonal(shapely.union_all(parts[label])) for label in sorted(parts)], 1)
    origin, scale = np.array([window.column, window.row]), np.array([1, -1]) * window.per_degree
    return np.asarray(shapely.transform(regions, lambda points: (points.round() + origin) / scale + (-180, 90)))
