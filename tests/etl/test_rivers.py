"""Run of river and reservoirs' inflow from runoff."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import wattshed as ws
from support.files import daily_model, era5, write_areas
from support.studies import BOX, built, source, wattshed, write_study
from support.target_models import solve_pypsa
from wattshed.etl.transforms.renewables.rivers.catchments import ingest_basins
from wattshed.models.renewables.rivers import upstream_basins
from wattshed.schema.study.sources import MapSource
from wattshed.schema.tables import intermediate
from wattshed.sql.step_output import finished_step, writing_step

LONGITUDES, LATITUDES = np.arange(9.75, 10.8, 0.25), np.arange(50.75, 49.7, -0.25)
YEAR = pd.date_range("2021-01-01", "2021-12-31 23:00", freq="h")


def runoff(daily, first="2021-01-01", name="ro", units="m", minute=60):
    """Each day's value, or row of values by longitude, in all its hours. ERA5 stamps their ends."""
    hourly = np.repeat(np.reshape(daily, (len(daily), 1, -1)), 24, axis=0) * np.ones(
        (1, len(LATITUDES), len(LONGITUDES))
    )
    stamps = pd.date_range(first, periods=len(hourly), freq="h") + pd.Timedelta(minutes=minute)
    axes = {"valid_time": stamps, "latitude": LATITUDES, "longitude": LONGITUDES}
    return xr.Dataset({name: (tuple(axes), hourly.astype("f4"), {"units": units})}, axes)


def showers(days, seed=0):
    return np.random.default_rng(seed).gamma(0.5, 1e-4, days)


def river(folder, weather, period=2021, **sections):
    weather.to_netcdf(folder / "runoff.nc")
    sections = {"technologies": {"run_of_river": {"runoff": {"full_load_hours": 3000}}}} | sections
    return built(folder, period=period, weather={"era5": "runoff.nc"}, resolution_arcsec=300, **sections)


def series(warehouse, table="capacity_factor", where="true"):
    query = (
        f"SELECT time_utc, avg(capacity_factor) FROM {table} WHERE technology = 'run_of_river' AND {where} GROUP BY 1"
    )
    return warehouse.frame(f"{query} ORDER BY 1").set_index("time_utc").iloc[:, 0]


def smoothed(daily, half_life_days=10, first="2021-01-01"):
    """Hour by hour, by pandas."""
    hourly = pd.Series(np.repeat(daily, 24), pd.date_range(first, periods=24 * len(daily), freq="h"))
    return hourly.ewm(halflife=24 * half_life_days, adjust=False).mean().rolling(2, min_periods=1).mean()


def plants(folder, *rows):
    text = "".join(f"Hydro,{kind},DE,{mw},2000,{lon},50.2\n" for kind, mw, lon in rows)
    (folder / "plants.csv").write_text(f"Fueltype,Technology,Country,Capacity,DateIn,lon,lat\n{text}")
    return {"plants": "plants.csv", "countries": write_areas(folder / "de.gpkg", {"DE": shapely.box(*BOX)})}


def test_flow_follows_the_smoothed_runoff_from_before_the_period_and_meets_the_level(tmp_path):
    daily = showers(200 + 365)
    warehouse = river(tmp_path, runoff(daily, "2020-06-15"))
    found, expected = series(warehouse), smoothed(daily, first="2020-06-15")[YEAR]
    assert found.sum() == pytest.approx(3000, rel=1e-5)
    np.testing.assert_allclose(found, (expected * 3000 / expected.sum()).clip(upper=1), atol=0.004)
    assert (warehouse.warnings.keys(), "is guessed" in warehouse.notices) == (set(), False)
    shape, opened = shapely.box(10, 50, 10.2, 50.2), ws.open(warehouse.folder)
    np.testing.assert_allclose(opened.capacity_factors(shape, "run_of_river")[0], found, rtol=1e-6)
    np.testing.assert_allclose(opened.sql("FROM capacity_factor_in(?)", [shape])["capacity_factor"], found, rtol=1e-6)


def test_dry_years_stay_dry_and_floods_are_spilled(tmp_path):
    daily = showers(730) * np.repeat([1.0, 0.5], 365)
    daily[100:110] *= 40
    (tmp_path / "irena.csv").write_text(
        "country,technology,year,capacity_mw,generation_gwh\nDE,hydro,2021,100,500\nDE,hydro,2022,100,300\n"
    )
    sections = plants(tmp_path, ("Run-Of-River", 100, 10.2)) | {"statistics": "irena.csv", "technologies": {}}
    found = series(river(tmp_path, runoff(daily), [2021, 2022], **sections), "fleet_capacity_factor")
    assert (found.sum(), found.max()) == pytest.approx((8000, 1), rel=1e-5)
    assert found["2022-03":].mean() / found["2021-08":"2021-12"].mean() == pytest.approx(0.5, abs=0.1)


