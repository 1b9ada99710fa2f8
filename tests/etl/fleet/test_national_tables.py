"""Statistics of capacity and of crops, and tables of costs."""

import pytest

from support.one_country import built_country
from wattshed.schema.errors import InputError

HEADER = "country,technology,year,capacity_mw\n"


def with_statistics(folder, rows, **sections):
    return built_country(folder, {"statistics.csv": rows}, **{"statistics": "statistics.csv"} | sections)


def test_rows_are_placed_or_warned_of(tmp_path):
    rows = "DE,Solar PV,2019,100\nDE,Onshore wind,2019,200\n,hydro,2019,40\nDE,Kites,2019,30\nGermny,Biogas,2019,20\n"
    warehouse = with_statistics(tmp_path, HEADER + rows + "World,Solar PV,2019,9000\nChile,Kites,2019,5\n")
    assert warehouse.fleet == {"pv": 100, "wind_onshore": 200}
    assert warehouse.warnings == {"value_missing": 1, "unknown_technology": 30, "unknown_country": 20}


@pytest.mark.parametrize(
    "rows",
    [
        "country,technology,year,capacity,unit\nDE,pv,2019,1.5,GW\n",
        "country,technology,year,Capacity (GWp)\nDE,pv,2019,1.5\n",
        "country,technology,year,value,unit\nDE,pv,2019,1500000,kW\nDE,pv,2019,1.4,TWh\n",
        '"Production Type","2018 [MW]","2019 [MW]"\n"Solar","900","1500"\n"Marine","n/e","n/e"\n'
        '"Total Grand capacity","900","1500"\n',
        HEADER + "DE,Solar energy,2019,1500\nDE,Solar photovoltaic,2019,1500\nDE,Total renewable,2019,1500\n",
    ],
)
def test_one_amount_in_many_layouts(tmp_path, rows):
    warehouse = with_statistics(tmp_path, rows)
    assert (warehouse.fleet, warehouse.warnings) == ({"pv": 1500}, {})


def test_roofs_may_be_a_part_of_pv_and_other_countries_do_not_matter(tmp_path):
    rows = "DE,Photovoltaics,2019,100\nDE,Rooftop solar,2019,60\nCL,Wind,2019,1\nCL,Wind,2019,2\n"
    assert with_statistics(tmp_path, HEADER + rows).warnings == {"statistics_overlap": 100}


def test_entsoes_types_keep_their_meaning(tmp_path):
    types = {
        "Hydro Water Reservoir": 5000,
        "Hydro Run-of-river and pondage": 500,
        "Hydro Pumped Storage": 6000,
        "Nuclear": 3000,
        "Fossil Brown coal/Lignite": 100,
    }
    rows = "Year\tAreaTypeCode\tAreaMapCode\tProductionType\tAggregatedInstalledCapacity[MW]\n" + "".join(
        f"2019\t{kind}\tDE\t{name}\t{megawatts}\n" for name, megawatts in types.items() for kind in ("BZN/CTY", "CTA")
    )
    files = {"statistics.csv": rows, "plants.csv": "fuel,capacity_mw,year,lon,lat\nnuclear,3000,1985,10.2,50.5\n"}
    warehouse = built_country(tmp_path, files, statistics="statistics.csv", plants="plants.csv")
    assert warehouse.fleet == {"reservoir": 5000, "run_of_river": 500, "nuclear": 3000}
    assert warehouse.warnings == {"statistic_not_placed": 6100}


def test_statistics_of_another_year_warn_if_they_mix_with_listed_plants(tmp_path):
    statistics, years = {"path": "statistics.csv", "year": 2023}, "those of 2023, but the period ends in 2019"
    alone = with_statistics(tmp_path, HEADER + "DE,pv,2023,100\n", statistics=statistics)
    assert (alone.warnings, years in alone.notices) == ({}, True)
    files = {"plants.csv": "fuel,capacity_mw,year,lon,lat\ngas,30,1985,10.2,50.5\n"}
    mixed = built_country(tmp_path, files, statistics=statistics, plants="plants.csv")
    assert (set(mixed.warnings), years in mixed.notices) == ({"fleet_of_two_years"}, True)


def test_listed_plants_that_exceed_a_statistic_of_all_wind_or_solar_are_a_contradiction(tmp_path):
    plants = "fuel,country,capacity_mw,year,lon,lat\noffshore wind,DE,700,2010,10.2,51.3\ncsp,DE,5,2010,10.2,50.5\n"
    files = {"statistics.csv": HEADER + "DE,Wind,2019,100\nDE,Solar,2019,0\n", "plants.csv": plants}
    warehouse = built_country(tmp_path, files, statistics="statistics.csv", plants="plants.csv")
    assert warehouse.fleet == {"wind_offshore": 700, "csp": 5}
    assert warehouse.warnings["statistic_below_list"] == 605
    assert "has 700 MW of wind_offshore, but the statistics have only 100 MW" in warehouse.notices


