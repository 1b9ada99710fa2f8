from datetime import datetime

import pandas as pd
import pytest

from support.studies import source
from wattshed.etl.readers.fleet.plants import read_plants
from wattshed.schema.errors import InputError
from wattshed.schema.notices import notice_kinds
from wattshed.schema.study.sections.supply import PlantSource

IMPOSSIBLE = "doubt:turbine_size_impossible"
WEB_EXPORT = """\
MaStR-Nr. der Einheit;Anzeige-Name der Einheit;Betriebs-Status;Energieträger;Bruttoleistung der Einheit;\
Nettonennleistung der Einheit;Inbetriebnahmedatum der Einheit;Registrierungsdatum der Einheit;\
Koordinate: Breitengrad (WGS84);Koordinate: Längengrad (WGS84);Wind an Land oder auf See;Art der Solaranlage;\
Nabenhöhe der Windenergieanlage;Rotordurchmesser der Windenergieanlage;Speichertechnologie;\
Nutzbare Speicherkapazität in kWh;Datum der endgültigen Stilllegung
SEE1;WEA 1;In Betrieb;Wind;3.050;3.050;01.02.2015;03.04.2019;52,5;10,25;Windkraft an Land;;135,4;101;;;
SEE2;WEA 2;Endgültig stillgelegt;Wind;5000;5000;01.02.2010;03.04.2019;54,01;6,6;Windkraft auf See;;92;126;;;31.12.2021
SEE3;Dach;In Betrieb;Solare Strahlungsenergie;9,9;8,2;01.02.2020;03.04.2020;;;;Gebäudesolaranlage;;;;;
SEE4;Akku;In Planung;Speicher;500;500;;03.04.2020;51,1;9,2;;;;;Batterie;1000;
"""
OPEN_MASTR = """\
EinheitMastrNummer,NameStromerzeugungseinheit,EinheitBetriebsstatus,EinheitSystemstatus,NetzbetreiberpruefungStatus,\
Land,Energietraeger,Bruttoleistung,Nettonennleistung,Inbetriebnahmedatum,Breitengrad,Laengengrad,Lage,Seelage,\
Technologie,Nabenhoehe,Rotordurchmesser,NutzbareSpeicherkapazitaet,DatumEndgueltigeStilllegung
SEE1,WEA 1,In Betrieb,Aktiviert,1,Deutschland,Wind,3050.0,3050.0,2015-02-01,52.5,10.25,Windkraft an Land,,\
Horizontalläufer,135.4,101.0,,
SEE2,WEA 2,DauerhaftStillgelegt,Aktiviert,1,Deutschland,Wind,5000.0,5000.0,2010-02-01,54.01,6.6,,Nordsee,\
Horizontalläufer,92.0,126.0,,2021-12-31
SEE3,Dach,In Betrieb,Aktiviert,1,Deutschland,Solare Strahlungsenergie,9.9,8.2,2020-02-01,,,\
"Bauliche Anlagen (Hausdach, Gebäude und Fassade)",,,,,,
SEE4,Akku,In Planung,Aktiviert,0,Deutschland,Speicher,500.0,500.0,,51.1,9.2,,,Batterie,,,1000.0,
"""


def read(path, content=None):
    """The plants, and the codes of those notices that may be warnings."""
    notices = []
    plants = read_plants(source(path, content), PlantSource(path=[path.name]), notices.append)
    return plants, [notice.code for notice in notices if notice_kinds()[notice.code]["remedy"]]


@pytest.mark.parametrize("content", [WEB_EXPORT, OPEN_MASTR], ids=["web", "open-mastr"])
def test_both_layouts_of_mastr_give_the_same_plants(tmp_path, content):
    plants, warnings = read(tmp_path / "mastr.csv", content)
    assert plants[
        "technology", "country", "state", "cohort", "retirement_year", "longitude", "hub_height_m"
    ].rows() == [
        ("wind_onshore", "DE", "running", 2015, None, 10.25, 135.4),
        ("wind_offshore", "DE", "closed", 2010, 2021, 6.6, 92),
        ("pv_rooftop", "DE", "running", 2020, None, None, None),
        ("battery", "DE", "unbuilt", None, None, 9.2, None),
    ]
    assert plants["capacity_mw"].to_list() == pytest.approx([3.05, 5, 0.0099, 0.5])
    assert (plants["storage_mwh"][3], round(plants["specific_power_wm2"][0]), warnings) == (1, 381, [])


