"""Whatever is done to a sound table, its total stays right, or the build warns or refuses. Never neither."""

import random
from dataclasses import dataclass, field

import pandas as pd
import pytest
from shapely import LineString

from support.one_country import HOURS, built_country, hourly
from wattshed.schema import InputError


@dataclass(frozen=True)
class Kind:
    rows: pd.DataFrame
    sections: dict
    total: str
    value: str
    """The column of amounts."""
    words: list
    """The columns whose words mean something."""
    units: dict = field(default_factory=dict)
    """How many of each unit the plain amount is."""


SEEDS = 2
POWER = {"MW": 1, "kW": 1000, "GW": 0.001, "kWp": 1000, "hp": 1341}
ACROSS = LineString([(10.2, 50.5), (10.8, 50.5)]).wkt
KINDS = {
    "plants": Kind(
        pd.DataFrame(
            {
                "fuel": ["gas", "coal", "gas"],
                "capacity": [20, 30, 45],
                "status": "operating",
                "year": 2000,
                "lon": 10.2,
                "lat": 50.5,
            }
        ),
        {"plants": "table.csv"},
        "SELECT sum(capacity_mw) FROM capacity WHERE technology IN ('gas', 'coal')",
        "capacity",
        ["fuel", "status"],
        POWER,
    ),
    "statistics": Kind(
        pd.DataFrame(
            {"country": "DE", "technology": ["pv", "Wind Onshore", "Biogas"], "year": 2019, "capacity": [20, 30, 45]}
        ),
        {"statistics": "table.csv"},
        "SELECT sum(capacity_mw) FROM capacity",
        "capacity",
        ["country", "technology"],
        POWER,
    ),
    "assumptions": Kind(
        pd.DataFrame(
            {
                "subject": ["pv", "gas", "coal"],
                "parameter": "investment_eur_per_mw",
                "year": 2030,
                "value": [2e5, 3e5, 4e5],
            }
        ),
        {"assumptions": "table.csv"},
        "SELECT sum(value) FROM assumption WHERE parameter = 'investment_eur_per_mw' AND subject IN ('pv', 'gas', "
        "'coal')",
        "value",
        ["subject", "parameter"],
        {"EUR/MW": 1, "EUR/kW": 0.001, "MEUR/MW": 1e-6, "USD/kW": 0.0011, "EUR/kWh": 0.0002},
    ),
    "load": Kind(
        hourly(zone="DE", load=500.0 + 10 * HOURS.hour**2 % 70),
        {"demand": {"load": "table.csv"}},
        "SELECT sum(demand_mw) FROM demand",
        "load",
        ["zone"],
        POWER | {"MWh": 1},
    ),
    "sector shares": Kind(
        pd.DataFrame({"zone": "DE", "sector": ["households", "industry", "commerce"], "value": [20, 30, 45]}),
        {"demand": {"load": "load.csv", "sector_shares": "table.csv"}},
        "SELECT sum(demand_mw) FROM demand WHERE sector = 'industry'",
        "value",
        ["zone", "sector"],
        {"GWh": 1, "MWh": 1000, "TJ": 3.6},
    ),
    "imported series": Kind(
        hourly(zone="DE", capacity_factor=0.2 + HOURS.hour**2 % 7 / 10),
        {"technologies": {"pv": {"series": "table.csv"}}},
        "SELECT sum(capacity_factor) FROM capacity_factor",
        "capacity_factor",
        ["zone"],
        {"p.u.": 1, "%": 100, "MW": 1.5},
    ),
    "grid": Kind(
        pd.DataFrame({"capacity": [200, 300, 450], "type": "AC", "status": "existing", "geometry": ACROSS}),
        {"grid": "table.csv"},
        "SELECT sum(capacity_mw) FROM transmission WHERE kind = 'ac'",
        "capacity",
        ["type", "status"],
        POWER,
    ),
    "biomass": Kind(
        pd.DataFrame(
            {"Area": "Germany", "Item": ["Wheat", "Rye", "Oats"], "Year": 2019, "Unit": "t", "Value": [200, 300, 450]}
        ),
        {"biomass": {"crops": "table.csv"}},
        "SELECT sum(mass_t) FROM biomass",
        "Value",
        ["Area", "Item"],
        {"t": 1, "1000 t": 0.001, "bushels": 36.7},
    ),
}


def with_unknown_word(kind, draw):
    """What the word means cannot be known, so no total is right."""
    rows = kind.rows.copy()
    rows.loc[draw.randrange(len(rows)), draw.choice(kind.words)] = draw.choice(["Atlantis", "xq-17", "sonstiges"])
    return rows, False


def with_unit_column(kind, draw):
    units = draw.choices(draw.sample(sorted(kind.units), 2), k=len(kind.rows))
    amounts = kind.rows[kind.value] * [kind.units[unit] for unit in units]
    return kind.rows.assign(
        **{kind.value: amounts, "Unit" if "Unit" in kind.rows else draw.choice(["unit", "Units", "UOM"]): units}
    ), True


def with_missing_code(kind, draw):
    rows = kind.rows.astype({kind.value: object})
    rows.loc[draw.randrange(len(rows)), kind.value] = draw.choice([-99, -9999, -999999, "n/a"])
    return rows, False


def with_extra_column(kind, draw):
    """Either it takes some rows out, in a way that only its name tells, or it is a mere remark."""
    if draw.random() < 0.3:
        return kind.rows.assign(**{draw.choice(["owner", "remarks"]): "checked"}), True
    title = draw.choice(["is_planned", "Scenario", "Record status", "Scale", "ClosingYearEstimate"])
    return kind.rows.assign(**{title: [at % 2 for at in range(len(kind.rows))]}), False


def outcome(folder, kind, rows):
    """The total, and the codes of the warnings."""
    warehouse = built_country(folder, {"table.csv": rows, "load.csv": hourly(DE=500.0)}, **kind.sections)
    return warehouse.value(kind.total), set(warehouse.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_a_changed_table_is_right_or_is_warned_of(tmp_path, name):
    kind = KINDS[name]
    right, warnings = outcome(tmp_path, kind, kind.rows)
    assert (right > 0, warnings) == (True, set())
    for change in (with_unknown_word, with_unit_column, with_missing_code, with_extra_column):
        for seed in range(SEEDS):
            rows, can_be_right = change(kind, random.Random(f"{name} {change.__name__} {seed}"))
            try:
                total, warnings = outcome(tmp_path, kind, rows)
            except InputError:
                continue
            assert warnings or (can_be_right and total == pytest.approx(right)), rows.to_csv(index=False)
