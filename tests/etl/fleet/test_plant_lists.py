"""Plant lists in other people's words. The files are generated in the providers' layouts."""

import pandas as pd
import pytest
from shapely import box

from support.one_country import built_country, layer
from support.studies import source
from wattshed.etl.readers.fleet.plants import read_plants
from wattshed.schema.study.sections.supply import PlantSource

PLACE = {"Latitude": 50.5, "Longitude": 10.2}


def fleet_of(folder, rows, **options):
    return built_country(folder, {"plants.csv": rows}, plants={"path": "plants.csv", **options})


def test_only_what_ran_in_the_period_counts(tmp_path):
    # Each capacity is a power of two, so the sum tells which rows counted.
    rows = [
        ("operating", 2000, None, True),
        ("In Operation", 2000, None, True),
        ("retired", 1980, 2022, True),
        ("mothballed", 1980, 2021, True),
        ("retired", 1980, 2010, False),
        (None, 1965, 2005, False),
        ("closed", 1970, None, False),
        ("under construction", 2019, None, False),
        ("planned", 2018, 2050, False),
        ("announced", "not found", None, False),
        ("cancelled - inferred 4 y", None, None, False),
        ("mothballed", 1990, None, False),
        ("hibernating", 1990, None, False),
    ]
    plants = pd.DataFrame(rows, columns=["Status", "Start year", "decommissioning_year", "counts"])
    plants = plants.assign(fuel="gas", capacity_mw=[2**at for at in range(len(rows))], **PLACE)
    warehouse = fleet_of(tmp_path, plants.drop(columns="counts"))
    assert warehouse.fleet == {"gas": plants["capacity_mw"][plants["counts"]].sum()}
    assert warehouse.warnings == {"plants_mothballed": 2048, "unknown_status": 4096}
    assert "'hibernating' (4,096 MW)" in warehouse.notices
    statuses = {"Hibernating": "running", "mothballed": "not_running"}
    warehouse = fleet_of(tmp_path, plants.drop(columns="counts"), statuses=statuses)
    assert (warehouse.fleet, warehouse.warnings) == ({"gas": 7 + 4096}, {})


@pytest.mark.parametrize(
    ("columns", "megawatts"),
    [
        ({"capacity": [750, 2], "unit": ["kW", "GW"]}, [0.75, 2000]),
        ({"Capacity (GWp)": [1.5, 0.25]}, [1500, 250]),
        ({"Installed capacity [kWel]": [750, 20]}, [0.75, 0.02]),
        ({"capacity": [3, 4], "Units": ["Megawatts", "kilowatt"]}, [3, 0.004]),
        ({"capacity_mw": [3, 4], "Unit": ["Block 1", "2"]}, [3, 4]),
        ({"capacity_mw": [3, -9999]}, [3, None]),
    ],
)
def test_capacity_is_read_in_its_unit(tmp_path, columns, megawatts):
    file, notices = source(tmp_path / "plants.csv", pd.DataFrame({"fuel": "gas", **columns}).to_csv(index=False)), []
    assert read_plants(file, PlantSource(path="x"), notices.append)["capacity_mw"].to_list() == pytest.approx(megawatts)
    assert "unknown_column_meaning" not in [notice.code for notice in notices]


TRACKERS = {
    "coal": ({"Combustion technology": "subcritical", "Coal type": ["bituminous", "lignite"]}, ["coal", "lignite"]),
    "oil and gas": (
        {
            "Fuel": [
                "fossil gas: natural gas, fossil liquids: diesel",
                "fossil gas: LNG [10%], fossil liquids: fuel oil [90%]",
            ]
        },
        ["gas", "oil"],
    ),
    "bioenergy": (
        {"Fuel": ["bioenergy: wood & other biomass (solids)", "bioenergy: refuse (municipal and industrial wastes)"]},
        ["biomass", "waste"],
    ),
    "nuclear": ({"Reactor Type": "pressurized water reactor", "Planned Retirement": ["Y", "N"]}, ["nuclear"] * 2),
    "hydro": (
        {"River / Watercourse": "Blue", "Technology Type": ["conventional storage", "pumped storage"]},
        ["reservoir", "pumped_hydro"],
    ),
    "wind": ({"Installation Type": ["Onshore", "Offshore hard mount"]}, ["wind_onshore", "wind_offshore"]),
    "solar": ({"Capacity Rating": "MWac", "Technology Type": ["Assumed PV", "Solar Thermal"]}, ["pv", "csp"]),
    "geothermal": ({"Technology": ["binary cycle", "unknown type"]}, ["geothermal"] * 2),
    "integrated": (
        {
            "Type": ["hydropower", "oil/gas"],
            "Technology": ["run-of-river", "combined cycle"],
            "Fuel (combustion only)": [None, "fossil gas: LNG"],
        },
        ["run_of_river", "gas"],
    ),
}


@pytest.mark.parametrize("tracker", TRACKERS)
def test_global_energy_monitors_trackers(tmp_path, tracker):
    columns, expected = TRACKERS[tracker]
    common = {
        "Country/Area": "Germany",
        "Unit Name": "1",
        "Capacity (MW)": 50,
        "Status": "operating",
        "Start year": 2005,
    }
    with pd.ExcelWriter(tmp_path / "tracker.xlsx") as book:
        pd.DataFrame({"About": ["A generated tracker"]}).to_excel(book, sheet_name="About", index=False)
        pd.DataFrame(common | columns | PLACE | {"GEM unit ID": ["G1", "G2"]}).to_excel(
            book, sheet_name="Data", index=False
        )
    notices = []
    plants = read_plants(source(tmp_path / "tracker.xlsx"), PlantSource(path="x"), notices.append)
    assert plants["technology", "country", "cohort"].rows() == [(kind, "DE", 2005) for kind in expected]
    assert {notice.code for notice in notices} == {"sheet_not_read", "columns_not_read"}


