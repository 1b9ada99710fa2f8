"""From a country's code to a model: init, fetch and build, against stand-ins for all providers."""

import contextlib
import re
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pycountry
import pytest
from shapely import box

import wattshed as ws
from support.exports import assert_pypsa_matches
from support.providers import boundaries, power, rasters, weather
from support.studies import Warehouse, wattshed
from support.target_models import solve_pypsa
from wattshed.flows import build
from wattshed.flows.starting import write_study
from wattshed.schema import InputError
from wattshed.schema.countries import country_facts
from wattshed.schema.defaults import default_rows
from wattshed.schema.study import starter
from wattshed.schema.study.downloads import downloads_in
from wattshed.schema.study.loader import load_study

_MAINLAND, _MADEIRA = box(-8.9, 38.2, -8.2, 38.9), box(-17.2, 32.6, -16.8, 32.8)
_FIJI = box(179.4, -16.9, 180, -16.3) | box(-180, -16.9, -179.8, -16.7) | box(-179.5, -16.9, -179.3, -16.7)
LAND_AND_SEA = {
    "PRT": (_MAINLAND | _MADEIRA, box(-9.6, 38.2, -8.9, 38.9)),
    "RWA": (box(29.2, -2.3, 29.9, -1.6), None),
    "FJI": (_FIJI, (box(179.2, -17.3, 180, -16.2) | box(-180, -17.3, -179.2, -16.2)) - _FIJI),
    "DEU": (box(8.2, 53.1, 8.9, 53.8), box(7.5, 53.1, 8.2, 53.8)),
}
HOURS = 48


def fetched_names(study):
    return {download.service for _, download in downloads_in(load_study(study))}


def test_countries_may_be_codes_or_names_repeated_or_with_commas(tmp_path):
    outcome = wattshed("init", tmp_path / "a", "--country", "pt,Spain", "--country", "PRT", "--year", 2019)
    assert "wattshed fetch" in outcome.out
    study = ws.init(tmp_path / "b", country=["Portugal", "ESP"], year=2019)
    assert study.read_bytes() == (tmp_path / "a/study.yaml").read_bytes()
    assert load_study(study).countries.fetch[0].countries == ["PRT", "ESP"]
    assert "the Azores and Madeira; the Canary Islands" in study.read_text(encoding="utf-8")
    assert "[KOR]" in ws.init(tmp_path / "c", country="Korea, Republic of", year=2019).read_text(encoding="utf-8")
    assert wattshed("fetch", study, "--list").status == 0