def test_other_products_give_the_same_series(tmp_path):
    daily = showers(30)
    summed = runoff(daily)
    summed["ro"] *= xr.DataArray(np.tile(np.arange(1, 25), 30), dims="valid_time")
    merra = xr.merge(
        runoff(part / 3.6, name=name, units="kg m-2 s-1", minute=30)
        for name, part in (("RUNOFF", daily * np.arange(30) / 30), ("BASEFLOW", daily * (1 - np.arange(30) / 30)))
    )
    merra["RUNOFF"][:, :, 1] = np.nan  # the sea
    whole = runoff(daily)
    files = {"era5": whole, "land": summed, "merra": merra, "model": daily_model({"mrro": daily / 3.6}, "2021-01-01")}
    files |= {"split0": whole.isel(valid_time=slice(0, 300)), "split1": whole.isel(valid_time=slice(250, None))}
    for name, dataset in files.items():
        dataset.to_netcdf(tmp_path / f"{name}.nc")
    weather = {name: f"{name}*.nc" for name in ("era5", "land", "merra", "model", "split")}
    warehouse = built(tmp_path, period=["2021-01-01", "2021-01-30"], weather=weather, technologies={"run_of_river": {}})
    for name in weather:
        found = series(warehouse, where=f"weather = '{name}'")
        np.testing.assert_allclose(found, series(warehouse, where="weather = 'era5'"), rtol=1e-5, err_msg=name)
    assert "river_year_incomplete" in warehouse.warnings


def test_a_plant_gets_the_runoff_of_all_that_lies_upstream(tmp_path):
    """Three basins from west to east, of which the western one, outside the scope, drains into the middle one."""
    daily = np.column_stack([showers(365, seed) for seed in range(5)])
    boxes = shapely.box([9.625, 9.875, 10.375], 50, [9.875, 10.125, 10.625], 50.5)
    gpd.GeoDataFrame({"HYBAS_ID": [1, 2, 3], "NEXT_DOWN": [2, 0, 0]}, geometry=boxes, crs=4326).to_file(
        tmp_path / "b.gpkg"
    )
    settings = {"runoff": {"basins": "b.gpkg", "full_load_hours": 2000}}
    sections = plants(
        tmp_path,
        ("Run-Of-River", 10, 10.1),
        ("Run-Of-River", 20, 10.4),
        ("Reservoir", 50, 10.1),
        ("Reservoir", 70, 10.3),
    )
    warehouse = river(
        tmp_path, runoff(daily), technologies={"run_of_river": settings, "reservoir": settings}, **sections
    )
    inflow = warehouse.frame("FROM inflow").pivot(index="time_utc", columns="region", values="inflow_mw")
    for found, cells, total in (
        (series(warehouse, "fleet_capacity_factor", "region = 'N50.00_E10.00'"), [1, 1, 0, 0, 0], 2000),
        (series(warehouse, "fleet_capacity_factor", "region = 'N50.00_E10.25'"), [0, 0, 0, 1, 0], 2000),
        (inflow["N50.00_E10.00"], [1, 1, 0, 0, 0], 50 * 2000),
        (inflow["N50.00_E10.25"], [0, 1, 2, 1, 0], 70 * 2000),  # in no basin, so that of its country
    ):
        assert found.sum() == pytest.approx(total, rel=1e-5)
        assert found["2021-04":].corr(smoothed(daily @ cells)["2021-04":]) > 0.9999
    assert warehouse.warnings["catchment_unknown"] == 70


def test_the_half_life_and_the_level_are_fitted(tmp_path):
    daily = showers(730)
    output = smoothed(daily, 30, "2020-01-02")
    output = output * 45 / output["2020-04":"2020-12"].mean()
    output["2020-04":"2020-12"].rename("DE").rename_axis("time_utc").to_csv(tmp_path / "seen.csv")
    sections = plants(tmp_path, ("Run-Of-River", 100, 10.2))
    technologies = {"run_of_river": {"runoff": {"observed": "seen.csv"}}}
    warehouse = river(tmp_path, runoff(daily, "2020-01-02"), technologies=technologies, **sections)
    assert warehouse.value("SELECT value FROM fit_parameter WHERE parameter = 'half_life_days'") == 30
    np.testing.assert_allclose(series(warehouse) * 100, output[YEAR], rtol=0.03)


