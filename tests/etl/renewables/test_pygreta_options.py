"""What pyGRETA's users set: roughness by class, the fitted terrain factor, its exclusions and its residue factors."""

import numpy as np
import pytest
import shapely
from shapely import box

import wattshed as ws
from support.files import era5, write_areas, write_plants, write_raster
from support.one_country import built_country, layer
from support.studies import BOX, built, wattshed, write_study
from wattshed.models.renewables.terrain_factor import WindSites, fit_terrain_factor

CELL = (10.125, 50.125, 10.375, 50.375)
FACTORS = "SELECT resource_factor FROM core.pixel_resource WHERE technology = ? ORDER BY pixel"
HILLS_M = np.random.default_rng(0).uniform(0, 1200, (30, 30)).astype("f4")
ATLAS = {"path": "atlas.tif", "height_m": 100, "reference_period": 2021}


def wind(**settings):
    return {"kind": "wind_onshore", "max_slope_percent": None} | settings


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    """A steady 5 m/s. The atlas follows one law in the western third, DE, and another in the rest, PL."""
    folder = tmp_path_factory.mktemp("hills")
    weather = era5("2021-01-01", 8761)
    for name, speed in {"u100": 3, "v100": 4, "u10": 2, "v10": 3}.items():
        weather[name][:] = speed
    weather[["u100", "v100", "u10", "v10"]].to_netcdf(folder / "era5.nc")
    west = np.arange(30) < 10
    atlas = 5 * np.exp(np.where(west, 0.0006 * HILLS_M - 0.2, 0.0003 * HILLS_M + 0.1)).astype("f4")
    write_raster(folder / "atlas.tif", atlas, CELL)
    border = 10.125 + 0.25 / 3
    fleet = {"turbine": "E-82/2000"}
    warehouse = built(
        folder,
        scope=list(CELL),
        resolution_arcsec=30,
        tile_pixels=16,
        region_sets={"all": {"grid_deg": 1}},
        countries=write_areas(folder / "c.gpkg", {"DE": box(10, 50, border, 51), "PL": box(border, 50, 11, 51)}),
        plants=write_plants(folder / "plants.csv", ("Wind", "Onshore", "DE", 3, 2010, None, 10.15, 50.2)),
        weather={"era5": "era5.nc"},
        layers={
            "wind_atlas": ATLAS,
            "elevation": write_raster(folder / "hills.tif", HILLS_M, CELL),
            "land_cover": {
                "path": write_raster(folder / "cover.tif", np.uint8([[1], [2]]), CELL),
                "legend": {1: "grass", 2: "forest"},
            },
        },
        technologies={
            "wind_onshore": wind(downscale="fitted_terrain", terrain_fit_weights="capacity", fleet=fleet),
            "area": wind(downscale=["roughness", "fitted_terrain"], hellmann={"forest": 0.4}),
            "equal": wind(downscale="fitted_terrain", terrain_fit_weights="equal"),
            "rough": wind(downscale="roughness", hellmann={"forest": 0.4}),
        },
    )
    return warehouse, atlas, west


def fitted(warehouse, technology):
    rows = warehouse.rows(
        "SELECT value FROM fit_parameter WHERE fit = ? ORDER BY parameter DESC", f"terrain of {technology} under era5"
    )
    return [value for (value,) in rows]


def factors(warehouse, technology):
    return warehouse.frame(FACTORS, technology)["resource_factor"].to_numpy().reshape(30, 30)


def test_a_class_takes_the_studys_hellmann_exponent(hills):
    speeds = np.array([(100 / 274) ** 0.15, (100 / 457) ** 0.4])
    np.testing.assert_allclose(factors(hills[0], "rough")[[0, -1], 0], speeds / speeds.mean(), rtol=1e-5)


