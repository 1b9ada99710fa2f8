"""What a file says in a title, a header or a column of its own counts, and a likeness of names does not."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import rasterio
from shapely import Point

from support.files import write_raster
from support.studies import source
from wattshed.etl.readers.demand.load import read_load
from wattshed.etl.readers.fleet.plant_technologies import plant_type
from wattshed.etl.readers.fleet.plants import read_plants
from wattshed.etl.readers.fleet.statistics import CLASH, read_statistics
from wattshed.etl.readers.geography.raster_tile import RasterTile
from wattshed.etl.readers.geography.raster_units import in_unit_of
from wattshed.etl.readers.grid.reading import read_grid
from wattshed.etl.readers.series.time_zones import stated_zone
from wattshed.etl.readers.statuses import state_of
from wattshed.etl.transforms.fleet.plant_notices import report_swapped
from wattshed.etl.transforms.geography.exclusions import Rule
from wattshed.etl.transforms.geography.layers import Vectors
from wattshed.schema import InputError
from wattshed.schema.notices import notice_kinds
from wattshed.schema.study.sections.demand import LoadSource
from wattshed.schema.study.sections.exclusions import Exclusion
from wattshed.schema.study.sections.supply import GridSource, PlantSource, StatisticsSource
from wattshed.schema.study.sources import Layer

SOURCES = {read_load: LoadSource, read_plants: PlantSource, read_statistics: StatisticsSource}


@pytest.fixture
def read(tmp_path):
    """A reader's rows, and the codes of what may be warnings."""

    def read(reader, text, **options):
        notices = []
        rows = reader(source(tmp_path / "file.csv", text), SOURCES[reader](path="x", **options), notices.append)
        return rows, {notice.code for notice in notices if notice_kinds()[notice.code]["remedy"]}

    return read


@pytest.mark.parametrize(
    ("title", "zone"),
    [
        ("DateUTC", "UTC"),
        ("UTC Time at End of Hour", "UTC"),
        ("Hour (GMT or BST)", None),
        ("Start GMT/BST", "Europe/London"),
        ("time [UTC \u2212 03:30]", -210),
        ("time GMT+5.5", 330),
        ("CET/CEST (UTC+1/+2)", "Europe/Brussels"),
        ("Local time (not UTC)", None),
        ("Dutch time", None),
    ],
)
def test_the_time_zone_of_a_header(title, zone):
    assert stated_zone(title) == zone


NEMWEB = (
    "C,NEMP.WORLD,X,AEMO,PUBLIC,2021/07/02,04:40:01\nI,DEMAND,ACTUAL,1,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND\n"
)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("SettlementDate,X\n2021-07-01 13:00,8\n", {"time_zone": "Europe/Dublin"}),
        ("time,COAST,EAST,WEST\n2021-07-01 15:00,8,8,8\n", {"time_zone": "Africa/Nairobi", "columns": {"X": "EAST"}}),
        ("time,Time zone,X\n2021-07-01 12:00,UTC,8\n", {"time_zone": "Asia/Tokyo"}),
        ("time,Time zone,X\n2021-07-01 08:00,EDT,8\n2021-07-01 09:00,EDT,8\n2021-12-01 08:00,EST,8\n", {}),
        ("time,tz,X\n2021-07-01 21:00,Asia/Tokyo,8\n", {}),
        ("time,X\n2021-07-01 09:00 UTC - 3,8\n", {}),
        (
            "Hour Ending,X\n7/1/2021 8 a.m. CDT,8\n7/1/2021 9 a.m. CDT,8\n12/31/2021 8 a.m. CST,8\n",
            {"time_zone": "America/Chicago"},
        ),
        ("Date,Hour,Minute,X\n2021-07-01,12,0,7\n2021-07-01,12,30,9\n", {"time_zone": "UTC"}),
        ("Hourly load in GW of sites over 100 kW\ntime_utc,X\n2021-07-01 12:00,0.008\n", {}),
        ("time_utc,DE,Germany (EUR/MWh)\n2021-07-01 12:00,8,50\n", {}),
        ("time_utc,zone,forecast_mw\n2021-07-01 12:00,DE,8\n", {"columns": {"DE": "forecast_mw"}}),
        (
            NEMWEB
            + "D,DEMAND,ACTUAL,1,SA1,2021/07/01 22:30:00,7\nD,DEMAND,ACTUAL,1,SA1,2021/07/01 23:00:00,9\nC,END,5\n",
            {},
        ),
    ],
)
def test_eight_megawatts_at_noon(read, text, options):
    load, warnings = read(read_load, text, **options)
    assert (load.row(0)[1:], warnings) == ((datetime(2021, 7, 1, 12), 8), set())


