"""Advice in an error works: each case is refused, does as the message says, and then builds."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
import yaml
from shapely import LineString, Point, box

from support.files import write_raster
from support.one_country import HOURS, SQUARE, country_study, hourly, layer
from support.studies import wattshed
from wattshed.flows.checking import check
from wattshed.schema import InputError

QUOTED = object()
"""Stands for the `key: value` that the message itself gives."""


@dataclass(frozen=True)
class Case:
    message: str
    key: str
    """Where the source stands in the study."""
    files: dict
    mend: object = field(default_factory=dict)
    """Options for the source."""
    options: dict = field(default_factory=dict)
    sections: dict = field(default_factory=dict)
    new_files: dict = field(default_factory=dict)
    new_sections: dict = field(default_factory=dict)


def load(message, rows, mend=QUOTED, **options):
    return Case(message, "demand.load", {"a.csv": rows}, mend, options)


def table(key, message, rows, mend=None, then=None, **options):
    return Case(message, key, {"a.csv": rows}, mend or {}, options, new_files={"a.csv": then} if then else {})


def regions(message, rows, mend=QUOTED, name="a.gpkg", **options):
    return Case(message, "region_sets.halves", {name: rows}, mend, {"id": "name"} | options)


def raster(*rows, bounds=SQUARE.bounds, crs="EPSG:4326"):
    return lambda path: write_raster(path, np.array(rows, "i2"), bounds, crs)


def stamped(times, spelling="%Y-%m-%d %H:%M"):
    return pd.DataFrame({"time": times.strftime(spelling), "DE": 500})


def rule(message, files, wrong, right, name="a"):
    def sections(keys):
        return {"technologies": {"pv": {"exclude": [{"layer": name, **keys}]}}}

    options = {"legend": "esa_cci"} if name == "land_cover" else {}
    return Case(message, f"layers.{name}", files, {}, options, sections(wrong), new_sections=sections(right))


def two_layers(path):
    layer([SQUARE], name=["a"]).to_file(path, layer="areas")
    layer([LineString([(10.2, 50.5), (10.8, 50.5)])], capacity_mw=[100]).to_file(path, layer="lines")


def without_system(path):
    layer([SQUARE], name=["a"]).to_crs(25832).to_file(path)
    path.with_suffix(".prj").unlink()


SUMMER = pd.date_range("2019-03-30", "2019-06-05", freq="h")
YEAR = pd.date_range("2018", periods=8760, freq="h", name="time_utc")
PLANTS = "fuel,capacity,unit,lon,lat\ngas,5,MW,10.2,50.5\n"
STATISTICS = "country,technology,year,capacity_mw\nDE,pv,2019,5\n"
COSTS = "subject,parameter,value,unit\npv,investment_eur_per_mw,500,EUR/kW\n"
CROPS = "Area,Item,Year,Unit,Value\nGermany,Sorghum,2019,t,5\n"
LOAD, PV = {"load.csv": hourly(DE=500)}, {"technologies": {"pv": {}}}
CURVE = "speed,power\n3,0\n8,500\n13,2000\n"
SQUARES = [box(10, 50, 10.5, 51), box(10.5, 50, 11, 51)]
CASES = [
    load("the load is for Netzlast", hourly(Netzlast=500)),
    load("the load is for DE-LU", hourly(Area="BZN|DE-LU", **{"Actual Total Load (MW)": 500})),
    load("the load is for DE-AT-LU", hourly(**{"Actual Total Load [MW] - BZN|DE-AT-LU": 500})),
    load(
        "holds NSW1, SA1", pd.concat([hourly(REGION=name, load=5) for name in ("NSW1", "SA1")]), columns={"DE": "load"}
    ),
    load("not clear which column", hourly(zone="DE", gross=5, net=4), {"columns": {"DE": "net"}}),
    load("two different values", pd.concat([hourly(DE=5, scenario="low"), hourly(DE=6, scenario="high")])),
    load("marks no row as a country's", hourly(AreaTypeCode="BZN", MapCode="DE", TotalLoadValue=5)),
    load("seem to be local", stamped(SUMMER.tz_localize("UTC").tz_convert("Europe/Berlin"))),
    load("does not exist in Europe/Berlin", stamped(SUMMER), {"time_zone": "Etc/GMT-1"}, time_zone="Europe/Berlin"),
    load("Set `date_order`", stamped(HOURS, "%d/%m/%Y %H:%M"), {"date_order": "day_first"}),
    load(
        "has no UTC offset",
        "time,DE\n2019-06-03 02:00 CEST,5\n" + stamped(HOURS + pd.Timedelta("3h")).to_csv(index=False, header=False),
        {"time_zone": "Europe/Berlin"},
    ),
    load("decimal mark or a thousands", hourly(DE="1.234").to_csv(sep=";", index=False)),
    load("set `year` to lay", pd.DataFrame({"time_utc": YEAR, "DE": 500}), {"year": 2018}),
    load("hours of a leap year", pd.DataFrame({"hour": range(8784), "DE": 500}), {"year": 2020}),
    Case(
        "Set `year` to the year",
        "demand.load",
        {"a.csv": pd.DataFrame({"hour": range(8760), "DE": 500})},
        {"year": 2019},
        sections={"period": ["2018-12-31", "2019-01-01"]},
    ),
    Case(
        "raise `max_gap_hours`",
        "demand.load",
        {"a.csv": stamped(SUMMER.delete(range(1500, 1530)))},
        {"max_gap_hours": 30},
        {"time_zone": "UTC"},
        {"period": ["2019-05-29", "2019-06-03"]},
    ),
    load("are both for DE", hourly(DE=5, Germany=6)),
    load(
        "it has no sheet 'Lod'",
        lambda path: hourly(DE=5).to_excel(path.open("wb"), sheet_name="Load", index=False, engine="xlsxwriter"),
        {"sheet": "Load"},
        sheet="Lod",
    ),
    Case(
        "Set `column`",
        "demand.profiles.all",
        LOAD | {"a.csv": pd.DataFrame({"time_utc": YEAR, "x": 1, "y": 2})},
        {"column": "y"},
        sections={"demand": {"load": "load.csv"}},
    ),
    Case(
        "none of its zones",
        "demand.zones",
        LOAD | {"a.gpkg": layer([SQUARE], code=["DE"], name=["x"])},
        {"id": "code"},
        {"id": "name"},
        {"demand": {"load": "load.csv"}},
    ),
    table(
        "plants",
        "set `encoding`",
        ("name," + PLANTS.replace("gas", "Южный,gas")).encode("cp1251"),
        {"encoding": "cp1251"},
    ),
    table("plants", "is not a known unit", PLANTS + "gas,7,hp,10.2,50.5\n", then=PLANTS + "gas,5.2,kW,10.2,50.5\n"),
    table("plants", "Take the unit out", PLANTS.replace("capacity", "capacity_kw"), then=PLANTS),
    table("plants", "as in capacity_kw", "fuel,capacity\ngas,800000\n", then="fuel,capacity_kw\ngas,800000\n"),
    table("statistics", "Convert it to MW", STATISTICS.replace("capacity_mw", "capacity (MWth)"), then=STATISTICS),
    table("plants", "no row meets", PLANTS, {"where": "fuel = 'gas'"}, where="fuel = 'Gas'"),
    table(
        "plants",
        "Put double quotes",
        PLANTS.replace("unit", "Start year").replace("MW", "2000"),
        {"where": '"Start year" > 1990'},
        where="Start year > 1990",
    ),
    table(
        "statistics",
        "Map them under `technologies`",
        STATISTICS.replace("pv", "Sonne"),
        {"technologies": {"Sonne": "pv"}},
    ),
    table("statistics", "or set `year`", STATISTICS.replace("2019", "2017"), {"year": 2017}),
    table(
        "statistics",
        "add a column `unit`",
        STATISTICS.replace("capacity_mw", "value"),
        then="country,technology,year,value,unit\nDE,pv,2019,5,MW\n",
    ),
    table(
        "statistics",
        "pick with `where`",
        "country,technology,year,Indicator,value\nDE,pv,2019,Capacity,5\nDE,pv,2019,Jobs,9\n",
        {"where": "Indicator = 'Capacity'"},
    ),
    Case(
        "Add a column `country`",
        "statistics",
        {"a.csv": "technology,year,capacity_mw\npv,2019,5\n", "two.gpkg": layer(SQUARES, iso=["DE", "CZ"])},
        sections={"countries": {"path": "two.gpkg", "id": "iso"}},
        new_files={"a.csv": STATISTICS},
    ),
    table(
        "assumptions.files",
        "two different values for pv",
        "subject,parameter,value,scenario\npv,lifetime_years,25,low\npv,lifetime_years,30,high\ngas,lifetime_years,20,\n",
        QUOTED,
    ),
    table(
        "assumptions.files",
        "leave this cell empty",
        COSTS.replace("kW", "m2"),
        then=COSTS.replace("500,EUR/kW", "500000,"),
    ),
    Case(
        "list it after that one",
        "assumptions.files",
        {"a.csv": COSTS, "b.csv": COSTS.replace("500", "400")},
        None,
        {"path": "?.csv"},
        new_sections={"assumptions": {"files": ["a.csv", "b.csv"]}},
    ),
    Case(
        "under `biomass.residues`",
        "biomass.crops",
        {"a.csv": CROPS},
        new_sections={"biomass": {"residues": {"Sorghum": {"ratio": 1, "availability": 0.5, "mwh_per_t": 4}}}},
    ),
    table("technologies.wind_onshore.turbine", "Add `cut_out_ms`", CURVE, {"cut_out_ms": 25}),
    Case("Name the layer of lines", "grid", {"a.gpkg": two_layers}, {"layer": "lines"}, {"layer": "areas"}),
    regions("set `layer` to one of", two_layers, {"layer": "areas"}),
    regions("names no coordinate system", without_system, name="a.shp"),
    regions(
        "cannot be longitude and latitude", layer([SQUARE], name=["a"]).to_crs(25832).set_crs(4326, allow_override=True)
    ),
    regions("is unknown. Set `crs`", layer([SQUARE], name=["a"]).to_crs(25832), crs="EPSG:99"),
    regions("leave it out with `where`", layer(SQUARES, name=["a", None]), {"where": "name IS NOT NULL"}),
    regions("such as code", layer(SQUARES, name=["a", "-99"], code=["a", "b"]), {"id": "code"}),
    regions("no row meets", layer([SQUARE], name=["a"]), {"where": "name = 'a'"}, where="name = 'b'"),
    regions("The columns are name", layer([SQUARE], name=["a"]), {"where": "name = 'a'"}, where="nom = 'a'"),
    Case(
        "in rows 2 (Czechia)",
        "countries",
        {"a.gpkg": layer(SQUARES, iso=["DEU", "-99"], adm=["DEU", "CZE"], name=["Germany", "Czechia"])},
        {"id": "adm"},
        {"id": "iso"},
    ),
    Case(
        "Check `where` and `within`",
        "countries",
        {"a.gpkg": layer([SQUARE, box(0, 0, 1, 1)], iso=["DE", "GH"])},
        {"where": "iso = 'DE'"},
        {"id": "iso", "where": "iso = 'GH'"},
    ),
    Case("do not tell its legend", "layers.land_cover", {"a.tif": raster([60, 200])}, {"legend": "lc100"}, sections=PV),
    Case(
        "give a mapping of your own",
        "layers.land_cover",
        {"a.tif": raster([1, 7])},
        {"legend": {1: "grass", 7: "water"}},
        {"legend": "esa_cci"},
        PV,
    ),
    Case(
        "or check `crs`",
        "layers.population",
        {"a.tif": raster([1, 2], bounds=(5e5, 5.5e6, 7e5, 5.7e6), crs="EPSG:25833")},
        {"crs": "EPSG:25832"},
    ),
    Case("do not apply", "layers.population", {"a.tif": raster([1, 2])}, {"where": None}, {"where": "a = 1"}),
    Case(
        "so `crs` does not apply",
        "layers.masts",
        {"a.csv": "lon,lat\n10.2,50.5\n"},
        {"crs": None},
        {"crs": "EPSG:4326"},
    ),
    Case(
        "Set `positive`",
        "layers.bathymetry",
        {"a.tif": raster([-5, 5], bounds=(10, 50, 11, 52)), "sea.gpkg": layer([box(10, 51, 11, 52)], ISO_TER1=["DEU"])},
        {"positive": "up"},
        sections={"layers": {"sea": "sea.gpkg"}},
    ),
    rule("Give `buffer_m`", {"a.gpkg": layer([Point(10.2, 50.5)])}, {}, {"buffer_m": 500}),
    rule("Pick its rows with `where`", {"a.gpkg": layer([SQUARES[0]])}, {"above": 1}, {}),
    rule("needs `classes`", {"a.tif": raster([130, 190])}, {}, {"classes": ["urban"]}, "land_cover"),
]


def with_source(sections, key, options):
    first, _, rest = key.partition(".")
    return sections | {first: with_source(sections.get(first, {}), rest, options) if rest else options}


def study_of(folder, case, files, options, sections):
    source = {"path": next(name for name in case.files if name.startswith("a."))} | (options or {})
    source = {key: value for key, value in source.items() if value is not None}
    return country_study(folder, files, **(sections if options is None else with_source(sections, case.key, source)))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.message)
def test_the_build_goes_on_once_the_advice_is_followed(tmp_path, case):
    with pytest.raises(InputError, match=re.escape(case.message)) as refusal:
        check(study_of(tmp_path, case, case.files, case.options, case.sections))
    mend = yaml.safe_load(re.search(r"`(\w+: [^`]+)`", str(refusal.value))[1]) if case.mend is QUOTED else case.mend
    options = None if mend is None else case.options | mend
    outcome = wattshed("build", study_of(tmp_path, case, case.new_files, options, case.sections | case.new_sections))
    assert outcome.status == 0, outcome.err