def test_hydro_plants_and_era5_export_with_no_further_input(tmp_path):
    weather = era5()
    weather.assign(ro=(weather.t2m * 0 + 1e-4).assign_attrs(units="m")).to_netcdf(tmp_path / "era5.nc")
    sections = plants(tmp_path, ("Run-Of-River", 10, 10.1)) | {
        "exports": {"model": {"format": "pypsa"}},
        "report": True,
    }
    warehouse = built(tmp_path, weather={"era5": "era5.nc"}, technologies={"pv": {}}, **sections)
    network = solve_pypsa(warehouse.folder / "exports/model")
    [name] = network.generators.query("carrier == 'run_of_river'").index
    assert network.generators_t.p_max_pu[name].to_numpy() == pytest.approx(3500 / 8760, rel=1e-4)


def test_weather_without_runoff_is_refused_by_check(tmp_path):
    era5().to_netcdf(tmp_path / "era5.nc")
    outcome = wattshed("check", write_study(tmp_path, weather={"era5": "era5.nc"}, technologies={"reservoir": {}}))
    assert (outcome.status, "no weather source has runoff" in outcome.err, "`inflow`" in outcome.err) == (2, True, True)


def test_the_rhines_upstream_areas_are_those_of_hydrobasins(data, tmp_path):
    path = data / "measured/hydro/CONVERTED_hybas_rhine_lev08.gpkg"
    with writing_step(tmp_path / "basins", tmp_path) as out:
        ingest_basins(out, [source(path)], MapSource(path=[path.name]))
    downstream, basins = finished_step(tmp_path / "basins")[intermediate.BASIN].array("downstream"), gpd.read_file(path)
    upstream = upstream_basins(downstream, np.arange(len(basins)))
    km2 = upstream @ basins["SUB_AREA"].to_numpy()
    # The file's own UP_AREA is 65 km² less than the sum of its parts at one basin, and so at all below it.
    below = upstream[:, [basins["HYBAS_ID"].tolist().index(2080502730)]].toarray().ravel()
    np.testing.assert_allclose(km2 - 65 * below, basins["UP_AREA"], rtol=1e-4, atol=1)


def test_plants_of_a_named_country_get_the_scopes_runoff_in_a_study_without_countries(tmp_path):
    listed = plants(tmp_path, ("Reservoir", 600, 10.2), ("Run-Of-River", 100, 10.3))["plants"]
    level = {"runoff": {"full_load_hours": 3000}}
    technologies = {"reservoir": level, "rivers": {"kind": "run_of_river", **level}}
    warehouse = river(tmp_path, runoff(showers(365)), technologies=technologies, plants=listed)
    assert warehouse.value("SELECT sum(inflow_mw) FROM inflow") == pytest.approx(600 * 3000, rel=1e-4)
    assert series(warehouse, "fleet_capacity_factor").sum() == pytest.approx(3000, rel=1e-4)


def test_a_level_that_hides_a_drier_source_or_contradicts_the_statistics_gets_a_warning(tmp_path):
    runoff(showers(365) / 2).to_netcdf(tmp_path / "dry.nc")
    runoff(showers(365)).to_netcdf(tmp_path / "wet.nc")
    (tmp_path / "totals.csv").write_text("country,technology,year,capacity_mw,energy_gwh\nDE,hydro,2021,300,750\n")
    warehouse = built(
        tmp_path,
        period=2021,
        resolution_arcsec=300,
        weather={"wet": "wet.nc", "dry": "dry.nc"},
        statistics="totals.csv",
        technologies={"run_of_river": {"runoff": {"full_load_hours": 6000}}},
        **plants(tmp_path, ("Reservoir", 200, 10.2), ("Run-Of-River", 100, 10.3)),
    )
    assert {"river_sources_scaled_apart", "river_level_off_statistics"} <= warehouse.warnings.keys()
    assert "6,000 full-load hours, and the statistics' 2,500" in warehouse.notices


def test_runoff_far_below_zero_is_a_gap_and_not_a_dry_hour(tmp_path):
    weather = runoff(showers(365))
    expected = series(river(tmp_path, weather))
    weather["ro"][4000:4003] = -0.02
    warehouse = river(tmp_path, weather)
    np.testing.assert_allclose(series(warehouse), expected, rtol=1e-5)
    assert "negative runoff was replaced" in warehouse.notices
