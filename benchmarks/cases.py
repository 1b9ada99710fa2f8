"""Generated studies of a given size, with the same weather as an atlite cutout."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import netCDF4
import numpy as np
import shapely
import yaml
from rasterio.features import shapes
from rasterio.transform import from_bounds

from wattshed.etl.demo.country import Country
from wattshed.etl.demo.maps import write_raster, write_vectors
from wattshed.etl.demo.weather import fields
from wattshed.models.geography.pixel_grid import Window
from wattshed.models.geography.shapes import clipped
from wattshed.schema.defaults import land_classes
from wattshed.schema.study.period import Period

CODES = {"wetland": 180, "crops": 10, "crop_mosaic": 40, "grass": 130, "forest": 70, "urban": 190}
EXCLUDED = ("wetland", "forest", "urban")
CURVE = {0: 0, 3: 0, 4: 130, 6: 560, 8: 1380, 10: 2510, 12: 3000, 25: 3000}
DENSITY_MW_KM2 = 8
_UNITS = {"ssrd": "J m**-2", "fdir": "J m**-2", "t2m": "K"}
_NOISE = Country(2, 0)


@dataclass(frozen=True)
class Case:
    name: str
    bounds: tuple[float, float, float, float]
    regions: int
    years: int = 1
    land_pixels: float | None = None
    """Without it, all is land."""
    has_atlas: bool = False

    @cached_property
    def land(self):
        if not self.land_pixels:
            return shapely.box(*self.bounds)
        window = Window.around(self.bounds, 20)
        relief = _NOISE.noise("coast", window.longitudes, window.latitudes, 1.5, 0.3)
        is_land = relief > np.quantile(relief, 1 - self.land_pixels / (relief.size * 12**2))
        transform = from_bounds(*window.bounds, window.columns, window.rows)
        parts = [shapely.geometry.shape(shape) for shape, _ in shapes(is_land.view("u1"), is_land, transform=transform)]
        return shapely.union_all(shapely.make_valid(shapely.simplify(parts, 0.03)))

    @property
    def axes(self):
        west, south, east, north = np.round(np.array(self.bounds) * 4)
        return np.arange(west, east + 1) / 4, np.arange(north, south - 1, -1) / 4

    def write(self, folder: Path) -> None:
        """The inputs, unless they are there."""
        if (folder / "curve.csv").exists():
            return
        (folder / "era5").mkdir(parents=True, exist_ok=True)
        write_vectors(folder / "land.gpkg", np.array([self.land]), {"name": ["land"]})
        window = Window.around(self.bounds, 240).padded(40, 40)
        axes = window.longitudes, window.latitudes
        kinds = np.digitize(_NOISE.noise("cover", *axes, 0.5, 0.01), [-1.9, 0, 0.2, 0.5, 1.5])
        write_raster(folder / "land_cover.tif", window, np.array(list(CODES.values()), "u1")[kinds], nodata=0)
        if self.has_atlas:
            speeds = 7 * np.exp(0.05 * _NOISE.noise("atlas", *axes, 0.3, 0.01))
            write_raster(folder / "atlas.tif", window, speeds.round(2).astype("f4"))
        for month in Period.model_validate([2011, 2010 + self.years]).months():
            self._write_month(month, folder / "era5" / f"{month.first:%Y_%m}.nc")
        (folder / "curve.csv").write_text("speed,power\n" + "".join(f"{v},{p}\n" for v, p in CURVE.items()))

    def _write_month(self, month: Period, path: Path) -> None:
        stamps, (longitudes, latitudes) = np.array(month.hours), self.axes
        with netCDF4.Dataset(path, "w") as file:
            for name, values in (("valid_time", stamps), ("latitude", latitudes), ("longitude", longitudes)):
                file.createDimension(name, len(values))
                file.createVariable(name, values.dtype, name)[:] = values
            file["valid_time"].units = "hours since 1970-01-01"
            for name, values in fields(_NOISE, stamps, longitudes, latitudes).items():
                if name != "sp":
                    variable = file.createVariable(name, "f4", tuple(file.dimensions), fill_value=np.nan)
                    variable.units = _UNITS.get(name, "m s**-1")
                    variable[:] = values.reshape(variable.shape)

    def region_file(self, folder: Path, count: int, seed: int) -> str:
        """Regions with winding borders of a few hundred corners each, which end at the coast as real ones do."""
        if not (path := folder / f"regions_{count}_{seed}.gpkg").exists():
            points = np.random.default_rng(seed).uniform(self.bounds[:2], self.bounds[2:], (4 * count, 2))
            shapely.prepare(self.land)
            seeds = shapely.multipoints(points[shapely.contains_xy(self.land, *points.T)][:count])
            frame = shapely.box(*self.bounds).buffer(1, join_style="mitre")
            borders = shapely.voronoi_polygons(seeds, extend_to=frame, only_edges=True) & frame.buffer(0.5)
            step = np.sqrt(frame.area / count) / 60
            winding = shapely.transform(
                shapely.segmentize(borders, step), lambda xy: xy + step * np.sin(xy[:, ::-1] / step / 1.5)
            )
            cells = shapely.get_parts(shapely.polygonize([shapely.union(winding, frame.buffer(-0.5).boundary)]))
            regions = clipped(cells, self.land)
            regions = regions[~shapely.is_empty(regions)]
            write_vectors(path, regions, {"name": [f"R{number:04}" for number in range(len(regions))]})
        return path.name

    def study(self, folder: Path, more: dict[int, int] | None = None) -> Path:
        """With a first region set, and for each seed in `more` a further one of that many regions."""
        sets = {
            f"set_{seed}": {"path": self.region_file(folder, count, seed), "id": "name"}
            for seed, count in ({0: self.regions} | (more or {})).items()
        }
        land = {"availability": {name: float(name not in EXCLUDED) for name in land_classes()}}
        wind = {"turbine": "curve.csv", "losses": 0, "power_density_mw_per_km2": DENSITY_MW_KM2}
        study = {
            "period": [2011, 2010 + self.years],
            "scope": "land" if self.land_pixels else list(self.bounds),
            "weather": {"era5": "era5"},
            "layers": {"land_cover": {"path": "land_cover.tif", "legend": "esa_cci"}}
            | ({"wind_atlas": "atlas.tif"} if self.has_atlas else {}),
            "region_sets": ({"land": {"path": "land.gpkg", "id": "name"}} if self.land_pixels else {}) | sets,
            "technologies": {"pv": land, "wind_onshore": land | wind | {"downscale": ["atlas"] * self.has_atlas}},
            "report": False,
        }
        (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
        return folder / "study.yaml"


GERMANY = Case("germany", (4.9, 46.95, 15.1, 55.55), 100)
TEN_YEARS = Case("ten_years", GERMANY.bounds, 100, years=10)
TEN_AREAS = Case("ten_areas", (4.9, 38.35, 38.9, 64.15), 100)
EUROPE = Case("europe", (-10, 36, 32, 68), 100, land_pixels=36.7e6, has_atlas=True)
