"""Corridors between the regions of a set: the lines that join them, and candidates where neighbours have none."""

import numpy as np
import polars as pl
import shapely

from ...models import lines as line_model
from ...models.arrays import Floats, Shapes
from ...models.geodesy import distance_km
from ...models.shapes import nearby
from ...schema.tables import core, main
from ...sql.step_output import StepOutput
from ...sql.stored import Stored
from ...sql.workspace import Workspace
from .lines import REACH_DEG

_TOUCH_DEG = 1e-4


def regions_at(points: Shapes, shapes: Shapes, names: Shapes, reach_deg: Floats | float) -> pl.Series:
    """The region of each point, or the nearest within its reach. On a border it is the one whose name sorts first."""
    tree, reach = shapely.STRtree(shapes), np.broadcast_to(reach_deg, len(points))
    point, shape = tree.query(points, predicate="intersects")
    astray = np.setdiff1d(np.flatnonzero(reach), point)
    near_point, near_shape = tree.query_nearest(points[astray], max_distance=float(reach.max(initial=1e-9)))
    pairs = pl.DataFrame(
        {
            "point": np.append(point, astray[near_point]),
            "name": pl.Series(names[np.append(shape, near_shape)].tolist(), dtype=pl.String),
        }
    )
    found = pairs.group_by("point").min()
    return pl.Series([None] * len(points), dtype=pl.String).scatter(found["point"], found["name"])


def centres(shapes: Shapes) -> Floats:
    """The centroid of each region's largest part, so that a far island does not pull it out to sea."""
    largest = [max(shapely.get_parts(shape), key=lambda part: part.area) for shape in shapes]
    return np.asarray(shapely.get_coordinates(shapely.centroid(largest)))


def find_corridors(
    out: StepOutput,
    region_set: str,
    regions: Stored,
    pieces: Stored,
    lines: Stored,
    assumed: dict[str, dict[str, float]],
) -> None:
    names, shapes, routes = regions.array("region"), regions.shapes(), lines.shapes()
    ends = {
        column: regions_at(shapely.get_point(routes, end), pieces.shapes(), pieces.array("region"), REACH_DEG)
        for column, end in (("region_from", 0), ("region_to", -1))
    }
    out.write(core.LINE_REGION, {"region_set": region_set, "line": lines.array("line"), **ends})
    first, second = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=_TOUCH_DEG)
    first, second = first[first < second], second[first < second]
    # Squares that meet at a corner are no neighbours.
    shared = shapely.intersection(
        shapely.boundary(shapes[first]), shapely.buffer(shapely.envelope(shapes[second]), _TOUCH_DEG)
    )
    is_border = np.array(
        [
            shapely.intersection(line, shapely.buffer(nearby(shapes[other], line), _TOUCH_DEG, quad_segs=1)).length
            > 10 * _TOUCH_DEG
            for line, other in zip(shared, second, strict=True)
        ],
        bool,
    )
    with Workspace(out, [lines]) as sql:
        sql.connection.register(
            "line_end", pl.DataFrame({"line": pl.Series(lines.array("line").tolist(), dtype=pl.String), **ends})
        )
        sql.connection.register(
            "neighbour",
            pl.DataFrame(
                [names[first[is_border]].tolist(), names[second[is_border]].tolist()],
                {"region_from": pl.String, "region_to": pl.String},
                orient="col",
            ),
        )
        rows = sql.frame("corridor")
        sql.make(main.EXTERNAL_LINK, region_set=region_set)
    middle = centres(shapes)
    start, end = (middle[np.searchsorted(names, rows[column].to_numpy())] for column in ends)
    length_km, cable = np.maximum(distance_km(*start.T, *end.T), 1), rows["cable_share"].to_numpy()
    columns = {
        "length_km": length_km,
        "efficiency": np.zeros(rows.height),
        "investment_eur_per_mw": np.zeros(rows.height),
    }
    for kind in ("ac", "dc"):
        for share, subject in ((1 - cable, kind), (cable, f"{kind}_cable")):
            weight = share * (rows["kind"] == kind).to_numpy()
            columns["efficiency"] += weight * line_model.efficiency(length_km, assumed[subject])
            columns["investment_eur_per_mw"] += weight * line_model.investment_eur_per_mw(length_km, assumed[subject])
    out.write(main.TRANSMISSION, {"region_set": region_set, **rows.to_dict(), **columns})
