import numpy as np
import pandas as pd
import pytest
from shapely import box

from support.comparisons import TOTALS, assert_totals_agree
from support.files import era5, write_areas, write_plants, write_raster
from support.studies import BOX, built, wattshed, write_study
from wattshed.models import PowerCurve

CUBIC = {"cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
COUNTRIES = {"DE": box(10, 50, 10.2, 50.5), "PL": box(10.2, 50, 10.5, 50.5)}
MEAN = "SELECT avg(capacity_factor) FROM {} WHERE region_set = ? AND region = ? AND technology = ? AND {}"


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibration")
    era5("2021-01-01", 2 * 8760 + 1).to_netcdf(folder / "era5.nc")
    countries = write_areas(folder / "countries.gpkg", COUNTRIES)
    atlas = write_raster(
        folder / "atlas.tif", np.random.default_rng(0).uniform(5, 9, (45, 45)), (9.875, 49.875, 10.625, 50.625)
    )
    return folder, {
        "period": [2021, 2022],
        "countries": countries,
        "weather": {"era5": "era5.nc"},
        "layers": {"wind_atlas": atlas},
        "region_sets": {"nations": countries, "squares": {"grid_deg": 0.25}, "all": {"merge": "nations"}},
    }


def test_full_load_hours_are_met_by_a_factor_on_speed(tmp_path):
    weather = era5()
    weather.to_netcdf(tmp_path / "era5.nc")
    speed = np.hypot(weather.u100, weather.v100).to_numpy()[:, 1, 1]
    expected = PowerCurve.cubic(**CUBIC)(0.87 * (speed[1:] + speed[:-1]) / 2)
    wind = {"turbine": CUBIC, "losses": 0, "calibrate": {"full_load_hours": float(expected.mean() * 8760)}}
    technologies = {"wind_onshore": wind, "pv": {"calibrate": {"full_load_hours": 2500}}}
    warehouse = built(
        tmp_path, scope=[10.2, 50.2, 10.25, 50.25], weather={"era5": "era5.nc"}, technologies=technologies
    )
    series = warehouse.frame("FROM capacity_factor ORDER BY time_utc").groupby("technology")["capacity_factor"]
    assert series.get_group("wind_onshore").to_numpy() == pytest.approx(expected, abs=0.003)
    assert (series.mean()["pv"] * 8760, series.max()["pv"] <= 1) == (pytest.approx(2500, rel=0.002), True)
    assert warehouse.value("SELECT factor FROM calibration WHERE technology = 'wind_onshore'") == pytest.approx(
        0.87, rel=1e-3
    )


def test_statistics_are_met_by_the_fleet_and_every_region_set_inherits_them(years):
    folder, sections = years
    rows = [("DE", 2020, 80, None), ("DE", 2021, 120, 175.2), ("DE", 2022, 120, 262.8)]
    rows += [("PL", 2020, 10, None), ("PL", 2021, 40, 20), ("PL", 2022, 60, 131.4)]
    pd.DataFrame(rows, columns=["country", "year", "capacity_mw", "generation_gwh"]).assign(
        technology="wind_onshore"
    ).to_csv(folder / "irena.csv", index=False)
    wind = {"calibrate": "statistics", "fleet": {"turbine": CUBIC, "hub_height_m": 80}}
    warehouse = built(
        folder,
        **sections,
        statistics="irena.csv",
        plants=write_plants(folder / "plants.csv", ("Wind", "Onshore", "DE", 70, 2010, None, 10.05, 50.41)),
        technologies={"wind_onshore": wind, "twin": {"kind": "wind_onshore", "calibrate": {"like": "wind_onshore"}}},
    )
    for country, year, target in (("DE", 2021, 0.2), ("DE", 2022, 0.25), ("PL", 2022, 0.3)):
        found = warehouse.value(
            MEAN.format("fleet_capacity_factor", "year(time_utc) = ?"), "nations", country, "wind_onshore", year
        )
        assert found == pytest.approx(target, rel=0.002)
    assert warehouse.value("SELECT max(abs(after / target - 1)) FROM calibration WHERE factor > 0") < 0.002
    assert warehouse.rows("SELECT zone, year(start_utc) FROM calibration WHERE factor IS NULL") == [("PL", 2021)]
    assert "was not used: the fleet went from 10 to 40 MW" in warehouse.notices
    assert_totals_agree(warehouse, ["nations", "squares", "all"], TOTALS[1:])
    own, twin = (
        warehouse.value(MEAN.format("capacity_factor", "true"), "all", "all", name) for name in ("wind_onshore", "twin")
    )
    assert own == twin


@pytest.mark.parametrize("match", ["each", "mean"])
def test_monthly_targets_from_a_table(years, match):
    folder, sections = years
    rows = [
        ("Germany", year, month, 0.1 + month / 100 + (year - 2021) / 50)
        for year in (2021, 2022)
        for month in range(1, 13)
    ]
    pd.DataFrame(rows, columns=["Country", "Year", "Month", "capacity_factor"]).to_csv(
        folder / "monthly.csv", index=False
    )
    warehouse = built(
        folder, **sections, technologies={"wind_onshore": {"calibrate": {"table": "monthly.csv", "match": match}}}
    )
    query = MEAN.format("capacity_factor", "month(time_utc) = 3 AND year(time_utc) >= ?")
    first, target = (2022, 0.15) if match == "each" else (2021, 0.14)
    assert warehouse.value(query, "nations", "DE", "wind_onshore", first) == pytest.approx(target, rel=0.005)
    assert "no usable target for PL" in warehouse.notices


@pytest.mark.parametrize(
    ("calibrate", "message"),
    [
        ({"full_load_hours": 8700}, "no factor from 0.4 to 2.5 gives 8700"),
        ({"table": "percent.csv"}, "Give a fraction and not percent"),
        ({"table": "yearly.csv"}, "the weather has none"),
        ({"observed": "day.csv"}, "no country has four weeks"),
        ({"observed": "mw.csv"}, "DE has no capacity of wind_onshore"),
        ("statistics", "Add `statistics`"),
        ({"like": "pv"}, "has targets of its own, and pv is none"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(tmp_path, calibrate, message):
    era5().to_netcdf(tmp_path / "era5.nc")
    for name, value in (("day.csv", 0.3), ("mw.csv", 300)):
        pd.DataFrame({"time_utc": pd.date_range("2021-06-01", periods=24, freq="h"), "DE": value}).to_csv(
            tmp_path / name, index=False
        )
    (tmp_path / "percent.csv").write_text("zone,year,capacity_factor\nDE,2021,21\n")
    (tmp_path / "yearly.csv").write_text("zone,year,full_load_hours\nDE,2021,1800\n")
    sections = {"weather": {"era5": "era5.nc"}, "countries": write_areas(tmp_path / "de.gpkg", {"DE": box(*BOX)})}
    outcome = wattshed(
        "build", write_study(tmp_path, technologies={"wind_onshore": {"calibrate": calibrate}}, **sections)
    )
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_a_regression_recovers_a_planted_mix_of_heights_and_quantiles(years):
    folder, sections = years
    variants = {
        "wind_onshore": {"quantiles": [10, 90]},
        "low": {"kind": "wind_onshore", "quantiles": [10, 90], "turbine": CUBIC},
    }
    sections = sections | {"period": "2021-01", "technologies": variants}
    sites = built(folder, **sections).frame(
        "FROM quantile_capacity_factor WHERE region_set = 'nations' AND region = 'DE'"
    )
    sites = sites.pivot(index="time_utc", columns=["technology", "quantile"], values="capacity_factor").astype(float)
    ((sites["low", 10] + sites["wind_onshore", 90]) / 2).rename("Germany").to_csv(folder / "reference.csv")
    common = {"technologies": list(variants), "reference": "reference.csv"}
    regressions = {
        "planted": common | {"region_set": "nations", "modes": {"high": [90]}, "combinations": {"only_low": ["low"]}},
        "greedy": common | {"region_set": "squares", "full_load_hours": 8000},
    }
    warehouse = built(folder, **sections, regressions=regressions)
    weights = "FROM regression_weight WHERE regression = 'planted' AND combination = 'all' ORDER BY ALL"
    assert warehouse.frame(weights)["weight"].to_numpy() == pytest.approx([0.5, 0, 0, 0.5], abs=1e-5)
    high = warehouse.frame(
        "FROM regression_capacity_factor WHERE combination = 'all' AND mode = 'high' ORDER BY time_utc"
    )
    assert high["capacity_factor"].to_numpy() == pytest.approx(sites["wind_onshore", 90].to_numpy())
    assert warehouse.rows("SELECT DISTINCT weight FROM regression_weight WHERE regression = 'greedy' ORDER BY 1") == [
        (0,),
        (1,),
    ]
    assert "PL: has neither a target nor a reference" in warehouse.notices
    assert "above the best candidate" in warehouse.notices


def test_a_validation_exposes_a_wrong_time_zone(years):
    folder, sections = years
    sections = sections | {"period": "2021-01", "technologies": {"pv": {}}}
    own = built(folder, **sections).frame("FROM capacity_factor WHERE region = 'DE' ORDER BY time_utc")
    pd.DataFrame({"time_utc": own["time_utc"] + pd.Timedelta("1h"), "DE": own["capacity_factor"]}).to_csv(
        folder / "late.csv", index=False
    )
    check = {
        "observed": {"path": "late.csv", "stamps": "start"},
        "series": "capacity_factor",
        "technology": "pv",
        "region_set": "nations",
    }
    warehouse = built(folder, **sections, validations={"sun": check})
    assert warehouse.rows("SELECT region, hours, best_lag_hours FROM validation") == [("DE", 743, -1)]
    assert "validation_lag" in warehouse.warnings


def test_an_observed_series_gives_back_the_planted_level_and_smoothing(years):
    folder, sections = years
    weather = era5("2021-01-01", 2 * 8760 + 1)
    speed = np.hypot(weather.u100, weather.v100).to_numpy()[: 90 * 24 + 1, 1]
    hours = pd.date_range("2021-01-01", periods=90 * 24, freq="h")
    planted = {"DE": (0, 0.9, 0.27), "PL": (2, 1.1, 0.08)}
    truth = pd.DataFrame(index=hours.rename("time_utc"))
    for zone, (cell, factor, smoothing) in planted.items():
        truth[zone] = PowerCurve.cubic(**CUBIC).smoothed(smoothing)(factor * (speed[1:, cell] + speed[:-1, cell]) / 2)
    output = truth.mul(100 + 400 * np.arange(len(hours)) / 8760, axis=0)
    output.iloc[100:300] = np.nan
    output.loc["2021-03"] /= 2  # outside the period of the fit
    output.to_csv(folder / "output.csv")
    rows = [f"{zone},wind_onshore,{year},{mw}" for zone in planted for year, mw in ((2020, 100), (2021, 500))]
    (folder / "growth.csv").write_text("\n".join(["country,technology,year,capacity_mw", *rows]))
    farms = [("Wind", "Onshore", zone, 500, 2010, None, east, 50.25) for zone, east in (("DE", 10.05), ("PL", 10.45))]
    calibrate = {"observed": {"path": "output.csv", "stamps": "start"}, "period": ["2021-01", "2021-02"]}
    warehouse = built(
        folder,
        **sections | {"period": ["2021-01", "2021-03"], "layers": {}},
        statistics="growth.csv",
        plants=write_plants(folder / "farms.csv", *farms),
        technologies={"wind_onshore": {"turbine": CUBIC, "losses": 0, "calibrate": calibrate}},
    )
    for zone, (_, factor, smoothing) in planted.items():
        found = warehouse.mapping("SELECT parameter, value FROM fit_parameter WHERE item = ?", zone)
        assert found == pytest.approx({"factor": factor, "smoothing": smoothing}, abs=0.002)
        series = warehouse.frame("FROM fleet_capacity_factor WHERE region = ? ORDER BY time_utc", zone)
        assert series["capacity_factor"].to_numpy() == pytest.approx(truth[zone].to_numpy(), abs=0.003)
    assert warehouse.value("SELECT max(abs(after / target - 1)) FROM calibration") < 0.002
