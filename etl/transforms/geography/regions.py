"""Region sets: read, laid out as squares or merged, then clipped to the scope."""

import math
from collections.abc import Iterable

import numpy as np
import polars as pl
import shapely

from ....models.arrays import Shapes
from ....models.geography.shapes import area_km2, clipped, polygonal, without_overlaps
from ....schema import limits
from ....schema.errors import InputError, listing, suggestion
from ....schema.notices import AMOUNT, Notice
from ....schema.study.sources import AreaSource
from ....schema.tables import intermediate, main
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.geography.vectors import read_areas
from ...readers.source_file import SourceFile
from .scope import bounds_text


def read_region_file(out: StepOutput, files: list[SourceFile], source: AreaSource) -> None:
    """Named areas that do not overlap."""
    areas = read_areas(files, source, out.notice)
    write_areas(out, areas.names, separated(out, areas.names, areas.shapes), areas.problems)


def separated(out: StepOutput, names: list[str], shapes: Shapes) -> Shapes:
    boxes, km2 = shapely.envelope(shapes), area_km2(shapes)
    shapes, overlaps = without_overlaps(shapes)
    for first, second, shared_km2 in overlaps:
        if shared_km2 > 1e-6:
            notice = Notice(
                "areas_overlap",
                f"Areas overlap by {AMOUNT} km², and the smaller of each pair keeps what they share",
                shared_km2,
                "km²",
                min(km2[first], km2[second]),
                names=[f"{names[first]} and {names[second]}"],
                bounds=shapely.intersection(boxes[first], boxes[second]).bounds,
            )
            out.notice(notice)
    return shapes


def write_areas(out: StepOutput, names: list[str], shapes: Shapes, problems: dict[str, str] | None = None) -> None:
    complaints = [(problems or {}).get(name) for name in names]
    out.write(intermediate.AREA, {"name": names, "geometry": shapes, "problem": complaints})


def refuse_problems(areas: ParquetFile, in_scope: Iterable[str]) -> None:
    """What is wrong with an area matters only once it is known to lie in the scope."""
    if problems := areas.frame("name", "problem").drop_nulls().filter(pl.col("name").is_in(list(in_scope))).rows():
        raise InputError(*(problem for _, problem in problems))


def lay_squares(out: StepOutput, side_deg: float, scope: ParquetFile) -> None:
    """Squares named after their south-west corners, such as N52.5_E13.25."""
    outline = shapely.union_all(scope.shapes())
    west, south, east, north = (round(bound / side_deg, 7) for bound in outline.bounds)
    columns, rows = range(math.floor(west), math.ceil(east)), range(math.floor(south), math.ceil(north))
    if outline.area / side_deg**2 > limits.REGIONS or len(columns) * len(rows) > 20 * limits.REGIONS:
        raise InputError(
            f"squares of {side_deg}° are more than the limit of {limits.REGIONS:,} regions. Raise grid_deg."
        )
    x, y = (axis.ravel() for axis in np.meshgrid(columns, rows))
    corners = np.round(np.array([x, y, x + 1, y + 1]) * side_deg, 9)
    squares = shapely.box(*corners)
    shapely.prepare(outline)
    kept = shapely.intersects(outline, squares) & ~shapely.touches(outline, squares)
    digits = len(f"{side_deg:.6f}".rstrip("0").partition(".")[2])
    names = [
        f"{'NS'[int(lat < 0)]}{abs(lat):.{digits}f}_{'EW'[int(lon < 0)]}{abs(lon):.{digits}f}"
        for lon, lat in corners[:2, kept].T
    ]
    write_areas(out, names, squares[kept])


def merge_areas(out: StepOutput, name: str, areas: ParquetFile, groups: dict[str, list[str]] | None) -> None:
    shapes = dict(zip(areas.array("name"), areas.shapes(), strict=True))
    groups = groups or {name: list(shapes)}
    members = [member for group in groups.values() for member in group]
    for member in members:
        if member not in shapes:
            raise InputError(f"groups: there is no region '{member}'. {suggestion(member, shapes)}")
    if len(set(members)) < len(members):
        twice = sorted({member for member in members if members.count(member) > 1})
        raise InputError(f"groups: {listing(twice)} may be in only one group. Remove the repeats.")
    if left_out := sorted(set(shapes) - set(members)):
        text = f"In no group, and so left out: {listing(left_out)}."
        out.notice(Notice("regions_in_no_group", text, len(left_out), "regions", len(shapes)))
    merged = [polygonal(shapely.union_all([shapes[member] for member in group])) for group in groups.values()]
    write_areas(out, list(groups), np.array(merged, dtype=object))


def clip_regions(out: StepOutput, region_set: str, areas: ParquetFile, scope: ParquetFile, within_scope: bool) -> None:
    """`within_scope` says that the areas define the scope or were cut from it, so that nothing need be cut."""
    names, whole = areas.array("name"), areas.shapes()
    outline = shapely.union_all(scope.shapes())
    shapes = whole if within_scope else clipped(whole, outline)
    km2 = area_km2(shapes)
    kept = km2 > 1e-7
    if not kept.any():
        raise InputError(
            f"no region lies in the scope, which has {bounds_text(outline.bounds)}; the regions have "
            f"{bounds_text(shapely.total_bounds(whole))}. Check the scope, and the file's `crs`."
        )
    refuse_problems(areas, names[kept])
    if not kept.all():
        text = f"{(~kept).sum():,} regions have no area in the scope and were dropped: {listing(names[~kept])}."
        out.notice(Notice("regions_clipped", text, (~kept).sum(), "regions"))
    lost_km2 = np.where(kept, area_km2(whole) - km2, 0)
    if lost_km2.sum() > 1e-3:
        text = f"{(lost_km2 > 1e-6).sum():,} regions were clipped to the scope, by {lost_km2.sum():,.3f} km² in all."
        out.notice(Notice("regions_clipped", text, lost_km2.sum(), "km²"))
    order = [index for index in np.argsort(names) if kept[index]]
    out.write(
        main.REGION,
        {"region_set": region_set, "region": names[order], "area_km2": km2[order], "geometry": shapes[order]},
    )