def test_mastr_units_that_are_deactivated_or_coded_do_not_pass(tmp_path):
    assert read(tmp_path / "a.csv", OPEN_MASTR.replace("Aktiviert", "Deaktiviert", 1))[0]["state"][0] == "unknown"
    with pytest.raises(InputError, match="catalogue numbers"):
        read(tmp_path / "b.csv", "Energietraeger,Nettonennleistung\n2497,3000\n")


def write_danish(path, easting=500_000):
    def sheet(title, extra, *rows):
        english = ["Turbine identifier (GSRN)", "Date of original connection to grid", "Capacity (kW)"]
        danish = ["Møllenummer (GSRN)", "Dato for oprindelig nettilslutning", "Kapacitet (kW)", "Rotor-diameter (m)"]
        danish += ["Navhøjde (m)", "Type af placering", "X (øst) koordinat \nUTM 32 Euref89"]
        danish += ["Y (nord) koordinat \nUTM 32 Euref89", *extra]
        above = [None] * len(danish)
        total = ["Sum af anlæg", *above[1:], 9e6]
        return pd.DataFrame(
            dict(enumerate(row))
            for row in [[title], english, ["Historiske produktionstal (kWh):"], [*above, 2020], danish, *rows, total]
        )

    built = datetime(2002, 12, 1)
    with pd.ExcelWriter(path) as book:
        sheet(
            "Anlægsdata for ikke-afmeldte møller (data for afmeldte møller fremgår af næste faneblad):",
            [],
            ["570715000000000001", built, 2000, 80, 70, "HAV", easting, 6_206_079.587, 8e6],
            ["570715000000000002", built, 600, 0.1, 40, "Land", None, None, 1e6],
        ).to_excel(book, sheet_name="standing", header=False, index=False)
        sheet(
            "Anlægsdata for afmeldte møller (data for ikke-afmeldte møller fremgår af foregående faneblad):",
            ["Dato for afmeldning"],
            ["570715000000000003", built, 600, 44, 1, "LAND", None, None, datetime(2016, 11, 30), 0],
        ).to_excel(book, sheet_name="down", header=False, index=False)
    return path


def test_the_danish_register_is_read_with_the_turbines_that_were_taken_down(tmp_path):
    plants, warnings = read(write_danish(tmp_path / "anlaeg.xlsx"))
    assert plants[
        "technology", "capacity_mw", "state", "retirement_year", "hub_height_m", "rotor_diameter_m"
    ].rows() == [
        ("wind_offshore", 2, "running", None, 70, 80),
        ("wind_onshore", 0.6, "running", None, 40, None),
        ("wind_onshore", 0.6, "closed", 2016, None, 44),
    ]
    assert plants[IMPOSSIBLE].to_list() == [None, "Rotor-diameter (m)", "Navhøjde (m)"]
    assert plants["longitude", "latitude"].row(0) == pytest.approx((9, 56))  # on the zone's central meridian
    assert (*plants["source_id", "country", "cohort"].row(0), warnings) == ("570715000000000001", "DK", 2002, [])
    with pytest.raises(InputError, match="no place in Denmark"):
        read(write_danish(tmp_path / "km.xlsx", easting=500))


def test_opsd_gives_countries_and_the_turbines_of_whole_farms(tmp_path):
    plants, warnings = read(
        tmp_path / "opsd.csv",
        "electrical_capacity,energy_source_level_2,technology,nuts_1_region,country,number_of_turbines,hub_height,"
        "rotor_diameter\n20,Wind,Onshore,UKL,Wales,10,70,80\n2,Wind,Offshore,DK0,,,70,80\n20,Wind,Onshore,DK0,,,60-80,80\n",
    )
    assert plants["country"].to_list() == ["GB", "DK", "DK"]
    assert plants["specific_power_wm2"].round().to_list() == [398, 398, None]
    assert (plants["hub_height_m"].to_list(), warnings) == ([70, 70, None], [])