def test_settlement_periods_run_through_a_change_of_the_clocks(read):
    days = {"30-Oct-2021": 48, "31-Oct-2021": 50, "01-Nov-2021": 48}
    rows = "".join(f"{day},{period + 1},5,6\n" for day, count in days.items() for period in range(count))
    load, _ = read(read_load, "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD\n" + rows, columns={"GB": "ND"})
    assert load["time_utc"].to_list() == list(pd.date_range("2021-10-29 23:00", periods=73, freq="h"))


@pytest.mark.parametrize(("hours", "expected"), [(5, set()), (30, {"implausible_hours"})])
def test_missing_quarters_do_not_pass_for_hours(read, hours, expected):
    times = pd.date_range("2021-07-01", periods=4 * 72, freq="15min")
    is_kept = (times.minute == 0) | (times < times[40]) | (times >= times[40 + 4 * hours])
    load, warnings = read(read_load, pd.DataFrame({"time_utc": times[is_kept], "X [MWh]": 2}).to_csv(index=False))
    assert warnings == expected
    assert warnings or (load.height, set(load["value"])) == (72 - hours, {8})


@pytest.mark.parametrize(
    "text",
    [
        "Capacity (GW) and generation (TWh)\ncountry,technology,year,capacity\nPL,Solar,2021,2\n",
        "iso_code,technology,year,capacity_mw,additions_mw,curtailed_gwh\nPOL,Solar,2021,2000,300,4\n",
        "Staat,unit,technology,year,value\nPoland,GW,Solar,2021,2\n",
        "country,technology,unit,2021 (p)\nPL,Solar,MW,2000\n",
        "Area,Year,Category,Subcategory,Variable,Unit,Value\nPoland,2021,Capacity,Fuel,Solar,GW,2\n"
        "Poland,2021,Capacity,Aggregate fuel,Clean,GW,9\nPoland,2021,Electricity generation,Fuel,Solar,%,3\n",
    ],
)
def test_two_gigawatts_in_poland(read, text):
    rows, warnings = read(read_statistics, text)
    assert rows.select("zone", "year", "technology", "unit", "amount").rows() == [("PL", 2021, "pv", "MW", 2000)]
    assert not warnings


STATISTIC = "country,technology,year,{}\nPL,Solar,2021,{}\n".format


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_statistics, STATISTIC("new_capacity_mw", 3), "neither the whole installed capacity"),
        (read_statistics, STATISTIC("Capacity (kW/km2)", 3), "neither the whole installed capacity"),
        (read_statistics, STATISTIC("net_mw,gross_mw", "3,4"), "line 2: the columns 'net_mw'.*'gross_mw'"),
        (read_load, "time_utc,zone,Spot (€/MWh)\n2021-07-01 12:00,DE,8\n", "another quantity"),
        (read_load, "time,X\n2021-01-01 12:00 CST,8\n", "Set `time_zone`"),
        (read_plants, "Solar in kW and wind in MW\nfuel,capacity\nsolar,5\n", "the title speaks of kW and MW"),
    ],
)
def test_what_cannot_be_known_is_refused(read, reader, text, message):
    with pytest.raises(InputError, match=message):
        read(reader, text)


@pytest.mark.parametrize(
    ("reader", "text"),
    [(read_statistics, STATISTIC("offgrid_mw", 3)), (read_load, "time_utc,zone,wind_mw\n2021-07-01 12:00,DE,8\n")],
)
def test_a_column_that_has_only_the_right_unit_gets_a_warning(read, reader, text):
    assert read(reader, text)[1] == {"quantity_assumed"}


