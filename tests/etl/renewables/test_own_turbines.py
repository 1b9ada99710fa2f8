import numpy as np
import pandas as pd
import pytest
from shapely import box

from support.files import era5, write_areas, write_raster
from support.readers import reader
from support.studies import BOX, built
from wattshed.etl.readers.renewables.turbines import _library, library_curve, library_specific_power_wm2
from wattshed.models.renewables import wakes
from wattshed.models.renewables.turbine_classes import class_blend, class_sizes, specific_power_curve
from wattshed.sql.duck import statement

SPEEDS_MS = np.arange(800) / 20
FLEET = "SELECT capacity_factor FROM fleet_capacity_factor WHERE region = 'DE' ORDER BY time_utc"
PLANTS = pd.DataFrame(
    [(2, 1, 80, 67, 10.05), (12, 4, 112, 140, 10.25), (0.66, 1, 47, 40, 10.45), (3, 1, None, 80, 10.25)],
    columns=["capacity_mw", "number_of_turbines", "rotor_diameter_m", "hub_height_m", "lon"],
).assign(fuel="wind_onshore", country="DE", lat=50.26, commissioned=2010)


def rayleigh(mean_ms):
    weights = SPEEDS_MS * np.exp(-np.pi / 4 * (SPEEDS_MS / mean_ms) ** 2)
    return weights / weights.sum()


def test_the_generic_curve_yields_what_real_turbines_of_its_specific_power_do():
    errors = [
        specific_power_curve(specific_power)(SPEEDS_MS) @ rayleigh(7.5)
        / (library_curve(name, lambda _: None)(SPEEDS_MS) @ rayleigh(7.5))
        - 1
        for name in _library("power_curves")
        if (specific_power := library_specific_power_wm2(name))
    ]  # fmt: skip
    assert (len(errors), np.mean(errors), np.std(errors)) == pytest.approx((67, -0.027, 0.041), abs=0.002)


def test_the_blend_of_classes_is_close_to_each_turbine_alone():
    random = np.random.default_rng(0)
    powers, hubs = np.exp(random.uniform(*np.log([[170, 15], [620, 200]]), (30, 2))).T

    def output(power, hub_m):
        return specific_power_curve(power).smoothed(0.15)(SPEEDS_MS * (hub_m / 100) ** 0.2)

    by_class = np.array([output(*class_sizes(number)) for number in range(1, 31)])
    classes, weights = class_blend(powers, hubs)
    blended, direct = (by_class[classes - 1] * weights[..., None]).sum(1), np.array(list(map(output, powers, hubs)))
    for mean_ms in (5.5, 7, 9.5):
        assert np.abs(blended @ rayleigh(mean_ms) / (direct @ rayleigh(mean_ms)) - 1).max() < 0.012
    assert np.abs(blended - direct)[:, SPEEDS_MS < 18].max() < 0.021
    assert np.abs(blended - direct).max() < 0.036


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own_turbines")
    era5().to_netcdf(folder / "era5.nc")
    PLANTS.to_csv(folder / "plants.csv", index=False)
    atlas = np.random.default_rng(0).uniform(5, 9, (45, 45))
    countries = write_areas(folder / "de.gpkg", {"DE": box(*BOX)})
    sections = {
        "countries": countries,
        "weather": {"era5": "era5.nc"},
        "layers": {"wind_atlas": write_raster(folder / "atlas.tif", atlas, (9.875, 49.875, 10.625, 50.625))},
        "region_sets": {"nations": countries},
        "plants": "plants.csv",
    }
    return lambda **wind: built(folder, **sections, technologies={"wind_onshore": wind})


