"""Dynamic line rating by corridor: the worst weather cell of each line, and the mean of the lines."""

import numpy as np
import polars as pl
import shapely

from ....models.arrays import Floats, Integers, Shapes
from ....schema.notices import Notice
from ....schema.study.period import Period
from ....schema.tables import intermediate, main
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace
from ..weather.months import weather_blocks
from .series import write_series

_LONGEST_THERMAL_KM = 80  # where St. Clair's loadability starts to fall
_CORRIDOR = ["region_from", "region_to"]


def find_spans(
    out: StepOutput, weather: str, lines: ParquetFile, ends: ParquetFile, cells: ParquetFile, routes: ParquetFile
) -> None:
    """The weather cells that the overhead AC lines between regions pass through."""
    with Workspace(out, [lines, ends]) as sql:
        rated = sql.frame("rated_line")
    rows = routes.frame("line").with_row_index().join(rated, on="line", maintain_order="right")["index"].to_numpy()
    line, cell, covered = _crossed_cells(routes.shapes()[rows], cells.shapes())
    spans = rated[line].with_columns(cell=cells.array("cell")[cell]).sort("cell", "line")
    out.write(intermediate.LINE_SPAN, spans.select(intermediate.LINE_SPAN.columns.keys()))
    capacity_mw, is_long = rated["capacity_mw"].to_numpy(), rated["length_km"].to_numpy() > _LONGEST_THERMAL_KM
    if outside_mw := capacity_mw[covered < 0.99].sum():
        text = (
            f"Lines of {outside_mw:,.0f} MW run partly outside the scope's cells of {weather}. They are rated on the "
            "cells that they do cross, or else on the nearest."
        )
        out.notice(Notice("line_outside_weather", text, outside_mw, "MW", capacity_mw.sum()))
    if long_mw := capacity_mw[is_long].sum():
        text = (
            f"Rated lines of {long_mw:,.0f} MW are longer than {_LONGEST_THERMAL_KM} km. Voltage drop or stability may "
            "limit them before heat does, so their factors overstate what the weather changes."
        )
        out.notice(Notice("long_lines_rated", text, long_mw, "MW", capacity_mw.sum()))


def _crossed_cells(routes: Shapes, boxes: Shapes) -> tuple[Integers, Integers, Floats]:
    """Pairs of a route and a box, at least one for each route, and the share of each route that lies in boxes."""
    parts, route_of_part = shapely.get_parts(routes, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    first = np.flatnonzero(part[1:] == part[:-1])
    ends, route = np.stack([points[first], points[first + 1]], axis=1), route_of_part[part[first]]
    ends[:, 1, 0] += 360 * np.round((ends[:, 0, 0] - ends[:, 1, 0]) / 360)  # the short way, also across 180°
    count, bounds = len(boxes), shapely.bounds(boxes)
    boxes = np.concatenate([shapely.box(*(bounds + (turn, 0, turn, 0)).T) for turn in (0, -360, 360)])
    legs, tree = np.asarray(shapely.linestrings(ends)), shapely.STRtree(boxes)
    leg, box = tree.query(legs, predicate="intersects")
    inside_deg = shapely.length(shapely.intersection(legs[leg], boxes[box]))
    line, box, inside_deg = (values[inside_deg > 1e-9] for values in (route[leg], box, inside_deg))
    whole_deg = np.bincount(route, shapely.length(legs), len(routes))
    covered = np.bincount(line, inside_deg, len(routes)) / np.maximum(whole_deg, 1e-9)
    astray = np.flatnonzero(covered == 0)
    position, nearest = tree.query_nearest(routes[astray])
    line, box = np.unique([np.append(line, astray[position]), np.append(box, nearest) % count], axis=1)
    return line, box, covered


def rate_corridors(
    out: StepOutput, region_set: str, weather: str, month: Period, spans: ParquetFile, cell_ratings: ParquetFile
) -> None:
    """A month of transmission_rating. It holds one block of cells at a time, and the lines between regions."""
    crossed, hours = spans.frame(), len(month.hours)
    lines = crossed.drop("cell").unique().sort(*_CORRIDOR, "line").with_row_index("position")
    crossed = crossed.join(lines, on="line", maintain_order="left")
    line, cell = crossed["position"].to_numpy(), crossed["cell"].to_numpy()
    worst = np.full((lines.height, hours), np.inf, np.float32)
    for cells, values in weather_blocks(cell_ratings, hours, ["rating_factor"]):
        for span in range(*np.searchsorted(cell, [cells[0], cells[-1] + 1])):
            factors = values["rating_factor"][np.searchsorted(cells, cell[span])]
            np.minimum(worst[line[span]], factors, out=worst[line[span]])
    corridors = lines.group_by(_CORRIDOR, maintain_order=True).agg("position", "share")
    summed = np.ones((corridors.height, hours), np.float32)  # cables keep their rating
    for total, (positions, shares) in zip(summed, corridors.select("position", "share").rows(), strict=True):
        total += np.array(shares) @ (worst[positions] - 1)
    same = {"region_set": pl.lit(region_set), "kind": pl.lit("ac"), "weather": pl.lit(weather)}
    out.write(main.TRANSMISSION_RATING)
    write_series(out, main.TRANSMISSION_RATING, corridors.select(*_CORRIDOR, **same), month, np.maximum(summed, 0))
