import re

import numpy as np
import pandas as pd
import pytest

from support.studies import source
from wattshed.etl.readers.demand.load import read_load
from wattshed.schema import InputError
from wattshed.schema.study.sections.demand import LoadSource

UTC = pd.date_range("2021-03-27", "2021-11-01", freq="h", tz="UTC")
LOAD = 1000.25 + np.arange(len(UTC))
BERLIN = UTC.tz_convert("Europe/Berlin")
QUARTERS = pd.date_range(UTC[0], periods=4 * len(UTC), freq="15min")


@pytest.fixture
def read(tmp_path):
    def read(columns, /, **options):
        content = columns if isinstance(columns, str) else pd.DataFrame(columns).to_csv(index=False)
        return read_load(
            source(tmp_path / "load.csv", content), LoadSource(path="x", **options), lambda _: None
        ).to_pandas()

    return read


def clock(times, spelling="%Y-%m-%d %H:%M"):
    return times.strftime(spelling)


LAYOUTS = {
    "utc": ({"time": clock(UTC), "Germany": LOAD}, {}),
    "offsets": ({"time": BERLIN, "DEU": LOAD}, {}),
    "local": ({"time": clock(BERLIN), "DE": LOAD}, {"time_zone": "Europe/Berlin"}),
    "local, newest first": ({"time": clock(BERLIN)[::-1], "DE": LOAD[::-1]}, {"time_zone": "Europe/Berlin"}),
    "date and time apart": ({"date": clock(UTC, "%d/%m/%Y"), "time": clock(UTC, "%H:%M"), "DE": LOAD}, {}),
    "long": ({"country": "de", "time": clock(UTC), "load": LOAD, "flag": "ok"}, {}),
    "quarter hours in MW": ({"time": QUARTERS, "DE": LOAD.repeat(4) + np.tile([-3, 1, 1, 1], len(UTC))}, {}),
    "quarter hours in MWh": ({"time": QUARTERS, "load [MWh]": LOAD.repeat(4) / 4}, {"columns": {"DE": "load [MWh]"}}),
    "remarks": ({"time": UTC, "DE": LOAD, "Remarks": "checked"}, {}),
    "gigawatts": ({"time": UTC, "DE": LOAD / 1000}, {"unit": "GW"}),
    "hours, then quarters": (
        {"time": UTC[:30].append(QUARTERS[120:]), "DE": np.append(LOAD[:30], LOAD[30:].repeat(4))},
        {},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_hourly_megawatts_in_utc(read, layout):
    columns, options = LAYOUTS[layout]
    load = read(columns, **options)
    assert set(load["zone"]) == {"DE"}
    assert list(load["time_utc"]) == list(UTC.tz_localize(None))
    np.testing.assert_allclose(load["value"], LOAD)


def test_hours_that_start_at_half_past_are_shared_between_two(read):
    load = read(
        {"time": ["2021-01-01 05:00", "2021-01-01 06:00", "2021-01-01 07:00"], "IN": [10, 20, 40]},
        time_zone="Asia/Kolkata",
    )
    assert list(zip(load["time_utc"].dt.hour, load["value"], strict=True)) == [(0, 15), (1, 30)]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"time": clock(BERLIN), "DE": LOAD}, {}, "2 rows for 2021-10-31 02:00, so its times seem to be local"),
        ({"time": clock(BERLIN[:99]), "DE": LOAD[:99]}, {}, "skips an hour after 2021-03-28 01:00"),
        ({"time": clock(UTC), "DE": LOAD}, {"time_zone": "Europe/Berlin"}, "does not exist in Europe/Berlin"),
        ({"time": ["01/02/2021 00:00", "01/02/2021 01:00"], "DE": [1, 2]}, {}, "Set `date_order`"),
        ({"time": clock(UTC[::24]), "DE": LOAD[::24]}, {}, "a value every 24 hours"),
        ({"time": UTC[[0, 1, 1]], "DE": [1, 2, 3]}, {}, "lines 3 and 4: two different values"),
        ({"time": UTC, "Netzlast": LOAD}, {"columns": {"DE": "Netlast"}}, "Did you mean 'Netzlast'?"),
    ],
)
def test_unclear_load_is_refused(read, columns, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(columns, **options)


@pytest.mark.parametrize(("year", "twh", "peak_mw"), [(2015, 500.219, 77_516.5), (2017, 505.679, 79_405.25)])
def test_smard_is_read_as_published(data, year, twh, peak_mw):
    file = source(next((data / "power/load/smard").glob("*.csv")))
    load = read_load(file, LoadSource(path="x"), lambda _: None).to_pandas()
    load = load[load["time_utc"].dt.year == year]["value"]
    assert (len(load), load.max()) == (8760, peak_mw)
    assert load.sum() / 1e6 == pytest.approx(twh, abs=5e-4)


def entsoe_workbooks(path, layout):
    """Two days round the clock change, with Britain at 90 % coverage, in the layouts of 2006-2015 and of today."""
    hours = pd.date_range("2015-03-27 23:00", "2015-03-29 21:00", freq="h", tz="UTC")
    rows = pd.concat(
        pd.DataFrame(
            {
                "CountryCode": code,
                "DateUTC": hours.tz_localize(None),
                "Cov_ratio": ratio,
                "Value_ScaleTo100": level + np.arange(47),
            }
        )
        for code, level, ratio in (("DE", 5000, 100), ("GB", 3000, 90), ("NI", 100, 100))
    ).assign(
        Value=lambda rows: rows["Value_ScaleTo100"] * rows["Cov_ratio"] / 100,
        TimeFrom="00:00",
        MeasureItem="Monthly Hourly Load Values",
    )
    if layout == "long":
        return rows.to_excel(path, index=False)
    local = rows["DateUTC"].dt.tz_localize("UTC").dt.tz_convert("CET").dt
    days = rows.assign(Country=rows["CountryCode"], Year=local.year, Month=local.month, Day=local.day, hour=local.hour)
    days = days.rename(columns={"Cov_ratio": "Coverage ratio"}).pivot_table(
        "Value", ["Country", "Year", "Month", "Day", "Coverage ratio"], "hour"
    )
    return days.fillna(0).reset_index().to_excel(path, index=False, startrow=3)


@pytest.mark.parametrize("layout", ["long", "daily rows"])
def test_entsoes_workbooks_are_scaled_to_full_coverage(tmp_path, layout):
    entsoe_workbooks(tmp_path / "load.xlsx", layout)
    load = (
        read_load(source(tmp_path / "load.xlsx"), LoadSource(path="x"), print)
        .to_pandas()
        .pivot_table("value", "time_utc", "zone")
    )
    assert load.index[0] == pd.Timestamp("2015-03-27 23:00")
    np.testing.assert_allclose(load[["DE", "GB"]], np.outer(np.arange(47), [1, 2]) + [5000, 3100])
