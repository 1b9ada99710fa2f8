"""Full-load hours of pixels, and what follows from them: reports, resource classes, and single sites."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import shapely

from ....models.costs import annual_cost, with_connection
from ....models.geography.pixel_grid import Window
from ....schema.errors import InputError, listing
from ....schema.notices import Notice
from ....schema.study.period import Period
from ....schema.study.sources import TableSource
from ....schema.tables import core, main
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace
from ...readers.geography.points import read_points
from ...readers.source_file import SourceFile
from ..geography.scope import surfaces

PROFILE_YIELD, REQUESTS = "profile_yield", "request"


def sum_profile_yield(out: StepOutput, months: list[ParquetFile], period: Period) -> None:
    """Mean annual full-load hours. For a period under a year, its mean capacity factor × the hours of a year."""
    years = period.length_years
    if years < 0.999:
        out.notice(
            Notice(
                "period_under_a_year",
                "The period is shorter than a year, so full-load hours, energy and costs a year are extrapolated from "
                "it.",
            )
        )
    hours = sum(month.array("full_load_hours") for month in months) / years
    out.write_private(PROFILE_YIELD, pa.table({"profile": months[0].array("profile"), "full_load_hours": hours}))


def find_pixel_yield(
    out: StepOutput, name: str, weather: str, surface: str, resource: ParquetFile, profile_yield: ParquetFile
) -> None:
    """A pixel's full-load hours are the same blend as its series, so that maps and series agree."""
    hours, upper_share = np.append(profile_yield.array("full_load_hours"), 0), resource.array("upper_share")
    lower = np.searchsorted(profile_yield.array("profile"), resource.array("profile"))
    names = {"technology": name, "weather": weather, "surface": surface, "pixel": resource.array("pixel")}
    out.write(
        core.PIXEL_YIELD, names | {"full_load_hours": hours[lower] + upper_share * (hours[lower + 1] - hours[lower])}
    )


def list_requests(
    out: StepOutput, requests: Mapping[str, tuple[dict[str, float], list[int], int | list[float] | None]]
) -> None:
    """For each technology: what is assumed of it, its quantiles, and its resource classes by number or by edges."""
    schema = pa.schema(
        {
            "technology": pa.string(),
            "annual_eur_per_mw": pa.float64(),
            "annual_eur_per_mw_km": pa.float64(),
            "variable_eur_per_mwh": pa.float64(),
            "quantiles": pa.list_(pa.int32()),
            "class_count": pa.int32(),
            "class_edges": pa.list_(pa.float64()),
        }
    )
    rows = [
        (
            name,
            annual_cost(with_connection(assumed, 0)),
            annual_cost(with_connection(assumed, 1)) - annual_cost(with_connection(assumed, 0)),
            assumed["variable_eur_per_mwh"],
            sorted(set(quantiles)),
            classes if isinstance(classes, int) else None,
            classes if isinstance(classes, list) else None,
        )
        for name, (assumed, quantiles, classes) in requests.items()
    ]
    out.write_private(
        REQUESTS, pa.Table.from_pylist([dict(zip(schema.names, row, strict=True)) for row in rows], schema)
    )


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
        sql.make_private("point_weight")