def plant_by_plant(warehouse, *, factor=1.0, rest=("V112/3075", 100), in_farm=lambda curve, _: curve):
    weather, total = era5(), 0
    resource = warehouse.frame(
        "FROM core.plant JOIN core.pixel_resource AS resource USING (pixel) "
        "WHERE resource.technology = (SELECT max(technology) FROM core.pixel_resource) ORDER BY plant"
    )["resource_factor"]
    for plant, scale in zip(PLANTS.itertuples(), resource, strict=True):
        stamped = np.hypot(weather.u100, weather.v100).sel(longitude=plant.lon, latitude=plant.lat, method="nearest")
        power = 1e6 * plant.capacity_mw / plant.number_of_turbines / (np.pi / 4 * plant.rotor_diameter_m**2)
        if power > 0:
            curve, hub_m = in_farm(specific_power_curve(power), power), plant.hub_height_m
        else:
            curve, hub_m = in_farm(library_curve(rest[0], lambda _: None), library_specific_power_wm2(rest[0])), rest[1]
        speed = (stamped.to_numpy()[1:] + stamped.to_numpy()[:-1]) / 2 * (hub_m / 100) ** -np.log10(0.7)
        total += plant.capacity_mw * curve.smoothed(0.15)(speed * scale * factor)
    return total / PLANTS["capacity_mw"].sum()


def series(warehouse):
    return warehouse.frame(FLEET)["capacity_factor"].to_numpy()


def test_plants_run_on_their_own_turbines_and_the_rest_on_the_fleets(study):
    warehouse = study(losses=0)
    assert series(warehouse) == pytest.approx(plant_by_plant(warehouse), abs=0.015)
    assert warehouse.value("SELECT amount FROM notice WHERE code = 'own_turbine_missing'") == pytest.approx(3)
    chosen = {"region_set": "nations", "technology": "wind_onshore", "runs_on": "wind_onshore", "weather": "era5"}
    by_cell = reader(warehouse.folder).execute(statement("transforms/optimisation_fleet"), chosen).df()
    profiles = warehouse.frame("FROM core.profile").pivot(index="time_utc", columns="profile", values="capacity_factor")
    optimised = profiles[by_cell["profile"]].to_numpy() @ by_cell["standing_mw"] / PLANTS["capacity_mw"].sum()
    assert optimised == pytest.approx(series(warehouse), abs=1e-6)


def test_hub_heights_without_rotors_are_reported_as_unused(tmp_path):
    era5().to_netcdf(tmp_path / "era5.nc")
    PLANTS.drop(columns="rotor_diameter_m").to_csv(tmp_path / "plants.csv", index=False)
    countries = write_areas(tmp_path / "de.gpkg", {"DE": box(*BOX)})
    warehouse = built(
        tmp_path, countries=countries, weather={"w": "era5.nc"}, plants="plants.csv", technologies={"wind_onshore": {}}
    )
    found = warehouse.mapping("SELECT code, amount FROM notice WHERE code LIKE 'own_turbine%'")
    assert found == pytest.approx({"own_turbine_missing": PLANTS["capacity_mw"].sum()})


def test_a_fleets_turbine_holds_for_all_plants_unless_it_says_otherwise(study):
    fleet = {"turbine": "E-82/2000", "hub_height_m": 90}
    warehouse = study(losses=0, fleet=fleet)
    assert warehouse.value("SELECT count(*) FROM core.plant_profile") == 0
    assert "run on `fleet.turbine` all the same" in warehouse.notices
    warehouse = study(
        losses=0,
        fleet=fleet | {"own_turbines": True},
        wakes={"spacing_diameters": 5, "turbines": 25, "decay_constant": 0.05},
    )

    def in_farm(curve, power):
        return wakes.farm_curve(curve, power, spacing_diameters=5, turbines=25, decay=0.05)

    expected = plant_by_plant(warehouse, rest=("E-82/2000", 90), in_farm=in_farm)
    assert series(warehouse) == pytest.approx(expected, abs=0.015)


def test_calibration_is_judged_on_the_own_turbines(study):
    warehouse = study(losses=0, calibrate={"full_load_hours": 2000})
    assert series(warehouse).mean() * 8760 == pytest.approx(2000, rel=0.002)
    expected = plant_by_plant(warehouse, factor=warehouse.value("SELECT factor FROM calibration"))
    assert series(warehouse) == pytest.approx(expected, abs=0.015)


def test_only_the_librarys_curves_beyond_the_betz_limit_get_a_warning():
    def is_impossible(name):
        notices = []
        library_curve(name, notices.append)
        return any(notice.code == "turbine_curve_impossible" for notice in notices)

    assert set(filter(is_impossible, _library("power_curves"))) == {"E-101/3050", "S152/6330", "V164/8000"}