def test_the_terrain_factor_of_the_only_country_with_a_fleet_is_recovered(hills):
    warehouse, atlas, west = hills
    assert fitted(warehouse, "wind_onshore") == pytest.approx([0.0006, -0.2], rel=1e-3)
    np.testing.assert_allclose(factors(warehouse, "wind_onshore"), np.exp(0.0006 * HILLS_M - 0.2), rtol=1e-3)
    query = "SELECT item, [before, after] FROM fit_error WHERE fit LIKE '%wind_onshore%' AND measure LIKE '%pixels%'"
    errors, corrected = warehouse.mapping(query), 5 * np.exp(0.0006 * HILLS_M - 0.2)
    for zone, columns in {"DE": west, "PL": ~west, "scope": west}.items():
        expected = [np.sqrt(np.mean((speed - atlas)[:, columns] ** 2)) for speed in (5, corrected)]
        assert errors[zone] == pytest.approx(expected, abs=2e-3)
    assert "terrain_fit_poor" not in warehouse.warnings


@pytest.mark.parametrize(("technology", "weights"), [("area", [1, 2]), ("equal", [1, 1])])
def test_the_fit_is_the_best_of_a_grid_search_on_sorted_speeds(hills, technology, weights):
    warehouse, atlas, west = hills
    slopes, offsets = np.meshgrid(np.arange(0.0002, 0.0007, 5e-6), np.arange(-0.2, 0.1, 0.003))
    error = 0
    for weight, columns in zip(weights, (west, ~west), strict=True):
        speeds = 5 * np.exp(slopes[..., None] * HILLS_M[:, columns].ravel() + offsets[..., None])
        error += weight * np.mean((np.sort(speeds) - np.sort(atlas[:, columns].ravel())) ** 2, axis=-1)
    slope, offset = fitted(warehouse, technology)
    assert slope == pytest.approx(slopes.flat[error.argmin()], abs=1e-5)
    assert offset == pytest.approx(offsets.flat[error.argmin()], abs=0.006)
    roughness = factors(warehouse, "rough") if technology == "area" else 1
    np.testing.assert_allclose(factors(warehouse, technology), roughness * np.exp(slope * HILLS_M + offset), rtol=1e-4)


def test_a_fit_that_elevation_does_not_explain_is_a_warning_also_without_a_study(hills, tmp_path):
    folder = hills[0].folder.parent
    write_raster(tmp_path / "valleys.tif", 5 * np.exp(0.0005 * (1200 - HILLS_M)), CELL)
    layers = {"wind_atlas": ATLAS | {"path": tmp_path / "valleys.tif"}, "elevation": folder / "hills.tif"}
    with pytest.warns(UserWarning, match="Elevation explains the wind atlas badly"):
        ws.capacity_factors(
            folder / "era5.nc", box(*CELL), "wind_onshore", layers=layers, period="2021-06-01",
            downscale="fitted_terrain", cache=tmp_path / "cache",
        )  # fmt: skip


def test_the_fit_knows_the_cap_and_needs_no_match_by_site():
    random = np.random.default_rng(1)
    weather_ms, elevation_m = random.uniform(3, 6, 2000), random.uniform(-50, 4000, 2000)
    atlas_ms = weather_ms * np.minimum(np.exp(0.00055 * elevation_m.clip(0) - 0.1), 3.5)
    sites = WindSites(weather_ms, random.permutation(atlas_ms), elevation_m, 1)
    assert fit_terrain_factor([sites]) == pytest.approx((0.55, -0.1), rel=1e-4)


def test_pygretas_exclusions_remove_shapelys_buffers_and_only_on_request(tmp_path):
    x, y = 590_000, 5_565_000  # in UTM, well inside the box
    shapes = {
        "roads": shapely.LineString([(x - 8000, y - 9000), (x + 9000, y - 5000)]),
        "railways": shapely.LineString([(x - 8000, y + 9000), (x + 5000, y + 6000)]),
        "airports": shapely.Point(x, y),
        "water": box(x + 6000, y, x + 8000, y + 2000),
    }
    for name, shape in shapes.items():
        layer([shape], crs=32632).to_file(tmp_path / f"{name}.gpkg")
    layers, asked = {name: f"{name}.gpkg" for name in shapes}, {"default_exclusions": "pygreta"}
    warehouse = built(tmp_path, layers=layers, resolution_arcsec=15, technologies={"pv": asked, "wind_onshore": asked})
    buffers_m = {"roads": 125, "railways": 125, "water": 250}
    for technology, buffers in {"pv": buffers_m, "wind_onshore": buffers_m | {"airports": 4000}}.items():
        expected = {f"{name} within {m} m": shapes[name].buffer(m).area / 1e6 for name, m in buffers.items()}
        removed = warehouse.mapping("SELECT rule, removed_km2 FROM exclusion WHERE technology = ?", technology)
        assert removed == pytest.approx(expected, rel=0.02)
    assert "layer_unused" not in warehouse.warnings

    unasked = built(tmp_path, layers=layers, resolution_arcsec=15, technologies={"wind_onshore": {}})
    assert not unasked.rows("FROM exclusion")
    assert "`default_exclusions: pygreta`" in unasked.value("SELECT message FROM notice WHERE code = 'layer_unused'")


