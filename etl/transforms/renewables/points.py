"""The study's single points: the pixel of each, and the profiles of its series."""

import numpy as np
import shapely

from ....models.geography.pixel_grid import Window
from ....schema.errors import InputError, listing
from ....schema.study.sources import TableSource
from ....schema.tables import intermediate, main
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace
from ...readers.geography.points import read_points
from ...readers.source_file import SourceFile
from ..geography.scope import surfaces


def place_points(
    out: StepOutput,
    given: dict[str, list[float]],
    files: list[SourceFile],
    source: TableSource | None,
    scope: ParquetFile,
    per_degree: int,
) -> None:
    points = dict(zip(given, shapely.points(list(given.values())), strict=True)) if given else {}
    for file in files:
        features = read_points(file, out.notice, ["name"], source)
        for name, point in zip(features.attributes["name"], features.shapes, strict=True):
            if not name or name in points:
                raise InputError(f"{file.name}: each point needs a name of its own, and '{name or ''}' is not one.")
            points[name] = point
    outlines = surfaces(scope)
    found = {
        name: [surface for surface, outline in outlines.items() if outline.intersects(point)]
        for name, point in points.items()
    }
    if outside := [name for name, on in found.items() if not on]:
        raise InputError(
            f"outside the scope: {listing(outside)}. A point is [longitude, latitude]. Move it, or widen the scope."
        )
    for name, point in points.items():
        # On the scope's very edge, the pixel on the inner side is meant.
        inner = shapely.point_on_surface(shapely.intersection(point.buffer(1e-7), outlines[found[name][0]]))
        pixel = Window.around(inner.bounds, per_degree).pixel_ids(np.zeros(1, int))
        out.write(main.POINT, {"point": name, "surface": found[name][0], "pixel": pixel, "geometry": [point]})


def weigh_points(out: StepOutput, points: ParquetFile, resources: list[ParquetFile]) -> None:
    with Workspace(out, [points, *resources]) as sql:
        sql.make(intermediate.POINT_WEIGHT)
