"""Series as providers stamp them. The files are generated in their layouts, over both changes of the clocks."""

import numpy as np
import pandas as pd
import pytest

from support.one_country import HOURS, built_country, hourly
from support.studies import source
from wattshed.etl.readers.demand.load import read_load
from wattshed.etl.readers.renewables.capacity_factors import read_capacity_factors
from wattshed.schema.notices import merged
from wattshed.schema.study.sections.demand import LoadSource
from wattshed.schema.study.sections.technologies import ImportedSeries

UTC = pd.date_range("2019-03-09 06:00", "2019-11-05 05:00", freq="h", tz="UTC")
LOAD = 1000.0 + np.arange(len(UTC))
HOUR = pd.Timedelta("1h")
CHICAGO, NEW_YORK, BERLIN = (UTC.tz_convert(zone) for zone in ("America/Chicago", "America/New_York", "Europe/Berlin"))
AMERICAN = "%m/%d/%Y %I:%M:%S %p"


def hour_ending(local):
    """From 01:00 to 24:00, with autumn's second hour marked."""
    marks = np.where(local.tz_localize(None).duplicated(), " DST", "")
    return [f"{start:%m/%d/%Y} {start.hour + 1:02d}:00{mark}" for start, mark in zip(local, marks, strict=True)]


def entsoe_interval(start):
    def stamp(moment):
        is_near_change = (moment - 2 * HOUR).dst() != (moment + 2 * HOUR).dst()
        return f"{moment:%d/%m/%Y %H:%M:%S}" + (f" ({moment.tzname()})" if is_near_change else "")

    return f"{stamp(start)} - {stamp(start + HOUR)}"


HALVES = pd.date_range(UTC[0], periods=2 * len(UTC), freq="30min")
QUARTERS = pd.date_range(UTC[30], UTC[-1] + HOUR, freq="15min", inclusive="left")
LAYOUTS = {
    "ERCOT": (
        {"Hour Ending": hour_ending(CHICAGO), "COAST": 1, "EAST": 1, "WEST": 1, "ERCOT": LOAD},
        {"columns": {"X": "ERCOT"}},
    ),
    "hour ending": ({"Hour Ending": hour_ending(CHICAGO), "X": LOAD}, {"time_zone": "America/Chicago"}),
    "up to 24:00": ({"time": hour_ending(CHICAGO), "X": LOAD}, {"time_zone": "America/Chicago"}),
    "numbered hours": (
        {"date": CHICAGO.strftime("%Y-%m-%d"), "hour": CHICAGO.hour + 1, "X": LOAD},
        {"time_zone": "America/Chicago"},
    ),
    "true ends in local time": (
        {"end": (NEW_YORK + HOUR).strftime("%Y-%m-%d %H:%M"), "X": LOAD},
        {"time_zone": "America/New_York"},
    ),
    "start and end": ({"end_utc": (UTC + HOUR).tz_localize(None), "start_utc": UTC.tz_localize(None), "X": LOAD}, {}),
    "ends by the study": ({"time": UTC + HOUR, "X": LOAD}, {"stamps": "end"}),
    "middles by the study": ({"time": UTC + HOUR / 2, "X": LOAD}, {"stamps": "centre"}),
    "PJM": (
        {
            "datetime_beginning_utc": UTC.strftime(AMERICAN),
            "datetime_beginning_ept": NEW_YORK.strftime(AMERICAN),
            "zone": "AE",
            "load_area": "AECO",
            "mw": LOAD,
            "is_verified": True,
        },
        {"columns": {"X": "AECO"}},
    ),
    "PJM's archive": ({"Datetime": NEW_YORK.tz_localize(None) + HOUR, "PJME_MW": LOAD}, {"columns": {"X": "PJME"}}),
    "EIA-930": (
        {
            "Balancing Authority": "X",
            "Data Date": NEW_YORK.strftime("%m/%d/%Y"),
            "Hour Number": NEW_YORK.hour + 1,
            "Local Time at End of Hour": (NEW_YORK + HOUR).strftime(AMERICAN),
            "UTC Time at End of Hour": (UTC + HOUR).strftime(AMERICAN),
            "Demand Forecast (MW)": 7,
            "Demand (MW)": 9,
            "Demand (MW) (Adjusted)": [f"{value:,.0f}" for value in LOAD],
        },
        {},
    ),
    "the EIA's API": (
        {
            "period": (UTC + HOUR).strftime("%Y-%m-%dT%H").repeat(2),
            "respondent": "X",
            "type": np.tile(["D", "NG"], len(UTC)),
            "value": np.ravel([LOAD, -LOAD], "F"),
            "value-units": "megawatthours",
        },
        {},
    ),
    "AEMO": (
        {
            "REGION": "SA1",
            "SETTLEMENTDATE": (HALVES + 10.5 * HOUR).strftime("%Y/%m/%d %H:%M:%S"),
            "TOTALDEMAND": LOAD.repeat(2) + np.tile([-5, 5], len(UTC)),
            "RRP": 40,
            "PERIODTYPE": "TRADE",
        },
        {"columns": {"X": "SA1"}, "time_zone": "Australia/Adelaide"},
    ),
    "ENTSO-E": (
        {
            "MTU (CET/CEST)": list(map(entsoe_interval, BERLIN)),
            "Area": "BZN|DE-LU",
            "Actual Total Load (MW)": LOAD,
            "Day-ahead Total Load Forecast (MW)": 7,
        },
        {"columns": {"X": "DE-LU"}},
    ),
    "energy with a changing step": (
        {"time": UTC[:30].append(QUARTERS), "X [MWh]": np.append(LOAD[:30], LOAD[30:].repeat(4) / 4)},
        {},
    ),
    "a column of units": (
        {
            "time": UTC,
            "zone": "X",
            "value": LOAD * np.resize([1, 1000], len(UTC)),
            "unit": np.resize(["MW", "kW"], len(UTC)),
        },
        {},
    ),
}


