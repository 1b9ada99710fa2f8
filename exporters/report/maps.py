"""Maps of the scope. Each set's borders are in the page once, and every map refers to them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely
from markupsafe import Markup
from numpy.typing import ArrayLike

from ...models.arrays import Floats, Shapes
from ...models.geography.antimeridian import unwrapped, western_edge, wrapped
from ...models.geography.geodesy import degree_m
from ...models.geography.shapes import area_km2, clipped, polygon_parts
from ...sql.duck import Connection
from .colours import Scale
from .plots import INNER_WIDTH, LEFT, TOP, Plot, number, round_ticks, tag

MOST_REGIONS = 3000
_HEIGHTS = (150, 380)
_MOST_CORNERS = 60_000
_LARGEST_RADIUS = 17


@dataclass(frozen=True)
class Regions:
    name: str
    key: str
    """Its identifier in the page."""
    names: list[str]
    area_km2: Floats
    shapes: Shapes

    @property
    def centres(self) -> dict[str, tuple[float, float]]:
        middles = shapely.centroid(self.shapes)
        spots = np.where(shapely.intersects(self.shapes, middles), middles, shapely.point_on_surface(self.shapes))
        return dict(zip(self.names, shapely.get_coordinates(spots).tolist(), strict=True))


class _MapAcross180(Plot):
    def to_canvas(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        return super().to_canvas(wrapped(x, sum(self.x_range) / 2 - 180), y)


class Atlas:
    """Longitudes and latitudes, true to scale in the middle of the scope."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._sets = connection, dict[str, Regions]()
        scope = connection.sql(
            "SELECT st_aswkb(geometry), pixels_per_degree FROM core.scope ORDER BY surface"
        ).fetchall()
        outlines, self.per_degree = shapely.from_wkb([row[0] for row in scope]), int(scope[0][1])
        self._west = western_edge(outlines)
        outlines = unwrapped(outlines, self._west)
        self.bounds = west, south, east, north = tuple(shapely.total_bounds(outlines).tolist())
        across_m, along_m = map(float, degree_m((south + north) / 2))
        width_m, height_m = 1.06 * (east - west) * across_m, 1.06 * (north - south) * along_m
        self._height = float(np.clip(INNER_WIDTH * height_m / width_m, *_HEIGHTS))
        self._metres = max(width_m / INNER_WIDTH, height_m / self._height)
        half_x, half_y = self._metres * INNER_WIDTH / across_m / 2, self._metres * self._height / along_m / 2
        self._x, self._y = (
            (a + b) / 2 + np.array([-half, half]) for a, b, half in ((west, east, half_x), (south, north, half_y))
        )
        self._sea = outlines[1] if len(outlines) > 1 else None
        paths = [tag("path", d=path, clip_rule="evenodd") for path in self._paths(outlines)]
        self.definitions = [tag("path", id="land", d=self._paths(outlines[:1])[0]), tag("clipPath", *paths, id="scope")]

    def blank(self) -> Plot:
        kind = Plot if self._west == -180 else _MapAcross180
        return kind((self._x[0], self._x[1]), (self._y[0], self._y[1]), self._height)

    def regions(self, name: str) -> Regions:
        if name not in self._sets:
            query = "SELECT region, area_km2, st_aswkb(geometry) FROM region WHERE region_set = ? ORDER BY region"
            names, areas, shapes = zip(*self._connection.execute(query, [name]).fetchall(), strict=True)
            drawn = unwrapped(shapely.from_wkb(shapes), self._west)
            found = Regions(name, f"s{len(self._sets)}", list(names), np.array(areas), drawn)
            paths = [tag("path", id=f"{found.key}r{at}", d=path) for at, path in enumerate(self._paths(found.shapes))]
            self.definitions.append(tag("g", *paths, id=found.key))
            self._sets[name] = found
        return self._sets[name]

    def land_km2(self, regions: Regions) -> Floats:
        if self._sea is None:
            return regions.area_km2
        rest = regions.area_km2 - area_km2(clipped(regions.shapes, self._sea))
        return np.where(rest > 1e-6 * regions.area_km2, rest, 0)

    def _paths(self, shapes: Shapes) -> list[str]:
        placed = shapely.transform(shapes, self.blank().to_canvas, interleaved=False)
        for tolerance in (0.15, 0.3, 0.6, 1.2, 2.4):
            simple = shapely.simplify(placed, tolerance, preserve_topology=False)
            if shapely.get_num_coordinates(simple).sum() < _MOST_CORNERS:
                break
        polygons, owners = polygon_parts(np.where(shapely.is_empty(simple), shapely.envelope(placed), simple))
        rings, polygon = shapely.get_rings(polygons, return_index=True)
        paths = [""] * len(shapes)
        # Where two sources of a coast disagree, they leave holes as thin as a hair.
        is_seen = (np.diff(polygon, prepend=-1) > 0) | (
            shapely.area(shapely.polygons(rings)) > 0.1 * shapely.length(rings)
        )
        for ring, owner in zip(rings[is_seen], owners[polygon[is_seen]], strict=True):
            paths[owner] += f"M{' '.join(map(str, shapely.get_coordinates(ring)[:-1].round(1).ravel().tolist()))}z"
        return paths

    def with_borders(self, plot: Plot, regions: Regions | None, colour: str = "#222") -> Plot:
        width = 0.6 if not regions or len(regions.names) < 60 else 0.3 if len(regions.names) < 600 else 0.15
        plot.parts.append(
            tag(
                "use",
                href=f"#{regions.key if regions else 'land'}",
                fill="none",
                stroke=colour,
                stroke_width=str(width),
            )
        )
        return plot

    def plain(self, regions: Regions | None) -> Plot:
        plot = self.blank()
        plot.parts.append(tag("use", href="#land", fill="#f2f0eb", fill_rule="evenodd"))
        return self.with_borders(plot, regions, "#8a8a8a")

    def filled(self, regions: Regions, by_region: dict[str, float], scale: Scale) -> Plot:
        plot, values = self.blank(), np.array([by_region.get(name, np.nan) for name in regions.names], float)
        uses = [
            tag(
                "use",
                tag("title", f"{name}: {number(value) if value == value else 'no data'}"),
                href=f"#{regions.key}r{at}",
                fill=colour,
            )
            for at, (name, value, colour) in enumerate(
                zip(regions.names, values.tolist(), scale.colours(values), strict=True)
            )
        ]
        plot.parts.append(tag("g", *uses, fill_rule="evenodd"))
        return self.with_borders(plot, regions)

    def svg(self, plot: Plot, scale: Scale | None = None) -> Markup:
        km = round_ticks(0, self._metres * INNER_WIDTH / 4000, 3)[-1][0]
        x, y = LEFT + 7, TOP + plot.height - 7
        plot.parts.append(tag("path", d=f"M{x} {y - 3:.1f}v3h{km * 1000 / self._metres:.1f}v-3", class_="axis"))
        plot.parts.append(tag("text", f"{km:,g} km", x=x + 3, y=y - 4, class_="halo"))
        x_ticks = _degree_ticks(plot.x_range, "EW", 180 if self._west == -180 else 540)
        y_ticks = _degree_ticks(plot.y_range, "NS", 90)
        return plot.svg("", "", x_ticks, y_ticks, scale)