def test_any_factor_of_a_built_in_residue_can_be_changed(tmp_path):
    header = "Area,Element,Item,Year,Unit,Value\n"
    files = {
        "crops.csv": f"{header}Germany,Production,Rice,2019,t,1000\n",
        "wood.csv": f"{header}Germany,Production,Wood fuel,2019,m3,100\n",
        "pigs.tif": lambda path: write_raster(path, np.float32([[300, 700]]), (10, 50, 11, 51)),
    }
    residues = {
        "rice straw": {"availability": 0.2},
        "mixed wood residues": {"ratio": 0.7, "co2_t_per_t": 0},
        "pigs manure": {"mwh_per_t": 2},
        "rye straw": {"ratio": 1},
    }
    sources = {"crops": "crops.csv", "wood": "wood.csv", "livestock": {"pigs": {"path": "pigs.tif", "unit": "head"}}}
    warehouse = built_country(tmp_path, files, biomass=sources | {"residues": residues})
    found = warehouse.mapping("SELECT residue, [sum(mass_t), sum(energy_mwh), sum(co2_t)] FROM biomass GROUP BY 1")
    expected = {
        "rice straw": (1000 * 0.2, 3.89, 1.585),
        "rice husk": (1000 * 0.27 * 0.47, 3.57, 1.585),
        "mixed wood residues": (100 * 0.7 * 0.4, 4.31, 0),
        "pigs manure": (1000 * 0.11 * 0.47, 2, 0.859),
    }
    assert found == {name: pytest.approx([t, t * mwh, t * co2], rel=1e-5) for name, (t, mwh, co2) in expected.items()}
    assert "has rye straw, which `residues` names" in warehouse.notices


FIT = {"wind_onshore": {"downscale": "fitted_terrain", "terrain_fit_weights": "capacity"}}


@pytest.mark.parametrize(
    ("sections", "advice"),
    [
        ({"technologies": {"wind_onshore": {"hellmann": {"forrest": 0.3}}}}, "Did you mean 'forest'"),
        ({"technologies": {"wind_onshore": {"hellmann": {"forest": 0.3}}}}, "only with the layer land_cover"),
        ({"technologies": {"wind_onshore": {"terrain_fit_weights": "equal"}}}, "only with `downscale: fitted_terrain`"),
        ({"technologies": FIT}, "fitted_terrain needs the layer wind_atlas"),
        ({"technologies": FIT}, "Add `plants` or `statistics`"),
        ({"technologies": FIT, "layers": {"wind_atlas": "any.tif"}}, "give its `height_m` and `reference_period`"),
        ({"technologies": {"pv": {"default_exclusions": "pygreta"}}}, "Add a layer named one of"),
        ({"weather": {"era5": {"path": "any.nc", "outlier_threshold": 0.2}}}, "only with `repair_outliers: true`"),
        ({"biomass": {"residues": {"wheat strw": {"ratio": 1}}}}, "did you mean 'wheat straw'"),
        ({"biomass": {"residues": {"pigs manure": {"ratio": 1}}}}, "livestock.pigs"),
    ],
)
def test_a_key_that_would_do_nothing_is_refused(tmp_path, sections, advice):
    write_raster(tmp_path / "any.tif", np.float32([[5]]), BOX)
    outcome = wattshed("check", write_study(tmp_path, **sections))
    assert (outcome.status, advice in outcome.err) == (2, True), outcome.err