def warning_codes(notices):
    return [notice.code for notice in merged(("", "", notice) for notice in notices) if notice.level == "warning"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_hour_lands_where_it_belongs(tmp_path, layout):
    (columns, options), notices = LAYOUTS[layout], []
    file = source(tmp_path / "load.csv", pd.DataFrame(columns).to_csv(index=False))
    load = read_load(file, LoadSource(path="x", **options), notices.append).to_pandas()
    assert (set(load["zone"]), list(load["time_utc"])) == ({"X"}, list(UTC.tz_localize(None)))
    np.testing.assert_allclose(load["value"], LOAD)
    assert warning_codes(notices) == []


@pytest.mark.parametrize(
    ("shift", "zone", "first"), [("1h", "DE", "00:00"), ("30min", "DE", "00:00"), ("30min", "IN", "01:00")]
)
def test_stamps_that_only_hint_at_their_meaning_get_a_warning(tmp_path, shift, zone, first):
    rows, notices = pd.DataFrame({"time_utc": HOURS + pd.Timedelta(shift), zone: 1.0}), []
    load = read_load(source(tmp_path / "load.csv", rows.to_csv(index=False)), LoadSource(path="x"), notices.append)
    assert (f"{load['time_utc'][0]:%H:%M}", warning_codes(notices)) == (first, ["stamps_guessed"])


FACTORS = np.round(np.sin(np.linspace(0, np.pi, 24)), 3)
PLANTS = {
    "PVGIS": "Latitude (decimal degrees):\t50\nRadiation database:\tPVGIS-SARAH3\n\n"
    "Nominal power of the PV system (c-Si) (kWp):\t5.0\ntime,P,G(i),Int\n"
    + "".join(f"{hour:%Y%m%d:%H}10,{5000 * factor},100.0,0.0\n" for hour, factor in zip(HOURS, FACTORS, strict=True))
    + "\nP: PV system power (W)\n\nPVGIS (c) European Union, 2001-2026\n",
    "Renewables.ninja": '# Renewables.ninja Wind power\n"# {""params"": {""lat"": ""50"", ""capacity"": ""250""}}"\n'
    "time,local_time,electricity\n"
    + "".join(f"{hour},{hour + 2 * HOUR},{250 * factor}\n" for hour, factor in zip(HOURS, FACTORS, strict=True)),
    "percent": hourly(**{"DE [%]": 100 * FACTORS}).to_csv(index=False),
}


@pytest.mark.parametrize("provider", PLANTS)
def test_a_plants_output_becomes_capacity_factors(tmp_path, provider):
    notices = []
    rows = read_capacity_factors(
        source(tmp_path / "pv.csv", PLANTS[provider]), ImportedSeries(path="x"), notices.append, None
    )
    assert (rows["time_utc"].to_list(), warning_codes(notices)) == (list(HOURS), [])
    np.testing.assert_allclose(rows["value"], FACTORS)


def test_the_only_area_goes_to_the_zone_that_asks_for_its_column(tmp_path):
    load = {"path": "load.csv", "columns": {"DE": "Actual Total Load (MW)"}}
    files = {"load.csv": hourly(Area="BZN|DE-LU", **{"Actual Total Load (MW)": 500, "Forecast (MW)": 7})}
    warehouse = built_country(tmp_path, files, demand={"load": load})
    assert warehouse.value("SELECT sum(demand_mw) / 24 FROM demand") == pytest.approx(500)
    assert list(warehouse.warnings) == ["area_differs"]


def test_an_hour_in_kilowatts_gets_a_warning(tmp_path):
    files = {"load.csv": hourly(DE=np.where(HOURS.hour == 12, 1e6, 1000))}
    warehouse = built_country(tmp_path, files, demand={"load": "load.csv"})
    assert warehouse.warnings == {"implausible_hours": 1}
    assert "2019-06-03 12:00 the load is 1,000,000 MW, 1,000 times the usual. It is likely in kW" in warehouse.notices
