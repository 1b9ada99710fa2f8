"""Fits the terrain factor of wind speed to the wind atlas, on a lattice of the scope's pixels."""

import math
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ....models.geography.cover import centres_within
from ....models.geography.pixel_grid import Bounds
from ....models.renewables.terrain_factor import MOST_SLOPE_PER_KM, WindSites, fit_terrain_factor, weighted_errors_ms
from ....models.weather.weather_grid import WeatherGrid
from ....schema.errors import InputError
from ....schema.notices import AMOUNT, Notice
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.geography.rasters import Raster
from ..fits import report_error, report_parameters
from ..geography.scope import Tile
from ..geography.zones import zone_parts
from .resources import in_atlas_units

_MOST_SAMPLES = 100_000  # at the equator; narrower pixels give more
_DEGREE_KM = 111.2


@dataclass(frozen=True)
class TerrainFit:
    elevation: Raster
    atlas: Raster
    weights: str
    """Of the countries: `area`, `equal` or `capacity`."""

    def near(self, bounds: Bounds) -> "TerrainFit":
        return replace(self, elevation=self.elevation.near(bounds), atlas=self.atlas.near(bounds))


def sample_terrain(
    out: StepOutput,
    tile: Tile,
    pixels: ParquetFile,
    fit: TerrainFit,
    *,
    scope: ParquetFile,
    countries: ParquetFile | None,
    grid: WeatherGrid,
    cells: ParquetFile,
    level: ParquetFile,
) -> None:
    """The lattice is aligned to the globe, so it does not depend on the tiles."""
    window, land_km2 = tile.window, scope.frame("surface", "area_km2").filter(surface="land")["area_km2"].item()
    stride = math.ceil(math.sqrt(land_km2 / _MOST_SAMPLES) * window.per_degree / _DEGREE_KM)
    row, column = pl.col("pixel") // (360 * window.per_degree), pl.col("pixel") % (360 * window.per_degree)
    rows = pixels.frame("pixel", "longitude", "latitude", "area_km2", "scope_share")
    rows = rows.filter(row % stride == 0, column % stride == 0)
    if rows.is_empty():
        out.write(intermediate.TERRAIN_SAMPLE)
        return
    longitudes, across = np.unique(rows["longitude"].to_numpy(), return_inverse=True)
    latitudes, down = np.unique(-rows["latitude"].to_numpy(), return_inverse=True)
    available, positions = cells.array("cell"), window.positions(rows["pixel"].to_numpy())
    cell = grid.nearest_cells(longitudes[across], -latitudes[down], available)
    zones = np.full(rows.height, "", object)
    for zone, outline in zone_parts(countries, True).items() if countries else ():
        zones[centres_within(np.array([outline]), window).ravel()[positions]] = zone
    values = {
        "weather_ms": level.array("mean")[np.searchsorted(available, cell)],
        "atlas_ms": fit.atlas.sample(longitudes, -latitudes)[down, across],
        "elevation_m": fit.elevation.sample(longitudes, -latitudes)[down, across],
    }
    area_km2 = rows["area_km2"].to_numpy() * rows["scope_share"].to_numpy() * stride**2
    places = {"pixel": rows["pixel"].to_numpy(), "zone": zones.tolist(), "area_km2": area_km2}
    out.write(intermediate.TERRAIN_SAMPLE, places | values)


def fit_terrain(
    out: StepOutput, fit: str, samples: list[ParquetFile], weights: str, kind: str, fleet: list[ParquetFile]
) -> None:
    """`fleet` is the listed and the spread capacity, of which that of the `kind` may weigh the countries."""
    every = frame_of(samples).sort("pixel").fill_nan(None)
    rows = every.drop_nulls().filter(pl.col("atlas_ms") > 0, pl.col("weather_ms") > 0)
    if rows["elevation_m"].clip(lower_bound=0).n_unique() < 2:
        raise InputError(
            "the terrain cannot be fitted, since the scope has no two elevations under the wind atlas. Check both "
            "layers, or choose another `downscale`."
        )
    in_atlas_units(out, rows["weather_ms"].to_numpy(), rows["atlas_ms"].to_numpy(), is_wind=True)
    if rows.height < every.height:
        total_km2 = float(every["area_km2"].sum())
        text = f"{AMOUNT} km² lack the atlas or an elevation, and do not count in the terrain's fit."
        out.notice(Notice("layer_has_gaps", text, total_km2 - float(rows["area_km2"].sum()), "km²", total_km2))
    if rows["zone"].str.len_chars().max():  # slivers between the scope and the countries are no country
        rows = rows.filter(pl.col("zone") != "")
    plants = frame_of(fleet, "zone", "technology", "capacity_mw").filter(technology=kind) if fleet else None
    countries = {}
    for (zone,), held in rows.sort("zone", "pixel").group_by("zone", maintain_order=True):
        weight = float(held["area_km2"].sum()) if weights == "area" else 1.0
        if plants is not None:
            weight = float(plants.filter(zone=zone)["capacity_mw"].sum())
        columns = {name: held[name].to_numpy() for name in ("weather_ms", "atlas_ms", "elevation_m")}
        countries[zone] = WindSites(**columns, weight=weight)
    if not any(one.weight for one in countries.values()):
        raise InputError(f"no country has any {kind} to weigh it by. Set `terrain_fit_weights: area`.")
    slope, offset = fit_terrain_factor(list(countries.values()))
    out.record("factor", (slope, offset))
    report_parameters(out, fit, "scope", {"slope_per_m": slope / 1000, "offset": offset})
    _report_errors(out, fit, countries, slope, offset)


def _report_errors(out: StepOutput, fit: str, countries: dict[str, WindSites], slope: float, offset: float) -> None:
    def rmse_ms(sites: list[WindSites], *, by_rank: bool) -> tuple[float, float]:
        before, after = (weighted_errors_ms(sites, *pair, by_rank=by_rank) for pair in ((0.0, 0.0), (slope, offset)))
        return float(np.linalg.norm(before)), float(np.linalg.norm(after))

    items = {zone: [replace(one, weight=1)] for zone, one in countries.items() if zone}
    every = list(countries.values())
    for item, sites in (items | {"scope": every}).items():
        report_error(out, fit, item, "RMSE of the sorted mean speeds in m/s", *rmse_ms(sites, by_rank=True))
        report_error(out, fit, item, "RMSE of the pixels' mean speeds in m/s", *rmse_ms(sites, by_rank=False))
    # A better level alone lowers the error, so the yardstick is a factor that ignores elevation.
    sums = [
        one.weight * np.array([np.mean(one.atlas_ms * one.weather_ms), np.mean(one.weather_ms**2)]) for one in every
    ]
    level = float(np.log(np.divide(*np.sum(sums, axis=0))))
    flat, after = (
        np.linalg.norm(weighted_errors_ms(every, *pair, by_rank=False)) for pair in ((0, level), (slope, offset))
    )
    if after > 1.01 * flat or slope > 0.999 * MOST_SLOPE_PER_KM:
        text = (
            f"Elevation explains the wind atlas badly: the fitted slope is {slope:.2f} per km, of at most "
            f"{MOST_SLOPE_PER_KM:g}, and the error by pixel is {after:.2f} m/s, against {flat:.2f} for a plain factor."
        )
        out.notice(Notice("terrain_fit_poor", text))