def test_comments_tell_of_another_years_statistics_and_of_a_changed_plant_list(tmp_path):
    mixed = write_study(tmp_path / "a", ["CHE", "LIE"], 1990).read_text(encoding="utf-8")
    assert "# powerplantmatching lacks LIE," in mixed
    assert re.search("# The statistics lack 1990, .* of 2000", mixed)
    for code in ("CHE", "LIE"):
        assert " lack" not in write_study(tmp_path / code, [code], 2019).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"country": "Portgal", "year": 2019}, r"Did you mean PRT \(Portugal\)"),
        ({"country": "Congo", "year": 2019}, "COD for the Democratic Republic, or COG"),
        ({"country": "PRT,,ESP", "year": 2019}, "'' is no country"),
        ({"country": "PRT"}, "give the year"),
        ({"country": "PRT", "year": 19}, "from 1940"),
        ({"country": "PRT", "year": "last"}, "whole number"),
        ({"year": 2019}, "goes with a country"),
    ],
)
def test_a_wrong_country_or_year_writes_nothing(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        ws.init(tmp_path / "study", **options)
    assert not (tmp_path / "study").exists()


@pytest.mark.slow
def test_every_country_gets_a_valid_study_of_open_data(tmp_path, monkeypatch):
    monkeypatch.setattr(starter, "write_schema", lambda _: None)  # it is the same for all, and takes most of the time
    codes = [*(country.alpha_2 for country in pycountry.countries), "XK"]
    assert {row["code"] for row in default_rows("countries")} <= set(codes)
    for number, code in enumerate(codes):
        study = load_study(write_study(tmp_path / code, [code], (1990, 2019, 2025)[number % 3]))
        assert not study.allow_non_commercial
        assert ("wind_offshore" in study.technologies) == ("sea" in study.layers) == country_facts(code).has_sea
    whole = [load_study(tmp_path / code / "study.yaml").overseas_territories for code in ("ID", "FJ", "MY", "GR", "NO")]
    assert whole == [True, True, True, True, False]
    pixels = [load_study(tmp_path / code / "study.yaml").resolution_arcsec for code in ("LU", "DE", "IN", "US")]
    assert pixels == [5, 15, 30, 60]


def published(mirror, study, iso3):
    """The study, cut to two days and coarse pixels, whose providers then have the country."""
    text, year = study.read_text(encoding="utf-8"), load_study(study).period.last.year
    text = re.sub(r"(?m)^(period|resolution_arcsec): .*\n", "", text)
    study.write_text(f"{text}period: [{year}-06-01, {year}-06-02]\nresolution_arcsec: 60\n", encoding="utf-8")
    for provider in (boundaries, rasters, weather, power):
        provider.publish(mirror, iso3, *LAND_AND_SEA[iso3], year)
    return study


def started(mirror, folder, iso3):
    assert wattshed("init", folder / "study", "--country", iso3, "--year", 2019).status == 0
    return published(mirror, folder / "study/study.yaml", iso3)


def fetched_and_built(mirror, study, mean_load_mw):
    """What holds for any country."""
    outcome = wattshed("fetch", study)
    assert outcome.status == 0, outcome.err
    mirror.asked.clear()
    assert wattshed("fetch", study).status == 0
    assert not dict(mirror.asked).keys() & mirror.files.keys(), "a second fetch transfers nothing"
    outcome = wattshed("build", study)
    assert outcome.status == 0, outcome.err
    warehouse = Warehouse(study.parent / "out")
    report = (warehouse.folder / "report.html").read_text(encoding="utf-8")
    assert warehouse.value("SELECT count(*) FROM lineage.data_set") == len(fetched_names(study))
    assert all(words in report for words in ("CC BY 4.0", "Open Database License", "Runfola", "Hersbach"))

    network = solve_pypsa(warehouse.folder / "exports/pypsa")
    assert_pypsa_matches(network, warehouse, load_study(study).scope)
    assert len(network.snapshots) == HOURS
    assert network.loads_t.p_set.sum(axis=1).mean() == pytest.approx(mean_load_mw, rel=1e-4)
    installed = pd.concat([network.generators, network.storage_units]).groupby("carrier")["p_nom"].sum()
    for name, carriers in {
        "Gas": ["gas"],
        "Coal": ["coal"],
        "Hydro": ["reservoir", "run_of_river"],
        "Wind": ["wind_onshore", "wind_offshore"],
        "Solar": ["pv", "pv_rooftop"],
    }.items():
        assert installed.reindex(carriers).sum() == pytest.approx(1000 * power.STATISTICS[name][0]), name
    demand = pd.read_excel(
        next(warehouse.folder.glob("exports/urbs/*.xlsx")), sheet_name="Demand", index_col=0, engine="openpyxl"
    )
    assert demand.sum().sum() == pytest.approx(HOURS * mean_load_mw, rel=1e-4)
    return warehouse, network


def fetch_until_killed(mirror, study, path, part=None):
    """Kills a fetch that has asked for this path; with the pattern of its `part`, once half of the file is there."""
    whole = mirror.files[path]

    def stalling(request):
        if part:
            body = whole(request)
            request.send(body[: len(body) // 2], 200, len(body), ETag='"one"')
            while process.poll() is None and not any(one.stat().st_size for one in study.parents[1].rglob(part)):
                time.sleep(0.01)
        process.kill()
        process.wait()
        raise ConnectionAbortedError

    mirror.files[path], mirror.handle_error = stalling, lambda *_: None
    with subprocess.Popen([sys.executable, "-m", "wattshed.cli", "fetch", study]) as process:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(90)
        process.terminate()
    assert process.returncode == -9
    mirror.files[path], asked = whole, list(mirror.asked)
    mirror.asked.clear()
    return asked


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it needs SIGKILL")
def test_a_european_country_with_distant_islands_whose_fetch_is_killed_twice(mirror, tmp_path):
    study = started(mirror, tmp_path, "PRT")
    load = next(path for path in mirror.files if path.endswith("singleindex.csv"))
    first = fetch_until_killed(mirror, study, load, part=".time_series*.part")
    hour = (pd.Timestamp("2019-06-02 12:00") - pd.Timestamp("1900")) // pd.Timedelta("1h")
    second = fetch_until_killed(mirror, study, f"{weather.GOOGLE}/2m_temperature/{hour}.0.0")
    assert {path for path, _ in first} & {path for path, _ in second} == {load}
    assert re.fullmatch(r"bytes=[1-9]\d+-", dict(second)[load])
    assert wattshed("fetch", study).status == 0
    assert all(path.startswith(weather.GOOGLE) for path, _ in mirror.asked if path in mirror.files)
    assert f"{weather.GOOGLE}/2m_temperature/{hour - 30}.0.0" in dict(second).keys() - dict(mirror.asked).keys()

    warehouse, network = fetched_and_built(mirror, study, power.MEAN_LOAD_MW)
    assert warehouse.rows("SELECT region FROM region ORDER BY 1") == [("North",), ("South",)]
    assert not list(tmp_path.glob("study/downloads/*/*W01[78]*")), "nothing is fetched for Madeira"
    assert warehouse.value("SELECT sum(potential_mw) FROM potential WHERE technology = 'wind_offshore'") > 0
    assert network.links["p_nom"].sum() > 0
    assert "overseas_left_out" in warehouse.warnings
    assert not {"sites_not_connected", "no_protected_areas", "nothing_to_fetch"} & set(warehouse.warnings)


@pytest.mark.slow
def test_a_landlocked_african_country(mirror, tmp_path):
    warehouse, _ = fetched_and_built(mirror, started(mirror, tmp_path, "RWA"), power.MEAN_MODELLED_MW)
    assert "wind_offshore" not in warehouse.fleet
    assert {"sites_not_connected", "no_protected_areas"} <= set(warehouse.warnings)


@pytest.mark.slow
def test_a_country_across_the_antimeridian(mirror, tmp_path):
    warehouse, network = fetched_and_built(mirror, started(mirror, tmp_path, "FJI"), power.MEAN_MODELLED_MW)
    assert warehouse.value("SELECT count(DISTINCT region) FROM demand WHERE demand_mw > 0") == 4
    assert (network.buses["x"].abs() > 179).all()
    least = "SELECT technology, min(mean) FROM (SELECT technology, avg(capacity_factor) AS mean FROM capacity_factor"
    means = warehouse.mapping(f"{least} GROUP BY technology, region) GROUP BY 1")
    assert min(means[name] for name in ("pv", "wind_onshore", "wind_offshore")) > 0.05
    assert not {"overseas_territory", "overseas_left_out"} & set(warehouse.warnings)


@pytest.mark.slow
def test_the_example_fetches_all_of_its_inputs_and_builds(mirror, tmp_path):
    study = tmp_path / "germany.yaml"
    study.write_bytes((Path(__file__).parents[2] / "examples/germany.yaml").read_bytes())
    outcome = wattshed("fetch", published(mirror, study, "DEU"))
    assert outcome.status == 0, outcome.err
    # Calibration needs the whole year, which the store would send as whole globes.
    weather.as_cds_file("2019-01-01", 8761, [7, 8, 9], [54, 53]).to_netcdf(tmp_path / "year.nc")
    text = re.sub(r"(?m)^period: .*", "period: 2019", study.read_text(encoding="utf-8"))
    study.write_text(text.replace("{fetch: era5}", "year.nc"), encoding="utf-8")
    warehouse = Warehouse(build(study).folder)
    assert_pypsa_matches(solve_pypsa(warehouse.folder / "exports/pypsa", hours=24), warehouse, "states", hours=24)
    assert warehouse.value("SELECT count(DISTINCT technology) FROM calibration") == 3
    assert warehouse.value("SELECT count(*) FROM region WHERE region_set = 'windy'") == 16