def _degree_ticks(span: tuple[float, float], letters: str, limit: float) -> list[tuple[float, str]]:
    ticks = []
    for value, text in round_ticks(*span, 5):
        if abs(value) <= limit:
            shown, digits = float(wrapped(value)), len(text.partition(".")[2])
            ticks.append((value, f"{abs(shown):.{digits}f}°{letters[shown < 0] if shown % 180 else ''}"))
    return ticks


def add_pies(plot: Plot, rows: pl.DataFrame, colours: dict[str, str], unit: str, full: float = 0) -> str:
    """`rows` has region, longitude, latitude, label and amount. Returns what the sizes mean.

    Areas follow the amounts. Maps that are given the same amount for a `full` circle share a scale."""
    rows = rows.filter(pl.col("amount") > 0).sort("label")
    regions = rows.group_by("region", "longitude", "latitude", maintain_order=True)
    pies = regions.agg("label", "amount", total=pl.sum("amount")).sort("total", descending=True, maintain_order=True)
    if pies.is_empty():
        return ""
    largest, most = pies["total"][0], min(_LARGEST_RADIUS, 2 + 70 / math.sqrt(pies.height))
    for region, longitude, latitude, labels, amounts, total in pies.head(MOST_REGIONS // 4).rows():
        (x, y), radius = map(float, plot.to_canvas(longitude, latitude)), most * math.sqrt(total / max(largest, full))
        slices = _slices(x, y, radius, np.array(amounts) / total, [colours[label] for label in labels])
        plot.parts.append(tag("g", tag("title", f"{region}: {number(total)} {unit}"), *slices, class_="pie"))
    rest = f" The {MOST_REGIONS // 4} largest are shown." if pies.height > MOST_REGIONS // 4 else ""
    return f"The largest circle is {number(largest)}\N{NO-BREAK SPACE}{unit}.{rest}"


def _slices(x: float, y: float, radius: float, shares: Floats, colours: Sequence[str]) -> list[Markup]:
    slices, angles = (
        [tag("circle", cx=x, cy=y, r=radius, fill=colours[int(shares.argmax())])],
        2 * np.pi * np.append(0, shares.cumsum()),
    )
    ends = [f"{x + radius * math.sin(angle):.1f} {y - radius * math.cos(angle):.1f}" for angle in angles]
    for at in np.flatnonzero((shares > 0.005) & (np.arange(len(shares)) != shares.argmax())).tolist():
        slices.append(
            tag(
                "path",
                d=f"M{x:.1f} {y:.1f}L{ends[at]}A{radius:.1f} {radius:.1f} 0 0 1 {ends[at + 1]}z",
                fill=colours[at],
            )
        )
    return slices
