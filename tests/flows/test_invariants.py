"""The four invariants of docs/architecture.md, on generated regions."""

import numpy as np
import pytest
import shapely

from support.comparisons import assert_same_results, assert_totals_agree
from support.files import era5, write_areas, write_load, write_plants, write_raster
from support.reference_physics import pvlib_pv
from support.studies import Warehouse, write_study
from wattshed.flows import build
from wattshed.flows.engine import steps

HOURS = 96


def partition(random, outline, count):
    seeds = shapely.multipoints(random.uniform(outline.bounds[:2], outline.bounds[2:], (count, 2)))
    cells = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=outline)), outline)
    return {f"r{number}": cell for number, cell in enumerate(cells) if cell.area}


@pytest.fixture(scope="module", params=[1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (2, 3))])
def world(request, tmp_path_factory):
    """A ragged country somewhere on Earth, with mixed land cover, cut up in several ways."""
    folder, random = tmp_path_factory.mktemp("world"), np.random.default_rng(request.param)
    west, south = [(-0.25, 51), (150, -34), (-70.5, 5)][request.param - 1]
    bounds = (west, south, west + 0.5, south + 0.5)
    outline = shapely.concave_hull(shapely.multipoints(random.uniform(bounds[:2], bounds[2:], (40, 2))), 0.5)
    weather = era5(
        hours=HOURS + 1, longitudes=west + np.arange(3) / 4, latitudes=south + np.arange(3) / 4, seed=request.param
    )
    weather.isel(valid_time=slice(40)).to_netcdf(folder / "a.nc")
    weather.isel(valid_time=slice(40, None)).to_netcdf(folder / "b.nc")
    speck = outline.point_on_surface().buffer(2e-5)
    write_load(folder / "load.csv", hours=HOURS, Here=900)
    sites = shapely.get_coordinates(shapely.point_on_surface(list(partition(random, outline, 9).values())))
    wide = (west - 0.2, south - 0.2, west + 0.7, south + 0.7)
    cover = random.choice(np.uint8([10, 70, 130, 190, 210, 220]), (20, 20)).repeat(2, 0).repeat(2, 1)
    sections = {
        "period": ["2021-06-01", "2021-06-04"],
        "scope": "few",
        "countries": write_areas(folder / "country.gpkg", {"Here": outline.buffer(0.05)}),
        "weather": {"era5": ["a.nc", "b.nc"]},
        "layers": {
            "land_cover": {"path": write_raster(folder / "cover.tif", cover, wide), "legend": "esa_cci"},
            "population": write_raster(folder / "people.tif", random.lognormal(3, 2, (33, 33)), wide),
        },
        "region_sets": {
            "few": write_areas(folder / "few.gpkg", partition(random, outline, 4)),
            "many": write_areas(folder / "many.gpkg", partition(random, outline, 30)),
            "speck": write_areas(folder / "speck.gpkg", {"speck": speck, "rest": outline - speck}),
            "squares": {"grid_deg": 0.07},
        },
        "technologies": {
            "pv": {"tilt_deg": 30, "azimuth_deg": 160, "losses": 0},
            "wind_onshore": {"turbine": {"cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}, "losses": 0},
        },
        "demand": {"load": "load.csv"},
        "plants": write_plants(folder / "plants.csv", *(("Oil", "", "Here", 5, None, None, *site) for site in sites)),
    }
    return folder, sections, Warehouse(build(write_study(folder, **sections)).folder)


def test_totals_do_not_depend_on_the_regions(world):
    assert_totals_agree(world[2], ["few", "many", "speck", "squares"])


def test_regional_series_match_a_direct_computation_for_each_pixel_and_hour(world):
    warehouse = world[2]
    weather = dict(
        list(warehouse.frame("FROM core.weather JOIN core.weather_cell USING (cell) ORDER BY time_utc").groupby("cell"))
    )
    pixels = warehouse.frame(
        "FROM core.pixel JOIN core.pixel_resource USING (pixel) JOIN core.pixel_potential USING (pixel, technology)"
    )
    pv = {}
    for cell, albedo in set(zip(pixels["cell"], pixels["albedo"], strict=True)):
        hours = weather[cell]
        place = hours["longitude"].iloc[0], hours["latitude"].iloc[0]
        ghi, air, direct = (hours[name].to_numpy(float) for name in ("ghi_wm2", "temperature_c", "direct_wm2"))
        pv[cell, albedo] = pvlib_pv(hours["time_utc"], *place, ghi, air, 30, 160, direct, albedo)

    def series(pixel):
        if pixel.technology == "pv":
            return pv[pixel.cell, pixel.albedo]
        speed = weather[pixel.cell]["wind_ms"].to_numpy() * pixel.resource_factor
        return np.where(speed > 25, 0, np.clip((speed**3 - 27) / (12**3 - 27), 0, 1))

    direct, half = np.array([series(pixel) for pixel in pixels.itertuples()]), 1 / 120
    boxes = shapely.box(
        pixels.longitude - half, pixels.latitude - half, pixels.longitude + half, pixels.latitude + half
    )
    assert pixels["resource_factor"].std() > 0.05
    for region, shape in warehouse.rows("SELECT region, geometry FROM region WHERE region_set = 'few'"):
        covered = shapely.area(shapely.intersection(boxes, shapely.from_wkb(shape))) / shapely.area(boxes)
        for technology in ("pv", "wind_onshore"):
            weights = covered / pixels["scope_share"] * pixels["potential_mw"] * (pixels["technology"] == technology)
            expected = np.average(direct, axis=0, weights=weights)
            query = "FROM capacity_factor WHERE region_set = 'few' AND region = ? AND technology = ? ORDER BY time_utc"
            found = warehouse.frame(query, region, technology)["capacity_factor"]
            assert found.mean() == pytest.approx(expected.mean(), rel=0.01)
            assert np.abs(found - expected).mean() < 0.005


@pytest.mark.slow
def test_tiles_threads_file_order_and_an_interruption_change_nothing(world, monkeypatch):
    folder, sections, warehouse = world
    study = write_study(folder, "other.yaml", **sections | {"tile_pixels": 17, "weather": {"era5": ["b.nc", "a.nc"]}})
    writing_step, calls = steps.writing_step, iter(range(10**6))

    def interrupted(*arguments):
        if next(calls) == 45:
            raise KeyboardInterrupt
        return writing_step(*arguments)

    monkeypatch.setattr(steps, "writing_step", interrupted)
    with pytest.raises(KeyboardInterrupt):
        build(study, folder / "other", threads=3)
    resumed = build(study, folder / "other", threads=1)
    assert sum(resumed.skipped.values()) >= 40
    assert_same_results(warehouse, Warehouse(resumed.folder))


def test_every_region_has_a_complete_series_even_a_speck(world):
    warehouse = world[2]
    series = warehouse.frame(
        """SELECT count(DISTINCT time_utc) AS hours, min(capacity_factor) AS low, max(capacity_factor) AS high
           FROM region CROSS JOIN core.technology LEFT JOIN capacity_factor USING (region_set, region, technology)
           GROUP BY region_set, region, technology"""
    )
    assert set(series["hours"]) == {HOURS}
    assert series["low"].min() >= 0
    assert 0 < series["high"].min() <= series["high"].max() <= 1
    assert warehouse.value("SELECT count(*) FROM demand WHERE region = 'speck' AND demand_mw > 0") == HOURS