def test_a_shared_dam_counts_in_each_country_with_its_part(tmp_path):
    text = (
        "Country 1,Country 2,Capacity (MW),Country 2 Capacity (MW),River / Watercourse,Technology Type\n"
        "Brazil,Paraguay,14000,7000,Parana,conventional storage\nBrazil,,100,,Xingu,run-of-river\n"
    )
    plants = read_plants(source(tmp_path / "dams.csv", text), PlantSource(path="x"), print)
    assert plants["country", "capacity_mw"].rows() == [("BR", 7000), ("BR", 100), ("PY", 7000)]


def test_wind_of_no_type_is_offshore_where_it_lies_at_sea(tmp_path):
    rows = "country,name,capacity_mw,latitude,longitude,primary_fuel,commissioning_year\n"
    rows += "DEU,Hill,100,50.5,10.2,Wind,2010\nDEU,Bank,300,51.3,10.2,Wind,2012\nFRA,Far,900,47,2,Wind,2012\n"
    warehouse = fleet_of(tmp_path, rows)
    assert (warehouse.fleet, warehouse.warnings) == ({"wind_onshore": 100, "wind_offshore": 300}, {"wind_at_sea": 300})
    files = {"plants.csv": rows.replace("51.3", "51.05"), "sea.geojson": layer([box(10, 51, 11, 52)], ISO_TER1=["DEU"])}
    near_shore = built_country(tmp_path, files, plants="plants.csv", layers={"sea": "sea.geojson"})
    assert near_shore.fleet == warehouse.fleet


def test_run_of_river_that_is_also_a_store_is_disputed_until_the_study_settles_it(tmp_path):
    rows = "Fueltype,Technology,Set,Capacity,DateIn,lat,lon\nHydro,Run-Of-River,Store,1700,1984,50.5,10.2\n"
    rows += "Hydro,Run-Of-River,PP,5,1960,50.5,10.7\n"
    assert fleet_of(tmp_path, rows).warnings == {"technology_disputed": 1700}
    settled = fleet_of(tmp_path, rows, technologies={"Hydro/Run-Of-River/Store": "pumped_hydro"})
    assert (settled.fleet, settled.warnings) == ({"pumped_hydro": 1700, "run_of_river": 5}, {})


def test_no_notice_is_about_plants_elsewhere_but_a_misplaced_one_gets_a_warning(tmp_path):
    rows = "fuel,country,capacity_mw,status,year,lat,lon\ngas,DE,100,operating,2000,50.5,10.2\n"
    rows += "unobtainium,CL,7,operating,,-30,-70\ngas,CL,8,dormant,,-30,-70\nhydro,CL,,operating,,,\n"
    warehouse = fleet_of(tmp_path, rows)
    assert warehouse.rows("SELECT message FROM notice WHERE message LIKE 'plants%'") == []
    assert fleet_of(tmp_path, rows + "coal,DE,50,operating,2000,10.2,50.5\n").warnings == {"plants_astray": 50}


def test_a_foreign_plant_in_the_scopes_sea_is_named_and_can_be_left_out(tmp_path):
    rows = "name,fuel,country,capacity_mw,year,lat,lon\nHome,gas,DE,9000,2000,50.5,10.2\n"
    rows += "Bank,offshore wind,DK,30,2010,51.5,10.2\nFar,gas,DK,70,2010,56,10.2\n"
    files = {"plants.csv": rows, "sea.geojson": layer([box(10, 51, 11, 52)], ISO_TER1=["DEU"])}
    warehouse = built_country(tmp_path, files, plants="plants.csv", layers={"sea": "sea.geojson"})
    assert warehouse.warnings == {"plants_foreign": 30}
    assert "no land of DK: Bank (30.0 MW of wind_offshore)" in warehouse.notices
    own = {"path": "plants.csv", "where": "country = 'DE'"}
    warehouse = built_country(tmp_path, {}, plants=own, layers={"sea": "sea.geojson"})
    assert (warehouse.fleet, warehouse.warnings) == ({"gas": 9000}, {})


def test_a_repeated_row_counts_once_and_a_repeated_identifier_gets_a_warning(tmp_path):
    rows = "id,fuel,capacity_mw,year,lat,lon\n" + "a,gas,10,2000,50.5,10.2\n" * 2 + "a,gas,30,2000,50.5,10.2\n"
    warehouse = fleet_of(tmp_path, rows)
    assert (warehouse.fleet, warehouse.warnings) == ({"gas": 40}, {"plants_repeated": 30})


def test_a_list_in_kilowatts_that_does_not_say_so(tmp_path):
    warehouse = fleet_of(tmp_path, "fuel,capacity,year,lat,lon\n" + "onshore wind,3000,2010,50.5,10.2\n" * 3)
    assert warehouse.warnings == {"implausible_capacity": 9000}
    assert "likely kW" in warehouse.notices