def test_a_statistic_many_times_the_potential(tmp_path):
    warehouse = with_statistics(tmp_path, HEADER + "DE,pv,2019,55500000\n", technologies={"pv": {}})
    assert warehouse.warnings == {"implausible_capacity": pytest.approx(55_500_000)}
    assert "times its potential. It is likely in kW" in warehouse.notices


def test_crops_without_factors_get_a_warning_or_the_studys_factors(tmp_path):
    rows = "Area,Element,Item,Year,Unit,Value\nGermany,Production,Wheat,2019,t,1000\n"
    rows += "Germany,Production,Soya beans,2019,kt,9\nGermany,Production,Raw milk of cattle,2019,t,5000\n"
    rows += "France,Production,Sorghum,2019,t,70000\n"
    assert built_country(tmp_path, {"crops.csv": rows}, biomass={"crops": "crops.csv"}).warnings == {
        "crops_without_factors": 9000
    }
    residues = {"Soya beans": {"ratio": 1.4, "availability": 0.5, "mwh_per_t": 4}}
    warehouse = built_country(tmp_path, {"crops.csv": rows}, biomass={"crops": "crops.csv", "residues": residues})
    masses = warehouse.mapping("SELECT residue, sum(mass_t) FROM biomass GROUP BY ALL")
    assert (masses, warehouse.warnings) == (pytest.approx({"wheat straw": 480, "Soya beans residues": 6300}), {})


def assumed(folder, rows):
    warehouse = built_country(folder, {"costs.csv": rows}, assumptions="costs.csv")
    found = warehouse.rows("SELECT subject, parameter, year, value FROM assumption WHERE source = 'costs.csv'")
    return {row[:3]: row[3] for row in found}, warehouse.warnings


def test_costs_keep_their_year_and_unit_in_either_vocabulary(tmp_path):
    values, warnings = assumed(
        tmp_path,
        "technology,year,parameter,value,unit\nonwind,2020,investment,1400,EUR/kW\nonwind,2050,investment,0.9,MEUR/MW\n"
        "onwind,2050,FOM,2,%/year\npv,2030,investment_eur_per_mw,500,EUR/kWp\ngas,2030,efficiency,58,%\n"
        "gas,2030,fuel,10,EUR/GJ\ncoal,2030,co2_t_per_mwh_fuel,340,g/kWh\noil,2030,VOM,5,USD/MWh\nkites,2030,VOM,5,EUR/MWh\n",
    )
    assert values == pytest.approx(
        {
            ("wind_onshore", "investment_eur_per_mw", 2020): 1_400_000,
            ("wind_onshore", "investment_eur_per_mw", 2050): 900_000,
            ("wind_onshore", "fixed_eur_per_mw", 2050): 18_000,
            ("pv", "investment_eur_per_mw", 2030): 500_000,
            ("gas", "efficiency", 2030): 0.58,
            ("gas", "fuel_eur_per_mwh", 2030): 36,
            ("coal", "co2_t_per_mwh_fuel", 2030): 0.34,
            ("oil", "variable_eur_per_mwh", 2030): 5,
            ("other", "variable_eur_per_mwh", 2030): 5,
        }
    )
    assert set(warnings) == {"currency_not_converted", "assumptions_unknown"}


def test_the_us_catalogue_is_read_for_one_scenario(data, tmp_path):
    where = "coalesce(scenario, 'Moderate') = 'Moderate' AND coalesce(financial_case, 'Market') = 'Market'"
    files = [{"path": str(data / "measured/costs/US_costs_2030.csv"), "where": where}]
    warehouse = built_country(tmp_path, {}, assumptions={"files": files})
    query = "SELECT value FROM assumption WHERE subject = 'wind_onshore' AND parameter = 'lifetime_years'"
    assert (warehouse.value(query), set(warehouse.warnings)) == (30, {"currency_not_converted"})


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("onwind,investment,2030,1400,", "has no unit"),
        ("onwind,FOM,2030,0.02,", "has no unit"),
        ("CCGT,investment,2030,500,EUR/kW_th", "does not refer to electricity"),
        ("gas,fuel,2030,50,EUR/MWh_el", "does not refer to fuel"),
    ],
)
def test_a_cost_whose_unit_is_missing_or_of_the_other_side_of_the_plant_is_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        assumed(tmp_path, f"technology,parameter,year,value,unit\n{row}\n")