def test_two_values_are_an_error_of_their_own_country(read):
    rows, _ = read(read_statistics, STATISTIC("capacity_mw", 3) + "CL,Solar,2021,1\nCL,Solar,2021,2\n")
    assert set(rows.drop_nulls(CLASH)["zone"]) == {"CL"}


@pytest.mark.parametrize(
    ("fuel", "detail", "technology"),
    [
        ("Hydro", "Dam without pumps", "reservoir"),
        ("Hydro", "Non-pumped storage", "reservoir"),
        ("Solar", "Linear Fresnel", "csp"),
        ("Solar", "Concentrator photovoltaics", "pv"),
        ("Storage", "Pumped hydro", "pumped_hydro"),
    ],
)
def test_a_plants_technology(fuel, detail, technology):
    assert plant_type(fuel, detail) == technology


def test_a_remark_may_contradict_a_status():
    statuses = ("Running (idle)", "Active - under construction", "Operating - to be closed", "Operating (2 units)")
    assert list(map(state_of, statuses)) == ["mothballed", None, "running", "running"]


@pytest.mark.parametrize(("title", "cell"), [("Energy capacity (kWh)", 5000), ("duration_min", 30), ("max_hours", 0.5)])
def test_a_stores_energy(read, title, cell):
    plants, _ = read(read_plants, f"fuel,capacity_mw,{title}\nbattery,10,{cell}\n")
    assert plants["storage_mwh"].to_list() == pytest.approx([5])


def test_plants_that_are_listed_yearly_or_with_swapped_coordinates(read):
    plants, _ = read(read_plants, "name,fuel,capacity_mw,year,lon,lat\nA,gas,9,2020,52,20\nA,gas,9,2021,52,20\n")
    assert plants["doubt:plants_repeated"].to_list() == [None, "A"]
    notices = []
    report_swapped(plants.with_columns(geometry=None), Point(20, 52).buffer(1), notices.append)
    assert [(notice.code, notice.amount) for notice in notices] == [("plants_astray", 18)]


LINE = '"LINESTRING (10 50, 11 50)"'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"name,bus0,bus1,p_nom,wkt\nx,a,b,700,{LINE}\nx-reversed,b,a,700,{LINE}\n", (700, False, False, False)),
        (f"Rating [GVA],power,wkt\n0.7,cable,{LINE}\n", (700, True, False, False)),
        (f"voltage,power,wkt\n380,construction,{LINE}\n", (None, False, True, False)),
        (f"voltage,abandoned:power,wkt\n380,line,{LINE}\n", (None, False, False, True)),
    ],
)
def test_a_lines_rating_and_stage(tmp_path, text, expected):
    lines = read_grid([source(tmp_path / "links.csv", text)], GridSource(path="x"), lambda _: None).segments
    assert lines.select("rating_mw", "is_cable", "under_construction", "is_out_of_service").rows() == [expected]


@pytest.mark.parametrize(
    ("layer", "unit", "expected"), [("elevation", "feet", 13.716), ("slope", "degrees", 100), ("slope", "%", 45)]
)
def test_a_bands_unit_is_converted(tmp_path, layer, unit, expected):
    write_raster(path := tmp_path / "map.tif", np.full((2, 2), 45, "int16"), (10, 50, 11, 51))
    with rasterio.open(path, "r+") as file:
        file.units = [unit]
    tile = in_unit_of(layer, RasterTile.inspect(source(path), Layer(path="x"), print), print)
    np.testing.assert_allclose(tile.read(range(2), range(2), None), expected, rtol=1e-5)


@pytest.mark.parametrize(("label", "is_idle"), [("Ib: Wilderness", False), ("Ia", True), ("Wilderness", True)])
def test_a_rule_knows_when_no_shape_has_its_classes(label, is_idle):
    rule = Rule(Exclusion(layer="protected_areas", classes=["Ib"]), Vectors(None, [label], True))
    assert rule.matches_nothing == is_idle
