"""The geography of Veloria, an invented island in the Atlantic."""

from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from ...models.arrays import Floats, Shapes
from ...models.geography.pixel_grid import Bounds, Window
from ...models.geography.shapes import clipped, polygon_parts

NAME = "Veloria"
_CENTRE = (-24.0, 48.0)
_SYLLABLES = (
    "al",
    "bre",
    "cor",
    "dun",
    "el",
    "fen",
    "gar",
    "hol",
    "is",
    "kes",
    "lun",
    "mar",
    "nor",
    "os",
    "pen",
    "ros",
)
_ENDINGS = ("wick", "by", "mouth", "stead", "ford", "holm", "dale", "moor")


class Country:
    def __init__(self, size_deg: float, seed: int) -> None:
        self.size_deg, self.seed = size_deg, seed
        half_x, half_y = 0.95 * size_deg, 0.65 * size_deg
        self.bounds: Bounds = (_CENTRE[0] - half_x, _CENTRE[1] - half_y, _CENTRE[0] + half_x, _CENTRE[1] + half_y)

    def random(self, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that a new feature changes no other."""
        return np.random.default_rng([self.seed, *purpose.encode()])

    def noise(
        self, purpose: str, longitudes: Floats, latitudes: Floats, longest_deg: float, shortest_deg: float
    ) -> Floats:
        """A smooth random field on a grid, with unit variance and more of it in the longer waves."""
        random = self.random(purpose)
        lengths = np.geomspace(longest_deg, shortest_deg, 48)
        headings, phases = random.uniform(0, 2 * np.pi, (2, len(lengths)))
        heights = lengths**0.8 * np.sqrt(2 / (lengths**1.6).sum())
        east = np.outer(2 * np.pi * np.cos(headings) / lengths / 1.5, longitudes)
        north = np.outer(latitudes, 2 * np.pi * np.sin(headings) / lengths) + phases
        rows = np.hstack([np.sin(north) * heights, np.cos(north) * heights]).astype(np.float32)
        return np.asarray(rows @ np.vstack([np.cos(east), np.sin(east)]).astype(np.float32))

    def elevation_m(self, longitudes: Floats, latitudes: Floats) -> Floats:
        """A dome with hills on it, which sinks to a shallow sea."""
        x = ((longitudes - _CENTRE[0]) / (0.75 * self.size_deg)).astype(np.float32)
        y = ((latitudes - _CENTRE[1]) / (0.5 * self.size_deg)).astype(np.float32)
        relief = (
            1
            - x**2
            - y[:, None] ** 2
            + 0.15 * self.noise("coast", longitudes, latitudes, self.size_deg, self.size_deg / 25)
        )
        hills = np.square(self.noise("hills", longitudes, latitudes, 0.6, 0.02))
        return np.asarray(np.where(relief > 0, relief * (250 + 260 * hills), relief * 90))

    @cached_property
    def outline(self) -> Geometry:
        from rasterio.features import shapes
        from rasterio.transform import from_bounds

        window = Window.around(self.bounds, round(300 / self.size_deg))
        land = self.elevation_m(window.longitudes, window.latitudes) > 0
        transform = from_bounds(*window.bounds, window.columns, window.rows)
        parts = [shapely.geometry.shape(shape) for shape, _ in shapes(land.view(np.uint8), land, transform=transform)]
        smooth = shapely.simplify(shapely.MultiPolygon(parts), 1 / window.per_degree)
        islands = polygon_parts(shapely.make_valid(smooth))[0]
        return shapely.union_all(islands[shapely.area(islands) > (self.size_deg / 50) ** 2])

    def locations(self, purpose: str, count: int) -> Floats:
        """Random points on land, as rows of longitude and latitude."""
        points = self.random(purpose).uniform(self.bounds[:2], self.bounds[2:], (6 * count + 60, 2))
        inland = shapely.buffer(self.outline, -self.size_deg / 100)
        return np.asarray(points[shapely.contains_xy(inland, *points.T)][:count])

    @cached_property
    def towns(self) -> tuple[Floats, Floats]:
        """Where they are, and how many live in each, by Zipf's law."""
        locations = self.locations("towns", round(15 * self.size_deg**2) + 10)
        return locations, 600_000 * self.size_deg / 2 / np.arange(1, len(locations) + 1) ** 0.85

    def regions(self, count: int) -> tuple[list[str], Shapes]:
        """Names and shapes of regions that partition the country."""
        seeds = self.locations(f"{count} regions", count)
        frame = shapely.box(*self.bounds)
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=frame, ordered=True))
        stems = [f"{first}{ending}".title() for first in _SYLLABLES for ending in _ENDINGS]
        self.random("names").shuffle(stems)
        names = [stems[i % len(stems)] + (f" {i // len(stems) + 1}" if i >= len(stems) else "") for i in range(count)]
        return names, clipped(cells, self.outline)
